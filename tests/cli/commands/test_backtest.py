import numpy as np
import pandas as pd
import pytest

from monitor.config.load import load_config
from monitor.offline.folds import left_out_replays
from monitor.offline.replay_files import ReplayFiles, open_replay
from tests.cli.commands.pump_history import CONFIG, START, Folder, event, fleet, life

DAILY = ("--every", "1d")


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


@pytest.fixture
def backtest(cli, folder):
    def run(*history, flags=DAILY, **options):
        arguments = folder.arguments(*history, **options)
        rows = cli("backtest", *arguments, *flags, "--format", "json").json()
        return {row["method"]: row for row in rows}

    return run


def test_the_straight_line_fails_on_accelerating_wear(backtest):
    found = backtest(*fleet(4), flags=())
    monitor, line = found["monitor"], found["straight line"]
    assert monitor["held_second_half"] >= 0.85
    assert line["held_second_half"] == 0
    assert (monitor["failures"], monitor["missed_failures"], monitor["false_alarms"]) == (4, 0, 0)
    assert monitor["shortest_warning_hours"] >= 48


def test_steady_wear_gives_the_line_a_horizons_warning(backtest):
    line = backtest([life("pump", 490, power=1)], [event("pump", 490)])["straight line"]
    assert line["warning_hours"] == 490 - 432
    assert line["tight_second_half"] == pytest.approx(1, abs=0.03)
    assert line["alpha_lambda_50"] == line["alpha_lambda_90"] == 1


def test_figures_are_those_of_replays_that_lack_the_future(backtest, cli, folder):
    readings, shares = life("pump", 300), []
    for hour in (96, 192, 288):
        arguments = folder.arguments([readings[: hour + 1]])
        row = cli("replay", *arguments, "--last", "--format", "json").json()[-1]
        shares.append(row["ttf_lower"] / (300 - hour))
    # Evaluations fall on multiples of four days since 1970.
    shifted = pd.to_datetime(readings["time"]) + pd.Timedelta(days=1)
    assert (START + pd.Timedelta(days=1)).timestamp() % (96 * 3600) == 0
    readings = readings.assign(time=shifted.dt.strftime("%Y-%m-%dT%H:%M:%SZ"))
    after = life("pump", 300, start=330, share=0.01)
    found = backtest([readings, after], [event("pump", 324)], flags=("--every", "4d"))["monitor"]
    assert found["tight"] == pytest.approx(np.median(shares), rel=1e-6)
    assert found["held"] == pytest.approx(np.mean(np.array(shares) <= 1))


def test_a_sudden_failure_is_missed_and_maintenance_is_no_failure(backtest):
    readings = [life("a", 10**6, share=2e-4), life("b", 300, share=0.9)]
    found = backtest(readings, [event("a", 200), event("b", 270, "maintenance")])["monitor"]
    assert (found["failures"], found["missed_failures"], found["false_alarms"]) == (1, 1, 0)
    assert found["warning_hours"] is None


def test_an_alarm_that_comes_to_nothing_is_false(backtest):
    readings = [life("pump", 300, share=0.9), life("pump", 10**6, start=270, share=6e-4)]
    found = backtest(readings)["monitor"]
    assert (found["failures"], found["false_alarms"], found["held"]) == (0, 1, None)
    assert found["false_alarms_a_year"] == pytest.approx(8760 / 869)


def test_with_no_limits_the_anomaly_alarm_is_scored(backtest, cli, folder):
    config = CONFIG.replace("nominal = 60, tolerance = 80, limit = 90", "")
    readings = [life("worn", 2000, power=12), life("sudden", 10**6, power=12, share=2e-3)]
    history = readings, [event("worn", 2000), event("sudden", 1999)]
    found = backtest(*history, config=config)["monitor"]
    assert (found["anomaly_missed_failures"], found["anomaly_false_alarms"]) == (1, 0)
    assert 200 < found["anomaly_warning_hours"] < 700
    said = cli("backtest", *folder.arguments(*history, config=config), *DAILY).out
    assert "no bound to judge. Anomaly alarms: 1 of 2 failures had a warning, with 0" in said


def test_a_model_serves_assets_without_limits_and_its_own_assets_get_a_caution(cli, folder):
    config = CONFIG.replace("nominal = 60, tolerance = 80, limit = 90", "")
    history = folder.arguments(*fleet(6), config=config)
    assert cli("learn", *history, "-o", folder.model).code == 0
    flags = ("--model", folder.model, *DAILY, "--format", "json")
    assert "learned on 6 assets in this history" in cli("backtest", *history, *flags).err

    new = folder.arguments([life("new", 280)], [event("new", 280)], config=config)
    outcome = cli("backtest", *new, *flags)
    (found,) = outcome.json()
    assert (found["held"], found["missed_failures"], outcome.err) == (1, 0, "")


def test_the_report_stands_alone_and_keeps_names_as_text(cli, folder, page):
    name, report = "<b>$x^</b>", folder.path / "report.html"
    history = folder.arguments([life(name, 300)], [event(name, 300)])
    outcome = cli("backtest", *history, *DAILY, "--report", report)
    assert "1 of 1 failure had a warning" in outcome.out

    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    assert "the 95% lower bound held" in page.inner_text(".conclusion")
    assert page.get_by_role("cell", name=name).count() == 1
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 2
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]


def test_bad_arguments_are_refused_before_the_work(cli, folder):
    history = folder.arguments(*fleet(1))
    assert "longer than zero" in cli("backtest", *history, "--every", "0s").err
    assert "folder that exists" in cli("backtest", *history, "--report", folder.path / "a/b").err


def test_policies_are_played_over_the_same_lives(cli, folder):
    readings = [life("a", 240, power=1), life("b", 510, power=1)]
    arguments = folder.arguments(readings, [event("a", 240), event("b", 510)], "cost_ratio = 5")
    rows = cli("backtest", *arguments, "--every", "2d", "--policies", "--format", "json").json()
    none, fixed, tolerance, schedule = rows
    assert (none["failures"], none["cost_per_1000h"]) == (2, pytest.approx(10 / 0.75))
    assert (fixed["interval_hours"], fixed["life_lost"]) == pytest.approx((240, 270 / 750))
    # The tolerance is passed at hours 160 and 340, and the next evaluations are at 168 and 360.
    assert tolerance["cost_per_1000h"] == pytest.approx(2 / 0.528)
    assert (schedule["failures"], schedule["planned"]) == (0, 2)
    assert schedule["life_lost"] < tolerance["life_lost"]


def test_a_fold_is_forecast_by_a_model_of_the_other_assets(folder):
    _, _, config, _, events = folder.arguments(*fleet(4))
    files = ReplayFiles(folder.path / "readings.csv", events)
    with open_replay(files, load_config(config), print) as whole:
        parts = [
            ({asset for _, asset in part.recording.last_of}, set(part.learned["pump"].assets))
            for part in left_out_replays(whole, 2, print)
        ]
    even, odd = {"pump-0", "pump-2"}, {"pump-1", "pump-3"}
    assert parts == [(even, odd), (odd, even)]
