"""The staged store, into which an import writes all that the daemon will take from it."""

import math
from collections.abc import Iterable
from dataclasses import replace

from monitor.engine.alarms.model import Alarm, AlarmChange, Change
from monitor.engine.engine import Evaluation, Outcome
from monitor.engine.readings import Event
from monitor.engine.state.block import Block
from monitor.engine.state.events import Life
from monitor.offline.importing.stored_assets import Name, StoredAssets
from monitor.store import imports
from monitor.store.alarms import add_to_journal, save_alarms
from monitor.store.checkpoints import Checkpoint
from monitor.store.closed_lives import lives_of
from monitor.store.database import Store
from monitor.store.event_states import forget_event_states, save_applied
from monitor.store.events import id_of
from monitor.store.imports import TakenEvent


class StagedRecords:
    """`events` are all that concern the imported assets, on record already or not, oldest first."""

    def __init__(
        self,
        staged: Store,
        stored: StoredAssets,
        given: Iterable[Event],
        now: float,
        series_age: float,
    ) -> None:
        self._staged, self._stored, self._now, self._series_age = staged, stored, now, series_age
        known = {e.key: e for e in (*given, *stored.waiting, *stored.taken) if e.time <= now}
        taken = [
            TakenEvent(stored.names[place][0], event, stored.taken.get(event, math.nan))
            for event in sorted(known.values(), key=lambda event: event.time)
            for place in stored.named(event.asset)
        ]
        imports.save_taken_events(staged, taken)
        self.events = [*{replace(e, id=id_of(staged, e)): None for _, e, _ in taken}]
        self.changes: list[AlarmChange] = []

    def keep_event_states(self, store: Store, names: Iterable[Name]) -> None:
        """Of assets that carry on as they are, so that their events can still be withdrawn."""
        imports.copy_event_states(store, self._staged, names)

    def keep_lives(self, store: Store, name: Name) -> None:
        """Those since the asset was last retired."""
        retired = self._stored.retired[self._stored.places[name]]
        for life in _all_lives(store, name):
            if life.event.time > retired:
                imports.replace_life(self._staged, life)

    def lives(self, name: Name) -> list[Life]:
        return _all_lives(self._staged, name)

    def joined(self, name: Name, lives: Iterable[Life]) -> None:
        """The states that the asset's events found lack the readings that it has gained."""
        forget_event_states(self._staged, [name[1]])
        for life in lives:
            imports.replace_life(self._staged, life)

    def began_earlier(self, name: Name, gained: float, early: Iterable[Outcome]) -> None:
        """It had run `gained` hours by its former first reading, and taken the `early` events."""
        taken = imports.taken_events(self._staged, [name[1]])
        imports.save_taken_events(self._staged, (e._replace(hours=e.hours + gained) for e in taken))
        for outcome in early:  # their lives are joined, and their changes noted
            self.applied(Outcome(outcome.equipment, replace(outcome.applied, life=None), []))

    def applied(self, outcome: Outcome) -> None:
        own = TakenEvent(outcome.equipment, outcome.applied.event, outcome.hours)
        imports.save_taken_events(self._staged, [own])
        save_applied(self._staged, outcome.equipment, outcome.applied, self._now)
        self.changes += outcome.changes

    def evaluated(self, evaluation: Evaluation) -> None:
        self.changes += evaluation.changes
        for results in (evaluation.contours, evaluation.assets):
            if len(results) and results.time.max() > self._now - self._series_age:
                imports.stage_results(self._staged, results)

    def close(self, blocks: Iterable[Block], alarms: Iterable[Alarm]) -> None:
        for block in blocks:
            Checkpoint.of(block, self._stored.batch).save(self._staged)
        self.changes = _whole_episodes(sorted(self.changes, key=lambda change: change.time))
        add_to_journal(self._staged, self.changes)
        save_alarms(self._staged, ((alarm.key, alarm) for alarm in alarms))


def _all_lives(store: Store, name: Name) -> list[Life]:
    return lives_of(store, *name, -math.inf, math.inf, most=-1)


def _whole_episodes(changes: list[AlarmChange]) -> list[AlarmChange]:
    """Without the changes of an alarm that was raised live, which are the daemon's to tell."""
    raised, kept = set(), []
    for change in changes:
        if change.change is Change.RAISED:
            raised.add(change.key)
        if change.key in raised:
            kept.append(change)
    return kept
