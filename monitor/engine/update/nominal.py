"""Learns the nominal of contours that state none, and the side that a lone limit is on.

Both are read from the beginning of the trend, at moments that the readings' times alone decide.
Between two such revisions the levels stand still, so batching changes nothing.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from monitor.engine.levels import AT_REST, CLEAR_OF_ZERO, Levels, outside
from monitor.maths.arrays import Columns, Flags, Floats, median, ratio
from monitor.maths.trace import Trace
from monitor.words import DAY

_WAITS = (64.0, 7 * DAY)  # each wait for a revision is about as long as all before it
_LEAST_READINGS = 5  # as many as a forecast needs
_TELL_THE_SIDE = 3  # readings, so that no spike decides
_NOTHING = 0.02  # of the limit: a sensor's floor, which a stopped machine may read
_CLEARLY_BETTER = 1.25  # margin; a smaller gain from a repair may be load or weather
_STEADY = 0.5  # Kendall's tau of a drift: three pairs in four agree, unlike a load's swings
_POINTS = 32  # that stand for the first period


@dataclass(frozen=True)
class LearnedNominal(Columns):
    value: Floats  # NaN until a healthy reading has come
    upper: Flags  # the side of a lone limit, where the readings must tell it
    side_told: Flags
    kept: Flags  # it is from an earlier life
    life_start: Floats  # of the life that it was last revised in
    began: Floats  # when learning did
    due: Floats  # a reading from this time on brings a revision; +inf once it is learned

    @classmethod
    def empty(cls, rows: int) -> Self:
        value, began = np.full((2, rows), np.nan)
        life_start, due = np.full((2, rows), -np.inf)
        told, kept = np.zeros((2, rows), np.bool_)
        return cls(value, np.ones(rows, np.bool_), told, kept, life_start, began, due)

    @property
    def provisional(self) -> Flags:
        return (self.due < np.inf) & ~self.kept

    def applied_to(self, levels: Levels) -> Levels:
        return levels.about(self.value, self.upper)

    def in_life(self, levels: Levels, life_start: Floats) -> Self:
        """After a repair it is kept, and compared with the first period of the new life."""
        new = life_start != self.life_start
        return replace(
            self,
            kept=np.where(new, _is_something(levels, self.value), self.kept),
            life_start=life_start,
            began=np.where(new, np.nan, self.began),
            due=np.where(levels.learns, np.where(new, -np.inf, self.due), np.inf),
        )

    def closed(self, rows: Flags) -> Self:
        """With learning ended in those of `rows` that have a value."""
        return replace(self, due=np.where(rows & ~np.isnan(self.value), np.inf, self.due))

    def revised(
        self, levels: Levels, trace: Trace, latest: Floats, now: Floats, period: float
    ) -> tuple[Self, Flags]:
        """What `trace` shows at `now`, and the rows in which it began with a stopped machine.

        `latest` is each row's newest reading, and `period` the time that is taken as healthy.
        """
        mean = np.where(trace.count > 0, levels.off_trend_scale(trace.mean), np.nan)
        sided = self._sided(levels, trace, mean, latest, period)
        levels = levels.about(np.full(len(self), np.nan), sided.upper)
        bounds = np.where(levels.stated_tolerance[:, None], levels.tolerance, levels.limit)
        healthy = (trace.count > 0) & ~((mean <= bounds[:, :1]) | (mean >= bounds[:, 1:]))
        running, started = _after_start(levels, mean, healthy)
        started &= ~self.kept
        first = _first_period(levels, trace, np.where(started[:, None], running, healthy), period)

        old, new = (self.applied_to(levels).margin(value) for value in (self.value, first.level))
        better = first.whole & (new > _CLEARLY_BETTER * old) & _is_something(levels, first.level)
        taken = np.where(self.kept, better, ~np.isnan(first.level) & ~outside(bounds, first.level))
        value = np.where(taken, first.level, self.value)
        done = first.whole & ~started & _is_something(levels, value)
        began = np.where(started | np.isnan(self.began), now, self.began)
        wait = np.clip(np.where(self.kept, period, now - began), *_WAITS)
        step = 2 ** np.floor(np.log2(wait))  # anchored to the epoch, so that contours share them
        due = np.where(done, np.inf, (now // step + 1) * step)
        return replace(sided, value=value, began=began, due=due), started

    def _sided(
        self, levels: Levels, trace: Trace, mean: Floats, latest: Floats, period: float
    ) -> Self:
        """A lone limit is a lower one if the first readings all lie above it.

        A stopped machine may read zero on either side, so that tells nothing unless it lasts.
        """
        limit = levels.lone_limit[:, None]
        age = trace.time - np.where(trace.count > 0, trace.time, np.inf).min(axis=1, keepdims=True)
        telling = (np.abs(mean) >= _NOTHING * np.abs(limit)) | (age > period)
        count = trace.count * telling
        first = telling & (count.cumsum(axis=1) - count < _TELL_THE_SIDE)
        below = (first & (mean <= limit)).any(axis=1)
        upper = np.where(first.any(axis=1), below, ~(latest > limit[:, 0]))
        upper = np.where(self.side_told, self.upper, upper)
        return replace(
            self,
            value=np.where(levels.side_open & (upper != self.upper), np.nan, self.value),
            upper=upper,
            side_told=self.side_told | below | (count.sum(axis=1) >= _TELL_THE_SIDE),
        )


@np.errstate(all="ignore")
def levels_in(levels: Levels, trace: Trace, period: float) -> Levels:
    """The levels of whole lives, with each unstated nominal learned from that life alone."""
    if not levels.learns.any():
        return levels
    unknown = np.full(len(levels), np.nan)
    learned, _ = LearnedNominal.empty(len(levels)).revised(levels, trace, unknown, unknown, period)
    return learned.applied_to(levels)


def _is_something(levels: Levels, value: Floats) -> Flags:
    """Known, and not what a stopped machine would read."""
    something: Flags = np.abs(value) >= _NOTHING * _resting_limit(levels)
    return something


def _resting_limit(levels: Levels) -> Floats:
    """The limit of a contour that would show a stop as next to nothing; else 0."""
    return np.where(levels.may_rest & (levels.limit[:, 1] > 0), levels.limit[:, 1], 0.0)


def _after_start(levels: Levels, mean: Floats, healthy: Flags) -> tuple[Flags, Flags]:
    """The buckets that may be of a running machine, and the rows that leap there from rest.

    Wear that grows from zero passes through the levels between. A start blurs one bucket at most.
    """
    limit = _resting_limit(levels)[:, None]
    running = healthy & (mean >= CLEAR_OF_ZERO * (limit - mean))
    before = healthy & (running.cumsum(axis=1) == 0)
    level = median(np.where(running, mean, np.nan))
    at_rest = (before & (np.abs(mean) < AT_REST * level[:, None])).sum(axis=1)
    between = before.sum(axis=1) - at_rest
    # Wear that leaps and goes on rising is no start either.
    first = np.take_along_axis(mean, running.argmax(axis=1)[:, None], axis=1)[:, 0]
    abrupt = (between <= 1) & (at_rest > 2 * between) & (2 * first > level)
    return running, (limit[:, 0] > 0) & abrupt


class _FirstPeriod(NamedTuple):
    level: Floats
    whole: Flags  # the trace goes on beyond it


def _first_period(levels: Levels, trace: Trace, healthy: Flags, period: float) -> _FirstPeriod:
    """The median of the first `healthy` buckets, less any steady drift toward a limit.

    The drift is the median slope between two of them, which a warm-up or a few spikes leave alone.
    """
    start = np.where(healthy, trace.time, np.inf).min(axis=1, keepdims=True)
    count = trace.count * healthy
    within = (trace.time - start <= period) | (count.cumsum(axis=1) - count < _LEAST_READINGS)
    total = (count * within).cumsum(axis=1)
    shares = total[:, -1:] * (np.arange(_POINTS) + 0.5) / _POINTS
    slot = (total[:, None, :] > shares[:, :, None]).argmax(axis=2)
    usage, value = (np.take_along_axis(column, slot, 1) for column in (trace.usage, trace.mean))

    one, other = np.triu_indices(_POINTS, 1)
    slopes = ratio(value[:, other] - value[:, one], usage[:, other] - usage[:, one])
    slope, agreement = median(slopes), np.abs(np.nansum(np.sign(slopes), axis=1))
    steady = agreement >= _STEADY * (np.abs(slopes) > 0).sum(axis=1)
    toward = np.where(slope > 0, *~np.isnan(levels.limit.T[::-1]))
    drift = np.where(toward & steady, np.nan_to_num(slope), 0.0)[:, None] * (usage - usage[:, :1])
    # A decay that speeds up would take the line back beyond anything that was read.
    level = np.clip(median(value - drift), value.min(axis=1), value.max(axis=1))
    level = np.where(healthy.any(axis=1), levels.off_trend_scale(level), np.nan)
    return _FirstPeriod(level, ((trace.count > 0) & ~within).any(axis=1))
