"""What the engine still has of a contour's past, as curves in its unit."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.engine.levels import Levels
from monitor.engine.update.samples import Samples
from monitor.engine.update.sensor_faults import Fault, screen
from monitor.maths.arrays import Flags, Floats
from monitor.maths.baseline.periods import SLOTS, PeriodMeans
from monitor.maths.trace import Trace

BAND = 2  # deviations
_FULL = 0.9  # of the usual count, which leaves room for a few lost readings


@dataclass(frozen=True)
class Curves:
    """A curve with a band, in the contour's unit and at Unix times."""

    time: Floats
    middle: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class ContourPast:
    readings: Samples  # those in the window; NaN where the sensor gave no valid value
    means: Samples  # at the middle of each period, across repairs
    period: float  # seconds
    trace: Trace  # of this life
    levels: Levels

    @classmethod
    def of(cls, levels: Levels, raw: Samples, periods: PeriodMeans, trace: Trace) -> Self:
        """From tables that have this contour's row alone."""
        samples, fault = screen(levels, raw)
        readings = samples.valued(np.where(fault == Fault.NONE, samples.value, np.nan))
        slots = _whole(periods.count[0].astype(np.float64))
        period = float(periods.length[0])
        time = periods.start(np.arange(SLOTS)[None])[0, slots] + period / 2
        time = time.clip(periods.first[0], periods.last[0])
        means = Samples(np.zeros(len(time), np.int64), time, periods.mean[0, slots])
        return cls(readings, means, period, trace, levels)

    def trend(self, life: Trace, start: float = -math.inf, end: float = math.inf) -> Curves:
        """The means of one life between two times, with the scatter of its readings.

        A trace's buckets get finer toward the present, and so their means noisier. They are evened
        out here, or a steady contour would seem to run wild at its end.
        """
        held = np.flatnonzero(life.count[0])
        wanted = np.zeros(life.count.shape, np.bool_)
        wanted[0, held[around(life.time[0, held], start, end)]] = True
        even = life.keep(wanted).even() if wanted.any() else life.keep(wanted)
        slots = _whole(even.count[0])
        mean = even.mean[0, slots]
        reach = BAND * np.sqrt(even.scatter[0, slots] / even.count[0, slots])
        curves = self.levels.off_trend_scale(np.array([[mean, mean - reach, mean + reach]]))
        return Curves(even.time[0, slots], *curves[0])


def around(time: Floats, start: float, end: float) -> slice:
    """The rising times from `start` to `end`, and the next one beyond each that a line leads to."""
    first, last = np.searchsorted(time, start), np.searchsorted(time, end, "right")
    beside = len(time) == 0 or time[0] > end or time[-1] < start
    return slice(0) if beside else slice(max(int(first) - 1, 0), int(last) + 1)


def _whole(count: Floats) -> Flags:
    """The slots with readings, less an end that is only part full, since its mean is noisier."""
    held = count > 0
    if held.any():
        ends = np.flatnonzero(held)[[0, -1]]
        held[ends] = count[ends] >= _FULL * np.median(count[held])
    return held
