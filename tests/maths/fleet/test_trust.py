import numpy as np
import pytest

from monitor.maths.fleet.trust import LAW_WEIGHTS, Trial, Trust
from monitor.maths.lifetime import SCORES, Lifetime

LEFT = np.full(200, 100.0)
TRIAL = Trial(np.arange(200) // 5, np.tile(np.linspace(0.5, 0.89, 5), 40), LEFT, 0.95)


def forecast(bound):
    return Lifetime(np.outer(bound * np.ones(200), np.exp(0.3 * (SCORES + 1.645))))


@pytest.mark.parametrize(
    ("fleet", "own", "trust"),
    [(70, 40, Trust.FLEET), (70, 75, Trust.BOTH), (1, 25, Trust.OWN), (90, 150, Trust.FLEET)],
)
def test_the_tightest_bound_that_holds_is_trusted(fleet, own, trust):
    assert TRIAL.trust(forecast(fleet), forecast(own), list(Trust)) is trust


@pytest.mark.parametrize("seed", range(20))
def test_no_fleet_leaves_a_looser_bound_than_going_alone(seed):
    rng = np.random.default_rng(seed)
    alone = forecast(rng.uniform(0, 100, 200))
    fleet, *laws = (forecast(rng.uniform(0, rng.uniform(1, 140), 200)) for _ in LAW_WEIGHTS)
    own = dict(zip(LAW_WEIGHTS, [*laws, alone], strict=True))
    weighed = own[TRIAL.law_weight(own)]
    bound = TRIAL.trust(fleet, weighed, list(Trust)).bound(fleet, weighed)
    assert TRIAL.forecasts(bound, LEFT).tight >= TRIAL.forecasts(alone, LEFT).tight


@pytest.mark.parametrize("trust", Trust)
def test_an_unknown_forecast_gives_way_to_the_other(trust):
    known, unknown = forecast(50), Lifetime.unknown(200)
    for pair in ((known, unknown), (unknown, known)):
        assert (trust.bound(*pair).quantiles == known.quantiles).all()


def test_hopeful_own_evidence_leaves_the_fleets_median_alone():
    bound = Trust.BOTH.bound(forecast(50), forecast(10_000))
    assert bound.quantile(0.5) == pytest.approx(forecast(50).quantile(0.5))
    assert (bound.quantile(0.05) < forecast(50).quantile(0.21)).all()
    assert (np.diff(bound.quantiles) >= 0).all()
