"""A straight line through the margin, and when it reaches zero (Abramov and Tsitsiashvili 2018).

Two signs in their box bound are corrected here: the error of the level is subtracted, and the
mean time is added back. Crossings are counted from `now`; `inf` is never, and NaN unknown.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from monitor.maths.arrays import Columns, Floats, Ints, ratio, totals
from monitor.maths.trace import Trace


@dataclass(frozen=True)
class Line(Columns):
    """Exact least-squares sums, one row for each contour. They are centred, so they merge safely.

    >>> hours = np.array([0.0, 100.0, 200.0])
    >>> line = Line.empty(1).add(np.zeros(3, dtype=int), hours, 1 - hours / 1000)
    >>> line.crossing(now=np.array([200.0])).round(6)
    array([800.])
    """

    count: Floats
    usage: Floats  # mean
    level: Floats  # mean
    sxx: Floats
    sxy: Floats
    syy: Floats

    @classmethod
    def empty(cls, rows: int) -> Self:
        return cls(*np.zeros((6, rows)))

    @classmethod
    def through(cls, trace: Trace) -> Self:
        """The sums as near as buckets can give them, and exactly while readings are single."""
        count = trace.readings
        usage = ratio((trace.count * trace.usage).sum(axis=1), count, 0.0)
        level = ratio((trace.count * trace.mean).sum(axis=1), count, 0.0)
        x, y = trace.usage - usage[:, None], trace.mean - level[:, None]
        sxx, sxy, syy = ((trace.count * product).sum(axis=1) for product in (x * x, x * y, y * y))
        return cls(count, usage, level, sxx, sxy, syy + trace.scatter.sum(axis=1))

    def add(self, row: Ints, usage: Floats, value: Floats) -> Self:
        """These sums with more readings."""
        # Summing each run of one row first is several times quicker than scattering every reading.
        start = np.flatnonzero(np.append(len(row) > 0, row[1:] != row[:-1]))

        def total(column: Floats) -> Floats:
            return totals(row[start], np.add.reduceat(column, start), len(self))

        added = totals(row[start], np.diff(start, append=len(row)).astype(np.float64), len(self))
        mean_x, mean_y = ratio(total(usage), added, 0.0), ratio(total(value), added, 0.0)
        x, y = usage - mean_x.take(row), value - mean_y.take(row)
        return self.joined(
            type(self)(added, mean_x, mean_y, total(x * x), total(x * y), total(y * y))
        )

    def joined(self, other: Self) -> Self:
        """The sums over the readings of both, row by row (Chan, Golub and LeVeque 1979)."""
        share = ratio(other.count, self.count + other.count, 0.0)
        step_x, step_y = other.usage - self.usage, other.level - self.level
        between = self.count * share
        return type(self)(
            self.count + other.count,
            self.usage + share * step_x,
            self.level + share * step_y,
            self.sxx + other.sxx + between * step_x * step_x,
            self.sxy + other.sxy + between * step_x * step_y,
            self.syy + other.syy + between * step_y * step_y,
        )

    def without(self, part: Self) -> Self:
        """The sums less those of `part`, whose readings they hold."""
        less = type(self)(-part.count, part.usage, part.level, -part.sxx, -part.sxy, -part.syy)
        rest = self.joined(less)
        rest[rest.count == 0] = self.empty(1)
        return rest

    def rescaled(self, zero: Floats, one: Floats) -> Self:
        """Values on a scale with `zero` at 0 and `one` at 1. Limit and nominal give margin."""
        span = one - zero
        level = (self.level - zero) / span
        return type(self)(
            self.count, self.usage, level, self.sxx, self.sxy / span, self.syy / span**2
        )

    @property
    def slope(self) -> Floats:
        return ratio(self.sxy, self.sxx)

    @property
    def deviation(self) -> Floats:
        """The standard deviation of the residuals, from three readings on."""
        squares = np.maximum(self.syy - self.slope * self.sxy, 0.0)
        return np.sqrt(ratio(squares, np.maximum(self.count - 2, 0)))

    def crossing(self, now: Floats) -> Floats:
        """The point estimate of the usage until the line reaches zero."""
        return _zero_of(self.level, self.slope, now - self.usage)

    def fieller(self, now: Floats, confidence: float, noise: Floats) -> tuple[Floats, Floats]:
        """Exact one-sided bounds: where the line's confidence band reaches zero.

        `noise` is the known standard deviation of a reading, or NaN to estimate it.
        """
        b, a, x = self.level, self.slope, now - self.usage
        u, v = self._errors(confidence, noise)
        root = np.sqrt(np.maximum((v * b) ** 2 + u**2 * (a**2 - v**2), 0.0))
        # Two forms of one root of the quadratic. Each cancels badly where the other is used.
        falling = ratio(b**2 - u**2, root - a * b, np.inf)
        rising = np.where(a < v, ratio(root + a * b, v**2 - a**2, np.inf), np.inf)
        lower = np.where(b + a * x <= np.hypot(u, v * x), x, np.where(a <= 0, falling, rising))
        upper = np.where(a < -v, ratio(root - a * b, a**2 - v**2, np.inf), np.inf)
        lower, upper = (np.where(np.isnan(v), np.nan, end) for end in (lower, upper))
        return np.maximum(lower - x, 0.0), np.maximum(upper - x, 0.0)

    def box(self, now: Floats, confidence: float, noise: Floats) -> Floats:
        """The box bound: level and slope each at the worst of its own interval."""
        u, v = self._errors(confidence**0.5, noise)
        return _zero_of(self.level - u, self.slope - v, now - self.usage)

    def band(self, usage: Floats, confidence: float, noise: Floats) -> Floats:
        """How far the one-sided confidence band lies from the line at `usage`."""
        u, v = self._errors(confidence, noise)
        return np.hypot(u, v * (usage - self.usage))

    def chance_below_zero(self, usage: Floats) -> Floats:
        """The chance that a reading at `usage` is below zero, if the line and scatter go on."""
        x = usage - self.usage
        spread = self.deviation * np.sqrt(1 + ratio(1.0, self.count) + ratio(x * x, self.sxx))
        expected = self.level + self.slope * x
        score = np.where(spread == 0, np.copysign(np.inf, expected), ratio(expected, spread))
        chance: Floats = stdtr(self.count - 2, -score)
        return chance

    def _errors(self, confidence: float, noise: Floats) -> tuple[Floats, Floats]:
        """The one-sided errors of level and slope."""
        estimated = stdtrit(np.maximum(self.count - 2, 1), confidence) * self.deviation
        reach = np.where(np.isnan(noise), estimated, ndtri(confidence) * noise)
        return ratio(reach, np.sqrt(self.count)), ratio(reach, np.sqrt(self.sxx))


def _zero_of(level: Floats, slope: Floats, now: Floats) -> Floats:
    left = level + slope * now
    ahead = np.where(left <= 0, 0.0, np.where(slope < 0, ratio(-left, slope), np.inf))
    return np.where(np.isnan(left), np.nan, ahead)
