"""`monitor analyze rates`: whether a unit's failure rate differs from its fleet's."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from monitor.analysis.inputs.flags import Confidence, HistorySource, Period, history_flags
from monitor.analysis.inputs.pairing import unit_and_fleet, without_unit
from monitor.analysis.inputs.period_table import PeriodRows
from monitor.analysis.output.answer import Answer, Curve, Plot, p_is, with_interval
from monitor.analysis.output.printing import Output
from monitor.cli.options import interval_in
from monitor.engine.history.findings import Tally, worse_than_fleet
from monitor.engine.history.records import AssetRecord
from monitor.files.options import FileOptions
from monitor.maths.failures.estimate import SIGNIFICANCE, CannotEstimateError, constant_rate
from monitor.maths.failures.periods import Periods
from monitor.maths.failures.rates import Verdict, chi_square_p_value, compare_levels, compare_shapes
from monitor.words import rounded

_YEAR = 8760
_PER_YEAR = "failures per 8760 operating hours"
_SAID = {
    Verdict.DIFFERS: "differs from {}",
    Verdict.SAME: "does not differ from {}",
    Verdict.UNKNOWN: "cannot be told from {}: not enough data",
}
app = typer.Typer()


@app.command()
@history_flags
def rates(
    *,
    source: HistorySource,
    fleet: Annotated[
        Path | None, typer.Option(help="The fleet's file. Default: the other assets of a log.")
    ] = None,
    fleet_includes_unit: Annotated[
        bool, typer.Option("--fleet-includes-unit", help="Take the unit out of the fleet's table.")
    ] = False,
    gap: Annotated[
        float, typer.Option(min=0.01, max=0.49, help="The smallest gap in shape that matters.")
    ] = 0.15,
    smooth: Annotated[
        bool, typer.Option("--smooth", help="Sum overlapping pairs of periods.")
    ] = False,
    period: Period = None,
    confidence: Confidence = 0.95,
    output: Output,
    options: FileOptions,
) -> None:
    """Whether a unit differs from its fleet, and either from a constant rate.

    Given a log or `-c`, and no `--asset`, it tests the level of every asset.

    Example: `monitor analyze rates turbine-3.csv --fleet turbines.csv`
    """
    history = source.open(options)
    if (
        source.asset is None
        and fleet is None
        and sum(map(len, history.records.values())) != 1
        and history.table is None
    ):
        fleets = source.fleets(dict(history.records))
        answers = [_screen(name, records) for name, records in fleets.items()]
    else:
        others = source.open(options, fleet) if fleet else None
        unit, rest = unit_and_fleet(
            history, others, source.asset, source.equipment, interval_in(period, "--period")
        )
        if fleet_includes_unit and rest is not None and history.table is not None:
            rest = without_unit(rest, unit)
        answers = [_compare(source.asset or "", unit, rest, gap, smooth, confidence)]
    output.deliver("Unit against fleet", answers)


def _compare(
    subject: str,
    rows: PeriodRows,
    fleet: Periods | None,
    gap: float,
    smooth: bool,
    confidence: float,
) -> Answer:
    """Compare a unit's level and shape with those of `fleet`, which has the same periods."""
    answer, unit = Answer(subject), rows.periods
    with answer.attempt("The level"):
        _level(answer, unit, fleet, confidence)
    pairs: list[tuple[str, Periods, Periods | None]] = [("unit", unit, None)]
    if fleet is not None:
        pairs = [("unit", unit, fleet), ("fleet", fleet, None), *pairs]
    for place, (whose, record, reference) in enumerate(pairs):
        other = "a constant rate" if reference is None else "the fleet's"
        with answer.attempt(f"The {whose}'s shape against {other}", aside=place > 0):
            shape = compare_shapes(record, reference, matters=gap, smooth=smooth)
            answer.sentences.append(
                f"The {whose}'s course over the periods {_SAID[shape.verdict].format(other)} "
                f"(gap {shape.gap:.3f}, {p_is(shape.alpha)})."
            )
            figures = {name: value for name, value in vars(shape).items() if np.ndim(value) == 0}
            chi_square = chi_square_p_value(record) if reference is None else None
            if chi_square is not None and chi_square < SIGNIFICANCE:
                answer.sentences.append(
                    f"Its periods differ by more than chance (chi-square, {p_is(chi_square)})."
                )
            against = "constant rate" if reference is None else "fleet"
            answer.row("shapes", record=whose, against=against, **figures, chi_square_p=chi_square)
            steps = np.arange(len(shape.curve) + 1)
            curves = [
                Curve(against, steps, np.append(0, shape.reference)),
                Curve(whose, steps, np.append(0, shape.curve), "joined"),
            ]
            answer.plots.append(Plot("periods", "share of the accumulated rate", curves))
    for place, label in enumerate(rows.labels):
        others = np.nan if fleet is None else fleet.rate[place] * _YEAR
        answer.row("periods", period=label, unit_rate=unit.rate[place] * _YEAR, fleet_rate=others)
    answer.notes.append(
        f"Rates are {_PER_YEAR}. alpha is the risk of calling chance a difference, beta that of "
        f"missing a real one, and power is against a gap of {gap:g}."
    )
    return answer


