import numpy as np
import pytest
from scipy import stats

from monitor.maths.shares import Share, bounds_held, effective_units


@pytest.mark.parametrize(("hits", "trials"), [(0, 4), (7, 10), (6, 6)])
def test_whole_trials_get_the_exact_binomial_interval(hits, trials):
    exact = stats.binomtest(hits, trials).proportion_ci()
    assert Share.among(hits / trials, trials) == pytest.approx((hits / trials, *exact))


def test_one_long_life_among_short_ones_counts_as_little_more_than_one():
    assert effective_units(np.array([0, 0, 1, 2]), np.array([1.0, 1, 2, 2])) == 3
    assert effective_units(np.arange(3), np.array([100.0, 1, 1])) == pytest.approx(1.04, abs=0.01)


def test_more_forecasts_of_the_same_lives_do_not_narrow_the_interval():
    life, reached = np.arange(4), np.array([0.5, 2, 2, 2])
    few, many = (
        bounds_held(life.repeat(n), reached.repeat(n), np.full(4 * n, True), np.ones(4 * n))
        for n in (1, 100)
    )
    assert few == pytest.approx(many)
    assert few == pytest.approx(Share.among(0.75, 4))


def test_censored_bounds_are_totalled_as_scipy_does():
    random = np.random.default_rng(0)
    reached, failed = random.integers(0, 15, 60) / 10, random.random(60) < 0.4
    weight = random.integers(1, 4, 60)
    data = stats.CensoredData.right_censored(reached.repeat(weight), ~failed.repeat(weight))
    held = bounds_held(np.arange(60), reached, failed, weight.astype(float))
    assert held.value == pytest.approx(stats.ecdf(data).sf.evaluate(0.99))


def test_with_every_bound_cut_short_nothing_is_known():
    assert np.isnan(bounds_held(np.arange(2), np.full(2, 0.5), np.full(2, False), np.ones(2))).all()
