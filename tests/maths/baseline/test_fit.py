import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from monitor.errors import InputError
from monitor.maths.baseline.fit import Baselines
from monitor.maths.baseline.moments import Moments
from monitor.maths.baseline.statistics import COLLINEAR, CONSTANT, statistics, williams_kloot
from monitor.maths.baseline.terms import Terms

TERMS = Terms.parse(["load", "air"])


def one(count):
    return np.zeros(count, dtype=np.int64)


def sums(factors, value, terms=TERMS):
    return Moments.empty(1, terms).add(terms, one(len(value)), factors, value)


def correct(baselines, factors, value, terms=TERMS):
    factors, value = np.array(factors, float), np.array(value, float)
    return baselines.correct(terms, one(len(value)), factors, value)


def bearing(count=300, seed=0, curve=0.002):
    rng = np.random.default_rng(seed)
    factors = rng.uniform([20, -5], [100, 30], (count, 2))
    load, air = factors.T
    return factors, 40 + 0.1 * load + curve * load**2 + 0.6 * air + rng.normal(0, 0.5, count)


def assert_agrees_with_statsmodels(factors, value):
    a, b = factors.T
    design = sm.add_constant(np.column_stack([a, b, a**2, b**2, a * b]))
    expected = sm.OLS(value, design).fit()
    baselines = Baselines.fit(sums(factors, value))
    found = statistics(TERMS, baselines, 0)
    coefficients = [found.intercept] + [term.coefficient for term in found.terms]
    assert coefficients == pytest.approx(expected.params, rel=1e-7)
    assert [term.t for term in found.terms] == pytest.approx(expected.tvalues[1:], rel=1e-7)
    assert [term.p for term in found.terms] == pytest.approx(expected.pvalues[1:], abs=1e-7)
    assert (found.r_squared, found.f) == pytest.approx((expected.rsquared, expected.fvalue))
    assert found.residual_deviation == pytest.approx(np.sqrt(expected.scale))
    upper = expected.get_prediction(design).conf_int(obs=True, alpha=0.01)[:, 1]
    assert correct(baselines, factors, upper).deviation == pytest.approx(1.0)
    assert correct(baselines, factors, value).value == pytest.approx(value.mean() + expected.resid)


def test_the_fit_agrees_with_statsmodels():
    assert_agrees_with_statsmodels(*bearing())


def test_a_gas_turbines_discharge_pressure_agrees_with_statsmodels(public_data):
    turbine = pd.read_csv(public_data / "plant" / "gt_2011.csv")
    assert_agrees_with_statsmodels(turbine[["TEY", "AT"]].to_numpy(), turbine["CDP"].to_numpy())


def test_sums_do_not_depend_on_how_readings_are_batched():
    factors, value = bearing()
    row, value = np.arange(300) % 3, value + 1e6
    whole = Moments.empty(4, TERMS).add(TERMS, row, factors, value)
    parts = Moments.empty(4, TERMS)
    for part in np.split(np.arange(300), [0, 1, 2, 50, 299]):
        parts = parts.add(TERMS, row[part], factors[part], value[part])
    for name, column in whole.named().items():
        np.testing.assert_allclose(parts.named()[name], column, rtol=1e-7)


def test_readings_without_their_conditions_are_left_out():
    factors, value = bearing()
    factors[:10, 0] = np.nan
    baselines = Baselines.fit(sums(factors, value))
    corrected = correct(baselines, factors, value)
    assert baselines.count[0] == 290
    assert corrected.inside.tolist() == [False] * 10 + [True] * 290
    assert corrected.value[:10].tolist() == value[:10].tolist()


def test_constant_and_collinear_terms_are_dropped_and_named():
    terms = Terms.parse(["load", "amps", "volts"], ["load", "amps", "volts"])
    load = np.linspace(20, 100, 50)
    factors = np.column_stack([load, 3 + 0.7 * load, np.full(50, 400.1)])
    found = statistics(terms, Baselines.fit(sums(factors, 2 * load, terms)), 0)
    assert found.dropped == {"amps": COLLINEAR, "volts": CONSTANT}
    assert found.terms[0].coefficient == pytest.approx(2)


