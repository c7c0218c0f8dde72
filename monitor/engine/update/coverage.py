"""The time that each contour's readings cover, which tells an import what is there already."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.engine.update.samples import Runs, Samples, newest
from monitor.maths.arrays import Columns, Flags, Floats, Ints

GAPS = 16  # enough for a few dozen files in any order, in 2% of a contour's state


@dataclass(frozen=True)
class Coverage(Columns):
    """All from `first` to `last` is taken to be covered, but for the longest gaps in between.

    >>> time = np.array([10.0, 20.0, 90.0])
    >>> coverage = Coverage.empty(1).add(Samples(np.zeros(3, dtype=int), time, time))
    >>> coverage.lacks(np.zeros(4, dtype=int), np.array([5.0, 15, 20, 50]), np.array([30.0]))
    array([ True, False, False,  True])
    """

    count: Floats  # of readings, good or bad, in all lives; +inf if that is not known
    first: Floats
    last: Floats
    start: Floats  # [rows, GAPS], the longest first. No reading lies between `start` and `end`
    end: Floats

    @classmethod
    def empty(cls, rows: int) -> Self:
        never, (start, end) = np.full(rows, np.inf), np.zeros((2, rows, GAPS))
        return cls(np.zeros(rows), never, -never, start, end)

    def add(self, samples: Samples) -> Self:
        """With more readings, of any age."""
        runs = Runs(samples.row, len(self))
        before = runs.previous(self.last, samples.time)
        if (samples.time < before).any():
            return self.joined(self.empty(len(self)).add(samples))
        shortest = (self.end - self.start)[:, -1].take(samples.row)
        at = np.flatnonzero((samples.time - before > shortest) & np.isfinite(before))
        start, end = self.start, self.end
        if len(at):
            rows, start, end = np.unique(samples.row[at]), start.copy(), end.copy()
            start[rows], end[rows] = _longest(
                np.append(
                    np.repeat(np.arange(len(rows)), GAPS), rows.searchsorted(samples.row[at])
                ),
                np.append(start[rows], before[at]),
                np.append(end[rows], samples.time[at]),
                len(rows),
            )
        earliest = np.append(samples.time, np.inf)[np.where(runs.size, runs.start, -1)]
        first, last = np.minimum(self.first, earliest), newest(self.last, samples)
        return type(self)(self.count + runs.size, first, last, start, end)

    def joined(self, other: Self) -> Self:
        """What the readings of both cover: a gap is where neither has any."""
        first, last = np.minimum(self.first, other.first), np.maximum(self.last, other.last)
        rows, start, end = np.flatnonzero(other.count), self.start.copy(), self.end.copy()
        (since, until), (other_since, other_until) = self[rows]._bare(), other[rows]._bare()
        since = np.maximum(since[:, :, None], other_since[:, None, :])
        until = np.minimum(until[:, :, None], other_until[:, None, :])
        both = (since < until) & np.isfinite(since) & np.isfinite(until)
        start[rows], end[rows] = _longest(np.nonzero(both)[0], since[both], until[both], len(rows))
        return type(self)(self.count + other.count, first, last, start, end)

    def lacks(self, row: Ints, time: Floats, shortest: Floats) -> Flags:
        """Whether each time is not covered. Only a gap longer than its row's `shortest` counts."""
        lacking: Flags = (time < self.first.take(row)) | (time > self.last.take(row))
        for start, end in zip(self.start.T, self.end.T, strict=True):
            if (counts := end - start > shortest).any():
                lacking |= counts.take(row) & (start.take(row) < time) & (time < end.take(row))
        return lacking

    def _bare(self) -> tuple[Floats, Floats]:
        """The gaps, with the time before the first reading and after the last."""
        ever = np.full(len(self), np.inf)
        after = np.where(self.count > 0, self.last, ever)
        return (
            np.column_stack([-ever, after, self.start]),
            np.column_stack([self.first, ever, self.end]),
        )


def _longest(row: Ints, start: Floats, end: Floats, rows: int) -> tuple[Floats, Floats]:
    """Each row's longest gaps. Of equal ones the earliest stay, whatever batch they came in."""
    order = np.lexsort((start, start - end, row))
    rank = np.arange(len(row)) - np.searchsorted(row[order], row[order])
    order, rank = order[rank < GAPS], rank[rank < GAPS]
    starts, ends = np.zeros((2, rows, GAPS))
    starts[row[order], rank], ends[row[order], rank] = start[order], end[order]
    return starts, ends
