"""The simulated nomogram, and a record's flow reduced by it."""

from typing import NamedTuple

import numpy as np

from monitor.analysis.inputs.simulation_flags import SimulationGrid
from monitor.analysis.output.answer import MOST_CURVES, Answer, Curve, Plot, percent, with_interval
from monitor.maths.failures.detection import FailureRates, RecordSimulation, Timeline
from monitor.maths.failures.estimate import constant_rate
from monitor.maths.failures.flow import Flow, failure_flow
from monitor.maths.failures.nomogram import FittedNomogram, mean_use
from monitor.maths.failures.periods import Periods
from monitor.words import in_hours, rounded

FLOW_UNIT = "failures per operating hour"
USE_AXIS = "use of one unit, h a period"
_MOST_PLOTS = 6


class SimulatedFlow(NamedTuple):
    flow: Flow  # reduced by the simulation
    rates: FailureRates  # at which it matches the record


def reduce_by_simulation(
    answer: Answer, periods: Periods, grid: SimulationGrid, confidence: float
) -> SimulatedFlow:
    regime, reference = grid.regimes[0], grid.reference_use
    simulation = RecordSimulation.of(periods, regime, reference)
    failures = periods.failures[periods.hours > 0].sum()

    def reduced(idle_ratio: float) -> SimulatedFlow:
        rates = simulation.matching(idle_ratio, grid.hidden_share)
        table = simulation.nomogram(rates)
        return SimulatedFlow(failure_flow(periods, reference_use=reference, table=table), rates)

    flow, rates = reduced(grid.idle_ratio)
    level = constant_rate(failures, flow.exposure.sum(), confidence=confidence)
    observed = 1000 * failures / (periods.hours @ periods.serviceability)
    answer.sentences.append(
        f"By simulation, the record's {rounded(observed)} failures per 1,000 h would be "
        f"{with_interval(level.times(1000), '', confidence)} at {reference:g} h a period."
    )
    if grid.idle_ratio:
        ratios = grid.idle_ratio / 2, min(2 * grid.idle_ratio, 1)
        half, twice = (1000 * failures / reduced(each).flow.exposure.sum() for each in ratios)
        answer.sentences.append(
            f"That rests on the idle ratio: {ratios[0]:g} gives {rounded(half)}, and "
            f"{ratios[1]:g} gives {rounded(twice)}."
        )
    answer.figure("reduced_flow", level, f"{FLOW_UNIT}, at the reference use")
    answer.figure("running_rate", rates.running, FLOW_UNIT)
    answer.figure("idle_rate", rates.running * rates.idle_ratio, "failures per idle hour")
    _compare_with_record(answer, periods, flow, regime.period, reference)
    return SimulatedFlow(flow, rates)


def add_grid(
    answer: Answer,
    grid: SimulationGrid,
    matched: float | None = None,
    record: Periods | None = None,
) -> None:
    """Tabulate and draw the flow that is found, with a plot for each pair of check intervals.

    `matched` is the running rate that matches the `record`.
    """
    rates = grid.rates(matched)
    for place, regime in enumerate(grid.regimes):
        timelines = (Timeline.of(regime, use) for use in grid.uses)
        by_use = [[timeline.found(each) for each in rates] for timeline in timelines]
        curves = []
        for each, found in zip(rates, zip(*by_use, strict=True), strict=True):
            at_reference = found[grid.uses.index(grid.reference_use)].total
            for use, flows in zip(grid.uses, found, strict=True):
                answer.row(
                    "simulation",
                    periodic_check_hours=regime.periodic_check,
                    storage_check_hours=regime.storage_check,
                    running_rate=each.running,
                    use_hours=use,
                    flow=flows.total,
                    reduction_factor=at_reference / flows.total,
                    **vars(flows),
                )
            label = f"rate {each.running:.3g}"
            curves.append(Curve(label, grid.uses, [flows.total for flows in found], "joined"))
        curves = curves[: MOST_CURVES - 1]
        if record is not None and place == 0:
            seen = record[(record.failures > 0) & (record.hours > 0)]
            curves.append(Curve("the record", mean_use(seen), seen.rate, "points"))
        if place < _MOST_PLOTS:
            title = (
                f"checks: periodic {in_hours(regime.periodic_check)}, "
                f"storage {in_hours(regime.storage_check)}"
            )
            answer.plots.append(Plot(USE_AXIS, FLOW_UNIT, curves, title, logarithmic=True))
    if len(grid.regimes) > _MOST_PLOTS or len(rates) >= MOST_CURVES:
        answer.notes.append(
            f"Plots show the first {_MOST_PLOTS} pairs of checks and {MOST_CURVES - 1} rates."
        )
    regime = grid.regimes[0]
    answer.notes.append(
        f"The simulation assumes an idle ratio of {grid.idle_ratio:g}, runs of "
        f"{in_hours(regime.run_length)} on average, and that {percent(grid.hidden_share)} of "
        "failures stay hidden until a periodic check. Its first checks are periodic every "
        f"{in_hours(regime.periodic_check)}, and in storage after {in_hours(regime.storage_check)}."
    )


def nomogram_alone(grid: SimulationGrid) -> Answer:
    answer = Answer("")
    add_grid(answer, grid)
    answer.sentences.append(
        f"To reduce a flow to {grid.reference_use:g} h a period, find the row nearest to your "
        "checks, use and flow, and multiply by its reduction factor."
    )
    answer.figure("reference_use", grid.reference_use, "h a unit in each period")
    answer.notes.append(
        f"Flows are {FLOW_UNIT}, and a period is {in_hours(grid.regimes[0].period)}."
    )
    return answer


def _compare_with_record(
    answer: Answer, periods: Periods, flow: Flow, period: float, reference: float
) -> None:
    """Say what the record itself shows of idle time."""
    fitted = failure_flow(periods, period_hours=period, reference_use=reference).nomogram
    if isinstance(fitted, FittedNomogram):
        answer.notes.append(
            "Use varies enough to do without --simulate: the record itself gives an idle ratio "
            f"of {rounded(fitted.idle_rate / fitted.running_rate, 2)}."
        )
    if np.allclose(flow.use, period):
        answer.sentences.append(
            "The record has no idle time. If its hours are calendar hours, as in a log with no "
            "meter, the use is not known and the reduction does not hold."
        )
