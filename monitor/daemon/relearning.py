"""Relearns each equipment type's fleet model when there is news, and adopts it if it is sound."""

import json
import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from monitor.daemon.child_process import call_in_child
from monitor.daemon.evaluator import Evaluator
from monitor.daemon.fleet_evidence import gather
from monitor.daemon.housekeeping import Housekeeping
from monitor.daemon.service import Service
from monitor.daemon.soundness import JudgedModel, learn_and_judge
from monitor.engine.state.config_change import basis_of
from monitor.errors import MonitorError
from monitor.store.adopted_models import MODELS, AdoptedModel, LearningRecord
from monitor.store.database import StoreError
from monitor.store.history import FleetTotals, fleet_totals
from monitor.store.models import ModelStatus, usable_records
from monitor.words import HOUR, printable

log = logging.getLogger(__name__)

# A healthy machine's bound grows with the fleet's hours, so it is at most this much out of date.
_MORE_HOURS = 0.1
_LEAST_HOURS = 24.0  # or a new fleet would be relearned every few minutes
_REST = 9  # times as long as an attempt took, so that each type has a tenth of a core at most
_TIMEOUT = HOUR  # it takes a minute or so, but gives way to all other work
_RETRY_AFTER = HOUR


class Relearner:
    """Keeps the daemon's own models. It does nothing while the config names a model `file`."""

    def __init__(
        self,
        service: Service,
        evaluator: Evaluator,
        housekeeping: Housekeeping,
        file: Path | None,
        notice: Callable[[str], None],
    ) -> None:
        self._service, self._evaluator, self._housekeeping = service, evaluator, housekeeping
        self._registry, self._file = service.engine.registry, file
        stored = [] if file else map(LearningRecord.of, service.store.query(MODELS))
        self._records = usable_records(self._registry.plant, stored, notice)
        self._rests: dict[str, tuple[float, float]] = {}  # from when, and until when
        self._failures: dict[str, str] = {}
        for name, record in self._records.items():
            if record.model:
                self._registry.adopt(record.model.learned(self._registry.setups[name]))
        for status in self.statuses():
            if status.source != "none":
                log.info("%s: %s", printable(status.equipment), printable(status.reason))

    def statuses(self) -> list[ModelStatus]:
        return [self._status(name) for name in self._registry.plant.equipment]

    def relearn(self) -> Iterator[None]:
        """Raises MonitorError for as long as a type's last attempt has failed."""
        for name in () if self._file else self._registry.plant.equipment:
            if self._is_due(name):
                yield from self._attempt(name)
        if self._failures:
            raise MonitorError("; ".join(f"{name}: {why}" for name, why in self._failures.items()))

    def _status(self, name: str) -> ModelStatus:
        if self._file:
            return ModelStatus.of_file(name, self._file, self._registry.setups[name].learned)
        status = ModelStatus.of_record(name, self._records.get(name))
        if failure := self._failures.get(name):
            return replace(status, refusal=f"learning failed, and will be tried again: {failure}")
        return status

    def _is_due(self, name: str) -> bool:
        start, end = self._rests.get(name, (0.0, 0.0))
        if start <= self._service.clock() < end:
            return False
        if name in self._failures:
            return True
        totals = self._totals(name)
        if (last := self._records.get(name)) is None:
            return bool(totals.events) or totals.hours >= _LEAST_HOURS
        enough = max(_MORE_HOURS * last.hours, _LEAST_HOURS)
        return self._inputs(name, totals) != last.inputs or abs(totals.hours - last.hours) >= enough

    def _totals(self, name: str) -> FleetTotals:
        return fleet_totals(self._service.store, name, self._service.clock())

    def _inputs(self, name: str, totals: FleetTotals) -> str:
        """A digest of the events and the config that learning goes by."""
        setup = self._registry.setups[name]
        config = basis_of(setup, setup.equipment), setup.rules.confidence
        return sha256(json.dumps([totals.events, config]).encode()).hexdigest()

    def _attempt(self, name: str) -> Iterator[None]:
        began = time.monotonic()
        try:
            yield from self._learn(name)
        except StoreError:  # which the schedule tries again soon
            raise
        except Exception as error:  # the other types are still to be learned
            expected = isinstance(error, MonitorError)
            cause = printable(str(error) if expected else f"{type(error).__name__}: {error}")
            log.error(
                "%s: learning failed, and the forecasts go on as they were: %s",
                *(printable(name), cause),
                exc_info=not expected,
            )
            self._failures, rest = self._failures | {name: cause}, _RETRY_AFTER
        else:
            self._failures.pop(name, None)
            rest = _REST * (time.monotonic() - began)
        self._rests[name] = (now := self._service.clock()), now + rest

    def _learn(self, name: str) -> Iterator[None]:
        service, setup = self._service, self._registry.setups[name]
        yield from self._housekeeping.save_exposures(
            [block for block in self._registry.blocks if block.setup is setup]
        )
        totals = self._totals(name)  # first, so that what comes meanwhile is news
        evidence = yield from gather(service, name)
        judged = yield from call_in_child(learn_and_judge, evidence, _TIMEOUT)
        self._adopt(judged, self._inputs(name, totals), totals.hours)

    def _adopt(self, judged: JudgedModel, inputs: str, hours: float) -> None:
        learned, of_wear, name = judged.learned, judged.of_wear, judged.learned.equipment
        setup, last, now = self._registry.setups[name], self._records.get(name), self._service.now()
        if judged.wear_refused and setup.learned and last and last.model:
            # An asset with no limit may owe its only warning to the one in use, so that stays.
            learned, of_wear = replace(learned, fleet=setup.learned.fleet), last.model.of_wear
        model = None
        if learned.onset or learned.fleet:
            model = AdoptedModel.of(learned, setup, now, judged.of_onset, of_wear)
            learned = model.learned(setup)  # as a restart will read it
        record = LearningRecord(name, now, inputs, hours, judged.refusal, model)
        with self._evaluator.paused():
            self._registry.adopt(learned)
            self._records[name] = record
            self._service.committer.commit(writes=[record.save])
        log.info(
            "Relearned %s: %s",
            printable(name),
            printable(ModelStatus.of_record(name, record).reason),
        )
        if judged.refusal and not (last and last.refusal == judged.refusal):
            log.warning("%s: %s", printable(name), printable(judged.refusal))
