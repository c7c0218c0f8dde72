"""What a maintenance policy would have cost over past lives. Planned work costs 1."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from monitor.maths.arrays import Columns, Flags, Floats, Ints, ratio


class WorkPolicy(StrEnum):
    NONE = "run to failure"
    FIXED = "best fixed interval"
    TOLERANCE = "tolerance alarm"
    SCHEDULE = "schedule"


@dataclass(frozen=True)
class PolicyOutcome:
    failures: int
    planned: int  # times that it had work done
    life_lost: float  # the share of the failed lives' hours that this work threw away
    cost_rate: float  # an hour


@dataclass(frozen=True)
class PolicyComparison:
    cost_ratio: float  # the mean over the lives
    interval: float  # the best fixed one
    outcomes: Mapping[WorkPolicy, PolicyOutcome]

    @property
    def tells(self) -> bool:
        """With no failure in the history, doing nothing always looks best."""
        return self.outcomes[WorkPolicy.NONE].failures > 0


@dataclass(frozen=True)
class ServedLives(Columns):
    """Lives as they went."""

    hours: Floats
    failed: Flags
    cost_ratio: Floats

    def compare(self, work: Mapping[WorkPolicy, Floats]) -> PolicyComparison:
        """These policies, beside doing nothing and the best fixed interval."""
        interval = self.best_interval()
        every: dict[WorkPolicy, Floats | float] = {
            WorkPolicy.NONE: np.inf,
            WorkPolicy.FIXED: interval,
            **work,
        }
        outcomes = {policy: self.under(age) for policy, age in every.items()}
        return PolicyComparison(float(self.cost_ratio.mean()), interval, outcomes)

    def under(self, work: Floats | float) -> PolicyOutcome:
        """With work planned at each life's age `work`, which may be `inf`.

        A life that maintenance or the record's end cut short costs planned work too. Were its
        hours free, the policy that waits longest would gain by what nobody saw.
        """
        early, served = work < self.hours, np.minimum(work, self.hours)
        failures = self.failed & ~early
        cost = np.where(failures, self.cost_ratio, 1.0).sum()
        whole = self.hours[self.failed].sum()
        return PolicyOutcome(
            int(failures.sum()),
            int(early.sum()),
            float(1 - served[self.failed].sum() / whole) if whole else np.nan,
            float(ratio(cost, served.sum())),
        )

    def best_interval(self) -> float:
        """The fixed age for work that would have cost least, in hindsight; `inf` for never.

        The cost only jumps where a life ends, and falls in between: the best is just before one.
        """
        ages = np.append(np.inf, np.nextafter(np.unique(self.hours[self.hours > 0]), 0))
        rates = [self.under(age).cost_rate for age in ages]
        return float(ages[np.argmin(rates)])


def first_work(life: Ints, age: Floats, due: Floats, lead_time: Floats) -> Floats:
    """The age at which each life would have had its work, from evaluations in their order.

    Each gives the age at which work is `due`, or `inf`. Work is ordered once it cannot wait for the
    next evaluation, and then takes its life's `lead_time` to arrange.
    """
    following = np.where(np.diff(life, append=-1) == 0, np.roll(age, -1), np.inf)
    ordered = np.flatnonzero(due - lead_time[life] < following)[::-1]  # so that the first stands
    work = np.full(len(lead_time), np.inf)
    work[life[ordered]] = np.maximum(due, age + lead_time[life])[ordered]
    return work
