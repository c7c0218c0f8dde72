import numpy as np
import pytest
from scipy import stats
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM

from monitor.maths.failures.estimate import CannotEstimateError
from monitor.maths.failures.periods import Periods
from monitor.maths.failures.rates import (
    Verdict,
    compare_levels,
    compare_matched_levels,
    compare_shapes,
)


def periods(failures, hours=1000):
    return Periods.of(failures, np.resize(hours, len(failures)))


@pytest.mark.parametrize(
    ("unit", "verdict"),
    [
        ([1, 2, 1, 2], Verdict.UNKNOWN),
        ([60, 62, 58, 61], Verdict.SAME),
        ([2, 3, 12, 20], Verdict.DIFFERS),
    ],
)
def test_the_three_verdicts(unit, verdict):
    assert compare_shapes(periods(unit), periods([500] * 4, 9000)).verdict is verdict


def test_alpha_over_two_periods_is_the_binomial_tail():
    shape = compare_shapes(periods([6, 14]))
    assert shape.gap == pytest.approx(0.2)
    assert shape.alpha == pytest.approx(stats.binomtest(6, 20).pvalue, abs=0.015)
    assert shape.chance_gap < shape.threshold <= shape.real_gap


def test_a_small_fleet_does_not_raise_false_alarms():
    random = np.random.default_rng(0)
    draws = random.poisson(5, (100, 2, 4))
    verdicts = [compare_shapes(periods(unit), periods(fleet)).verdict for unit, fleet in draws]
    assert verdicts.count(Verdict.DIFFERS) <= 9


def test_the_level_ratio_is_exact():
    level = compare_levels(periods([9]), periods([30], 10_000))
    low, high = stats.binomtest(9, 39).proportion_ci()
    assert (level.ratio.lower, level.ratio.upper) == pytest.approx(
        (10 * low / (1 - low), 10 * high / (1 - high))
    )


def test_a_unit_with_no_failures_has_a_level_but_no_shape():
    unit, fleet = periods([0, 0]), periods([20, 20])
    assert compare_levels(unit, fleet).p_value < 0.001
    with pytest.raises(CannotEstimateError, match="the unit has no failures"):
        compare_shapes(unit, fleet)


def test_a_period_sat_out_is_left_out():
    assert compare_shapes(periods([6, 0, 14], [1000, 0, 1000])).gap == pytest.approx(0.2)


def test_with_the_same_share_of_hours_throughout_matching_is_the_exact_test():
    unit, fleet = Periods.of([2, 9], [100, 300]), Periods.of([5, 20], [900, 2700])
    matched, exact = compare_matched_levels(unit, fleet), stats.binomtest(11, 36, 0.1)
    bounds = np.array(exact.proportion_ci())
    assert [matched.ratio.lower, matched.ratio.upper] == pytest.approx(9 * bounds / (1 - bounds))
    assert matched.p_value == pytest.approx(2 * stats.binom.sf(10, 36, 0.1))


def test_the_matched_ratio_is_that_of_poisson_regression_and_its_test_errs_on_the_safe_side():
    unit, fleet = Periods.of([1, 6, 14], [100, 200, 300]), Periods.of([6, 7, 3], [900, 500, 200])
    design = np.column_stack([np.repeat([1, 0], 3), np.tile(np.eye(3), (2, 1))])
    both = Periods.concatenate([unit, fleet])
    fit = GLM(both.failures, design, families.Poisson(), exposure=both.hours).fit()
    level = compare_matched_levels(unit, fleet)
    assert level.ratio.value == pytest.approx(np.exp(fit.params[0]))
    shares = np.repeat(unit.hours / (unit.hours + fleet.hours), [7, 13, 17])
    exact = 2 * stats.poisson_binom.sf(20, shares)
    assert exact < level.p_value < 3 * exact
