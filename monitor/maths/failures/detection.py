"""A simulation of where failures are found: in service, or at periodic and storage checks.

Krivoshey, Moiseyev, Kukalets and Sardak do not publish their model, so this one is our own.
Only the runs and the idle spells are drawn at random. Given those, the chance of a failure between
one look at the unit and the next is known, and is summed. So rare failures cost no accuracy.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize, special

from monitor.errors import InputError
from monitor.maths.arrays import Floats
from monitor.maths.failures.estimate import CannotEstimateError, positive
from monitor.maths.failures.nomogram import TableNomogram, checked_use
from monitor.maths.failures.periods import Periods

_EVENTS = 40_000  # starts, stops and checks in one simulation
_MOST_EVENTS = 400_000  # when it takes more to hold one periodic check and the fewest runs
_FEWEST_RUNS = 20
_USES_PER_DECADE = 8  # between which a curve is straight on log paper to 0.3%


@dataclass(frozen=True)
class Regime:
    """How a unit is run and checked. Times are calendar hours."""

    period: float
    run_length: float  # on average
    periodic_check: float  # from one to the next. It finds every failure
    storage_check: float  # of unbroken idleness before each. It finds what a start would

    def __post_init__(self) -> None:
        for name, hours in vars(self).items():
            positive(hours, f"the {name.replace('_', ' ')}")


@dataclass(frozen=True)
class FailureRates:
    running: float  # failures per operating hour
    idle_ratio: float  # failures per idle hour, over `running`
    hidden_share: float  # of failures, that only a periodic check finds

    def __post_init__(self) -> None:
        positive(self.running, "the running rate")
        if not (0 <= self.idle_ratio <= 1 and 0 <= self.hidden_share < 1):
            raise InputError("the idle ratio must be from 0 to 1, and the hidden share below 1")


@dataclass(frozen=True)
class FoundFlows:
    """Failures per operating hour, by where they are found."""

    while_running: float
    at_start: float
    at_periodic_check: float
    at_storage_check: float

    @property
    def total(self) -> float:
        return sum(vars(self).values())


@dataclass(frozen=True)
class Timeline:
    """One unit's simulated calendar, as the hours that pass before each look at it.

    >>> regime = Regime(period=1000, run_length=5, periodic_check=500, storage_check=100)
    >>> found = Timeline.of(regime, use=100).found(FailureRates(1e-6, 0.1, hidden_share=0))
    >>> round(found.total / 1e-6, 2)  # 100 h of running, and a tenth of 900 h
    1.9
    """

    idle_before: tuple[Floats, ...]  # each start, periodic check and storage check
    run_between: Floats  # one periodic check and the next
    interval: float  # of those checks

    @classmethod
    def of(cls, regime: Regime, use: float, *, seed: int = 0) -> Self:
        """Simulate a unit that runs for `use` hours a period."""
        duty, interval = min(positive(use, "the use") / regime.period, 1), regime.periodic_check
        runs_an_hour = duty / regime.run_length
        events_an_hour = 2 * runs_an_hour + 1 / interval + (1 - duty) / regime.storage_check
        checks = math.ceil(max(_EVENTS / events_an_hour, _FEWEST_RUNS / runs_an_hour) / interval)
        span = checks * interval
        if span * events_an_hour > _MOST_EVENTS:
            raise CannotEstimateError(
                f"at a use of {use:g} h, runs and checks differ too much in how often they come: "
                f"simulating both would take over {_MOST_EVENTS:,} starts, stops and checks"
            )
        runs = round(span * runs_an_hour)
        random = np.random.default_rng(seed)
        idle, run = _spells(random, runs, span * (1 - duty)), _spells(random, runs, span * duty)
        # Time is counted in idle hours from here on, so each run is one moment.
        starts = np.cumsum(idle)
        turns = np.append(0, np.cumsum(np.column_stack([idle, run])))
        idle_at_turns = np.append(0, np.repeat(starts, 2))
        periodic = np.interp(interval * np.arange(1, checks + 1), turns, idle_at_turns)
        stored = (idle // regime.storage_check).astype(np.int64)
        number = np.arange(1, stored.sum() + 1) - np.repeat(np.cumsum(stored) - stored, stored)
        storage = np.repeat(starts - idle, stored) + number * regime.storage_check
        looks = np.concatenate([starts, periodic, storage])
        # A stable sort puts a start before a periodic check that falls within its run.
        order, waits = np.argsort(looks, kind="stable"), np.empty(len(looks))
        waits[order] = np.diff(looks[order], prepend=0)
        run_between = interval - np.diff(periodic, prepend=0)
        return cls(tuple(np.split(waits, [runs, runs + checks])), run_between, interval)

    def found(self, rates: FailureRates) -> FoundFlows:
        """A failure that waits to be found cannot happen again until then."""
        evident = rates.running * (1 - rates.hidden_share)
        start, periodic, storage = (
            _failures(evident * rates.idle_ratio * idle) for idle in self.idle_before
        )
        worn = self.run_between + rates.idle_ratio * (self.interval - self.run_between)
        hidden = _failures(rates.running * rates.hidden_share * worn)
        hours = float(self.run_between.sum())
        return FoundFlows(evident, start / hours, (periodic + hidden) / hours, storage / hours)


@dataclass(frozen=True)
class RecordSimulation:
    """The timelines that span the uses of a record, and the use to which it will be reduced."""

    periods: Periods  # those with operating hours
    period_use: Floats
    period: float
    uses: Floats
    timelines: Sequence[Timeline]

    @classmethod
    def of(cls, periods: Periods, regime: Regime, reference_use: float) -> Self:
        periods.require_hours()
        used = periods[periods.hours > 0]
        if not used.failures.any():
            raise CannotEstimateError("there are no failures")
        use = checked_use(used, regime.period)
        low, high = min(use.min(), reference_use), max(use.max(), reference_use)
        count = int(np.log10(high / low) * _USES_PER_DECADE) + 2
        corner = min(high, regime.period)  # past full use the curve is flat
        uses = np.union1d(np.geomspace(low / 1.01, high, count), [reference_use, corner])
        return cls(used, use, regime.period, uses, [Timeline.of(regime, each) for each in uses])

    def nomogram(self, rates: FailureRates) -> TableNomogram:
        flows = [timeline.found(rates).total for timeline in self.timelines]
        return TableNomogram.of(self.uses, flows)

    def matching(self, idle_ratio: float, hidden_share: float) -> FailureRates:
        """The rates at which the simulation finds as many failures as the record has."""
        hours, failures = self.periods.hours, self.periods.failures.sum()

        def rates(log: float) -> FailureRates:
            return FailureRates(float(np.exp(log)), idle_ratio, hidden_share)

        def excess(log: float) -> float:
            return float(np.log(self.nomogram(rates(log)).flow(self.period_use) @ hours / failures))

        # It finds no more than if the unit never rested, and no fewer than show while it runs.
        calendar = hours @ np.maximum(self.period / self.period_use, 1)
        ends = failures / calendar / 2, 2 * failures / (hours.sum() * (1 - hidden_share))
        return rates(optimize.brentq(excess, *np.log(ends), xtol=1e-6))


def _spells(random: np.random.Generator, count: int, total: float) -> Floats:
    """Exponential lengths that add up to `total`: the means of the law's slices, shuffled."""
    longer = np.linspace(0, 1, count + 1)
    return np.asarray(total * random.permutation(np.diff(longer + special.entr(longer))))


def _failures(hazards: Floats) -> float:
    """How many stretches with these cumulative hazards are expected to hold a failure."""
    return abs(float(np.expm1(-hazards).sum()))
