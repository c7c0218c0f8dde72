"""How often the single-contour bound holds, how tight it is, and how often it cries wolf.

    python -m benchmarks.calibration [wear ages warning healthy real speed] [--seed N] [--runs N]

The public data sets are included when MONITOR_DATA names their folder.
"""

import argparse
import os
import time
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import stats

from benchmarks import wear
from benchmarks.wear import YEAR, Case
from monitor.engine.evaluate.time_left import HORIZON_DEADBAND, LIKELY
from monitor.maths.arrays import Floats
from monitor.maths.prognosis.bound import Risks
from monitor.maths.prognosis.cycles import RoutineCycle
from monitor.maths.prognosis.forecast import FEWEST_READINGS, DecayForecast, forecast
from monitor.maths.prognosis.onset import OnsetLaw
from monitor.maths.prognosis.recovery import recovery
from monitor.maths.trace import Trace

HORIZON = 720.0
REAL_WEAR = ("lasers", "cracks", "filters", "turbofan-sensor", "cells", "coatings", "bearings")
AGES = {"early": (20, 30, 40, 50), "middle": (60, 70, 80, 90), "late": (91, 93, 95, 97, 99)}
Rows = Iterator[dict[str, object]]


@dataclass(frozen=True)
class Score:
    held: float  # share of cases that outlived the 95% lower bound
    tight: float  # median of that bound over the true life left
    noticed: float  # share with decay established
    median: float  # median of the median forecast over the true life left
    upper_held: float  # share that failed before the 95% upper bound

    @classmethod
    def of(cls, cases: list[Case]) -> "Score":
        margin = since_repair(traces(cases))
        result, age = evaluate(margin), margin.last - margin.first
        onset = OnsetLaw.none().life(age, np.full(len(age), np.nan), 0.95)
        bound = Risks.of(result.life, result.evidence, age, onset, 0.95).life
        left = np.array([case.left for case in cases])
        lower = bound.quantile(0.05) / left
        median, upper = (result.life.quantile(p) / left for p in (0.5, 0.95))
        noticed = np.mean(result.evidence >= 1)
        held, upper_held = np.mean(lower <= 1), np.mean(upper >= 1)
        return cls(held, np.median(lower), noticed, np.median(median), upper_held)


def traces(cases: list[Case]) -> Trace:
    return Trace.of([case.hours for case in cases], [case.margin for case in cases])


def since_repair(margin: Trace) -> Trace:
    repaired = recovery(margin)
    return margin if np.isnan(repaired).all() else margin.keep(~(margin.usage < repaired[:, None]))


def evaluate(margin: Trace) -> DecayForecast:
    """The forecast since the last repair, as the engine makes it."""
    cycle, margin = RoutineCycle.of(margin, recovery(margin)), since_repair(margin)
    result = forecast(margin, np.full(len(margin), 0.2), np.full(len(margin), np.nan))
    result.warrant[cycle.explains(result, margin.last)] = 0
    return result


def alarms(
    hours: Floats, margins: Floats, every: int, horizon: float = HORIZON
) -> list[list[float]]:
    """For each row of `margins`, the hours at which a forecast alarm is raised."""
    rows = len(margins)
    trace, firing = Trace.empty(rows), np.zeros(rows, dtype=bool)
    raised: list[list[float]] = [[] for _ in range(rows)]
    for start in range(0, len(hours), every):
        new = slice(start, start + every)
        usage, row = np.tile(hours[new], rows), np.repeat(np.arange(rows), len(hours[new]))
        trace = trace.add(row, usage, 3600 * usage, margins[:, new].ravel())
        result = evaluate(trace)
        bound = result.life.quantile(0.05)
        near = result.life.quantile(LIKELY) < HORIZON_DEADBAND * horizon
        due = (result.warrant >= 1) & near & (bound < horizon)
        for alarmed in np.flatnonzero(due & ~firing):
            raised[alarmed].append(usage[-1])
        firing = due | firing & (result.evidence >= 0.5) & (bound <= HORIZON_DEADBAND * horizon)
    return raised


def line_held(case: Case) -> bool:
    """Whether the 95% lower confidence band of a straight line is spent by the true failure."""
    fit = stats.linregress(case.hours, case.margin)
    end = case.hours[-1] + case.left
    error = fit.stderr * np.hypot(case.hours.std(), end - case.hours.mean())
    return fit.intercept + fit.slope * end <= stats.t.ppf(0.95, len(case.hours) - 2) * error + 1e-9


def real_cases(folder: Path, percents: tuple[int, ...] = (50, 60, 70, 80, 90)) -> list[Case]:
    """Each unit that failed, as it looked at those percentages of its life."""
    (equipment,) = tomllib.loads((folder / "config.toml").read_text())["equipment"].values()
    ((name, contour),) = equipment["contours"].items()
    readings = pd.read_csv(folder / "readings.csv", parse_dates=["time"]).groupby("asset")
    cases = []
    for failure in pd.read_csv(folder / "events.csv", parse_dates=["time"]).itertuples():
        unit = readings.get_group(failure.asset)
        before = (failure.time - unit["time"]).dt.total_seconds().to_numpy() / 3600
        hours = before[0] - before
        margin = (contour["limit"] - unit[name].to_numpy()) / (
            contour["limit"] - contour["nominal"]
        )
        for seen in np.searchsorted(hours, before[0] * np.array(percents) / 100, side="right"):
            if seen >= FEWEST_READINGS:
                cases.append(Case(hours[:seen], margin[:seen], before[seen - 1]))
    return cases


