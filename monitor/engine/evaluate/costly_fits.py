"""The forecast, the bootstrap and the cone, which are made anew only when there is news.

They rest on a life's closed buckets for as long as later readings are more of the same. For a calm
contour those are the widest buckets, and for any other they are fine ones.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from monitor.engine.evaluate.margin import Margin
from monitor.engine.evaluate.memo import Memo, fingerprints
from monitor.engine.levels import Levels
from monitor.maths.arrays import Columns, Flags, Floats, Ints
from monitor.maths.margin.bootstrap import bootstrap
from monitor.maths.margin.cone import cone
from monitor.maths.margin.line import Line
from monitor.maths.prognosis.closed import closed_part, is_uneventful
from monitor.maths.prognosis.forecast import DecayForecast, forecast
from monitor.maths.trace import Trace

_CALM = 0.25  # of the evidence that establishes decay: from here on it shortens the lower bound
_FINE = 6  # halvings: a 2,000th of the life at most, which is far finer than the forecast's cells
_MOST_LAG = 0.01  # of the lower bound, which is about the error of reading it off its quantiles
_FEWEST = 4  # readings of a fine bucket; with fewer it closes too often to spare many fits


@dataclass(frozen=True)
class CostlyFits(Columns):
    forecast: DecayForecast
    crossings: Floats  # [rows, 4]: the usage left until the bootstrap's bounds, and the cone's

    @classmethod
    def unknown(cls, rows: int) -> Self:
        return cls(DecayForecast.unknown(rows), np.full((rows, 4), np.nan))

    @classmethod
    def of(cls, margin: Margin, levels: Levels, confidence: float) -> Self:
        even = margin.trace.even()
        crossings = np.column_stack([*bootstrap(even, confidence), *_cone(margin, even, levels)])
        return cls(forecast(margin.trace, margin.tolerance, margin.noise), crossings)


@dataclass(frozen=True)
class FitMemos:
    """The fits of closed buckets, at one confidence."""

    wide: Memo[CostlyFits] = field(default_factory=Memo)
    fine: Memo[CostlyFits] = field(default_factory=Memo)


def costly_fits(margin: Margin, levels: Levels, confidence: float, memos: FitMemos) -> CostlyFits:
    closed = closed_part(margin.trace.even())
    fits = _of_closed(margin, closed, ~levels.linear, levels, confidence, memos.wide)
    calm = (fits.forecast.evidence < _CALM) & (fits.forecast.level > margin.tolerance)
    if not calm.all():
        fits[~calm] = _not_calm(margin.where(~calm), levels.where(~calm), confidence, memos.fine)
    return fits


def _not_calm(
    margin: Margin, levels: Levels, confidence: float, memo: Memo[CostlyFits]
) -> CostlyFits:
    closed = closed_part(margin.trace.coarser(_FINE))
    wanted, lag = ~levels.linear & (closed.count[:, -1] >= _FEWEST), margin.trace.last - closed.last
    fits = _of_closed(margin, closed, wanted, levels, confidence, memo)
    fits.forecast[:] = fits.forecast.after(lag)
    anew = ~(lag < _MOST_LAG * fits.forecast.life.quantile(1 - confidence))
    if anew.any():
        fits[anew] = CostlyFits.of(margin.where(anew), levels.where(anew), confidence)
    return fits


def _of_closed(
    margin: Margin,
    closed: Trace,
    wanted: Flags,
    levels: Levels,
    confidence: float,
    memo: Memo[CostlyFits],
) -> CostlyFits:
    """The fits of `closed` in the `wanted` rows; unknown where later readings bring news."""
    fits = CostlyFits.unknown(len(levels))

    def fitted(rows: Ints) -> CostlyFits:
        own = replace(margin, trace=closed)[rows]
        return CostlyFits.of(replace(own, line=Line.through(own.trace)), levels[rows], confidence)

    if len(rows := np.flatnonzero(wanted & is_uneventful(margin.trace, closed, margin.tolerance))):
        scale = (margin.tolerance, margin.noise, margin.zero, margin.one, levels.accuracy)
        keys = fingerprints(len(levels), *closed.named().values(), *scale, levels.multiplicative)
        fits[rows] = memo.recall(keys[rows], lambda new: fitted(rows[new]))
        lag = margin.trace.last - closed.last
        fits.crossings[:] = np.maximum(fits.crossings - lag[:, None], 0.0)
    return fits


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
