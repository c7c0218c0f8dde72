"""The reliability of a contour at its present margin (Rybalko 2010).

One machine's true limit is unknown. It is taken as normal about the stated limit, and cut off at
that limit and at nominal. Reliability is the chance that the reading has not yet reached it.
Spreads are shares of the reserve, the distance from nominal to the limit.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import erf

from monitor.errors import InputError
from monitor.maths.arrays import Floats

_LOG_SPREADS = (-30.0, 15.0)
_BISECTIONS = 60


def reliability(margin: Floats, spread: Floats) -> Floats:
    """The reliability at a margin: 1 at nominal or better, and 0 at the limit or beyond.

    >>> reliability(np.array([1.0, 0.6, 0.0]), np.array(0.4)).round(6).tolist()
    [1.0, 0.877281, 0.0]
    """
    scale = spread * math.sqrt(2)
    chance: Floats = erf(np.clip(margin, 0, 1) / scale) / erf(1 / scale)
    return chance


def solve_spread(tolerance_margin: float, norm: float) -> float:
    """The spread at which reliability falls to `norm` just where the tolerance is reached."""
    if not 0 < tolerance_margin < norm < 1:
        raise InputError(
            f"no spread gives a reliability of {norm:.6g} at a margin of {tolerance_margin:.6g}"
        )
    # Reliability falls as the spread grows. Bisection spares every start-up scipy.optimize.
    low, high = _LOG_SPREADS
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        scale = math.exp(middle) * math.sqrt(2)
        if math.erf(tolerance_margin / scale) > norm * math.erf(1 / scale):
            low = middle
        else:
            high = middle
    return math.exp(low)


def solve_spreads(tolerance_margin: Floats, norm: Floats) -> Floats:
    """`solve_spread` of many at once. Where none gives `norm`, the widest comes nearest."""
    low, high = (np.full(len(norm), end) for end in _LOG_SPREADS)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        narrow = reliability(tolerance_margin, np.exp(middle)) > norm
        low, high = np.where(narrow, middle, low), np.where(narrow, high, middle)
    spread: Floats = np.exp(low)
    return spread


def share_norm(norm: float, weights: Sequence[float]) -> list[float]:
    """The norms of contours in series, whose product is the asset's `norm`."""
    return [norm ** (weight / sum(weights)) for weight in weights]
