"""The whole life of a contour in a fixed number of buckets, finer toward the present.

While there are at most `FEW` readings, each is its own bucket. After that the life is cut into 32
to 64 equal buckets, the newest 16 of those are halved, the newest 16 halves are halved again, and
so on `DEPTH` times. Widths are a day times a power of two and edges are anchored to zero. So daily
cycles cancel in wide buckets, buckets only ever merge, and the order of arrival does not matter.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.maths.arrays import Columns, Flags, Floats, Ints, ratio, totals

FEW = 64
DEPTH = 10
_HALVED = 16
SLOTS = FEW + _HALVED * DEPTH
_DAY = 24.0
# In days, and as a share of the usage itself. These keep bucket numbers within 64 bits.
_SHORTEST_LIFE, _SHORTEST_SHARE = 1e-4, 1e-9
_SAME_MOMENT = 5e-7  # seconds; times are kept to the microsecond
# How often at least a cell has been merged, by how many cells it is behind the newest.
_MERGES = np.maximum(np.frexp(np.arange(_HALVED << DEPTH + 1))[1] - _HALVED.bit_length(), 0)

_Slots = tuple[Floats, Floats, Floats, Floats, Floats]  # the first five columns of a trace


@dataclass(frozen=True)
class Trace(Columns):
    """Buckets of many contours, one row each, oldest first. Empty slots, all zeros, come first.

    `usage` is the axis that wear runs on: calendar hours, operating hours or a counter.

    >>> hours = np.arange(1000.0)
    >>> trace = Trace.of([hours], [1 - hours / 2000])
    >>> int(trace.readings[0]), float(trace.mean[0, -1])
    (1000, 0.5005)
    """

    count: Floats
    usage: Floats  # mean over the bucket
    time: Floats  # mean Unix time, in seconds
    mean: Floats
    scatter: Floats  # sum of squares about `mean`
    first: Floats  # usage at the oldest reading; +inf without one
    last: Floats  # usage at the newest reading; -inf without one

    @classmethod
    def empty(cls, rows: int) -> Self:
        count, usage, time, mean, scatter = (np.zeros((rows, SLOTS)) for _ in range(5))
        return cls(count, usage, time, mean, scatter, np.full(rows, np.inf), np.full(rows, -np.inf))

    @classmethod
    def of(cls, hours: list[Floats], values: list[Floats]) -> Self:
        """The traces of whole series, given in hours since 1970."""
        row = np.repeat(np.arange(len(hours)), [len(series) for series in hours])
        usage = np.concatenate(hours)
        return cls.empty(len(hours)).add(row, usage, usage * 3600, np.concatenate(values))

    @property
    def readings(self) -> Floats:
        total: Floats = self.count.sum(axis=1)
        return total

    def add(self, row: Ints, usage: Floats, time: Floats, value: Floats) -> Self:
        """These traces with more readings, given in any order."""
        first, last = self.first.copy(), self.last.copy()
        np.minimum.at(first, row, usage)
        np.maximum.at(last, row, usage)
        few = self.readings + np.bincount(row, minlength=len(self)) <= FEW
        grid = _Grid.of(first, last, few, DEPTH)
        new = _gathered(grid, row, usage, time, value)
        # Regrouping is the costly part of an evaluation, and the older buckets seldom need it.
        kept = self._unchanged(grid, new)
        regrouped = self.count > 0
        regrouped[:, :kept] = False
        buckets = _Buckets.concatenate([self._buckets(regrouped), new])
        slot = grid.slots(buckets)
        lowest = int(slot.min(initial=SLOTS - 1))
        newer = _pool(buckets, slot - lowest, len(self), SLOTS - lowest)
        return type(self)(*_abutted(self._slots, kept, newer), first, last)

    def joined(self, other: Self) -> Self:
        """Each row with the same row of `other`, as if it had been given the readings of both."""
        first, last = np.minimum(self.first, other.first), np.maximum(self.last, other.last)
        grid = _Grid.of(first, last, self.readings + other.readings <= FEW, DEPTH)
        buckets = _Buckets.concatenate([own._buckets(own.count > 0) for own in (self, other)])
        return type(self)(*_pool(buckets, grid.slots(buckets), len(self), SLOTS), first, last)

    def without(self, part: Self) -> Self:
        """Less the readings of `part`, an earlier stage of the same traces.

        A row that never held them all is left with more than the difference of the two counts.
        """
        own, taken = (trace._buckets(trace.count > 0) for trace in (self, part))
        both = _Buckets.concatenate(
            [own, replace(taken, count=-taken.count, scatter=-taken.scatter)]
        )
        slot = _Grid.of(self.first, self.last, np.zeros(len(self), np.bool_), DEPTH).slots(both)
        count, usage, time, mean, scatter = _pool(both, slot, len(self), SLOTS)
        rest = type(self)(count, usage, time, mean, np.maximum(scatter, 0.0), self.first, self.last)
        rest = rest.keep(count > 0)
        few = self.readings <= FEW
        shared = np.abs(self.time[few, :, None] - part.time[few, None, :]) < _SAME_MOMENT
        rest[few] = self[few].keep(shared.sum(axis=2) == 0)
        start = np.where(rest.count > 0, rest.usage, np.inf).min(axis=1)
        first = np.where(self.first < part.first, self.first, start)
        return replace(rest, first=first, last=np.where(rest.readings > 0, self.last, -np.inf))

    def even(self) -> Self:
        """The same lives in `FEW` slots: single readings, or buckets of one width."""
        return self.coarser(0)

    def coarser(self, depth: int) -> Self:
        """The same lives, with their newest buckets halved only `depth` times."""
        buckets = self._buckets(self.count > 0)
        slot = _Grid.of(self.first, self.last, self.readings <= FEW, depth).slots(buckets)
        columns = _pool(buckets, slot, len(self), FEW + _HALVED * depth)
        return type(self)(*columns, self.first, self.last)

    def keep(self, wanted: Flags) -> Self:
        """Only the `wanted` buckets. A cut end moves to the middle of the nearest one left."""
        held = self.count > 0
        kept = held & wanted
        start = np.where(kept, self.usage, np.inf).min(axis=1)
        end = np.where(kept, self.usage, -np.inf).max(axis=1)
        dropped = held & ~kept
        first = np.where((dropped & (self.usage <= start[:, None])).any(axis=1), start, self.first)
        last = np.where((dropped & (self.usage >= end[:, None])).any(axis=1), end, self.last)
        columns = _pool(self._buckets(kept), np.nonzero(kept)[1], *self.count.shape)
        return type(self)(*columns, first, last)

    def moved(self, usage: Floats) -> Self:
        """The same buckets, each at another `usage`."""
        held = self.count > 0
        first = np.where(held, usage, np.inf).min(axis=1)
        last = np.where(held, usage, -np.inf).max(axis=1)
        buckets = replace(self, usage=usage)._buckets(held)
        slot = _Grid.of(first, last, self.readings <= FEW, DEPTH).slots(buckets)
        return type(self)(*_pool(buckets, slot, len(self), SLOTS), first, last)

    def rescaled(self, zero: Floats, one: Floats) -> Self:
        """Values on a scale with `zero` at 0 and `one` at 1. Limit and nominal give margin."""
        span = (one - zero)[:, None]
        mean = np.where(self.count > 0, (self.mean - zero[:, None]) / span, 0.0)
        return replace(self, mean=mean, scatter=self.scatter / span**2)

    @property
    def _slots(self) -> _Slots:
        return self.count, self.usage, self.time, self.mean, self.scatter

    def _buckets(self, chosen: Flags) -> "_Buckets":
        row = np.repeat(np.arange(len(self)), chosen.sum(axis=1))
        place = np.flatnonzero(chosen)
        return _Buckets(row, *(column.take(place) for column in self._slots))

    def _unchanged(self, grid: "_Grid", new: "_Buckets") -> int:
        """How many of the first slots merge with nothing, in any row, on taking in `new`."""
        since = _Grid.of(self.first, self.last, self.readings <= FEW, DEPTH).merges_from(grid)
        np.minimum.at(since, new.row, new.usage)
        later = ((self.usage >= since[:, None]) & (self.count > 0)).any(axis=0)
        # The bucket that a new reading falls into may have its mean before that reading.
        return max(int(np.append(later, True).argmax()) - 1, 0)


@dataclass(frozen=True)
class _Buckets(Columns):
    row: Ints
    count: Floats
    usage: Floats
    time: Floats
    mean: Floats
    scatter: Floats


@dataclass(frozen=True)
class _Grid:
    """Each row's life in cells of its finest width, with its newest part halved `depth` times."""

    depth: int
    few: Flags
    per_day: Floats  # cells
    newest: Ints

    @classmethod
    def of(cls, first: Floats, last: Floats, few: Flags, depth: int) -> Self:
        first, last = (np.where(np.isfinite(end), end, 0.0) / _DAY for end in (first, last))
        shortest = np.maximum(_SHORTEST_SHARE * np.maximum(-first, last), _SHORTEST_LIFE)
        width = np.ldexp(1.0, np.frexp(np.maximum(last - first, shortest) / FEW)[1])
        width = width * (1 + (np.floor(last / width) - np.floor(first / width) >= FEW))
        per_day = 2**depth / width
        return cls(depth, few, per_day, np.floor(last * per_day).astype(np.int64))

    def merges_from(self, later: Self) -> Floats:
        """The usage before which each row's buckets stay as they are on a `later` grid."""
        # Buckets of a width merge only when the newest cell passes an edge of twice that width.
        passed = (self.newest ^ later.newest).astype(np.uint64).astype(np.float64)
        usage = (self.newest - _HALVED * passed) / self.per_day * _DAY
        return np.where(self.few | (later.per_day != self.per_day), -np.inf, usage)

    def cells(self, row: Ints, usage: Floats) -> tuple[Ints, Ints, Ints]:
        """Each point's cell, its row's newest, and how often at least its cell has been merged."""
        newest = self.newest.take(row)
        cell = np.minimum(np.floor(usage / _DAY * self.per_day.take(row)).astype(np.int64), newest)
        return cell, newest, np.minimum(_MERGES.take(newest - cell, mode="clip"), self.depth)

    def slots(self, buckets: _Buckets) -> Ints:
        row = buckets.row
        cell, newest, merges = self.cells(row, buckets.usage)
        once_more = (newest >> (merges + 1)) - (cell >> (merges + 1)) >= _HALVED
        merges = np.minimum(merges + once_more, self.depth)
        behind = np.minimum((newest >> merges) - (cell >> merges), FEW - 1)
        slot: Ints = FEW - 1 + _HALVED * (self.depth - merges) - behind

        single = np.flatnonzero(self.few[row])
        single = single[np.lexsort((buckets.time[single], row[single]))]
        slot[single] = np.arange(len(single)) - np.searchsorted(row[single], row[single])
        return slot


