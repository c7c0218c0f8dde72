"""A decaying contour whose bound is within the horizon either has an alarm or says why not."""

import numpy as np

from tests.engine.rig import TEMP, Rig, config, noise

HORIZON = 720


def rising(hours, life):
    hours = np.arange(float(hours))
    return Rig(config(TEMP)).feed(hours, 60 + 30 * hours / life + noise(len(hours), 0.2))


def told(rig, hour):
    row = rig.row(hour)
    assert row["state"] == "decaying"
    assert row["ttf_lower"] < HORIZON
    return row["reason"], rig.story("forecast")


def test_a_short_history_alone_raises_no_alarm():
    reason, story = told(rising(500, 4000), 499)
    assert reason.endswith("failure is not yet likely soon")
    assert not story


def test_a_slight_loss_raises_no_alarm():
    reason, story = told(rising(200, 1000), 199)
    assert reason.endswith("this could still be a passing swing")
    assert not story


def test_a_grave_loss_does():
    assert told(rising(500, 1000), 499) == ("wearing steadily", ["forecast raised"])


def test_a_routine_cycle_says_so_and_raises_no_alarm_until_it_runs_over():
    hours = np.arange(2640.0)
    age = np.where(hours < 2000, hours % 500, hours - 2000)
    temp = 60 + 18 * age / 500 + noise(len(hours), 0.2)
    rig = Rig(config(TEMP)).feed(hours[:2480], temp[:2480])
    reason, story = told(rig, 2479)
    assert "a routine cycle" in reason
    assert not rig.story()
    reason, story = told(rig.feed(hours[2480:], temp[2480:]), 2639)
    assert "routine" not in reason
    assert story == ["forecast raised"]
