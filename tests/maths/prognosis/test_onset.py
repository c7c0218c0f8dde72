import numpy as np
import pytest
from scipy import stats

from monitor.maths.lifetime import SCORES, Lifetime
from monitor.maths.prognosis.bound import Risks
from monitor.maths.prognosis.onset import OnsetLaw


def bound(law, *ages, mean_life=np.nan):
    return law.life(np.array(ages, float), np.full(len(ages), mean_life), 0.95).quantile(0.05)


def all_failed(lengths, **keys):
    return OnsetLaw(np.array(lengths, float), np.ones(len(lengths), bool), **keys)


def test_the_bound_at_a_constant_rate():
    assert bound(OnsetLaw.none(), 1000) == pytest.approx(108.03, abs=0.005)
    assert bound(all_failed([10_000, 15_000, 24_000]), 1000) == pytest.approx(738.2, abs=0.05)


def test_a_life_that_was_learned_while_running_is_not_counted_again():
    law = OnsetLaw(np.array([600.0]), np.array([False]), running=600)
    assert bound(law, 1000) == pytest.approx(108.03, abs=0.005)


@pytest.mark.parametrize("shape", [0.7, 1, 4])
def test_many_censored_lives_give_the_true_weibull_law(shape):
    true, rng = stats.weibull_min(shape, scale=1000), np.random.default_rng(0)
    length, stop = true.rvs(5000, random_state=rng), rng.uniform(500, 3000, 5000)
    ages = np.array([100, 500, 1000])
    found = bound(OnsetLaw(np.minimum(length, stop), length <= stop), *ages)
    assert found == pytest.approx(true.isf(0.95 * true.sf(ages)) - ages, rel=0.06)


@pytest.mark.parametrize("shape", [1, 4])
def test_the_bound_from_five_failures_holds(shape):
    true, rng = stats.weibull_min(shape), np.random.default_rng(0)
    ages = true.ppf([0.01, 0.3, 0.6])
    found = np.array([bound(all_failed(true.rvs(5, random_state=rng)), *ages) for _ in range(200)])
    assert ((true.sf(ages + found) / true.sf(ages)).mean(axis=0) >= 0.93).all()


def test_an_asset_that_outlives_the_whole_fleet_is_taken_to_be_unlike_it():
    assert bound(all_failed([90, 95, 100, 105, 110]), 1000) > 0.03 * 1000


def test_own_age_decides_within_the_laws_weight():
    lengths, ages = [1000, 2000, 3000], (1, 800, 10**6)
    whole, half, none = (bound(all_failed(lengths, weight=w), *ages) for w in (1, 0.5, 0))
    assert half == pytest.approx([whole[0] / 2, none[1], whole[2] * 2])
    assert none == pytest.approx(bound(OnsetLaw.none(), *ages))


def blended(decay_bound, evidence, mean_life=np.nan):
    age = np.full(len(evidence), 1000.0)
    decay = Lifetime(np.outer(np.ones(len(age)), decay_bound * np.exp(0.2 * (SCORES + 1.645))))
    onset = OnsetLaw.none().life(age, np.full(len(age), mean_life), 0.95)
    return Risks.of(decay, evidence, age, onset, 0.95).life.quantile(0.05)


@pytest.mark.parametrize(("mean_life", "start"), [(np.nan, 108.03), (99_000, 3479)])
def test_the_bound_moves_from_onset_to_decay_without_a_jump(mean_life, start):
    bounds = blended(500, np.linspace(0, 1.2, 1201), mean_life)
    assert bounds[[0, -1]] == pytest.approx([start, 500], rel=1e-3)
    assert np.abs(np.diff(np.log(bounds))).max() < 0.03
    assert bounds.max() <= 1.001 * max(start, 500)


def test_readings_that_leave_little_count_without_evidence_of_decay():
    assert blended(50, np.zeros(1), mean_life=1e6) == pytest.approx(50, rel=1e-3)
