"""One unit's failure rate against its fleet's, in level and in shape."""

import numpy as np

from monitor.analysis.inputs.period_table import PeriodRows
from monitor.analysis.inputs.service_age import ServiceAges
from monitor.analysis.output.answer import Answer, Curve, Plot, p_is, with_interval
from monitor.maths.failures.estimate import SIGNIFICANCE, constant_rate
from monitor.maths.failures.periods import Periods
from monitor.maths.failures.rates import (
    Verdict,
    chi_square_p_value,
    compare_levels,
    compare_matched_levels,
    compare_shapes,
)
from monitor.words import rounded

YEAR_HOURS = 8760
PER_YEAR = "failures per 8760 operating hours"
AGE_AXIS = "period of service"
_SAID = {
    Verdict.DIFFERS: "differs from {}",
    Verdict.SAME: "does not differ from {}",
    Verdict.UNKNOWN: "cannot be told from {}: not enough data",
}


def compare_unit(
    subject: str,
    rows: PeriodRows,
    fleet: Periods | None,
    gap: float,
    smooth: bool,
    confidence: float,
    *,
    by_age: bool = False,
) -> Answer:
    """Compare a unit's level and shape with those of `fleet`, which has the same periods."""
    answer, unit = Answer(subject), rows.periods
    with answer.attempt("The level"):
        _level(answer, unit, fleet, confidence, by_age)
    axis = "periods of service" if by_age else "periods"
    pairs: list[tuple[str, Periods, Periods | None]] = [("unit", unit, None)]
    if fleet is not None:
        pairs = [("unit", unit, fleet), ("fleet", fleet, None), *pairs]
    for place, (whose, record, reference) in enumerate(pairs):
        other = "a constant rate" if reference is None else "the fleet's"
        with answer.attempt(f"The {whose}'s shape against {other}", aside=place > 0):
            shape = compare_shapes(record, reference, matters=gap, smooth=smooth)
            answer.sentences.append(
                f"The {whose}'s course over the {axis} {_SAID[shape.verdict].format(other)} "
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
            answer.plots.append(Plot(axis, "share of the accumulated rate", curves))
    for place, label in enumerate(rows.labels):
        others = np.nan if fleet is None else fleet.rate[place] * YEAR_HOURS
        answer.row(
            "periods", period=label, unit_rate=unit.rate[place] * YEAR_HOURS, fleet_rate=others
        )
    answer.notes.append(
        f"Rates are {PER_YEAR}. alpha is the risk of calling chance a difference, beta that of "
        f"missing a real one, and power is against a gap of {gap:g}."
    )
    return answer


def compare_unit_by_age(ages: ServiceAges, gap: float, smooth: bool, confidence: float) -> Answer:
    """Compare the first of the machines with the rest."""
    unit = ages.summed(slice(1))
    fleet = ages.summed(slice(1, None)) if ages.names[1:] else None
    steps = np.arange(1, len(unit) + 1)
    rows = PeriodRows(list(map(str, steps)), unit)
    answer = compare_unit(ages.names[0], rows, fleet, gap, smooth, confidence, by_age=True)
    for name, start in zip(ages.names, ages.commissioned, strict=True):
        answer.row("commissioning", asset=name, commissioned=start)
    curves = [
        Curve(whose, steps, record.rate * YEAR_HOURS, "joined")
        for whose, record in (("fleet", fleet), ("unit", unit))
        if record is not None
    ]
    answer.plots.insert(0, Plot(AGE_AXIS, PER_YEAR, curves))
    answer.notes += ages.notes
    return answer


def _level(
    answer: Answer, unit: Periods, fleet: Periods | None, confidence: float, by_age: bool
) -> None:
    own = constant_rate(unit.failures.sum(), unit.hours.sum(), confidence=confidence).times(
        YEAR_HOURS
    )
    answer.figure("unit_rate", own, PER_YEAR)
    if fleet is None:
        answer.sentences.append(f"The unit has {with_interval(own, PER_YEAR, confidence)}.")
        return
    level = (compare_matched_levels if by_age else compare_levels)(
        unit, fleet, confidence=confidence
    )
    way = "more" if level.ratio.value > 1 else "less"
    verdict = (
        f"fails {way} often than"
        if level.p_value < SIGNIFICANCE
        else "is not shown to differ in level from"
    )
    if by_age:
        figures = f" at the same ages ({p_is(level.p_value)})"
        if np.isfinite(level.ratio.value):
            figures += f": the ratio of the rates is {with_interval(level.ratio, '', confidence)}"
    else:
        theirs = rounded(level.fleet.value * YEAR_HOURS)
        figures = f": {rounded(own.value)} against {theirs} {PER_YEAR} ({p_is(level.p_value)})"
    answer.sentences.append(f"The unit {verdict} its fleet{figures}.")
    answer.figure("fleet_rate", level.fleet.times(YEAR_HOURS), PER_YEAR)
    answer.figure(
        "rate_ratio", level.ratio, "unit over fleet" + (", at the same ages" if by_age else "")
    )
    answer.figure("level_p_value", level.p_value, "two-sided" if by_age else "exact, two-sided")
