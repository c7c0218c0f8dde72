"""`monitor analyze flow`: the failure flow at a reference use, its trend and its forecast."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from monitor.analysis.inputs.flags import Confidence, HistorySource, Period, history_flags
from monitor.analysis.inputs.period_table import PeriodRows, read_nomogram
from monitor.analysis.inputs.simulation_flags import SimulationFlags
from monitor.analysis.output.answer import Answer, Curve, Plot, p_is, with_interval
from monitor.analysis.output.printing import Output
from monitor.analysis.sections.flow_simulation import (
    FLOW_UNIT,
    USE_AXIS,
    add_grid,
    nomogram_alone,
    reduce_by_simulation,
)
from monitor.errors import InputError
from monitor.files.options import FileOptions
from monitor.maths.failures.estimate import SIGNIFICANCE, Band
from monitor.maths.failures.flow import HALF_YEAR, Flow, failure_flow, flow_trend
from monitor.maths.failures.forecast import forecast_flow
from monitor.maths.failures.nomogram import LONGEST_USE, FittedNomogram
from monitor.words import HOUR, counted, in_hours, interval_in

app = typer.Typer()


@app.command()
@history_flags
def flow(
    *,
    source: HistorySource,
    period: Period = None,
    reference_use: Annotated[
        float, typer.Option(help="Operating hours of one unit in a period, to reduce the flow to.")
    ] = 50,
    nomogram: Annotated[
        Path | None, typer.Option(help="Your own table of `use,flow`. Default: fitted.")
    ] = None,
    ahead: Annotated[int, typer.Option(min=1, max=100, help="Periods to forecast.")] = 4,
    confidence: Confidence = 0.95,
    simulation: SimulationFlags,
    output: Output,
    options: FileOptions,
) -> None:
    """Whether the failure flow is rising once use is allowed for, and its forecast.

    Example: `monitor analyze flow periods.csv --period 1y --reference-use 500 --plot flow.png`

    When use hardly varies: `monitor analyze flow periods.csv --simulate --idle-ratio 0.05`
    """
    simulation.check()
    if simulation.simulate and nomogram:
        raise InputError("give --simulate or --nomogram, not both")
    length = interval_in(period, "--period")
    if simulation.simulate and source == HistorySource():
        grid = simulation.grid(length / HOUR if length else HALF_YEAR, reference_use)
        output.deliver("Simulated nomogram", [nomogram_alone(grid)])
        return
    found = source.open(options).periods(length, source.asset)
    table = read_nomogram(nomogram) if nomogram else None
    answers = []
    for name, rows in (found if source.asset else source.fleets(found)).items():
        answer, periods, simulated = Answer(name), rows.periods, None
        span = length / HOUR if length else rows.length or HALF_YEAR
        if simulation.simulate:
            grid = simulation.grid(span, reference_use)
            with answer.attempt("The simulated flow"):
                simulated = reduce_by_simulation(answer, periods, grid, confidence)
        with answer.attempt("The flow"):
            measured = (
                simulated.flow
                if simulated
                else failure_flow(
                    periods, period_hours=span, reference_use=reference_use, table=table
                )
            )
            _periods(answer, rows, measured, reference_use, ahead, confidence)
            answer.notes.append(f"Flows are {FLOW_UNIT}, and a period is {in_hours(span)}.")
            _nomogram(answer, measured, reference_use)
            if not simulation.simulate:
                _suggest_simulation(answer, measured, reference_use, span)
        if idle := int(periods.failures[periods.hours == 0].sum()):
            answer.notes.append(
                f"The flow leaves out {counted(idle, 'failure')} in periods with no hours."
            )
        failures, hours = int(periods.failures.sum()), float(periods.hours.sum())
        answer.constant_rate(failures, hours, confidence, say="forecast" not in answer.tables)
        if simulated:
            with answer.attempt("The simulated nomogram"):
                add_grid(answer, grid, simulated.rates.running, periods)
        answers.append(answer)
    output.deliver("Failure flow", answers)


def _suggest_simulation(answer: Answer, flow: Flow, reference: float, span: float) -> None:
    known = reference <= span and flow.use.max() <= LONGEST_USE * span  # false if it is NaN
    if flow.nomogram is None and flow.failures.any() and known:
        answer.notes.append("--simulate can reduce it, from an --idle-ratio that you give.")


def _periods(
    answer: Answer, rows: PeriodRows, flow: Flow, reference: float, ahead: int, confidence: float
) -> None:
    """The flow of each period, and of those to come."""
    for place, period in enumerate(flow.period):
        answer.row(
            "periods",
            period=rows.labels[period],
            failures=int(flow.failures[place]),
            hours=rows.periods.hours[period],
            use_hours=flow.use[place],
            flow=flow.flow[place],
            reduced_flow=flow.reduced[place] if flow.nomogram else None,
        )
    curves = [Curve("flow", flow.period + 1, flow.flow, "joined")]
    if flow.nomogram:
        curves.append(
            Curve(f"at {reference:g} h a period", flow.period + 1, flow.reduced, "joined")
        )
    with answer.attempt("The flow's trend"):
        _trend(answer, flow, confidence)
        band = _forecast(answer, flow, ahead, confidence)
        curves.append(Curve("forecast", flow.period[-1] + 2 + np.arange(ahead), band, "joined"))
    answer.plots.append(Plot("period", FLOW_UNIT, curves))


def _trend(answer: Answer, flow: Flow, confidence: float) -> None:
    trend = flow_trend(flow, confidence=confidence)
    way = "is rising, which is the sign of ageing" if trend.growth.value > 1 else "is falling"
    verdict = way if trend.p_value < SIGNIFICANCE else "shows no clear trend"
    answer.sentences.append(
        f"The failure flow {verdict} ({p_is(trend.p_value)}): each period multiplies it by "
        f"{with_interval(trend.growth, '', confidence)}."
    )
    answer.figure("growth", trend.growth, "factor per period")
    answer.figure("trend_p_value", trend.p_value, "Poisson likelihood ratio, two-sided")
    answer.figure("dispersion", trend.dispersion, "times the Poisson variance")
    answer.figure("kendall_tau", trend.kendall_tau)
    answer.figure("kendall_p_value", trend.kendall_p_value, "Mann-Kendall, two-sided")
    answer.figure("normality_p_value", trend.normality_p_value, "Shapiro-Wilk, about the line")


def _forecast(answer: Answer, flow: Flow, ahead: int, confidence: float) -> Band:
    forecast = forecast_flow(flow, ahead, confidence=confidence)
    coming = with_interval(forecast.flow.at(0).times(1000), "failures per 1,000 h", confidence)
    reduced = " at the reference use" if flow.nomogram else ""
    answer.sentences.append(f"For the next period, expect {coming}{reduced}.")
    if not forecast.adequate:
        answer.sentences.append("The model fails a check of its residuals, so treat that as rough.")
    if forecast.reason:
        answer.notes.append(f"The forecast is not by ARIMA, as {forecast.reason}.")
    answer.figure("model", forecast.model)
    answer.figure("ljung_box_p_value", forecast.ljung_box_p_value, "of the residuals")
    answer.figure("residual_normality_p_value", forecast.normality_p_value, "Shapiro-Wilk")
    for place in range(ahead):
        answer.row("forecast", periods_ahead=place + 1, flow=forecast.flow.at(place))
    return forecast.flow


def _nomogram(answer: Answer, flow: Flow, reference: float) -> None:
    if flow.nomogram is None:
        answer.notes.append(f"The flow is not reduced to a reference use: {flow.not_reduced}.")
        return
    answer.figure("reference_use", reference, "h a unit in each period")
    if isinstance(flow.nomogram, FittedNomogram):
        answer.figure("running_rate", flow.nomogram.running_rate, FLOW_UNIT)
        answer.figure("idle_rate", flow.nomogram.idle_rate, "failures per idle hour")
        if not flow.use.min() <= reference <= flow.use.max():
            answer.notes.append("The reference use is outside the record's: see --reference-use.")
    uses = np.geomspace(min(flow.use.min(), reference), max(flow.use.max(), reference), 61)
    at_reference = flow.nomogram.flow(np.array([reference]))
    inflation = flow.nomogram.flow(uses) / at_reference
    for use, times in zip(uses[::10], inflation[::10], strict=True):
        answer.row("nomogram", use_hours=use, reduction_factor=1 / times)
    level = flow.failures.sum() / flow.exposure.sum()
    curves = [
        Curve("periods", flow.use, flow.flow, "points"),
        Curve("nomogram", uses, level * inflation),
    ]
    answer.plots.append(Plot(USE_AXIS, FLOW_UNIT, curves))
