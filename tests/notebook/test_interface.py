import doctest
import io
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import monitor
from tests.cli.commands.pump_history import Folder, fleet

HOURS = pd.date_range("2026-01-01", periods=600, freq="h", tz="Europe/Berlin")
WEAR = pd.Series(60 + np.arange(600) / 30 + np.random.default_rng(0).normal(0, 0.3, 600), HOURS)
CONFIG = {"equipment": {"pump": {"contours": {"temp": {"nominal": 60, "limit": 90}}}}}


@pytest.fixture
def history(tmp_path):
    """The same readings, events and config for the command line, and for Python."""
    arguments = Folder(tmp_path).arguments(*fleet(2))
    readings, events = (
        pd.read_csv(arguments[place]) for place in (0, arguments.index("--events") + 1)
    )
    return arguments, readings, events, arguments[arguments.index("-c") + 1]


def test_importing_the_package_loads_nothing_heavy():
    code = "import monitor, sys; print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
    with pytest.raises(AttributeError):
        monitor.nothing  # noqa: B018


def test_a_forecast_brackets_the_true_crossing_and_its_line_is_numpys():
    result = monitor.forecast(WEAR, limit=90, nominal=np.float32(60))
    assert (result.state, result.readings, result.time) == ("decaying", 600, HOURS[-1])
    assert result.ttf_lower < 301 < result.ttf_upper
    slope, start = np.polyfit(np.arange(600), WEAR, 1)
    assert result.linear_ttf == pytest.approx((90 - start) / slope - 599)
    assert result.cone_min is None
    assert monitor.forecast(WEAR, 90, 60, confidence=0.99).ttf_lower < result.ttf_lower


def test_order_and_gaps_do_not_matter():
    gaps = WEAR.where(np.arange(600) % 7 > 0)
    shuffled = monitor.forecast(gaps.sample(frac=1, random_state=0), (30, 90), 60)
    assert shuffled == monitor.forecast(gaps.dropna(), (30, 90), 60)


def test_it_plots_itself():
    axes = monitor.forecast(WEAR.rename("$bearing"), 90, 60).plot(Figure().subplots())
    assert axes.get_title("left").startswith("$bearing: decaying, at least 1")
    assert {"readings", "limit", "forecast"} <= {t.get_text() for t in axes.get_legend().texts}
    axes.figure.savefig(io.BytesIO())


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: monitor.forecast(WEAR.reset_index(drop=True), 90, 60), TypeError, "DatetimeIndex"),
        (lambda: monitor.forecast(WEAR[:0], 90, 60), monitor.InputError, "no readings"),
        (lambda: monitor.forecast(WEAR, 60, 60), monitor.InputError, "^limit equals nominal"),
        (lambda: monitor.forecast(WEAR, 90, 60, confidence=95), monitor.InputError, "^confidence"),
        (lambda: monitor.replay(WEAR, CONFIG), TypeError, "must be a DataFrame"),
        (lambda: monitor.replay(WEAR.to_frame("oil"), CONFIG), ValueError, "^readings: nothing"),
        (lambda: monitor.replay(WEAR.to_frame("temp"), CONFIG, every="0h"), ValueError, "zero"),
        (lambda: monitor.replay(WEAR.to_frame("temp"), "no.toml"), ValueError, "no such config"),
    ],
)
def test_a_mistake_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (["--last"], {"last": True}),
        (["--every", "2d"], {"every": timedelta(days=2)}),
        (["--every", "2d", "--alarms"], {"every": "2d", "alarms": True}),
    ],
)
def test_replay_gives_what_the_command_prints(cli, history, flags, options):
    arguments, readings, events, config = history
    printed = pd.read_csv(io.StringIO(cli("replay", *arguments, *flags, "--format", "csv").out))
    frame = monitor.replay(readings, config, events=events, **options)
    assert len(frame) > 1
    assert frame["time"].tolist() == pd.to_datetime(printed.pop("time")).tolist()
    again = pd.read_csv(io.StringIO(frame.drop(columns="time").to_csv(index=False)))
    pd.testing.assert_frame_equal(again, printed, check_dtype=False)


def test_backtest_gives_what_the_command_prints(cli, history):
    arguments, readings, events, config = history
    printed = cli("backtest", *arguments, "--every", "2d", "--format", "csv").out
    frame = monitor.backtest(readings, config, events=events, every="2d")
    pd.testing.assert_frame_equal(frame, pd.read_csv(io.StringIO(printed)), check_dtype=False)


def test_an_index_serves_as_columns_and_what_is_left_out_is_said(caplog):
    frame = pd.concat({"p": WEAR, "q": WEAR[:3]}, names=["asset", "time"]).to_frame("temp")
    rows = monitor.replay(frame.assign(colour=1.0), CONFIG, last=True)
    assert rows.loc[rows["contour"].isna(), "readings"].tolist() == [600, 3]
    assert rows["ttf_lower"].isna().tolist() == [False, False, True, True]
    assert caplog.messages == ["readings: not in the config, so left out: colour"]
    assert monitor.replay(frame.loc[["q"]], CONFIG, last=True, alarms=True).empty


def test_the_manuals_examples_run(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    failed, tried = doctest.testfile("docs/python.md", module_relative=False)
    assert (failed, tried > 5) == (0, True)
