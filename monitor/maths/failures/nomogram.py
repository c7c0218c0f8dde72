"""How the failure flow depends on use. Idle equipment fails too, so light use inflates the flow."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from monitor.errors import InputError
from monitor.maths.arrays import Floats
from monitor.maths.failures.estimate import SIGNIFICANCE, CannotEstimateError, amounts
from monitor.maths.failures.periods import Periods
from monitor.maths.failures.poisson import fit_counts

# The idle rates that are tried, as shares of the running rate. Rest is no harder than work.
IDLE_RATIOS = np.append(0, np.geomspace(1e-5, 1, 400))
LONGEST_USE = 1.05  # in periods: months and leap years differ a little


@dataclass(frozen=True)
class FittedNomogram:
    """`failures ~ Poisson(running_rate * operating hours + idle_rate * idle hours)`.

    >>> FittedNomogram(0.01, 0.001, period_hours=1000).flow(np.array([100, 1000])).round(3).tolist()
    [0.019, 0.01]
    """

    running_rate: float
    idle_rate: float
    period_hours: float

    def flow(self, use: Floats) -> Floats:
        """Failures per operating hour, at `use` operating hours a unit in each period."""
        return self.running_rate + self.idle_rate * np.maximum(self.period_hours / use - 1, 0)


@dataclass(frozen=True)
class TableNomogram:
    """A user's own or a simulated curve, straight between its points on log paper."""

    use: Floats
    relative_flow: Floats

    @classmethod
    def of(cls, use: ArrayLike, flow: ArrayLike) -> Self:
        hours, level = amounts(use, "the nomogram's use"), amounts(flow, "the nomogram's flow")
        if not 2 <= len(np.unique(hours)) == len(hours) == len(level) or 0 in hours * level:
            raise InputError(
                "a nomogram needs two or more different uses, each with a flow above 0"
            )
        order = np.argsort(hours)
        return cls(hours[order], level[order])

    def flow(self, use: Floats) -> Floats:
        outside = use[(use < self.use[0]) | (use > self.use[-1])]
        if len(outside):
            raise InputError(
                f"the nomogram covers uses of {self.use[0]:g} to {self.use[-1]:g} h, "
                f"but is needed at {outside[0]:g} h"
            )
        return np.exp(np.interp(np.log(use), np.log(self.use), np.log(self.relative_flow)))


Nomogram = FittedNomogram | TableNomogram


def mean_use(periods: Periods) -> Floats:
    """The operating hours of one serviceable unit in each period."""
    return periods.hours / (periods.units * periods.serviceability)


def checked_use(periods: Periods, period_hours: float) -> Floats:
    """The mean use, if it is known and fits into a period."""
    use = mean_use(periods)
    if not np.isfinite(use).all():
        raise CannotEstimateError("the number of units is not given")
    if use.max() > LONGEST_USE * period_hours:
        raise CannotEstimateError(
            f"a unit ran {use.max():,.0f} h in a period said to last {period_hours:,.0f} h"
        )
    return use


def candidate_hours(periods: Periods, period_hours: float) -> Floats:
    """Running hours, plus idle hours at each of `IDLE_RATIOS`, one ratio to a row."""
    idle = periods.hours * np.maximum(period_hours / checked_use(periods, period_hours) - 1, 0)
    return np.asarray(periods.hours + np.outer(IDLE_RATIOS, idle))


def fit_nomogram(periods: Periods, place: Floats, period_hours: float) -> FittedNomogram:
    """Fit the rates along with a trend over `place`, and give their averages over the record."""
    hours = candidate_hours(periods, period_hours)
    height = fit_counts(periods.failures, place, hours).height
    if 2 * np.ptp(height) < special.chdtri(1, SIGNIFICANCE):
        raise CannotEstimateError("use varies too little to tell idle failures from running ones")
    running = float(periods.failures.sum() / hours[height.argmax()].sum())
    return FittedNomogram(running, running * float(IDLE_RATIOS[height.argmax()]), period_hours)
