"""The number of failures to expect of a fleet in a period."""

from dataclasses import dataclass

import numpy as np

from monitor.maths.arrays import Floats
from monitor.maths.prognosis.onset import JEFFREYS

_NEGLIGIBLE = 1e-9
_MOST = 100_000  # failures to expect, which only the prior can give, over next to no history


@dataclass(frozen=True)
class FailureCount:
    mean: float
    lower: int
    upper: int


def failures_ahead(
    chances: Floats, failures: float, exposure: float, confidence: float
) -> FailureCount | None:
    """One failure or none with each of `chances`, and more at a rate known from a history.

    That history had `failures`, and `exposure` is the use to come as a share of the use in it.
    Each bound is one-sided at `confidence`. None if the history is too short to tell.

    >>> failures_ahead(np.array([1.0, 1.0, 0.5]), failures=0, exposure=0, confidence=0.95)
    FailureCount(mean=2.5, lower=2, upper=3)
    """
    from scipy.signal import fftconvolve  # these take a second to import
    from scipy.stats import nbinom

    if (failures + JEFFREYS) * exposure > _MOST:
        return None
    more = nbinom(failures + JEFFREYS, 1 / (1 + exposure))  # Poisson, at a gamma-distributed rate
    most = more.isf(_NEGLIGIBLE) if exposure else 0
    up_to = np.cumsum(fftconvolve(_how_many(chances), more.pmf(np.arange(most + 1))))
    lower, upper = np.searchsorted(up_to, [1 - confidence + _NEGLIGIBLE, confidence - _NEGLIGIBLE])
    mean = chances.sum() + (failures + JEFFREYS) * exposure
    return FailureCount(float(mean), int(lower), int(upper))


def _how_many(chances: Floats) -> Floats:
    """The Poisson binomial law. Joining by pairs is quick where SciPy's takes the square."""
    from scipy.signal import fftconvolve

    laws = np.column_stack([np.append(1 - chances, 1), np.append(chances, 0)])
    while len(laws) > 1:
        if len(laws) % 2:
            laws = np.vstack([laws, np.eye(1, laws.shape[1])])
        laws = fftconvolve(laws[::2], laws[1::2], axes=1)
    law: Floats = laws[0, : len(chances) + 1]
    return law
