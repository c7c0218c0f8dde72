"""What the scorecard costs, and how well it judges: `python -m benchmarks.scorecard`."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.failure_studies.tally import study
from monitor.daemon.service import finish
from monitor.engine.readings import Channel, Event, EventKind, Readings
from monitor.engine.scorecard.card import scorecard
from monitor.engine.scorecard.lives import ForecastRecord, WatchedAsset
from monitor.maths.issued import IssuedForecasts
from monitor.store.issued_forecasts import MOST_A_LIFE, add_forecasts
from monitor.store.readings import append_batch
from monitor.words import DAY, HOUR, YEAR
from tests.daemon.bench import Bench, VirtualClock

ASSETS, PERIOD, BLOCK = 10_000, 2**15, 1000
SHAPE, SCALE, WATCHED = 2.0, YEAR, 2 * YEAR  # of the simulated lives


def cost(work):
    """CPU seconds, and bytes written."""

    def used():
        written = Path("/proc/self/io").read_text().split("wchar:")[1].split()[0]
        return np.array([time.process_time(), float(written)])

    before = used()
    work()
    return used() - before


def costs(bench):
    names, channels = (
        [("pump", f"P{n}") for n in range(ASSETS)],
        bench.runtime.service.engine.channels,
    )
    numbers = np.array([channels.number(Channel(*name, "bearing_temp")) for name in names])
    random = np.random.default_rng(0)

    def feed(count):
        times = np.repeat(bench.clock() - HOUR * np.arange(count)[::-1], ASSETS)
        readings = Readings(np.tile(numbers, count), times, random.normal(60, 0.3, len(times)))
        bench.runtime.inbox.put(append_batch(bench.store, channels, readings, bench.clock()))

    def record():
        bench.clock.advance(PERIOD)
        made = IssuedForecasts(np.full(BLOCK, bench.clock()), *np.full((4, BLOCK), 100.0))
        for first in range(0, ASSETS, BLOCK):
            add_forecasts(bench.store, names[first : first + BLOCK], made, bench.clock())

    feed(50)
    bench.evaluate()
    with bench.store.transaction() as db:  # every record is full
        ((one,),) = db.execute("SELECT forecasts FROM issued_forecasts LIMIT 1")
        db.execute("UPDATE issued_forecasts SET forecasts = ?", (one * MOST_A_LIFE,))
    bench.clock.advance(60)
    feed(1)
    evaluation, _ = cost(bench.evaluate)
    recording, written = cost(record)
    feed(1)
    bench.post("events", asset="P0", event="failure").raise_for_status()
    finish(bench.runtime.housekeeping.save_exposures())
    scoring, _ = cost(bench.runtime.scorecards)
    print(f"{ASSETS:,} assets; an evaluation takes {evaluation:.2f} s of CPU")
    print(f"recording, every {PERIOD / HOUR:.0f} hours: {recording / evaluation:.2f} evaluations")
    print(f"  and it writes {written / 1e6 / (PERIOD / HOUR):.1f} MB an hour")
    print(f"scoring: {scoring / evaluation:.2f} evaluations")


def judged(truth, random, assets):
    """Weibull lives, about half of them repaired at random, with bounds that hold at `truth`."""
    moments, events, ages = np.arange(0, WATCHED, 4 * DAY), [], []
    for asset in range(assets):
        fails, repairs = SCALE * random.weibull(SHAPE, 30), random.exponential(1.2 * SCALE, 30)
        ends = np.minimum(fails, repairs).cumsum()
        kinds = np.where(fails < repairs, "failure", "maintenance")
        events += [
            Event(ends[n], str(asset), EventKind(kinds[n])) for n in np.flatnonzero(ends < WATCHED)
        ]
        ages.append(moments - np.r_[0, ends][np.searchsorted(ends, moments)])
    age = np.concatenate(ages)
    lower = (SCALE * ((age / SCALE) ** SHAPE - np.log(truth)) ** (1 / SHAPE) - age) / HOUR
    ones = np.ones(len(age))
    record = ForecastRecord(
        [WatchedAsset(str(asset), -1, WATCHED, DAY) for asset in range(assets)],
        np.arange(assets).repeat(len(moments)),
        IssuedForecasts(np.tile(moments, assets), lower, lower, 0.95 * ones, ones),
        sorted(events, key=lambda event: event.time),
        [],
        {},
    )
    totals = scorecard("pump", record, 0.95).totals
    if np.isnan(totals["held_all"]):
        return {}
    return {
        "mean held_all": totals["held_all"],
        "interval covers": totals["held_all_lower"] <= truth <= totals["held_all_upper"],
        "found wanting": totals["held_all_upper"] < 0.95,
    }


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        Bench(Path(folder), clock=VirtualClock()) as bench,
    ):
        costs(bench)
    for truth in (0.95, 0.8):
        study(f"bounds that hold {truth:.0%}", partial(judged, truth), 300, sizes=(5, 20, 100))


if __name__ == "__main__":
    main()
