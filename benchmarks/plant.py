"""A simulated site of any size, for the speed benchmarks."""

from collections.abc import Iterator

import numpy as np

from monitor.config.load import parse_config
from monitor.config.plant import build_plant
from monitor.engine.engine import Engine, WindowBounds
from monitor.engine.readings import Channel, Channels, Readings
from monitor.engine.state.registry import AssetRegistry
from monitor.engine.state.settling import settle
from monitor.engine.update.samples import RECENT
from monitor.words import DAY

WIDTH = 10  # contours to an asset
CONTOURS = "[equipment.pump.contours]\n" + "".join(
    f"c{n} = {{ nominal = 60, tolerance = 80, limit = 90, accuracy = 4 }}\n" for n in range(WIDTH)
)
WINDOW = 10  # raw readings to a contour, which the default window leaves each of 100,000
_PART = 1000  # contours


def values(contour: np.ndarray, share: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """At each `share` of the history. One contour in ten has lost half its margin by the end."""
    worn = np.where(contour % 20 == 0, share, np.where(contour % 20 == 10, share**3, 0.0))
    return 60 + 15 * worn + rng.normal(0, 0.8, np.broadcast(contour, share).shape)


def history(contours: int, times: np.ndarray) -> Iterator[Readings]:
    rng, share = np.random.default_rng(0), (times - times[0]) / np.ptp(times)
    step = max(WIDTH, min(_PART, 2_000_000 // len(times) // WIDTH * WIDTH))
    for first in range(0, contours, step):
        channel = np.arange(first, min(first + step, contours))
        value = values(channel[:, None], share, rng).ravel()
        yield Readings(np.repeat(channel, len(times)), np.tile(times, len(channel)), value)


def filled_engine(contours: int, times: np.ndarray, window: int | None = None) -> Engine:
    """With a reading of every contour at each of `times`, and by default the daemon's window."""
    config = parse_config(CONTOURS)
    channels = Channels(Channel("pump", f"P{n // WIDTH}", f"c{n % WIDTH}") for n in range(contours))
    bounds = WindowBounds(window or config.store.window_readings, config.store.window_age)
    engine = Engine(AssetRegistry(build_plant(config)), channels, bounds=bounds)
    everyone = np.arange(contours)
    engine.absorb(
        Readings(everyone, np.full(contours, times[0]), np.full(contours, 60.0)), times[-1]
    )
    for number, readings in enumerate(history(contours, times[1:])):
        engine.absorb(readings, times[-1] + number * 1e-3)
    return engine


def every_contour(contours: int, time: float, rng: np.random.Generator) -> Readings:
    """One more reading of each."""
    everyone = np.arange(contours)
    return Readings(everyone, np.full(contours, time), values(everyone, np.ones(1), rng))


def aged_engine(contours: int, end: float, step: float) -> Engine:
    """A site whose state is as large as it gets: every period and bucket of 400 days is filled.

    Its latest readings are `step` apart, and the second that follows them has them settled.
    """
    latest = step * np.arange(2 * RECENT)[::-1]
    ages = [np.linspace(400 * DAY, 16 * DAY, 400), np.geomspace(15 * DAY, latest[0] + step, 200)]
    times, unsettled = end - np.concatenate([*ages, latest]), RECENT - 1
    engine = filled_engine(contours, times[:-unsettled], WINDOW * contours)
    for block in engine.registry.blocks:
        settle(block, np.full(len(block.levels), times[-unsettled - RECENT - 1]))
        block.pack()
    rng = np.random.default_rng(2)
    for time in times[-unsettled:]:
        engine.absorb(every_contour(contours, time, rng), time)
    return engine
