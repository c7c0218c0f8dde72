import numpy as np
import pytest

from monitor.maths.maintenance.policies import PolicyOutcome, ServedLives, first_work

LIVES = ServedLives(
    np.array([100.0, 200, 300, 150]), np.array([1, 1, 1, 0], bool), np.full(4, 10.0)
)


def test_running_to_failure_pays_for_a_life_that_was_cut_short():
    assert LIVES.under(np.inf) == PolicyOutcome(3, 0, 0, 31 / 750)


def test_work_at_the_moment_of_failure_is_too_late():
    outcome = LIVES.under(np.array([100, 150, 240, np.inf]))
    assert (outcome.failures, outcome.planned) == (1, 2)
    assert (outcome.life_lost, outcome.cost_rate) == pytest.approx((110 / 600, 13 / 640))


@pytest.mark.parametrize("ratio", [1.1, 3, 10])
def test_no_interval_on_a_fine_grid_beats_the_best(ratio):
    rng = np.random.default_rng(2)
    lives = ServedLives(100 * rng.weibull(2, 30), rng.random(30) < 0.7, np.full(30, ratio))
    least = min(lives.under(age).cost_rate for age in np.arange(1, 300, 0.25))
    assert 0.98 * least <= lives.under(lives.best_interval()).cost_rate <= least


def test_work_is_ordered_when_it_cannot_wait_for_the_next_evaluation():
    life, age = np.repeat([0, 1, 2, 3], 3), np.tile([0.0, 10, 20], 4)
    due = np.array([[15, 18, 50], [15, 18, 50], [np.inf, 11, 50], [np.inf] * 3]).ravel()
    work = first_work(life, age, due, lead_time=np.array([0, 6, 5, 0, 0]))
    assert work.tolist() == [18, 15, 15, np.inf, np.inf]
