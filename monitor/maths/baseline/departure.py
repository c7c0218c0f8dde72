"""How far a contour stands from its normal, against how far it has usually strayed.

Neighbouring residuals are far from independent, so a textbook prediction interval would mean
nothing. The yardstick is the spread of the same smoothed series in the reference.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from monitor.maths.arrays import Columns, Flags, Floats, ratio
from monitor.maths.baseline.history import LASTING, quantiles
from monitor.maths.baseline.normal import NormalFit
from monitor.words import DAY, YEAR

ALARM = 5.0  # deviations. Real residuals have long tails: at 4, a machine alarms every few months
_BACK = 2.0  # deviations within which it is back to normal
_USUAL = 0.9  # the quantile at the edge of the usual band
_EDGE = float(ndtri(_USUAL))  # the same in deviations
_CARRIED = 1.5  # the mean of the latest periods may exceed all but one of them by this factor
_WALK = 6  # a random walk moves this many times its own variance, in as long again
_SEASON = 2  # but a season adds no more than this many to its weather's
_ROUTINE = 14 * DAY  # in which a plant has been through its routine twice
_MOST_ALIKE = 0.99  # keeps the memory finite


@dataclass(frozen=True)
class Departure(Columns):
    """One series of residuals, judged. Size and score are NaN until the record is long enough."""

    size: Floats  # the mean of the latest periods
    spread: Floats  # the usual deviation of such a mean
    score: Floats  # from 1 up, it is a lasting departure
    prospect: Floats  # the most that one more period could make of the score
    back: Flags  # it has been normal for a while
    since: Floats  # Unix time at which it left its usual band

    @classmethod
    def of(cls, normal: NormalFit, residual: Floats, least: Floats) -> Self:
        """`residual` is centred. `least` is the smallest spread that counts."""
        history, periods = normal.history, normal.reference.sum(axis=1)
        smooth = np.where(normal.ready[:, None], history.smoothed(residual), np.nan)
        size, way = smooth[:, -1], np.sign(smooth[:, -1:])
        low, high = quantiles(smooth, normal.reference, [1 - _USUAL, _USUAL])
        seen = (high - low) / (2 * _EDGE)
        spread = seen * np.sqrt(periods / np.maximum(periods - normal.coefficients, 1))
        spread = np.maximum(spread, least)

        # A level that it keeps returning to is a mode of operation, however far out.
        (mode,) = quantiles(smooth * way, normal.earlier, [_USUAL])
        doubt = _doubt(normal, _alike(smooth, normal.reference, seen))
        needed = np.maximum(ALARM * spread * doubt, mode + ALARM / 2 * spread)
        # One wild period must not carry the mean.
        second = np.sort(residual[:, -LASTING:] * way, axis=1)[:, 1]
        lasting = np.minimum(np.abs(size), _CARRIED * np.maximum(second, 0))
        # Likewise if the next one were as far out as may be.
        prospect = _CARRIED * np.abs(np.median(residual[:, 1 - LASTING :], axis=1))

        left = history.last_where(smooth * way <= _EDGE * spread[:, None]) + 1
        since = history.start[np.arange(len(size)), np.minimum(left, len(history.place) - 1)]
        back = (np.abs(smooth[:, -LASTING:]) <= _BACK * spread[:, None]).all(axis=1)
        return cls(size, spread, lasting / needed, prospect / needed, back, since)


def _alike(smooth: Floats, reference: Flags, spread: Floats) -> Floats:
    """The correlation between one stretch of `LASTING` periods and the next."""
    change = np.abs(smooth[:, LASTING:] - smooth[:, :-LASTING])
    (usual,) = quantiles(change, reference[:, LASTING:] & reference[:, :-LASTING], [2 * _USUAL - 1])
    return np.nan_to_num(1 - ratio(usual / _EDGE, spread, np.inf) ** 2 / 2).clip(0, _MOST_ALIKE)


def _doubt(normal: NormalFit, alike: Floats) -> Floats:
    """The factor by which an alarm needs more than it would with a perfectly known normal."""
    history, memory = normal.history, (1 + alike) / (1 - alike)
    # A series that wanders has shown few of its swings, so its spread is poorly known.
    freedom = np.maximum(normal.reference.sum(axis=1) / memory, LASTING)
    few_swings = stdtrit(freedom, ndtr(ALARM)) / ALARM
    new_conditions = 1 + normal.leverage * LASTING * memory
    # With no conditions to account for it, it may be following a season that was never seen.
    ahead = history.held.sum(axis=1) / normal.earlier.sum(axis=1) - 1
    unseen = np.maximum(1 - normal.span / YEAR, 0) * ~normal.has_conditions
    new_season = 1 + np.minimum(_WALK * alike * ahead, _SEASON) * unseen
    few_days = np.maximum(_ROUTINE / normal.span, 1)
    usual_weight = history.weight.sum(axis=1) / history.held.sum(axis=1)
    few_readings = np.maximum(usual_weight / history.weight[:, -LASTING:].mean(axis=1), 1)
    doubt: Floats = few_swings * np.sqrt(new_conditions * new_season * few_days * few_readings)
    return doubt
