import numpy as np
import pytest

from monitor.maths.failures import fitting
from monitor.maths.failures.laws import Exponential, Weibull


@pytest.fixture(autouse=True)
def two_laws(monkeypatch):
    """Ranking six laws takes most of the command's time, and has no part in a regression."""
    monkeypatch.setattr(fitting, "LAWS", (Exponential, Weibull))


@pytest.fixture
def table(file):
    def write(**columns):
        rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
        return file("\n".join([",".join(columns), *rows]))

    return write


@pytest.fixture
def pumps(table):
    """Weibull lives of shape 2 and scale exp(9 - 0.002 starts - 0.5 at the coast), to 4,000 h."""
    random = np.random.default_rng(0)
    starts, coast = random.integers(100, 900, 400), random.random(400) < 0.3
    life = np.exp(9 - 0.002 * starts - 0.5 * coast) * random.weibull(2, 400)
    site, load = np.where(coast, "coast", "inland"), starts + random.integers(0, 50, 400)
    time = np.minimum(life, 4000)
    return table(
        time=time, failed=1 * (life < 4000), starts=starts, site=site, **{"load (kW)": load}
    )


def test_both_baselines_hold_the_truth_at_each_setting(analyze, pumps, tmp_path):
    given = ("--given", "starts=500,site=coast", "--given", "Starts = 200, site = Inland")
    flags = ("--factor", "starts", "--factor", "site", "--age", 500, "--at", 1000)
    result = analyze("life", pumps, *given, *flags, "--plot", tmp_path / "plot.svg")
    medians = [row for row in result["given_lives"] if row["percent_failed"] == 50]
    scales = np.exp([9 - 1 - 0.5, 9 - 0.4])
    for row, median, scale in zip(result["given_reliability"], medians, scales, strict=True):
        truth = np.exp((500 / scale) ** 2 - (1500 / scale) ** 2)
        assert row["cox_lower"] < truth < row["cox_upper"]
        assert row["weibull_lower"] < truth < row["weibull_upper"]
        assert median["weibull_hours"] == pytest.approx(scale * np.log(2) ** 0.5, rel=0.1)
    assert result["accelerated_life"][0]["b"] == pytest.approx(0.002, rel=0.15)
    assert result["conclusion"].startswith("Given starts=500, site=coast, by the Weibull baseline")
    assert "for each 100 more" in result["conclusion"]
    assert "consistent with proportional hazards" in result["conclusion"]
    assert "outside the record" not in result["conclusion"]
    assert "Cox baseline" in (tmp_path / "plot.svg").read_text()


def test_it_says_what_is_assumed_and_what_the_record_does_not_reach(analyze, pumps):
    given = ("--given", "starts=0,load=25", "--given", "starts=200,load=800")
    result = analyze("life", pumps, *given, "--at", 5000)
    notes = " ".join(result["notes"])
    assert "outside the record ('starts' runs from 1" in result["conclusion"]
    assert "no life has such a combination" in result["conclusion"]
    assert "past the longest life on record" in result["conclusion"]
    assert "'site' is taken at its commonest ('inland')" in notes
    assert result["given_lives"][3]["cox_hours"] is None
    assert "never reached" in notes
    assert result["given_reliability"][0]["cox"] is None
    assert "The record ends at 4,000 h" in notes


def test_a_number_left_out_is_its_median_and_the_curve_has_round_steps(analyze, table):
    path = table(time=[9, 40, 22, 70, 35, 58], a=[1, 2, 3, 4, 9, 5], b=[3, 1, 1, 2, 5, 4])
    result = analyze("life", path, "--given", "b=2", "--given", "a=3.5,b=2")
    assert "'a' is taken at its median (3.5)" in " ".join(result["notes"])
    rows = result["given_reliability"]
    assert [row["hours_ahead"] for row in rows[:7]] == [10, 20, 30, 40, 50, 60, 70]
    assert [row["weibull"] for row in rows[:7]] == [row["weibull"] for row in rows[7:]]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("strats=5", "Did you mean 'starts'?"),
        ("site=cost", "Did you mean 'coast'?"),
        ("starts", "is not FACTOR=VALUE"),
        ("starts=1,000", "takes a number"),
        ("starts=nan", "takes a number"),
        ("starts=1,Starts=2", "two values"),
    ],
)
def test_a_bad_setting_is_refused(cli, pumps, given, said):
    outcome = cli("analyze", "life", pumps, "--given", given)
    assert (outcome.code, outcome.out) == (2, "")
    assert said in outcome.err


def test_a_table_with_no_factors_is_refused(cli, table):
    outcome = cli("analyze", "life", table(time=[1, 2, 3]), "--given", "starts=1")
    assert (outcome.code, "each factor as a column" in outcome.err) == (2, True)


def test_a_factor_that_separates_the_lives_is_named(analyze, table):
    path = table(time=range(1, 9), failed=[1, 0] * 4, coated=[0, 1] * 4)
    result = analyze("life", path, "--given", "coated=1")
    assert result["conclusion"].count("separated by 'coated'") == 2
    assert "given_lives" not in result


def test_crossing_hazards_get_a_plain_verdict(analyze, table):
    worn = np.arange(200) % 2
    path = table(time=np.random.default_rng(0).weibull(1 + 2 * worn), worn=worn)
    conclusion = analyze("life", path)["conclusion"]
    assert "not proportional (p < 0.001): the ratio of 'worn' rises with age" in conclusion


def test_the_cox_baseline_is_quoted_when_the_weibull_fits_poorly(analyze, table):
    random = np.random.default_rng(0)
    time = np.where(np.arange(80) < 40, 10, 5000) * random.uniform(1, 1.2, 80)
    result = analyze("life", table(time=time, load=random.random(80)), "--given", "load=0.5")
    assert "by the Cox baseline" in result["conclusion"]
    assert "Weibull baseline fits poorly" in result["conclusion"]


def test_inspected_lives_get_the_weibull_baseline_alone(analyze, table):
    path = table(
        last_good=[0, 500, 1000] * 2, first_bad=[500, 1000, 1500] * 2, load=[1, 1, 1, 2, 2, 2]
    )
    (row,) = analyze("life", path, "--given", "load=1", "--at", 750)["given_reliability"]
    assert (row["weibull"], row["cox"]) == (pytest.approx(0.5, abs=0.05), None)
