"""Earlier lives, and snapshots of each at steps of its age, to train the fleet model on."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.maths.arrays import Columns, Flags, Floats, Ints, ratio
from monitor.maths.fleet.levels import SmoothedLevels
from monitor.maths.trace import Trace

LEAST_BUCKETS = 4  # with fewer, the local lines go through the readings
# A trace has at least 32 buckets, and the total bounds the cost of learning.
_MOST_A_LIFE, _LEAST_A_LIFE, _SNAPSHOTS = 32, 4, 12_000
_GOLDEN = 0.618  # its multiples spread most evenly
_BATCH = 2_000  # traces smoothed at once


@dataclass(frozen=True)
class PastLives:
    """Lives of one type of equipment. One that did not end in failure is censored."""

    contours: tuple[str, ...]
    traces: Trace  # a run of len(contours) rows for each life
    asset: Ints  # lives of one asset share a number
    failed: Flags
    end: Floats  # usage at the failure, or when the asset was last known to work

    def __len__(self) -> int:
        return len(self.asset)

    def __getitem__(self, lives: Flags | slice) -> Self:
        rows = np.arange(len(self.traces)).reshape(len(self), -1)[lives].ravel()
        columns = (self.asset[lives], self.failed[lives], self.end[lives])
        return type(self)(self.contours, self.traces[rows], *columns)

    @property
    def born(self) -> Floats:
        """The usage at each life's first reading."""
        first = self.traces.first.reshape(len(self), len(self.contours))
        born: Floats = first.min(axis=1, initial=np.inf)
        return born

    def batches(self) -> list[tuple[Self, int, int]]:
        """Arguments of `snapshots` that together cover these lives."""
        each = int(np.clip(_SNAPSHOTS // len(self), _LEAST_A_LIFE, _MOST_A_LIFE))
        size = max(_BATCH // (each * len(self.contours)), 1)
        return [(self[start : start + size], start, each) for start in range(0, len(self), size)]


@dataclass(frozen=True)
class Snapshots(Columns):
    """Moments of lives, in order of life and age."""

    levels: SmoothedLevels
    left: Floats  # usage until the life's end
    failed: Flags
    life: Ints
    asset: Ints

    @property
    def spent(self) -> Floats:
        """The share of the life that had passed."""
        return ratio(self.levels.age, self.levels.age + self.left)

    @property
    def weight(self) -> Floats:
        """Weights that make each life count once."""
        return 1 / np.bincount(self.life)[self.life]

    @property
    def first(self) -> Flags:
        first: Flags = np.diff(self.life, prepend=-1) != 0
        return first

    @property
    def final(self) -> Flags:
        final: Flags = np.diff(self.life, append=-1) != 0
        return final


def snapshots(batch: tuple[PastLives, int, int]) -> Snapshots:
    """Each of some lives, numbered from `start`, as it stood at `each` even steps of its age."""
    lives, start, each = batch
    contours, whole = len(lives.contours), lives.traces
    born, last = lives.born, whole.last.reshape(-1, contours).max(axis=1)
    life = np.repeat(np.flatnonzero(last > born), each)
    # Steps are staggered from life to life, so that even identical lives together see every stage.
    step = np.arange(len(life)) % each + 1
    share = np.where(step < each, step + (life + start) * _GOLDEN % 1 - 0.5, step) / each
    moment = np.where(step < each, born[life] + share * (last - born)[life], np.inf)

    rows = (life[:, None] * contours + np.arange(contours)).ravel()
    traces = whole[rows]
    seen = (traces.count > 0) & (traces.usage <= np.repeat(moment, contours)[:, None])
    newest = np.where(seen, _newest_readings(whole)[rows], -np.inf).max(axis=1)
    levels = SmoothedLevels.of(replace(traces, count=traces.count * seen, last=newest), contours)

    left = np.maximum(lives.end[life] - born[life] - levels.age, 0.0)
    taken = Snapshots(levels, left, lives.failed[life], life + start, lives.asset[life])
    enough = seen.sum(axis=1).reshape(-1, contours).max(axis=1) >= LEAST_BUCKETS
    fresh = taken.first | (np.diff(levels.age, prepend=0) > 0)
    return taken[enough & fresh & (levels.age > 0)]


def _newest_readings(traces: Trace) -> Floats:
    """The usage at each bucket's newest reading, were the readings as dense as next to it."""
    count = traces.count
    spacing = ratio(np.diff(traces.usage), (count[:, 1:] + count[:, :-1]) / 2, np.inf)
    spacing = np.pad(np.where(count[:, :-1] > 0, spacing, np.inf), ((0, 0), (1, 1)), "edge")
    nearest = np.minimum(spacing[:, 1:], spacing[:, :-1])
    newest = traces.usage + np.where(np.isfinite(nearest), nearest, 0.0) * (count - 1) / 2
    newest[:, -1] = traces.last
    return np.minimum(newest, traces.last[:, None])
