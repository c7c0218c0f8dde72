"""Shares with intervals, where the trials of one life or asset are not independent."""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy.special import betaincinv

from monitor.maths.arrays import Flags, Floats, Ints

_TAIL = 0.025


class Share(NamedTuple):
    """A share with its 95% interval. All are NaN with nothing to go by."""

    value: float = math.nan
    lower: float = math.nan
    upper: float = math.nan

    @classmethod
    def among(cls, value: float, units: float) -> Self:
        """Clopper and Pearson's interval, as if each unit were one trial.

        No share within a unit can vary more than a single trial does, so it errs on the wide side.
        """
        if not units or math.isnan(value):
            return cls()
        hits, misses = units * value, units * (1 - value)
        lower = betaincinv(hits, misses + 1, _TAIL) if hits > 0 else 0.0
        upper = betaincinv(hits + 1, misses, 1 - _TAIL) if misses > 0 else 1.0
        return cls(value, float(lower), float(upper))

    def named(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_lower": self.lower, f"{name}_upper": self.upper}


def effective_units(unit: Ints, weight: Floats) -> float:
    """How many equal units these unequal ones are worth: Kish's effective sample size."""
    each = np.bincount(unit, weight)
    return float(each.sum() ** 2 / (each**2).sum()) if each.any() else 0.0


def bounds_held(life: Ints, reached: Floats, failed: Flags, weight: Floats) -> Share:
    """The weighted share of bounds that hold, when some could not be followed to their end.

    `reached` is how much of its bound each forecast's asset was seen to last, and `failed` whether
    it then failed. From 1 up the bound held. Short of that and with no failure it is censored: by
    Kaplan and Meier's estimate, it fares as did the others that got as far.
    """
    short = np.flatnonzero(reached < 1)
    short = short[np.lexsort((~failed[short], reached[short]))]
    at_risk = weight[reached >= 1].sum() + np.cumsum(weight[short][::-1])[::-1]
    value = float(np.prod(1 - (weight[short] / at_risk)[failed[short]]))
    decided = failed | (reached >= 1)
    return Share.among(value, effective_units(life[decided], weight[decided]))
