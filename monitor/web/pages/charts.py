"""What each chart shows in a range of time. `static/plot.js` draws it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from monitor.engine.evaluate.detail import ContourDetail, NormalCourse
from monitor.engine.evaluate.past import Curves, around
from monitor.engine.plant import Contour
from monitor.engine.update.samples import Samples
from monitor.maths.arrays import Floats
from monitor.maths.extremes import extremes
from monitor.maths.trace import Trace
from monitor.web.backend import Row
from monitor.web.pages.time_range import TimeRange
from monitor.words import DAY, duration, rounded

_PERIODS = 400  # about one for each pixel of a chart's width
_GAP = 10  # usual steps; a line is not drawn across a longer silence
_HEADROOM = 0.1

_Column = list[float | None]


@dataclass(frozen=True)
class Layer:
    """A line, which None breaks, and perhaps a band about it."""

    kind: str
    name: str
    time: list[float]
    value: _Column
    band: str = ""  # its name
    low: _Column = field(default_factory=list)
    high: _Column = field(default_factory=list)


@dataclass(frozen=True)
class LevelLine:
    kind: str
    value: float
    text: str
    below: bool = False  # where its text goes


@dataclass(frozen=True)
class Chart:
    layers: Sequence[Layer]  # from back to front
    levels: Sequence[LevelLine]
    unit: str
    bottom: float
    top: float


def contour_chart(
    detail: ContourDetail, row: Row, closed: Sequence[Trace], shown: TimeRange
) -> Chart:
    """The readings, what is kept of older ones, and the forecast."""
    past, corrected = detail.past, row["corrected"] is not None
    layers = [_readings(past.readings, shown)]
    raw_from = past.readings.time.min(initial=math.inf)
    lives = [past.trend(life, shown.start, shown.end) for life in (*closed, past.trace)]
    first = np.concatenate([past.means.time + past.period / 2, *(life.time for life in lives)])
    if older := raw_from > max(shown.start, first.min(initial=math.inf)):
        name = "Daily means" if past.period == DAY else f"Means of {duration(past.period)}"
        layers.append(_layer("means", name, shown, past.means.time, past.means.value))
    if older or corrected:
        name = "Trend of each life" + ", corrected for conditions" * corrected
        layers.append(_banded("trend", name, "Scatter about it", shown, _joined(lives), math.inf))
    typical = row["value"] if row["value"] is not None else detail.contour.nominal
    chart = _chart(layers, _levels(detail.contour, typical), detail.contour.unit, shown)
    if fan := forecast_of(detail, row):
        forecast = _banded("forecast", "Likely course", "Its bounds", shown, fan)
        return _chart(layers, chart.levels, chart.unit, shown, forecast)
    return chart


def forecast_of(detail: ContourDetail, row: Row) -> Curves | None:
    """A fan with no decay behind it would only picture how short the history is."""
    return detail.fan if row["state"] == "decaying" else None


def normal_chart(course: NormalCourse, unit: str, shown: TimeRange) -> Chart:
    """What a contour read, against what was expected of it."""
    expected = _banded("expected", "Expected", "Usual range", shown, course.expected)
    actual = _layer("actual", "Actual", shown, course.expected.time, course.actual)
    return _chart([expected, actual], [], unit, shown)


def reliability_chart(rows: Iterable[Row], norm: float, shown: TimeRange) -> Chart:
    known = {row["time"]: row["reliability"] for row in rows if row["reliability"] is not None}
    time, share = np.array(sorted(known.items())).reshape(-1, 2).T
    # Old results are thinned, so a long step between two is no silence.
    layer = _layer("actual", "Reliability", shown, time, 100 * share, math.inf)
    level = LevelLine("tolerance", 100 * norm, f"norm {rounded(100 * norm, 9)}%")
    return _chart([layer], [level], "%", shown)


def _readings(readings: Samples, shown: TimeRange) -> Layer:
    valid = readings[~np.isnan(readings.value)]
    some, name = valid[around(valid.time, shown.start, shown.end)], "Readings"
    gap = _longest_step(some.time)
    if len(some) > 2 * _PERIODS:
        # A day times a power of two, so that the picture holds still from one refresh to the next.
        period = DAY * 2 ** math.ceil(math.log2((shown.end - shown.start) / _PERIODS / DAY))
        kept = extremes(some.row, some.time, some.value, period)
        if len(kept) < len(some):
            name = "Readings, thinned to their peaks and dips"
        some, gap = some[kept], gap + 2 * period
    left_out = np.isnan(readings.value) & (readings.time >= shown.start)
    if count := int((left_out & (readings.time <= shown.end)).sum()):
        name += f" ({count:,} invalid left out)"
    return _layer("readings", name, shown, some.time, some.value, gap)


def _joined(lives: Sequence[Curves]) -> Curves:
    """One curve, broken between lives."""
    tables = [np.array([c.time, c.middle, c.low, c.high]) for c in lives if len(c.time)]
    breaks = [
        np.array([[(a[0, -1] + b[0, 0]) / 2], [np.nan], [np.nan], [np.nan]])
        for a, b in pairwise(tables)
    ]
    table = np.hstack([np.zeros((4, 0)), *tables, *breaks])
    return Curves(*table[:, np.argsort(table[0], kind="stable")])


def _banded(
    kind: str, name: str, band: str, shown: TimeRange, curves: Curves, gap: float | None = None
) -> Layer:
    line, low, high = (
        _layer(kind, name, shown, curves.time, values, gap)
        for values in (curves.middle, curves.low, curves.high)
    )
    return Layer(kind, name, line.time, line.value, band, low.value, high.value)


def _layer(
    kind: str, name: str, shown: TimeRange, time: Floats, value: Floats, gap: float | None = None
) -> Layer:
    gap, known = _longest_step(time) if gap is None else gap, np.isfinite(time)
    own = around(time[known], shown.start, shown.end)
    time, value = time[known][own], value[known][own]
    after = np.flatnonzero(np.diff(time) > gap) + 1
    time = np.insert(time, after, (time[after - 1] + time[after]) / 2)
    values = np.insert(value, after, np.nan).tolist()
    brief = [float(f"{each:.9g}") if math.isfinite(each) else None for each in values]
    return Layer(kind, name, time.round(6).tolist(), brief)


def _longest_step(time: Floats) -> float:
    return _GAP * float(np.median(np.diff(time))) if len(time) > 1 else math.inf


def _chart(
    layers: Sequence[Layer],
    levels: Sequence[LevelLine],
    unit: str,
    shown: TimeRange,
    *unscaled: Layer,
) -> Chart:
    """Scaled to hold its levels, and what `layers` have within the range."""
    heights = [level.value for level in levels]
    for layer in layers:
        inside = [shown.start <= time <= shown.end for time in layer.time]
        for column in filter(None, (layer.value, layer.low, layer.high)):
            pairs = zip(column, inside, strict=True)
            heights += (y for y, seen in pairs if y is not None and (seen or not any(inside)))
    low, high = min(heights, default=0.0), max(heights, default=0.0)
    room = _HEADROOM * ((abs(high) or 1) if math.isclose(low, high) else high - low)
    drawn = [layer for layer in (*layers, *unscaled) if layer.time]
    return Chart(drawn, levels, unit, low - room, high + room)


def _to_a_hundredth(value: float, of: float) -> float:
    return round(value, 2 - math.floor(math.log10(abs(of)))) if of else value


def _levels(contour: Contour, typical: float) -> list[LevelLine]:
    """The level lines. A label faces away from its neighbour, the nominal's from the readings."""
    nominal, levels = contour.nominal, []

    def line(kind: str, value: float, *, below: bool) -> LevelLine:
        return LevelLine(kind, value, f"{kind} {rounded(value, 6)}", below)

    usual = typical if math.isnan(nominal) else nominal
    for side in contour.sides:
        upper = side.limit > usual
        levels.append(line("limit", side.limit, below=not upper))
        if side.tolerance != side.limit:
            tolerance = _to_a_hundredth(side.tolerance, side.limit - side.tolerance)
            levels.append(line("tolerance", tolerance, below=upper))
    if levels and not math.isnan(nominal):
        reserve = min(abs(side.limit - nominal) for side in contour.sides)
        levels.append(line("nominal", _to_a_hundredth(nominal, reserve), below=typical > nominal))
    return levels
