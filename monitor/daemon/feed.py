"""The engine thread: feeds readings in between evaluations, and raises alarms that cannot wait."""

import math
import threading
import time

from monitor.daemon.evaluator import Evaluator
from monitor.daemon.events import EventApplier
from monitor.daemon.imports import ImportTaker
from monitor.daemon.service import Service
from monitor.health import Check
from monitor.words import counted

_TICK = 0.1
_CHORES_EVERY = 1.0


class EngineFeed:
    """The daemon's `engine` part."""

    def __init__(
        self,
        service: Service,
        evaluator: Evaluator,
        events: EventApplier,
        imports: ImportTaker,
        stall: float,
    ) -> None:
        self._service, self._evaluator, self._events = service, evaluator, events
        self._imports, self._stall, self._beat = imports, stall, time.monotonic()

    @property
    def stalled(self) -> bool:
        return time.monotonic() - self._beat > self._stall

    def run(self, stop: threading.Event) -> None:
        pause, chores_done = 0.0, -math.inf
        while not stop.wait(pause):
            self._beat = time.monotonic()
            self._service.take_readings()
            if self._beat - chores_done >= _CHORES_EVERY:
                self._do_chores()
                chores_done = self._beat
            began = time.monotonic()
            self._evaluator.due()
            # However many alarms there are, ingest keeps half of the time.
            pause = max(_TICK, min(time.monotonic() - began, _CHORES_EVERY))

    def checks(self) -> list[Check]:
        committer, clock = self._service.committer, self._service.clock
        return [self._check(), committer.check(), committer.incidents.check(), clock.check()]

    def _check(self) -> Check:
        assets, unmatched = len(self._evaluator.outlooks), self._events.unmatched
        dropped = self._service.engine.dropped()
        figures = {
            "assets": assets,
            "contours": self._service.engine.registry.contours,
            "readings_total": self._service.readings_taken,
            "unmatched_events": unmatched,
            **{f"{reason}_total": dropped[reason] for reason in ("repeated", "before_repair")},
        }
        if self.stalled:
            return Check("engine", False, "the engine has stopped taking readings", figures)
        if trouble := self._evaluator.trouble:
            return Check("engine", False, trouble, figures)
        detail = f"watching {counted(assets, 'asset')}"
        if unmatched:
            detail += f"; {counted(unmatched, 'event')} for unknown assets or contours"
        if early := dropped["before_repair"]:
            detail += f"; {counted(early, 'reading')} came after a repair, stamped before it"
        return Check("engine", True, detail, figures)

    def _do_chores(self) -> None:
        service = self._service
        with service.lock:
            service.committer.commit(changes=service.engine.alarms.tick(service.now()))
        self._imports.take()
        self._events.take_events()
