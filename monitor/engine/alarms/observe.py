"""Turns alarm conditions, which are whole arrays, into observations of single alarms."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from monitor.engine.alarms import anomaly, messages
from monitor.engine.alarms.conditions import Condition, Conditions
from monitor.engine.alarms.model import AlarmChange, AlarmKey, Kind, Observation, Presence, Severity
from monitor.engine.alarms.table import AlarmTable
from monitor.engine.evaluate.status import Status
from monitor.maths.arrays import Flags


class Observer:
    """Brings a table of alarms in line with the conditions of some assets."""

    def __init__(self, status: Status) -> None:
        self._status, self.conditions = status, Conditions(status)
        self._asset_stopped = ~status.asset_steady | status.setup.in_any(status.at_rest)

    @np.errstate(all="ignore")  # NaN stands for unknown, and is meant to spread
    def update(self, table: AlarmTable, assets: slice = slice(None)) -> list[AlarmChange]:
        """Of `assets`, whose names differ. A failure touches no alarm."""
        status, equipment = self._status, self._status.setup.equipment.name
        places = {status.names[asset]: asset for asset in range(len(status.names))[assets]}
        watched = {key for name in places for key in table.watched(equipment, name)}
        moments, seen_at = status.asset_now.tolist(), defaultdict(list)
        for seen in self._observations(places, watched):
            seen_at[moments[places[seen.key.asset]]].append(seen)
        return [change for time, seen in seen_at.items() for change in table.observe(seen, time)]

    def _observations(self, assets: dict[str, int], watched: set[AlarmKey]) -> list[Observation]:
        """One for every condition that is on, and for every `watched` alarm."""
        status, conditions = self._status, self.conditions
        of_contours = _ConditionRows(status, assets, status.setup.equipment.names, status.stopped)
        of_assets = _ConditionRows(status, assets, ("",), self._asset_stopped)
        found: dict[AlarmKey, Observation] = {}
        for rows, kinds in (
            (of_contours, conditions.of_contours(anomaly.standing_rows(status, assets, watched))),
            (of_assets, conditions.of_assets),
        ):
            found |= {seen.key: seen for condition in kinds for seen in rows.present(condition)}
            found |= {seen.key: seen for seen in rows.others(watched - found.keys(), kinds)}

        # An excursion that came and went between two evaluations still has to be told.
        breach = status.assessment.contours.excursion.breach
        for row in of_contours.among(np.isfinite(breach) & ~conditions.limit.on):
            key = of_contours.key(row, Kind.LIMIT)
            if key not in watched or of_contours.verdict(conditions.limit, row) is Presence.ABSENT:
                message = messages.past_breach(status, row)
                found[key] = Observation(
                    key, Presence.PRESENT, Severity.CRITICAL, message, float(breach[row]), over=True
                )
        return list(found.values())


class _ConditionRows:
    """The rows of a condition: each of `assets`, which lie together, has one for each contour."""

    def __init__(
        self, status: Status, assets: dict[str, int], contours: Sequence[str], stopped: Flags
    ) -> None:
        self._status, self._assets = status, assets
        self._contours, self._stopped = contours, stopped
        self._first = min(assets.values(), default=0) * len(contours)

    def among(self, flags: Flags) -> list[int]:
        own = flags[self._first : self._first + len(self._assets) * len(self._contours)]
        return [self._first + row for row in own.nonzero()[0].tolist()]

    def key(self, row: int, kind: Kind) -> AlarmKey:
        asset, contour = divmod(row, len(self._contours))
        equipment = self._status.setup.equipment.name
        return AlarmKey(equipment, self._status.names[asset], self._contours[contour], kind)

    def present(self, condition: Condition) -> Iterator[Observation]:
        latest = self._status.for_limit.time[:, -1]
        for row in self.among(condition.on):
            critical = condition.critical is not None and condition.critical[row]
            yield Observation(
                self.key(row, condition.kind),
                Presence.PRESENT,
                Severity.CRITICAL if critical else condition.severity,
                condition.message(row),
                float(latest[row]) if condition.kind is Kind.LIMIT else None,
            )

    def others(self, keys: set[AlarmKey], conditions: list[Condition]) -> Iterator[Observation]:
        contours = {name: place for place, name in enumerate(self._contours)}
        kinds = {condition.kind: condition for condition in conditions}
        for key in sorted(key for key in keys if key.contour in contours and key.kind in kinds):
            row = self._assets[key.asset] * len(contours) + contours[key.contour]
            yield Observation(key, self.verdict(kinds[key.kind], row))

    def verdict(self, condition: Condition, row: int) -> Presence:
        """Of a condition that is not on."""
        if (self._stopped if condition.stopped is None else condition.stopped)[row]:
            return Presence.STOPPED
        return Presence.ABSENT if condition.off[row] else Presence.UNSURE
