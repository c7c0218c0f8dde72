"""Every asset's failure rate against that of the rest of its fleet, allowing for their number."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np

from monitor.analysis.inputs.service_age import ServiceAges
from monitor.analysis.output.answer import Answer, Curve, Plot
from monitor.analysis.sections.rates_unit import AGE_AXIS, PER_YEAR, YEAR_HOURS
from monitor.engine.history.findings import Tally, worse_than_fleet
from monitor.engine.history.records import AssetRecord
from monitor.maths.arrays import Floats, ratio
from monitor.maths.failures.estimate import (
    SIGNIFICANCE,
    Band,
    CannotEstimateError,
    constant_rate,
    holm,
)
from monitor.maths.failures.rates import matched_excess


def screen_assets(subject: str, records: Sequence[AssetRecord]) -> Answer:
    answer, tally = Answer(subject), Tally.of(records)
    with answer.attempt("The comparison"):
        names, failures, hours = [r.asset for r in records], tally.count[1:], tally.hours[1:]
        _rank(answer, "the rest", names, failures, hours, worse_than_fleet(tally)[1:])
        ends = np.array([0, hours.max()])
        curves = [
            Curve("assets", hours, failures, "points"),
            Curve("the fleet's rate", ends, ends * tally.rate[0]),
        ]
        answer.plots.append(Plot("operating hours", "failures", curves))
    return answer


def screen_assets_by_age(subject: str, ages: ServiceAges, confidence: float) -> Answer:
    answer, (due, p_values) = Answer(subject), matched_excess(ages.failures, ages.hours)
    with answer.attempt("The comparison"):
        failures, hours = ages.failures.sum(axis=1), ages.hours.sum(axis=1)
        # Ages that no other machine has reached say nothing of who is worse.
        compared = (ages.failures * (ages.hours > 0)) @ (np.count_nonzero(ages.hours, axis=0) > 1)
        _rank(
            answer,
            "the rest at the same ages",
            ages.names,
            failures,
            hours,
            holm(p_values),
            commissioned=ages.commissioned,
            compared_failures=compared.astype(np.int64).tolist(),
            expected_failures=due.tolist(),
        )
        ends = np.array([0, np.nanmax(due)])
        curves = [Curve("assets", due, compared, "points"), Curve("as the fleet", ends, ends)]
        answer.plots.append(Plot("failures expected at its ages", "failures", curves))
        _fleet_by_age(answer, ages, confidence)
        answer.notes.append(
            "Failures are compared and expected only at ages that two assets share."
        )
    answer.notes += ages.notes
    return answer


def _rank(
    answer: Answer,
    others: str,
    names: Sequence[str],
    failures: Floats,
    hours: Floats,
    p_values: Floats,
    **more: Sequence[Any],
) -> None:
    """Name the assets that are worse than the `others`, and list all, with `more` columns."""
    if not np.isfinite(p_values).any():
        raise CannotEstimateError("it takes two assets or more with operating hours")
    if not failures.any():
        raise CannotEstimateError("there are no failures")
    rates = ratio(failures, hours) * YEAR_HOURS
    order = np.lexsort((-rates, p_values))
    worse = [names[place] for place in order if p_values[place] < SIGNIFICANCE]
    answer.sentences.append(
        f"Failing more often than {others}: {', '.join(worse)}."
        if worse
        else f"No asset is shown to fail more often than {others}."
    )
    for place in order:
        answer.row(
            "assets",
            asset=names[place],
            failures=int(failures[place]),
            hours=hours[place],
            rate=rates[place],
            adjusted_p_value=p_values[place],
            **{column: cells[place] for column, cells in more.items()},
        )
    answer.figure("fleet_rate", failures.sum() / hours.sum() * YEAR_HOURS, PER_YEAR)
    answer.notes.append(f"Rates are {PER_YEAR}. --asset compares one asset's shape too.")


def _fleet_by_age(answer: Answer, ages: ServiceAges, confidence: float) -> None:
    fleet, rates = ages.summed(), []
    served = np.flatnonzero(fleet.hours)
    for place in served:
        failures, hours = int(fleet.failures[place]), fleet.hours[place]
        rates.append(constant_rate(failures, hours, confidence=confidence).times(YEAR_HOURS))
        answer.row(
            "ages",
            period=place + 1,
            assets=np.count_nonzero(ages.hours[:, place]),
            failures=failures,
            hours=hours,
            rate=rates[-1],
        )
    band = Band(*np.transpose([astuple(rate) for rate in rates]))
    answer.plots.append(Plot(AGE_AXIS, PER_YEAR, [Curve("fleet", served + 1, band, "joined")]))
