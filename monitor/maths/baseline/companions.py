"""What a contour's companions explain of it: the asset's other contours, and its sisters.

They stand in for causes that nobody has named, such as load and weather. A companion earns its
say in short swings. Sharing a trend earns none, because parts also wear together.
"""

import numpy as np

from monitor.maths.arrays import Flags, Floats, ratio
from monitor.maths.baseline.history import PeriodHistory
from monitor.maths.baseline.periods import SLOTS

_CHANCE = 3.0  # standard errors within which a correlation may be chance
_FARTHEST = 10.0  # times the swings in which a link was seen: a season against its weather
_RIDGE = 0.1  # keeps near twins, such as three phases, from cancelling one another


def by_other_contours(history: PeriodHistory, residual: Floats, trusted: Flags) -> Floats:
    """What the contours that are `trusted` [assets, contours] explain of each one's residual."""
    oldest = np.where(history.held, history.slot, SLOTS - 1).min()
    by_slot = history.by_slot(residual).reshape(*trusted.shape, SLOTS)
    guess = np.zeros(by_slot.shape)
    guess[..., oldest:] = _regressed(by_slot[..., oldest:], trusted)
    return earned(history, residual, history.packed(guess.reshape(-1, SLOTS)))


def earned(history: PeriodHistory, residual: Floats, guess: Floats) -> Floats:
    """As much of a `guess` at the residual as short swings have borne out."""
    own, other = _swings(np.where(history.held, residual, np.nan)), _swings(guess)
    known = ~np.isnan(own + other)
    own, other, count = np.where(known, own, 0.0), np.where(known, other, 0.0), known.sum(axis=1)
    xx, xy, yy = ((a * b).sum(axis=1) for a, b in ((other, other), (other, own), (own, own)))
    beyond_chance = np.maximum(1 - ratio(_CHANCE**2 * xx * yy, count * xy**2, np.inf), 0)
    slope = np.maximum(ratio(xy, xx, 0.0), 0) * beyond_chance
    farthest = _FARTHEST * np.sqrt(ratio(xx, count, 0.0))[:, None]
    explained: Floats = slope[:, None] * np.nan_to_num(guess).clip(-farthest, farthest)
    return explained


def _regressed(residual: Floats, trusted: Flags) -> Floats:
    """Each of [assets, contours, periods], by ridge regression on the other trusted ones."""
    swings, same = _swings(residual), np.eye(residual.shape[1])
    known = np.maximum((~np.isnan(swings)).sum(axis=2), 1)
    swings = np.nan_to_num(swings)
    size = np.sqrt((swings**2).sum(axis=2, keepdims=True))
    swings = ratio(swings, size, 0.0)
    alike = swings @ swings.swapaxes(1, 2) * trusted[:, None, :]
    ridge = _RIDGE + trusted.sum(axis=1, keepdims=True) / known
    inverse = np.linalg.inv(alike * trusted[:, :, None] + same * ridge[:, None, :])
    # A row of the inverse holds the regression of that contour on all the others.
    among = same - inverse / np.diagonal(inverse, axis1=1, axis2=2)[:, :, None]
    weights = np.where(trusted[:, :, None], among, alike @ inverse)
    guess: Floats = size * (weights @ ratio(np.nan_to_num(residual), size, 0.0))
    return guess


def _swings(series: Floats) -> Floats:
    """Second differences, in which no smooth trend shows."""
    return np.diff(series, 2)
