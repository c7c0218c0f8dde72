"""Each engine that was put right is compared with one that had the right events all along."""

from dataclasses import replace

import numpy as np
import pytest

from monitor.engine.readings import Event, EventKind
from tests.engine.rig import LOAD, TEMP, Rig, config, noise
from tests.reference import START

HOURS = np.arange(600.0)
OTHER = TEMP.replace("temp", "other")
RUNS = 1.0 * (HOURS % 24 < 16)
LOADS = 50 + 20 * np.sin(HOURS / 5)
WEAR = 60 + HOURS / 40 + noise(600, 0.3)
WEAR[[199, 202]] += 12  # spikes on both sides of the event at hour 199
SIGNALS = {"temp": WEAR, "other": 62 + HOURS / 90 + noise(600, seed=1)}
PLANTS = {
    "calendar": (config(TEMP, OTHER), SIGNALS),
    "run signal": (
        config(TEMP, OTHER, "on = {}", equipment="running = { contour = 'on', above = 0.5 }"),
        SIGNALS | {"on": RUNS},
    ),
    "learned nominal": (config(TEMP, OTHER).replace("nominal = 60, ", ""), SIGNALS),
    "counter": (
        config(TEMP, OTHER, "count = {}", equipment="counter = 'count'"),
        SIGNALS | {"count": np.cumsum(7 * RUNS)},
    ),
    "conditions": (
        config(TEMP, OTHER, LOAD, equipment="conditions = ['load']\nbaseline_period = '4d'"),
        SIGNALS | {"temp": WEAR + LOADS / 10 - 5, "load": LOADS},
    ),
}
KEPT, GONE = 1_000_000, 0  # windows


def event(hour, kind="maintenance", contour="", asset="p"):
    return Event(START + 3600 * hour, asset, EventKind(kind), contour)


def nearly(row):
    return {k: pytest.approx(v, rel=1e-6) if isinstance(v, float) else v for k, v in row.items()}


class Plant:
    """An engine that takes its readings and events in turn, and keeps what the store would."""

    def __init__(self, events, window=GONE, plant="calendar", until=599, assets="p"):
        text, self.signals = PLANTS[plant]
        self.rig, self.hour, self.assets = Rig(text, window), -1, assets
        self.past = {asset: [] for asset in assets}
        for each in events:
            self.run((each.time - START) / 3600)
            (outcome,) = self.rig.engine.record(each, each.time)
            self.past[each.asset].append(outcome.applied)
        self.run(until)

    def run(self, until):
        due = (self.hour < HOURS) & (until >= HOURS)
        for asset in self.assets:
            for contour, values in self.signals.items():
                self.rig.feed(HOURS[due], values[due], contour, asset)
        self.hour = max(until, self.hour)
        self.rig.engine._settle(self.rig.engine.registry.blocks[0])
        return self

    def amend(self, old, new=None):
        amendments, changes = self.rig.engine.amend(
            old, new, lambda block, at: self.past[block.assets[at]], START + 3600 * self.hour
        )
        self.rig.changes += changes
        self.past |= {each.asset.assets[0]: list(each.past) for each in amendments}
        return {str(each.precision) for each in amendments}

    def lives(self):
        lives = [each.life for past in self.past.values() for each in past if each.life]
        return [(life.event, life.usage, life.trace.readings.tolist()) for life in lives]

    def assert_like(self, other):
        rows, right = self.rig.rows(self.hour), other.rig.rows(self.hour)
        for key, row in right.items():
            assert rows[key] == nearly(row)
        assert self.lives() == other.lives()


KINDS = [("failure",), ("maintenance", "temp"), ("sensor", "temp"), ("new_normal",)]


@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind[0])
def test_a_withdrawn_event_leaves_no_mark_long_after(plant, kind):
    wrong = event(199, *kind)
    amended = Plant([wrong], plant=plant)
    assert amended.amend(wrong) == {"exact"}
    amended.assert_like(Plant([], plant=plant))


@pytest.mark.parametrize("window", [KEPT, GONE])
@pytest.mark.parametrize("until", [199, 200, 205, 230])
def test_the_life_goes_on_as_it_would_have(window, until):
    wrong = event(199)
    amended, right = Plant([wrong], window, until=until), Plant([], window, until=until)
    assert amended.amend(wrong) == {"exact"}
    amended.assert_like(right)
    amended.run(599).assert_like(right.run(599))


@pytest.mark.parametrize("window", [KEPT, GONE])
@pytest.mark.parametrize("first", range(5))
def test_events_among_others_are_withdrawn_one_by_one(first, window):
    events = [
        event(150, "sensor", "temp"),
        event(199, "failure"),
        event(203, "sensor"),
        event(300, "maintenance", "other"),
        event(420),
    ]
    amended = Plant(events, window, "run signal")
    for wrong in (events[first], events[first - 2]):
        events = [each for each in events if each is not wrong]
        assert amended.amend(wrong) == {"exact"}
        amended.assert_like(Plant(events, window, "run signal"))