def test_discrete_regimes_are_corrected_and_unseen_mixtures_refused():
    rng = np.random.default_rng(1)
    regime = rng.integers(0, 4, 2000)
    factors = np.array([[0, 0], [10, 3], [25, 6], [42, 8]])[regime] + rng.normal(0, 1e-3, (2000, 2))
    value = np.array([640, 600, 535, 550])[regime] + rng.normal(0, 0.3, 2000)
    baselines = Baselines.fit(sums(factors, value))
    corrected = correct(baselines, factors, value)
    assert corrected.inside.all()
    assert corrected.value.std() == pytest.approx(0.3, rel=0.05)
    assert not correct(baselines, [[40, 1]], [600]).inside[0]


def test_the_baseline_holds_only_near_the_fitted_range():
    baselines = Baselines.fit(sums(*bearing()))
    corrected = correct(baselines, [[103, 10], [115, 10], [60, -12]], [70, 70, 70])
    assert corrected.inside.tolist() == [True, False, False]
    assert np.isnan(corrected.deviation).tolist() == [False, True, True]


def test_too_few_readings_change_nothing():
    for baselines in (Baselines.blank(1, TERMS), Baselines.fit(sums(*bearing(10)))):
        corrected = correct(baselines, [[60, 10]], [55])
        assert (baselines.fitted[0], corrected.inside[0], corrected.value[0]) == (False, False, 55)


def test_an_exact_fit_finds_no_deviation_in_rounding():
    factors, _ = bearing()
    value = factors @ [0.1, 0.7]
    baselines = Baselines.fit(sums(factors, value))
    assert np.abs(correct(baselines, factors, value).deviation).max() < 0.01


def test_stated_coefficients_hold_everywhere():
    baselines = Baselines.stated(TERMS, {"load^2": 0.01, "air": 1}, {"load": 10, "air": 20})
    corrected = correct(baselines, [[1000, 25]], [10_050])
    assert corrected.value[0] == pytest.approx(10_050 - 9999 - 5)
    assert corrected.inside[0]
    assert np.isnan(corrected.deviation[0])


@pytest.mark.parametrize(
    ("coefficients", "reference", "message"),
    [
        ({"lood": 1}, {"load": 1, "air": 1}, "Did you mean 'load'"),
        ({"load": 1}, {"load": 1}, "lack a value for air"),
        ({"load": np.inf}, {"load": 1, "air": 1}, "finite"),
    ],
)
def test_bad_stated_coefficients_are_named(coefficients, reference, message):
    with pytest.raises(InputError, match=message):
        Baselines.stated(TERMS, coefficients, reference)


def test_williams_kloot_agrees_with_a_regression_on_the_readings():
    fitted, (factors, value) = sums(*bearing()), bearing(seed=1)
    models = Baselines.fit(fitted), Baselines.fit(fitted, TERMS.linear)
    y1, y2 = (value - correct(fit, factors, value).value + fit.level for fit in models)
    expected = sm.OLS(value - (y1 + y2) / 2, y1 - y2).fit()
    found = williams_kloot(*models, sums(factors, value), 0)
    assert (found.slope, found.t) == pytest.approx((expected.params[0], expected.tvalues[0]))
    assert found.favours == "first"
    assert williams_kloot(*models[::-1], fitted, 0).favours == "second"


def test_williams_kloot_favours_neither_without_curvature():
    moments = sums(*bearing(curve=0))
    full, linear = Baselines.fit(moments), Baselines.fit(moments, TERMS.linear)
    assert williams_kloot(full, linear, moments, 0).favours == "neither"
    assert williams_kloot(full, full, moments, 0).favours == "neither"
