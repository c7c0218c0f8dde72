"""Many steps assessed together give what one step after another gives."""

import numpy as np
import pytest

from monitor.engine import steps
from monitor.engine.readings import Readings
from monitor.engine.steps import Steps
from monitor.engine.workers import here
from tests.engine.rig import DAY, LOAD, TEMP, Rig, config, noise
from tests.reference import START

HOURS = np.arange(0, 36 * DAY, 2)
MOMENTS = START + 3600 * np.arange(2 * DAY, 39 * DAY, 3 * DAY)


def history(rig):
    """Sisters in one weather. One runs to its limit, one starts late and one stops reporting."""
    weather, parts = 2 * np.sin(HOURS / 40), []
    spans = {"a": slice(None), "b": slice(None), "c": slice(300), "d": slice(120, None)}
    for seed, (asset, span) in enumerate(spans.items()):
        temp = 60 + weather + noise(len(HOURS), seed=seed)
        temp += (asset == "a") * np.clip(HOURS - 500, 0, None) / 9
        parts += [rig.readings(HOURS[span], temp[span], asset=asset)]
        parts += [rig.readings(HOURS[span], 50 + temp[span] / 5, "load", asset)]
    readings = Readings.concatenate(parts)
    return readings[np.argsort(readings.time, kind="stable")]


def played(rig, evaluate):
    readings, evaluations = history(rig), []
    for before, moment in zip([0, *MOMENTS], MOMENTS, strict=False):
        rig.engine.absorb(readings[(before < readings.time) & (readings.time <= moment)])
        evaluations += evaluate(moment)
    return evaluations


def test_rows_alarms_and_outlooks_are_those_of_single_steps(monkeypatch):
    monkeypatch.setattr("monitor.engine.evaluate.sisters.PANEL", 3)
    monkeypatch.setattr(steps, "_ROWS", 48)
    single, rig = (Rig(config(TEMP, LOAD), window=0) for _ in range(2))
    expected, together = played(single, single.engine.evaluate), Steps(rig.engine, here)
    found = [*played(rig, together.add), *together.finish()]

    assert {"anomaly", "limit", "sensor"} <= {c.key.kind for e in expected for c in e.changes}
    for own, other in zip(found, expected, strict=True):
        assert own.changes == other.changes
        assert list(own.rows()) == [pytest.approx(row) for row in other.rows()]
        assert own.outlook().lower == pytest.approx(other.outlook().lower, nan_ok=True)
