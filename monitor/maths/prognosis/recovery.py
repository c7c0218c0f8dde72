"""Repairs that nobody announced: a sudden, lasting return from a worn level to a healthy one.

Wear takes the margin slowly and a repair gives it back at once. Load moves it as fast either way.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.maths.arrays import Columns, Flags, Floats, Ints, ratio
from monitor.maths.prognosis.cells import HUGE, median_of_three, typical
from monitor.maths.trace import SLOTS, Trace
from monitor.words import DAY

_JUMP = 0.3  # the least margin that a repair gives back; a smaller one hardly moves the trend
_WORN = 0.6  # a repair takes the margin from below this to above it
_STOPPED = 0.25  # a margin this far above nominal, and above any held before, is a machine at rest
_CLEAR = 5.0  # deviations of the noise, which it does not reach by chance
_BEND = 2.7  # the median square of the second difference of unit noise
_SUDDEN = 0.75  # the share of a change that, made within one bucket, makes it a step
_NEAR = 0.2  # of the jump: a margin this close to the level after it is as healthy
_RESOLVED = 4  # buckets that a descent needs, to show as one
_UNSEEN = 2.0  # how much noise may be too slow to show in buckets that fine
_SHIFT, _WEEK = 1.5 * DAY, 8 * DAY  # a low level that is over sooner may be one of these
_MUCH = 0.3  # of the history
_SPENT = 0.35  # a margin that no shift should come down to
_FEWEST = 5  # readings that show a new level, as many as a forecast needs
_HELD, _WEEKEND = 0.08, 2.5 * DAY  # it must outlast this share of the worn time, or a weekend
_TIE = 1e-9
_SLOT = np.arange(SLOTS)


def recovery(margin: Trace) -> Floats:
    """The usage at which each row's latest repair took place; NaN without one.

    >>> hours = np.arange(1000.0)
    >>> recovery(Trace.of([hours], [1 - hours % 900 / 1200])).round(-1)
    array([900.])
    """
    found = np.full(len(margin), np.nan)
    worn = np.flatnonzero(((margin.mean < _WORN) & (margin.count > 0)).any(axis=1))
    margin = margin[worn]
    level = levels(margin)
    leap = leaps(level, margin.count > 0) * (level[:, :-2] < _WORN) * (level[:, 2:] > _WORN)
    row, before = np.nonzero(leap >= _JUMP)
    if len(row):
        candidates = _Leaps(margin[row], level[row], before + 1)
        repaired = candidates.are_repairs()
        np.fmax.at(found, worn[row[repaired]], candidates.usage()[repaired])
    return found


def levels(margin: Trace) -> Floats:
    """The buckets' means, without the peaks and troughs that one wild reading can make."""
    level = np.clip(margin.mean, -HUGE, HUGE)
    return np.where(margin.count < 3, median_of_three(level), level)


def leaps(level: Floats, held: Flags) -> Floats:
    """The gain across each inner bucket, as a repair may fall inside one; 0 but at its peaks."""
    gain = (level[:, 2:] - level[:, :-2]) * held[:, :-2]
    leap, here = np.zeros(gain.shape), gain[:, 1:-1]
    leap[:, 1:-1] = here * ((here > gain[:, :-2] + _TIE) & (here + _TIE >= gain[:, 2:]))
    return leap