def _gathered(grid: _Grid, row: Ints, usage: Floats, time: Floats, value: Floats) -> _Buckets:
    """Readings as buckets. Neighbours that will share one are summed here, which is cheaper."""
    cell, _, merges = grid.cells(row, usage)
    edge = cell >> merges << merges
    begins = grid.few.take(row)
    begins[:1] = True
    begins[1:] |= (edge[1:] != edge[:-1]) | (merges[1:] != merges[:-1]) | (row[1:] != row[:-1])
    start = np.flatnonzero(begins)
    count = np.diff(start, append=len(row))
    usages, times, means = (np.add.reduceat(x, start) / count for x in (usage, time, value))
    scatter = np.add.reduceat((value - np.repeat(means, count)) ** 2, start)
    return _Buckets(row[start], count.astype(np.float64), usages, times, means, scatter)


def _abutted(older: _Slots, kept: int, newer: _Slots) -> _Slots:
    """Each row's buckets in the first `kept` slots of `older`, just before its `newer` ones."""
    held, end = older[0][:, :kept] > 0, SLOTS - (newer[0] > 0).sum(axis=1, keepdims=True)
    slot = np.arange(SLOTS)
    place = (slot < end) & (slot >= end - held.sum(axis=1, keepdims=True))

    def abutted(old: Floats, new: Floats) -> Floats:
        column = np.zeros(place.shape)
        column[:, SLOTS - new.shape[1] :], column[place] = new, old[:, :kept][held]
        return column

    count, usage, time, mean, scatter = map(abutted, older, newer)
    return count, usage, time, mean, scatter


def _pool(buckets: _Buckets, slot: Ints, rows: int, slots: int) -> _Slots:
    """Merge the buckets that share a slot, and close the gaps between slots."""
    cell = buckets.row * slots + slot
    used = np.zeros((rows, slots), dtype=np.bool_)
    used.ravel()[cell] = True
    packed: Ints = np.cumsum(used, axis=1, dtype=np.int64)
    packed += (slots * np.arange(1, rows + 1) - 1 - packed[:, -1])[:, None]
    cell = packed.ravel()[cell]

    count = totals(cell, buckets.count, rows * slots)
    usage, time, mean = (
        ratio(totals(cell, buckets.count * column, rows * slots), count, 0.0)
        for column in (buckets.usage, buckets.time, buckets.mean)
    )
    spread = buckets.scatter + buckets.count * (buckets.mean - mean[cell]) ** 2
    scatter = totals(cell, spread, rows * slots)
    count, usage, time, mean, scatter = (
        column.reshape(rows, slots) for column in (count, usage, time, mean, scatter)
    )
    return count, usage, time, mean, scatter
