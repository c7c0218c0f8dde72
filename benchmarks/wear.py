"""Simulated wear with a known end, and healthy signals that only look like wear.

Everything is in margin (1 at nominal, 0 at the limit) against hours.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter
from scipy.special import expit

from monitor.maths.arrays import Floats

YEAR = 8760.0
Curve = Callable[[Generator, Floats], Floats]  # the margin lost, by the share of life used
Noise = Callable[[Generator, Floats], Floats]  # by the hour


@dataclass(frozen=True)
class Case:
    hours: Floats
    margin: Floats
    left: float  # hours from the last reading to failure


Kind = Callable[[Generator], Case]


def white(deviation: float) -> Noise:
    return lambda rng, hours: rng.normal(0, deviation, len(hours))


def wander(deviation: float, correlation: float) -> Noise:
    """A stationary first-order autoregression, by the reading."""

    def noise(rng: Generator, hours: Floats) -> Floats:
        shocks = rng.normal(0, deviation, len(hours))
        shocks[1:] *= np.sqrt(1 - correlation**2)
        return lfilter([1], [1, -correlation], shocks)

    return noise


def cycle(amplitude: float, period: float) -> Noise:
    return lambda rng, hours: amplitude * np.sin(2 * np.pi * (hours / period + rng.random()))


def shifts(height: float, period: float, off: float) -> Noise:
    return lambda rng, hours: (
        height * (((hours / period + rng.random()) % 1 < off / period) - off / period)
    )


def sawtooth(height: float, period: float) -> Noise:
    return lambda rng, hours: height * (0.5 - (hours / period + rng.random()) % 1)


def steps(*heights: float) -> Noise:
    def noise(rng: Generator, hours: Floats) -> Floats:
        at = hours[-1] * rng.uniform(0.11, 0.92, len(heights))
        return (hours[:, None] > at) @ np.array(heights)

    return noise


def slow_step(rng: Generator, hours: Floats) -> Floats:
    """A change of duty that takes days or weeks to come through."""
    begun = hours - hours[-1] * rng.uniform(0.05, 0.8)
    return -0.15 * np.clip(begun / rng.uniform(24, 500), 0, 1)


def heavy_tails(rng: Generator, hours: Floats) -> Floats:
    return 0.03 * rng.standard_t(3, len(hours))


def outliers(rng: Generator, hours: Floats) -> Floats:
    return (rng.random(len(hours)) < 0.03) * rng.normal(0, 0.3, len(hours))


def bursts(rng: Generator, hours: Floats) -> Floats:
    return -0.3 * (wander(1, 0.8)(rng, hours) > 2.8)


def regeneration(rng: Generator, hours: Floats) -> Floats:
    """A battery's capacity comes back a little after each rest, and soon fades again."""
    rests = (rng.random(len(hours)) < 0.06) * rng.exponential(0.05, len(hours))
    return lfilter([1], [1, -0.85], rests - 0.003)


def plus(*noises: Noise) -> Noise:
    return lambda rng, hours: np.sum([noise(rng, hours) for noise in noises], axis=0)


def line(_: Generator, used: Floats) -> Floats:
    return used


def exponential(rng: Generator, used: Floats, rates: tuple[float, float] = (2, 5)) -> Floats:
    rate = rng.uniform(*rates)
    return np.expm1(rate * used) / np.expm1(rate)


def paris(_: Generator, used: Floats) -> Floats:
    return ((1 - 0.7 * used) ** -1.5 - 1) / (0.3**-1.5 - 1)


def runaway(_: Generator, used: Floats) -> Floats:
    """Nearly straight for most of the life, with a pole just past its end."""
    return np.log1p(-0.98 * used) / np.log(0.02)


def rupture(rng: Generator, used: Floats) -> Floats:
    """Kachanov's creep damage, whose rate is all but infinite at the end."""
    exponent = rng.uniform(0.3, 0.6)
    return (1 - (1 - 0.99 * used) ** exponent) / (1 - 0.01**exponent)


def battery(rng: Generator, used: Floats) -> Floats:
    """A film that grows as the root of age, and then plating that feeds on itself."""
    film = rng.uniform(0.3, 0.6)
    return film * np.sqrt(used) + (1 - film) * exponential(rng, used, (3, 7))


def power(low: float, high: float) -> Curve:
    return lambda rng, used: used ** rng.uniform(low, high)


def knee(low: float, high: float, before: Curve | None = None) -> Curve:
    """A knee between `low` and `high` of the way to the last reading."""

    def curve(rng: Generator, used: Floats) -> Floats:
        start = used[-1] * rng.uniform(low, high)
        slow = 0.0 if before is None else rng.uniform(0.15, 0.35)
        fast = np.maximum(used - start, 0) / (1 - start)
        return (1 - slow) * fast + (0 if before is None else slow * before(rng, used))

    return curve


def bathtub(rng: Generator, used: Floats) -> Floats:
    run_in, wear_out = rng.uniform(0.15, 0.35), rng.uniform(0.25, 0.5)
    early = run_in * -np.expm1(-used / rng.uniform(0.03, 0.1))
    return early + (1 - run_in - wear_out) * used + wear_out * used ** rng.uniform(4, 8)


