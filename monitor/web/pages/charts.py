"""Charts as shapes in per cent of their frame, so that one drawing fits every screen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from monitor.engine.evaluate.detail import ContourDetail, Curves, NormalCourse
from monitor.engine.plant import Contour
from monitor.maths.arrays import Floats
from monitor.web.backend import Row
from monitor.web.pages.axes import Scale, Tick, time_ticks, value_ticks
from monitor.words import MINUTE, YEAR

_HEADROOM = 0.1
_FAR_OUTSIDE = 1000  # per cent; browsers draw paths badly that reach much further
_FURTHEST = 100 * YEAR


@dataclass(frozen=True)
class LevelLine:
    kind: str
    value: float
    text: str
    below: bool = False  # where its text goes


@dataclass(frozen=True)
class Chart:
    x: Scale
    y: Scale
    times: list[Tick]
    values: list[Tick]
    levels: Sequence[LevelLine]
    paths: dict[str, str]  # by CSS class, from back to front
    latest: tuple[float, float]
    now: float | None  # where a forecast follows


def contour_chart(detail: ContourDetail, row: Row, zone: tzinfo) -> Chart | None:
    contour, history, now = detail.contour, detail.history, row["time"]
    drawn = np.isfinite(history.middle)
    if not drawn.any():
        return None
    # A fan with no decay behind it would only picture how short the history is.
    fan = detail.fan if row["state"] == "decaying" else None
    levels = _levels(contour, float(history.middle[drawn].mean()))
    end = max(now, history.time[-1], min(fan.time[-1], now + _FURTHEST) if fan else now)
    x, y = _frame(history.time[0], end, [*history.middle[drawn], *(each.value for each in levels)])
    paths = {"scatter": _band(history, x, y)}
    if fan:
        paths |= {"fan": _band(fan, x, y), "forecast": _line(fan.time, fan.middle, x, y)}
    paths["trend"] = _line(history.time, history.middle, x, y)
    latest = history.time[drawn][-1], history.middle[drawn][-1]
    times, values = time_ticks(x.start, x.end, zone), value_ticks(y.end, y.start)
    return Chart(x, y, times, values, levels, paths, latest, now if fan else None)


def normal_chart(course: NormalCourse, zone: tzinfo) -> Chart:
    """What a contour read, against what was expected of it."""
    expected, actual, time = course.expected, course.actual, course.expected.time
    x, y = _frame(time[0], time[-1], [*actual, *expected.middle])
    paths = {
        "scatter": _band(expected, x, y),
        "expected": _line(time, expected.middle, x, y),
        "trend": _line(time, actual, x, y),
    }
    times, values = time_ticks(x.start, x.end, zone), value_ticks(y.end, y.start)
    return Chart(x, y, times, values, [], paths, (time[-1], actual[-1]), None)


def reliability_chart(rows: Sequence[Row], norm: float, zone: tzinfo) -> Chart | None:
    """The chart of an asset's past reliability."""
    known = [
        (row["time"], 100 * row["reliability"]) for row in rows if row["reliability"] is not None
    ]
    if len(known) < 2:
        return None
    time, share = np.array(sorted(known)).T
    x, y = _frame(time[0], time[-1], [*share, 100 * norm, 100])
    values = [
        (value, f"{text}%") for value, text in value_ticks(y.end, y.start) if 0 <= value <= 100
    ]
    levels = [LevelLine("tolerance", 100 * norm, f"norm {100 * norm:g}%")]
    paths, latest = {"trend": _line(time, share, x, y)}, (time[-1], share[-1])
    return Chart(x, y, time_ticks(x.start, x.end, zone), values, levels, paths, latest, None)


def _levels(contour: Contour, typical: float) -> list[LevelLine]:
    """The level lines. A label faces away from its neighbour, the nominal's from the readings."""
    nominal, levels = contour.nominal, []
    for side in contour.sides:
        upper = side.limit > nominal
        tolerance = round(side.tolerance, 2 - math.floor(math.log10(abs(side.limit - nominal))))
        levels += [
            LevelLine("limit", side.limit, f"limit {side.limit:g}", below=not upper),
            LevelLine("tolerance", side.tolerance, f"tolerance {tolerance:g}", below=upper),
        ]
    if levels:
        levels.append(
            LevelLine("nominal", nominal, f"nominal {nominal:g}", below=typical > nominal)
        )
    return levels


def _frame(start: float, end: float, values: Sequence[float]) -> tuple[Scale, Scale]:
    low, high = min(values), max(values)
    room = _HEADROOM * ((abs(high) or 1) if math.isclose(low, high) else high - low)
    return Scale(min(start, end - MINUTE), end), Scale(high + room, low - room)


def _line(time: Floats, value: Floats, x: Scale, y: Scale) -> str:
    points = [
        f"{x(at)},{min(max(y(height), -_FAR_OUTSIDE), _FAR_OUTSIDE)}"
        for at, height in zip(time.tolist(), value.tolist(), strict=True)
        if math.isfinite(at) and not math.isnan(height)
    ]
    return f"M{' '.join(points)}" if points else ""


def _band(curves: Curves, x: Scale, y: Scale) -> str:
    time, edge = np.append(curves.time, curves.time[::-1]), np.append(curves.low, curves.high[::-1])
    return _line(time, edge, x, y)
