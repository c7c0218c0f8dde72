import numpy as np
import pytest
from scipy.stats import binomtest

from monitor.daemon.soundness import onset_objection, wear_objection
from monitor.maths.prognosis.onset import OnsetLaw
from monitor.maths.scoring import Forecasts


def forecasts(lives, missed):
    """Three forecasts in each life. All three miss in the first `missed` lives."""
    life, ones = np.repeat(np.arange(lives), 3), np.ones(3 * lives)
    return Forecasts(life, ones / 2, ones, np.where(life < missed, 2.0, 0.5), 3 * ones)


@pytest.mark.parametrize(("lives", "fewest"), [(5, 2), (20, 4), (100, 10)])
def test_wear_is_refused_where_the_exact_binomial_test_rejects(lives, fewest):
    for missed in range(lives + 1):
        rejected = binomtest(missed, lives, 0.05, alternative="greater").pvalue < 0.05
        assert (
            bool(wear_objection(forecasts(lives, missed), 0.95)) == rejected == (missed >= fewest)
        )


def test_wear_that_could_not_be_tried_is_refused():
    assert "no failed life" in wear_objection(forecasts(0, 0), 0.95)


@pytest.mark.parametrize(
    ("lives", "shape", "watched"), [(3, 1, 1), (20, 1, 0.2), (30, 3, 2), (300, 1, 0.01)]
)
def test_a_law_of_weibull_lives_is_seldom_refused_however_censored(lives, shape, watched):
    rng, refused = np.random.default_rng(lives), 0
    for _ in range(40):
        length, watch = rng.weibull(shape, lives), rng.uniform(0.5, 1.5, lives) * watched
        refused += bool(onset_objection(OnsetLaw(np.fmin(length, watch), length < watch), 0.95))
    assert refused <= 4


def test_a_law_that_hides_early_failures_is_refused():
    """Four of twenty fail in their first hours, which a constant rate cannot describe."""
    law = OnsetLaw(np.array([5.0] * 4 + [1000.0] * 16), np.arange(20) < 4)
    assert "4 failed before its 95% bound" in onset_objection(law, 0.95)
