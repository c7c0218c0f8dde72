"""How often each verdict is given when there is nothing to find, and when there is."""

from functools import partial

import numpy as np

from benchmarks.failure_studies.tally import Outcomes, covers, study
from monitor.engine.alarms.model import Kind
from monitor.engine.history import findings
from monitor.engine.history.records import AssetRecord, PastEvent
from monitor.engine.history.review import RAISE_BELOW
from monitor.engine.readings import EventKind
from monitor.maths.arrays import Floats
from monitor.maths.failures.estimate import SIGNIFICANCE
from monitor.maths.failures.flow import HALF_YEAR, failure_flow, flow_trend
from monitor.maths.failures.forecast import forecast_flow
from monitor.maths.failures.norm import Norm
from monitor.maths.failures.periods import Periods
from monitor.maths.failures.rates import (
    Verdict,
    chi_square_p_value,
    compare_levels,
    compare_matched_levels,
    compare_shapes,
)
from monitor.maths.failures.trend import machine_trend

Random = np.random.Generator
HOURS = 10_000.0


def trend() -> None:
    """One machine, by the number of failures."""
    study("constant rate", partial(_machine, 1), 4000)
    study("shape 2", partial(_machine, 2), 4000)


def rates() -> None:
    """Eleven periods, by the unit's expected number of failures."""
    study("like a fleet 10 times its size", partial(_unit, 10, 1), 400)
    study("like a fleet of its own size", partial(_unit, 1, 1), 400)
    study("rate tripled half-way", partial(_unit, 10, 3), 100)
    study("constant rate", _constant, 400)


def ages() -> None:
    """A fleet whose rate grows with age, by the expected failures of its oldest unit."""
    study("a like unit", partial(_oldest, 1), 1000)
    study("a unit at twice the rate", partial(_oldest, 2), 1000)


def flow() -> None:
    """Ten periods by the expected number of failures; then ARIMA by the number of periods."""
    study("steady", partial(_flow, np.full(11, 100.0), 1), 300)
    study("steady, use falling", partial(_flow, np.geomspace(400, 20, 11), 1), 300)
    study("rising 20% a period", partial(_flow, np.full(11, 100.0), 1.2), 300)
    study("AR(1) about 50 a period", _arima, 100, (24, 60))


def live_review() -> None:
    """Any finding of a kind in a fleet with 50 expected failures, by the number of assets."""
    study("all alike and at the norm", partial(_fleet, 1, 1), 2000, (5, 20, 200))
    study("the same, ever in 100 reviews", partial(_fleet, 1, 100), 500, (5, 20))
    study("one asset at 5 times the rate", partial(_fleet, 5, 1), 500, (5, 20, 200))


def _machine(shape: float, random: Random, failures: int) -> Outcomes:
    found = machine_trend(HOURS * random.random(failures) ** (1 / shape), HOURS)
    return {"trend found": found.p_value < SIGNIFICANCE, "shape held": covers(found.shape, shape)}


def _unit(size: float, step: float, random: Random, failures: int) -> Outcomes:
    hours, shape = random.uniform(4000, 8000, (2, 11)), 1 + 0.4 * np.sin(np.arange(11) / 2)
    expected = shape * hours * failures / (shape @ hours[0])
    unit = Periods.of(random.poisson(expected[0] * np.where(np.arange(11) > 5, step, 1)), hours[0])
    fleet = Periods.of(random.poisson(size * expected[1]), size * hours[1])
    verdict = compare_shapes(unit, fleet).verdict
    return {
        "shape differs": verdict is Verdict.DIFFERS,
        "shape does not differ": verdict is Verdict.SAME,
        "level differs": compare_levels(unit, fleet).p_value < SIGNIFICANCE,
    }


def _oldest(times: float, random: Random, failures: int) -> Outcomes:
    """The unit has served 12 periods, and its fleet's ten machines from 3 to 12."""
    age, own = np.arange(1, 13), np.full(12, 6000.0)
    hours, rate = 6000.0 * np.minimum(13 - age, 10), failures * age / (age @ own)
    unit = Periods.of(random.poisson(times * rate * own), own)
    fleet = Periods.of(random.poisson(rate * hours), hours)
    level = compare_matched_levels(unit, fleet)
    return {
        "level differs at the same ages": level.p_value < SIGNIFICANCE,
        "ratio held": covers(level.ratio, times),
        "level differs, ages not matched": compare_levels(unit, fleet).p_value < SIGNIFICANCE,
    }


def _constant(random: Random, failures: int) -> Outcomes:
    hours = random.uniform(4000, 8000, 11)
    unit = Periods.of(random.poisson(failures * hours / hours.sum()), hours)
    return {
        "shape differs": compare_shapes(unit).verdict is Verdict.DIFFERS,
        "chi-square rejects": chi_square_p_value(unit) < SIGNIFICANCE,
    }


def _flow(use: Floats, growth: float, random: Random, failures: int) -> Outcomes:
    expected = (0.004 * use + 0.0001 * (HALF_YEAR - use)) * growth ** np.arange(11)
    drawn = random.poisson(failures * expected / expected[:10].sum())
    found = failure_flow(Periods.of(drawn[:10], 10 * use[:10], units=10))
    tested = flow_trend(found)
    outcomes = {
        "trend found": tested.p_value < SIGNIFICANCE,
        "growth held": covers(tested.growth, growth),
    }
    if np.ptp(use):
        unreduced = flow_trend(failure_flow(Periods.of(drawn[:10], 10 * use[:10])))
        return outcomes | {"trend found without units": unreduced.p_value < SIGNIFICANCE}
    coming = forecast_flow(found, 1).flow.at(0)
    return outcomes | {"next period held": covers(coming, drawn[10] / (10 * use[10]))}


def _arima(random: Random, periods: int) -> Outcomes:
    level = np.zeros(periods + 24)
    for now in range(1, len(level)):
        level[now] = 0.6 * level[now - 1] + random.normal(0, 8)
    drawn = random.poisson(np.maximum(50 + level[20:], 1))
    found = failure_flow(Periods.of(drawn[:periods], np.full(periods, HOURS)))
    band = forecast_flow(found, 4).flow
    return {
        "next period held": covers(band.at(0), drawn[periods] / HOURS),
        "fourth period held": covers(band.at(3), drawn[periods + 3] / HOURS),
        "trend found": flow_trend(found).p_value < SIGNIFICANCE,
    }


def _fleet(worst: float, reviews: int, random: Random, assets: int) -> Outcomes:
    rate = 50 / assets / HOURS
    norm = Norm(np.exp(-100 * rate), 100)
    failures = [
        random.uniform(0, HOURS, random.poisson(rate * HOURS * (1 if asset else worst)))
        for asset in range(assets)
    ]
    found = dict.fromkeys((Kind.WORSE_THAN_FLEET, Kind.RISING_FLOW, Kind.NORM), False)
    for now in np.linspace(0, HOURS, reviews + 1)[1:]:
        tally = findings.Tally.of(
            [
                AssetRecord(
                    "", 0, now, [PastEvent(at, at, EventKind.FAILURE) for at in own[own < now]]
                )
                for own in failures
            ]
        )
        tests = (
            findings.worse_than_fleet(tally),
            findings.rising_flow(tally),
            findings.norm_not_met(tally, norm),
        )
        for kind, p_values in zip(found, tests, strict=True):
            found[kind] |= bool((p_values < RAISE_BELOW[kind]).any())
    return {str(kind): seen for kind, seen in found.items()}
