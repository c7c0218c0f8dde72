import numpy as np
import pytest
from scipy import integrate, optimize, stats

from monitor.maths.lifetime import LEVELS, Lifetime
from monitor.maths.maintenance.timing import cheapest, cost_rate, service

LAWS = [stats.weibull_min(3, scale=1000), stats.lognorm(0.3, scale=400), stats.norm(500, 40)]


def one(*values):
    return (np.array([float(value)]) for value in values)


def by_integration(law, age, ratio, time):
    return (1 + (ratio - 1) * law.cdf(time)) / (age + integrate.quad(law.sf, 0, time)[0])


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("age", "ratio"), [(0, 3), (0, 10), (2000, 10), (500, 100)])
def test_the_cheapest_time_is_scipys(law, age, ratio):
    best = optimize.minimize_scalar(
        lambda time: by_integration(law, age, ratio, time), bounds=(1, law.median())
    )
    life = Lifetime(law.ppf(LEVELS)[None])
    (found,) = cheapest(life, *one(age, ratio))
    assert found == pytest.approx(best.x, rel=0.05)
    assert cost_rate(life, *one(age, ratio, best.x))[0] == pytest.approx(best.fun, rel=0.002)


def test_an_endless_tail_is_no_reason_to_wait():
    quantiles = np.where(LEVELS < 0.7, stats.norm(500, 40).ppf(LEVELS), np.inf)
    assert 350 < cheapest(Lifetime(quantiles[None]), *one(1000, 10))[0] < 450


def test_a_cheap_failure_is_waited_for_no_longer_than_the_median():
    life = Lifetime(LAWS[0].ppf(LEVELS)[None])
    assert cheapest(life, *one(0, 1.01))[0] == pytest.approx(LAWS[0].median())


def test_service_of_an_exponential_life():
    life = Lifetime(stats.expon(scale=100).ppf(LEVELS)[None])
    assert service(life, *one(150))[0] == pytest.approx(100 * (1 - np.exp(-1.5)), rel=0.01)
