import math

import numpy as np
import pytest

from monitor.engine.evaluate import costly_fits
from tests import reference
from tests.engine.rig import LOAD, TEMP, Rig, config, noise, own_trend

HOURS = np.arange(300.0)
WEARING = 60 + HOURS / 20 + noise(300)
LINE_FIGURES = {
    "linear_ttf": 616.501,
    "linear_lower": 561.899,
    "linear_upper": 676.866,
    "box_lower": 534.901,
    "cone_min": 530.178,
    "cone_max": 711.111,
}


def temp(keys):
    return f"temp = {{ nominal = 60, tolerance = 80, limit = 90, {keys} }}"


def reference_row(keys="accuracy = 1.0", hour=900):
    return Rig(config(temp(keys))).feed(reference.HOURS, reference.READINGS).row(hour)


def test_reference_case():
    row = reference_row()
    figures = ("margin", "reliability", "reliability_low", "reliability_high")
    assert [row[name] for name in figures] == pytest.approx(
        [0.406667, 0.983205, 0.971848, 0.990323], abs=5e-7
    )
    assert {name: row[name] for name in LINE_FIGURES} == pytest.approx(LINE_FIGURES, abs=1e-3)
    assert (row["state"], row["readings"], row["value"]) == ("decaying", 10, 77.8)
    assert 0 < row["ttf_lower"] < row["ttf"] < row["ttf_upper"]


def test_durations_count_from_the_moment_of_evaluation():
    now, later = reference_row(), reference_row(hour=950)
    for name in (*LINE_FIGURES, "ttf_lower", "ttf", "ttf_upper", "time_to_tolerance"):
        assert later[name] == pytest.approx(now[name] - 50)


def test_known_noise_and_an_accuracy_class():
    row = reference_row("noise = 0.5, accuracy = '0.5%', range = [0, 200]")
    assert (row["linear_lower"], row["cone_min"]) == pytest.approx((567.419, 530.178), abs=1e-3)


def test_says_when_no_line_fits():
    row = reference_row("accuracy = 0.3")
    assert row["cone_min"] is None
    assert "no straight line fits" in row["reason"]


def test_linear_only_gives_the_lines_own_figures():
    rows = (
        Rig(config(temp("forecast = 'linear'"))).feed(reference.HOURS, reference.READINGS).rows(900)
    )
    for row in rows.values():
        found = [row["ttf_lower"], row["ttf"], row["ttf_upper"]]
        assert found == pytest.approx([561.899, 616.501, 676.866], abs=1e-3)


def test_no_forecast_leaves_margin_and_reliability():
    row = reference_row("forecast = 'none'")
    assert (row["ttf_lower"], row["linear_ttf"], row["state"]) == (None, None, "stable")
    assert row["reliability"] == pytest.approx(0.983205)


@pytest.mark.parametrize(
    "levels", ["limit = 30, tolerance = 40", "limit = [30, 200], tolerance = [40, 150]"]
)
def test_a_lower_limit_mirrors_an_upper_one(levels):
    rig = Rig(config(f"temp = {{ nominal = 60, accuracy = 1.0, {levels} }}"))
    row, upper = rig.feed(reference.HOURS, 120 - reference.READINGS).row(900), reference_row()
    for name in ("margin", "reliability", "reliability_low", "ttf_lower", *LINE_FIGURES):
        assert row[name] == pytest.approx(upper[name])


def test_multiplicative_decay_is_a_line_in_the_logarithm():
    rig = Rig(config("temp = { nominal = 1000, limit = 10, decay = 'multiplicative' }"))
    row = rig.feed(HOURS, 1000 * np.exp(-HOURS / 100)).row(299)
    assert row["linear_ttf"] == pytest.approx(100 * math.log(100) - 299)
    assert row["margin"] == pytest.approx((1000 * math.exp(-2.99) - 10) / 990)


def test_an_asset_is_its_contours_in_series():
    rig = Rig(config(TEMP, TEMP.replace("temp", "other"), LOAD))
    rig.feed(HOURS, WEARING).feed(HOURS, 60 + HOURS / 20 + noise(300, seed=1), "other")
    rows = rig.feed(HOURS, 5, "load").rows(299)
    asset, each = rows["p", None], [rows["p", name] for name in ("temp", "other")]
    assert asset["reliability"] == pytest.approx(math.prod(row["reliability"] for row in each))
    assert asset["ttf_lower"] < min(row["ttf_lower"] for row in each)
    assert asset["readings"] == 900
    assert (rows["p", "load"]["value"], rows["p", "load"]["margin"]) == (5, None)


def test_contours_on_their_tolerances_give_the_assets_norm():
    rig = Rig(config(temp("weight = 3"), "other = { nominal = 0, limit = 3 }"))
    rows = rig.feed(0, 80).feed(0, 2, "other").rows(0)
    assert rows["p", "temp"]["reliability"] == pytest.approx(0.95**0.75)
    assert rows["p", None]["reliability"] == pytest.approx(0.95)


def test_one_asset_may_have_its_own_limit():
    rig = Rig(config() + "[assets.q.contours.temp]\nlimit = 85")
    rows = rig.feed(0, 70).feed(0, 70, asset="q").rows(0)
    assert [rows[asset, "temp"]["margin"] for asset in "pq"] == pytest.approx([2 / 3, 0.6])


