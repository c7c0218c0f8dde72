import numpy as np
import pytest
from scipy import optimize, stats

from monitor.maths.margin.line import Line
from monitor.maths.trace import Trace
from tests.reference import HOURS, MARGIN, START

NOW = np.array([START / 3600 + 900])
ESTIMATED = np.array([np.nan])


def fitted(hours, values):
    return Line.empty(1).add(np.zeros(len(hours), dtype=int), hours, values)


@pytest.mark.parametrize(
    ("noise", "lower", "upper", "box"),
    [(np.nan, 561.899, 676.866, 534.901), (0.5 / 30, 567.419, 670.190, 545.724)],
)
def test_reference_case(noise, lower, upper, box):
    line, noise = fitted(START / 3600 + HOURS, MARGIN), np.array([noise])
    found = (line.crossing(NOW), *line.fieller(NOW, 0.95, noise), line.box(NOW, 0.95, noise))
    assert np.concatenate(found) == pytest.approx([616.501, lower, upper, box], abs=5e-4)


@pytest.mark.parametrize("cut", [0, 1, 4, len(HOURS)])
def test_two_lines_join_into_the_fit_of_all_their_readings(cut):
    line = fitted(HOURS[:cut], MARGIN[:cut]).joined(fitted(HOURS[cut:], MARGIN[cut:]))
    fit = stats.linregress(HOURS, MARGIN)
    assert (line.count[0], line.slope[0]) == pytest.approx((len(HOURS), fit.slope))
    assert (line.level - line.slope * line.usage)[0] == pytest.approx(fit.intercept)
    assert (line.deviation / np.sqrt(line.sxx))[0] == pytest.approx(fit.stderr)


def test_norris_to_nine_digits(public_data):
    y, x = np.loadtxt(public_data / "plant" / "nist-norris.dat", skiprows=60).T
    line = Line.empty(1)
    for part in np.array_split(np.arange(len(x)), 7):
        line = line.add(np.zeros(len(part), dtype=int), x[part], y[part])
    assert line.slope[0] == pytest.approx(1.00211681802045, rel=1e-10)
    assert (line.level - line.slope * line.usage)[0] == pytest.approx(-0.262323073774029, rel=1e-10)
    assert line.deviation[0] == pytest.approx(0.884796396144373, rel=1e-9)


@pytest.mark.parametrize("slope", [-2e-3, -1e-4, 0.0, 1e-4])
def test_the_lower_bound_is_where_the_band_reaches_zero(slope):
    hours = np.arange(30.0)
    margin = 0.8 + slope * hours + np.resize([0.05, -0.05, -0.05, 0.05], 30)
    fit = stats.linregress(hours, margin)

    def band(t):
        error = np.hypot(fit.stderr * hours.std(), fit.stderr * (t - hours.mean()))
        return fit.intercept + fit.slope * t - stats.t.ppf(0.95, 28) * error

    lower, _ = fitted(hours, margin).fieller(np.array([29.0]), 0.95, ESTIMATED)
    assert lower[0] == pytest.approx(optimize.brentq(band, 29, 1e6) - 29)


@pytest.mark.parametrize("confidence", [0.9, 0.95])
def test_fieller_holds_at_its_rate_and_the_box_at_least_that(confidence):
    runs, hours, rng = 20_000, np.arange(12.0) * 70, np.random.default_rng(1)
    margin = 1 - hours / 1000 + rng.normal(0, 0.04, (runs, 12))
    line = Line.empty(runs).add(
        np.repeat(np.arange(runs), 12), np.tile(hours, runs), margin.ravel()
    )
    now, noise = np.full(runs, 770.0), np.full(runs, np.nan)
    lower, upper = line.fieller(now, confidence, noise)
    assert np.mean(lower <= 230) == pytest.approx(confidence, abs=0.007)
    assert np.mean(upper >= 230) == pytest.approx(confidence, abs=0.007)
    assert np.mean(line.box(now, confidence, noise) <= 230) >= confidence


@pytest.mark.parametrize(
    ("margin", "point", "lower"),
    [
        ([0.5, 0.5, 0.5, 0.5], np.inf, np.inf),
        ([0.5, 0.625, 0.75, 0.875], np.inf, np.inf),
        ([0.875, 0.75, 0.625, 0.5], 4, 4),
        ([0.2, 0.1, -0.05, -0.1], 0, 0),
        ([0.75, 0.5], 2, np.nan),
        ([0.75], np.nan, np.nan),
    ],
)
def test_plain_cases(margin, point, lower):
    line, now = (
        fitted(np.arange(len(margin)) * 1.0, np.array(margin)),
        np.array([len(margin) - 1.0]),
    )
    found = [line.crossing(now)[0], line.fieller(now, 0.95, ESTIMATED)[0][0]]
    assert found == pytest.approx([point, lower], nan_ok=True)


def test_buckets_give_nearly_the_same_line():
    hours = np.arange(5000.0)
    margin = 1 - hours / 8000 + np.random.default_rng(0).normal(0, 0.05, 5000)
    exact, rough = fitted(hours, margin), Line.through(Trace.of([hours], [margin]))
    assert rough.slope == pytest.approx(exact.slope, rel=2e-3)
    assert rough.deviation == pytest.approx(exact.deviation, rel=5e-3)
