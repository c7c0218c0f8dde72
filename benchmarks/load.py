"""Readings of healthy machines under changing load, and of filters that are cleaned.

Everything is in margin (1 at nominal, 0 at the limit) against hours.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter
from scipy.special import expit

from benchmarks.wear import YEAR, Noise, cycle, plus, shifts, wander, white
from monitor.maths.arrays import Floats

WEEK = 168.0
WIND_FARM_INPUTS = ["power", "speed", "wind", "ambient", "nacelle"]


def as_margin(reading: Floats) -> Floats:
    """With nominal at the median, and the limit 1.6 times as far off as the healthy peaks."""
    usual, peak = np.nanquantile(reading, [0.5, 0.999])
    return 1 - (reading - usual) / (1.6 * (peak - usual))


def heat(load: Noise, lag: float = 3.0) -> Noise:
    """The temperature that follows `load` with a lag, by the hour."""
    kept = np.exp(-1 / lag)

    def temperature(rng: Generator, hours: Floats) -> Floats:
        drive = load(rng, hours)
        return drive[0] + lfilter([1 - kept], [1, -kept], drive - drive[0])

    return temperature


def modes(levels: tuple[float, ...], stay: float) -> Noise:
    """One of several duties, each kept for `stay` hours on average."""

    def load(rng: Generator, hours: Floats) -> Floats:
        spell = np.cumsum(rng.random(len(hours)) < 1 / stay)
        return rng.choice(levels, spell[-1] + 1)[spell]

    return load


def wind(rng: Generator, hours: Floats) -> Floats:
    """Mostly light, and at full power for days on end."""
    return expit(wander(2.5, 0.97)(rng, hours) - 1.5)


_WEATHER = plus(wander(0.08, 0.99), cycle(0.08, 24), white(0.02))
LOADS: dict[str, Noise] = {
    "shifts and weekends": plus(heat(plus(shifts(-0.6, 24, 8), shifts(-0.6, WEEK, 48))), _WEATHER),
    "wind": plus(heat(wind), _WEATHER),
    "wind and seasons": plus(heat(wind), _WEATHER, cycle(0.3, YEAR)),
    "modes for days": plus(heat(modes((0, 0.5, 0.6, 1), 72), lag=8), _WEATHER),
    "modes for weeks": plus(heat(modes((0, 0.5, 0.6, 1), 500), lag=24), _WEATHER),
    "outdoors": plus(_WEATHER, cycle(0.3, YEAR)),
}


def cleaned(hours: Floats, periods: Floats, rates: Floats, power: float = 1.0) -> Floats:
    """A filter that is cleaned after each of `periods`, and then no more.

    In each cycle it clogs as the `power` of its age times one of `rates`, which has one more.
    """
    starts = np.append(0, np.cumsum(periods))
    turn = np.searchsorted(starts, hours, side="right") - 1
    return 1 - (rates[turn] * (hours - starts[turn])) ** power


def real_plants(folder: Path) -> Iterator[tuple[str, Floats, Floats]]:
    """The name, hours and margins [contours, readings] of machines that were mostly healthy."""
    farm = pd.read_csv(folder / "fleets" / "wind-farm" / "readings.csv.gz", parse_dates=["time"])
    hours = (farm["time"] - farm["time"].min().floor("D")).dt.total_seconds().to_numpy() / 3600
    watched = farm.drop(columns=["time", "asset", *WIND_FARM_INPUTS])
    margins = np.array([as_margin(watched[name].to_numpy()) for name in watched])
    for asset in farm["asset"].unique():
        own = (farm["asset"] == asset).to_numpy() & ~np.isnan(margins).any(axis=0)
        yield "wind farm", hours[own], margins[:, own]
    for name, file, every in (
        ("transformer", "ETTh1.csv", 1.0),
        ("gas turbine", "gt_2011.csv", 1.0),
        ("pump rig", "skab-anomaly-free.csv", 1 / 3600),
    ):
        table = pd.read_csv(folder / "plant" / file, sep="[,;]", engine="python")
        readings = table.select_dtypes("number").to_numpy().T
        yield name, every * np.arange(len(table)), np.array([as_margin(r) for r in readings])