def _bounds(name: str, cases: list[Case]) -> dict[str, object]:
    line = np.mean([line_held(case) for case in cases])
    return {"kind": name, **vars(Score.of(cases)), "line_held": line}


def wear_table(rng: Generator, runs: int) -> Rows:
    for name, kind in wear.WEARING.items():
        yield _bounds(name, [kind(rng) for _ in range(runs)])


def ages_table(rng: Generator, runs: int) -> Rows:
    """The bound early, midway and in the last tenth of life, at any sampling."""
    for name, curve in wear.AT_ANY_AGE.items():
        kinds = (wear.anywhere(curve, (ages[0] / 100, ages[-1] / 100)) for ages in AGES.values())
        yield _by_age(name, [[kind(rng) for _ in range(runs)] for kind in kinds])
    if folder := os.environ.get("MONITOR_DATA"):
        for name in REAL_WEAR:
            yield _by_age(name, [real_cases(Path(folder, "wear", name), a) for a in AGES.values()])


def _by_age(name: str, cases: list[list[Case]]) -> dict[str, object]:
    row: dict[str, object] = {"kind": name}
    for age, score in zip(AGES, map(Score.of, cases), strict=True):
        row |= {f"{age}_held": score.held, f"{age}_tight": score.tight}
    return row


def warning_table(rng: Generator, runs: int) -> Rows:
    """Lives of 3,000 hours, evaluated daily until a week before failure."""
    life, weather = 3000, wear.wander(0.03, 0.9)
    hours = np.arange(life - 168.0)
    for name, curve in wear.WARNED.items():
        lost = [curve(rng, hours / life) + weather(rng, hours) for _ in range(max(runs // 5, 1))]
        raised = alarms(hours, 1 - np.array(lost), every=24)
        yield {
            "kind": name,
            "warned": np.mean([bool(times) for times in raised]),
            "days_ahead": np.median([(life - times[0]) / 24 for times in raised if times]),
            "alarms_a_life": np.mean([len(times) for times in raised]),
        }


def healthy_table(rng: Generator, runs: int) -> Rows:
    """A first year around a margin of 0.6, evaluated daily."""
    hours = np.arange(YEAR)
    for name, noise in wear.HEALTHY.items():
        margins = np.array([0.6 + noise(rng, hours) for _ in range(max(runs // 10, 1))])
        raised = alarms(hours, margins, every=24)
        yield {"kind": name, "alarms_a_year": np.mean([len(times) for times in raised])}


def real_table(_: Generator, __: int) -> Rows:
    if not (folder := os.environ.get("MONITOR_DATA")):
        return
    for name in REAL_WEAR:
        yield _bounds(name, real_cases(Path(folder, "wear", name)))

    oil = pd.read_csv(Path(folder, "plant", "ETTh1.csv"))["OT"].to_numpy()
    (raised,) = alarms(np.arange(len(oil), dtype=float), (65 - oil[None]) / 50, every=24)
    yield {"kind": "transformer oil", "alarms_a_year": len(raised) * YEAR / len(oil)}

    hours, margin = bearing(Path(folder))
    (raised,) = alarms(hours, margin[None], every=6, horizon=48)
    yield {
        "kind": "bearing",
        "hours_ahead": hours[np.argmax(margin <= 0)] - min(raised, default=np.nan),
    }


def bearing(folder: Path) -> tuple[Floats, Floats]:
    """Hours and margin of the bearing that failed in the second IMS test."""
    vibration = pd.read_csv(folder / "plant" / "ims-bearing-test-2.csv")["Bearing 1"].to_numpy()
    return np.arange(len(vibration)) / 6, (0.2 - vibration) / (0.2 - 0.06)


def speed_table(rng: Generator, _: int) -> Rows:
    """Processor time of recovery and forecast: the best of five."""
    for readings in (60, 600, 60_000):
        kind = wear.wear(wear.exponential, wear.white(0.03), readings)
        sample = traces([kind(rng) for _ in range(50)])
        for rows in (1, 1000):
            batch, costs = sample[np.arange(rows) % len(sample)], []
            for _ in range(5):
                start = time.process_time()
                evaluate(batch)
                costs.append(time.process_time() - start)
            yield {"readings": readings, "rows": rows, "ms_a_row": 1000 * min(costs) / rows}


TABLES = {
    "wear": wear_table,
    "ages": ages_table,
    "warning": warning_table,
    "healthy": healthy_table,
    "real": real_table,
    "speed": speed_table,
}


def report(tables: Mapping[str, Callable[[Generator, int], Rows]], about: str) -> None:
    """Print those of `tables` that the command line names."""
    parser = argparse.ArgumentParser(description=about.splitlines()[0])
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(tables))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--runs", type=int, default=300, help="cases of each kind of wear")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    for name in arguments.tables or tables:
        table = pd.DataFrame(tables[name](np.random.default_rng(arguments.seed), arguments.runs))
        text = table.to_string(index=False, na_rep="", float_format="{:.2f}".format)
        print(f"{name}\n{'needs MONITOR_DATA' if table.empty else text}\n", flush=True)


if __name__ == "__main__":
    report(TABLES, __doc__)
