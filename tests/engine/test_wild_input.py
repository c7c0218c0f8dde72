"""Whatever is stored is taken in again at every start, so no reading may ever break the engine."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.engine.rig import LOAD, Rig, config
from tests.reference import START

TEMP = "temp = { nominal = 60, limit = [10, 90], accuracy = 1, severity = 3 }"
PLANTS = [
    config(TEMP, LOAD),
    config(TEMP.replace("}", ", decay = 'multiplicative', forecast = 'linear' }"), LOAD),
    config(TEMP, LOAD, equipment="running = { contour = 'load', settle = '0s' }"),
    config(TEMP, LOAD, equipment="counter = 'load'"),
    config(TEMP, LOAD, equipment="conditions = ['load']\nbaseline_period = '1s'"),
    config(
        "temp = { limit = 90 }", "load = { limit = 10, tolerance = 20, decay = 'multiplicative' }"
    ),
]
WILD = np.array([0, -1, 1e-300, 1e12, -1e12, 1e29, -1e29, 1e308, np.inf, np.nan, 90, 10])


def signal(rng, size):
    tame = rng.choice([0, 30, 60]) + rng.choice([0, 40]) * np.linspace(0, 1, size)
    tame += rng.choice([0, 1]) * rng.normal(size=size)
    wild = rng.choice(WILD, rng.choice([1, size]))
    return np.where(rng.random(size) < rng.choice([0, 0.05, 0.5, 1]), wild, tame)


@pytest.mark.parametrize("plant", PLANTS)
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_no_readings_or_events_break_it(plant, seed):
    rng, rig, now = np.random.default_rng(seed), Rig(plant, window=0), 0.0
    for _ in range(3):
        size, span = rng.choice([1, 3, 70, 300]), rng.choice([1e-7, 1, 1e5])
        hours = np.sort(now + span * rng.uniform(rng.choice([-1, 0]), 1, size))
        now = max(now, hours[-1])
        rig.feed(hours, signal(rng, size)).feed(hours, signal(rng, size), "load")
        if rng.random() < 0.3:
            rig.event(rng.choice(hours), rng.choice(["failure", "sensor"]))
        row = rig.row(now)
        assert row["reliability"] is None or 0 <= row["reliability"] <= 1
        assert row["ttf"] is None or 0 <= row["ttf_lower"] <= row["ttf"]
    shown = rig.engine.detail(rig.engine.registry.blocks[0], 0, START + 3600 * now)
    assert next(shown.contour_rows.rows())["state"] == row["state"]
