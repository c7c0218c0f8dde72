"""An import, however it meets the live readings, against a replay of them all."""

from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

from monitor.config.plant import build_plant
from monitor.daemon.service import finish
from monitor.engine.readings import Event, EventKind
from monitor.files.options import FileOptions
from monitor.offline.importing.history import GivenHistory, offer_history
from monitor.offline.recording import open_recording
from monitor.offline.replay import Replay
from monitor.store.alarms import journal
from monitor.store.closed_lives import stored_lives
from monitor.store.database import Store
from monitor.store.events import add_events, events_of
from monitor.store.imports import begin_import, open_import, staging_folder
from monitor.store.lock import exclusive
from monitor.words import DAY, HOUR
from tests.daemon.bench import Bench, VirtualClock, changes

NOW, HOURS = 1_767_225_600.0, 2400
PUMP = """
[store]
window_readings = {window}
[[notify]]
webhook = "http://127.0.0.1:9/never-sent"
[equipment.pump]
topic = "plant/{{asset}}/{{contour}}"
{more}
[equipment.pump.contours]
temp = {{ nominal = 60, tolerance = 80, limit = 90 }}
speed = {{}}
starts = {{ anomaly = false }}
"""
AXES = {
    "calendar": "",
    "running": 'running = { contour = "speed", above = 100 }',
    "counter": 'counter = "starts"',
    "conditions": 'conditions = ["speed"]',
    "learned nominal": "",
}
WHOLE, SHORT = 1_000_000, 100  # raw windows that keep every reading, and next to none
FIGURES = ("readings", "value", "margin", "linear_ttf", "ttf_lower", "ttf", "expected")


def at(hour):
    return NOW - (HOURS - 1 - hour) * HOUR


def pump(asset="a", rise=15.0):
    """Hourly up to now. It wears, stands still at night, and its counter is reset once."""
    hour, rng = np.arange(HOURS), np.random.default_rng(1)
    runs = hour % 24 < 16
    return pd.DataFrame(
        {
            "time": at(hour),
            "asset": asset,
            "temp": (60 + rise * hour / HOURS + rng.normal(0, 0.3, HOURS)).round(3),
            "speed": runs * rng.normal(1500, 20, HOURS).round(),
            "starts": (runs.cumsum() - np.where(hour >= 300, 200, 0)).astype(float),
        }
    )


def repair(hour, kind="failure", asset="a"):
    return Event(at(hour) + 60, asset, EventKind(kind))


class Site(Bench):
    def __init__(self, folder, window=WHOLE, axis="calendar"):
        self.text = PUMP.format(window=window, more=AXES[axis])
        if axis == "learned nominal":
            self.text = self.text.replace("nominal = 60, tolerance = 80, ", "")
        super().__init__(folder, self.text, VirtualClock(NOW))

    def live(self, frame):
        for part in frame[:-50], frame[-50:]:  # the window forgets by time of arrival
            self.clock.advance(1)
            for asset, own in part.groupby("asset"):
                for contour in own.columns[2:]:
                    self.runtime.inbox.put(self.commit(asset, own.time, own[contour], contour))
        self.evaluate()
        finish(self.runtime.service.checkpoint())

    @contextmanager
    def recording(self, frame):
        frame.to_csv(file := self.folder / "history.csv", index=False)
        with open_recording(file, FileOptions(), self.config, notice=print) as recording:
            yield recording

    def offer(self, frame, events=(), every=1000 * DAY):
        with self.recording(frame) as recording, Store(self.config.store.path) as store:
            history = GivenHistory(recording, events, every)
            return offer_history(history, self.config, store, self.clock(), lambda _: None, print)

    def take(self):
        with exclusive(staging_folder(self.store)):  # as the importer does, until it is answered
            self.runtime.imports.take()
        return open_import(self.store).answer

    def load(self, frame, events=(), **options):
        counts, remarks = self.offer(frame, events, **options)
        assert self.take() == "taken"
        return counts, " ".join(remarks)

    def figures(self, asset="a"):
        (detail,) = self.api(f"asset?asset={asset}")
        return figures_of(detail["contours"])

    def lives(self):
        return lives_of(stored_lives(self.store, "pump"))

    def replayed(self, frame, events=()):
        with self.recording(frame) as recording:
            replay = Replay(recording, build_plant(self.config), events)
            (evaluation,) = replay.at([self.clock()])
        return figures_of(evaluation.contours.rows()), lives_of(replay.lives)

    def equals_replay(self, frame, events=(), rel=1e-6):
        figures, lives = self.replayed(frame, events)
        own = self.figures()
        assert own == pytest.approx(figures, rel=rel)
        assert own["temp", "linear_ttf"] == pytest.approx(figures["temp", "linear_ttf"], rel=0.01)
        assert {key: own[key] for key in own if key[1] == "readings"}.items() <= figures.items()
        assert self.lives() == pytest.approx(lives, rel=1e-6)

    def paged(self):
        rows = self.store.query("SELECT asset, kind, change FROM notices ORDER BY number")
        return [tuple(row) for row in rows]


