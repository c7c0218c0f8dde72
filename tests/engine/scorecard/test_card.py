"""Scorecards of records that are written out by hand. Times are in hours."""

import math
from collections import Counter

import numpy as np
import pytest

from monitor.engine.alarms.model import AlarmKey, IssuedAlarm, Kind, Severity
from monitor.engine.readings import Event, EventKind
from monitor.engine.scorecard.card import FEWEST_FAILURES, scorecard
from monitor.engine.scorecard.lives import ForecastRecord, WatchedAsset
from monitor.maths.issued import IssuedForecasts
from monitor.maths.shares import Share
from monitor.words import HOUR


def event(hour, kind="failure", contour="", asset="0"):
    return Event(hour * HOUR, asset, EventKind(kind), contour)


def alarm(start, end=math.inf, kind="forecast", *, closed=False, useful=None, asset="0"):
    key, times = AlarmKey("pump", asset, "temp", Kind(kind)), np.array([start, start, end]) * HOUR
    return IssuedAlarm(0, key, Severity.WARNING, *times, closed, useful)


def card(bounds, events=(), alarms=(), until=100, assets=1, stated=0.95):
    """Each asset has the `bounds`, by the hour of their issue. The horizon is 10 hours."""
    time, lower = np.tile(np.array(list(bounds.items()), float).reshape(-1, 2).T, assets)
    ones = np.ones(len(time))
    record = ForecastRecord(
        [WatchedAsset(str(number), 0, until * HOUR, 10 * HOUR) for number in range(assets)],
        np.arange(assets).repeat(len(bounds)),
        IssuedForecasts(time * HOUR, lower, lower, stated * ones, ones),
        sorted(events, key=lambda each: each.time),
        alarms,
        Counter(each.key.kind for each in alarms),
    )
    return scorecard("pump", record, 0.95)


def test_a_failure_is_judged_by_the_forecasts_before_it():
    found = card({0: 20, 10: 45, 20: 40, 40: 5, 50: 99, 60: 99}, [event(50)], [alarm(38, 61)])
    (failure,) = found.recent_failures
    assert (failure["held"], failure["warning_hours"]) == (0.5, 12)
    assert failure["worst_miss"] == {"time": 20 * HOUR, "ttf_lower": 40}
    assert [found.totals[name] for name in ("failures", "repairs", "running")] == [1, 0, 1]
    assert found.totals["conclusion"].endswith("too few failures. 1 of 1 failure had a warning.")


@pytest.mark.parametrize("assets", [0, 1, 500])
def test_with_no_failure_nothing_is_claimed(assets):
    totals = card({0: 5, 10: 5}, [event(50, "maintenance")], assets=assets).totals
    assert np.isnan([totals[name] for name in ("held", "held_all", "warned", "useful")]).all()
    assert totals["conclusion"].startswith("It cannot be known yet")


@pytest.mark.parametrize(
    ("events", "alarms", "held", "worst"),
    [
        ([], [], 2 / 3, 2 / 3),
        ([event(45, "maintenance")], [], 1 / 2, 1 / 3),
        ([event(45, "maintenance", "temp")], [], 1 / 2, 1 / 3),
        ([], [alarm(45, kind="recovery")], 1 / 2, 1 / 3),
        ([], [alarm(45, 46, "recovery", closed=True)], 2 / 3, 2 / 3),
        ([event(75, "maintenance")], [], 2 / 3, 2 / 3),
    ],
    ids=["none", "whole", "one contour", "unrecorded", "recorded elsewhen", "after the bound"],
)
def test_a_repair_leaves_the_bounds_that_it_cuts_short_unknown(events, alarms, held, worst):
    """One bound holds, one misses, and the last runs from hour 40 to 70."""
    totals = card({0: 10, 10: 20, 40: 30}, [event(20), *events], alarms).totals
    assert (totals["held_all"], totals["held_all_worst"]) == pytest.approx((held, worst))


def test_a_running_life_is_known_only_as_far_as_its_readings():
    totals = card({0: 10, 10: 20, 40: 30, 90: 1}, [event(20)], until=45).totals
    assert (totals["held_all"], totals["held_all_worst"]) == pytest.approx((0.5, 0.5))


