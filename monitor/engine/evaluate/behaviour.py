"""Each contour beside what its conditions, its asset's other contours and its sisters expect."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.engine.evaluate.fit import ContourFit
from monitor.engine.evaluate.normal import NormalInMode, normal_of
from monitor.engine.evaluate.sisters import Sisters
from monitor.engine.levels import Levels
from monitor.engine.setup import Setup
from monitor.engine.update.correction import DEVIATIONS_KEPT, Correction
from monitor.engine.update.pipeline import ContourState
from monitor.maths.arrays import Columns, Flags, Floats, Ints, ratio
from monitor.maths.baseline.comparison import NormalComparison
from monitor.maths.baseline.departure import ALARM

# The least departure that matters, however steady the means are.
_STEPS = 0.5  # of the usual step between two readings
_COUNTS = 2.5  # of a coarse sensor, which flickers by one
_ACCURACY = 0.005  # of the reading, where none is stated: the usual class of a plant's instruments


@dataclass(frozen=True)
class Behaviour(Columns):
    """Each contour's latest periods against its normal, in its unit."""

    actual: Floats  # these three are NaN while it is learning, or if it is not watched
    expected: Floats
    score: Floats  # from 1 up, it is a lasting departure
    since: Floats
    back: Flags  # it has been normal for a while, and not just because its machine idles
    cause: Ints  # contours of an asset that depart together share a number; -1 if normal
    usual: Floats  # the trend's level in the reference
    explained: Floats  # where load and weather alone would put the trend now
    deviations: Floats  # [rows, any]: of the latest readings, over the prediction interval

    @classmethod
    def unknown(cls, rows: int) -> Self:
        actual, expected, score, since, usual, explained = np.full((6, rows), np.nan)
        back, cause = np.zeros(rows, np.bool_), np.full(rows, -1)
        deviations = np.full((rows, DEVIATIONS_KEPT), np.nan)
        return cls(actual, expected, score, since, back, cause, usual, explained, deviations)


def compare(
    setup: Setup, levels: Levels, state: ContourState, fit: ContourFit, sisters: Sisters | None
) -> tuple[NormalComparison, NormalInMode]:
    """Of each contour that is no driver."""
    rows = setup.measured(len(levels) // setup.width)
    renewed = np.fmax(state.behaviour.renewed, np.where(fit.cyclic, np.nan, fit.recovered))
    fitted = normal_of(setup, levels, state, renewed)
    step = ratio(state.plausibility.distance, state.plausibility.steps, 0.0)
    usual_accuracy = _ACCURACY * np.abs(state.behaviour.latest)
    accuracy = np.where(np.isnan(levels.accuracy), usual_accuracy, levels.accuracy)
    least = np.fmax.reduce([_STEPS * step, _COUNTS * state.behaviour.resolution, accuracy])
    shared = sisters.at(fitted.normal.history.start) if sisters else None
    decaying = (fit.forecast.evidence[rows] >= 1).reshape(-1, len(setup.measured(1)))
    return NormalComparison.of(fitted.normal, least[rows] / ALARM, decaying, shared), fitted


def behaviour(
    setup: Setup, levels: Levels, state: ContourState, fit: ContourFit, sisters: Sisters | None
) -> Behaviour:
    result, rows = Behaviour.unknown(len(levels)), setup.measured(len(levels) // setup.width)
    if not len(rows):
        return result
    found, (normal, terms, idle) = compare(setup, levels, state, fit, sisters)
    history, departure = normal.history, found.departure
    correction = state.correction and state.correction[rows]
    trend = history.value - (correction.baselines.effect(terms) if correction else 0)
    explained = history.latest(trend - found.unexplained)
    watched = levels.anomaly[rows] & normal.ready
    actual = np.where(watched, history.latest(history.value), np.nan)
    result[rows] = Behaviour(
        actual=actual,
        expected=actual - departure.size,
        score=np.where(watched, departure.score, np.nan),
        since=departure.since,
        back=departure.back & ~idle,
        cause=found.causes(watched),
        usual=normal.level(trend),
        explained=explained,
        deviations=_deviations(correction, np.where(normal.fitted, explained, np.nan))
        if correction
        else result.deviations[rows],
    )
    return result


def _deviations(correction: Correction, explained: Floats) -> Floats:
    """A baseline from the first days knows no season, so what the normal explains is taken off."""
    baselines, deviations = correction.baselines, correction.deviations.value
    self_taught = correction.moments.count > 0
    shift = np.nan_to_num((explained - baselines.level) / baselines.reach * self_taught)
    left: Floats = deviations - shift[:, None]
    return left.clip(np.minimum(deviations, 0), np.maximum(deviations, 0))
