import time

import numpy as np
import pandas as pd
import pytest

from monitor.daemon import handover
from monitor.engine.readings import Event, EventKind
from monitor.offline.importing import history as importing
from monitor.store.database import Store
from monitor.store.imports import staging_folder
from monitor.store.lock import exclusive
from monitor.words import DAY, HOUR, timestamp
from tests.daemon.bench import Bench, database, pages, route
from tests.servers.daemon import PUMPS, DaemonThread, readings
from tests.servers.waiting import wait_until

HOURS = 300
TIMES = int(time.time() - 10 * DAY) - HOUR * np.arange(HOURS)[::-1]
WEAR = {"sound": 0, "worn": 18, "failing": 33}
QUICK = ("--every", "100d", "--format", "json")


@pytest.fixture
def history():
    noise = np.random.default_rng(0).normal(0, 0.2, HOURS)
    return pd.concat(
        pd.DataFrame({"time": TIMES, "asset": asset, "bearing_temp": values.round(2)})
        for asset, rise in WEAR.items()
        for values in [60 + np.linspace(0, rise, HOURS) + noise]
    )


@pytest.fixture
def load(cli, tmp_path):
    """Imports tables and texts as files, with any flags."""
    (config := tmp_path / "config.toml").write_text(PUMPS)

    def run(*contents, flags=()):
        files = [tmp_path / f"{number}.csv" for number in range(len(contents))]
        for file, content in zip(files, contents, strict=True):
            file.write_text(content if isinstance(content, str) else content.to_csv(index=False))
        return cli("import", *files, "-c", config, *QUICK, *flags)

    return run


def counts(folder):
    with Bench(folder) as bench:
        return bench.counts()


def test_the_next_run_shows_a_ranked_list_and_pages_once(
    cli, load, history, tmp_path, mosquitto, webhook
):
    daemon = DaemonThread(tmp_path, mosquitto, PUMPS + route(webhook))
    log = f"time,asset,event\n{TIMES[99]},sound,maintenance\n{TIMES[0]},gone,failure\n"
    outcome = load(history[400:], log, history[:500])
    (counted,) = outcome.json()
    assert counted.pop("alarms") > 0
    assert counted == {
        "readings": 1000,
        "added": 900,
        "already_stored": 100,
        "assets": 3,
        "events": 2,
    }
    assert "gone: events are stored" in outcome.err
    with daemon:
        daemon.evaluated()
        shown = cli("status", "-c", daemon.config_file, "--format", "json").json()
        assert [(row["asset"], row["state"], row["readings"]) for row in shown] == [
            ("failing", "at_limit", 300),
            ("worn", "decaying", 300),
            ("sound", "stable", 200),
        ]
        assert wait_until(lambda: pages(webhook)) == [("failing", "raised")]
    assert pages(webhook, "sensor") == []
    assert not (tmp_path / "state/import/monitor.db").exists()


def test_a_running_daemon_takes_it_and_what_came_between(
    load, history, tmp_path, mosquitto, monkeypatch
):
    offer, offers = importing.offer_import, []

    def meanwhile(*args):
        if offers:
            daemon.feed(readings("worn", "bearing_temp", [time.time()], [78]))
            daemon.reload(PUMPS)
        else:  # which makes it start again
            daemon.runtime.record(Event(TIMES[49], "worn", EventKind.MAINTENANCE))
        offers.append(offer(*args))

    monkeypatch.setattr(importing, "offer_import", meanwhile)
    with DaemonThread(tmp_path, mosquitto) as daemon:
        daemon.feed(readings("worn", "bearing_temp", [time.time() - HOUR], [78]))
        assert load(history).json()[0]["added"] == 900
        shown = {row["asset"]: row["readings"] for row in daemon.runtime.assets()}
    assert (shown, len(offers)) == ({"sound": 300, "worn": 252, "failing": 300}, 2)


@pytest.mark.parametrize("step", ["_answer", "end_import"])
def test_an_interrupted_import_is_completed_by_the_next(load, history, tmp_path, monkeypatch, step):
    def killed(*_):
        raise SystemExit(9)

    with monkeypatch.context() as patch:
        patch.setattr(handover, step, killed)
        assert load(history[:500]).code == 9
    assert load(history).json()[0]["added"] == 400
    assert counts(tmp_path) == dict.fromkeys(WEAR, HOURS)


def test_a_mistake_in_any_file_stores_nothing(load, history, tmp_path):
    outcome = load(history, "time,asset,event\n2024-01-01,worn,kaput\n")
    assert (outcome.code, "1.csv, line 2" in outcome.err) == (2, True)
    assert "there are no readings" in load("time,asset,bearing_temp\n").err
    assert counts(tmp_path) == {}


def test_readings_from_the_future_are_left_out(load, history):
    outcome = load(history[:HOURS].assign(time=TIMES + 10 * DAY + 5.5 * HOUR))
    assert outcome.json()[0]["added"] == HOURS - 6
    assert "left out 6 readings" in outcome.err


def test_one_import_at_a_time(load, history, tmp_path, monkeypatch):
    monkeypatch.setattr(handover, "_LOCK_WAIT", 0)
    with Store(tmp_path / "state") as store, exclusive(staging_folder(store)):
        outcome = load(history)
    assert (outcome.code, "another import is under way" in outcome.err) == (1, True)


def test_measurements_come_from_influxdb(load, history, tmp_path, influxdb):
    assert "needs an [influxdb]" in load(flags=("--measurement", "pumps")).err
    (tmp_path / "config.toml").write_text(PUMPS + database(influxdb))
    influxdb.query("CREATE DATABASE plant")
    influxdb.write(
        (
            f'pumps,host=gw,asset={asset} bearing_temp={value},note="ok" {int(time)}000000000'
            for time, asset, value in history.itertuples(index=False)
        ),
        "plant",
    )
    flags = ("--measurement", "pumps", "--bucket", "plant")
    assert load(flags=(*flags, "--from", timestamp(TIMES[200]))).json()[0]["added"] == 300
    assert load(flags=flags).json()[0]["added"] == 600
    assert load(history).json()[0]["added"] == 0
    assert counts(tmp_path) == dict.fromkeys(WEAR, HOURS)
