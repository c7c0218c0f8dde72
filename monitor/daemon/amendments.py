"""Withdraws or corrects an event: in the engine, the store and the journal, all at once."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from monitor.config.settings import Config
from monitor.daemon.evaluator import Evaluator
from monitor.daemon.events import EventApplier
from monitor.daemon.service import Service
from monitor.engine.alarms.model import AlarmChange, AlarmKey, AlarmState, Change, Kind, Severity
from monitor.engine.readings import Event
from monitor.engine.state.amendment import Amendment, Precision
from monitor.errors import InputError
from monitor.store import events as stored
from monitor.store.alarms import add_to_journal
from monitor.store.closed_lives import drop_life, move_life, types_ended_by
from monitor.store.database import Store
from monitor.store.event_states import applied_past, drop_amended, save_amended
from monitor.web.events import AmendedEvent, check_event, check_signature
from monitor.words import printable, suggestion


class EventAmender:
    def __init__(
        self, config: Config, service: Service, evaluator: Evaluator, applier: EventApplier
    ) -> None:
        self._config, self._service = config, service
        self._evaluator, self._applier = evaluator, applier

    def amend(
        self, number: int, changes: Mapping[str, Any] | None, who: str, why: str
    ) -> AmendedEvent:
        """Give an event's fields the values in `changes` or, with None, withdraw it."""
        service = self._service
        check_signature(who, why, self._config)
        with service.lock:
            service.committer.require()  # the store must say what the engine has taken
            service.catch_up()
            self._applier.take_events()
            record = stored.numbered_event(service.store, number)
            new = None if changes is None else replace(record.event, **changes)
            if new:
                self._check(record.event, new)
            return self._amend(record, new, who, why)

    def _check(self, old: Event, new: Event) -> None:
        service = self._service
        if new == old:
            raise InputError(f"event {old.id} says that already: nothing was changed")
        check_event(new, self._config, service.now())
        others = stored.events_of(service.store, new.asset)
        types = [block.setup.equipment for block, _ in service.engine.registry.named(new.asset)]
        if types and not any(new.contour in ("", *each.names) for each in types):
            raise InputError(f"{printable(new.asset)} has no contour {new.contour!r}")
        if not (others or types):
            hint = suggestion(new.asset, (name for _, name in self._evaluator.latest))
            raise InputError(f"there is no asset {new.asset!r}.{hint}")
        for other in others:
            if other.key == new.key and other.id != new.id:
                raise InputError(f"that is on record as event {other.id}: withdraw this one")

    def _amend(
        self, record: stored.StoredEvent, new: Event | None, who: str, why: str
    ) -> AmendedEvent:
        service, engine, old = self._service, self._service.engine, record.event
        now, alike = service.now(), bool(new and _act_alike(old, new))
        amendments: list[Amendment] = []
        changes: list[AlarmChange] = []
        if not alike:
            amendments, changes = engine.amend(
                old if record.applied else None,
                new if new and new.time <= now else None,
                partial(applied_past, service.store),
                now,
            )
        undone = {
            a.life.equipment
            for each in amendments
            for a in each.undone
            if a.life and a.event == old
        }
        # Those of a retired asset, whose state is gone.
        stranded = not alike and types_ended_by(service.store, old) - undone
        precision = Precision.worst(*(each.precision for each in amendments))
        result = AmendedEvent(old, new, Precision.INCOMPLETE if stranded else precision)
        entries = self._journal_entries(record, result, who, why, now)

        def write(store: Store) -> None:
            for each in amendments:
                drop_amended(store, each)
            if new and new.asset == old.asset and new.kind.ends_life(new.contour):
                move_life(store, old, new)
            else:
                drop_life(store, old)
            stored.replace_event(store, old, new, applied=record.applied and alike)
            for each in amendments:
                save_amended(store, each, now)
            add_to_journal(store, entries)

        names = [(each.asset.setup.equipment.name, each.asset.assets[0]) for each in amendments]
        changes += self._evaluator.reevaluate(names)
        self._applier.look_again()
        blocks = (block for block, _ in engine.registry.select(names))
        service.committer.require(changes, [write, *service.saving(blocks)])
        return result

    def _journal_entries(
        self, record: stored.StoredEvent, result: AmendedEvent, who: str, why: str, now: float
    ) -> list[AlarmChange]:
        """One for each asset concerned. They are no alarms, so nobody is notified."""
        change = Change.EVENT_CORRECTED if result.new else Change.EVENT_WITHDRAWN
        entries = []
        for asset in dict.fromkeys(event.asset for event in (result.old, result.new) if event):
            named = self._service.engine.registry.named(asset)
            equipment = named[0][0].setup.equipment.name if named else record.equipment or ""
            key, what = AlarmKey(equipment, asset, "", Kind.ALL), (change, result.message)
            entries.append(
                AlarmChange(now, key, Severity.ADVISORY, *what, AlarmState.NORMAL, who, why)
            )
        return entries


def _act_alike(old: Event, new: Event) -> bool:
    """Whether the two do the same to an asset's state, as its failure and its maintenance do."""

    def effect(event: Event) -> tuple[object, ...]:
        kind = event.kind.ends_life(event.contour) if event.kind.renews else event.kind
        return event.asset, event.time, event.contour, kind

    return effect(old) == effect(new)