def logistic(rng: Generator, used: Floats) -> Floats:
    middle, rate = rng.uniform(0.6, 0.9), rng.uniform(5, 9)
    start, end = expit(-rate * middle), expit(rate * (1 - middle))
    return (expit(rate * (used - middle)) - start) / (end - start)


def wear(
    curve: Curve,
    noise: Noise,
    readings: int = 600,
    every: float = 1.0,
    seen: tuple[float, float] = (0.6, 0.9),
) -> Kind:
    """Regular readings up to a random share of the life, within `seen`."""

    def kind(rng: Generator) -> Case:
        hours = every * np.arange(readings)
        life = hours[-1] / rng.uniform(*seen)
        return Case(hours, 1 - curve(rng, hours / life) + noise(rng, hours), life - hours[-1])

    return kind


def accumulated(increments: Callable[[Generator, int], Floats], noise: Noise) -> Kind:
    """Hourly random damage, seen for 600 hours on the units that last well beyond them."""

    def kind(rng: Generator) -> Case:
        hours, margin = np.arange(600.0), np.zeros(1)
        while margin[:600].min() <= 0.05 or margin.min() > 0:
            margin = 1 - np.cumsum(increments(rng, 5000))
        return Case(hours, margin[:600] + noise(rng, hours), np.argmax(margin <= 0) - hours[-1])

    return kind


def anywhere(curve: Curve, seen: tuple[float, float] = (0.6, 0.9)) -> Kind:
    """8 to 2,000 readings, a minute to a month apart, with any noise and from any start."""

    def kind(rng: Generator) -> Case:
        readings = int(8 * 250 ** rng.random())
        intervals = [h for h in (1 / 60, 1, 8, 24, 168, 720) if 24 <= h * readings <= 10 * YEAR]
        noise = wander(0.004 * 12 ** rng.random(), rng.choice([0, 0.5, 0.8]))
        case = wear(curve, noise, readings, rng.choice(intervals), seen)(rng)
        return replace(case, margin=rng.uniform(0.55, 1.1) * case.margin)

    return kind


def altered(kind: Kind, change: Callable[[Generator, Case], Case]) -> Kind:
    return lambda rng: change(rng, kind(rng))


def _shocks(rng: Generator, hours: int) -> Floats:
    return rng.poisson(1 / 60, hours) * rng.exponential(0.07, hours)


def _drift_and_shocks(rng: Generator, hours: int) -> Floats:
    return 1 / 1600 + rng.poisson(1 / 130, hours) * rng.exponential(0.08, hours)


def _varying_duty(rng: Generator, hours: int) -> Floats:
    return np.exp(wander(0.5, 0.98)(rng, np.arange(float(hours)))) / 900


def _with_gap(rng: Generator, case: Case) -> Case:
    silent = np.abs(case.hours - rng.uniform(125, 425)) < 75
    kept = np.append((~silent & (rng.random(len(silent)) < 0.5))[:-1], True)
    return Case(case.hours[kept], case.margin[kept], case.left)


def _at_odd_times(rng: Generator, case: Case) -> Case:
    kept = np.append(np.sort(rng.choice(len(case.hours) - 1, 19, replace=False)), -1)
    return Case(case.hours[kept], case.margin[kept], case.left)


def _quantised(_: Generator, case: Case) -> Case:
    return replace(case, margin=np.round(case.margin * 20) / 20)


def _noisier_with_wear(rng: Generator, case: Case) -> Case:
    return replace(case, margin=case.margin + rng.normal(0, 0.005 + 0.15 * (1 - case.margin)))


def _one_wild(rng: Generator, case: Case) -> Case:
    wild = np.arange(len(case.hours)) == rng.integers(1, len(case.hours) - 1)
    return replace(case, margin=case.margin + wild * rng.choice([-0.4, 0.4]))


