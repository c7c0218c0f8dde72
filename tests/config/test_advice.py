"""What `monitor check` says of missing limits."""

from monitor.config.advice import advice_on_limits
from monitor.config.load import parse_config
from monitor.config.plant import build_plant
from tests.engine.rig import LOAD, TEMP, config


def advice(*contours, equipment=""):
    return advice_on_limits(build_plant(parse_config(config(*contours, equipment=equipment))))


def test_a_condition_needs_no_limit():
    assert advice(TEMP, LOAD, equipment="conditions = ['load']") == []


def test_each_gap_is_told_with_its_remedy():
    flow, shake, oil = advice(TEMP, "flow = {}", "v = { unit = 'mm/s' }", "oil = { limit = 2 }")
    assert flow.startswith("pump.flow: no limit")
    assert "time to failure" in flow
    assert shake.startswith("pump.v:")
    assert "iso_20816" in shake
    assert oil.startswith("pump.oil: the first readings will tell")


def test_hundreds_of_contours_take_two_sentences():
    whole, each = advice(*(f"c{number} = {{}}" for number in range(500)))
    assert whole.startswith("pump: no contour has a limit")
    assert "492 more" in each
    assert len(each) < 300
