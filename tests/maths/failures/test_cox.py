from dataclasses import astuple

import numpy as np
import pytest
from scipy import optimize

from monitor.maths.failures.cox import cox_regression, fit_cox
from monitor.maths.failures.estimate import CannotEstimateError


def test_the_coefficient_maximises_the_partial_likelihood():
    random = np.random.default_rng(0)
    starts = random.normal(500, 100, 60)
    time, failed = random.exponential(np.exp(-0.01 * starts)), random.random(60) < 0.8

    def depth(slope):
        at_risk = (time >= time[:, None]) @ np.exp(slope * starts)
        return (np.log(at_risk) - slope * starts)[failed].sum()

    (effect,) = cox_regression(time, failed, {"starts": starts})
    best = optimize.minimize_scalar(depth, bounds=(0, 0.1), options={"xatol": 1e-9}).x
    assert effect.coefficient == pytest.approx(best, rel=1e-4)
    assert effect.hazard_ratio.lower < np.exp(0.01) < effect.hazard_ratio.upper


@pytest.mark.parametrize(
    ("factors", "reason"),
    [
        ({"a": [6, 5, 4, 3, 2, 1]}, "does not converge"),
        ({"a": [1, 1, 1, 0, 0, 0]}, "does not converge"),
        ({"a": [1, 3, 2, 5, 1, 2], "b": [0, 0, 0, 0, 1, 1]}, "separated by 'b', as"),
        ({"a": [1] * 6}, "never varies"),
        ({"a": [1, 3, 2, 5, 1, 2], "b": [2, 6, 4, 10, 2, 4]}, "follows from"),
        ({"a": [1, np.nan, 2, 5, 1, 2]}, "missing"),
    ],
)
def test_a_failed_fit_gives_no_number(factors, reason):
    with pytest.raises(CannotEstimateError, match=reason):
        cox_regression([1, 2, 3, 4, 5, 6], [1] * 6, factors)


def test_a_perfect_order_of_many_lives_is_found_before_it_overflows():
    with pytest.raises(CannotEstimateError, match="separated by 'a'"):
        cox_regression(np.arange(1, 2001), True, {"a": np.arange(2000)})


def test_the_fit_and_its_curve_agree_with_lifelines(recorded):
    fit, expected = fit_cox(recorded.time, recorded.failed, recorded.factors), recorded.cox
    found = {
        "coefficients": [effect.coefficient for effect in fit.effects],
        "hazard_ratio_lower": [effect.hazard_ratio.lower for effect in fit.effects],
        "p_values": [effect.p_value for effect in fit.effects],
        "reliability": fit.reliability(recorded.given, expected["ages"]).value,
        "median": fit.b_life(recorded.given, 0.5).value,
    }
    for name, values in found.items():
        assert values == pytest.approx(expected[name], rel=1e-4), name


def test_with_ties_the_bands_and_the_test_agree_with_r(recorded):
    fit, given = fit_cox(recorded.tied, recorded.failed, recorded.factors), recorded.given
    test = fit.proportionality()
    found = {
        "coefficients": [effect.coefficient for effect in fit.effects],
        "proportionality_p_values": [*test.p_values, test.p_value],
        "reliability": np.ravel(astuple(fit.reliability(given, [1000, 2000, 3000]))),
        "median": astuple(fit.b_life(given, 0.5)),
        "from_1100_to_2000": astuple(fit.reliability(given, 900, age=1100).at(0)),
    }
    for name, values in found.items():
        assert values == pytest.approx(recorded.r[name], rel=1e-5), name


def test_the_curve_claims_nothing_that_the_record_does_not_show(recorded):
    fit = fit_cox(recorded.time, recorded.failed, recorded.factors)
    band = fit.reliability(recorded.given, [0, 1, recorded.time.max() + 1])
    assert astuple(band.at(0)) == (1, 1, 1)
    assert band.lower[1] < band.value[1] == 1
    assert np.isnan(astuple(band.at(2))).all()
    gentle = fit.b_life({"starts": -2000, "trips": 0}, 0.9)
    assert gentle.lower <= recorded.time.max() < gentle.value == np.inf
    assert fit.b_life(recorded.given, 0.001).lower == 0


def test_a_ratio_that_rises_with_age_is_found():
    random = np.random.default_rng(0)
    worn = np.arange(200) % 2
    factors = {"worn": worn, "idle": random.normal(size=200)}
    test = fit_cox(random.weibull(1 + 2 * worn), True, factors).proportionality()
    assert test.p_value < 0.001
    assert test.drift[0] > 3 > abs(test.drift[1])