def test_a_bound_of_nothing_does_not_pad_the_share_and_no_bound_is_a_miss():
    totals = card({0: 10, 10: math.inf, 15: 0, 16: 0}, [event(20)]).totals
    assert (totals["held_all"], totals["held"]) == (0.5, 0.75)


def test_a_type_with_no_bounds_is_not_blamed_for_them():
    found = card({0: math.inf}, [event(20)])
    assert np.isnan([found.totals["held"], found.recent_failures[0]["held"]]).all()
    assert "no bound to judge" in found.totals["conclusion"]


@pytest.mark.parametrize(
    ("alarms", "warning", "false"),
    [
        ([alarm(30, 50, closed=True)], 20, 0),
        ([alarm(30, 40), alarm(40, 50, "withdraw", closed=True)], 20, 0),
        ([alarm(10, 20), alarm(45, 50, closed=True)], 5, 1),
        ([alarm(30, 45)], math.nan, 0),
        ([alarm(30, 60, closed=True)], 20, 0),
        ([alarm(30, 55)], 20, 0),
        ([alarm(52, 60, closed=True)], math.nan, 0),
        ([alarm(30, 50, "tolerance")], math.nan, 0),
        ([alarm(60)], math.nan, 1),
    ],
    ids=[
        *("stood", "handed on", "came back", "cleared too soon", "entered late"),
        *("cleared before it was entered", "raised after it", "another kind", "stands for long"),
    ],
)
def test_the_warning_of_a_failure_at_hour_50(alarms, warning, false):
    totals = card({0: 10}, [event(50)], alarms).totals
    np.testing.assert_equal((totals["warning_hours"], totals["false_alarms"]), (warning, false))


def test_failures_from_before_the_record_do_not_count():
    totals = card({0: 10}, [event(-5), event(50, "maintenance"), event(50)]).totals
    assert (totals["failures"], totals["repairs"], totals["missed_failures"]) == (1, 0, 1)


@pytest.mark.parametrize(
    ("lower", "assets", "verdict"),
    [
        (60, 2, "less often than the stated 90%"),
        (40, FEWEST_FAILURES - 1, "too few failures"),
        (40, FEWEST_FAILURES, "neither confirms the stated 90%"),
        (40, 40, "at least as often as the stated 90%"),
    ],
)
def test_the_conclusion_goes_by_the_confidence_that_was_stated(lower, assets, verdict):
    failures = [event(50, asset=str(number)) for number in range(assets)]
    assert verdict in card({0: lower}, failures, assets=assets, stated=0.9).totals["conclusion"]
    assert Share.among(1, FEWEST_FAILURES - 1).lower < 0.5 < Share.among(1, FEWEST_FAILURES).lower


def test_marks_on_one_asset_count_as_one_trial():
    alarms = [alarm(1, 2, useful=True), alarm(3, 4, useful=False), alarm(5, 6, "limit")]
    found = card({}, alarms=alarms)
    assert found.totals["useful_lower"] == Share.among(0.5, 1).lower
    assert found.alarms == [
        {"kind": "limit", "raised": 1, "useful": 0, "not_useful": 0},
        {"kind": "forecast", "raised": 2, "useful": 1, "not_useful": 1},
    ]


@pytest.mark.parametrize("truth", [0.95, 0.7])
def test_repairs_and_running_lives_do_not_bias_the_share(truth):
    """Failures and repairs come at random, so a bound of 10 hours holds with a known chance."""
    random, events = np.random.default_rng(0), []
    for kind, mean in (("failure", -10 / math.log(truth)), ("maintenance", 20)):
        hours = random.exponential(mean, (600, 20)).cumsum(axis=1)
        events += [event(hours[a, n], kind, asset=str(a)) for a, n in np.argwhere(hours < 60)]
    totals = card(dict.fromkeys(range(60), 10), events, until=60, assets=600).totals
    assert totals["held_all"] == pytest.approx(truth, abs=0.015)
    assert totals["held_all_lower"] < truth < totals["held_all_upper"]
    assert max(totals["held"], totals["held_all_worst"]) < truth - 0.2
