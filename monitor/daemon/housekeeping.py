"""Periodic housekeeping: checkpoints, retention and the review of failure histories."""

import math
import time
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from monitor.config.settings import StoreSection
from monitor.daemon.service import Service
from monitor.engine.evaluate.exposure import Exposure, exposures
from monitor.engine.evaluate.results import Results
from monitor.engine.history.review import Review, norm_of, review
from monitor.engine.state.block import Block
from monitor.maths.arrays import Ints
from monitor.store.alarms import prune_journal
from monitor.store.assets import save_exposures
from monitor.store.checkpoints import checkpoint_size
from monitor.store.event_states import prune_raw_states
from monitor.store.history import asset_records
from monitor.store.readings import READING_BYTES
from monitor.store.series import SeriesLog
from monitor.words import HOUR

# A checkpoint writes the whole state, and the batches since the last are read again at a restart.
_CHECKPOINT_EVERY, _CHECKPOINT_READINGS = HOUR, 2_000_000  # while the state is small
_CHECKPOINT_RATE = 160e6 / HOUR  # bytes a second. SQLite writes each twice: to its log, then home


def checkpoint_interval(size: float) -> float:
    """Seconds between checkpoints of `size` bytes, unless readings come fast."""
    return max(_CHECKPOINT_EVERY, size / _CHECKPOINT_RATE)


def checkpoint_due(size: float, age: float, readings: int) -> bool:
    """By the last one's age, or as the `readings` since then take more room than it does."""
    enough = max(_CHECKPOINT_READINGS, size / READING_BYTES)
    return age >= checkpoint_interval(size) or readings >= enough


class Housekeeping:
    def __init__(self, service: Service, series: SeriesLog, rules: StoreSection) -> None:
        self._service, self.series, self._rules = service, series, rules
        # At once, or batches would pile up under a daemon that never lasts an hour.
        self._checkpointed = -math.inf
        self.reviews: dict[str, Review] = {}

    def tidy(self) -> Iterator[None]:
        service = self._service
        # First, as it makes room.
        self.series.prune(now := service.clock.earliest())
        prune_journal(service.store, now - self._rules.journal_age)
        prune_raw_states(service.store, now - self._rules.window_age)
        age = time.monotonic() - self._checkpointed
        if checkpoint_due(checkpoint_size(service.store), age, service.unsaved_readings):
            yield from service.checkpoint()
            self._checkpointed = time.monotonic()

    def save_exposures(self, blocks: Sequence[Block] | None = None) -> Iterator[None]:
        """Raises StoreError."""
        service = self._service
        for block in blocks or list(service.engine.registry.blocks):
            with service.lock:
                service.committer.require()
                found: list[Exposure] = []
                every, now = np.arange(len(block.assets)), service.now()
                block.each(every, partial(_add_exposures, found, block, now))
                service.committer.require(writes=[partial(save_exposures, exposures=found)])
            yield

    def review_history(self) -> Iterator[None]:
        yield from self.save_exposures()
        service, now = self._service, self._service.now()
        records = asset_records(service.store, now)
        plant = service.engine.registry.plant
        for name, equipment in plant.equipment.items():
            if name not in records:
                continue
            # A failure whose mode is named after a contour is one that its forecast covers.
            watched = [contour.name for contour in equipment.contours if contour.sides]
            found = review(
                name,
                records[name],
                horizon=equipment.horizon,
                norm=norm_of(equipment),
                watched_modes=watched,
                own={a: own for (kind, a), own in plant.overrides.items() if kind == name},
            )
            self._publish(name, found, now)
            yield

    def _publish(self, equipment: str, found: Review, now: float) -> None:
        service, engine = self._service, self._service.engine
        series = [
            Results.from_rows("fleet_history", now, ["equipment"], [found.fleet]),
            Results.from_rows("asset_history", now, ["equipment", "asset"], found.assets),
        ]
        with service.lock:
            self.reviews = self.reviews | {equipment: found}
            engine.history[equipment] = found.reliability
            # Nothing would ever clear the alarm of an asset that was retired or renamed meanwhile.
            seen = [
                o
                for o in found.observations
                if not o.key.asset or engine.registry.named(o.key.asset)
            ]
            service.committer.commit(series, engine.alarms.observe(seen, now))


def _add_exposures(found: list[Exposure], block: Block, now: float, assets: Ints) -> None:
    found += exposures(block, assets, now) if len(assets) else []
