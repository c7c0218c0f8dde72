"""The commands of docs/tutorial.md, run as they are written, and what it says of their outcome."""

import csv
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from examples import make_history
from tests.servers.ports import HOST, free_port
from tests.servers.waiting import wait_until

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text("utf-8")
STEPS = {
    int(number): "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines()
    for number, text in re.findall(r"^## (\d+)\.(.*?)(?=^## )", PAGE, re.DOTALL | re.MULTILINE)
}
FIRST_REPLAY = STEPS[2][0].partition(" --plot")[0]
HEALTHY = ["pump-1", "pump-2", "pump-4", "pump-5", "pump-6"]
DAY = 24


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A copy of examples/, whose ports are free ones."""
    shutil.copytree(make_history.FOLDER, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    config = Path("config.toml")
    text, ports = re.subn(
        rf"{HOST}:\d+", lambda _: f"{HOST}:{free_port()}", config.read_text("utf-8")
    )
    assert ports == 2
    config.write_text(text, "utf-8")


@pytest.fixture
def run(cli):
    """Runs one of the page's lines, with any further words."""

    def run_line(line, *more):
        command, _, target = line.partition(" > ")
        program, *words = shlex.split(command)
        assert program == "monitor"
        outcome = cli(*words, *more)
        assert outcome.code == 0, outcome.err
        if target:
            Path(target).write_text(outcome.out, "utf-8")
        return outcome

    return run_line


@pytest.fixture
def data(run):
    return lambda line: run(line, "--format", "json").json()


def by_asset(rows, contour=None):
    return {row["asset"]: row for row in rows if (row["contour"] or None) == contour}


def test_the_history_is_the_generators():
    for name, text in make_history.history().items():
        same = Path(name).read_text("utf-8") == text
        assert same, f"examples/{name} is stale: run `python -m examples.make_history`"


def test_every_step_has_a_test():
    assert list(STEPS) == [1, 2, 3, 4, 5, 6, 7]


def test_the_config_is_as_quoted_and_passes_its_check(data):
    quoted = re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1]
    assert quoted in Path("config.toml").read_text("utf-8")
    (check,) = STEPS[1]
    assert {part["result"] for part in data(check)} == {"ok"}


def test_replay_finds_the_worn_pump(data):
    (replay,) = STEPS[2]
    bearings = by_asset(data(replay), "bearing_temp")
    worn = bearings.pop("pump-3")
    assert {name: row["state"] for name, row in bearings.items()} == dict.fromkeys(
        HEALTHY, "stable"
    )
    assert all(row["ttf_lower"] > 0 for row in bearings.values())
    assert worn["state"] == "decaying"
    quoted = dict(re.findall(r"^\| `(\w+)` \| ([\d.]+) \|", PAGE, re.MULTILINE))
    for field in ("value", "margin", "reliability"):
        assert worn[field] == pytest.approx(float(quoted[field]), abs=0.005)

    last_reading = make_history.DAYS - 0.5
    left = DAY * (make_history.lives()["pump-3"][-1] - last_reading)
    assert left // DAY == 10
    assert 5 * DAY < worn["ttf_lower"] < left < worn["ttf_upper"]
    assert worn["linear_ttf"] > 31 * DAY
    assert Path("now.png").read_bytes().startswith(b"\x89PNG")


def test_only_the_worn_pump_is_in_alarm(run, data):
    now, all_year = STEPS[3]
    alarms = data(now)
    kinds = {alarm["kind"] for alarm in alarms}
    assert {alarm["asset"] for alarm in alarms} == {"pump-3"}
    assert "forecast" in kinds
    assert not kinds & {"tolerance", "limit"}

    run(all_year)
    changes = list(csv.DictReader(Path("alarms.csv").read_text("utf-8").splitlines()))
    last = {(row["asset"], row["kind"]): row["change"] for row in changes}
    assert {change for (asset, _), change in last.items() if asset in HEALTHY} == {"cleared"}


def test_the_bound_holds_and_the_fleet_tightens_it(data):
    (backtest,), (learn, replay) = STEPS[4], STEPS[5]
    ours, line = data(backtest)
    assert (ours["failures"], ours["missed_failures"]) == (20, 0)
    assert ours["held"] >= 0.95
    assert line["held"] < 0.2
    assert "<html" in Path("backtest.html").read_text("utf-8")

    (fleet,) = data(learn)["fleet"]
    assert fleet["held"] >= 0.95
    assert ours["tight"] < fleet["tight"] < 1

    before, after = by_asset(data(FIRST_REPLAY)), by_asset(data(replay))
    for name in HEALTHY:
        assert before[name]["ttf_lower"] < after[name]["ttf_lower"] < after[name]["ttf"]


def test_the_bearings_wear_out(data):
    (analyze,) = STEPS[6]
    answer = data(analyze)
    figures = answer["results"][0]["figures"]
    assert "risk grows with age" in answer["conclusion"]
    assert 50 * DAY < figures["b10_life"]["value"] < 70 * DAY
    assert figures["censored"]["value"] == 6
    assert Path("life.html").exists()


def test_the_daemon_finds_it_too_and_takes_the_repair(run, data):
    start, publish, status, alarms, schedule, acknowledge, repair, one_status, journal = STEPS[7]
    log = Path("daemon.log")
    history = data(FIRST_REPLAY)
    counts = {name: row["readings"] for name, row in by_asset(history).items()}

    def has_read_everything():
        pumps = data(status)
        return {row["asset"]: row["readings"] for row in pumps} == counts and pumps

    def forecast_alarms():
        return [(a["asset"], a["state"]) for a in data(alarms) if a["kind"] == "forecast"]

    with (
        log.open("w") as errors,
        subprocess.Popen([sys.executable, "-m", *start.split()], stderr=errors) as daemon,
    ):
        try:
            wait_until(lambda: "subscribed" in log.read_text() or daemon.poll() is not None, 120)
            assert daemon.poll() is None, log.read_text()
            subprocess.run([sys.executable, *publish.split()[1:]], check=True, timeout=120)
            assert wait_until(has_read_everything, 60)[0]["asset"] == "pump-3"
            bearing = by_asset(data(one_status), "bearing_temp")["pump-3"]
            replayed = by_asset(history, "bearing_temp")["pump-3"]
            assert bearing["corrected"] == pytest.approx(replayed["corrected"])
            wait_until(lambda: forecast_alarms() == [("pump-3", "unacknowledged")])
            wait_until(lambda: [row["asset"] for row in data(schedule) if row["due"]] == ["pump-3"])

            run(acknowledge)
            run(repair)
            assert by_asset(data(one_status))["pump-3"]["state"] == "learning"
            wait_until(lambda: not forecast_alarms())
            changes = [row for row in data(journal) if row["kind"] == "forecast"][:3]
            assert [row["change"] for row in changes] == ["cleared", "acknowledged", "raised"]
            assert changes[1]["why"] == "bearing ordered"

            daemon.send_signal(signal.SIGINT)
            assert daemon.wait(60) == 0
        finally:
            daemon.kill()
    assert Path("state").is_dir()
