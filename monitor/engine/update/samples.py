"""Readings sorted by row and then by time, and the array idioms for working along each row."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from monitor.maths.arrays import Columns, Flags, Floats, Ints

RECENT = 16  # readings: enough for a median of steps that a few odd ones cannot move


@dataclass(frozen=True)
class Samples(Columns):
    row: Ints
    time: Floats
    value: Floats

    @classmethod
    def none(cls) -> Self:
        return cls(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))

    def valued(self, value: Floats) -> Self:
        return replace(self, value=value)


class Runs:
    """Where each row's entries lie in columns sorted by row.

    Methods take `old`, what each row kept of earlier batches, so that the entry before any new one
    is at hand whichever batch it came in.
    """

    def __init__(self, row: Ints, rows: int) -> None:
        edges = np.searchsorted(row, np.arange(rows + 1))
        self.row, self.start, self.end, self.size = row, edges[:-1], edges[1:], np.diff(edges)
        self._held = np.flatnonzero(self.size)

    def previous(self, old: NDArray[Any], column: NDArray[Any]) -> NDArray[Any]:
        """The entry before each one."""
        shifted = np.empty_like(column)
        shifted[1:] = column[:-1]
        shifted[self.start[self._held]] = old[self._held]
        return shifted

    def last(self, old: NDArray[Any], column: NDArray[Any]) -> NDArray[Any]:
        """Each row's newest entry."""
        newest = old.copy()
        newest[self._held] = column[self.end[self._held] - 1]
        return newest

    def before(self, old: Floats, column: Floats, row: Ints, place: Ints) -> Floats:
        """The entries that lead up to each `place` in its `row`, as many as `old` is wide."""
        index = place[:, None] + np.arange(-old.shape[1], 0)
        within = index - self.start[row, None]
        kept = old[row[:, None], np.minimum(within, -1)]
        return np.where(within < 0, kept, column[np.maximum(index, 0)]) if len(column) else kept

    def tail(self, old: Floats, column: Floats) -> Floats:
        """Each row's newest entries, as many as `old` is wide."""
        newest = old.copy()
        newest[self._held] = self.before(old, column, self._held, self.end[self._held])
        return newest

    def greatest(self, column: Floats) -> Floats:
        """Each row's greatest entry; -inf where it has none."""
        greatest = np.full(len(self.size), -np.inf)
        greatest[self._held] = np.maximum.reduceat(column, self.start[self._held])
        return greatest

    def sums(self, column: Floats | Flags) -> Floats:
        """Each row's sum."""
        sums = np.zeros(len(self.size))
        sums[self._held] = np.add.reduceat(column, self.start[self._held], dtype=np.float64)
        return sums

    def totals(self, old: Floats, column: Floats | Flags) -> Floats:
        """Running totals along each row. Exact for whole numbers."""
        total = np.cumsum(column, dtype=np.float64)
        total += np.repeat(old - np.append(0.0, total)[self.start], self.size)
        return total

    def peaks(self, old: Floats, column: Floats) -> Floats:
        """Running maxima along each row, of counts."""
        lift = self.row * (column.max(initial=0) + 1)  # keeps each row's maximum its own
        peaks: Floats = np.maximum(np.maximum.accumulate(column + lift) - lift, old[self.row])
        return peaks

    def latest(self, old: NDArray[Any], column: NDArray[Any], marked: Flags) -> NDArray[Any]:
        """For each entry, `column` at the latest `marked` one up to it."""
        place = np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))
        return np.where(place >= self.start[self.row], column[place], old[self.row])

    def as_of(self, time: Floats, row: Ints, moment: Floats) -> Ints:
        """The place after the newest entry of each `row` at its `moment`."""
        return np.searchsorted(keys(self.row, time), keys(row, moment), side="right")


@dataclass(frozen=True)
class Recent(Columns):
    """The last few readings of each row, newest last, padded in front with NaN."""

    time: Floats
    value: Floats

    @classmethod
    def empty(cls, rows: int, kept: int = RECENT) -> Self:
        return cls(np.full((rows, kept), np.nan), np.full((rows, kept), np.nan))

    def add(self, samples: Samples) -> Self:
        runs = Runs(samples.row, len(self))
        return type(self)(runs.tail(self.time, samples.time), runs.tail(self.value, samples.value))

    def set_back(self, seconds: Floats) -> Self:
        return replace(self, time=self.time - seconds[:, None])

    def after(self, time: float) -> Self:
        kept = self.time > time
        return type(self)(np.where(kept, self.time, np.nan), np.where(kept, self.value, np.nan))


def keys(row: Ints, time: Floats) -> NDArray[np.complex128]:
    """NumPy orders complex numbers by real part and then imaginary: here by row and then time."""
    pairs = np.empty(len(row), np.complex128)
    pairs.real, pairs.imag = row, time
    return pairs


def newest(before: Floats, samples: Samples) -> Floats:
    """For each row, the time of its newest sample, if that is later than `before`."""
    latest: Floats = np.maximum(before, Runs(samples.row, len(before)).last(before, samples.time))
    return latest
