import math
from dataclasses import astuple

import numpy as np
import pytest
from scipy import linalg

from monitor.maths.failures.detection import FailureRates, RecordSimulation, Regime, Timeline
from monitor.maths.failures.estimate import CannotEstimateError
from monitor.maths.failures.periods import Periods

REGIME = Regime(period=4000, run_length=8, periodic_check=2000, storage_check=300)
USES = [5, 50, 500, 3000]


@pytest.mark.parametrize("use", USES)
def test_rare_failures_are_all_found(use):
    found = Timeline.of(REGIME, use).found(FailureRates(1e-9, 0.1, 0.3))
    assert found.total == pytest.approx(1e-9 * (1 + 0.1 * (4000 / use - 1)), rel=1e-4)


def test_a_unit_that_never_rests_hides_one_failure_at_most_until_each_check():
    found = Timeline.of(REGIME, 4000).found(FailureRates(0.002, 0.1, 0.25))
    assert astuple(found) == pytest.approx((0.0015, 0, (1 - math.exp(-1)) / 2000, 0))


@pytest.mark.parametrize("use", USES)
def test_idle_failures_part_between_starts_and_storage_checks_as_in_closed_form(use):
    regime = Regime(4000, 8, periodic_check=40_000, storage_check=300)
    found = Timeline.of(regime, use).found(FailureRates(0.02, 0.1, 0))
    # An idle spell is exponential, so after each storage check it starts afresh.
    fails, starts = 0.002, use / (8 * (4000 - use))
    stored = math.exp(-starts * 300)
    at_check = stored * (1 - math.exp(-fails * 300))
    at_start = 1 - stored - starts / (starts + fails) * (1 - math.exp(-(starts + fails) * 300))
    expected = np.array([at_start, at_check]) / (1 - stored) / 8
    assert [found.at_start, found.at_storage_check] == pytest.approx(expected, rel=0.01, abs=1e-6)


@pytest.mark.parametrize("use", USES)
def test_hidden_failures_follow_the_markov_chain_of_running_and_idleness(use):
    found = Timeline.of(REGIME, use).found(FailureRates(0.004, 0.1, 1 - 1e-9))
    duty = use / 4000
    stops, starts = 1 / 8, duty / (8 * (1 - duty))
    sound = [[-stops - 0.004, stops], [starts, -starts - 0.0004]]
    lasts = ([duty, 1 - duty] @ linalg.expm(2000 * np.array(sound))).sum()
    assert found.at_periodic_check == pytest.approx((1 - lasts) / (2000 * duty), rel=0.005)


def test_it_agrees_with_a_simulation_that_draws_every_failure():
    random, counts = np.random.default_rng(0), np.zeros(4)
    now = rested = hours = 0.0
    check, running, hidden, waiting = 500.0, False, False, False
    while now < 4e6:
        rate = 0.02 if running else 0.002
        turn = 1 / 8 if running else 1 / 392  # a use of 80 h in 4,000
        stored = math.inf if running else rested + 300
        then = min(now + random.exponential(1 / (rate + turn)), check, stored)
        hours, now, draw = hours + running * (then - now), then, random.random() * (rate + turn)
        if now == check:
            counts[2] += hidden + waiting
            check, hidden, waiting = check + 500, False, False
        elif now == stored:
            counts[3] += waiting
            rested, waiting = now, False
        elif draw < 0.3 * rate:
            hidden = True
        elif draw < rate:
            counts[0] += running
            waiting = not running
        else:
            counts[1] += waiting
            running, rested, waiting = not running, now, False
    found = Timeline.of(Regime(4000, 8, 500, 300), 80).found(FailureRates(0.02, 0.1, 0.3))
    assert (np.abs(np.array(astuple(found)) * hours - counts) < 3 * np.sqrt(counts)).all()


def test_the_seed_fixes_the_result_and_hardly_moves_it():
    rates = FailureRates(0.01, 0.1, 0.3)
    first, again, other = (Timeline.of(REGIME, 50, seed=s).found(rates).total for s in (0, 0, 1))
    assert first == again != other == pytest.approx(first, rel=0.002)


def test_the_matching_rate_is_the_one_that_made_the_record():
    rates, uses = FailureRates(0.01, 0.1, 0.3), np.array([18, 20, 23])
    failures = [round(1e4 * use * Timeline.of(REGIME, use).found(rates).total) for use in uses]
    simulation = RecordSimulation.of(Periods.of(failures, 1e4 * uses, 1e4), REGIME, 50)
    assert simulation.matching(0.1, 0.3).running == pytest.approx(0.01, rel=0.005)


def test_runs_and_checks_of_wildly_different_scales_are_refused():
    with pytest.raises(CannotEstimateError, match="differ too much"):
        Timeline.of(Regime(4000, 8, 2000, storage_check=0.001), 50)
