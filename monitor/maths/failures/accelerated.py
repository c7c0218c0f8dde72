"""Weibull regression, which is both a proportional-hazards and an accelerated-life model.

The log of the cumulative hazard is `beta'z + shape * (ln t - mu)`. So `ln T = mu - b'z + e`, where
`b = beta / shape` and `shape * e` has the smallest-extreme-value law: a positive `b` shortens life.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from monitor.errors import InputError
from monitor.maths.arrays import Flags, Floats
from monitor.maths.failures.estimate import (
    CONFIDENCE,
    Band,
    CannotEstimateError,
    Estimate,
    amounts,
    probability,
    tail,
)
from monitor.maths.failures.fitting import plot_correlation
from monitor.maths.failures.inspections import InspectedLives
from monitor.maths.failures.laws import Weibull
from monitor.maths.failures.lives import Lives
from monitor.maths.failures.regression import (
    Derivatives,
    Design,
    Setting,
    climb,
    log_interval,
    standard_errors,
    surviving,
)


@dataclass(frozen=True)
class Acceleration:
    factor: str
    b: Estimate
    life_ratio: Estimate  # for one unit more of the factor: exp(-b)
    hazard_ratio: Estimate  # likewise: exp(shape * b)


@dataclass(frozen=True)
class WeibullFit:
    """A Weibull law whose scale depends on the factors."""

    design: Design
    correlation: float  # of the lives over their own scales, on Weibull paper; NaN if inspected
    _pivot: float  # a typical life, which keeps the fit free of the unit of time
    _point: Floats  # the log hazard is this times (the scaled factors, 1, ln(t / pivot))
    _covariance: Floats
    _reach: float  # of an interval, in standard errors

    @property
    def shape(self) -> Estimate:
        error = np.sqrt(self._covariance[-1, -1]) / self._point[-1]
        return log_interval(np.log(self._point[-1]), self._reach * error).at(0)

    @property
    def mu(self) -> Estimate:
        """The log of the scale when every factor is 0."""
        row = self.design.row(dict.fromkeys(self.design.names, 0))
        log, width = self._log_life(np.append(row, 1), 0)
        return Estimate(*(log + np.log(self._pivot) + way * width for way in (0, -1, 1)))

    @property
    def accelerations(self) -> tuple[Acceleration, ...]:
        found = []
        for place, name in enumerate(self.design.names):
            one_more = np.eye(len(self._point) - 1)[place] / self.design.spread[place]
            log, width = self._log_life(one_more, 0)
            error = np.sqrt(self._covariance[place, place]) * one_more[place]
            found.append(
                Acceleration(
                    name,
                    Estimate(-log, -log - width, -log + width),
                    log_interval(log, width).at(0),
                    log_interval(one_more @ self._point[:-1], self._reach * error).at(0),
                )
            )
        return tuple(found)

    def reliability(self, setting: Setting, hours: ArrayLike, *, age: float = 0) -> Band:
        """The chance of lasting each of `hours` more from `age`."""
        ends = amounts(age, "the age") + amounts(hours, "the hours ahead")
        lasted, shape = ends > age, self._point[-1]
        logs = np.log(ends[lasted] / self._pivot)
        past = (age / ends[lasted]) ** shape  # the share of the hazard that is already lived
        terms = _terms(np.tile(self.design.row(setting), (len(logs), 1)), logs)
        log = terms @ self._point + np.log1p(-past)
        terms[:, -1] -= special.xlogy(past, past) / (shape * (1 - past))
        hazard = Band(*np.zeros((3, len(ends))))
        hazard[lasted] = log_interval(log, self._reach * standard_errors(terms, self._covariance))
        return surviving(hazard)

    def b_life(self, setting: Setting, share: float = 0.1) -> Estimate:
        """The age by which `share` have failed."""
        level = np.log(-np.log1p(-probability(share, "the share failed")))
        log, width = self._log_life(np.append(self.design.row(setting), 1), level)
        return log_interval(log + np.log(self._pivot), width).at(0)

    def _log_life(self, terms: Floats, level: float) -> tuple[float, float]:
        """The `ln(t / pivot)` at which the log hazard is `level`, and half its interval."""
        log = float((level - terms @ self._point[:-1]) / self._point[-1])
        error = standard_errors(np.append(terms, log), self._covariance) / self._point[-1]
        return log, float(self._reach * error)


def fit_weibull(
    time: ArrayLike,
    failed: ArrayLike,
    factors: Mapping[str, ArrayLike],
    *,
    after: ArrayLike | None = None,
    confidence: float = CONFIDENCE,
) -> WeibullFit:
    """Fit by maximum likelihood. A failure found at an inspection came `after` the one before.

    Lives of no length are left out.

    >>> fit = fit_weibull([90, 100, 110, 45, 50, 55], True, {"hot": [0, 0, 0, 1, 1, 1]})
    >>> (hot,) = fit.accelerations
    >>> round(hot.b.value, 3), round(hot.life_ratio.value, 3)
    (0.693, 0.5)
    """
    side, end = tail(confidence), amounts(time, "times")
    Lives.of(end, failed)  # checks the flags
    start = end if after is None else amounts(after, "times")
    if start.shape != end.shape or (start > end).any():
        raise InputError("give one earlier inspection for each time, and none later than it")
    kept = end > 0
    ended = np.broadcast_to(np.asarray(failed, dtype=np.bool_), end.shape) & kept
    start, failures = np.where(ended, start, end), int(ended.sum())
    between = start < end
    if between.any():
        InspectedLives.of(start[kept], np.where(ended, end, np.inf)[kept]).require_spread()
    else:
        Lives.of(end, ended).require_spread()
    design = Design.of(factors, len(end), failures)
    if (freedom := failures - len(factors) - 1) < 1:
        raise CannotEstimateError("it needs two more failures than factors")
    pivot = float(np.exp(np.log(end[ended]).mean()))

    def terms(times: Floats, rows: Flags) -> Floats:
        return _terms(design.rows[rows], np.log(times[rows] / pivot))

    derivatives = partial(
        _derivatives,
        terms(start, start > 0),
        terms(end, ended & ~between),
        terms(end, between),
        start[between] / end[between],
    )
    constant = [*np.zeros(len(factors)), np.log(failures * pivot / end.sum()), 1]
    point, covariance = climb(derivatives, np.array(constant), design.names)
    # Exact for a normal regression. With few failures the usual reach gives too narrow intervals.
    reach = float(-special.stdtrit(freedom, side) * np.sqrt(failures / freedom))
    hazards = Lives.of(np.exp(terms(end, kept) @ point), ended[kept])
    correlation = np.nan if between.any() else plot_correlation(hazards, Weibull(1.0, 1.0))
    return WeibullFit(design, correlation, pivot, point, covariance, reach)


def _terms(rows: Floats, logs: Floats) -> Floats:
    return np.column_stack([rows, np.ones(len(logs)), logs])


def _derivatives(
    lived: Floats, exact: Floats, found: Floats, earlier: Floats, point: Floats
) -> Derivatives:
    """From the terms at each age that was `lived` to, and at each `exact` or `found` failure.

    `earlier` is the age at the last inspection before a failure, over the age when it was found.
    """
    shape, hazard = point[-1], np.exp(lived @ point)
    height = (exact @ point).sum() + len(exact) * np.log(shape) - hazard.sum()
    slope, information = exact.sum(axis=0) - hazard @ lived, lived.T * hazard @ lived
    slope[-1] += len(exact) / shape
    information[-1, -1] += len(exact) / shape**2

    # A failure between inspections adds ln(1 - exp(-gap)), with gap the hazard between them.
    before = found.copy()
    before[:, -1] += np.log(np.where(earlier > 0, earlier, 1))
    late = np.exp(found @ point)
    early = late * earlier**shape
    gap, change = late - early, late[:, None] * found - early[:, None] * before
    odds = 1 / np.expm1(gap)
    information += change.T * (odds * (1 + odds)) @ change
    information -= found.T * (odds * late) @ found - before.T * (odds * early) @ before
    return height + np.log(-np.expm1(-gap)).sum(), slope + odds @ change, information
