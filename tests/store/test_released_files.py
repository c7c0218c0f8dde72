"""The store, backup and model that each release wrote say what that release said of them."""

import json
import re
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path
from unittest.mock import ANY

import numpy as np
import pytest

from monitor.daemon.service import finish
from monitor.store.closed_lives import stored_lives
from monitor.store.database import Store
from tests.daemon.bench import Bench, check
from tests.store.fixtures.make_release import ASSETS, CONFIG

FIXTURES, FIRST = Path(__file__).with_name("fixtures"), "43c4c05"
of_every_release = pytest.mark.parametrize("release", [FIRST, "format-2"])
# These follow from the state alone. A forecast may improve from one release to the next.
FIGURES = ("readings", "value", "corrected", "margin", "linear_ttf", "linear_lower")
WAITING = ("outbox", "notices", "cases")


def rows(file, table):
    with closing(sqlite3.connect(file)) as db:
        return db.execute(f"SELECT * FROM {table}").fetchall()


@pytest.fixture
def release():
    return FIRST


@pytest.fixture
def said(tmp_path, release):
    with tarfile.open(FIXTURES / f"{release}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    (tmp_path / "config.toml").write_text(CONFIG)
    return json.loads((tmp_path / "said.json").read_text())


@pytest.fixture(params=["killed", "restored"])
def bench(request, tmp_path, said, cli):
    if request.param == "restored":
        assert cli("restore", tmp_path / "backup.db", "-c", tmp_path / "config.toml").code == 0
    with Bench(tmp_path, CONFIG, lambda: said["now"]) as bench:
        yield bench


def require_same_trends(bench, said, names=None):
    for asset in ASSETS:
        (then,), (now,) = said["api"][f"asset?asset={asset}"], bench.api(f"asset?asset={asset}")
        for old, new in zip(then["contours"], now["contours"], strict=True):
            assert new["contour"] == (names or {}).get(old["contour"], old["contour"])
            found, expected = (np.array([row[f] for f in FIGURES], float) for row in (new, old))
            assert found == pytest.approx(expected, rel=1e-3, nan_ok=True)


@of_every_release
def test_trends_and_the_model(bench, said):
    require_same_trends(bench, said)
    assert "learned from the fleet" in bench.api("asset?asset=P-wearing")[0]["reason"]
    finish(bench.runtime.service.checkpoint())
    bench.crash()
    require_same_trends(bench, said)
    assert check(bench.runtime, "set aside").ok


def test_an_alarm_that_it_raised_can_be_marked(bench):
    (alarm, *_) = (a for a in bench.api("alarms")["items"] if a["asset"] and a["raised"])
    key = {name: alarm[name] for name in ("asset", "contour", "kind")}
    (entry,) = bench.post("alarms/mark", **key, useful=True).json()
    assert (entry["change"], entry["state"]) == ("marked_useful", alarm["state"])


def test_a_nominal_is_learned_from_its_trends(tmp_path, said):
    with Bench(tmp_path, re.sub(r"nominal = [\d.]+,? ?", "", CONFIG), lambda: said["now"]) as bench:
        (then,), (now,) = said["api"]["asset?asset=P-wearing"], bench.api("asset?asset=P-wearing")
    for old, new in zip(then["contours"], now["contours"], strict=True):
        assert (new["nominal"] is None) == (old["margin"] is None)
        found, expected = (np.array(row["linear_ttf"], float) for row in (new, old))
        assert found == pytest.approx(expected, rel=1e-3, nan_ok=True)


def test_a_failure_that_it_applied_can_be_withdrawn(bench, said):
    (event,), (life,) = bench.api("events?asset=P-repaired"), stored_lives(bench.store, "pump")
    (before,) = bench.api("asset?asset=P-repaired")
    answer = bench.post("events/withdraw", id=event["id"], why="another pump").json()
    assert (answer["precision"], list(stored_lives(bench.store, "pump"))) == ("nearest_bucket", [])
    (after,) = bench.api("asset?asset=P-repaired")
    counts = (
        {row["contour"]: row["readings"] for row in own["contours"]} for own in (before, after)
    )
    had, has = counts
    assert [has[name] - had[name] for name in life.contours] == life.trace.readings.tolist()


@of_every_release
def test_alarms_journal_events_and_series(bench, said):
    finish(bench.runtime.housekeeping.review_history())
    for route, then in said["api"].items():
        if route.startswith("journal"):
            assert bench.api(route) == then
        elif route.startswith("events"):
            assert bench.api(route) == [event | {"id": ANY} for event in then]
        elif route.startswith("series"):
            now = bench.api(route)[: len(then)]
            assert then
            assert [{name: row[name] for name in then[0]} for row in now] == then
    kept = (
        "asset",
        "contour",
        "kind",
        "severity",
        "state",
        "who",
        "why",
        "raised",
        "shelved_until",
    )
    then, now = said["api"]["alarms"]["items"], bench.api("alarms")["items"]
    assert {"acknowledged", "shelved", "out_of_service"} < {alarm["state"] for alarm in then}
    assert [[a[key] for key in kept] for a in now] == [[a[key] for key in kept] for a in then]
    for then, now in zip(said["api"]["history/fleets"], bench.api("history/fleets"), strict=True):
        assert now == pytest.approx(then)


def test_lives_and_what_waits_to_be_sent(bench, tmp_path):
    (life,) = stored_lives(bench.store, "pump")
    assert (life.event.asset, list(life.contours)) == ("P-repaired", ["load", "temp"])
    assert life.trace.readings.tolist() == [6 * 17 + 6] * 2  # less the hour of each start
    for table in WAITING:
        before = rows(tmp_path / "state" / "monitor.format-1.db", table)
        assert before
        assert rows(bench.store.path, table) == before


def test_its_pages_become_as_small_as_a_new_stores(tmp_path, said):
    with Store(tmp_path / "state") as store, Store(tmp_path / "new") as new:
        for setting in ("PRAGMA page_size", "PRAGMA journal_mode"):
            assert store.query(setting)[0][0] == new.query(setting)[0][0]


def test_it_keeps_its_pages_while_another_program_reads_it(tmp_path, said, caplog):
    with closing(sqlite3.connect(tmp_path / "state" / "monitor.db")) as other:
        other.execute("SELECT * FROM channels").fetchall()
        with Store(tmp_path / "state") as store:
            assert store.query("PRAGMA page_size")[0][0] == 4096
    assert "keeps its large pages (database is locked)" in caplog.text


def test_an_upgrade_and_a_rename_can_come_together(tmp_path, said):
    config = CONFIG.replace('"load"', '"power"').replace("load = {}", 'power = {formerly = "load"}')
    with Bench(tmp_path, config, lambda: said["now"]) as bench:
        require_same_trends(bench, said, {"load": "power"})


def test_commands_open_it_before_any_daemon_has(tmp_path, said, cli):
    found = cli("analyze", "life", "-c", tmp_path / "config.toml", "--format", "json").json()
    assert found["results"][0]["figures"]["failures"]["value"] == 1


def test_an_import_adds_only_what_lies_outside_the_time_that_it_had_read(cli, tmp_path, said):
    (asset,) = said["api"]["asset?asset=P-wearing"]
    contour, assets = asset["contours"][0]["contour"], rows(tmp_path / "backup.db", "assets")
    ((first, last),) = (row[2:4] for row in assets if row[1] == "P-wearing")
    times = [first - 7200, first - 3600, first, last]
    lines = (f"{time},P-wearing,{asset['contours'][0]['value']}\n" for time in times)
    (file := tmp_path / "history.csv").write_text(f"time,asset,{contour}\n{''.join(lines)}")
    (counts,) = cli("import", file, "-c", tmp_path / "config.toml", "--format", "json").json()
    assert (counts["added"], counts["already_stored"]) == (2, 2)
