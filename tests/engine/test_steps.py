"""Many steps assessed together give what one step after another gives."""

import numpy as np
import pytest

from monitor.engine import steps
from monitor.engine.readings import Readings
from monitor.engine.workers import here
from monitor.offline.threads import in_threads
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


def fed(rig):
    readings = history(rig)
    for before, moment in zip([0, *MOMENTS], MOMENTS, strict=False):
        rig.engine.absorb(readings[(before < readings.time) & (readings.time <= moment)])
        yield moment


@pytest.mark.parametrize(("rows", "workers"), [(48, here), (24, in_threads), (7, in_threads)])
def test_rows_alarms_and_outlooks_are_those_of_single_steps(monkeypatch, rows, workers):
    """With 7 rows to a batch, the plant is no longer small once its fourth asset starts."""
    monkeypatch.setattr("monitor.engine.evaluate.sisters.PANEL", 3)
    monkeypatch.setattr(steps, "_ROWS", rows)
    single, rig = (Rig(config(TEMP, LOAD), window=0) for _ in range(2))
    expected = [each for moment in fed(single) for each in single.engine.evaluate(moment)]
    found = list(steps.evaluate_steps(rig.engine, fed(rig), workers))

    assert {"anomaly", "limit", "sensor"} <= {c.key.kind for e in expected for c in e.changes}
    for own, other in zip(found, expected, strict=True):
        assert own.changes == other.changes
        assert list(own.rows()) == [pytest.approx(row) for row in other.rows()]
        assert own.outlook().lower == pytest.approx(other.outlook().lower, nan_ok=True)
