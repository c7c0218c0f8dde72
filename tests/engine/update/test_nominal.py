"""A nominal that is not stated is learned, and so is the side of a lone limit."""

import math

import numpy as np
import pytest

from monitor.outputs.influx.readings import thinned_readings
from tests.engine.rig import DAY, LOAD, MINUTE, SECOND, TEMP, Rig, config, noise
from tests.reference import START

HOURS = np.arange(600.0)
RUNNING = "running = { contour = 'load', above = 5 }"


def learning(keys="limit = 90", *others, equipment=""):
    return Rig(config(f"temp = {{ {keys} }}", *others, equipment=equipment))


def nominal(rig, hour=600):
    return rig.row(hour)["nominal"]


@pytest.mark.parametrize("step", [30 * SECOND, 1, 30 * DAY])
def test_it_is_the_healthy_level_at_any_rate(step):
    hours = np.arange(max(20, 10 * DAY / step)) * step
    row = learning().feed(hours, 60 + noise(len(hours))).row(hours[-1])
    assert row["nominal"] == pytest.approx(60, abs=0.6)
    assert row["margin"] == pytest.approx((90 - row["value"]) / (90 - row["nominal"]))
    assert "nominal" not in row["reason"]


def test_each_asset_has_its_own_and_a_stated_one_stands():
    text = config("temp = { limit = 90 }") + "[assets.r.contours.temp]\nnominal = 55"
    rows = Rig(text).feed(HOURS, 50).feed(HOURS, 70, asset="q").feed(HOURS, 70, asset="r").rows(599)
    assert [rows[asset, "temp"]["nominal"] for asset in "pqr"] == [50, 70, 55]


def test_one_asset_alone_may_have_a_limit():
    text = config("temp = {}") + "[assets.q.contours.temp]\nlimit = 90"
    rows = Rig(text).feed(HOURS, 50).feed(HOURS, 70, asset="q").rows(599)
    assert [rows[asset, "temp"]["nominal"] for asset in "pq"] == [None, 70]


@pytest.mark.parametrize(
    ("keys", "values", "start"),
    [
        ("limit = 90", 60 + HOURS / 25, 60),
        ("limit = 90", 60 + HOURS / 4, 60),
        ("limit = 90", 60 + np.maximum(HOURS - 300, 0) / 12, 60),
        ("limit = 30", 60 - HOURS / 25, 60),
        ("limit = [30, 90]", 60 - HOURS / 25, 60),
        ("limit = 100", HOURS / 10, 0),
        ("limit = 100", np.maximum(HOURS - 400, 0) / 3, 0),
        ("limit = 30, decay = 'multiplicative'", 60 * np.exp(-HOURS / 1000), 60),
    ],
)
def test_it_does_not_follow_a_decay(keys, values, start):
    rig = learning(keys)
    for part in np.split(np.arange(600), [100, 200]):
        rig.feed(HOURS[part], (values + noise(600, 0.3))[part])
        assert nominal(rig, part[-1]) == pytest.approx(start, abs=1)


def test_the_forecast_is_that_of_the_stated_nominal():
    values = 60 + HOURS / 30 + noise(600)
    learned, stated = (rig.feed(HOURS, values).row(599) for rig in (learning(), Rig()))
    assert learned["state"] == "decaying"
    assert learned["ttf_lower"] == pytest.approx(stated["ttf_lower"], rel=0.05)


def test_the_swings_of_a_load_are_no_drift():
    rig = learning("limit = [30, 90]").feed(HOURS, 60 + 10 * np.sin(HOURS / 9))
    assert nominal(rig) == pytest.approx(60, abs=1.5)


def test_a_warm_up_and_spikes_do_not_count():
    hours = np.arange(0, 10 * DAY, 5 * MINUTE)
    values = 60 - 40 * np.exp(-hours / 2) + noise(len(hours))
    values[::97] = 88
    assert nominal(learning().feed(hours, values), 240) == pytest.approx(60, abs=0.5)


@pytest.mark.parametrize(("after", "expected"), [(75, 70), (67, 70), (50, 50)])
def test_it_outlasts_a_repair_unless_that_shows_that_it_was_worn(after, expected):
    rig = learning().feed(HOURS, 70 + np.maximum(HOURS - 300, 0) / 20)
    rig.event(599.5)
    assert nominal(rig) == 70
    assert nominal(rig.feed(600 + HOURS[:9], after), 608) == 70
    assert nominal(rig.feed(609 + HOURS, after), 1208) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ("limit = 90, side = 'upper'", 95),
        ("limit = 90, side = 'lower'", 85),
        ("limit = 90, tolerance = 80", 95),
        ("limit = 2, tolerance = 3", 1),
        ("limit = [30, 90]", 95),
        ("limit = 90, unit = '°C'", 95),
    ],
)
def test_the_limit_alarms_at_the_first_reading_which_teaches_nothing(keys, value):
    rig = learning(keys)
    row = rig.feed(0, value).row(0)
    assert (row["state"], row["nominal"], row["reliability"]) == ("at_limit", None, 0)
    assert ("taken as an upper one" in rig.message("limit")) == ("°C" in keys)


