"""Evaluates assets, on the schedule or at once. One that cannot be evaluated stops no other."""

import logging
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager

from monitor.daemon.scorecard import ForecastRecorder
from monitor.daemon.service import Service
from monitor.engine.alarms.model import AlarmChange
from monitor.engine.engine import Evaluation
from monitor.engine.isolation import isolated
from monitor.engine.maintenance.latest import LatestOutlooks
from monitor.engine.state.block import Block
from monitor.engine.workers import Workers, here
from monitor.errors import MonitorError
from monitor.maths.arrays import Ints
from monitor.web.backend import Row
from monitor.words import counted, printable

log = logging.getLogger(__name__)

_PROMPT_SECONDS = 0.5  # then the inbox is looked at again, for anything more pressing

Name = tuple[str, str]  # equipment, asset
Part = tuple[Block, Ints]
Evaluations = Generator[Evaluation, None, None]


class Evaluator:
    def __init__(self, service: Service, workers: Workers, recorder: ForecastRecorder) -> None:
        self.outlooks = LatestOutlooks()
        self.has_seen_all = threading.Event()
        self._service, self._workers, self._recorder = service, workers, recorder
        self._failing: dict[Name, str] = {}
        self._scheduled, self._prompted = threading.Lock(), threading.Lock()

    @property
    def latest(self) -> dict[Name, Row]:
        """The latest row of each asset."""
        return self.outlooks.results()

    @property
    def trouble(self) -> str:
        """Which assets cannot be evaluated, if any."""
        if not (failing := self._failing.copy()):
            return ""
        (_, asset), cause = min(failing.items())
        others = f" and {counted(len(failing) - 1, 'other asset')}" if len(failing) > 1 else ""
        return f"{printable(asset)}{others} cannot be evaluated ({cause})"

    def everything(self) -> Iterator[None]:
        """Evaluate every asset and write the series, pausing after each block."""
        service, evaluated = self._service, False
        service.take_readings()
        with self._scheduled, closing(self._evaluate(None, self._workers)) as evaluations:
            for evaluation in evaluations:
                series = [evaluation.contours, evaluation.assets]
                record = self._recorder.writes(evaluation)
                service.committer.commit(series, evaluation.changes, record)
                evaluated = True
                yield
        self.has_seen_all.set()
        if not evaluated and (trouble := self.trouble):
            raise MonitorError(trouble)

    def due(self) -> None:
        """Raise the alarms that cannot wait for the schedule. Series are left to that."""
        service, deadline = self._service, time.monotonic() + _PROMPT_SECONDS
        with self._prompted:
            with service.lock:
                due = service.engine.due(service.now())
            for part in due:
                with closing(self._evaluate([part], here)) as evaluations:
                    for evaluation in evaluations:
                        service.committer.commit(changes=evaluation.changes)
                if time.monotonic() > deadline:
                    return

    def reevaluate(self, assets: Sequence[Name]) -> list[AlarmChange]:
        """Evaluate assets whose past has changed. Hold the lock until the changes are committed.

        An evaluation that began before the change will then not bring the old alarms back.
        """
        parts = self._service.engine.registry.select(assets)
        return [change for done in self._evaluate(parts, here) for change in done.changes]

    def forget(self, asset: Name) -> None:
        self.outlooks.forget(asset)
        self._failing.pop(asset, None)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Hold the engine with no evaluation under way, so that assets may be rearranged."""
        with self._scheduled, self._prompted, self._service.lock:
            yield

    def _evaluate(self, only: Sequence[Part] | None, workers: Workers) -> Evaluations:
        """The lock is held while the caller has an evaluation."""
        with self._service.lock:
            parts = self._service.engine.registry.everything() if only is None else only
        done: set[Name] = set()
        try:
            yield from self._attempt(only, workers, done)
        except Exception:
            if not self._failing:
                log.exception("An evaluation failed. It is tried again without the asset at fault")
            for block, assets in parts:
                if _names(block, assets[:1])[0] not in done:
                    yield from self._isolate(block, assets)

    def _isolate(self, block: Block, assets: Ints) -> Iterator[Evaluation]:
        def failed(some: Ints, error: Exception) -> None:
            cause = f"{type(error).__name__}: {error}"
            self._failing.update(dict.fromkeys(_names(block, some), cause))

        return isolated(assets, lambda some: self._attempt([(block, some)], here, set()), failed)

    def _attempt(
        self, only: Sequence[Part] | None, workers: Workers, done: set[Name]
    ) -> Evaluations:
        service = self._service
        for evaluation in service.engine.evaluate(
            lambda *_: service.now(), only, workers, service.lock
        ):
            rows = list(evaluation.assets.rows())
            self.outlooks.add(rows, evaluation.outlook())
            for row in rows:
                name = row["equipment"], row["asset"]
                self._failing.pop(name, None)
                done.add(name)
            yield evaluation


def _names(block: Block, assets: Ints) -> list[Name]:
    return [(block.setup.equipment.name, block.assets[asset]) for asset in assets.tolist()]
