"""What the regressions of life on factors share: the checked factors, the fit and its effects."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from monitor.errors import InputError
from monitor.maths.arrays import Floats
from monitor.maths.failures.estimate import Band, CannotEstimateError, Estimate
from monitor.words import listed

MOST_FACTORS = 30
_STEPS = 60
_HALVINGS = 30
_LEVEL = 1e-10  # the gain in log-likelihood that a further step promises, once at the top
# At a peak the last step is next to nothing. Up a slope that only levels off, it stays near 1.
_LONG_STEP = 1e-2

Setting = Mapping[str, float]  # a value of each factor
# The log-likelihood at a point, its gradient, and the information (minus its Hessian).
Derivatives = tuple[float, Floats, Floats]


@dataclass(frozen=True)
class Effect:
    factor: str
    coefficient: float
    hazard_ratio: Estimate  # for one unit more of the factor
    p_value: float


@dataclass(frozen=True)
class Design:
    """The factors, each scaled to a mean of 0 and a deviation of 1, with a row for each life."""

    names: tuple[str, ...]
    mean: Floats
    spread: Floats
    rows: Floats

    @classmethod
    def of(cls, factors: Mapping[str, ArrayLike], lives: int, failures: int) -> Self:
        if not 0 < len(factors) <= MOST_FACTORS:
            raise CannotEstimateError(f"it takes 1 to {MOST_FACTORS} factors, not {len(factors)}")
        if failures <= len(factors):
            raise CannotEstimateError("it needs more failures than factors")
        columns = [np.asarray(values, dtype=np.float64) for values in factors.values()]
        for name, column in zip(factors, columns, strict=True):
            if column.shape != (lives,):
                raise InputError(f"give one value of '{name}' for each time")
            if not np.isfinite(column).all():
                raise CannotEstimateError(f"'{name}' has missing values")
            if not np.ptp(column):
                raise CannotEstimateError(f"'{name}' never varies")
        values = np.column_stack(columns)
        mean, spread = values.mean(axis=0), values.std(axis=0)
        rows = (values - mean) / spread
        if np.linalg.matrix_rank(rows) < len(factors):
            raise CannotEstimateError("one factor follows from the others")
        return cls(tuple(factors), mean, spread, rows)

    def row(self, setting: Setting) -> Floats:
        if set(setting) != set(self.names):
            raise InputError(f"give one value for each factor: {listed(self.names)}")
        return np.asarray(([setting[name] for name in self.names] - self.mean) / self.spread)

    def is_remote(self, setting: Setting) -> bool:
        """Whether `setting` is further from the middle than every life, by Mahalanobis distance."""
        points = np.vstack([self.rows, self.row(setting)])
        distance = (points @ np.linalg.pinv(self.rows.T @ self.rows) * points).sum(axis=1)
        return bool(distance[-1] > distance[:-1].max() * (1 + 1e-9))

    def effects(self, slopes: Floats, errors: Floats, reach: float) -> tuple[Effect, ...]:
        """From the log hazard ratios of the scaled factors. Intervals span `reach` errors."""
        return tuple(
            Effect(
                name,
                float(slope),
                log_interval(slope, reach * error).at(0),
                float(2 * special.ndtr(-abs(slope / error))),
            )
            for name, slope, error in zip(
                self.names, slopes / self.spread, errors / self.spread, strict=True
            )
        )


def climb(
    derivatives: Callable[[Floats], Derivatives], start: Floats, names: Sequence[str]
) -> tuple[Floats, Floats]:
    """The peak of a concave log-likelihood, and its covariance. `names` are of the first axes.

    The steps are Newton's. Where there is no peak, the last one shows which factors are the cause.
    """
    point, step = start, np.zeros(len(start))
    with np.errstate(all="ignore"):  # a step that overflows is halved
        height, slope, information = derivatives(point)
        for _ in range(_STEPS):
            try:
                root = np.linalg.inv(np.linalg.cholesky(information))
            except np.linalg.LinAlgError:
                break
            covariance = np.asarray(root.T @ root, dtype=np.float64)
            step = covariance @ slope
            if step @ slope < _LEVEL:
                if np.abs(step).max() < _LONG_STEP:
                    return point + step, covariance
                break
            for length in 0.5 ** np.arange(_HALVINGS):
                trial = derivatives(point + length * step)
                finite = all(np.isfinite(part).all() for part in trial)
                if finite and trial[0] >= height - _LEVEL * abs(height):
                    point, (height, slope, information) = point + length * step, trial
                    break
            else:
                break
    moving = np.abs(step) > 0.1 * np.abs(step).max()
    if causes := [f"'{name}'" for name, moves in zip(names, moving, strict=False) if moves]:
        raise CannotEstimateError(
            f"the fit does not converge, because the lives are separated by {listed(causes)}, as "
            "when one group has no failures, or a factor puts the failures in perfect order"
        )
    raise CannotEstimateError("the fit does not converge")


def standard_errors(gradients: Floats, covariance: Floats) -> Floats:
    """The error of each figure that has a row of `gradients`, by the delta method."""
    return np.asarray(np.sqrt((gradients @ covariance * gradients).sum(axis=-1)))


def log_interval(log: Floats | float, width: Floats | float) -> Band:
    """A figure from its logarithm, which is known to within `width`."""
    with np.errstate(over="ignore"):
        return Band(*(np.atleast_1d(np.exp(log + way * width)) for way in (0, -1, 1)))


def surviving(hazard: Band) -> Band:
    """Reliability, from the cumulative hazard."""
    return Band(np.exp(-hazard.value), np.exp(-hazard.upper), np.exp(-hazard.lower))
