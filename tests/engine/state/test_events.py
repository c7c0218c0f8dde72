import numpy as np
import pytest

from tests.engine.rig import LOAD, TEMP, Rig, config, noise, own_trend

HOURS = np.arange(800.0)
REPAIRED = 60 + (HOURS % 500) / 20 + noise(800)  # at hour 499, and wearing again
TWO = config(TEMP, TEMP.replace("temp", "other"))


def test_maintenance_closes_a_life_and_its_alarms():
    rig = Rig().feed(HOURS[:500], REPAIRED[:500])
    rig.rows(499)
    rig.event(499)
    assert rig.story("forecast") == ["forecast raised", "forecast cleared"]
    assert rig.changes[-1].why == "maintenance recorded"
    (life,) = rig.lives
    assert life.trace.readings.tolist() == [500]  # with the reading at the event's own time
    row = rig.row(499.5)
    assert (row["state"], row["readings"], row["value"], row["ttf"]) == ("learning", 0, None, None)


@pytest.mark.parametrize("back_dated", [False, True])
def test_the_new_life_is_as_if_there_had_been_no_other(back_dated):
    rig = Rig().feed(HOURS[:500], REPAIRED[:500])
    if not back_dated:
        rig.event(499)
    rig.feed(HOURS[500:], REPAIRED[500:]).rows(799)
    if back_dated:
        rig.event(499)
    fresh = Rig().feed(HOURS[500:], REPAIRED[500:])
    assert own_trend(rig.row(799)) == pytest.approx(own_trend(fresh.row(799)))


def test_beyond_the_window_back_dating_is_to_the_nearest_bucket():
    rig = Rig(window=0).feed(HOURS, REPAIRED)
    rig.rows(799)
    rig.event(499)
    row = rig.row(799)
    assert row["readings"] == pytest.approx(300, abs=12)
    assert row["linear_ttf"] == pytest.approx(301, rel=0.15)


def test_a_late_reading_of_the_old_life_stays_out_of_the_new():
    rig = Rig().feed([0, 1], 85)
    rig.event(5)
    row = rig.feed([3, 6], [95, 60]).row(6)
    assert (row["readings"], row["value"], rig.story("limit")) == (1, 60, [])


def test_an_event_may_concern_one_contour():
    rig = Rig(TWO).feed(HOURS, REPAIRED).feed(HOURS, 60 + noise(800), "other")
    rig.event(499, "failure", "temp")
    assert [row["readings"] for row in rig.rows(799).values()] == [300, 800, 1100]


def test_an_event_from_before_this_life_is_only_history():
    rig = Rig().feed(HOURS[:500], REPAIRED[:500])
    before = rig.row(499)
    rig.event(-1000, "failure")
    assert (rig.row(499), rig.lives, rig.story("forecast")) == (before, [], ["forecast raised"])


def test_an_event_tells_the_operating_hours_reached():
    rig = Rig(config(TEMP, LOAD, equipment="running = { contour = 'load' }"))
    (outcome,) = rig.feed(HOURS, 60).feed(HOURS, HOURS % 4 < 1, "load").event(400)
    assert outcome.hours == pytest.approx(100)


def test_a_new_sensor_is_no_repair():
    truth = 60 + HOURS / 40 + noise(800, 0.2)
    rig = Rig().feed(HOURS[:600], truth[:600] + 9)  # the old sensor read high
    rig.rows(599)
    rig.event(599.5, "sensor", "temp")
    row = rig.feed(HOURS[600:], truth[600:]).row(799)
    assert (row["state"], row["readings"], rig.lives) == ("decaying", 800, [])
    assert row["linear_ttf"] == pytest.approx(401, rel=0.1)
    assert rig.story("forecast", "recovery") == ["forecast raised"]


def test_an_unannounced_repair_restarts_the_trend_and_asks_for_confirmation():
    rig = Rig().play(HOURS, every=25, temp=REPAIRED)
    assert rig.story("recovery") == ["recovery raised"]
    assert "Confirm" in rig.message("recovery")
    assert rig.row(799)["linear_ttf"] == pytest.approx(301, rel=0.1)
    rig.event(499.5)
    rig.rows(799)
    assert rig.story("recovery") == ["recovery raised", "recovery cleared"]


def test_a_dip_is_no_repair():
    dipped = np.where((HOURS > 400) & (HOURS < 408), 60, 60 + HOURS / 40) + noise(800)
    assert Rig().play(HOURS[:600], every=6, temp=dipped[:600]).story("recovery") == []
