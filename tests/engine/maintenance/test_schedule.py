"""The schedule, on a virtual clock. Now is 20 January 2024, 20:00 UTC: hour 476."""

from datetime import UTC, datetime

import numpy as np
import pytest

from monitor.engine.history.records import AssetRecord, PastEvent
from monitor.engine.maintenance.latest import LatestOutlooks
from monitor.engine.maintenance.plan import MaintenancePlan
from monitor.engine.readings import EventKind
from monitor.maths.fleet.model import Learned
from monitor.offline.learn import learn_fleet
from monitor.words import DAY, HOUR
from tests.engine.rig import TEMP, Rig, config, noise
from tests.reference import START

HOURS = np.arange(477.0)
NOW = START + 476 * HOUR
VIBRATION = "vibration = { nominal = 2, limit = 7 }"


def wearing(rig, asset="p", left=300):
    """It truly reaches its limit `left` hours from now."""
    return rig.feed(HOURS, 60 + 30 * HOURS / (476 + left) + noise(477), asset=asset)


def plan_of(rig, records=(), now=NOW):
    latest = LatestOutlooks()
    for evaluation in rig.engine.evaluate(now):
        latest.add(list(evaluation.assets.rows()), evaluation.outlook())
    return MaintenancePlan(latest.of_plant(rig.engine.registry), {"pump": records}, now)


def work_of(top="", equipment="", left=300):
    rig = Rig(config(top=f"[schedule]\n{top}", equipment=equipment))
    return plan_of(wearing(rig, left=left)).schedule()[0]


def hours_to(time):
    return (time.timestamp() - NOW) / HOUR


def day(number, month=1):
    return datetime(2024, month, number, tzinfo=UTC)


def test_only_what_needs_work_is_due_and_the_most_urgent_comes_first():
    rig = wearing(wearing(Rig(), "slow", 700), "fast", 100)
    rig.feed(HOURS[-48:], 60 + noise(48), asset="young").feed(HOURS[-3:], 60, asset="new")
    rig.feed(HOURS[:99], 60 + noise(99), asset="silent").feed(HOURS[-3:], 95, asset="broken")
    plan = plan_of(rig)
    assert [(work.asset, bool(work.due), work.unknown) for work in plan.schedule()] == [
        *((asset, True, False) for asset in ("broken", "fast", "slow")),
        *(("silent", False, True), ("new", False, True), ("young", False, False)),
    ]
    assert rig.row(476, None, "young")["ttf_lower"] < 10
    assert [work.asset for work in plan.schedule(7 * DAY)] == ["broken", "fast"]
    assert hours_to(plan.schedule()[0].due) == 0


def test_the_date_is_the_bounds_and_the_lead_time_comes_before_it():
    rig = wearing(Rig(config(equipment="lead_time = '5d'")))
    (work,) = plan_of(rig).schedule()
    assert 0 <= rig.row(476)["ttf_lower"] - hours_to(work.due) < 1 / 60
    assert 250 < hours_to(work.due) < 300
    assert (work.due - work.arrange_by).days == 5
    assert work.chance == pytest.approx(0.05)
    assert "arrange it now" not in work.reason
    assert "arrange it now" in work_of(equipment="lead_time = '5d'", left=100).reason


def test_a_flat_contours_short_history_does_not_bring_the_date_forward():
    rig = wearing(Rig(config(TEMP, VIBRATION))).feed(HOURS, 2 + noise(477, 0.1), "vibration")
    (work,) = plan_of(rig).schedule()
    assert rig.row(476, None)["ttf_lower"] < 60
    assert (work.due, work.contour) == (work_of().due, "temp")
    assert "history" not in work.reason


def test_the_date_is_on_the_calendar_for_a_machine_that_runs_half_the_time():
    rig = Rig(config(TEMP, "on = {}", equipment="running = { contour = 'on', settle = '0s' }"))
    running = HOURS % 24 >= 12
    rig.feed(HOURS, running, "on")
    rig.feed(HOURS, np.where(running, 60 + np.cumsum(running) / 12 + noise(477, 0.3), 20))
    assert 200 < hours_to(plan_of(rig).schedule()[0].due) < 260  # truly some 126 hours' running


@pytest.mark.parametrize("equipment", ["counter = 'use'", "running = { contour = 'use' }"])
def test_a_machine_that_falls_silent_is_taken_to_run_as_before(equipment):
    rig = wearing(Rig(config(TEMP, "use = {}", equipment=equipment)))
    rig.feed(HOURS, HOURS if "counter" in equipment else HOURS < 476, "use")
    (heard,), (silent,) = (plan_of(rig, now=NOW + days * DAY).schedule() for days in (0, 5))
    assert 240 < hours_to(heard.due) < 300
    assert hours_to(silent.due) == pytest.approx(hours_to(heard.due), abs=1)
    assert "taken to have run as usual for 5 days" in silent.reason


