"""Timelines of the `anomaly` alarm. Readings are hourly, and no contour has a limit."""

import re

import numpy as np
import pandas as pd
import pytest

from benchmarks.wear import wander
from monitor.engine.evaluate.sisters import Sisters
from monitor.engine.state import block
from tests.engine.rig import DAY, TEMP, Rig, config, noise

HOURS = np.arange(200 * DAY)
DAYS = HOURS / DAY
OIL, BEARING, FLOW = "oil = { unit = '°C' }", "bearing = { unit = '°C' }", "flow = {}"
BY_LOAD = config(OIL, BEARING, "load = {}", equipment="conditions = ['load']")


def swing(deviation, seed, correlation=0.97):
    return wander(deviation, correlation)(np.random.default_rng(seed), HOURS)


def steady(level, seed=0):
    return level + noise(len(HOURS), 1, seed)


def ramp(start, length, size):
    return size * np.clip((DAYS - start) / length, 0, 1)


def play(rig, first=0, last=200, every=4, **values):
    part = slice(int(first * DAY), int(last * DAY))
    return rig.play(HOURS[part], int(every * DAY), **{n: v[part] for n, v in values.items()})


def raised(rig):
    """The contour and day of each."""
    chosen = (c for c in rig.changes if (c.key.kind, c.change) == ("anomaly", "raised"))
    return [(c.key.contour, (c.time - rig.readings(0, 0).time[0]) / 86400) for c in chosen]


LOAD = np.clip(60 + swing(20, 1), 20, 100)
HEAT = 0.003 * LOAD**2


def test_it_names_the_contour_the_size_and_the_day():
    oil = steady(40) + HEAT + 6 * (DAYS >= 153)  # 2 June
    rig = play(Rig(BY_LOAD), last=164, oil=oil, bearing=steady(50, 2) + HEAT, load=LOAD)
    size = re.fullmatch(
        r"p oil: runs ([\d.]+) °C warmer than expected at this load, since 2 June\. Find .*",
        rig.message("anomaly"),
    )
    assert float(size[1]) == pytest.approx(6, abs=0.5)
    assert [change.severity for change in rig.changes if change.key.kind == "anomaly"] == [
        "advisory"
    ]
    rows = rig.rows(164 * DAY - 1)
    latest = slice(int(160 * DAY), int(164 * DAY))
    assert rows["p", "oil"]["actual"] == pytest.approx(oil[latest].mean())
    assert rows["p", "oil"]["expected"] == pytest.approx(40 + HEAT[latest].mean(), abs=0.5)
    assert rows["p", "load"]["expected"] is None
    assert rows["p", None]["anomaly_score"] == rows["p", "oil"]["anomaly_score"] > 1
    assert rows["p", None]["reason"] == "oil: no limit; it departs from its normal behaviour"


@pytest.mark.parametrize(("size", "word"), [(5, "higher"), (-5, "lower")])
def test_one_contour_with_no_conditions_is_enough(size, word):
    rig = play(Rig(config(FLOW)), flow=steady(50) + size * ((DAYS > 100) & (DAYS < 150)))
    assert rig.story() == ["anomaly raised", "anomaly cleared"]
    assert 100 < rig.hour_of("anomaly raised") / DAY <= 104
    assert 150 < rig.hour_of("anomaly cleared") / DAY <= 170
    assert f"{word} than expected, since" in rig.changes[0].message


def test_contours_with_one_cause_share_an_alarm_and_another_cause_has_its_own():
    both = ramp(90, 20, 8)
    values = {"oil": steady(40) + both, "bearing": steady(50, 1) + both / 2}
    rig = play(Rig(config(OIL, BEARING, FLOW)), flow=steady(80, 2) - ramp(170, 10, 8), **values)
    assert [contour for contour, _ in raised(rig)] == ["oil", "flow"]
    assert "With it: bearing (4" in rig.message("anomaly")


def test_a_contour_may_make_its_causes_alarm_a_warning():
    both = ramp(90, 20, 8)
    rig = Rig(config(OIL, "bearing = { anomaly = 'warning' }"))
    play(rig, last=120, oil=steady(40) + both, bearing=steady(50, 1) + both / 4)
    told = [(change.key.contour, change.change, change.severity) for change in rig.changes]
    assert told == [("oil", "raised", "advisory"), ("oil", "escalated", "warning")]


def test_a_slow_fault_is_not_learned_as_normal():
    oil = steady(40) + ramp(60, 140, 4)
    rig = play(Rig(config(OIL)), oil=oil)
    assert rig.story() == ["anomaly raised"]
    once = Rig(config(OIL)).feed(HOURS, oil, "oil").row(HOURS[-1], "oil")
    assert once == pytest.approx(rig.row(HOURS[-1], "oil"))
    assert once["expected"] == pytest.approx(40, abs=0.5)