def _screen(subject: str, records: Sequence[AssetRecord]) -> Answer:
    """Every asset's level against the rest of its fleet, allowing for their number."""
    answer, tally = Answer(subject), Tally.of(records)
    with answer.attempt("The comparison"):
        p_values, rates = worse_than_fleet(tally)[1:], tally.rate[1:] * _YEAR
        if not np.isfinite(p_values).any():
            raise CannotEstimateError("it takes two assets or more with operating hours")
        if not tally.count[0]:
            raise CannotEstimateError("there are no failures")
        order = np.lexsort((-rates, p_values))
        worse = [records[place].asset for place in order if p_values[place] < SIGNIFICANCE]
        answer.sentences.append(
            f"Failing more often than the rest: {', '.join(worse)}."
            if worse
            else "No asset is shown to fail more often than the rest."
        )
        for place in order:
            answer.row(
                "assets",
                asset=records[place].asset,
                failures=int(tally.count[place + 1]),
                hours=records[place].hours,
                rate=rates[place],
                adjusted_p_value=p_values[place],
            )
        answer.figure("fleet_rate", tally.rate[0] * _YEAR, _PER_YEAR)
        answer.notes.append(f"Rates are {_PER_YEAR}. --asset compares one asset's shape too.")
        points = Curve("assets", tally.hours[1:], tally.count[1:], "points")
        ends = np.array([0, tally.hours[1:].max()])
        line = Curve("the fleet's rate", ends, ends * tally.rate[0])
        answer.plots.append(Plot("operating hours", "failures", [points, line]))
    return answer


def _level(answer: Answer, unit: Periods, fleet: Periods | None, confidence: float) -> None:
    own = constant_rate(unit.failures.sum(), unit.hours.sum(), confidence=confidence).times(_YEAR)
    answer.figure("unit_rate", own, _PER_YEAR)
    if fleet is None:
        answer.sentences.append(f"The unit has {with_interval(own, _PER_YEAR, confidence)}.")
        return
    level = compare_levels(unit, fleet, confidence=confidence)
    way = "more" if level.unit.value > level.fleet.value else "less"
    verdict = (
        f"fails {way} often than"
        if level.p_value < SIGNIFICANCE
        else "is not shown to differ in level from"
    )
    answer.sentences.append(
        f"The unit {verdict} its fleet: {rounded(own.value)} against "
        f"{rounded(level.fleet.value * _YEAR)} {_PER_YEAR} ({p_is(level.p_value)})."
    )
    answer.figure("fleet_rate", level.fleet.times(_YEAR), _PER_YEAR)
    answer.figure("rate_ratio", level.ratio, "unit over fleet")
    answer.figure("level_p_value", level.p_value, "exact, two-sided")
