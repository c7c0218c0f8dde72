"""Each contour beside what its conditions, its asset's other contours and its sisters expect.

An asset that is read often is compared when a period closes. The period under way counts only once
it holds a sudden change, or could complete a departure.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.engine.evaluate.fit import ContourFit
from monitor.engine.evaluate.memo import Fingerprints, Memo, fingerprints
from monitor.engine.evaluate.normal import NormalInMode, NormalInputs, normal_of
from monitor.engine.evaluate.sisters import Sisters
from monitor.engine.levels import Levels
from monitor.engine.setup import Setup
from monitor.engine.update.contour_state import ContourState
from monitor.engine.update.correction import DEVIATIONS_KEPT, Correction
from monitor.engine.update.plausibility import LEAP_STEPS
from monitor.engine.update.sensor_faults import Sensor
from monitor.engine.update.tables import rows_of
from monitor.maths.arrays import Columns, Flags, Floats, Ints, ratio
from monitor.maths.baseline.comparison import NormalComparison
from monitor.maths.baseline.departure import ALARM
from monitor.maths.baseline.fit import Baselines
from monitor.maths.baseline.periods import SHORTEST
from monitor.maths.prognosis.cells import agreed

# The least departure that matters, however steady the means are.
_STEPS = 0.5  # of the usual step between two readings
_COUNTS = 2.5  # of a coarse sensor, which flickers by one
_ACCURACY = 0.005  # of the reading, where none is stated: the usual class of a plant's instruments
_GRAIN = 16  # values to a doubling, that a figure which drifts with each reading is rounded to


@dataclass(frozen=True)
class Behaviour(Columns):
    """Each contour's latest periods against its normal, in its unit."""

    actual: Floats  # these three are NaN while it is learning, or if it is not watched
    expected: Floats
    score: Floats  # from 1 up, it is a lasting departure
    since: Floats
    back: Flags  # it has been normal for a while, and not just because its machine idles
    imminent: Flags  # one more period could make it a lasting departure
    cause: Ints  # contours of an asset that depart together share a number; -1 if normal
    fitted: Flags
    usual: Floats  # the trend's level in the reference
    explained: Floats  # where load and weather alone would put the trend now

    @classmethod
    def unknown(cls, rows: int) -> Self:
        actual, expected, score, since, usual, explained = np.full((6, rows), np.nan)
        (back, imminent, fitted), cause = np.zeros((3, rows), np.bool_), np.full(rows, -1)
        return cls(actual, expected, score, since, back, imminent, cause, fitted, usual, explained)


@dataclass(frozen=True)
class ComparisonInputs(Columns):
    """All that the comparison of some assets rests on, but for their sisters."""

    normal: NormalInputs
    step: Floats  # the usual one between two readings
    resolution: Floats
    accuracy: Floats  # NaN if none is stated
    latest: Floats
    decaying: Flags
    watched: Flags
    baselines: Baselines | None

    @classmethod
    def of(cls, levels: Levels, state: ContourState, fit: ContourFit) -> Self:
        record, normal = state.behaviour, NormalInputs.of(levels, state)
        renewed = np.fmax(record.renewed, np.where(fit.cyclic, np.nan, fit.recovered))
        return cls(
            normal=replace(normal, renewed=renewed),
            step=ratio(state.plausibility.distance, state.plausibility.steps, 0.0),
            resolution=record.resolution,
            accuracy=levels.accuracy,
            latest=record.latest,
            decaying=fit.forecast.evidence >= 1,
            watched=levels.anomaly,
            baselines=state.correction.baselines if state.correction else None,
        )

    @property
    def least(self) -> Floats:
        """The smallest departure that matters."""
        accuracy = np.where(np.isnan(self.accuracy), _ACCURACY * np.abs(self.latest), self.accuracy)
        least: Floats = np.fmax.reduce([_STEPS * self.step, _COUNTS * self.resolution, accuracy])
        return least

    def closed(self) -> Self:
        """Without what changes while a period is under way."""
        normal = replace(self.normal, periods=self.normal.periods.closed())
        step = 2 ** (np.round(np.log2(self.step) * _GRAIN) / _GRAIN)
        return replace(self, normal=normal, step=step, latest=normal.periods.latest)

    def fingerprints(self, assets: int, sisters: Sisters | None) -> Fingerprints:
        periods, normal, baselines = self.normal.periods, self.normal, self.baselines
        found = fingerprints(
            assets,
            *(periods.count, periods.total, periods.oldest, periods.length),
            *(normal.hold, normal.renewed, self.least, self.decaying, self.watched),
            *((baselines.coefficient, baselines.centre) if baselines else ()),
        )
        return found ^ sisters.fingerprints() if sisters else found