def figures_of(rows):
    return {(row["contour"], name): row[name] for row in rows for name in FIGURES if row[name]}


def lives_of(lives):
    return [x for life in lives for x in (life.event.time, life.usage, life.trace.readings[0])]


@pytest.fixture
def site(tmp_path):
    with Site(tmp_path) as site:
        yield site


@pytest.fixture
def forgetful(tmp_path):
    with Site(tmp_path, SHORT) as site:
        yield site


@pytest.mark.parametrize("axis", AXES)
def test_history_from_before_live_readings_equals_a_replay(tmp_path, axis):
    frame, events = pump(), [repair(500), repair(2100, "maintenance")]
    with Site(tmp_path, WHOLE, axis) as site:
        site.live(frame[2000:])
        site.runtime.record(events[1])
        counts, said = site.load(frame[:2050], events[:1])
        assert (counts.added, counts.already_stored, said) == (6000, 150, "")
        site.crash()
        site.equals_replay(frame, events)


@pytest.mark.parametrize("axis", ["learned nominal", "running", "counter"])
def test_past_the_raw_window_it_is_joined_to_the_nearest_bucket(tmp_path, axis):
    frame, events = pump(), [repair(500), repair(1700, "maintenance")]
    with Site(tmp_path, SHORT, axis) as site:
        add_events(site.store, events[1:])
        site.live(frame[1490:1701])
        site.runtime.events.take_events()
        site.live(frame[1701:])
        _, said = site.load(frame[:1550], events[:1])
        assert "nearest bucket" in said
        assert "left out 180 readings" in said
        site.equals_replay(frame, events, rel=0.1)
        hours = [row[0] for row in site.store.query("SELECT hours FROM events ORDER BY time")]
        duty = 16 / 24 if axis == "running" else 1
        assert hours == pytest.approx([500 * duty, 1700 * duty], abs=6)


@pytest.mark.parametrize("order", ["012", "021", "102", "210"])
def test_files_in_any_order_overlapping_and_repeated_count_once(forgetful, order):
    frame = pump()
    files = {"0": frame[:900], "1": frame[800:1700], "2": frame[1600:]}
    added = [forgetful.load(files[name])[0].added for name in order + order[0]]
    assert (sum(added), added[-1]) == (3 * HOURS, 0)
    forgetful.equals_replay(frame, rel=1e-6 if order == "012" else 0.02)


@pytest.mark.parametrize("axis", ["running", "conditions"])
def test_importing_everything_together_makes_a_joined_asset_exact(tmp_path, axis):
    frame, events = pump(), [repair(1000)]
    with Site(tmp_path, SHORT, axis) as site:
        said = [site.load(part)[1] for part in (frame[1600:], frame[:800], frame[800:1600])]
        assert ("hours within the stored time" in said[2]) == (axis == "running")
        assert site.figures()["temp", "readings"] == HOURS
        counts, said = site.load(frame, events)
        assert (counts.added, said) == (0, "")
        site.equals_replay(frame, events)


@pytest.mark.parametrize(
    ("window", "order", "rel"), [(WHOLE, 1, 1e-6), (SHORT, 1, 0.02), (SHORT, -1, 0.1)]
)
def test_an_imported_event_can_be_withdrawn_and_stays_so(tmp_path, window, order, rel):
    frame, events = pump(), [repair(500)]
    with Site(tmp_path, window) as site:
        for part in (frame[:1200], frame[1200:])[::order]:
            site.load(part, events)
        (number,) = (event.id for event in events_of(site.store, "a"))
        site.runtime.amend(number, None, "tester", "it was another pump")
        site.equals_replay(frame, rel=rel)
        assert "Left out 1 event" in site.load(frame, events)[1]
        site.equals_replay(frame)


def test_importing_again_rebuilds_a_trend_that_the_config_has_restarted(forgetful):
    forgetful.load(frame := pump())
    forgetful.restart(forgetful.text.replace("limit = 90", "limit = 90, offset = 1"))
    assert forgetful.load(frame)[0].added == 0
    forgetful.equals_replay(frame)


def test_a_contour_may_come_in_a_file_of_its_own(forgetful):
    frame = pump()
    forgetful.load(frame.drop(columns="temp"))
    forgetful.load(frame[["time", "asset", "temp"]])
    forgetful.equals_replay(frame)


def test_readings_that_come_during_an_import_outlast_a_checkpoint_and_a_restart(forgetful):
    frame = pump()
    forgetful.live(frame[2000:2010])
    forgetful.offer(frame[:2000])
    forgetful.live(pd.concat([frame[2010:], pump("b")]))
    forgetful.crash()
    assert forgetful.take() == "taken"
    forgetful.equals_replay(frame)
    forgetful.crash()
    assert forgetful.counts() == {"a": 3 * HOURS, "b": 3 * HOURS}


