import numpy as np
import pytest
from scipy import stats

from monitor.maths.maintenance.spares import failures_ahead


def test_forecasts_alone_give_the_poisson_binomial():
    chances = np.random.default_rng(0).uniform(0, 1, 37)
    found, law = failures_ahead(chances, 3, 0, 0.95), stats.poisson_binom(chances)
    assert (found.lower, found.upper) == tuple(law.ppf([0.05, 0.95]))
    assert found.mean == pytest.approx(law.mean())


def test_forecasts_and_history_together_agree_with_simulation():
    rng, chances = np.random.default_rng(1), np.array([0.9, 0.5, 0.5, 0.1])
    counts = (rng.random((200_000, 4)) < chances).sum(axis=1)
    counts += rng.poisson(0.8 * rng.gamma(6.5, size=len(counts)))
    found = failures_ahead(chances, 6, 0.8, 0.95)
    assert (found.lower, found.upper) == tuple(np.quantile(counts, [0.05, 0.95]))
    assert found.mean == pytest.approx(counts.mean(), rel=0.01)


@pytest.mark.parametrize("rate", [1, 5, 40])
def test_the_upper_end_holds_though_the_rate_is_only_estimated(rate):
    past = stats.poisson(rate)
    seen = np.arange(past.ppf(1e-4), past.ppf(1 - 1e-4))
    uppers = [failures_ahead(np.zeros(0), count, 1, 0.95).upper for count in seen]
    assert past.pmf(seen) @ past.cdf(uppers) >= 0.94


def test_no_history_gives_no_figure():
    assert failures_ahead(np.zeros(0), 0, np.inf, 0.95) is None
