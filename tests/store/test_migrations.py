import shutil
import sqlite3
import stat
from contextlib import closing

import pytest

from monitor.daemon.run import Daemon
from monitor.daemon.service import finish
from monitor.errors import MonitorError
from monitor.store import migrations
from monitor.store.database import Store, files_in
from monitor.store.lock import exclusive
from monitor.store.migrations import check_format
from tests.daemon.bench import Bench, hourly, steady
from tests.servers.daemon import PUMPS
from tests.servers.ports import HOST, free_port


@pytest.fixture
def file(tmp_path):
    with Bench(tmp_path) as bench:
        bench.feed("A", hourly(3000), steady(3000))
        finish(bench.runtime.service.checkpoint())
    return bench.store.path


def execute(file, sql):
    with closing(sqlite3.connect(file, isolation_level=None)) as db:
        return db.execute(sql).fetchall()


def overwrite(file, start, junk):
    content = file.read_bytes()
    file.write_bytes(content[:start] + junk + content[start + len(junk) :])


def foreign(file):
    file.unlink()
    execute(file, "CREATE TABLE recipes (name)")


@pytest.mark.parametrize(
    ("harm", "advice"),
    [
        (lambda file: overwrite(file, 0, b"junk" * 25), "damaged.*monitor restore"),
        (lambda file: overwrite(file, 4096, b"junk" * 4096), "damaged.*monitor restore"),
        (lambda file: file.write_bytes(file.read_bytes()[:50_000]), "damaged.*monitor restore"),
        (foreign, "another program's database"),
        (lambda file: execute(file, "PRAGMA user_version = 999"), "format 999.*Upgrade"),
    ],
    ids=["header", "pages", "cut short", "foreign", "newer"],
)
def test_the_daemon_refuses_a_store_untouched(tmp_path, file, harm, advice):
    harm(file)
    before, config = file.read_bytes(), tmp_path / "config.toml"
    places = f'[mqtt]\nurl = "mqtt://{HOST}:{free_port()}"\n[web]\nlisten = "{HOST}:{free_port()}"'
    config.write_text(PUMPS + places, "utf-8")
    daemon = Daemon(config)
    daemon.stop()  # should it start after all
    with pytest.raises(MonitorError, match=advice):
        daemon.run()
    assert file.read_bytes() == before


@pytest.fixture
def next_format(file, tmp_path, monkeypatch):
    """The file of the steps to a made-up next format."""
    version = migrations.newest_version() + 1
    monkeypatch.setattr(
        migrations, "SCHEMA", shutil.copytree(migrations.SCHEMA, tmp_path / "schema")
    )
    (migrations.SCHEMA / str(version)).mkdir()
    steps = migrations.SCHEMA / str(version) / "sites.sql"
    steps.write_text("ALTER TABLE channels ADD COLUMN site TEXT DEFAULT 'north';")
    return steps


def test_an_upgrade_keeps_the_data_and_a_copy(tmp_path, file, next_format):
    old = check_format(file)
    with Bench(tmp_path) as bench:
        assert bench.counts() == {"A": 3000}
    assert (check_format(file), execute(file, "SELECT site FROM channels")) == (
        old + 1,
        [("north",)],
    )
    copy = file.with_name(f"monitor.format-{old}.db")
    assert (check_format(copy, thorough=True), stat.S_IMODE(copy.stat().st_mode)) == (old, 0o600)
    assert execute(copy, "SELECT * FROM channels") == [(0, "pump", "A", "bearing_temp")]


def test_an_upgrade_that_fails_changes_nothing(file, next_format):
    old = check_format(file)
    next_format.write_text("DROP TABLE blocks; SELECT nonsense;")
    with pytest.raises(MonitorError, match="nonsense"):
        Store(file.parent, locked=True)
    assert (check_format(file), execute(file, "SELECT count(*) FROM blocks")) == (old, [(1,)])


def test_a_store_that_was_killed_while_it_was_rewritten_opens_whole(tmp_path, file):
    with closing(sqlite3.connect(file, isolation_level=None)) as db:
        db.executescript("PRAGMA journal_mode = DELETE; PRAGMA cache_size = 1; BEGIN")
        db.execute("UPDATE channels SET asset = hex(zeroblob(100000))")
        shutil.copytree(file.parent, killed := tmp_path / "killed" / file.parent.name)
    assert [each.name for each in files_in(killed) if each.exists()] == [
        "monitor.db",
        "monitor.db-journal",
    ]
    with Bench(killed.parent) as bench:
        assert bench.counts() == {"A": 3000}


def test_no_command_upgrades_a_store_under_an_older_daemon(file, next_format):
    before = file.read_bytes()
    with exclusive(file.parent), pytest.raises(MonitorError, match="Restart `monitor run`"):
        Store.existing(file.parent)
    assert file.read_bytes() == before