def test_a_backlog_that_repeats_the_end_of_the_history_counts_once(site):
    frame = pump()
    site.load(frame[:2300])
    site.live(frame[2000:])
    site.equals_replay(frame)


def test_an_import_that_cannot_be_written_is_taken_whole_later_or_not_at_all(site, unwritable):
    site.offer(frame := pump(), events := [repair(500)])
    with unwritable(site.store):
        assert site.take() is None
    site.crash()
    assert (site.counts(), site.lives()) == ({}, [])
    assert site.take() == "taken"
    site.equals_replay(frame, events)


@pytest.mark.parametrize(
    "change",
    [
        lambda site: site.runtime.record(repair(2300)),
        lambda site: site.runtime.rename("a", "b"),
        lambda site: site.runtime.retire("a", ""),
    ],
)
def test_an_import_is_outdated_by_what_happens_to_its_assets_meanwhile(site, change):
    site.live(pump()[2000:])
    site.offer(pump()[:2000])
    change(site)
    before = site.counts()
    assert site.take() == "outdated"
    assert site.counts() == before


def test_a_config_that_reads_the_assets_otherwise_refuses_it(site):
    site.offer(pump())
    site.restart(site.text.replace("limit = 90", "limit = 90, scale = 2"))
    assert (site.take(), site.counts()) == ("other config", {})


def test_batches_are_kept_only_while_the_importer_lives(site):
    def kept():
        site.runtime.imports.take()
        finish(site.runtime.service.checkpoint())
        return len(site.store.query("SELECT 1 FROM batches"))

    with exclusive(staging_folder(site.store)):
        begin_import(site.store)
        site.live(pump()[-5:])
        assert kept() == 3
    assert kept() == 0


def test_old_alarms_go_to_the_journal_and_a_present_one_is_raised_once(site):
    over, present = pump("a", rise=0), pump("b", rise=0)
    over.loc[300:305, "temp"] = present.loc[1000:, "temp"] = 95
    both = pd.concat([over, present])
    site.load(both, every=5 * DAY)
    for _ in range(2):
        site.crash()
        site.clock.advance(120)
        site.evaluate()
        assert changes(site.store) == [("a", "raised"), ("a", "cleared"), ("b", "raised")]
        assert [page for page in site.paged() if page[1] == "limit"] == [("b", "limit", "raised")]
        assert {asset for asset, *_ in site.paged()} == {"b"}
        assert {alarm.key.asset for alarm in site.runtime.alarms()} == {"b"}
        site.load(both)
    first = next(c for c in reversed(journal(site.store, asset="a")) if c.key.kind == "limit")
    assert at(300) <= first.time <= at(305) + 5 * DAY


@pytest.mark.parametrize("window", [WHOLE, SHORT])
@pytest.mark.parametrize("live", [0, 1000])
def test_a_life_that_has_ended_pages_nobody(tmp_path, window, live):
    frame = pump(rise=0)
    frame.loc[900:1000, "temp"] = np.linspace(60, 99, 101)
    with Site(tmp_path, window) as site:
        add_events(site.store, [repair(1000)])
        if live:
            site.live(frame[-live:])
        site.runtime.events.take_events()
        site.load(frame[:1001])
        site.run_jobs()
        assert changes(site.store) == [("a", "raised"), ("a", "cleared")]
        assert (site.paged(), site.runtime.alarms(), len(site.lives())) == ([], [], 3)


def test_an_imported_repair_closes_the_alarms_of_the_life_that_it_ends(site):
    frame = pump(rise=35)[:2300]
    site.load(frame)
    assert "limit" in {alarm.key.kind for alarm in site.runtime.alarms()}
    site.load(frame[-5:], [repair(2310)])
    assert site.runtime.alarms() == []
    assert changes(site.store) == [("a", "raised"), ("a", "cleared")]


def test_an_asset_whose_history_ended_days_ago_keeps_its_state_for_a_week(site):
    _, said = site.load(pump()[:2200])
    assert "Silence raises no alarm" in said
    site.clock.advance(6 * DAY)
    row = site.evaluate()["a"]
    assert (row["state"], changes(site.store, "sensor")) == ("decaying", [])
    assert "imported up to 23 December 2025" in row["reason"]
    site.clock.advance(2 * DAY)
    assert site.evaluate()["a"]["state"] == "stale"
    assert changes(site.store, "sensor") == 3 * [("a", "raised")]


def test_an_asset_that_was_live_is_still_missed(site):
    site.live(pump()[2000:2100])
    site.load(pump()[:2200])
    site.clock.advance(HOUR)
    assert site.evaluate()["a"]["state"] == "stale"


def test_what_came_before_a_retirement_is_not_counted_again(site):
    site.load(frame := pump()[:1000])
    site.runtime.retire("a", "")
    counts, said = site.load(frame)
    assert (counts.added, site.counts()) == (0, {})
    assert "3,000 readings from before a retirement" in said
