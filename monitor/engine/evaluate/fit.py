"""Every forecast and bound of a batch of contours, each toward its more urgent limit."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.engine.evaluate.memo import Memo, fingerprints
from monitor.engine.levels import Levels
from monitor.engine.update.trend import ContourTrend
from monitor.maths.arrays import Columns, Flags, Floats, Ints
from monitor.maths.lifetime import LEVELS, Lifetime
from monitor.maths.margin.bootstrap import bootstrap
from monitor.maths.margin.cone import cone
from monitor.maths.margin.line import Line
from monitor.maths.prognosis.closed import closed_part, is_uneventful
from monitor.maths.prognosis.cycles import RoutineCycle
from monitor.maths.prognosis.forecast import DecayForecast, forecast
from monitor.maths.prognosis.recovery import recovery
from monitor.maths.trace import Trace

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
_CALM = 0.25  # of the evidence that establishes decay: from here on it shortens the lower bound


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


@dataclass(frozen=True)
class Margin(Columns):
    """Trends as the margin toward one limit each."""

    trace: Trace
    line: Line
    tolerance: Floats
    noise: Floats
    zero: Floats  # the limit, on the trend's scale
    one: Floats  # nominal, likewise

    @classmethod
    def of(cls, trend: ContourTrend, levels: Levels, side: Ints) -> Self:
        row = np.arange(len(side))
        zero, one, tolerance = (
            levels.on_trend_scale(level)
            for level in (levels.limit[row, side], levels.nominal, levels.tolerance[row, side])
        )
        # On a logarithmic scale, noise counts as a share of the reading.
        noise = levels.noise / np.where(levels.multiplicative, np.exp(trend.line.level), 1.0)
        trace, line, span = (
            trend.trace.rescaled(zero, one),
            trend.line.rescaled(zero, one),
            one - zero,
        )
        return cls(trace, line, (tolerance - zero) / span, noise / np.abs(span), zero, one)

    def restart(self, usage: Floats) -> None:
        """Drop what came before `usage`, in the rows that have one."""
        rows = np.flatnonzero(~np.isnan(usage))
        if len(rows):
            trace = self.trace[rows]
            self.trace[rows] = trace = trace.keep(trace.usage >= usage[rows, None])
            self.line[rows] = Line.through(trace)


@dataclass(frozen=True)
class CostlyFits(Columns):
    """The costly part of a contour's fit."""

    forecast: DecayForecast
    crossings: Floats  # [rows, 4]: the usage left until the bootstrap's bounds, and the cone's

    @classmethod
    def unknown(cls, rows: int) -> Self:
        return cls(DecayForecast.unknown(rows), np.full((rows, 4), np.nan))

    @classmethod
    def of(cls, margin: Margin, even: Trace, levels: Levels, confidence: float) -> Self:
        """`even` is the margin's trace in buckets of one width."""
        crossings = np.column_stack([*bootstrap(even, confidence), *_cone(margin, even, levels)])
        return cls(forecast(margin.trace, margin.tolerance, margin.noise), crossings)


def fit(
    trend: ContourTrend, levels: Levels, confidence: float, memo: Memo[CostlyFits] | None = None
) -> ContourFit:
    """A `memo` serves one `confidence`."""
    result = ContourFit.unknown(len(levels))
    wanted = levels.forecast & (trend.line.count > 0)
    row, side = np.nonzero(wanted[:, None] & ~np.isnan(levels.limit))
    if not len(row):
        return result
    if not np.array_equal(row, np.arange(len(levels))):
        trend, levels = trend[row], levels[row]
    sides = _fit_apart(trend, levels, side, confidence, memo or Memo())
    lower = sides.forecast.life.quantile(1 - confidence)
    linear = sides.line_figures[:, LINE_FIGURES.index("linear_lower")]
    order = np.lexsort((linear, lower, sides.forecast.evidence < 1, row))
    rows, first = np.unique(row[order], return_index=True)
    result[rows] = sides[order[first]]
    return result


