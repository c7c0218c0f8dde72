"""The table of alarm states. Each method that changes one returns the changes, for the journal."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from monitor.engine.alarms import life_cycle
from monitor.engine.alarms.model import (
    Alarm,
    AlarmChange,
    AlarmKey,
    AlarmState,
    Change,
    Kind,
    Observation,
    Presence,
)
from monitor.words import timestamp


class AlarmTable:
    """The alarms that are not normal, and normal ones that remember when they last were not."""

    def __init__(self, alarms: Iterable[Alarm] = ()) -> None:
        self._assets: dict[tuple[str, str], dict[AlarmKey, Alarm]] = {}
        self._shelves: dict[AlarmKey, float] = {}
        self._unsaved: set[AlarmKey] = set()
        self._before: dict[AlarmKey, Alarm | None] | None = None
        for alarm in alarms:
            self._keep(alarm)
        self.mark_saved()

    def watched(self, equipment: str, asset: str) -> list[AlarmKey]:
        """The keys whose condition is held to be present, suppressed ones included."""
        return [alarm.key for alarm in self._held(equipment, asset) if alarm.present]

    def of(self, equipment: str, asset: str) -> list[Alarm]:
        return [a for a in self._held(equipment, asset) if a.state is not AlarmState.NORMAL]

    def standing(self) -> list[Alarm]:
        return [alarm for alarm in self._all() if alarm.state is not AlarmState.NORMAL]

    def unsaved(self) -> list[tuple[AlarmKey, Alarm | None]]:
        """The alarms that changed since `mark_saved`; None for one that went."""
        return [(key, self._find(key)) for key in self._unsaved]

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """An exception puts every alarm back as it was."""
        before: dict[AlarmKey, Alarm | None] = {}
        self._before = before
        try:
            yield
        except BaseException:
            for key, alarm in list(before.items()):
                self._keep(alarm or Alarm(key))
            raise
        finally:
            self._before = None

    def mark_saved(self) -> None:
        self._unsaved.clear()

    def observe(self, observations: Iterable[Observation], now: float) -> list[AlarmChange]:
        changes = []
        for seen in observations:
            before = self._find(seen.key)
            if before is None:
                if seen.verdict is not Presence.PRESENT:
                    continue
                before = self._blank(seen.key)
            alarm, change = life_cycle.observed(before, seen, now)
            if change:
                changes.append(self._record(alarm, change, now))
            elif alarm is not before:
                self._keep(alarm)
        return changes

    def remember(self, key: AlarmKey, happened: float) -> None:
        """Take what happened up to this time as told."""
        alarm = self._get(key)
        if alarm.happened is None or alarm.happened < happened:
            self._keep(replace(alarm, happened=happened))

    def remembered(self) -> list[Alarm]:
        """The standing alarms, and the normal ones that remember."""
        return self._all()

    def tick(self, now: float) -> list[AlarmChange]:
        expired = [key for key, until in self._shelves.items() if until <= now]
        return [c for key in expired for c in self.unshelve(key, "", "the shelf expired", now)]

    def acknowledge(self, key: AlarmKey, who: str, why: str, now: float) -> list[AlarmChange]:
        alarm = life_cycle.acknowledged(self._get(key))
        return [self._act(alarm, Change.ACKNOWLEDGED, who, why, now)]

    def shelve(
        self, key: AlarmKey, until: float, who: str, why: str, now: float
    ) -> list[AlarmChange]:
        alarm = life_cycle.shelved(self._get(key), until, why, now)
        change = self._act(alarm, Change.SHELVED, who, why, now)
        return [replace(change, why=f"{why} (until {timestamp(round(until))})")]

    def unshelve(self, key: AlarmKey, who: str, why: str, now: float) -> list[AlarmChange]:
        return [self._act(life_cycle.unshelved(self._get(key)), Change.UNSHELVED, who, why, now)]

    def take_out_of_service(
        self, key: AlarmKey, who: str, why: str, now: float
    ) -> list[AlarmChange]:
        """A key of `Kind.ALL` covers its contour, or with no contour its asset, from now on."""
        alarm = life_cycle.taken_out(self._get(key), why)
        change = self._act(alarm, Change.OUT_OF_SERVICE, who, why, now)
        return [change, *self._cover(key, who, why, now)]

    def return_to_service(self, key: AlarmKey, who: str, why: str, now: float) -> list[AlarmChange]:
        change = self._act(life_cycle.put_back(self._get(key)), Change.IN_SERVICE, who, why, now)
        return [change, *self._cover(key, who, why, now)]

    def close(self, matches: Callable[[AlarmKey], bool], why: str, now: float) -> list[AlarmChange]:
        """Clear and forget the alarms of what is no longer monitored."""
        return self._close([a for a in self._all() if matches(a.key)], why, now, for_good=True)

    def close_asset(
        self,
        equipment: str,
        asset: str,
        contour: str | None,
        why: str,
        now: float,
        *,
        for_good: bool = False,
    ) -> list[AlarmChange]:
        """Clear alarms after a repair. What is out of service stays so, unless `for_good`."""
        alarms = [a for a in self._held(equipment, asset) if contour in (None, a.key.contour)]
        return self._close(alarms, why, now, for_good=for_good)

    def rename(self, renamed: Callable[[AlarmKey], AlarmKey], now: float) -> list[AlarmChange]:
        """Move each alarm to the key that `renamed` gives it, unless an alarm stands there."""
        changes = []
        for old in self._all():
            key = renamed(old.key)
            if self._get(key).state is not AlarmState.NORMAL or key == old.key:
                continue
            self._keep(Alarm(old.key))
            text, was = old.message, old.key.place
            text = key.place + text.removeprefix(was) if text.startswith(was) else text
            former = " ".join(a for a, b in zip(old.key[:3], key[:3], strict=True) if a != b)
            alarm = replace(old, key=key, message=text)
            change = self._record(alarm, Change.RENAMED, now, why=f"formerly {former}")
            if alarm.state is not AlarmState.NORMAL:
                changes.append(replace(change, formerly=old.key))
        return changes

    def _close(
        self, alarms: list[Alarm], why: str, now: float, *, for_good: bool
    ) -> list[AlarmChange]:
        changes = []
        for before in alarms:
            alarm = life_cycle.closed(before, for_good=for_good)
            if before.present or alarm.state is not before.state:
                change = Change.CLEARED if before.present else Change.CLOSED
                changes.append(self._record(alarm, change, now, why=why))
            else:
                self._keep(alarm)
        return changes + [c for alarm in alarms for c in self._cover(alarm.key, "", why, now)]

    def _cover(self, whole: AlarmKey, who: str, why: str, now: float) -> list[AlarmChange]:
        """Bring an asset's alarms in line with which of its parts are out of service."""
        if whole.kind is not Kind.ALL:
            return []
        changes = []
        for before in list(self._held(whole.equipment, whole.asset)):
            covered = self._is_covered(before.key)
            if covered == before.covered:
                continue
            alarm = replace(
                before, covered=covered, shelved_until=None, acknowledged=not before.present
            )
            if before.out_of_service or not (before.present or _awaits_action(before)):
                self._keep(alarm)
            else:
                change = Change.OUT_OF_SERVICE if covered else Change.IN_SERVICE
                changes.append(self._act(alarm, change, who, why, now))
        return changes

    def _is_covered(self, key: AlarmKey) -> bool:
        held = self._assets.get(key[:2])
        if not held or key.kind is Kind.ALL:
            return False
        return any((key.equipment, key.asset, part, Kind.ALL) in held for part in ("", key.contour))

    def _blank(self, key: AlarmKey) -> Alarm:
        message = f"{key.place}: {key.kind} alarms"
        return Alarm(key, message=message, covered=self._is_covered(key))

    def _get(self, key: AlarmKey) -> Alarm:
        return self._find(key) or self._blank(key)

    def _find(self, key: AlarmKey) -> Alarm | None:
        held = self._assets.get(key[:2])
        return held.get(key) if held else None

    def _held(self, equipment: str, asset: str) -> Iterable[Alarm]:
        held = self._assets.get((equipment, asset))
        return held.values() if held else ()

    def _all(self) -> list[Alarm]:
        return [alarm for held in self._assets.values() for alarm in held.values()]

    def _act(self, alarm: Alarm, change: Change, who: str, why: str, now: float) -> AlarmChange:
        return self._record(replace(alarm, who=who, why=why), change, now, who, why)

    def _record(
        self, alarm: Alarm, change: Change, now: float, who: str = "", why: str = ""
    ) -> AlarmChange:
        self._keep(alarm)
        key, severity = alarm.key, alarm.severity
        return AlarmChange(now, key, severity, change, alarm.message, alarm.state, who, why)

    def _keep(self, alarm: Alarm) -> None:
        key = alarm.key
        self._unsaved.add(key)
        if self._before is not None:
            self._before.setdefault(key, self._find(key))
        held = self._assets.setdefault(key[:2], {})
        held[key] = alarm
        if alarm.shelved_until is None:
            self._shelves.pop(key, None)
        else:
            self._shelves[key] = alarm.shelved_until
        remembers = alarm.out_of_service or (alarm.happened, alarm.gone) != (None, None)
        if not (alarm.present or remembers or _awaits_action(alarm)):
            del held[key]
            if not held:
                del self._assets[key[:2]]


def _awaits_action(alarm: Alarm) -> bool:
    return alarm.shelved_until is not None or not (alarm.acknowledged or alarm.covered)
