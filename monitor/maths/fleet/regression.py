"""Ridge regressions of remaining life, from a simple law of wear to a flexible kernel.

Each predicts *log left*: the logarithm of the life left, as a share of the age.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit

from monitor.maths.arrays import Flags, Floats
from monitor.maths.fleet.features import Features
from monitor.maths.fleet.levels import SmoothedLevels
from monitor.maths.fleet.past_lives import Snapshots

_FLOOR = 0.05  # keeps the logarithm finite at the moment of failure
_FREE, _OUT = 1e-6, np.inf
# Penalties on each group of features: constant, age, progress, pace, state, outline, detail.
_CANDIDATES = np.array(
    [
        [_FREE, _OUT, 1e-3, _OUT, _OUT, _OUT, _OUT],  # a law of wear alone
        [_FREE, 1e-2, 1e-3, 3e-2, 3e-2, _OUT, _OUT],  # that law, bent by age, pace and state
        [_FREE, 1e-3, 1e-3, 1e-2, 1e-2, 1e-4, _OUT],  # like lives, which a dozen can teach
        [_FREE, 1e-3, 1e-3, 1e-3, 1e-3, _OUT, 2e-5],  # like paths, which take a hundred
    ]
)
_ROUNDS = 4  # of reweighting
_LEAST_SCALE = 1e-3


def log_share(left: Floats, age: Floats) -> Floats:
    return np.log(left / age + _FLOOR)


def remaining(log_left: Floats, age: Floats) -> Floats:
    return np.maximum(np.exp(np.minimum(log_left, 50.0)) - _FLOOR, 0.0) * age


@dataclass(frozen=True)
class Candidates:
    features: Features
    coefficients: Floats  # [features, candidates]

    @classmethod
    def fit(cls, snapshots: Snapshots) -> Self:
        features = Features.fit(snapshots)
        design, _ = features.of(snapshots.levels)
        coefficients = np.zeros((design.shape[1], len(_CANDIDATES)))
        for column, penalties in zip(coefficients.T, _CANDIDATES[:, features.groups], strict=True):
            used = np.isfinite(penalties)
            column[used] = _censored_ridge(design[:, used], penalties[used], snapshots)
        return cls(features, coefficients)

    def predict(self, levels: SmoothedLevels) -> tuple[Floats, Floats]:
        """Each candidate's prediction for each asset, and the asset's distance from those seen."""
        design, distance = self.features.of(levels)
        return design @ self.coefficients, distance

    def only(self, contours: Flags) -> Self:
        return replace(
            self, features=replace(self.features, health=self.features.health.only(contours))
        )


def _censored_ridge(design: Floats, penalties: Floats, snapshots: Snapshots) -> Floats:
    """Reweighted least squares for logistic errors, whose tails keep one odd life from ruling.

    A censored life only pulls a prediction up, and only one that it has outlived or nearly so.
    """
    target, failed = log_share(snapshots.left, snapshots.levels.age), snapshots.failed
    each = snapshots.weight

    def solve(weight: Floats, response: Floats) -> Floats:
        weighted = design * np.sqrt(weight)[:, None]
        normal = weighted.T @ weighted + np.diag(penalties)
        return np.asarray(np.linalg.solve(normal, design.T @ (weight * response)), np.float64)

    coefficients = solve(each * failed * snapshots.spent, target)
    for _ in range(_ROUNDS):
        fitted = design @ coefficients
        error, weight = target - fitted, each * expit(-fitted)  # late life can be told best
        typical = np.average(np.abs(error[failed]), weights=weight[failed]) / np.log(4)
        scale = max(typical, _LEAST_SCALE)
        z = np.where(error == 0, 1e-9, error / scale)
        pull = np.where(failed, np.tanh(z / 2), expit(z))
        # Curvatures that bound the likelihood's own, so that no step overshoots.
        curvature = np.where(failed, pull / z, expit(z) / np.maximum(z, 2.0)) + 1e-9
        coefficients = solve(2 * weight * curvature, fitted + scale * pull / curvature)
    return coefficients
