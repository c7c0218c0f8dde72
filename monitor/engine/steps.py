"""Evaluates a small plant at many moments of a recording in one go.

Most of what a few contours cost is the fixed cost of each array operation. So each step's assets
are set aside, and then assessed together as if they were so many more. Only the alarms go in turn.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from monitor.engine.alarms.observe import Observer
from monitor.engine.engine import Engine, Evaluation
from monitor.engine.evaluate.assessment import Assessment, Memos, assess_state
from monitor.engine.evaluate.normal import NormalInputs
from monitor.engine.evaluate.rows import result_rows
from monitor.engine.evaluate.sisters import panel_of, sisters_if_sound
from monitor.engine.evaluate.status import Status
from monitor.engine.maintenance.outlook import Outlook
from monitor.engine.state.block import Block
from monitor.engine.state.registry import AssetRegistry
from monitor.engine.update.pipeline import Extract
from monitor.engine.update.tables import rows_of
from monitor.engine.workers import Workers
from monitor.maths.arrays import Floats, Ints

_ROWS = 1000  # contours times steps; more no longer lower the cost of each
_MOST_OPEN = 100  # readings of a contour; every step folds them in again until they are settled


class _StepsTask(NamedTuple):
    extract: Extract  # of one step after another
    step: Ints  # of each asset, counting the steps that have any
    place: Ints  # of each asset in its step's panel of sisters, or -1
    memos: Memos


def evaluate_steps(
    engine: Engine, moments: Iterable[float], workers: Workers
) -> Iterator[Evaluation]:
    """Evaluate every asset at each of `moments`. Each evaluation changes the alarms as it is taken.

    Taking a moment must give the engine the readings up to it, and no event but at the first.
    """
    moments, started = iter(moments), deque[_Batch]()
    too_large: list[float] = []  # the moment at which the plant outgrew this

    def batches() -> Iterator[_Batch]:
        batch = None
        for moment in moments:
            if not _is_small(engine.registry):
                too_large.append(moment)
                break
            if batch and not batch.has_room():
                yield batch
                batch = None
            batch = batch or _Batch(engine)
            batch.add(moment)
        if batch:
            yield batch

    def task(batch: _Batch) -> list[_StepsTask]:
        started.append(batch)
        return [steps.task() for steps in batch.blocks]

    for assessments in workers(_assess_batch, map(task, batches())):
        yield from started.popleft().evaluations(assessments)
    for moment in chain(too_large, moments):
        yield from engine.evaluate(moment, workers=workers)


def _is_small(registry: AssetRegistry) -> bool:
    return registry.contours <= _ROWS and all(block.room > 0 for block in registry.blocks)


class _Batch:
    """Steps of the same contours, which are assessed together."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._contours = engine, engine.registry.contours
        self.blocks = [_BlockSteps(engine, block) for block, _ in engine.registry.everything()]
        self._moments: list[float] = []

    def has_room(self) -> bool:
        contours = self._engine.registry.contours
        return contours == self._contours and contours * (len(self._moments) + 1) <= _ROWS

    def add(self, moment: float) -> None:
        """Note the engine's readings as those of `moment`."""
        readings = sum(len(block.window) + block.pending for block in self._engine.registry.blocks)
        if readings > _MOST_OPEN * self._contours:
            self._engine.settle()
        for steps in self.blocks:
            steps.add()
        self._moments.append(moment)

    def evaluations(self, assessments: list[Assessment]) -> Iterator[Evaluation]:
        moments, pairs = np.array(self._moments), zip(self.blocks, assessments, strict=True)
        for step in zip(*[own.evaluations(found, moments) for own, found in pairs], strict=True):
            yield from (evaluate() for evaluate in step)


class _BlockSteps:
    """A block that holds all the assets of its type, as it was at each step."""

    def __init__(self, engine: Engine, block: Block) -> None:
        self._engine, self._block, self._assets = engine, block, np.arange(len(block.assets))
        self._place = np.full(len(self._assets), -1)
        for _, members in panel_of(engine.registry, block.setup):
            self._place[members] = np.arange(len(members))
        self._revision = np.full(len(self._assets), -1)
        self._extracts: list[Extract] = []
        self._assessed: list[Ints] = []  # the assets of each step that are assessed anew
        self._arrived: list[Floats] = []

    def add(self) -> None:
        block, member = self._block, self._place >= 0
        block.sort_in()
        changed = block.activity.revision != self._revision
        # Each assessment rests on the sisters too.
        assets = np.flatnonzero(changed | (changed & member).any() | member & changed.any())
        self._extracts += [block.extract(assets)] if len(assets) else []
        self._assessed.append(assets)
        self._arrived.append(block.activity.arrived.flatten())
        self._revision = block.activity.revision.copy()

    def task(self) -> _StepsTask:
        sizes = [len(assets) for assets in self._assessed if len(assets)]
        step, place = np.repeat(range(len(sizes)), sizes), self._place[np.hstack(self._assessed)]
        memos = self._engine.memos(self._block)
        extracts, self._extracts = self._extracts, []
        return _StepsTask(Extract.joined(extracts), step, place, memos)

    @np.errstate(all="ignore")  # NaN stands for unknown, and is meant to spread
    def evaluations(self, assessment: Assessment, moments: Floats) -> list[partial[Evaluation]]:
        """For each step, what makes its evaluation once the alarms have come that far."""
        engine, status, size = self._engine, self._status(assessment, moments), len(self._assets)
        contours, assets = result_rows(status, engine.history.get(status.setup.equipment.name, {}))
        edges = np.append(0, status.shown.reshape(len(moments), -1).sum(axis=1).cumsum())
        observer, outlook = Observer(status), cache(partial(Outlook.of, status))

        def evaluation(step: int) -> Evaluation:
            own, shown = slice(step * size, (step + 1) * size), slice(*edges[step : step + 2])
            changes = observer.update(engine.alarms, own)
            return Evaluation(contours[shown], assets[own], changes, lambda: outlook()[own])

        return [partial(evaluation, step) for step in range(len(moments))]

    def _status(self, assessment: Assessment, moments: Floats) -> Status:
        """Of every asset at every step, by its latest assessment until then."""
        latest, done = np.zeros((len(moments), len(self._assets)), np.int64), 0
        for step, assets in enumerate(self._assessed):
            latest[step:, assets] = done + np.arange(len(assets))
            done += len(assets)
        assessment = assessment.of(latest.ravel(), self._block.setup.width)
        assets, now = np.tile(self._assets, len(moments)), np.repeat(moments, len(self._assets))
        status = Status.of(self._block, assets, assessment, now, self._engine.listener)
        reception = replace(status.reception, arrived=np.concatenate(self._arrived))
        return replace(status, reception=reception)


def _assess_batch(tasks: list[_StepsTask]) -> list[Assessment]:
    return [_assess_steps(task) for task in tasks]


def _assess_steps(task: _StepsTask) -> Assessment:
    extract, step, place, memos = task
    setup, levels, tables, sisters = extract.setup, extract.levels, extract.finished(), None
    if members := int(place.max()) + 1:
        panels = rows_of(np.flatnonzero(place >= 0), setup.width)
        inputs = NormalInputs.of(levels, tables.contours)[panels]
        sisters = sisters_if_sound(setup, inputs, members)
    sisters = sisters and sisters.seen_by(members, place, step)
    return assess_state(setup, levels, tables, sisters, memos)
