"""How soon trouble may begin in a machine that shows none, by how often it has begun before.

With `k` failures in the usage `T`, a constant rate and Jeffreys' prior, the chance of none in the
next `x` is `(1 + x / T) ** -(k + 1/2)`. Under a Weibull law the same holds for a power of age.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import logsumexp, softmax

from monitor.maths.arrays import Flags, Floats
from monitor.maths.lifetime import LEVELS, Lifetime, invert

FEWEST_FOR_SHAPE = 5  # failures; with fewer, the shape's interval spans all that machines show
JEFFREYS = 0.5  # failures' worth of prior
_SHAPES = np.geomspace(0.3, 20, 200)  # from teething troubles to lives within 6% of each other
_DRAWS = 16  # of the shape; the lowest stands for less than the 5% that a bound gives away
_AHEAD = np.geomspace(1e-8, 1e3, 80)  # in lives: where a Weibull law is read, to within 1%


@dataclass(frozen=True)
class OnsetLaw:
    """What a fleet's lives say of how often trouble begins."""

    lengths: Floats  # of the lives, in usage
    failed: Flags
    running: float = 0.0  # the longest life that had not ended
    weight: float = 1.0  # from 0 to 1: an asset's own age decides within this factor of the law

    @classmethod
    def none(cls) -> Self:
        return cls(np.zeros(0), np.zeros(0, np.bool_))

    @property
    def failures(self) -> int:
        return int(self.failed.sum())

    def life(self, age: Floats, mean_life: Floats, confidence: float) -> Lifetime:
        """The usage until trouble begins, at each `age`. A `mean_life` may be NaN.

        >>> alone = OnsetLaw.none().life(np.array([1000.0]), np.array([np.nan]), 0.95)
        >>> alone.quantile(0.05).round(2)
        array([108.03])
        """
        levels = np.append(LEVELS, 1 - confidence)
        stated, hazard = ~np.isnan(mean_life), -np.log1p(-levels)
        own = age + np.nan_to_num(mean_life)  # a stated mean life is one failure in that long
        alone = _at_constant_rate(stated * 1.0, own, hazard)
        if self.failures >= FEWEST_FOR_SHAPE:
            ages, row = np.unique(age, return_inverse=True)  # an asset's contours mostly share one
            fleet = self._by_age(ages, hazard)[row]
        else:
            # This very asset may be among the running lives, and must not count twice.
            usage = own + self.lengths.sum() - np.minimum(age, self.running)
            fleet = _at_constant_rate(self.failures + stated * 1.0, usage, hazard)
        quantiles = alone.clip(fleet * self.weight, fleet / self.weight) if self.weight else alone
        return Lifetime(quantiles[:, :-1]).through(1 - confidence, quantiles[:, -1])

    def _by_age(self, age: Floats, hazard: Floats) -> Floats:
        """Quantiles under Weibull laws of every likely shape, given survival to `age`."""
        unit, failures = self.lengths.sum() / self.failures, self.failures
        shape, usage = self._shapes(unit)
        # One more law, for an asset unlike the rest: the fleet's mean life, and no more.
        unlike = JEFFREYS / (failures + 1)
        prior = np.append(np.full(_DRAWS, (1 - unlike) / _DRAWS), unlike)[:, None, None]
        count = np.append(np.full(_DRAWS, failures), 1)[:, None, None] + JEFFREYS
        shape, usage = (np.append(each, 1)[:, None, None] for each in (shape, usage))

        now = age / unit
        ahead = _AHEAD[:, None] * (1 + now)
        spent = now**shape
        weight = softmax(np.log(prior) - count * np.log1p(spent / usage), axis=0)
        more = ((now + ahead) ** shape - spent) / (usage + spent)
        chance = (weight * -np.expm1(-count * np.log1p(more))).sum(axis=0)
        reached = np.log(-np.log1p(-chance.clip(1e-300, 1 - 1e-12)))
        quantiles: Floats = unit * np.exp(invert(np.log(ahead), reached, np.log(hazard)[:, None]))
        return quantiles.T

    def _shapes(self, unit: float) -> tuple[Floats, Floats]:
        """Evenly spaced quantiles of the Weibull shape, and the lives' usage under each."""
        log = np.log(self.lengths / unit)
        usage = logsumexp(_SHAPES[:, None] * log, axis=1)
        likely = self.failures * (np.log(_SHAPES) - usage) + _SHAPES * log[self.failed].sum()
        likely -= np.log(_SHAPES)  # the prior under which predictions hold as often as they claim
        drawn = np.searchsorted(np.cumsum(softmax(likely)), (np.arange(_DRAWS) + 0.5) / _DRAWS)
        return _SHAPES[drawn], np.exp(usage[drawn])


def _at_constant_rate(failures: Floats, usage: Floats, hazard: Floats) -> Floats:
    counts, row = np.unique(failures, return_inverse=True)
    quantiles: Floats = usage[:, None] * np.expm1(hazard / (counts[:, None] + JEFFREYS))[row]
    return quantiles
