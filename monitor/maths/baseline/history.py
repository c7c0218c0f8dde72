"""Each contour's periods without the empty ones, and the statistics taken along them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from monitor.maths.arrays import Columns, Flags, Floats, Ints, ratio
from monitor.maths.baseline.periods import SLOTS, PeriodMeans

# Periods that a departure must last. From the sixteenth day on that is a whole number of days, so
# that daily cycles cancel, and in the end it is longer than a weekend.
LASTING = 4


@dataclass(frozen=True)
class PeriodHistory(Columns):
    """Arrays are [rows, periods], newest last, and padded in front with a weight of 0."""

    slot: Ints  # in `PeriodMeans`
    start: Floats  # Unix time
    value: Floats
    weight: Floats  # 1 for a period with the usual number of readings, and less with fewer

    @classmethod
    def of(cls, periods: PeriodMeans, usable: Flags) -> Self:
        held = usable & (periods.count > 0)
        size = max(int(held.sum(axis=1).max(initial=0)), 2 * LASTING)
        slot = np.argsort(held, axis=1, kind="stable")[:, -size:]
        held = np.take_along_axis(held, slot, axis=1)
        count = np.take_along_axis(periods.count, slot, axis=1).astype(np.float64) * held
        value = ratio(np.take_along_axis(periods.total, slot, axis=1), count, 0.0)
        (usual,) = quantiles(count, held, [0.5])
        weight = np.where(held, np.minimum(ratio(count, usual[:, None]), 1), 0.0)
        return cls(slot, periods.start(slot), value, weight)

    @property
    def held(self) -> Flags:
        return self.weight > 0

    @property
    def place(self) -> Ints:
        return np.arange(self.weight.shape[1])

    def smoothed(self, series: Floats) -> Floats:
        """The mean of `series` over the `LASTING` periods up to each."""
        return ratio(_trailing(series * self.weight), _trailing(self.weight), 0.0)

    def latest(self, series: Floats) -> Floats:
        """The newest of `smoothed`, of a series [rows, periods, ...]."""
        weight = self.weight[:, -LASTING:]
        share = ratio(weight, weight.sum(axis=1, keepdims=True))
        mean: Floats = np.einsum("rp,rp...->r...", share, series[:, -LASTING:])
        return mean

    def packed(self, by_slot: Floats) -> Floats:
        """A series [rows, SLOTS] at this history's periods."""
        return np.take_along_axis(by_slot, self.slot, axis=1)

    def by_slot(self, series: Floats) -> Floats:
        """A series as [rows, SLOTS], with NaN in the periods that have no readings."""
        spread = np.full((len(self), SLOTS), np.nan)
        np.put_along_axis(spread, self.slot, np.where(self.held, series, np.nan), axis=1)
        return spread

    def last_where(self, flags: Flags) -> Ints:
        """The place of each row's newest period among `flags`; -1 without one."""
        place: Ints = np.where(flags & self.held, self.place, -1).max(axis=1)
        return place


def quantiles(values: Floats, chosen: Flags, levels: ArrayLike) -> Floats:
    """Quantiles [levels, rows] of each row's `chosen` values, by rank; NaN without any."""
    ordered, size = np.sort(np.where(chosen, values, np.nan), axis=1), chosen.sum(axis=1)
    rank = np.rint(np.multiply.outer(levels, np.maximum(size - 1, 0))).astype(np.int64)
    found: Floats = ordered[np.arange(len(values)), rank]
    return found


def _trailing(series: Floats) -> Floats:
    total = series.copy()
    for back in range(1, LASTING):
        total[:, back:] += series[:, :-back]
    return total
