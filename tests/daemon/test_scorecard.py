"""The record of what the daemon issued, and its scorecard, on a virtual clock."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import monitor
from monitor.daemon.service import finish
from monitor.store.issued_forecasts import MOST_A_LIFE, add_forecasts
from monitor.store.scorecard import forecast_record
from monitor.words import DAY, YEAR, timestamp
from tests.daemon.bench import Bench, VirtualClock, steady
from tests.daemon.test_imports import Site as ImportingSite
from tests.daemon.test_imports import pump, repair

START = 20_456 * DAY  # a backtest evaluates at round multiples of its interval
CONFIG = """
prognosis = { every = "4d", horizon = "20d" }
[equipment.pump]
topic = "plant/{asset}/{contour}"
contours.bearing_temp = { nominal = 60, limit = 90 }
"""


def day(number):
    return timestamp(START + number * DAY)


def run(bench, levels, days, events=()):
    """Daily readings. Each event is entered as it happens, and each of `days` has an evaluation."""
    for number in days:
        due = [each for each in events if number - days.step <= each[0] < number]
        for moment, *entry in (*due, (number,)):
            fed = (bench.clock() - START) / DAY
            bench.clock.advance((moment - fed) * DAY)
            new = np.arange(int(fed) + 1, int(moment) + 1)
            for asset, level in levels.items() if len(new) else ():
                bench.feed(asset, START + new * DAY, level[new])
            if entry:
                enter(bench, moment, *entry)
        bench.evaluate()


def enter(bench, when, asset, event):
    return bench.post("events", asset=asset, event=event, time=day(when)).json()["id"]


def card(bench):
    finish(bench.runtime.housekeeping.save_exposures())
    (found,) = bench.api("scorecard")
    return found


def record(bench, equipment="pump"):
    plant = bench.runtime.service.engine.registry.plant
    return forecast_record(bench.store, plant, equipment, 0, bench.clock())


@pytest.fixture
def site(tmp_path):
    with Bench(tmp_path, CONFIG, VirtualClock(START)) as bench:
        yield bench


@pytest.fixture
def worn(site):
    """Evaluated on days 12, 24 and 36. It is warned of from day 24, and reaches 90 on day 40."""
    run(site, {"A": steady(40) + 0.75 * np.arange(40)}, range(12, 37, 12))
    return site


def test_the_daemon_and_a_backtest_agree(site):
    days = np.arange(81)
    levels = {
        "worn": steady(81) + 0.74 * ((days - 1) % 41),
        "sudden": steady(81),
        "repaired": steady(81) + 0.6 * ((days - 1) % 33),
    }
    events = [(33.5, "repaired", "maintenance"), (41.5, "worn", "failure")]
    events += [(57.5, "sudden", "failure"), (66.5, "repaired", "failure")]
    run(site, levels, range(4, 45, 4), events)
    site.crash()
    run(site, levels, range(48, 81, 4), events)

    readings = pd.DataFrame(
        (day(n), asset, level[n]) for asset, level in levels.items() for n in days[1:]
    ).set_axis(["time", "asset", "bearing_temp"], axis=1)
    log = pd.DataFrame([(day(n), *rest) for n, *rest in events], columns=["time", "asset", "event"])
    offline = monitor.backtest(readings, tomllib.loads(CONFIG), events=log, every="4d").iloc[0]
    live = card(site)
    shared = sorted(live.keys() & set(offline.index) - {"false_alarms_a_year"})
    assert {name: live[name] for name in shared} == pytest.approx(offline[shared].to_dict())
    assert (len(shared), live["failures"], live["missed_failures"]) == (8, 3, 1)
    assert 0.5 < live["held"] < 1
    assert [row["asset"] for row in live["recent_failures"]] == ["repaired", "sudden", "worn"]
    assert re.search(r"Promised \d+ days, with \d+ \w+ left", site.get("/scorecard").text)


def test_the_scorecard_follows_an_event_that_is_late_corrected_and_withdrawn(worn):
    def judged():
        found = card(worn)
        return found["repairs"], [row["warning_hours"] for row in found["recent_failures"]]

    number = enter(worn, 30, "A", "failure")
    assert judged() == (0, [6 * 24])
    assert card(worn)["held"] == np.mean(record(worn).forecasts.lower[:2] <= [18 * 24, 6 * 24])
    for change, outcome in [({"time": day(20)}, (0, [None])), ({"event": "repair"}, (1, []))]:
        worn.post("events/correct", id=number, why="a slip", **change).raise_for_status()
        assert judged() == outcome
    worn.post("events/withdraw", id=number, why="a slip").raise_for_status()
    assert judged() == (0, [])
    assert (len(record(worn).forecasts), card(worn)["false_alarms"]) == (3, 0)


def test_the_record_follows_every_rename_and_outlasts_its_asset(worn):
    worn.runtime.rename("A", "Z")
    renamed = CONFIG.replace("pump]", 'mill]\nformerly = "pump"')
    worn.restart(renamed.replace("bearing_temp = {", 'temp = { formerly = "bearing_temp",'))
    worn.clock.advance(4 * DAY)
    enter(worn, 40, "Z", "failure")
    assert {(*a.key[:3], a.closed) for a in record(worn, "mill").alarms if a.key.contour} == {
        ("mill", "Z", "temp", True)
    }
    worn.runtime.retire("Z", "")
    worn.crash()
    (failure,) = card(worn)["recent_failures"]
    assert (failure["asset"], failure["warning_hours"], failure["held"]) == ("Z", 16 * 24, 1)


def test_retirement_ends_a_life_as_a_repair_does(worn):
    assert (card(worn)["running"], card(worn)["repairs"]) == (1, 0)
    worn.runtime.retire("A", "")
    assert (card(worn)["running"], card(worn)["repairs"]) == (0, 1)


def test_what_an_import_works_out_afterwards_earns_no_credit(tmp_path):
    with ImportingSite(tmp_path) as site:
        site.load(pump(rise=28), [repair(500)], every=20 * DAY)
        (alarm,) = (a for a in site.runtime.alarms() if a.key.kind == "forecast")
        assert alarm.raised < site.clock() - DAY
        assert (len(record(site).forecasts), card(site)["failures"]) == (0, 0)
        site.evaluate()
        site.clock.advance(DAY)
        site.post("events", asset="a", event="failure")
        assert [row["warning_hours"] for row in card(site)["recent_failures"]] == [24]


def test_what_is_older_than_the_journal_is_dropped(worn):
    enter(worn, 36, "A", "failure")
    worn.run_jobs()
    (row,) = worn.runtime.series.read("scorecard", "pump", "")[0].rows()
    assert row["failures"] == 1
    worn.clock.advance(3 * YEAR)
    worn.run_jobs()
    assert card(worn)["failures"] == len(record(worn).forecasts) == 0
    assert all(alarm.cleared > worn.clock() for alarm in record(worn).alarms)


def test_a_long_life_takes_bounded_room_and_a_closed_one_is_thinned_no_more(worn):
    def issue(count):
        with worn.store.transaction():
            for _ in range(count):
                worn.clock.advance(60)
                last.time[:] = worn.clock()
                add_forecasts(worn.store, [("pump", "A")], last, worn.clock())
        return record(worn).forecasts

    last = record(worn).forecasts[-1:]
    first = issue(200)
    worn.post("events", asset="A", event="failure")
    both = issue(200)
    assert (len(first), len(both), both.weight.sum()) == (MOST_A_LIFE, 160, 403 * 4 * DAY)
    assert both.time[:MOST_A_LIFE].tolist() == first.time.tolist()


def test_a_large_plant_is_recorded_once_a_period_across_restarts(site):
    for asset in range(100):  # a period of 256 seconds
        site.commit(f"P{asset}", START - DAY * np.arange(5)[::-1], steady(5))
    counts = []
    for seconds in (0, 60, 60, 180):
        site.clock.advance(seconds)
        if len(counts) in (0, 2):
            site.crash()
        site.evaluate()
        counts.append(len(record(site).forecasts))
    assert counts == [100, 100, 100, 200]


def test_an_alarm_is_marked_while_it_stands_and_long_after(worn):
    def mark(useful, **order):
        answer = worn.post("alarms/mark", asset="A", useful=useful, who="Ann", **order)
        return [row["kind"] for row in answer.json()] if answer.is_success else answer.status_code

    def marks():
        return {
            row["kind"]: (row["useful"], row["not_useful"])
            for row in card(worn)["alarms"]
            if row["useful"] or row["not_useful"]
        }

    states = worn.api("alarms")
    assert mark(False, kind="forecast") == ["forecast"]
    assert (marks(), worn.api("alarms")) == ({"forecast": (0, 1)}, states)
    enter(worn, 36, "A", "maintenance")
    worn.clock.advance(DAY)
    worn.feed("A", [START + 36.5 * DAY, START + 37 * DAY], [95, 96])
    worn.evaluate()
    assert mark(True, time=day(25), why="it was pitted") == ["forecast"]
    worn.crash()
    assert marks() == {"forecast": (1, 0)}
    entry = worn.api("journal?limit=1")[0]
    assert (entry["change"], entry["who"], entry["why"]) == (
        "marked_useful",
        "Ann",
        "it was pitted",
    )
    assert f"raised at {day(24)}" in entry["message"]
    assert "limit" in mark(True)
    assert (mark(True, time=day(1)), mark(True, time="soon"), mark(None)) == (404, 422, 422)
