"""Cox regression: how factors such as starts and trips scale the hazard, with no law assumed."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from monitor.maths.arrays import Flags, Floats, Ints
from monitor.maths.failures.estimate import (
    CONFIDENCE,
    Band,
    CannotEstimateError,
    Estimate,
    amounts,
    probability,
    tail,
)
from monitor.maths.failures.lives import Lives
from monitor.maths.failures.regression import (
    Derivatives,
    Design,
    Effect,
    Setting,
    climb,
    log_interval,
    standard_errors,
    surviving,
)


@dataclass(frozen=True)
class Proportionality:
    """Whether each factor's hazard ratio is the same at every age. A small p-value says not."""

    drift: Floats  # of each factor, in standard errors: above 0 when its ratio rises with age
    p_values: Floats
    p_value: float  # of all the factors together


@dataclass(frozen=True)
class _RiskSets:
    """The lives at risk at each failure, for given coefficients. Lives are in order of time.

    Of `d` failures that tie, the `k`th finds `k / d` of each of them gone already (Efron).
    """

    time: Floats
    failed: Flags
    rows: Floats
    slopes: Floats

    @cached_property
    def ages(self) -> Floats:
        """The time of each failure."""
        return self.time[self.failed]

    @cached_property
    def totals(self) -> Floats:
        return self._sums(self._weights[:, None])[:, 0]

    @cached_property
    def means(self) -> Floats:
        """The factors that each failure is expected to have."""
        return self._sums(self._weights[:, None] * self.rows) / self.totals[:, None]

    @property
    def residuals(self) -> Floats:
        """Schoenfeld's: each failure's factors, less those expected."""
        return self.rows[self.failed] - self.means

    def derivatives(self) -> Derivatives:
        height = (self.rows[self.failed] @ self.slopes - np.log(self.totals)).sum()
        return height, self.residuals.sum(axis=0), self.information(np.ones(len(self.ages)))

    def information(self, scale: Floats) -> Floats:
        """The sum over the failures of `scale` times the covariance of the factors at risk."""
        tie, gone = self._ties
        steps = scale / self.totals
        lived = np.searchsorted(self.ages, self.time, side="right")
        exposure = np.append(0, np.cumsum(steps))[lived]
        exposure[self.failed] -= np.bincount(tie, steps * gone)[tie]
        squares = self.rows.T * (self._weights * exposure) @ self.rows
        return np.asarray(squares - self.means.T * scale @ self.means)

    @cached_property
    def _weights(self) -> Floats:
        return np.exp(self.rows @ self.slopes)

    @cached_property
    def _ties(self) -> tuple[Ints, Floats]:
        """For each failure, the number of its tie, and the share of that tie which is gone."""
        _, first, tie, size = np.unique_all(self.ages)
        return tie, (np.arange(len(tie)) - first[tie]) / size[tie]

    def _sums(self, values: Floats) -> Floats:
        tie, gone = self._ties
        at_risk = np.cumsum(values[::-1], axis=0)[::-1][np.searchsorted(self.time, self.ages)]
        tied = np.add.reduceat(values[self.failed], np.flatnonzero(gone == 0))
        return np.asarray(at_risk - gone[:, None] * tied[tie])


