import numpy as np
import pytest

from monitor.daemon.service import finish
from monitor.engine.readings import Event, EventKind
from monitor.store.closed_lives import stored_lives
from monitor.store.events import add_events
from monitor.store.history import asset_records, fleet_totals, import_events
from monitor.words import DAY, HOUR, timestamp
from tests.daemon.bench import Bench, VirtualClock, standing, steady
from tests.servers.daemon import PUMPS

START = VirtualClock()()
TIMES = START + HOUR * np.arange(1, 401)
WEAR = steady(400) + np.arange(400) / 16
SHORT_WINDOW = '[store]\nwindow_age = "1d"\n' + PUMPS


def at(hour):
    return timestamp(START + HOUR * hour)


def run(bench, until, assets="A"):
    """Readings up to that hour, which arrive 50 at a time."""
    while (done := round((bench.clock() - START) / HOUR)) < until:
        bench.clock.advance(50 * HOUR)
        for asset in assets:
            bench.feed(asset, TIMES[done : done + 50], WEAR[done : done + 50])
        bench.evaluate()


def record(bench, hour, event="failure", asset="A", **more):
    answer = bench.post("events", asset=asset, event=event, time=at(hour), **more)
    return answer.raise_for_status().json()["id"]


def amend(bench, number, **changes):
    route = "events/correct" if changes else "events/withdraw"
    answer = bench.post(route, id=number, who="Ann", why="a slip", **changes)
    return answer.raise_for_status().json()


def outcome(bench, asset="A"):
    """All that an event bears on, less the asset's name."""
    finish(bench.runtime.housekeeping.review_history())
    (row,) = bench.api(f"asset?asset={asset}")[0]["contours"]
    lives = [
        (life.event.time, life.event.kind, life.trace.readings.tolist())
        for life in stored_lives(bench.store, "pump")
        if life.event.asset == asset
    ]
    (past,) = (r for r in asset_records(bench.store, bench.clock())["pump"] if r.asset == asset)
    row = {k: pytest.approx(v) if isinstance(v, float) else v for k, v in row.items()}
    return row | {"asset": None, "contour": None}, lives, list(past.lives())


@pytest.fixture
def benches(tmp_path):
    """One that makes a mistake, and one that does not."""
    with (
        Bench(tmp_path / "wrong", SHORT_WINDOW, VirtualClock()) as wrong,
        Bench(tmp_path / "right", SHORT_WINDOW, VirtualClock()) as right,
    ):
        yield wrong, right


def test_withdrawn_long_after_across_kills_and_renames(benches):
    wrong, right = benches
    run(wrong, 100)
    number = record(wrong, 100)
    for bench in benches:
        run(bench, 200)
        record(bench, 200, "sensor")
        run(bench, 300)
        record(bench, 300, "maintenance")
        run(bench, 400)
    wrong.post("assets/rename", asset="A", name="B").raise_for_status()
    wrong.restart(SHORT_WINDOW.replace("bearing_temp]", 'temp]\nformerly = "bearing_temp"'))
    assert amend(wrong, number)["precision"] == "exact"
    wrong.crash()
    assert outcome(wrong, "B") == outcome(right)


def test_corrected_again_and_again(benches):
    wrong, right = benches
    for bench in benches:
        run(bench, 200, "AB")
    number = record(wrong, 200)
    record(right, 170, "maintenance", "B")
    for change in ({"time": at(180)}, {"event": "repair"}, {"asset": "B"}, {"time": at(170)}):
        totals = fleet_totals(wrong.store, "pump", wrong.clock()).events
        assert amend(wrong, number, **change)["precision"] == "exact"
        assert fleet_totals(wrong.store, "pump", wrong.clock()).events != totals
        wrong.crash()
    for asset in "AB":
        assert outcome(wrong, asset) == outcome(right, asset)