def _fit_apart(
    trend: ContourTrend, levels: Levels, side: Ints, confidence: float, memo: Memo[CostlyFits]
) -> ContourFit:
    """Halve a batch that breaks down, until the contour at fault stands alone."""
    try:
        return _fit(Margin.of(trend, levels, side), levels, side, confidence, memo)
    except (ArithmeticError, IndexError, ValueError):
        if len(side) == 1:
            broken = ContourFit.unknown(1)
            broken.failed[:] = True
            return broken
    halves = (slice(len(side) // 2), slice(len(side) // 2, None))
    return ContourFit.concatenate(
        [_fit_apart(trend[h], levels[h], side[h], confidence, memo) for h in halves]
    )


def _fit(
    margin: Margin, levels: Levels, side: Ints, confidence: float, memo: Memo[CostlyFits]
) -> ContourFit:
    restart = recovery(margin.trace)
    cycle = RoutineCycle.of(margin.trace, restart)
    margin.restart(restart)
    trace, line, now = margin.trace, margin.line, margin.trace.last
    recovered = np.where(trace.count > 0, trace.time, np.inf).min(axis=1)

    costly = _costly_fits(margin, levels, confidence, memo)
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


def _costly_fits(
    margin: Margin, levels: Levels, confidence: float, memo: Memo[CostlyFits]
) -> CostlyFits:
    """A calm contour keeps the fits of its closed buckets, while later readings bring no news."""
    even, fits = margin.trace.even(), CostlyFits.unknown(len(levels))
    closed = closed_part(even)
    calm = is_uneventful(margin.trace, closed, margin.tolerance) & ~levels.linear

    def of_closed(rows: Ints) -> CostlyFits:
        own = replace(margin, trace=closed)[rows]
        own = replace(own, line=Line.through(own.trace))
        return CostlyFits.of(own, own.trace, levels[rows], confidence)

    if len(rows := np.flatnonzero(calm)):
        scale = (margin.tolerance, margin.noise, margin.zero, margin.one, levels.accuracy)
        keys = fingerprints(len(levels), *closed.named().values(), *scale, levels.multiplicative)
        fits[rows] = memo.recall(keys[rows], lambda new: of_closed(rows[new]))
        fits.crossings[:] = np.maximum(fits.crossings - (even.last - closed.last)[:, None], 0.0)
        calm &= (fits.forecast.evidence < _CALM) & (fits.forecast.level > margin.tolerance)
    if not calm.all():
        own, even, levels = margin.where(~calm), even.where(~calm), levels.where(~calm)
        fits[~calm] = CostlyFits.of(own, even, levels, confidence)
    return fits


def _line_life(margin: Margin) -> Lifetime:
    """Fieller's bounds at every level, as a distribution."""
    line, now = margin.line, margin.trace.last
    quantiles = [line.fieller(now, max(p, 1 - p), margin.noise)[int(p > 0.5)] for p in LEVELS]
    return Lifetime(np.maximum.accumulate(np.column_stack(quantiles), axis=1))


def _cone(margin: Margin, even: Trace, levels: Levels) -> tuple[Floats, Floats]:
    earliest, latest = np.full((2, len(levels)), np.nan)
    rows = np.flatnonzero(~np.isnan(levels.accuracy))
    if not len(rows):
        return earliest, latest
    levels, held = levels[rows], even.count[rows] > 0
    zero, span = margin.zero[rows, None], (margin.one - margin.zero)[rows, None]
    reading = levels.off_trend_scale(np.where(held, zero + span * even.mean[rows], np.nan))
    one, other = (
        (levels.on_trend_scale(reading + sign * levels.accuracy[:, None]) - zero) / span
        for sign in (-1, 1)
    )
    low, high = np.minimum(one, other), np.maximum(one, other)
    # Buckets hide the scatter of their readings, but no line beats least squares on that.
    line = margin.line[rows]
    scatter = np.nan_to_num(line.deviation**2 * (line.count - 2) / line.count) ** 0.5
    possible = scatter <= np.fmax.reduce(high - low, axis=1) / 2
    ends = cone(np.where(held, even.usage[rows] - even.last[rows, None], np.nan), low, high)
    earliest[rows], latest[rows] = np.where(possible, ends, np.nan)
    return earliest, latest