def behaviour(
    setup: Setup,
    inputs: ComparisonInputs,
    sensor: Sensor,
    sisters: Sisters | None,
    memo: Memo[Behaviour],
) -> Behaviour:
    result, width = Behaviour.unknown(len(inputs)), setup.width
    if not len(setup.measured(len(inputs) // width)):
        return result

    def compared(inputs: ComparisonInputs, assets: Ints) -> Behaviour:
        own = inputs if len(assets) * width == len(inputs) else inputs[rows_of(assets, width)]
        return _behaviour(setup, own, sisters and sisters.of_some(assets))

    waits = setup.in_any(sensor.interval < SHORTEST) & ~setup.in_any(_has_leapt(inputs, sensor))
    if len(assets := np.flatnonzero(waits)):
        closed = inputs.closed()
        keys = closed.fingerprints(len(waits), sisters)[assets]
        found = memo.recall(keys, lambda new: compared(closed, assets[new]), width)
        result[rows_of(assets, width)] = found
    if len(assets := np.flatnonzero(~waits | setup.in_any(result.imminent))):
        result[rows_of(assets, width)] = compared(inputs, assets)
    return result


def compare(
    setup: Setup, inputs: ComparisonInputs, sisters: Sisters | None
) -> tuple[NormalComparison, NormalInMode]:
    """Of each contour that is no driver."""
    rows, fitted = setup.measured(len(inputs) // setup.width), normal_of(setup, inputs.normal)
    shared = sisters.at(fitted.normal.history.start) if sisters else None
    decaying = inputs.decaying[rows].reshape(-1, len(setup.measured(1)))
    return NormalComparison.of(fitted.normal, inputs.least[rows] / ALARM, decaying, shared), fitted


def deviations(correction: Correction | None, found: Behaviour) -> Floats:
    """Of the latest readings, over the prediction interval: [rows, DEVIATIONS_KEPT].

    A baseline from the first days knows no season, so what the normal explains is taken off.
    """
    if correction is None:
        return np.full((len(found), DEVIATIONS_KEPT), np.nan)
    baselines, own = correction.baselines, correction.deviations.value
    self_taught = found.fitted & (correction.moments.count > 0)
    shift = np.nan_to_num((found.explained - baselines.level) / baselines.reach * self_taught)
    return agreed(own, own - shift[:, None])


def _has_leapt(inputs: ComparisonInputs, sensor: Sensor) -> Flags:
    """One of the latest readings has, or the mean of the period under way."""
    step = np.fmax.reduce(np.abs(np.diff(sensor.good.value)), axis=1)
    leap = np.fmax(LEAP_STEPS * inputs.step, _COUNTS * inputs.resolution)
    leapt: Flags = (step > leap) | inputs.normal.periods.has_leapt
    return leapt


def _behaviour(setup: Setup, inputs: ComparisonInputs, sisters: Sisters | None) -> Behaviour:
    result, rows = Behaviour.unknown(len(inputs)), setup.measured(len(inputs) // setup.width)
    found, (normal, terms, idle) = compare(setup, inputs, sisters)
    history, departure = normal.history, found.departure
    trend = history.value - (inputs.baselines[rows].effect(terms) if inputs.baselines else 0)
    watched = inputs.watched[rows] & normal.ready
    actual = np.where(watched, history.latest(history.value), np.nan)
    result[rows] = Behaviour(
        actual=actual,
        expected=actual - departure.size,
        score=np.where(watched, departure.score, np.nan),
        since=departure.since,
        back=departure.back & ~idle,
        imminent=watched & (departure.score < 1) & (departure.prospect >= 1),
        cause=found.causes(watched),
        fitted=normal.fitted,
        usual=normal.level(trend),
        explained=history.latest(trend - found.unexplained),
    )
    return result
