import numpy as np
import pytest

from benchmarks import load, wear
from benchmarks.calibration import alarms, evaluate
from monitor.maths.trace import Trace

HOURS = np.arange(2000.0)


def noisy(margin, deviation=0.01):
    return margin + np.random.default_rng(0).normal(0, deviation, np.shape(margin))


def judged(hours, margin):
    return evaluate(Trace.of([hours], [noisy(margin)]))


def evidence(hours, margin):
    return judged(hours, margin).evidence[0]


def test_the_first_days_of_a_daily_cycle_read_each_second_are_not_decay():
    hours = np.arange(0, 60, 1 / 3600)
    margins = 0.7 + 0.15 * np.sin(2 * np.pi * (hours / 24 + np.arange(4)[:, None] / 4))
    assert not any(alarms(hours, noisy(margins), every=3600))


def test_a_slight_trend_in_the_first_hours_is_still_being_learned():
    hours = np.arange(0, 3, 1 / 3600)
    assert evaluate(Trace.of([hours], [noisy(0.8 - hours / 30)])).learning[0]


def test_a_run_to_the_limit_within_minutes_is_noticed():
    seconds = np.arange(200.0)
    assert judged(seconds / 3600, 1 - seconds / 300).warrant[0] >= 1


def test_a_small_loss_counts_once_it_has_gone_on_for_weeks():
    assert evidence(HOURS / 20, 1 - HOURS / 25_000) < 1 <= evidence(HOURS / 2, 1 - HOURS / 25_000)


@pytest.mark.parametrize(
    "margin",
    [
        1 - HOURS / 10_000,
        0.6 - 0.15 * np.maximum(HOURS - 1500, 0) / 500,
        1 - 0.2 * (HOURS > 700) - 0.2 * (HOURS > 1800),
    ],
    ids=["a fifth in six weeks", "a slow step", "two steps"],
)
def test_these_are_decay_but_warrant_no_alarm(margin):
    result = judged(HOURS / 2, margin)
    assert result.warrant[0] < 1 <= result.evidence[0]


@pytest.mark.parametrize(
    "margin",
    [
        1 - 0.7 * (HOURS > 1500),
        1 - 0.9 * (HOURS == 1999),
        0.6 + 0.4 * np.exp(-HOURS / 100),
        0.9 - 0.25 * (HOURS % 400) / 400,
        0.2 + HOURS / 3000,
    ],
    ids=["step", "wild last reading", "run-in", "light cleaning", "improving"],
)
def test_these_are_not_decay(margin):
    assert evidence(HOURS, margin) < 1


@pytest.mark.parametrize("readings", [5, 12, 40, 70])
def test_one_wild_last_reading_is_never_decay(readings):
    assert evidence(24 * HOURS[:readings], np.append(np.full(readings - 1, 0.6), -0.1)) < 0.5


def test_many_shocks_in_one_direction_are_decay():
    shocks = (HOURS[:, None] > [200, 300, 900, 1000, 1400, 1900]) @ [0.1, 0.2, 0.05, 0.1, 0.15, 0.1]
    assert judged(HOURS, 1 - shocks).warrant[0] >= 1


def test_an_old_outage_does_not_hide_decay():
    assert evidence(HOURS, 1 - HOURS / 2800 - 0.9 * (np.abs(HOURS - 500) < 100)) >= 1


def test_a_cold_machine_that_warms_to_just_past_nominal_warrants_no_alarm():
    fall = 0.6 * HOURS[:300] / 300
    assert judged(HOURS[:300], 1.4 - fall).warrant < 1 <= judged(HOURS[:300], 1 - fall).warrant


def test_a_rise_like_the_swings_hidden_in_old_buckets_warrants_no_alarm():
    hours = np.arange(6000.0)
    swings = 0.45 * (hours % 100 < 20) * (hours < 5700)

    def warrant(before, rise):
        return judged(hours, 1 - before - rise * np.maximum(hours - 5900, 0) / 100).warrant[0]

    assert warrant(swings, 0.5) < 1
    assert warrant(0, 0.5) >= 1
    assert warrant(swings, 0.75) >= 1


def test_slow_wear_is_not_hidden_by_a_load_that_keeps_swinging():
    assert (
        judged(
            HOURS, 1 - HOURS / 5000 - wear.cycle(0.25, 24)(np.random.default_rng(0), HOURS)
        ).warrant[0]
        >= 1
    )


def test_a_quick_loss_must_be_larger_than_a_slow_one_for_an_alarm():
    margin = 1 - 0.42 * HOURS / 2000
    assert judged(HOURS / 200, margin).warrant[0] < 1 <= judged(HOURS / 10, margin).warrant[0]


def test_healthy_machines_under_load_seldom_raise_alarms():
    rng, hours = np.random.default_rng(0), np.arange(wear.YEAR)
    margins = np.array([load.as_margin(d(rng, hours)) for d in load.LOADS.values() for _ in "abcd"])
    assert sum(map(len, alarms(hours, margins, every=71))) <= 0.2 * len(margins)
