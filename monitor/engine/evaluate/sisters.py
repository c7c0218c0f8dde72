"""What the assets of one type have in common, such as the weather.

A few of them speak for all, so that the cost does not grow with the fleet. They are chosen by name
and only their finished periods count, so that results do not depend on batching.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.engine.evaluate.normal import normal_of
from monitor.engine.levels import Levels
from monitor.engine.setup import Setup
from monitor.engine.state.registry import AssetRegistry
from monitor.engine.update.pipeline import ContourState, Extract
from monitor.engine.update.samples import median
from monitor.maths.arrays import Floats, Ints
from monitor.maths.baseline.periods import SLOTS, PeriodMeans

PANEL = 9  # sisters: the median of so many is steady, though a few have faults of their own
_FEWEST = 2  # a lone sister may well have the same fault


@dataclass(frozen=True)
class Sisters:
    """The median residual of a panel of assets, for each contour that is no driver."""

    names: Sequence[str]  # of the panel
    residual: Floats  # [names + 1, contours, SLOTS]: without each of them, and then of all
    start: float  # Unix time of the first slot
    length: float  # of a period, in seconds
    left_out: Ints  # for each asset that asks, its place in `names`, or -1

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, setup: Setup, names: Sequence[str], levels: Levels, state: ContourState) -> Self:
        normal = normal_of(setup, levels, state, state.behaviour.renewed, SLOTS - 1).normal
        residual = normal.history.by_slot(normal.residual)
        own = state.behaviour.periods[setup.measured(len(names))]
        own = replace(own, count=np.float32(1) * ~np.isnan(residual), total=np.nan_to_num(residual))
        whole = own.on_grid(np.full(len(own), own.first.min()), np.full(len(own), own.last.max()))
        each = whole.mean.reshape(len(names), -1).T
        others = np.where(np.eye(len(names) + 1, len(names))[:, None], np.nan, each)
        others[(~np.isnan(others)).sum(axis=2) < _FEWEST] = np.nan
        common = median(others.reshape(-1, len(names))).reshape(len(names) + 1, -1, SLOTS)
        # The period under way is taken to be like the one before it.
        common[..., -1] = np.where(np.isnan(common[..., -1]), common[..., -2], common[..., -1])
        start = whole.start(np.zeros((len(whole), 1), np.int64))
        return cls(names, common, start[0, 0], whole.length[0], np.zeros(0, np.int64))

    def for_assets(self, assets: Sequence[str]) -> Self:
        places = {name: place for place, name in enumerate(self.names)}
        return replace(self, left_out=np.array([places.get(a, -1) for a in assets], np.int64))

    def at(self, time: Floats) -> Floats:
        """The residual at `time`, which has a row for each contour of each asset that asks."""
        asset, contour = np.divmod(np.arange(len(time))[:, None], self.residual.shape[1])
        slot = np.floor((time - self.start) / self.length).astype(np.int64)
        found = self.residual[self.left_out[asset], contour, slot.clip(0, SLOTS - 1)]
        return np.where((slot >= 0) & (slot <= SLOTS), found, np.nan)


class SisterPanel:
    """One type's `Sisters`, worked out anew only when a finished period has changed."""

    def __init__(self) -> None:
        self.sisters: Sisters | None = None
        self.revision = 0
        self._revisions: list[tuple[str, int]] = []
        self._finished = b""

    def refresh(self, registry: AssetRegistry, setup: Setup) -> None:
        kind = setup.equipment.name
        blocks = (block for block in registry.blocks if block.setup.equipment.name == kind)
        heard = (a for block in blocks for a in block.assets if (kind, a) not in registry.unheard)
        chosen = registry.select((kind, name) for name in heapq.nsmallest(PANEL, heard))
        revisions = []
        for block, assets in chosen:
            block.sort_in()
            revisions += [(block.assets[a], int(block.activity.revision[a])) for a in assets]
        if revisions == self._revisions:
            return
        self._revisions, names = revisions, [name for name, _ in revisions]
        if len(names) <= _FEWEST or not len(setup.measured(1)):
            self._keep(None, b"")
            return
        try:
            self._fit(setup, names, [block.extract(assets) for block, assets in chosen])
        except (ArithmeticError, IndexError, ValueError):
            # The asset at fault fails its own evaluation, and says so. The rest must not.
            self._keep(None, b"")

    def _fit(self, setup: Setup, names: list[str], extracts: list[Extract]) -> None:
        state = ContourState.concatenate([extract.finished().contours for extract in extracts])
        finished = repr(names).encode() + _finished(state.behaviour.periods)
        finished += state.behaviour.renewed.tobytes()
        if finished != self._finished:
            levels = Levels.concatenate([extract.levels for extract in extracts])
            self._keep(Sisters.of(setup, names, levels, state), finished)

    def _keep(self, sisters: Sisters | None, finished: bytes) -> None:
        self.revision += finished != self._finished
        self.sisters, self._finished = sisters, finished


def _finished(periods: PeriodMeans) -> bytes:
    """What tells one set of finished periods from another."""
    start = periods.start(np.zeros((len(periods), 1), np.int64))
    return start.tobytes() + periods.count[:, :-1].tobytes()
