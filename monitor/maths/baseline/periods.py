"""The mean readings of an asset's contours over common periods, in a fixed space.

A young asset's periods are short. They double as its record grows, up to a day, and from then on
the oldest drop out. Edges are anchored to the epoch, so the order of arrival does not matter.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from monitor.maths.arrays import Columns, Flags, Floats, Ints, median, ratio, totals
from monitor.words import DAY

SLOTS = 384  # days: a year, so that each season has been seen when it comes again
_WHILE_YOUNG = 128  # the most periods until they are a day long: enough to fit a regression to
_MOST_HALVINGS = 5  # which fits that many into the first four days
SHORTEST = DAY / 2**_MOST_HALVINGS
_LATELY = 16  # periods, whose steps show what is usual
_ROUNDING = 1e-9
_LEAP = 6.0  # times the median step: four deviations, which noise does not reach by chance


@dataclass(frozen=True)
class PeriodMeans(Columns):
    """One row for each contour, the newest period last. The rows of an asset share their periods.

    >>> row, time = np.zeros(3, dtype=int), np.array([0.0, 60.0, 3000.0])
    >>> periods = PeriodMeans.empty(1).add(1, row, time, np.array([4.0, 6.0, 9.0]))
    >>> periods.mean[0, -2:], periods.length / 60
    (array([5., 9.]), array([45.]))
    """

    count: NDArray[np.float32]  # exact to 16 million, in half the space
    total: Floats
    first: Floats  # Unix time of the asset's oldest reading; +inf without one
    last: Floats  # and of its newest; -inf without one

    @classmethod
    def empty(cls, rows: int) -> Self:
        never, count = np.full(rows, np.inf), np.zeros((rows, SLOTS), np.float32)
        return cls(count, np.zeros((rows, SLOTS)), never, -never)

    @property
    def mean(self) -> Floats:
        return ratio(self.total, self.count.astype(np.float64))

    @property
    def length(self) -> Floats:
        """Of each row's periods, in seconds."""
        return _length(self.first, self.last)

    @property
    def oldest(self) -> Floats:
        """The Unix time at which each row's first period begins."""
        return self.start(np.zeros((len(self), 1), np.int64))[:, 0]

    @property
    def latest(self) -> Floats:
        """The mean of each row's newest period that has readings."""
        newest = np.arange(len(self)), SLOTS - 1 - (self.count[:, ::-1] > 0).argmax(axis=1)
        return ratio(self.total[newest], self.count[newest].astype(np.float64))

    @property
    def has_leapt(self) -> Flags:
        """Whether the period under way has moved a row's mean, or there is nothing to tell by."""
        count = self.count[:, -_LATELY:].astype(np.float64)
        steps = np.abs(np.diff(ratio(self.total[:, -_LATELY:], count)))
        usual = median(steps[:, :-1])
        moved = steps[:, -1] * np.minimum(ratio(count[:, -1], count[:, -2]), 1)
        rounding = _ROUNDING * np.abs(ratio(self.total[:, -1], count[:, -1]))
        leapt: Flags = (count[:, -1] > 0) & ~(moved <= _LEAP * usual + rounding)
        return leapt

    def closed(self) -> Self:
        """Without the readings of the period under way."""
        count, total = self.count.copy(), self.total.copy()
        count[:, -1] = total[:, -1] = 0
        return replace(self, count=count, total=total)

    def start(self, slot: Ints) -> Floats:
        """The Unix time at which each row's periods `slot` [rows, any] begin."""
        length = self.length[:, None]
        return (_number(self.last[:, None], length) + slot - (SLOTS - 1)) * length

    def add(self, width: int, row: Ints, time: Floats, value: Floats) -> Self:
        """With more readings, in any order. Each run of `width` rows is one asset."""
        first, last = self.first.copy(), self.last.copy()
        np.minimum.at(first, row, time)
        np.maximum.at(last, row, time)
        first, last = _common_ends(first, last, width)
        periods, length = self.on_grid(first, last), _length(first, last)
        slot = _number(time, length[row]) - _number(last, length)[row] + (SLOTS - 1)
        periods._gather(row, slot, np.ones(len(row)), value)
        return periods

    def in_common(self, width: int) -> Self:
        """With the same periods in each run of `width` rows."""
        return self.on_grid(*_common_ends(self.first, self.last, width))

    def on_grid(self, first: Floats, last: Floats) -> Self:
        """The same readings, in the periods of a record from `first` to `last` that holds them."""
        periods = type(self)(np.zeros_like(self.count), np.zeros_like(self.total), first, last)
        length, longer = self.length, periods.length
        was, newest = _number(self.last, length), _number(last, longer)
        passed = np.where(longer == length, (newest - was).clip(0, SLOTS), SLOTS)
        for step in np.unique(passed[passed < SLOTS]):
            rows = passed == step
            periods.count[rows, : SLOTS - step] = self.count[rows, step:]
            periods.total[rows, : SLOTS - step] = self.total[rows, step:]
        merged = np.flatnonzero(longer != length)
        place, old = np.nonzero(self.count[merged])
        row = merged[place]
        slot = _number((was[row] + old - (SLOTS - 1)) * length[row], longer[row]) - newest[row]
        periods._gather(
            row, slot + SLOTS - 1, self.count[row, old].astype(float), self.total[row, old]
        )
        return periods

    def _gather(self, row: Ints, slot: Ints, count: Floats, total: Floats) -> None:
        kept = slot >= 0
        cell = (row * SLOTS + slot)[kept]
        # Neighbours mostly share a period, and summing them first is far quicker.
        run = np.cumsum(np.diff(cell, prepend=-1) != 0) - 1
        cells = cell[np.diff(run, prepend=-1) != 0]
        for sums, more in ((self.count, count), (self.total, total)):
            np.add.at(sums.ravel(), cells, totals(run, more[kept], len(cells)).astype(sums.dtype))


def _common_ends(first: Floats, last: Floats, width: int) -> tuple[Floats, Floats]:
    earliest, latest = first.reshape(-1, width).min(axis=1), last.reshape(-1, width).max(axis=1)
    return np.repeat(earliest, width), np.repeat(latest, width)


def _length(first: Floats, last: Floats) -> Floats:
    room = _WHILE_YOUNG * DAY / np.maximum(last - first, 1.0)
    length: Floats = DAY / 2 ** np.floor(np.log2(room)).clip(0, _MOST_HALVINGS)
    return length


def _number(time: Floats, length: Floats) -> Ints:
    return np.floor(np.where(np.isfinite(time), time, 0.0) / length).astype(np.int64)
