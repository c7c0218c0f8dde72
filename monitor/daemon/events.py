"""Applies stored events to the engine, each once, and files the lives that they end."""

import math
import time
from collections import defaultdict
from collections.abc import Collection
from functools import partial

from monitor.daemon.commit import Write
from monitor.daemon.evaluator import Evaluator, Name
from monitor.daemon.service import Service
from monitor.engine.alarms.model import AlarmChange
from monitor.engine.engine import Outcome
from monitor.engine.readings import Event
from monitor.engine.state.events import AppliedEvent
from monitor.store.event_states import save_applied
from monitor.store.events import newest_event, next_event_time, waiting_events

_ROUND_SECONDS = 0.5  # a long imported log must not hold up alarms


class EventApplier:
    def __init__(self, service: Service, evaluator: Evaluator) -> None:
        self.unmatched = 0
        self._service, self._evaluator = service, evaluator
        self._seen: tuple[int, ...] | None = None
        self._next_time = math.inf

    def look_again(self) -> None:
        self._seen = None

    def take_events(self) -> None:
        """Apply the events whose time has come. One for an unknown asset waits for its readings."""
        service = self._service
        with service.lock:
            # Any number may wait for ever, so they are read only when something is new.
            now, registry = service.now(), service.engine.registry
            seen = newest_event(service.store), registry.contours, len(registry.unheard)
            if (seen == self._seen and now < self._next_time) or not service.committer.commit():
                return
            waiting = waiting_events(service.store, now)
            service.catch_up()  # readings that were committed with an event belong before it
            of_asset = defaultdict(list)
            for event in filter(service.engine.knows, waiting):
                of_asset[event.asset].append(event)
            self.unmatched = len(waiting) - sum(map(len, of_asset.values()))
            self._seen, self._next_time = seen, next_event_time(service.store, now)
            self._apply(of_asset.values(), now)

    def _apply(self, histories: Collection[list[Event]], now: float) -> None:
        service, deadline = self._service, time.monotonic() + _ROUND_SECONDS
        changes: list[AlarmChange] = []
        writes: list[Write] = []
        touched: list[Name] = []
        for events in histories:
            if time.monotonic() > deadline:
                self.look_again()
                break
            for event in events:
                for outcome in self._record(event, now):
                    changes += outcome.changes
                    writes.append(
                        partial(
                            save_applied,
                            equipment=outcome.equipment,
                            applied=outcome.applied,
                            now=now,
                        )
                    )
                    touched.append((outcome.equipment, event.asset))
        changes += self._evaluator.reevaluate(touched)
        writes += service.saving(block for block, _ in service.engine.registry.select(touched))
        service.committer.commit(changes=changes, writes=writes)

    def _record(self, event: Event, now: float) -> list[Outcome]:
        engine = self._service.engine
        try:
            return engine.record(event, now)
        except Exception as error:  # noqa: BLE001 - left waiting, it would fail at every start
            what = f"the {event.kind} of {event.asset}, which is on record but ends no life"
            self._service.committer.incidents.add(what, error)
            blocks = (block for block, _ in engine.registry.named(event.asset))
            return [Outcome(b.setup.equipment.name, AppliedEvent(event), []) for b in blocks]
