from dataclasses import astuple

import numpy as np
import pytest
from scipy import optimize, stats

from monitor.maths.failures.accelerated import fit_weibull
from monitor.maths.failures.estimate import CannotEstimateError

HOURS = [1000, 2000, 3000]


def reach(recorded):
    failures = recorded.failed.sum()
    return stats.t.ppf(0.975, failures - 3) * np.sqrt(failures / (failures - 3))


@pytest.mark.parametrize("kind", ["weibull", "inspected"])
def test_the_fit_and_its_curve_agree_with_lifelines(recorded, kind):
    time, after, expected = recorded.time, None, getattr(recorded, kind)
    if kind == "inspected":
        time = np.where(recorded.failed, recorded.tied, time)
        after = np.maximum(time - 500, 0)
    fit = fit_weibull(time, recorded.failed, recorded.factors, after=after)
    # lifelines has ln T = mu + coefficient * z + e, so its coefficients are minus ours.
    found = [
        *((-each.b.value, each.b.upper - each.b.value) for each in fit.accelerations),
        (fit.mu.value, fit.mu.upper - fit.mu.value),
        np.log([fit.shape.value, fit.shape.upper / fit.shape.value]),
    ]
    widths = reach(recorded) * np.sqrt(np.diag(expected["covariance"]))
    assert np.transpose(found) == pytest.approx(np.array([expected["parameters"], widths]), 1e-3)
    for age, name in ((0, "reliability"), (1000, "from_1000")):
        band = fit.reliability(recorded.given, HOURS, age=age)
        assert band.value == pytest.approx(expected[name], rel=1e-3)
    assert fit.b_life(recorded.given).value == pytest.approx(expected["b10"], rel=1e-3)


@pytest.mark.parametrize("age", [0, 1500])
def test_the_band_follows_from_the_covariance_of_lifelines(recorded, age):
    def log_hazard(point):
        scale, shape = np.exp([point[:3] @ [500, 2, 1], point[3]])
        return np.log(((age + 800) / scale) ** shape - (age / scale) ** shape)

    point = np.array(recorded.weibull["parameters"])
    slope = optimize.approx_fprime(point, log_hazard)
    width = reach(recorded) * np.sqrt(slope @ recorded.weibull["covariance"] @ slope)
    expected = np.exp(-np.exp(log_hazard(point) + np.array([0, width, -width])))
    fit = fit_weibull(recorded.time, recorded.failed, recorded.factors)
    band = fit.reliability(recorded.given, [800, 0], age=age)
    assert astuple(band.at(0)) == pytest.approx(expected, rel=1e-3)
    assert astuple(band.at(1)) == (1, 1, 1)


@pytest.mark.parametrize("unit", [1, 3600])
def test_the_b10_interval_agrees_with_r_in_any_unit(recorded, unit):
    log, error = recorded.r["log_b10_and_error"]
    expected = unit * np.exp(log + reach(recorded) * error * np.array([0, -1, 1]))
    fit = fit_weibull(unit * recorded.time, recorded.failed, recorded.factors)
    assert astuple(fit.b_life(recorded.given)) == pytest.approx(expected, rel=1e-5)


def test_a_factor_that_halves_life_has_a_positive_b():
    lives = np.random.default_rng(0).weibull(3, 30)
    fit = fit_weibull([*lives, *lives / 2], True, {"hot": [0] * 30 + [1] * 30})
    (hot,) = fit.accelerations
    assert (hot.b.value, hot.life_ratio.value) == pytest.approx((np.log(2), 0.5))
    assert hot.hazard_ratio.value == pytest.approx(2**fit.shape.value)


def test_lives_of_no_length_are_left_out(recorded):
    factors = {name: [*values, 1, 1] for name, values in recorded.factors.items()}
    fit = fit_weibull([*recorded.time, 0, 0], [*recorded.failed, 1, 0], factors)
    assert fit.b_life(recorded.given).value == pytest.approx(recorded.weibull["b10"], rel=1e-3)


@pytest.mark.parametrize(
    ("failed", "factor", "reason"),
    [
        ([1, 1, 1, 1, 0, 0], [0, 0, 0, 0, 1, 1], "separated by 'a'"),
        ([1] * 6, [1, 2, 3, 4, 5, 6], "does not converge"),  # the factor gives each life exactly
        ([1, 0, 0, 1, 0, 0], [1, 3, 2, 5, 1, 2], "two more failures"),
    ],
)
def test_a_failed_fit_gives_no_number(failed, factor, reason):
    with pytest.raises(CannotEstimateError, match=reason):
        fit_weibull([1, 2, 4, 8, 16, 32], failed, {"a": factor})
