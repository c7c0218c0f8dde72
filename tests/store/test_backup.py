import sqlite3
import stat
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest

from monitor.store.backup import back_up, restore
from monitor.store.database import Store
from monitor.store.migrations import check_format, newest_version, sqlite_uri
from tests.daemon.bench import Bench, count_of, hourly, standing, steady
from tests.servers.daemon import PUMPS, readings
from tests.servers.waiting import wait_until


def test_a_backup_taken_while_readings_flow_restores_a_ruined_store(plant, cli, tmp_path):
    daemon, backup = plant(), tmp_path / "monday.db"
    options = ("-c", daemon.config_file)
    daemon.feed(readings("A", "bearing_temp", hourly(22), [*steady(20), 95, 96]))
    wait_until(lambda: standing(daemon.runtime))
    stream = readings("B", "bearing_temp", hourly(5000), steady(5000))
    with ThreadPoolExecutor(1) as publisher:
        publisher.submit(daemon.feed, stream)
        least = wait_until(lambda: count_of(daemon.runtime, "B"))
        assert cli("backup", backup, *options).code == 0
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    assert "another monitor is running" in cli("restore", backup, *options).err

    daemon.stop()
    (tmp_path / "state" / "monitor.db").write_text("ruined")
    assert cli("restore", backup, *options).code == 0
    assert (tmp_path / "state" / "replaced-1" / "monitor.db").read_text() == "ruined"
    daemon.start()
    assert (count_of(daemon.runtime, "A"), standing(daemon.runtime)) == (22, ["A"])
    assert least <= count_of(daemon.runtime, "B") <= 5000
    daemon.feed(stream)  # sent again, to fill the gap
    daemon.evaluated()
    assert count_of(daemon.runtime, "B") == 5000


@pytest.mark.parametrize(
    ("command", "name", "advice"),
    [
        ("backup", "config.toml", "exists already"),
        ("backup", "nowhere/new.db", "no such folder"),
        ("restore", "missing.db", "no such backup"),
        ("restore", "empty.db", "is empty"),
        ("restore", "config.toml", "damaged"),
    ],
)
def test_a_wrong_file_harms_nothing(cli, tmp_path, command, name, advice):
    (config := tmp_path / "config.toml").write_text(PUMPS, "utf-8")
    (tmp_path / "empty.db").touch()
    with Bench(tmp_path) as bench:
        bench.feed("A", hourly(5), steady(5))
    before = bench.store.path.read_bytes()
    outcome = cli(command, tmp_path / name, "-c", config)
    assert outcome.code
    assert advice in outcome.err
    assert (bench.store.path.read_bytes(), config.read_text("utf-8")) == (before, PUMPS)


@pytest.mark.parametrize("name", ["file:monday.db", "50% of #1?mode=rw é.db", ":memory:"])
def test_a_name_is_never_read_as_part_of_a_uri(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "state #1?%41"
    with Store(folder):
        back_up(folder, Path(name))
    assert {file.name for file in tmp_path.iterdir()} == {folder.name, name}
    assert check_format(Path(name)) == newest_version()
    assert restore(folder, Path(name))


def test_windows_paths_make_uris_that_sqlite_takes(tmp_path):
    assert sqlite_uri(PureWindowsPath(r"C:\My data\#1.db")) == "file:///C:/My%20data/%231.db"
    assert sqlite_uri(PureWindowsPath(r"\\nas\backup$\a.db")) == "file:////nas/backup%24/a.db"
    # Here //tmp/x is no share, but SQLite reads the URI in the same way.
    share = PureWindowsPath(f"/{tmp_path}/a.db")
    with closing(sqlite3.connect(sqlite_uri(share), uri=True)) as connection:
        connection.execute("CREATE TABLE t (x)")
    assert (tmp_path / "a.db").exists()
