"""The record that a contour's normal behaviour is learned from. It outlasts repairs."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.engine.update.samples import Runs, Samples
from monitor.maths.arrays import Columns, Floats
from monitor.maths.baseline.periods import PeriodMeans


@dataclass(frozen=True)
class BehaviourRecord(Columns):
    periods: PeriodMeans  # of readings as they were read, in steady running
    renewed: Floats  # from this time on its level may differ: a repair, or an accepted change
    latest: Floats
    resolution: Floats  # the smallest step between two readings; +inf if it has never moved

    @classmethod
    def empty(cls, rows: int) -> Self:
        never = np.full(rows, np.inf)
        return cls(PeriodMeans.empty(rows), -never, np.full(rows, np.nan), never)

    def add(self, width: int, samples: Samples) -> Self:
        runs = Runs(samples.row, len(self))
        step = np.abs(samples.value - runs.previous(self.latest, samples.value))
        finest = -runs.greatest(np.where(step > 0, -step, -np.inf))
        return replace(
            self.including(width, samples),
            latest=runs.last(self.latest, samples.value),
            resolution=np.minimum(self.resolution, finest),
        )

    def including(self, width: int, samples: Samples) -> Self:
        """With readings in any order."""
        periods = self.periods.add(width, samples.row, samples.time, samples.value)
        return replace(self, periods=periods)

    def renewed_at(self, time: float) -> Self:
        return replace(self, renewed=np.maximum(self.renewed, time))