def _in_campaigns(rng: Generator, case: Case) -> Case:
    """Only the 40 readings before the end, and before each of a few earlier dates."""
    kept = (case.hours[-1] - case.hours) % (len(case.hours) // rng.integers(1, 4) - 40) < 40
    return Case(case.hours[kept], case.margin[kept], case.left)


def _wild_last(rng: Generator, case: Case) -> Case:
    return replace(case, margin=np.append(case.margin[:-1], rng.uniform(-1, 2)))


WEARING: dict[str, Kind] = {
    "line, white noise": wear(line, white(0.05)),
    "line, autocorrelated 0.9": wear(line, wander(0.05, 0.9)),
    "line, autocorrelated 0.97": wear(line, wander(0.05, 0.97)),
    "line, heavy tails": wear(line, heavy_tails),
    "line, daily cycle": wear(line, plus(white(0.025), cycle(0.1, 24))),
    "line, weekends": wear(line, plus(white(0.02), shifts(0.1, 168, 48)), 2000),
    "line, under one season": wear(line, plus(white(0.02), cycle(0.1, YEAR)), 365, 24),
    "line, outliers": wear(line, plus(white(0.02), outliers), 200, 6),
    "line, wild last reading": altered(wear(line, white(0.03), 100, 6), _wild_last),
    "line, one wild of 25": altered(wear(line, white(0.02), 25, 24), _one_wild),
    "line, in campaigns": altered(wear(line, white(0.02), 4000), _in_campaigns),
    "line, gaps": altered(wear(line, white(0.05)), _with_gap),
    "line, quantised": altered(wear(line, white(0)), _quantised),
    "line, no noise": wear(line, white(0)),
    "line, 5 readings": wear(line, white(0.02), 5, 720),
    "line, 10 readings": wear(line, white(0.03), 10),
    "line, regeneration": wear(line, plus(white(0.005), regeneration), 120, 12),
    "random walk": accumulated(lambda rng, n: rng.normal(1 / 800, 0.004, n), white(0.02)),
    "gamma process": accumulated(lambda rng, n: rng.gamma(0.05, 1 / 40, n), white(0.01)),
    "shocks": accumulated(_shocks, white(0.01)),
    "drift and shocks": accumulated(_drift_and_shocks, white(0.02)),
    "varying duty": accumulated(_varying_duty, white(0.02)),
    "exponential": wear(exponential, white(0.03)),
    "exponential, no noise": wear(exponential, white(0)),
    "exponential, autocorrelated": wear(exponential, wander(0.03, 0.9)),
    "exponential, growing noise": altered(wear(exponential, white(0)), _noisier_with_wear),
    "exponential, 20 odd times": altered(wear(exponential, white(0.02), every=5), _at_odd_times),
    "exponential, every minute": wear(
        exponential, plus(white(0.05), wander(0.02, 0.99)), 20_000, 1 / 60
    ),
    "exponential, late": wear(
        partial(exponential, rates=(30, 80)), white(0.02), 3000, seen=(0.98, 0.995)
    ),
    "runaway": wear(runaway, white(0.01)),
    "creep rupture": wear(rupture, white(0.02)),
    "battery fade": wear(battery, white(0.02)),
    "crack growth": wear(paris, white(0.03)),
    "crack growth, 12 readings": wear(paris, white(0.01), 12, 168),
    "power 1.5 to 4": wear(power(1.5, 4), white(0.02)),
    "square root": wear(power(0.45, 0.7), white(0.02)),
    "logistic": wear(logistic, white(0.02)),
    "bathtub": wear(bathtub, white(0.02), seen=(0.5, 0.9)),
    "bathtub, 30 readings": wear(bathtub, white(0.01), 30, 24, seen=(0.5, 0.9)),
    "flat, then a knee": wear(knee(0.6, 0.85), white(0.05)),
    "line, then a knee": wear(knee(0.6, 0.9, line), white(0.02)),
    "square root, then a knee": wear(knee(0.7, 0.9, power(0.5, 0.5)), white(0.01)),
    "knee not yet begun": wear(knee(1.02, 1.2, line), white(0.02), seen=(0.6, 0.8)),
    "knee after 7 months": wear(knee(0.98, 0.99), white(0.03), 5000, seen=(0.985, 0.995)),
    "knee after 2 years": wear(
        knee(0.994, 0.997), plus(wander(0.02, 0.8), cycle(0.03, 24)), 17_520, seen=(0.996, 0.999)
    ),
}

AT_ANY_AGE: dict[str, Curve] = {
    "line": line,
    "exponential": exponential,
    "crack growth": paris,
    "creep rupture": rupture,
    "battery fade": battery,
    "bathtub": bathtub,
}

WARNED: dict[str, Curve] = {
    "line": line,
    "exponential": exponential,
    "knee": knee(0.7, 0.92),
    "bathtub": bathtub,
}

HEALTHY: dict[str, Noise] = {
    "white noise": white(0.08),
    "wander": wander(0.08, 0.95),
    "slow wander": wander(0.05, 0.995),
    "very slow wander": plus(white(0.02), wander(0.05, 0.999)),
    "day and week": plus(white(0.025), cycle(0.1, 24), shifts(0.1, 168, 48)),
    "shifts": plus(white(0.02), shifts(0.3, 24, 8)),
    "seasons": plus(wander(0.02, 0.9), cycle(0.04, 24), cycle(0.15, YEAR)),
    "monthly swing": plus(white(0.03), cycle(0.12, 720)),
    "weekly cleaning": plus(white(0.02), sawtooth(0.2, 168)),
    "monthly cleaning": plus(white(0.02), sawtooth(0.2, 720)),
    "bursts": plus(white(0.02), bursts),
    "outliers": plus(heavy_tails, outliers),
    "one step": plus(white(0.02), steps(-0.15)),
    "one slow step": plus(white(0.02), slow_step),
    "four steps": plus(white(0.02), steps(-0.12, 0.1, -0.1, -0.08)),
    "run-in": plus(white(0.02), lambda _, hours: 0.25 * np.exp(-hours / 100)),
}
