"""The same readings give the same results, however they come."""

import numpy as np
import pytest

from monitor.engine.readings import Readings
from monitor.engine.state import block
from tests.engine.rig import LOAD, TEMP, Rig, config, noise

PLANTS = {
    "plain": config(TEMP, LOAD),
    "running": config(TEMP, LOAD, equipment="running = { contour = 'load', above = 5 }"),
    "conditions": config(TEMP, LOAD, equipment="conditions = ['load']\nbaseline_period = '3d'"),
    "counter": config(TEMP, LOAD, "cycles = {}", equipment="counter = 'cycles'"),
}
PLANTS |= {
    f"{name}, nominal learned": text.replace(TEMP, "temp = { limit = 90 }")
    for name, text in PLANTS.items()
    if name in ("plain", "conditions")
}
PLANTS["all learned"] = (
    PLANTS["running"].replace("nominal = 60, ", "").replace(LOAD, "load = { limit = 99 }")
)
HOURS = np.arange(600.0)


def history(rig):
    """Two pumps on shifts, with spikes, bad readings and a stuck spell, in order of time."""
    parts = []
    for seed, asset in enumerate("pq"):
        load = np.where(HOURS % 24 < 18, 60 + 20 * np.sin(HOURS / 5), 0.0)
        temp = 55 + 0.1 * load + HOURS / 40 + noise(600, seed=seed)
        temp[[100, 333]], temp[[150, 151]], temp[400:440] = 500, [np.nan, -9999], temp[399]
        parts += [
            rig.readings(HOURS, temp, asset=asset),
            rig.readings(HOURS + 0.01, load, "load", asset),
        ]
        parts += [rig.readings(HOURS[::3], np.cumsum(load)[::3] % 9000, "cycles", asset)]
    readings = Readings.concatenate(parts)
    return readings[np.argsort(readings.time, kind="stable")]


def assert_same(rows, expected):
    assert rows.keys() == expected.keys()
    for key, row in expected.items():
        assert rows[key] == pytest.approx(row)


def at_once(text):
    rig = Rig(text)
    rig.engine.absorb(history(rig))
    return rig.rows(600)


@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.parametrize("seed", range(3))
def test_any_split_with_a_restart_equals_one_batch(plant, seed):
    rig, rng = Rig(PLANTS[plant], window=0), np.random.default_rng(seed)
    readings = history(rig)
    cuts = np.sort(rng.integers(1, len(readings), 12))
    for number, part in enumerate(np.split(np.arange(len(readings)), cuts)):
        rig.engine.absorb(readings[part])
        rig.rows(600)
        if number == 6:
            rig.restart()
    assert_same(rig.rows(600), at_once(PLANTS[plant]))


@pytest.mark.parametrize("plant", PLANTS)
def test_within_the_window_order_and_repeats_change_nothing(plant):
    rig, rng = Rig(PLANTS[plant]), np.random.default_rng(0)
    readings = history(rig)
    for part in np.array_split(rng.permutation(2 * len(readings)) % len(readings), 5):
        rig.engine.absorb(readings[part])
        rig.rows(600)
    assert_same(rig.rows(600), at_once(PLANTS[plant]))


def test_results_do_not_depend_on_who_shares_a_block(monkeypatch):
    together = at_once(PLANTS["conditions"])
    monkeypatch.setattr(block, "CONTOURS", 1)
    assert_same(at_once(PLANTS["conditions"]), together)


def test_of_two_readings_at_one_time_the_first_wins():
    row = Rig().feed([0, 1, 1], [60, 61, 75]).feed(1, 76).row(1)
    assert (row["readings"], row["value"]) == (2, 61)


def test_a_late_reading_counts_even_outside_the_window():
    values = 60 + HOURS / 40 + noise(600)
    rig = Rig(window=0).feed(HOURS[1::2], values[1::2])
    rig.rows(599)
    late, whole = rig.feed(HOURS[::2], values[::2]).row(599), Rig().feed(HOURS, values).row(599)
    assert late == pytest.approx(whole)


def test_a_redelivery_of_settled_readings_is_still_known():
    rig = Rig(window=200).feed(HOURS, 60 + noise(600))
    rig.rows(599)
    assert rig.engine.registry.blocks[0].open.sum() == 100
    assert rig.feed(HOURS[-200:], 70).row(599)["readings"] == 600


def test_a_retained_last_reading_neither_counts_again_nor_refreshes():
    rig = Rig(window=0).feed(HOURS[:50], 60 + noise(50))
    rig.event(49, "sensor")  # settles every reading
    rig.rows(49)
    rig.engine.absorb(rig.readings(49, 60), arrived=rig.readings(99, 0).time)
    row = rig.row(99)
    assert (row["readings"], row["state"]) == (50, "stale")
    assert rig.story() == ["sensor raised"]


def test_state_is_no_larger_after_ten_years():
    rig, sizes = Rig(window=2000), []
    for year in range(10):
        rig.feed(8760 * year + np.arange(8760.0), 60 + noise(8760, seed=year)).rows(
            8760 * year + 8760
        )
        (only,) = rig.engine.registry.blocks
        arrays = [*only.state.contours.named().values(), *only.window.named().values()]
        sizes.append(sum(array.nbytes for array in arrays))
    assert len(set(sizes)) == 1
    assert rig.row(87600)["readings"] == 87600
