"""The flags of `flow --simulate`: what is assumed of the equipment, and the grid to simulate."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Annotated, Any

import typer

from monitor.errors import InputError
from monitor.maths.failures.detection import FailureRates, Regime
from monitor.maths.failures.estimate import positive
from monitor.words import HOUR, parse_duration

MOST_POINTS = 1000
_HIDDEN_SHARE = 0.2
_RUN_LENGTH = "8h"
_STORAGE_CHECK = "30d"
_RUNNING_RATE = 1e-3  # the middle curve of a nomogram with no record
_AROUND = (0.1, 0.3, 1, 3, 10)


def _option(text: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Simulation", **settings)


@dataclass(frozen=True)
class SimulationGrid:
    """The points to simulate, and what is assumed at all of them."""

    regimes: Sequence[Regime]  # the first is the record's own
    uses: Sequence[float]
    reference_use: float  # one of `uses`
    running_rates: Sequence[float]  # empty for the default
    idle_ratio: float
    hidden_share: float

    def rates(self, matched: float | None) -> list[FailureRates]:
        """By default, the running rate that is `matched` to a record, and others around it."""
        running = self.running_rates or [(matched or _RUNNING_RATE) * each for each in _AROUND]
        return [FailureRates(each, self.idle_ratio, self.hidden_share) for each in running]


@dataclass(frozen=True)
class SimulationFlags:
    simulate: Annotated[
        bool,
        _option("Take the nomogram from a simulation. With no file, only draw it.", "--simulate"),
    ] = False
    idle_ratio: Annotated[
        float | None,
        _option(
            "The failure rate while idle, over that while running. Needed to simulate.",
            min=0,
            max=1,
        ),
    ] = None
    hidden_share: Annotated[
        float | None,
        _option(
            f"The share that only a periodic check finds. Default: {_HIDDEN_SHARE}.",
            min=0,
            max=0.99,
        ),
    ] = None
    run_length: Annotated[
        str | None, _option(f"Of one run, on average. Default: {_RUN_LENGTH}.", metavar="DURATION")
    ] = None
    periodic_check: Annotated[
        list[str] | None,
        _option(
            "The interval. Default: a period. Repeatable: the first is the record's.",
            metavar="DURATION",
        ),
    ] = None
    storage_check: Annotated[
        list[str] | None,
        _option(
            f"Idle time before a storage check. Repeatable, likewise. Default: {_STORAGE_CHECK}.",
            metavar="DURATION",
        ),
    ] = None
    use: Annotated[
        list[float] | None,
        _option("A use for the grid, in hours a period. Repeatable.", metavar="HOURS"),
    ] = None
    running_rate: Annotated[
        list[float] | None,
        _option("A rate for the grid, in failures per operating hour. Repeatable.", metavar="RATE"),
    ] = None

    def check(self) -> None:
        """Refuse flags that would be ignored, and a simulation with no idle ratio."""
        for name, value in vars(self).items():
            if not self.simulate and name != "simulate" and value is not None:
                raise InputError(f"--{name.replace('_', '-')} needs --simulate")
        if self.simulate and self.idle_ratio is None:
            raise InputError(
                "--simulate needs --idle-ratio, on which the answer rests: 0.1 if an idle hour "
                "brings a tenth of the failures of a running one"
            )

    def grid(self, period: float, reference_use: float) -> SimulationGrid:
        """The uses and regimes to simulate, in a `period` of hours."""
        rounds = [each * 10.0**power for power in range(-2, 6) for each in (1, 2, 5)]
        lightest = min(reference_use, period / 50) / 10
        uses = self.use or [*(use for use in rounds if lightest <= use < period), period]
        for use in (positive(reference_use, "the reference use"), *uses):
            if positive(use, "a use") > period:
                raise InputError(
                    f"a period of {period:g} h cannot hold a use of {use:g} h: "
                    "see --period, --reference-use and --use"
                )
        uses = sorted({*uses, reference_use})
        periodic = list(map(_hours, self.periodic_check or ())) or [period]
        storage = list(map(_hours, self.storage_check or [_STORAGE_CHECK]))
        rates = [positive(rate, "a running rate") for rate in self.running_rate or ()]
        points = len(uses) * len(rates or _AROUND) * len(periodic) * len(storage)
        if points > MOST_POINTS:
            raise InputError(
                f"the grid has {points:,} points (uses, by rates, by both check intervals), and "
                f"the limit is {MOST_POINTS:,}"
            )
        run = _hours(self.run_length or _RUN_LENGTH)
        pairs = dict.fromkeys(product(periodic, storage))
        regimes = [Regime(period, run, *pair) for pair in pairs]
        hidden = _HIDDEN_SHARE if self.hidden_share is None else self.hidden_share
        return SimulationGrid(regimes, uses, reference_use, rates, self.idle_ratio or 0, hidden)


def _hours(duration: str) -> float:
    return parse_duration(duration) / HOUR
