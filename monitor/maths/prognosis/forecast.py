"""The failure-time forecast of single contours. `docs/prognosis.md` gives the method."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.maths.arrays import Columns, Flags, Floats, Ints, ratio
from monitor.maths.lifetime import SCORES, Lifetime
from monitor.maths.prognosis import crossing
from monitor.maths.prognosis.cells import Cells, life_span
from monitor.maths.prognosis.evidence import TrendEvidence
from monitor.maths.prognosis.posterior import PosteriorSample
from monitor.maths.prognosis.shapes import STEADY
from monitor.maths.trace import Trace
from monitor.words import DAY

FEWEST_READINGS = 5  # a curve on a level, and two to spare for the noise
_ENOUGH_READINGS = 10  # to call a contour stable
_ENOUGH_DAYS = 2.0  # to tell a slight trend from a daily cycle
_SUSPECTED = 0.5  # warrant from which a median is worth giving, with no decay established
_BATCH = 128  # rows at a time, to stay in the processor's cache


@dataclass(frozen=True)
class DecayForecast(Columns):
    life: Lifetime  # usage from the last reading to the limit
    to_tolerance: Floats  # median usage until the tolerance
    evidence: Floats  # decay is established from 1 up
    warrant: Floats  # and from 1 up, it is more than a healthy swing would take
    learning: Flags  # too little history to say stable or decaying
    shape: Ints  # index into `shapes.SHAPES`
    since: Floats  # Unix time at which that shape began; NaN for the whole life
    level: Floats  # fitted margin at the last reading

    @classmethod
    def unknown(cls, rows: int) -> Self:
        return cls(
            life=Lifetime.unknown(rows),
            to_tolerance=np.full(rows, np.nan),
            evidence=np.zeros(rows),
            warrant=np.zeros(rows),
            learning=np.ones(rows, dtype=np.bool_),
            shape=np.full(rows, STEADY),
            since=np.full(rows, np.nan),
            level=np.full(rows, np.nan),
        )

    def after(self, elapsed: Floats) -> Self:
        """The same moments, counted from `elapsed` later."""
        to_tolerance = np.maximum(self.to_tolerance - elapsed, 0.0)
        return replace(self, life=self.life.after(elapsed), to_tolerance=to_tolerance)


@dataclass(frozen=True)
class Fan(Columns):
    """Margin paths [rows, points]. Each reaches zero at the matching quantile of the life."""

    lower: Floats
    median: Floats
    upper: Floats


def forecast(margin: Trace, tolerance: Floats, noise: Floats) -> DecayForecast:
    """Forecast each row of `margin`, which is 1 at nominal and 0 at the limit.

    `tolerance` is the margin at the tolerance level. `noise` is the known deviation of a reading,
    in margin, or NaN.

    >>> hours = np.arange(600.0)
    >>> result = forecast(Trace.of([hours], [1 - hours / 800]), np.array([0.2]), np.array([np.nan]))
    >>> bool(result.evidence[0] >= 1), int(result.life.quantile(0.5)[0].round(-1))
    (True, 200)
    """
    result = DecayForecast.unknown(len(margin))
    ready = np.flatnonzero(margin.readings >= FEWEST_READINGS)
    for start in range(0, len(ready), _BATCH):
        rows = ready[start : start + _BATCH]
        result[rows] = _forecast(margin[rows], tolerance[rows], noise[rows])[0]
    return result


def fan(margin: Trace, ahead: Floats, confidence: float, noise: Floats) -> Fan:
    """The margin at usages `ahead` [rows, points] of the last reading, with one-sided bounds."""
    paths = np.full((3, *ahead.shape), np.nan)
    ready = margin.readings >= FEWEST_READINGS
    if ready.any():
        margin, unknown = margin[ready], np.full(ready.sum(), np.nan)
        result, posterior = _forecast(margin, unknown, noise[ready])
        span = life_span(margin)
        x = np.maximum(ahead[ready], 0).T / span
        for path, p in zip(paths, (1 - confidence, 0.5, confidence), strict=True):
            path[ready] = crossing.path(posterior, x, p, result.life.quantile(p) / span).T
    lower, median, upper = paths
    return Fan(np.minimum(lower, median), median, np.maximum(upper, median))


def _forecast(
    margin: Trace, tolerance: Floats, noise: Floats
) -> tuple[DecayForecast, PosteriorSample]:
    cells, span = Cells.of(margin), life_span(margin)
    days = _calendar_days(margin)
    posterior = PosteriorSample.of(cells, noise)
    trend = TrendEvidence.of(posterior, cells, days)

    lives = crossing.with_model_error(crossing.fitted_quantiles(posterior), posterior, trend).T
    foreseen = (trend.evidence >= 1) | (trend.warrant >= _SUSPECTED) | (trend.level <= 0)
    lives[~foreseen[:, None] & (SCORES >= 0)] = np.inf
    median = Lifetime(lives).quantile(0.5)
    ends = np.isfinite(median)
    to_tolerance = crossing.time_to(posterior, tolerance, trend.level, np.where(ends, median, 0))
    to_tolerance = np.where(ends | (trend.level <= tolerance), to_tolerance, np.inf)

    unsure = (margin.readings < _ENOUGH_READINGS) | ((days < _ENOUGH_DAYS) & (trend.proof >= 1))
    result = DecayForecast(
        life=Lifetime(lives * span[:, None]),
        to_tolerance=np.where(np.isnan(tolerance), np.nan, to_tolerance * span),
        evidence=trend.evidence,
        warrant=trend.warrant,
        learning=unsure & (trend.evidence < 1),
        shape=trend.shape,
        since=_time_at(margin, margin.last + trend.start * span),
        level=trend.level,
    )
    return result, posterior


def _calendar_days(margin: Trace) -> Floats:
    oldest = margin.time[np.arange(len(margin)), (margin.count > 0).argmax(axis=1)]
    days: Floats = np.abs(margin.time[:, -1] - oldest) / DAY
    return days


def _time_at(margin: Trace, usage: Floats) -> Floats:
    """The Unix time at which each row had run for `usage`."""
    held, row = margin.count > 0, np.arange(len(margin))
    after = (held & (margin.usage >= usage[:, None])).argmax(axis=1)
    before = np.maximum(after - 1, held.argmax(axis=1))
    low, high = (row, before), (row, np.maximum(after, before))
    share = ratio(usage - margin.usage[low], margin.usage[high] - margin.usage[low], 0.0)
    time = margin.time[low] + share * (margin.time[high] - margin.time[low])
    return np.where(np.isnan(usage), np.nan, time)
