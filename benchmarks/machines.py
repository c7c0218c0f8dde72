"""Simulated machines under load and weather, read once an hour, for the `anomaly` benchmark."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from benchmarks.wear import wander
from monitor.maths.arrays import Floats

DAY, YEAR = 24.0, 8760.0
HOURS = np.arange(1.25 * YEAR)


@dataclass(frozen=True)
class Machine:
    contours: dict[str, Floats]  # `temp` is the one that may have a fault
    conditions: tuple[str, ...] = ()
    running: str | None = None
    repairs: Floats = field(default_factory=lambda: np.zeros(0))


# Each takes the site's air temperature, which sisters share.
Kind = Callable[[Generator, Floats], Machine]


def air(rng: Generator) -> Floats:
    """From any day of the year on: season, weather, and day and night."""
    season = 10 * np.sin(2 * np.pi * (HOURS / YEAR + rng.random()))
    return 12 + season + wander(3, 0.985)(rng, HOURS) + 3 * np.sin(2 * np.pi * HOURS / DAY)


def _noise(rng: Generator, deviation: float = 1.0) -> Floats:
    return wander(deviation, 0.8)(rng, HOURS)


def _load(rng: Generator) -> Floats:
    return np.clip(60 + wander(25, 0.97)(rng, HOURS), 10, 100)


def _spells(rng: Generator, on: float, off: float) -> Floats:
    """1 and 0 by turns, for about so many days each."""
    ends = np.cumsum(rng.uniform(0.5, 1.5, 400) * np.tile([on, off], 200)) * DAY
    return 1.0 - np.searchsorted(ends, HOURS) % 2


def steady(rng: Generator, _: Floats) -> Machine:
    return Machine({"temp": 60 + _noise(rng)})


def drifting(rng: Generator, _: Floats) -> Machine:
    return Machine({"temp": 60 + _noise(rng) + wander(1.5, 0.998)(rng, HOURS)})


def shifts(rng: Generator, _: Floats) -> Machine:
    hour = (HOURS + rng.uniform(0, 168)) % 168
    return Machine({"temp": 50 + 15 * ((hour < 120) & (hour % DAY < 16)) + _noise(rng)})


def outdoors(rng: Generator, _: Floats) -> Machine:
    return Machine({"temp": 45 + air(rng) + _noise(rng)})


def outdoors_with_sisters(rng: Generator, site: Floats) -> Machine:
    return Machine({"temp": 45 + site + _noise(rng)})


def loaded(rng: Generator, _: Floats) -> Machine:
    load, ambient = _load(rng), air(rng)
    heat = np.convolve(0.003 * load**2, np.full(4, 0.25))[: len(HOURS)] + 0.8 * ambient
    contours = {"temp": 35 + heat + _noise(rng), "oil": 30 + 0.6 * heat + _noise(rng)}
    return Machine(contours | {"load": load, "ambient": ambient}, ("load", "ambient"))


def loaded_unnamed(rng: Generator, site: Floats) -> Machine:
    return Machine(loaded(rng, site).contours)


def two_speeds(rng: Generator, _: Floats) -> Machine:
    speed = 1000 + 500 * _spells(rng, 40, 15)
    return Machine({"temp": 30 + 0.02 * speed + _noise(rng), "speed": speed}, ("speed",))


def two_speeds_unnamed(rng: Generator, _: Floats) -> Machine:
    fast = _spells(rng, 4, 2)
    return Machine({"temp": 50 + 10 * fast + _noise(rng), "flow": 40 + 15 * fast + _noise(rng)})


def stopping(rng: Generator, site: Floats) -> Machine:
    return Machine(stopping_unnamed(rng, site).contours, running="flow")


def stopping_unnamed(rng: Generator, _: Floats) -> Machine:
    runs = _spells(rng, 60, 6)
    return Machine({"temp": 20 + 40 * runs + _noise(rng), "flow": runs * (50 + _noise(rng))})


def heating(rng: Generator, _: Floats) -> Machine:
    """Shut down for the summer."""
    ambient = air(rng)
    demand = np.maximum(15 - np.convolve(ambient, np.full(24, 1 / 24), "same"), 0)
    temp = np.where(demand > 0, 45 + 1.5 * demand, 25) + _noise(rng)
    return Machine({"temp": temp, "demand": demand, "ambient": ambient}, ("demand", "ambient"))


def repaired(rng: Generator, _: Floats) -> Machine:
    """Each repair leaves it at another level."""
    repairs = np.cumsum(rng.uniform(15, 30, 3)) * DAY
    level = rng.normal(60, 4, 4)[np.searchsorted(repairs, HOURS)]
    return Machine({"temp": level + _noise(rng)}, repairs=repairs)


def cleaned(rng: Generator, _: Floats) -> Machine:
    cycle = rng.uniform(14, 40) * DAY
    return Machine({"temp": 50 + 10 * (HOURS % cycle) / cycle + _noise(rng, 0.5)})


def coarse(rng: Generator, _: Floats) -> Machine:
    return Machine({"temp": np.round(60 + wander(0.3, 0.999)(rng, HOURS))})


KINDS: tuple[Kind, ...] = (
    *(steady, drifting, shifts, outdoors, outdoors_with_sisters, loaded, loaded_unnamed),
    *(two_speeds, two_speeds_unnamed, stopping, stopping_unnamed, heating, repaired, cleaned),
    coarse,
)
