"""A contour's levels: with no nominal, and from the zones of ISO 20816-3."""

import pytest

from monitor.config.load import parse_config
from monitor.config.mistakes import ConfigError
from monitor.config.plant import build_plant


def side(keys, more=""):
    plant = build_plant(parse_config(f"[equipment.fan.contours]\nv = {{ {keys} }}\n{more}"))
    (only,) = plant.of("fan", "f1").contour("v").sides
    return only.tolerance, only.limit


def zones(group=2, support="rigid"):
    return f"iso_20816 = {{ group = {group}, support = '{support}' }}"


@pytest.mark.parametrize(
    ("keys", "levels"),
    [
        (zones(1, "rigid"), (4.5, 7.1)),
        (zones(1, "flexible"), (7.1, 11)),
        (zones(2, "rigid"), (2.8, 4.5)),
        (zones(2, "flexible"), (4.5, 7.1)),
        (f"{zones()}, unit = 'in/s'", (2.8 / 25.4, 4.5 / 25.4)),
        (f"{zones()}, limit = 5.6, nominal = 1", (2.8, 5.6)),
    ],
)
def test_the_zones_give_the_levels_that_are_not_stated(keys, levels):
    assert side(keys) == pytest.approx(levels)


def test_one_asset_may_stand_on_another_support():
    own = f"[assets.f1.contours.v]\n{zones(2, 'flexible')}"
    assert side(zones(), own) == (4.5, 7.1)


@pytest.mark.parametrize(
    ("keys", "mistake"),
    [
        (f"{zones()}, unit = 'g'", "RMS velocities"),
        (f"{zones()}, unit = 'mm/s pk'", "RMS velocities"),
        (f"{zones()}, limit = 2", "must lie below it"),
        (zones(3), "group"),
        ("side = 'upper'", "side needs a limit"),
        ("limit = [1, 5], side = 'upper'", "lone limit"),
        ("limit = 5, nominal = 9, side = 'upper'", "must lie below it"),
        ("limit = 5, tolerance = 5", "no margin"),
        ("limit = [5, 5]", "either side"),
        ("limit = [1, 5], tolerance = [0, 4]", "no margin"),
        ("limit = 0, decay = 'multiplicative'", "above 0"),
    ],
)
def test_levels_that_contradict_each_other_are_refused(keys, mistake):
    with pytest.raises(ConfigError, match=mistake):
        side(keys)
