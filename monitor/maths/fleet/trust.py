"""How far an asset's own bound is trusted beside the fleet's, decided on lives left out.

Going alone is always among the choices, so where it holds, learning leaves no looser a bound.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from monitor.maths.arrays import Floats, Ints
from monitor.maths.lifetime import SCORES, Lifetime
from monitor.maths.scoring import Forecasts

LAW_WEIGHTS = (1.0, 0.7, 0.5, 0.25, 0.1, 0.0)  # in order of preference; the last is going alone
# Earlier, any bound holds. Later, only a useless one holds against a sudden failure.
_JUDGED = (0.5, 0.9)  # shares of a life
# Of the misses that the confidence allows: how far a few dozen lives may be off by chance.
_SLACK = 0.5


class Trust(IntEnum):
    FLEET = 0  # the regression's bound
    BOTH = 1  # the asset's own may lengthen it
    OWN = 2  # the regression adds nothing to the bound

    def bound(self, fleet: Lifetime, own: Lifetime) -> Lifetime:
        """The distribution behind the bound. Where one of the two is unknown, it is the other."""
        if self is Trust.BOTH:
            # Own evidence cannot see a knee to come, so it goes at most half way to the median.
            half = np.minimum(np.arange(len(SCORES)), np.flatnonzero(SCORES == 0))
            half = np.maximum((half + half[-1]) // 2, np.arange(len(SCORES)))
            chosen = np.fmax(fleet.quantiles, np.minimum(own.quantiles, fleet.quantiles[:, half]))
        else:
            chosen = (own if self is Trust.OWN else fleet).quantiles
        return Lifetime(np.where(np.isnan(chosen), fleet.sooner(own).quantiles, chosen))


@dataclass(frozen=True)
class Trial:
    """Moments of lives that ended in failure, at which bounds are compared."""

    life: Ints
    spent: Floats
    left: Floats
    confidence: float

    def forecasts(self, bound: Lifetime, median: Floats) -> Forecasts:
        lower = np.fmin(bound.quantile(1 - self.confidence), np.inf)
        return Forecasts(self.life, self.spent, self.left, lower, np.fmax(median, lower))

    def law_weight(self, own: Mapping[float, Lifetime]) -> float:
        """The most weight at which the fleet's onset law does as well as going alone.

        It must hold with room to spare, as the next life may be shorter than any of these.
        """
        alone_missed, alone_tight = self._judge(own[0.0])
        allowed = max(alone_missed, (1 - _SLACK) * (1 - self.confidence))
        judged = ((weight, *self._judge(own[weight])) for weight in LAW_WEIGHTS)
        return next(w for w, missed, tight in judged if missed <= allowed and tight >= alone_tight)

    def trust(self, fleet: Lifetime, own: Lifetime, choices: list[Trust]) -> Trust:
        """The tightest of the `choices` that hold. The regression is calibrated to."""
        judged = {trust: self._judge(trust.bound(fleet, own)) for trust in choices}
        allowed = (1 + _SLACK) * (1 - self.confidence)
        holding = [t for t in choices if t is Trust.FLEET or judged[t][0] <= allowed]
        return max(holding, key=lambda trust: judged[trust][1])

    def _judge(self, bound: Lifetime) -> tuple[float, float]:
        """The share of misses, and how tight. With nothing to judge, all bounds are alike."""
        made = self.forecasts(bound, self.left).between(*_JUDGED)
        return (1 - made.held, made.tight) if len(made) else (0.0, 0.0)
