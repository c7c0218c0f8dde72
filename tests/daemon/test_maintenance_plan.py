"""The schedule through the API, and through the command while no daemon runs."""

import csv
import io
import time
from datetime import datetime, timedelta

import icalendar
import numpy as np
import pytest

from monitor.daemon import runtime
from monitor.engine.readings import Event, EventKind
from monitor.store.events import add_events
from tests.daemon.bench import Bench, hourly, steady
from tests.servers.daemon import PUMPS

ODD = "=a,b;c\\ é"
CONFIG = PUMPS + "\n[assets.worn]\nlead_time = '2d'\n"


@pytest.fixture
def bench(tmp_path):
    (tmp_path / "config.toml").write_text(CONFIG)
    with Bench(tmp_path, CONFIG) as bench:
        bench.feed("worn", hourly(240), steady(240) + np.linspace(0, 15, 240))
        bench.feed("sound", hourly(240), steady(240))
        bench.feed(ODD, hourly(3), [95] * 3)
        yield bench


def test_a_schedule_is_not_given_before_every_asset_is_in_it(bench, monkeypatch):
    monkeypatch.setattr(runtime, "_FIRST_EVALUATION_WAIT", 0)
    assert bench.get("/api/v1/schedule.ics").status_code == 503


def test_the_exports_agree_with_the_route(bench):
    bench.run_jobs()
    listed = bench.api("schedule")["items"]
    assert [(work["asset"], bool(work["due"])) for work in listed] == [
        *((ODD, True), ("worn", True), ("sound", False))
    ]
    rows = list(csv.DictReader(io.StringIO(bench.get("/api/v1/schedule.csv?within=1y").text)))
    assert [(row["asset"], row["due"]) for row in rows][1:] == [("worn", listed[1]["due"])]
    assert rows[0]["asset"] == f"'{ODD}"

    def entries():
        feed = icalendar.Calendar.from_ical(bench.get("/api/v1/schedule.ics").content)
        return {str(e["summary"]): (e["dtstart"].dt, e["uid"]) for e in feed.walk("VEVENT")}

    due, before = datetime.fromisoformat(listed[1]["due"]).date(), entries()
    assert before["Maintain worn (pump)"][0] == due
    assert before["Arrange work on worn (pump)"][0] == due - timedelta(days=2)
    assert len({uid for _, uid in before.values()}) == 3
    assert f"Maintain {ODD} (pump)" in before
    bench.post("events", asset=ODD, event="maintenance", who="Ann").raise_for_status()
    assert entries().items() < before.items()
    (spares,) = bench.api("spares?within=30d")
    assert (spares["due"], spares["failures_lower"]) == (1, 1)
    assert bench.get("/api/v1/schedule?within=0d").status_code == 422


def test_with_no_daemon_the_command_reads_the_store_and_leaves_it_alone(bench, cli, tmp_path):
    bench.run_jobs()
    served, config = bench.api("schedule")["items"], ("-c", tmp_path / "config.toml")
    ((version,),) = bench.store.query("PRAGMA data_version")
    done = cli("schedule", *config, "--format", "csv", "--calendar", tmp_path / "work.ics")
    assert bench.store.query("PRAGMA data_version")[0][0] == version
    assert "No daemon is running" in done.err
    assert [row["due"] for row in done.rows()[1:]] == [served[1]["due"], ""]
    assert b"SUMMARY:Maintain worn (pump)" in (tmp_path / "work.ics").read_bytes()

    table = cli("schedule", *config, "--within", "1d")
    assert ODD in table.out
    assert "worn" not in table.out
    assert "Not due: 1 stable" in table.err

    add_events(bench.store, [Event(time.time(), "worn", EventKind.MAINTENANCE)])
    assert [
        row["asset"] for row in cli("schedule", *config, "--format", "json").json() if row["due"]
    ] == [ODD]
