"""False forecast alarms under load and in routine cycles, and what that silence costs in warning.

    python -m benchmarks.quiet [load plants worn cycles repairs] [--seed N] [--runs N]

`plants` needs the public data sets, in the folder that MONITOR_DATA names.
"""

import os
from collections import defaultdict
from pathlib import Path

import numpy as np
from numpy.random import Generator

from benchmarks import load, wear
from benchmarks.calibration import Rows, alarms, report
from benchmarks.wear import YEAR
from monitor.maths.arrays import Floats
from monitor.maths.prognosis.recovery import recovery
from monitor.maths.trace import Trace

_DAILY = 23  # readings between evaluations, which so come at every hour of the day in turn
_PERIOD, _CYCLES, _LEARNED = 504.0, 10, 3  # hours; cleanings; those left out of the count
# The share of the margin that a cycle takes, the jitter of its length, its power of age, and how
# much faster the last one is, which nobody cleans.
_FILTERS = {
    "to 40%": (0.4, 0.0, 1, 1),
    "to 60%": (0.6, 0.0, 1, 1),
    "to 60%, at uneven times": (0.6, 0.15, 1, 1),
    "to 60%, ever faster": (0.6, 0.05, 2, 1),
    "to 60%, the last twice as fast": (0.6, 0.0, 1, 2),
    "to 85%": (0.85, 0.0, 1, 1),
}


def _loaded(rng: Generator, duty: wear.Noise, rows: int) -> Floats:
    return np.array([load.as_margin(duty(rng, np.arange(YEAR))) for _ in range(rows)])


def load_table(rng: Generator, runs: int) -> Rows:
    """A first year, evaluated daily; and its first two weeks, evaluated every five hours."""
    hours = np.arange(YEAR)
    for name, duty in load.LOADS.items():
        margins = _loaded(rng, duty, max(runs // 10, 1))
        year, weeks = alarms(hours, margins, _DAILY), alarms(hours[:336], margins[:, :336], 5)
        yield {
            "kind": name,
            "alarms_a_year": np.mean([len(times) for times in year]),
            "in_two_weeks": np.mean([len(times) for times in weeks]),
        }


def plants_table(_: Generator, __: int) -> Rows:
    """Up to a year from each of three starts, with every reading and with one in six."""
    if not (folder := os.environ.get("MONITOR_DATA")):
        return
    totals: dict[tuple[str, int], Floats] = defaultdict(lambda: np.zeros(3))
    for name, hours, margins in load.real_plants(Path(folder)):
        for start in hours[[0, len(hours) // 8, len(hours) // 3]]:
            for thinned in (1, 6):
                seen = np.flatnonzero((hours >= start) & (hours < start + YEAR))[::thinned]
                raised = alarms(hours[seen], margins[:, seen], _DAILY // thinned + 1)
                years = len(margins) * np.ptp(hours[seen]) / YEAR
                totals[name, thinned] += len(margins), years, sum(map(len, raised))
    for (name, thinned), (series, years, count) in totals.items():
        yield {"kind": name, "one_in": thinned, "series": series, "years": years, "alarms": count}


def worn_table(rng: Generator, runs: int) -> Rows:
    """Lives of 3,000 hours under each load at half its size, up to a week before failure."""
    life = 3000
    hours = np.arange(life - 168.0)
    for name, curve in wear.WARNED.items():
        duties = [_loaded(rng, duty, max(runs // 30, 1)) for duty in load.LOADS.values()]
        swings = (np.concatenate(duties)[:, : len(hours)] - 1) / 2
        lost = np.array([curve(rng, hours / life) for _ in swings])
        raised = alarms(hours, 1 - lost + swings, _DAILY)
        yield {
            "kind": name,
            "warned": np.mean([bool(times) for times in raised]),
            "days_ahead": np.median([(life - times[0]) / 24 for times in raised if times]),
        }


def cycles_table(rng: Generator, runs: int) -> Rows:
    """A filter that is read every six hours, cleaned every three weeks, and at last neglected."""
    for name, (depth, jitter, power, haste) in _FILTERS.items():
        rates = np.append(np.ones(_CYCLES), haste) * depth ** (1 / power) / _PERIOD
        periods = _PERIOD * rng.uniform(1 - jitter, 1 + jitter, (max(runs // 10, 1), _CYCLES))
        learned, neglected = periods[:, :_LEARNED].sum(axis=1), periods.sum(axis=1)
        ends = neglected + 1 / rates[-1]
        hours = np.arange(0, ends.max(), 6)
        margins = np.array([load.cleaned(hours, each, rates, power) for each in periods])
        raised = alarms(hours, margins + rng.normal(0, 0.01, margins.shape), every=4)
        false, ahead = 0, []
        for times, start, last, end in zip(raised, learned, neglected, ends, strict=True):
            false += sum(start <= time < last for time in times)
            ahead.append(max((end - time for time in times if time >= last), default=0))
        yield {
            "kind": name,
            "alarms_a_cycle": false / len(periods) / (_CYCLES - _LEARNED),
            "days_ahead": np.median(ahead) / 24,
            "of_days": 1 / rates[-1] / 24,
        }


def repairs_table(rng: Generator, runs: int) -> Rows:
    """How often the trend has restarted: after a repair at 2,000 hours, and under load alone."""
    hours = np.arange(YEAR)
    ends = rng.integers(2200, 6000, runs)

    def restarts(margins: Floats) -> Floats:
        seen = [margin[:end] for margin, end in zip(margins, ends, strict=True)]
        return recovery(Trace.of([hours[:end] for end in ends], seen))

    for name, curve in wear.WARNED.items():
        worn = np.array([rng.uniform(0.55, 0.95) * curve(rng, hours[:2000] / 2000) for _ in ends])
        margins = 1 + np.array([wear.wander(0.03, 0.9)(rng, hours) for _ in ends])
        margins[:, :2000] -= worn
        yield {"kind": name, "restarted": np.mean(np.abs(restarts(margins) - 2000) < ends / 25)}
    for name, duty in load.LOADS.items():
        yield {"kind": name, "restarted": np.mean(~np.isnan(restarts(_loaded(rng, duty, runs))))}


TABLES = {
    "load": load_table,
    "plants": plants_table,
    "worn": worn_table,
    "cycles": cycles_table,
    "repairs": repairs_table,
}

if __name__ == "__main__":
    report(TABLES, __doc__)
