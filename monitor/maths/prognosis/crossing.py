"""From the fitted models to the time at which the margin runs out, counted in lives so far."""

import numpy as np
from scipy.special import logit, ndtri, stdtrit

from monitor.maths.arrays import Floats, ratio
from monitor.maths.lifetime import LEVELS, SCORES, invert
from monitor.maths.prognosis import library
from monitor.maths.prognosis.cells import CELLS
from monitor.maths.prognosis.evidence import TrendEvidence
from monitor.maths.prognosis.posterior import PosteriorSample
from monitor.maths.prognosis.shapes import LEVEL

_SEARCH = np.append(0, np.geomspace(1e-3, 100, 8))[:, None]  # in lives ahead
_LOOKS = 2  # further ones, each with as many points again
_SURE = 1e-9
_MATCHED = 0.95  # the level at which the allowances below are stated
# A logistic curve stands in for Student's t, as it is far cheaper.
_STEEPNESS = logit(_MATCHED) / stdtrit(np.maximum(np.arange(CELLS + 1), 1), _MATCHED)

# Deviations of the log of a forecast, however good the fit. Without any one of them, the bound
# fails more often on wear that runs away, as creep does.
_MODEL_ERROR = 0.025  # of any forecast; the rest are of a curved one
_UNSEEN_ERROR = 0.04  # for each factor of e by which the loss must yet grow
_LEAST_SPENT = 0.1  # below this the reach decides, not the curve
_MILD_ERROR = 0.1  # while the curve is too mild to have shown its law
_FINAL_ERROR, _FINAL_POWER = 0.4, 5  # at the very end, where a law gives way to breakage
_STRAIGHT = 1.03  # the pace that scatter gives a straight line
# How many lives ahead decay can be extrapolated, as a knee may come; and when wear is fitful.
_REACH, _FITFUL_REACH = 1.2, 0.5
_JOLT_REACH = 0.085  # and for each jolt that the margin can still take
_CREST = 1.7  # ripples by which the level may run ahead of its trend: a sawtooth's peak
_LOW, _HIGH = SCORES < 0, SCORES > 0
_IN_BOUNDS = np.abs(SCORES)[:, None] / ndtri(_MATCHED)


def fitted_quantiles(posterior: PosteriorSample) -> Floats:
    """Quantiles [LEVELS, rows] of the crossing, if the future keeps to one of the shapes."""
    row = np.arange(len(posterior.log_odds))
    x = np.repeat(_SEARCH, len(row), axis=1)
    chance = np.maximum.accumulate(_below(posterior, *posterior.paths(x)))
    points = len(_SEARCH) - 1
    for _ in range(_LOOKS):
        # Look again where the chance climbs, and most closely where it is still small.
        climb = np.sqrt(np.maximum(chance, _SURE)) + 0.001 * np.arange(len(x))[:, None]
        wanted = climb[0] + (climb[-1] - climb[0]) * (np.arange(points)[:, None] + 0.5) / points
        more = np.exp(invert(np.log(x + 1e-5), climb, wanted))
        x = np.concatenate([x, more])
        chance = np.concatenate([chance, _below(posterior, *posterior.paths(more))])
        order = np.argsort(x, axis=0), row
        x, chance = x[order], np.maximum.accumulate(chance[order])
    return invert(x, logit(chance.clip(_SURE, 1 - _SURE)), logit(LEVELS)[:, None])


def with_model_error(quantiles: Floats, posterior: PosteriorSample, trend: TrendEvidence) -> Floats:
    """Allow for shapes that have not shown yet. The further ahead, the more that takes off."""
    # How far the forecast rests on acceleration going on.
    curved = np.clip(2 * (trend.pace - _STRAIGHT), 0, 1)
    widened = _widened(quantiles, _MODEL_ERROR + curved * _curve_error(posterior, trend))

    level = np.maximum(trend.level, _SURE)
    reach = _REACH * (_FITFUL_REACH / _REACH) ** trend.fitful
    hazard = np.hypot(1 / reach, trend.jolt / level / _JOLT_REACH) * _IN_BOUNDS[_LOW]
    widened[_LOW] = 1 / np.hypot(ratio(1.0, widened[_LOW], np.inf), hazard)
    # Close to the limit, a crest of the ripple gets there before the trend does.
    widened[_LOW] /= np.hypot(1, (_CREST * trend.ripple / level * _IN_BOUNDS[_LOW]) ** 2)

    # Acceleration may also stop, and wear go on at its present rate.
    unhurried = curved * ratio(trend.level, trend.rate, 0.0)
    widened[_HIGH] += np.maximum(unhurried - quantiles[SCORES == 0], 0) * _IN_BOUNDS[_HIGH] ** 2
    return widened


def _curve_error(posterior: PosteriorSample, trend: TrendEvidence) -> Floats:
    # A curve that needs a line beside it is only standing in for the true one.
    doubt = posterior.average(library.DOUBT[posterior.member] * (1 + (posterior.base != LEVEL)))
    unseen = -_UNSEEN_ERROR * np.log(np.maximum(trend.spent, _LEAST_SPENT))
    mild = _MILD_ERROR / np.maximum(trend.pace, 1)
    error: Floats = doubt * (unseen + mild) + _FINAL_ERROR * trend.spent**_FINAL_POWER
    return error


def _widened(quantiles: Floats, error: Floats) -> Floats:
    """Add an independent error to the log of the life, so that a wide forecast hardly changes."""
    log = np.log(quantiles.clip(_SURE, 1 / _SURE))
    fitted = np.abs(log - log[SCORES == 0])
    added = np.hypot(fitted, error * SCORES[:, None]) - fitted
    widened: Floats = quantiles * np.exp(np.sign(SCORES[:, None]) * added)
    return widened


def time_to(posterior: PosteriorSample, margin: Floats, level: Floats, life: Floats) -> Floats:
    """The median time until `margin`, on the way from `level` now to zero at `life`."""
    x = life * np.linspace(0, 1, 5)[:, None]
    mean, deviation = posterior.paths(x[1:-1])
    between = posterior.average(mean / deviation) / posterior.average(1 / deviation)
    path = np.concatenate([level[None], between, np.zeros((1, len(life)))])
    time: Floats = np.minimum(invert(x, np.maximum.accumulate(-path), -margin[None])[0], life)
    return time


def path(posterior: PosteriorSample, x: Floats, p: float, life: Floats) -> Floats:
    """The margin's `p` quantile at `x`, bent by the model error so that it is zero at `life`."""
    ends = np.isfinite(life) & (life > 0)
    at = np.concatenate([x, np.where(ends, life, 1.0)[None]])
    mean, deviation = posterior.paths(at)
    low = np.arcsinh((mean - 99 * deviation).min(axis=1))
    high = np.arcsinh((mean + 99 * deviation).max(axis=1))
    for _ in range(30):
        middle = (low + high) / 2
        under = _below(posterior, mean - np.sinh(middle)[:, None], deviation) < p
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    margin = np.sinh((low + high) / 2)
    bent: Floats = margin[:-1] - ends * margin[-1] * (x / at[-1]) ** 2
    return bent


def _below(posterior: PosteriorSample, mean: Floats, deviation: Floats) -> Floats:
    """The chance that the margin is below zero, from each model's path."""
    score = mean / deviation
    score *= _STEEPNESS[posterior.freedom] / 2
    return (1 - posterior.average(np.tanh(score, out=score))) / 2
