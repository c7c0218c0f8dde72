"""Each contour's periods without the empty ones, and the statistics taken along them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from monitor.maths.arrays import Columns, Flags, Floats, Ints, ranked, ratio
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
        cell = _cells(slot)
        held = held.take(cell)
        count = periods.count.take(cell).astype(np.float64) * held
        value = ratio(periods.total.take(cell), count, 0.0)
        (usual,) = quantiles(count, held, [0.5])
        weight = np.where(held, np.minimum(ratio(count, usual[:, None]), 1), 0.0)
        return cls(slot, periods.start(slot), value, weight)

    @cached_property
    def held(self) -> Flags:
        return self.weight > 0

    @property
    def place(self) -> Ints:
        return np.arange(self.weight.shape[1])

    def smoothed(self, series: Floats) -> Floats:
        """The mean of `series` over the `LASTING` periods up to each."""
        mean = _trailing(series * self.weight)
        mean /= self._weight_up_to
        return mean

    @cached_property
    def _weight_up_to(self) -> Floats:
        """Of the `LASTING` periods up to each; infinite for none, so that their mean is 0."""
        weight = _trailing(self.weight)
        return np.where(weight > 0, weight, np.inf)

    def latest(self, series: Floats) -> Floats:
        """The newest of `smoothed`, of a series [rows, periods, ...]."""
        weight = self.weight[:, -LASTING:]
        share = ratio(weight, weight.sum(axis=1, keepdims=True))
        mean: Floats = np.einsum("rp,rp...->r...", share, series[:, -LASTING:])
        return mean

    def packed(self, by_slot: Floats) -> Floats:
        """A series [rows, SLOTS] at this history's periods."""
        return by_slot.take(_cells(self.slot))

    def by_slot(self, series: Floats) -> Floats:
        """A series as [rows, SLOTS], with NaN in the periods that have no readings."""
        spread = np.full((len(self), SLOTS), np.nan)
        spread.ravel()[_cells(self.slot)] = np.where(self.held, series, np.nan)
        return spread

    def last_where(self, flags: Flags) -> Ints:
        """The place of each row's newest period among `flags`; -1 without one."""
        place: Ints = np.where(flags & self.held, self.place, -1).max(axis=1)
        return place


def quantiles(values: Floats, chosen: Flags, levels: ArrayLike) -> Floats:
    """Quantiles [levels, rows] of each row's `chosen` values, by rank; NaN without any."""
    ordered, size = ranked(values, chosen)
    rank = np.rint(np.multiply.outer(levels, np.maximum(size - 1, 0))).astype(np.int64)
    found: Floats = ordered[np.arange(len(values)), rank]
    return found


def _cells(slot: Ints) -> Ints:
    """The places of each row's `slot`s in a flattened [rows, SLOTS]."""
    return slot + SLOTS * np.arange(len(slot))[:, None]


def _trailing(series: Floats) -> Floats:
    """The sum of `series` over the `LASTING` periods up to each."""
    # Summed as one long row, which is quicker, and then mended where it ran on from the row before.
    total = np.convolve(series.ravel(), np.ones(LASTING))[: series.size].reshape(series.shape)
    total[:, : LASTING - 1] = series[:, : LASTING - 1].cumsum(axis=1)
    return total