@pytest.mark.parametrize(
    ("values", "state"),
    [
        (np.full(300, 61.7), "stable"),
        (80 - HOURS / 20, "stable"),
        (60 + HOURS / 20, "decaying"),
        (np.array([60, 61]), "learning"),
        (np.array([60]), "learning"),
        (np.full(300, 1e25), "at_limit"),
    ],
)
def test_odd_contours_get_a_state(values, state):
    rows = Rig().feed(HOURS[: len(values)], values).rows(len(values) - 1)
    assert [row["state"] for row in rows.values()] == [state, state]
    assert (rows["p", "temp"]["ttf_lower"] is None) == (len(values) < 5)
    assert rows["p", "temp"]["linear_ttf"] is None or state != "stable"


def test_criticality_is_severity_times_the_score_of_the_chance():
    rig = Rig(config(temp("severity = 4"), equipment="severity = 2"))
    asset = rig.feed(HOURS, WEARING).row(299, None)
    assert asset["failure_chance"] > 0.1
    assert (asset["severity"], asset["criticality"]) == (4, 20)


def test_a_healthy_machines_short_bound_is_explained_and_is_no_risk():
    rig = Rig(config(temp("severity = 4"))).feed(np.arange(101.0), 60 + noise(101))
    for row in (rig.row(100), rig.row(100, None)):
        assert (row["state"], row["ttf"], row["criticality"]) == ("stable", None, 4)
        assert row["ttf_lower"] == pytest.approx(10.803, abs=1e-3)
        assert row["failure_chance"] == pytest.approx(1 - (1 + 720 / 100) ** -0.5, rel=0.05)
        assert "short only because the history is" in row["reason"]
        assert "mean_life" in row["reason"]
    assert not rig.story()


def test_one_that_hovers_near_its_limit_is_a_risk():
    rig = Rig(config(temp("severity = 4")))
    row = rig.feed(np.arange(9000.0), 87 + noise(9000, 1.0).clip(max=2.9)).row(9000)
    assert row["criticality"] >= 12


def test_an_asset_has_one_onset_however_many_contours():
    rig = Rig(config(TEMP, TEMP.replace("temp", "oil")))
    for seed, name in enumerate(("temp", "oil")):
        rig.feed(np.arange(101.0), 60 + noise(101, seed=seed), name)
    assert rig.row(100, None)["ttf_lower"] == pytest.approx(10.803, abs=1e-3)


def test_a_stated_mean_life_counts_as_one_failure_in_that_long():
    own = '[assets.q]\nmean_life = "1000h"\n'
    rig = Rig(config(equipment='mean_life = "50000h"') + "\n" + own)
    for asset in "pq":
        rig.feed(np.arange(101.0), 60 + noise(101), asset=asset)
    for asset, hours in (("p", 50_100), ("q", 1_100)):
        bound = rig.row(100, None, asset)["ttf_lower"]
        assert bound == pytest.approx(hours * (0.95 ** (-1 / 1.5) - 1))


def test_a_mean_life_is_turned_into_counts_at_the_assets_pace():
    rig = Rig(config(TEMP, "starts = {}", equipment='mean_life = "1000h"\ncounter = "starts"'))
    hours = np.arange(101.0)
    row = rig.feed(hours, 7 * hours, "starts").feed(hours, 60 + noise(101)).row(100, None)
    assert row["counter_ttf_lower"] == pytest.approx(7_700 * (0.95 ** (-1 / 1.5) - 1), rel=0.01)


def test_a_mean_life_never_hides_decay():
    stated = Rig(config(equipment='mean_life = "50y"')).feed(HOURS, WEARING).row(299, None)
    assert stated["ttf_lower"] == Rig().feed(HOURS, WEARING).row(299, None)["ttf_lower"]


@pytest.mark.parametrize("history", [0.9, 0.1])
def test_overall_reliability_counts_no_failure_twice(history):
    rig = Rig().feed(HOURS, 60 + noise(300))
    rig.engine.history["pump"] = {"p": history}
    asset = rig.row(299, None)
    assert asset["overall_reliability"] == pytest.approx(min(history, 1 - asset["failure_chance"]))


def test_overall_reliability_joins_margin_and_history():
    rig = Rig().feed(HOURS, WEARING)
    rig.engine.history["pump"] = {"p": 0.9}
    asset = rig.row(299, None)
    assert asset["overall_reliability"] == pytest.approx(0.9 * (1 - asset["failure_chance"]))


def test_one_contours_numerical_trouble_stops_no_other(monkeypatch):
    def fragile(margin, *rest):
        if (margin.readings == 77).any():
            raise np.linalg.LinAlgError
        return sound(margin, *rest)

    sound, expected = costly_fits.forecast, Rig().feed(HOURS, WEARING).row(299)
    monkeypatch.setattr(costly_fits, "forecast", fragile)
    rig = Rig().feed(HOURS[-77:], WEARING[-77:], asset="q").feed(HOURS, WEARING)
    rows = rig.feed(HOURS, WEARING, asset="r").rows(299)
    assert own_trend(rows["p", "temp"]) == pytest.approx(own_trend(expected))
    assert "could not be computed" in rows["q", "temp"]["reason"]
    assert rows["q", "temp"]["reliability"] == expected["reliability"]