@dataclass(frozen=True)
class CoxFit:
    """`h(t) = h0(t) exp(sum of coefficient * factor)`, where the record itself gives `h0`."""

    design: Design
    _risk: _RiskSets
    _covariance: Floats
    _reach: float  # of an interval, in standard errors

    @property
    def effects(self) -> tuple[Effect, ...]:
        errors = np.sqrt(np.diag(self._covariance))
        return self.design.effects(self._risk.slopes, errors, self._reach)

    def reliability(self, setting: Setting, hours: ArrayLike, *, age: float = 0) -> Band:
        """The chance of lasting each of `hours` more from `age`. NaN past the longest life."""
        risk, row = self._risk, self.design.row(setting)
        ends = amounts(age, "the age") + amounts(hours, "the hours ahead")
        first = int(np.searchsorted(risk.ages, age, side="right")) if age else 0
        last = np.searchsorted(risk.ages, ends, side="right") - first
        # Until the next failure the curve is 1, but its lower bound is already that failure's.
        hazard = self._hazard(row, first)
        known, lasted = ends <= risk.time[-1], (ends > age) | (last > 0)
        parts = (
            np.append(0, hazard.value)[last],
            np.append(0, hazard.lower)[last],
            np.where(lasted, np.append(hazard.upper, np.nan)[np.maximum(last - 1, 0)], 0),
        )
        return surviving(Band(*(np.where(known, part, np.nan) for part in parts)))

    def b_life(self, setting: Setting, share: float = 0.1) -> Estimate:
        """The age at which the curve, and each bound of it, shows `share` failed. Else infinity."""
        level = -np.log1p(-probability(share, "the share failed"))
        ages = np.unique(self._risk.ages)
        hazard = self._hazard(self.design.row(setting), 0)
        hazard = hazard[np.searchsorted(self._risk.ages, ages, side="right") - 1]
        value, lower, upper = (
            float(ages[part >= level].min(initial=np.inf))
            for part in (hazard.value, hazard.upper, hazard.lower)
        )
        # A bound that is never reached still says that the life is longer than the record.
        return Estimate(value, 0.0 if lower == ages[0] else min(lower, ages[-1]), upper)

    def proportionality(self) -> Proportionality:
        """Grambsch and Therneau's score test for coefficients that move with the share failed."""
        risk = self._risk
        lives = Lives.of(risk.time, risk.failed)
        failed = 1 - np.append(1, lives.surviving)[np.searchsorted(lives.time, risk.ages)]
        clock = failed - failed.mean()
        score, shared = clock @ risk.residuals, risk.information(clock)
        whole = risk.information(clock**2)
        variance = whole - shared @ self._covariance @ shared
        if np.linalg.eigvalsh(variance).min() <= 1e-9 * np.trace(whole):
            raise CannotEstimateError("too few failures tell the factors apart at different ages")
        drift = score / np.sqrt(np.diag(variance))
        overall = special.chdtrc(len(score), score @ np.linalg.solve(variance, score))
        return Proportionality(drift, 2 * special.ndtr(-np.abs(drift)), float(overall))

    def _hazard(self, row: Floats, first: int) -> Band:
        """The hazard that accumulates from failure number `first` to each later one."""
        steps = 1 / self._risk.totals[first:]
        baseline = np.cumsum(steps)
        means = np.cumsum(self._risk.means[first:] * steps[:, None], axis=0) / baseline[:, None]
        error = np.hypot(
            np.sqrt(np.cumsum(steps**2)) / baseline,
            standard_errors(row - means, self._covariance),
        )
        return log_interval(np.log(baseline) + row @ self._risk.slopes, self._reach * error)


def fit_cox(
    time: ArrayLike,
    failed: ArrayLike,
    factors: Mapping[str, ArrayLike],
    *,
    confidence: float = CONFIDENCE,
) -> CoxFit:
    """Fit Cox's model, with Efron's ties and Wald intervals.

    >>> fit = fit_cox([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], {"starts": [9, 4, 7, 2, 5, 1]})
    >>> [fit.b_life({"starts": starts}, 0.5).value for starts in (3, 8)]
    [5.0, 2.0]
    """
    reach = -special.ndtri(tail(confidence))
    lives = Lives.of(time, failed)
    lives.require_spread()
    hours = amounts(time, "times")
    design, order = Design.of(factors, len(hours), lives.failures), np.argsort(hours)
    ends = np.broadcast_to(np.asarray(failed, dtype=np.bool_), hours.shape)
    record = hours[order], ends[order], design.rows[order]
    slopes, covariance = climb(
        lambda slopes: _RiskSets(*record, slopes).derivatives(),
        np.zeros(len(factors)),
        design.names,
    )
    return CoxFit(design, _RiskSets(*record, slopes), covariance, reach)


def cox_regression(
    time: ArrayLike,
    failed: ArrayLike,
    factors: Mapping[str, ArrayLike],
    *,
    confidence: float = CONFIDENCE,
) -> tuple[Effect, ...]:
    """The effect of each factor in Cox's model.

    >>> starts = {"starts": [9, 4, 7, 2, 5, 1]}
    >>> (effect,) = cox_regression([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], starts)
    >>> round(effect.hazard_ratio.value, 1)
    1.5
    """
    return fit_cox(time, failed, factors, confidence=confidence).effects