@dataclass(frozen=True)
class _Leaps(Columns):
    """One row for each leap, with the whole trace that it lies in."""

    trace: Trace
    level: Floats
    slot: Ints

    @cached_property
    def before(self) -> Floats:
        return _pick(self.level, self.slot - 1)

    @cached_property
    def after(self) -> Floats:
        return _pick(self.level, self.slot + 1)

    @cached_property
    def jump(self) -> Floats:
        return self.after - self.before

    @cached_property
    def earlier(self) -> Flags:
        return (self.trace.count > 0) & (self.slot[:, None] > _SLOT)

    @cached_property
    def oldest(self) -> Ints:
        oldest: Ints = self.earlier.argmax(axis=1)
        return oldest

    @cached_property
    def began(self) -> Ints:
        """The last bucket that was as healthy as after the leap, or else the oldest."""
        high = self.earlier & (self.level > (self.after - _NEAR * self.jump)[:, None])
        began: Ints = np.maximum((high * _SLOT).max(axis=1), self.oldest)
        return began

    @cached_property
    def worn(self) -> Flags:
        return self.earlier & (self.began[:, None] <= _SLOT)

    @cached_property
    def worn_for(self) -> Floats:
        return self._seconds(self.began, self.slot - 1)

    def usage(self) -> Floats:
        """The usage of each repair: just before the first bucket that is wholly healthy."""
        first = self.slot + (_pick(self.level, self.slot) < self.after - _NEAR * self.jump)
        return (_pick(self.trace.usage, first - 1) + _pick(self.trace.usage, first)) / 2

    def are_repairs(self) -> Flags:
        best = np.where(self.earlier, self.level, 1.0).max(axis=1)
        running: Flags = self.after <= best + _STOPPED
        return running & self._is_abrupt() & self._was_worn() & self._has_lasted()

    def _is_abrupt(self) -> Flags:
        """Whether the leap stands clear of the noise, and is not part of a longer climb."""
        count, level = self.trace.count, self.level
        climb = _pick(level, self.slot + 3) - _pick(level, np.maximum(self.slot - 3, self.oldest))
        # The oldest buckets show slow noise best, but they may hide whole cycles of wear.
        fine = _RESOLVED * count <= (count * self.worn).sum(axis=1, keepdims=True)
        noise = np.minimum(self._noise(count), _UNSEEN * self._noise(count * fine))
        abrupt: Flags = (self.jump > _CLEAR * noise) & (self.jump > _SUDDEN * climb)
        return abrupt

    def _noise(self, count: Floats) -> Floats:
        """The deviation of a reading within and between the fullest buckets; inf without any."""
        widest = 3 * count > count.max(axis=1, keepdims=True)
        within = typical(ratio(self.trace.scatter, count, 0.0), widest)
        bends = np.diff(self.trace.mean.clip(-HUGE, HUGE), 2, axis=1)
        between = typical(bends**2, widest[:, :-2]) / _BEND
        return np.where(widest.any(axis=1), np.sqrt(within + between), np.inf)

    def _was_worn(self) -> Flags:
        """Whether the low level was wear, not a dip or a shift."""
        descent = _pick(self.level, self.began) - self.before
        gradual = self._steepest_fall(self.worn) < _SUDDEN * descent
        much = self.worn_for > _MUCH * self._seconds(self.oldest, self.slot - 1)
        no_shift = (self.worn_for > _SHIFT) | much & (self.before < _SPENT)
        worn: Flags = gradual & no_shift | much & (self.worn_for > _WEEK)
        return worn

    def _has_lasted(self) -> Flags:
        """Whether the new level has held a while, and not dropped straight back as after a rest."""
        later = self.slot[:, None] < _SLOT
        back = later & (self.level < (self.before + self.jump / 2)[:, None])
        relapsed = back.any(axis=1)
        end = np.where(relapsed, back.argmax(axis=1), SLOTS - 1)
        healthy = later & (end[:, None] >= _SLOT)
        lasted = self._seconds(self.slot + 1, end)
        rested = relapsed & (self._steepest_fall(healthy) > self.jump / 2)
        seen = (self.trace.count * healthy).sum(axis=1) + 1 >= _FEWEST
        lasting: Flags = seen & (lasted >= np.minimum(_HELD * self.worn_for, _WEEKEND))
        return lasting & ~rested

    def _seconds(self, start: Ints, end: Ints) -> Floats:
        return _pick(self.trace.time, end) - _pick(self.trace.time, start)

    def _steepest_fall(self, within: Flags) -> Floats:
        """The most margin lost across one bucket, ending `within`."""
        falls = (self.level[:, :-2] - self.level[:, 2:]) * within[:, 2:]
        steepest: Floats = falls.max(axis=1)
        return steepest


def _pick(values: Floats, slot: Ints) -> Floats:
    return values[np.arange(len(values)), np.minimum(slot, SLOTS - 1)]
