import numpy as np
import pytest

from monitor.daemon.service import finish
from monitor.store.outbox import Outbox
from monitor.store.packed_results import unpack
from tests.daemon.bench import Bench, VirtualClock

CONFIG = """
influxdb = { url = "http://127.0.0.1:1", readings = "1m" }

[equipment.pump]
topic = "plant/{asset}/{contour}"
contours.bearing_temp = { nominal = 60, limit = 90, scale = 0.1, sentinels = [9999] }
"""


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path, CONFIG, VirtualClock()) as bench:
        yield bench


def export(bench):
    finish(next(job for job in bench.runtime.jobs if job.name == "readings").steps())


def rows(bench):
    stored = bench.store.query("SELECT results FROM outbox ORDER BY number")
    entries = (unpack(packed) for (packed,) in stored)
    return [row for each in entries if each.measurement == "reading" for row in each.rows()]


def waiting(bench):
    """Each reading in the outbox, as its asset, its seconds from now, and its value."""
    now = bench.clock()
    return [(row["asset"], row["time"] - now, round(row["value"], 6)) for row in rows(bench)]


def test_each_minutes_extremes_go_in_their_unit_and_faults_do_not(bench):
    values = np.full(120, 600.0)
    values[[7, 20, 30, 31, 100]] = 850, 550, 9999, np.nan, 610
    for second, value in enumerate(values):
        bench.feed("A", [bench.clock() - 120 + second] * 2, [value, 700 * (value < 900) or value])
    export(bench)
    assert waiting(bench) == [("A", -113, 85), ("A", -100, 55), ("A", -60, 60), ("A", -20, 61)]


def test_a_reading_goes_once_through_crashes_and_checkpoints(bench):
    now = bench.clock()
    bench.feed("A", [now - 300], [610])
    export(bench)
    bench.feed("A", [now - 200], [620])
    bench.crash()
    export(bench)
    bench.commit("B", [now - 100], [630])
    finish(bench.runtime.service.checkpoint())
    assert not bench.store.query("SELECT 1 FROM batches")
    bench.crash()
    export(bench)
    assert waiting(bench) == [("A", -300, 61), ("A", -200, 62), ("B", -100, 63)]


def test_a_full_outbox_keeps_readings_from_the_whole_outage(bench):
    for minute in range(200):
        bench.clock.advance(60)
        bench.feed(f"pump-{minute % 50}", [bench.clock()], [600])
        export(bench)
    outbox = Outbox(bench.store)
    cap = outbox.backlog().size // 4
    outbox.thin(cap)
    ages = -np.array([seconds for _, seconds, _ in waiting(bench)]) / 60
    assert outbox.backlog().size <= cap
    assert (set(ages) >= {0, 1, 2, 3, 4}, ages.max() > 180) == (True, True)


def test_levels_that_are_learned_go_only_once_they_are_known(bench):
    bench.restart(CONFIG.replace("nominal = 60,", 'unit = "°C",'))
    times = bench.clock() - 3600 * np.arange(500)[::-1]
    values = np.random.default_rng(1).normal(450, 3, 500)
    values[0] = 950  # past the limit, so nothing can be learned from it
    for part in (slice(1), slice(1, None)):
        bench.feed("A", times[part], values[part])
        bench.evaluate()
        export(bench)
    first, *_, last = rows(bench)
    assert (first.get("nominal"), first.get("tolerance_high")) == (None, None)
    assert (first["limit_high"], last["limit_high"]) == (90, 90)
    assert (last["nominal"], last["tolerance_high"]) == pytest.approx((45, 75), abs=0.2)


def test_none_go_unless_the_config_asks(bench):
    bench.restart(CONFIG.replace(', readings = "1m"', ""))
    bench.feed("A", [bench.clock()], [600])
    finish(bench.runtime.service.checkpoint())
    assert waiting(bench) == []
