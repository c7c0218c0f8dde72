import numpy as np
import pytest

from monitor.maths.issued import IssuedForecasts


def one_by_one(count, most, seed):
    """Forecasts a second apart, thinned as they come."""
    every = IssuedForecasts(np.arange(float(count)), *np.ones((4, count)))
    random, kept = np.random.default_rng(seed), every[:0]
    for row in range(count):
        kept = IssuedForecasts.concatenate([kept, every[row : row + 1]]).thinned(most, random)
    return kept


def test_a_long_life_keeps_its_whole_weight_and_detail_at_its_end():
    kept = one_by_one(3000, 80, seed=0)
    assert (len(kept), kept.weight.sum()) == (80, 3000)
    assert kept.time[-5:].tolist() == [2995, 2996, 2997, 2998, 2999]
    assert (kept.weight <= 1 + (3000 - kept.time) / 4).all()


def test_any_stretch_of_time_keeps_its_weight_on_average():
    every = IssuedForecasts(np.arange(24.0), *np.ones((4, 24)))
    random = np.random.default_rng(0)
    samples = [every.thinned(6, random) for _ in range(500)]
    for end in (1, 5, 13, 20):
        before = np.array([kept.weight[kept.time < end].sum() for kept in samples])
        assert before.mean() == pytest.approx(end, abs=3 * before.std() / np.sqrt(500))
    assert (every.weight == 1).all()