def test_an_event_before_the_baseline_was_learned_brings_no_uncorrected_reading_back():
    amended = Plant([event(40)], plant="conditions")
    amended.amend(event(40))
    amended.assert_like(Plant([], plant="conditions"))


def test_a_nominal_that_was_still_being_learned_is_finished_from_buckets():
    amended, right = (Plant(events, plant="learned nominal") for events in ([event(40)], []))
    assert amended.amend(event(40)) == {"nearest_bucket"}
    margins = [plant.rig.row(599, "other")["margin"] for plant in (amended, right)]
    assert margins[0] == pytest.approx(margins[1], abs=0.01)


CORRECTIONS = [
    event(150),
    event(260),
    event(500),
    event(199, "sensor"),
    event(199, contour="other"),
    event(199, asset="q"),
]


@pytest.mark.parametrize("right", CORRECTIONS)
def test_a_correction_is_exact_while_the_readings_are_kept(right):
    later = [event(400, "failure", "temp"), event(450, "failure", asset="q")]
    amended = Plant([event(199), *later], KEPT, "counter", assets="pq")
    assert amended.amend(event(199), right) == {"exact"}
    events = sorted([right, *later], key=lambda each: each.time)
    amended.assert_like(Plant(events, KEPT, "counter", assets="pq"))


@pytest.mark.parametrize("right", [event(199, "sensor"), event(199, contour="other")])
def test_a_correction_to_a_lesser_event_is_exact_long_after(right):
    amended = Plant([event(199), event(400, "new_normal")])
    assert amended.amend(event(199), right) == {"exact"}
    amended.assert_like(Plant([right, event(400, "new_normal")]))


@pytest.mark.parametrize("hour", [150, 260])
def test_an_event_is_moved_to_the_nearest_bucket_long_after(hour):
    amended = Plant([event(199), event(420)])
    assert amended.amend(event(199), event(hour)) == {"nearest_bucket"}
    first, second = (readings[1] for _, _, readings in amended.lives())
    assert (first, first + second) == (pytest.approx(hour + 1, abs=3), 421)


def test_a_cut_within_the_first_bucket_is_not_called_exact():
    assert Plant([event(598)]).amend(event(598), event(0.5)) == {"nearest_bucket"}


def test_an_event_that_was_only_history_takes_effect_once_the_later_one_goes():
    amended = Plant([event(420), event(199)], KEPT)
    assert amended.amend(event(420)) == {"exact"}
    amended.assert_like(Plant([event(199)], KEPT))


def test_readings_that_the_repair_turned_away_come_back():
    amended = Plant([], KEPT, until=100)
    (outcome,) = amended.rig.engine.record(event(199), 0)
    amended.past["p"].append(outcome.applied)
    amended.run(300).amend(event(199))
    amended.assert_like(Plant([], KEPT, until=300))


def test_an_event_before_the_first_reading_no_longer_turns_history_away():
    amended = Plant([], until=50)
    amended.past["p"] = [outcome.applied for outcome in amended.rig.event(-5)]
    assert amended.amend(event(-5)) == {"exact"}
    assert amended.rig.feed([-9], 60).row(50)["readings"] == 52


def test_alarms_come_back_and_go_to_the_right_asset():
    plant = Plant([], KEPT, assets="pq")
    plant.rig.rows(599)
    plant.past["p"] = [outcome.applied for outcome in plant.rig.event(599)]

    def warned():
        plant.rig.rows(599)
        alarms = plant.rig.engine.alarms.standing()
        return {a.key.asset for a in alarms if a.present and a.key.kind == "forecast"}

    assert warned() == {"q"}
    plant.amend(event(599), event(599, asset="q"))
    assert warned() == {"p"}


def without_states(plant):
    plant.past["p"] = [replace(each, before=None, raw=None) for each in plant.past["p"]]
    return plant


@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.parametrize("wrong", [0, 1])
def test_a_closed_life_stands_in_for_a_state_that_was_not_kept(plant, wrong):
    events = [event(250, "failure"), event(420)]
    amended = without_states(Plant(events, plant=plant))
    assert amended.amend(events.pop(wrong)) == {"nearest_bucket"}
    right = Plant(events, plant=plant)
    row, expected = amended.rig.row(599, "other"), right.rig.row(599, "other")
    # A closed life does not count the readings of a machine at rest.
    for field in ["value", "ttf_lower", "linear_ttf"] + ["readings"] * (plant != "run signal"):
        assert row[field] == pytest.approx(expected[field], rel=0.01)
    ((ending, usage, readings),) = amended.lives()
    assert (ending, pytest.approx(usage), readings) == right.lives()[0]


def test_what_no_closed_life_holds_is_said_to_be_lost():
    amended = without_states(Plant([event(250, contour="temp")]))
    assert amended.amend(event(250, contour="temp")) == {"incomplete"}
    assert amended.rig.row(599)["readings"] == 349
