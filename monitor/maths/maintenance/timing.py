"""The time for planned work that costs least for each hour of service, as in age replacement.

Planned work costs 1, and a failure `ratio`. With work planned `t` from now, an asset of age `a`
costs `(1 + (ratio - 1) * F(t)) / (a + E[min(T, t)])` an hour, where `T` is its life left.
"""

import numpy as np
from scipy.special import ndtr

from monitor.maths.arrays import Floats, ratio
from monitor.maths.lifetime import SCORES, Lifetime

_LEVELS = ndtr(np.arange(SCORES[0], SCORES[-1], 0.05))  # so fine that a date does not jump about
# A forecast's upper tail may be endless, and a gamble on that would always look cheapest.
_CANDIDATES = int(np.searchsorted(_LEVELS, 0.5 + 1e-9))


def cheapest(life: Lifetime, age: Floats, cost_ratio: Floats) -> Floats:
    """The time from now at which work costs least, and no later than the median of `life`.

    >>> life = Lifetime(1000 + 100 * SCORES[None])
    >>> cheapest(life, np.array([2000.0]), np.array([10.0])).round(-1)
    array([700.])
    """
    levels = _LEVELS[:_CANDIDATES]
    times = _quantiles(life, levels)
    finite = np.where(np.isfinite(times), times, 0.0)
    between = (finite + np.column_stack([finite[:, 0], finite[:, :-1]])) / 2
    failed_after = np.cumsum(between * np.diff(levels, prepend=0), axis=1)
    service = age[:, None] + failed_after + finite * (1 - levels)
    rate = ratio(1 + (cost_ratio[:, None] - 1) * levels, service, np.inf)
    best = np.where(np.isfinite(times), rate, np.inf).argmin(axis=1)
    return np.take_along_axis(times, best[:, None], axis=1)[:, 0]


def cost_rate(life: Lifetime, age: Floats, cost_ratio: Floats, time: Floats) -> Floats:
    """The expected cost an hour, with the work planned for `time` from now."""
    return ratio(1 + (cost_ratio - 1) * life.chance(time), age + service(life, time), np.inf)


def service(life: Lifetime, time: Floats) -> Floats:
    """How long each asset is expected to run, of the next `time`."""
    runs = np.minimum(_quantiles(life, _LEVELS), time[:, None])
    tails = _LEVELS[0] * runs[:, 0] + (1 - _LEVELS[-1]) * runs[:, -1]
    expected: Floats = np.trapezoid(runs, _LEVELS) + tails
    return expected


def _quantiles(life: Lifetime, levels: Floats) -> Floats:
    return np.column_stack([life.quantile(level) for level in levels])
