"""A rise that load or weather explains raises no forecast alarm, and wear still does."""

import numpy as np
import pytest

from benchmarks.wear import wander
from tests.engine.rig import DAY, TEMP, Rig, config, noise
from tests.reference import START

HOURS = np.arange(150 * DAY)
WEATHER = wander(1.0, 0.9)(np.random.default_rng(0), HOURS)
RISE = 19 * np.clip((HOURS / DAY - 20) / 130, 0, 1) ** 3  # to just short of the tolerance
OTHER = TEMP.replace("temp", "other")


def temp(seed=0):
    return 60 + WEATHER + RISE + noise(len(HOURS), 0.3, seed)


def story(text, **others):
    rig = Rig(text).play(HOURS, int(5 * DAY), temp=temp(), **others)
    return rig.story("forecast"), rig.row(HOURS[-1])["reason"]


def test_with_nothing_to_explain_it_the_rise_is_wear():
    assert story(config())[0] == ["forecast raised"]


def test_an_input_that_nobody_named_explains_it():
    air = 10 + 3 * (WEATHER + RISE) + wander(6, 0.995)(np.random.default_rng(1), HOURS) / 3
    told, reason = story(
        config(TEMP, "air = {}", "a = {}", "b = {}"), air=air, a=air + 5, b=2 * air
    )
    assert told == []
    assert "load or weather explains most of it" in reason


@pytest.mark.parametrize("contour", [OTHER, "other = {}"])
def test_a_twin_sensor_on_the_same_worn_part_does_not(contour):
    assert story(config(TEMP, contour), other=temp(1))[0][0] == "forecast raised"


def test_past_the_tolerance_nothing_excuses_it():
    air = 10 + WEATHER + 1.3 * RISE
    rig = Rig(config(TEMP, "air = {}", "a = {}", "b = {}"))
    rig.play(HOURS, int(5 * DAY), temp=temp() + 0.3 * RISE, air=air, a=air + 5, b=2 * air)
    assert "forecast raised" in rig.story()


def test_a_season_is_no_deviation_and_a_step_still_is():
    """A heavy part follows the weather, but not day and night. Its first days hide that."""
    slow = 10 + wander(0.5, 0.98)(np.random.default_rng(2), HOURS) + 6 * HOURS / HOURS[-1]
    air, step = slow + 8 * np.sin(2 * np.pi * HOURS / DAY), 5 * (HOURS > 140 * DAY)
    rig = Rig(config(TEMP, "air = {}", equipment="conditions = ['air']\nterms = ['air']"))
    rig.play(HOURS, 49, temp=50 + slow + step + noise(len(HOURS), 0.3), air=air)
    late = [c for c in rig.changes if c.key.kind == "deviation" and c.time > START + 70 * 86400]
    assert [(c.change, c.time > START + 140 * 86400) for c in late] == [("raised", True)]

    rig.event(HOURS[-1], "new_normal")
    again = slice(-int(8 * DAY), None)
    rig.play(HOURS[again] + 8 * DAY, 48, temp=(50 + slow + step)[again], air=air[again])
    assert rig.story("deviation")[-1] == "deviation cleared"
