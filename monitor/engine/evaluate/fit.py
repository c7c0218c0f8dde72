"""Every forecast and bound of a batch of contours, each toward its more urgent limit."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.engine.evaluate.costly_fits import FitMemos, costly_fits
from monitor.engine.evaluate.margin import Margin
from monitor.engine.levels import Levels
from monitor.engine.update.trend import ContourTrend
from monitor.maths.arrays import Columns, Flags, Floats, Ints
from monitor.maths.lifetime import LEVELS, Lifetime
from monitor.maths.margin.line import Line
from monitor.maths.prognosis.cycles import RoutineCycle
from monitor.maths.prognosis.forecast import DecayForecast
from monitor.maths.prognosis.recovery import recovery

LINE_FIGURES = (
    "linear_ttf",
    "linear_lower",
    "linear_upper",
    "box_lower",
    "bootstrap_lower",
    "bootstrap_upper",
    "cone_min",
    "cone_max",
)


@dataclass(frozen=True)
class ContourFit(Columns):
    """Each contour's forecast and line. Durations are in usage, counted from `usage`."""

    usage: Floats  # at the newest reading in the trend
    side: Ints
    forecast: DecayForecast
    lived: Floats  # the usage that the trend spans
    line: Line  # through the margin
    line_figures: Floats  # [rows, LINE_FIGURES]
    no_line_fits: Flags  # within the sensor's accuracy
    recovered: Floats  # Unix time of an unannounced return to health
    recovered_usage: Floats
    cyclic: Flags  # it is cleaned again and again, so a return to health is no repair
    routine: Flags  # in a cycle like those before, which warrants no alarm
    failed: Flags  # the arithmetic broke down

    @classmethod
    def unknown(cls, rows: int) -> Self:
        return cls(
            usage=np.full(rows, np.nan),
            side=np.zeros(rows, np.int64),
            forecast=DecayForecast.unknown(rows),
            lived=np.zeros(rows),
            line=Line.empty(rows),
            line_figures=np.full((rows, len(LINE_FIGURES)), np.nan),
            no_line_fits=np.zeros(rows, np.bool_),
            recovered=np.full(rows, np.nan),
            recovered_usage=np.full(rows, np.nan),
            cyclic=np.zeros(rows, np.bool_),
            routine=np.zeros(rows, np.bool_),
            failed=np.zeros(rows, np.bool_),
        )


def fit(
    trend: ContourTrend, levels: Levels, confidence: float, memos: FitMemos | None = None
) -> ContourFit:
    """`memos` serve one `confidence`."""
    result = ContourFit.unknown(len(levels))
    wanted = levels.forecast & (trend.line.count > 0)
    row, side = np.nonzero(wanted[:, None] & ~np.isnan(levels.limit))
    if not len(row):
        return result
    if not np.array_equal(row, np.arange(len(levels))):
        trend, levels = trend[row], levels[row]
    sides = _fit_apart(trend, levels, side, confidence, memos or FitMemos())
    lower = sides.forecast.life.quantile(1 - confidence)
    linear = sides.line_figures[:, LINE_FIGURES.index("linear_lower")]
    order = np.lexsort((linear, lower, sides.forecast.evidence < 1, row))
    rows, first = np.unique(row[order], return_index=True)
    result[rows] = sides[order[first]]
    return result


def _fit_apart(
    trend: ContourTrend, levels: Levels, side: Ints, confidence: float, memos: FitMemos
) -> ContourFit:
    """Halve a batch that breaks down, until the contour at fault stands alone."""
    try:
        return _fit(Margin.of(trend, levels, side), levels, side, confidence, memos)
    except (ArithmeticError, IndexError, ValueError):
        if len(side) == 1:
            broken = ContourFit.unknown(1)
            broken.failed[:] = True
            return broken
    halves = (slice(len(side) // 2), slice(len(side) // 2, None))
    return ContourFit.concatenate(
        [_fit_apart(trend[h], levels[h], side[h], confidence, memos) for h in halves]
    )


def _fit(
    margin: Margin, levels: Levels, side: Ints, confidence: float, memos: FitMemos
) -> ContourFit:
    restart = recovery(margin.trace)
    cycle = RoutineCycle.of(margin.trace, restart)
    margin.restart(restart)
    trace, line, now = margin.trace, margin.line, margin.trace.last
    recovered = np.where(trace.count > 0, trace.time, np.inf).min(axis=1)

    costly = costly_fits(margin, levels, confidence, memos)
    predicted, earliest = costly.forecast, costly.crossings[:, 2]
    routine = cycle.explains(predicted, now)
    predicted.warrant[routine] = 0
    if (linear := levels.linear & predicted.life.known).any():
        predicted.life[linear] = _line_life(margin[linear])
    figures = (
        line.crossing(now),
        *line.fieller(now, confidence, margin.noise),
        line.box(now, confidence, margin.noise),
        costly.crossings,
    )
    return ContourFit(
        usage=now,
        side=side,
        forecast=predicted,
        lived=now - trace.first,
        line=line,
        line_figures=np.column_stack(figures),
        no_line_fits=np.isnan(earliest) & ~np.isnan(levels.accuracy) & (line.count > 2),
        recovered=np.where(np.isnan(restart), np.nan, recovered),
        recovered_usage=restart,
        cyclic=~np.isnan(cycle.due),
        routine=routine,
        failed=np.zeros(len(side), np.bool_),
    )


def _line_life(margin: Margin) -> Lifetime:
    """Fieller's bounds at every level, as a distribution."""
    line, now = margin.line, margin.trace.last
    quantiles = [line.fieller(now, max(p, 1 - p), margin.noise)[int(p > 0.5)] for p in LEVELS]
    return Lifetime(np.maximum.accumulate(np.column_stack(quantiles), axis=1))