@pytest.mark.parametrize(("level", "due"), [(60, False), (83, True), (93, True)])
def test_a_stop_does_not_change_what_is_due(level, due):
    rig = Rig(config(TEMP, "on = {}", equipment="running = { contour = 'on' }"))
    running = HOURS < 470
    rig.feed(HOURS, running, "on").feed(HOURS, np.where(running, level + noise(477), 20))
    (work,) = plan_of(rig).schedule()
    assert bool(work.due) is due


def test_the_last_stop_in_time_is_named_with_the_chances_of_the_next():
    work = work_of(
        "stops = [2024-01-10, {date = 2024-01-22, every = '1w', name = 'wash'}]",
        "lead_time = '2d'",
    )
    assert (work.stop, work.arrange_by, work.due) == (day(29), day(27), work_of().due)
    assert [stop.time for stop in work.next_stops] == [day(22), day(29), day(5, 2)]
    first, second, third = (stop.chance for stop in work.next_stops)
    assert first < second == work.chance < 0.05
    assert third > 0.9
    assert work.reason.endswith("Do it at the stop on 29 Jan 2024 (wash)")


@pytest.mark.parametrize(
    ("stops", "stop", "words"),
    [
        ("2024-03-01", None, "No planned stop is soon enough: the next is on 1 Mar 2024"),
        ("2024-01-20T06:00:00", None, "No planned stop is left"),
        ("2024-01-20", day(20), "20 Jan 2024, the last that is planned"),
    ],
)
def test_it_says_when_the_stops_do_not_serve(stops, stop, words):
    work = work_of(f"stops = [{stops}]")
    assert work.stop == stop
    assert work.reason.endswith(words)


def test_a_dearer_failure_comes_sooner_and_a_type_may_have_its_own_cost():
    cheap, dear = (work_of(f"cost_ratio = {ratio}") for ratio in (1.1, 100))
    assert dear.due < work_of().due < cheap.due
    assert dear.chance < 0.05 < cheap.chance
    assert work_of("cost_ratio = 1.1", "cost_ratio = 100") == dear


def test_by_cost_a_stop_just_after_the_date_serves_if_the_bound_allows():
    by_cost, by_bound = work_of("cost_ratio = 100").due, work_of().due
    soon, late = by_cost + (by_bound - by_cost) / 20, by_bound + (by_bound - by_cost) / 20
    work = work_of(
        f"cost_ratio = 100\nstops = [2024-01-21, 2024-01-22, {soon:%FT%H:%M}:00, 2025-01-01]"
    )
    assert by_cost < work.stop == work.due
    assert "the last" not in work.reason
    assert work_of(f"cost_ratio = 100\nstops = [{late:%FT%H:%M}:00]").stop is None


def test_past_its_tolerance_with_no_decay_an_asset_goes_by_its_bound():
    rig = Rig(config(top="[schedule]\ncost_ratio = 10")).feed(HOURS, 83 + noise(477))
    (work,) = plan_of(rig).schedule()
    assert hours_to(work.due) == pytest.approx(rig.row(476)["ttf_lower"], abs=0.02)
    assert "past its tolerance" in work.reason
    assert "cost" not in work.reason


def test_where_failures_give_no_warning_cost_makes_the_old_due_and_not_the_young():
    text = config(top="[schedule]\ncost_ratio = 10")
    past, lengths = Rig(text), range(300, 400, 12)
    for length in lengths:
        past.feed(HOURS[:length], 60 + noise(length, seed=length), asset=str(length))
        past.event(length, "failure", asset=str(length))
    model = learn_fleet(Learned("pump"), past.lives, [], past.engine.registry.plant).learned

    def due(text):
        rig = Rig(text)
        rig.engine.registry.adopt(model)
        for asset, age in (("old", 180), ("young", 60)):
            rig.feed(HOURS[-age:], 60 + noise(age), asset=asset)
        return {work.asset: hours_to(work.due) for work in plan_of(rig).schedule() if work.due}

    assert due(config()) == {}
    ((asset, hours),) = due(text).items()
    assert asset == "old"
    assert 180 < 180 + hours < min(lengths)


def test_spares_add_the_forecasts_to_the_rate_of_the_past():
    rig = wearing(Rig(), "worn", 100).feed(HOURS, 60 + noise(477), asset="sound")
    failures = [PastEvent(n, 1000.0 * n, EventKind.FAILURE) for n in range(1, 10)]
    records = [AssetRecord("sound", 0, 10_000, failures, duty=0.5)]
    (found,) = plan_of(rig, records).spares(1000 * HOUR)
    # The worn one fails after 100 hours, and its next life runs 900. The other runs 500.
    assert found.failures == pytest.approx(1 + 1400 * 9.5 / 10_000, rel=0.01)
    assert (found.assets, found.due, found.failures_lower, found.failures_upper) == (2, 1, 1, 5)
    assert plan_of(rig).spares()[0].failures is None