AIR = 12 - 10 * np.cos(2 * np.pi * DAYS / 365) + swing(3, 3, 0.985)
STOPPED = (DAYS > 100) & (DAYS < 115)
FAST = DAYS % 9 < 2
HEALTHY = {
    "load": (BY_LOAD, {"oil": steady(40) + HEAT, "bearing": steady(50, 2), "load": LOAD}),
    "the first summer": (
        config(OIL, "air = {}", equipment="conditions = ['air']"),
        {"oil": steady(40) + AIR, "air": AIR},
    ),
    "a speed never seen": (
        config(OIL, "speed = {}", equipment="conditions = ['speed']"),
        {"oil": steady(40) + 10 * (DAYS > 120), "speed": 1000 + 500.0 * (DAYS > 120)},
    ),
    "a stop": (
        config(OIL, FLOW, equipment="running = { contour = 'flow', above = 1 }"),
        {"oil": steady(60) - 40 * STOPPED, "flow": steady(50, 1) * ~STOPPED},
    ),
    "a stop with no run signal": (
        config(OIL, FLOW),
        {"oil": steady(60) - 40 * STOPPED, "flow": steady(50, 1) * ~STOPPED},
    ),
    "a mode that only the contour shows": (config(OIL), {"oil": steady(40) + 10 * FAST}),
    "one wild day": (config(OIL), {"oil": steady(40) + 50 * (DAYS // 1 == 99)}),
    "a coarse sensor": (config(OIL), {"oil": 40.0 + (DAYS > 120)}),
    "less than a sensor can tell": (config(OIL), {"oil": steady(1100) + 3 * (DAYS > 120)}),
    "switched off": (config("oil = { anomaly = false }"), {"oil": steady(40) + ramp(90, 9, 20)}),
}


@pytest.mark.parametrize("case", HEALTHY)
def test_it_is_not_raised_by(case):
    text, values = HEALTHY[case]
    assert raised(play(Rig(text), **values)) == []


def test_the_first_weekend_is_no_anomaly():
    oil = steady(60) - 20 * (DAYS % 7 >= 5)
    assert raised(play(Rig(config(OIL)), last=15, every=0.25, oil=oil)) == []


@pytest.mark.parametrize("kind", ["maintenance", "sensor"])
def test_after_a_repair_another_level_is_normal_and_a_fault_is_still_found(kind):
    oil = steady(40) - 6 * (DAYS > 100) + ramp(160, 10, 4)
    rig = play(Rig(config(OIL)), last=100, oil=oil)
    rig.event(100 * DAY, kind)
    ((_, day),) = raised(play(rig, first=100, oil=oil))
    assert 160 < day < 172


def test_an_operator_accepts_a_new_normal():
    oil = steady(40) + 6 * (DAYS > 100)
    rig = play(Rig(config(OIL)), last=120, oil=oil)
    rig.event(120 * DAY - 1, "new_normal")
    assert rig.story() == ["anomaly raised", "anomaly cleared"]
    assert (rig.changes[-1].why, rig.lives) == ("new normal recorded", [])
    row = play(rig.restart(), first=120, oil=oil).row(HOURS[-1], "oil")
    assert len(rig.story()) == 2
    assert (row["readings"], row["expected"]) == (len(HOURS), pytest.approx(46, abs=0.3))


def sisters(common, own=0):
    """Four assets. The last has `own` as well."""
    rig = Rig(config(OIL))
    for number, name in enumerate("abcp"):
        rig.feed(HOURS, steady(40, number) + common + own * (name == "p"), "oil", name)
    return rig


def test_sisters_tell_a_heat_wave_from_a_fault():
    weather, heat = swing(1.5, 5, 0.9), ramp(190, 3, 12)
    assert sisters(weather + heat).row(HOURS[-1], "oil")["anomaly_score"] < 1
    assert sisters(weather, own=heat).row(HOURS[-1], "oil")["anomaly_score"] > 1


def test_sisters_that_share_only_a_fault_do_not_excuse_it():
    rig = sisters(ramp(170, 30, 8))
    rig.rows(HOURS[-1])
    assert len(raised(rig)) == 4


def test_sisters_count_whichever_block_they_are_in(monkeypatch):
    together = sisters(swing(1.5, 5)).rows(HOURS[-1])
    monkeypatch.setattr(block, "CONTOURS", 1)
    for key, row in sisters(swing(1.5, 5)).rows(HOURS[-1]).items():
        assert row == pytest.approx(together[key])


def test_trouble_with_the_sisters_costs_no_asset_its_evaluation(monkeypatch):
    monkeypatch.setattr(Sisters, "of", lambda *_: 1 / 0)
    alone = Rig(config(OIL)).feed(HOURS, steady(40, 3), "oil").row(HOURS[-1], "oil")
    assert sisters(0).row(HOURS[-1], "oil") == pytest.approx(alone)


def test_a_sisters_late_readings_reach_an_asset_that_has_none():
    weather, rig = swing(1.5, 5), Rig(config(OIL))
    rig.feed(HOURS, steady(40, 3) + weather, "oil").rows(HOURS[-1])
    for number, name in enumerate("abc"):
        rig.feed(HOURS, steady(40, number) + weather, "oil", name)
    assert rig.row(HOURS[-1], "oil") == pytest.approx(sisters(weather).row(HOURS[-1], "oil"))


def test_a_healthy_contour_with_a_limit_does_not_hide_a_departure_from_the_assets_reason():
    rig = Rig(config(TEMP, OIL)).feed(HOURS, steady(60))
    asset = rig.feed(HOURS, steady(40, 1) + ramp(180, 10, 6), "oil").row(HOURS[-1], None)
    assert asset["state"] == "stable"
    assert asset["reason"].startswith("oil: no limit; it departs from its normal behaviour")


def test_while_it_learns_it_says_so():
    row = Rig(config(OIL)).feed(HOURS[:48], steady(40)[:48], "oil").row(47, "oil")
    assert (row["expected"], row["anomaly_score"]) == (None, None)
    assert row["reason"] == "no limit; its normal behaviour is being learned"


def test_the_first_rise_of_a_real_bearing_is_seen_two_days_before_its_limit(public_data):
    table = pd.read_csv(public_data / "plant" / "ims-bearing-test-2.csv")
    hours, bearing = np.arange(len(table)) / 6, table["Bearing 1"].to_numpy()
    rig = Rig(config("bearing = {}")).play(hours[:690], 12, bearing=bearing[:690])
    assert rig.story() == ["anomaly raised"]
    assert hours[530] < rig.hour_of("anomaly raised") < hours[(bearing > 0.2).argmax()] - 48
