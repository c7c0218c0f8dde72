"""A quick, seeded part of `benchmarks.calibration`."""

import numpy as np
import pytest

from benchmarks import wear
from benchmarks.calibration import Score, alarms, bearing, evaluate, real_cases
from monitor.maths.trace import Trace

TIGHT = {
    "line, white noise": 0.85,
    "line, autocorrelated 0.9": 0.55,
    "line, autocorrelated 0.97": 0.40,
    "line, heavy tails": 0.85,
    "line, daily cycle": 0.70,
    "line, outliers": 0.80,
    "line, wild last reading": 0.70,
    "line, one wild of 25": 0.55,
    "line, in campaigns": 0.65,
    "line, gaps": 0.80,
    "line, 10 readings": 0.55,
    "random walk": 0.50,
    "gamma process": 0.40,
    "shocks": 0.22,
    "exponential": 0.60,
    "exponential, autocorrelated": 0.45,
    "exponential, 20 odd times": 0.45,
    "exponential, late": 0.60,
    "crack growth": 0.55,
    "bathtub": 0.50,
    "flat, then a knee": 0.75,
    "square root, then a knee": 0.60,
    "knee after 7 months": 0.55,
}


@pytest.mark.parametrize("kind", TIGHT)
def test_the_bound_holds_and_is_tight(kind):
    rng = np.random.default_rng(0)
    score = Score.of([wear.WEARING[kind](rng) for _ in range(200)])
    assert score.held >= 0.92
    assert score.tight >= TIGHT[kind]
    assert score.noticed >= 0.9


@pytest.mark.parametrize(
    ("name", "tight"),
    [
        ("lasers", 0.45),
        ("cracks", 0.6),
        ("filters", 0.4),
        ("turbofan-sensor", 0.22),
        ("bearings", 0.15),
    ],
)
def test_the_bound_holds_on_real_wear(public_data, name, tight):
    score = Score.of(real_cases(public_data / "wear" / name))
    assert score.held >= 0.85
    assert score.tight >= tight


@pytest.mark.parametrize("kind", ["line", "exponential", "crack growth", "bathtub"])
def test_the_bound_holds_in_the_last_tenth_of_life(kind):
    rng, late = np.random.default_rng(0), wear.anywhere(wear.AT_ANY_AGE[kind], (0.9, 0.99))
    score = Score.of([late(rng) for _ in range(200)])
    assert score.held >= 0.95
    assert score.tight >= 0.4


@pytest.mark.parametrize("kind", wear.WARNED)
def test_failures_are_warned_of_a_week_ahead(kind):
    rng, hours = np.random.default_rng(0), np.arange(3000 - 168.0)
    weather = wear.wander(0.03, 0.9)
    lost = [wear.WARNED[kind](rng, hours / 3000) + weather(rng, hours) for _ in range(10)]
    assert all(alarms(hours, 1 - np.array(lost), every=96))


def test_healthy_signals_seldom_raise_alarms():
    rng, hours = np.random.default_rng(0), np.arange(wear.YEAR)
    margins = np.array([0.6 + noise(rng, hours) for noise in wear.HEALTHY.values() for _ in "ab"])
    assert sum(map(len, alarms(hours, margins, every=71))) <= 0.1 * len(margins)


def test_a_real_bearing_is_warned_of_before_its_limit(public_data):
    hours, margin = bearing(public_data)
    (raised,) = alarms(hours, margin[None], every=6, horizon=48)
    assert 90 < raised[0] < hours[np.argmax(margin <= 0)] - 3


@pytest.mark.parametrize("minutes", range(0, 60, 10))
def test_that_warning_does_not_depend_on_when_in_the_hour_it_is_looked_for(public_data, minutes):
    hours, margin = bearing(public_data)
    ends = np.argmax(margin <= 0) - np.arange(30, 60, 6) - minutes // 10  # 5 to 10 hours before
    result = evaluate(Trace.of([hours[:end] for end in ends], [margin[:end] for end in ends]))
    assert result.warrant.max() >= 1
