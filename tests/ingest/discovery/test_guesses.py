"""The run signal and the conditions that a draft guesses."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from tests.ingest.discovery.test_discover import draft


def pumps(hours=1500):
    """Six pumps that start and stop. Heat follows load and weather, and vibration neither."""
    rng, hour, parts = np.random.default_rng(0), np.arange(hours), []
    ambient = 12 + 6 * np.sin(hour * 2 * np.pi / 24) + 4 * np.sin(hour / 90)
    for number in range(6):
        on = (rng.random(hours // 10) < 0.7).repeat(10)
        load = on * (70 + 20 * np.sin(hour / 7 + number) + rng.normal(0, 2, hours))
        columns = {
            "time": pd.Timestamp("2024-01-01", tz="UTC") + pd.to_timedelta(hour, unit="h"),
            "asset": f"pump-{number}",
            "load": load,
            "current": 0.4 * load + on * rng.normal(5, 0.3, hours),
            "ambient": ambient,
            "bearing_temp": ambient + on * 20 + 0.3 * load + rng.normal(0, 0.5, hours),
            "vibration": 0.02 + on * rng.normal(2, 0.1, hours),
            "run_hours": on.cumsum(),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts).round({"load": 1, "bearing_temp": 2})


@pytest.fixture
def drafted(cli, tmp_path):
    def run(table):
        table.to_csv(tmp_path / "history.csv", index=False)
        text = cli("discover", tmp_path / "history.csv").out
        (tmp_path / "config.toml").write_text(text)
        return text, tomllib.loads(text)["equipment"]["pump"]

    return run


def test_pumps_that_start_and_stop_replay_with_no_edit(drafted, cli, tmp_path):
    text, pump = drafted(pumps())
    assert pump["running"] == {"contour": "load", "above": 5}
    assert pump["conditions"] == ["load", "ambient"]
    assert pump["contours"]["run_hours"] == {"anomaly": False, "correct": False}
    assert text.count("# GUESS: ") == 4
    files = (tmp_path / "history.csv", "-c", tmp_path / "config.toml")
    outcome = cli("replay", *files, "--last", "--alarms", "--format", "csv")
    assert (outcome.code, len(outcome.out.splitlines())) == (0, 1)


def test_a_flag_that_is_sent_only_on_change_is_the_run_signal(drafted):
    table = pumps()
    flag = (table["load"] > 0) * 1
    _, pump = drafted(table.assign(MotorStatus=flag.where(flag.diff() != 0)))
    assert pump["running"] == {"contour": "MotorStatus", "above": 0.5}


def test_without_names_a_stop_shows_but_no_cause_does(drafted):
    names = {"load": "JT1", "bearing_temp": "TT1", "vibration": "VT1", "ambient": "TT2"}
    _, pump = drafted(pumps().drop(columns=["current", "run_hours"]).rename(columns=names))
    assert pump["running"]["contour"] == "JT1"
    assert "conditions" not in pump


def test_a_name_is_not_enough_where_history_speaks_against_it(drafted):
    table = pumps()[["time", "asset", "bearing_temp"]]
    _, pump = drafted(table.assign(load=np.random.default_rng(1).normal(70, 5, len(table))))
    assert pump.keys() == {"contours"}


def test_a_fault_that_rises_from_nothing_is_no_run_signal(drafted):
    table = pumps().query("asset == 'pump-0'")[["time", "asset"]]
    fault = (np.arange(len(table)) > 1000) * 5.0
    assert "running" not in drafted(table.assign(x=fault, y=fault + 3))[1]


def test_a_short_listen_goes_by_names_and_says_so():
    values = {"running": 1, "speed": 1450, "load": 70, "ambient_temp": 12, "bearing_temp": 60}
    text = draft([(f"plant/pump-1/{name}", str(value)) for name, value in values.items()])
    pump = tomllib.loads(text)["equipment"]["pump"]
    assert (pump["running"]["contour"], pump["conditions"]) == ("running", ["load", "ambient_temp"])
    assert "by its name alone" in text