def test_a_lower_limit_that_the_readings_tell_is_said_and_stays():
    rig = learning("limit = 2").play(HOURS[:20], every=5, temp=3.2 + noise(20, 0.05))
    assert (
        'taken as a lower one, as its readings began above it (if not, set side = "upper")'
        in (rig.row(19)["reason"])
    )
    assert rig.story() == []
    rig.play(HOURS[20:300], every=70, temp=1.5 + noise(280, 0.05))
    assert rig.story("limit") == ["limit raised"]
    assert nominal(rig, 299) == pytest.approx(3.2, abs=0.1)


def test_one_high_first_reading_does_not_make_a_lower_limit():
    rig = learning().play(HOURS[:9], temp=[95, *60 + noise(8)])
    assert rig.story("limit") == []
    assert rig.play(HOURS[9:12], temp=95).story("limit") == ["limit raised"]


@pytest.mark.parametrize("equipment", ["", RUNNING])
def test_a_stop_at_first_does_not_tell_the_side(equipment):
    rig, runs = learning("limit = 2", LOAD, equipment=equipment), HOURS[:40] >= 20
    rig.play(HOURS[:40], every=7, temp=runs * (3.2 + noise(40, 0.05)), load=runs * 50)
    assert rig.story("limit") == []
    assert nominal(rig, 39) == pytest.approx(3.2, abs=0.1)


@pytest.mark.parametrize("first_start", [0, 30, 300])
def test_stops_teach_nothing_though_no_run_signal_tells_of_them(first_start):
    runs = (first_start <= HOURS) & ((HOURS - first_start) % 24 < 8)
    values = np.where(runs, 2 + noise(600, 0.1), 0.03 + noise(600, 0.005))
    rig = learning("limit = 7.1").play(HOURS, every=100, temp=values)
    assert nominal(rig) == pytest.approx(2, abs=0.1)
    assert rig.story("tolerance", "limit", "forecast") == []


def test_with_a_run_signal_a_cold_machine_teaches_nothing():
    rig, runs = learning("limit = 90", LOAD, equipment=RUNNING), HOURS >= 300
    rig.feed(HOURS, runs * 50, "load").feed(HOURS[:300], 20)
    assert nominal(rig, 299) is None
    assert nominal(rig.feed(HOURS[300:], 60 + noise(300))) == pytest.approx(60, abs=0.3)


def test_with_conditions_it_is_the_level_at_the_usual_load():
    load = 50 + 20 * np.sin(HOURS / 2)
    rig = learning("limit = 90", LOAD, equipment="conditions = ['load']").feed(HOURS, load, "load")
    rig.feed(HOURS, 50 + 0.2 * load + HOURS / 40 + noise(600, 0.2))
    # The load's swings hide the drift, so it is at most the mean of the first week.
    assert 60 <= nominal(rig) <= 60 + 7 * DAY / 40 / 2


def test_reliability_meets_the_norm_at_a_stated_tolerance():
    rig = learning("limit = 90, tolerance = 80").feed(HOURS, np.where(HOURS < 590, 72, 80))
    row = rig.row(599)
    assert (row["nominal"], row["reliability"]) == pytest.approx((72, 0.95))


def test_an_unstated_tolerance_follows_from_it_in_alarms_and_charts():
    rig = learning("limit = 30").feed(HOURS, 60)
    rig.rows(599)
    (block,) = rig.engine.registry.blocks
    (detail,) = rig.engine.detail(block, 0, START + 599 * 3600).contours
    assert (detail.contour.nominal, detail.contour.sides[0].tolerance) == pytest.approx((60, 40))
    assert not rig.feed(600, 59).engine.due(-math.inf)
    assert rig.feed(601, 39).engine.due(-math.inf)
    assert rig.play(HOURS[2:5] + 600, temp=39).story("tolerance") == ["tolerance raised"]


def test_a_change_between_stated_and_learned_keeps_the_trend():
    rig = Rig(window=0).feed(HOURS, 65 + HOURS / 40 + noise(600))
    before = rig.row(599)
    learned = rig.restart(config(TEMP.replace("nominal = 60, ", ""))).row(599)
    assert learned["nominal"] == pytest.approx(65, abs=0.5)
    assert learned["linear_ttf"] == pytest.approx(before["linear_ttf"])
    assert rig.restart(config()).row(599) == pytest.approx(before)


def test_a_corrected_limit_has_its_side_told_anew():
    rig = Rig(config("temp = { limit = 9 }"), window=0).feed(HOURS, 60 + noise(600))
    assert "lower one" in rig.row(599)["reason"]
    row = rig.restart(config("temp = { limit = 90 }")).row(599)
    assert (row["state"], row["nominal"]) == ("stable", pytest.approx(60, abs=0.3))


def test_exported_readings_carry_it_and_never_a_stand_in():
    rig = learning("limit = 30")

    def exported():
        ((_, rows),) = thinned_readings(rig.engine, [rig.readings(0, 60)], 60)
        return next(rows.rows())

    rig.feed(HOURS, 60)
    assert (exported()["nominal"], exported()["tolerance_high"]) == (None, None)
    rig.rows(599)
    assert (exported()["nominal"], exported()["limit_low"]) == (60, 30)
