"""Calibrates the fleet regression by its errors on assets that it never saw."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy  # loads `optimize` only when it is used, which predicting never does
from scipy.special import expit, ndtri, softmax, stdtrit

from monitor.maths.arrays import Flags, Floats, totals
from monitor.maths.fleet.past_lives import Snapshots
from monitor.maths.fleet.regression import log_share
from monitor.maths.lifetime import LEVELS, SCORES

_SHRINKAGE = 0.5  # lives' worth of belief that errors are of one size throughout life
_LEAST_SCALE = 0.005  # keeps the likelihood of identical lives finite
_SHOULDER = 0.16  # one deviation out: the least distance at which a spread is measured
_RAREST = 0.01  # and the greatest
_FITTED = 3  # assets' worth of freedom spent on the errors' centre and size
_UNSEEN = 0.5  # over the number of failures: a spread that a few alike lives cannot rule out


def blend(predicted: Floats, snapshots: Snapshots) -> tuple[Floats, Floats]:
    """Weights for the candidates, and each snapshot's blend by weights its asset had no say in.

    `predicted` holds each candidate's left-out predictions. A weight is a Laplace likelihood in
    which each asset that failed counts as one observation.
    """
    error = log_share(snapshots.left, snapshots.levels.age)[:, None] - predicted
    loss = np.where(snapshots.failed[:, None], np.abs(error), np.maximum(error, 0.0))
    loss *= (snapshots.weight * expit(-np.median(predicted, axis=1)))[:, None]
    assets, asset = np.unique(snapshots.asset, return_inverse=True)
    each = np.column_stack([totals(asset, column, len(assets)) for column in loss.T]) + 1e-9
    total, evidence = each.sum(axis=0), failed_assets(snapshots)
    without = softmax(-evidence * np.log(total - each), axis=1)
    return softmax(-evidence * np.log(total)), (predicted * without[asset]).sum(axis=1)


def failed_assets(snapshots: Snapshots) -> int:
    return len(np.unique(snapshots.asset[snapshots.failed]))


@dataclass(frozen=True)
class Calibration:
    """Errors of the prediction: a size, and a distribution in units of that size.

    The size depends on the stage of life, and on how much the candidates disagree.
    """

    spans: Floats  # the least and greatest stage and disagreement seen
    size: Floats  # coefficients of the size's logarithm
    errors: Floats  # quantiles at `LEVELS`
    allowance: float

    @classmethod
    def fit(cls, blended: Floats, each: Floats, snapshots: Snapshots) -> Self:
        """From the left-out predictions of the blend and of `each` candidate."""
        error = log_share(snapshots.left, snapshots.levels.age) - blended
        failed, weight = snapshots.failed, snapshots.weight
        spans = np.quantile(_size_predictors(blended, each)[:, failed], [0.01, 0.99], axis=1).T
        design = _design(blended, each, spans)

        def cost(size: Floats) -> float:
            scale = np.exp(design @ size) + _LEAST_SCALE
            z = error / scale
            surprise = np.logaddexp(0, z) + failed * (np.logaddexp(0, -z) + np.log(scale))
            return float(weight @ surprise + _SHRINKAGE * size[1:] @ size[1:] / 2)

        size = scipy.optimize.minimize(
            cost, [-2.0, 0.0, 0.0, 0.0], bounds=[(-10, 5)] * 3 + [(0, 5)]
        ).x
        standard = error / (np.exp(design @ size) + _LEAST_SCALE)
        assets = failed_assets(snapshots)
        return cls(spans, size, quantiles(standard, failed, weight, assets), _UNSEEN / assets)

    def quantiles(self, blended: Floats, each: Floats) -> Floats:
        """Quantiles of the true log left."""
        scale = np.exp(_design(blended, each, self.spans) @ self.size) + _LEAST_SCALE
        median = self.errors[SCORES == 0]
        reach = np.hypot(scale[:, None] * (self.errors - median), self.allowance * SCORES)
        quantiles: Floats = (blended + scale * median)[:, None] + np.sign(SCORES) * reach
        return quantiles


def quantiles(value: Floats, failed: Flags, weight: Floats, assets: int) -> Floats:
    """Quantiles at `LEVELS` for the next asset, from censored values of `assets` failed ones.

    The Kaplan-Meier estimate gives the spread on each side, as far out as so many assets can
    speak. Student's t widens it for their fewness, and carries it into the tails.
    """
    order = np.lexsort((~failed, value))
    value, failed, weight = value[order], failed[order], weight[order]
    at_risk = np.cumsum(weight[::-1])[::-1]
    reached = (1 - np.cumprod(1 - failed * weight / at_risk))[failed]
    middle = reached - np.diff(reached, prepend=0) / 2

    rarest = np.clip(1 / (assets + 1), _RAREST, _SHOULDER)
    tail = np.clip(np.minimum(LEVELS, 1 - LEVELS), rarest, _SHOULDER)
    # Under heavy censoring the estimate stops short of the median, and the centre moves down.
    centre = min(0.5, reached[-1])
    level = np.where(LEVELS < 0.5, tail * 2 * centre, 1 - tail)
    median = np.interp(centre, middle, value[failed])
    spread = (np.interp(level, middle, value[failed]) - median) / (ndtri(level) - ndtri(centre))
    spread = np.where(level > reached[-1], np.maximum(spread, spread[0]), spread)
    widened = median + spread * stdtrit(assets - 1, LEVELS) * np.sqrt(1 + _FITTED / assets)
    ordered: Floats = np.sort(widened)
    return ordered


def _size_predictors(blended: Floats, each: Floats) -> Floats:
    return np.stack([blended, np.log(each.std(axis=1) + _LEAST_SCALE)])


def _design(blended: Floats, each: Floats, spans: Floats) -> Floats:
    stage, disagreement = (
        np.interp(predictor, span, [-1.0, 1.0])
        for predictor, span in zip(_size_predictors(blended, each), spans, strict=True)
    )
    return np.column_stack([np.ones(len(stage)), stage, stage**2, disagreement])