def test_the_user_is_told_what_is_only_to_the_nearest_bucket(benches):
    bench, _ = benches
    run(bench, 200)
    number = record(bench, 200)
    run(bench, 400)
    finish(bench.runtime.housekeeping.tidy())
    assert not bench.store.query("SELECT 1 FROM event_states WHERE raw IS NOT NULL")
    assert amend(bench, number, event="overhaul", note="new seal")["precision"] == "exact"
    answer = amend(bench, number, time=at(170))
    assert (answer["precision"], "nearest bucket" in answer["message"]) == ("nearest_bucket", True)
    (life,) = stored_lives(bench.store, "pump")
    assert (life.event.kind, life.trace.readings[0]) == ("maintenance", pytest.approx(170, abs=2))
    assert life.trace.readings[0] + bench.counts()["A"] == 400


def test_an_alarm_comes_back_and_the_journal_says_who_and_why(benches):
    bench, _ = benches
    bench.clock.advance(30 * HOUR)
    bench.feed("A", TIMES[:30], [*steady(28), 95, 96])
    bench.evaluate()
    number = record(bench, 30)
    assert standing(bench.runtime) == []
    amend(bench, number)
    assert standing(bench.runtime) == ["A"]
    (entry,) = (e for e in bench.api("journal?asset=A") if e["change"] == "event_withdrawn")
    assert (entry["who"], entry["why"]) == ("Ann", "a slip")
    assert entry["message"] == f"Event {number}, the failure of A at {at(30)}, was withdrawn."


def test_only_a_person_brings_a_withdrawn_event_back(benches):
    bench, _ = benches
    run(bench, 100)
    amend(bench, record(bench, 90))
    amend(bench, record(bench, 60), time=at(50))
    bench.post("assets/rename", asset="A", name="B").raise_for_status()
    events = [Event(START + HOUR * h, a, EventKind.FAILURE) for a in "AB" for h in (60, 90)]
    assert add_events(bench.store, events) == 0
    assert import_events(bench.store, [("pump", event) for event in events]) == 0
    record(bench, 90, asset="B")
    assert [event["time"] for event in bench.api("events")] == [at(50), at(90)]
    assert bench.counts() == {"B": 10}


def test_a_waiting_event_is_corrected_onto_the_asset_that_was_meant(benches):
    bench, _ = benches
    run(bench, 100)
    add_events(bench.store, [Event(START + 80 * HOUR, "a", EventKind.FAILURE)])
    amend(bench, 1, asset="A")
    assert bench.counts() == {"A": 20}


def test_an_event_of_a_retired_asset_leaves_the_record_and_not_its_successor(benches):
    bench, _ = benches
    run(bench, 100)
    number = record(bench, 100)
    bench.post("assets/retire", asset="A").raise_for_status()
    run(bench, 150)
    assert amend(bench, number)["precision"] == "incomplete"
    assert (bench.counts(), list(stored_lives(bench.store, "pump"))) == ({"A": 50}, [])


def test_a_store_that_cannot_be_written_ends_up_whole_either_way(benches, unwritable):
    bench, _ = benches
    run(bench, 100)
    number = record(bench, 80)
    with unwritable(bench.store):
        assert bench.post("events/withdraw", id=number, why="a slip").status_code == 503
    bench.crash()
    assert (bench.counts(), len(bench.api("events"))) == ({"A": 20}, 1)
    amend(bench, number)
    assert (bench.counts(), bench.api("events")) == ({"A": 100}, [])


def test_bad_corrections_are_refused_and_change_nothing(benches):
    bench, _ = benches
    run(bench, 100)
    other, number = record(bench, 70), record(bench, 80)
    events = bench.api("events")
    for change, advice in [
        ({"id": 10**30, "note": "x"}, "no event on record"),
        ({"time": at(70)}, f"on record as event {other}"),
        ({"time": timestamp(bench.clock() + 9 * DAY)}, "in the future"),
        ({"asset": "a"}, "Did you mean 'A'?"),
        ({"contour": "bearing"}, "Did you mean 'bearing_temp'?"),
        ({"event": "failure"}, "says that already"),
        ({"event": "lunch"}, "is no kind of event"),
        ({"note": "x", "why": " "}, "needs a reason"),
    ]:
        answer = bench.post("events/correct", **{"id": number, "why": "a slip"} | change)
        assert (answer.status_code, advice in answer.json()["detail"]) == (422, True), change
    assert (bench.api("events"), bench.counts()) == (events, {"A": 20})
