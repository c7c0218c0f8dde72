"""A contour's normal behaviour: its baseline, fitted anew to the healthy periods of its record.

The *reference* is the record up to where the present rise or fall began, less any earlier faults.
So a fault is not learned as normal, however slowly it grows.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from monitor.maths.arrays import Flags, Floats, Ints
from monitor.maths.baseline.fit import Baselines
from monitor.maths.baseline.history import LASTING, PeriodHistory, quantiles
from monitor.maths.baseline.moments import Moments
from monitor.words import DAY

LEAST_REFERENCE = 3 * DAY  # longer than a weekend, so that it holds a working day
_FEWEST = 4 * LASTING  # periods, to take quartiles of
_OLDEST = 0.25  # the share of the record that is in the reference, whatever came after it
_NEWEST, _MOST_NEWEST = 0.25, 30  # the share that never is, up to a month of periods
_FAULTY = 3.0  # quartile ranges from the median, beyond which a past period is left out
_ROUNDS = 2  # of finding where the change began, and fitting again to what came before


@dataclass(frozen=True)
class NormalFit:
    """Arrays have a row for each contour, and then the periods of `history`."""

    history: PeriodHistory
    uncentred: Floats  # the values, less the effect of conditions and renewal
    earlier: Flags  # the periods before the present rise or fall
    reference: Flags  # those of them that were healthy
    coefficients: Ints  # how many were fitted
    leverage: Floats  # of the latest conditions: how far they are from the reference's
    has_conditions: Flags
    fitted: Flags  # there are periods enough for the terms
    ready: Flags  # and, since any renewal, to judge by

    @classmethod
    def of(cls, history: PeriodHistory, terms: Floats, renewed: Floats) -> Self:
        """`terms` is [rows, periods, any]. After the Unix time `renewed`, the level may differ."""
        before = history.held & (history.start < renewed[:, None])
        earliest, latest = _ends(history, before)
        # Each column lies together in memory, which is several times quicker to work along.
        columns = np.empty((len(terms), terms.shape[2] + 2, terms.shape[1])).mT
        columns[..., :-2], columns[..., -2], columns[..., -1] = terms, before, history.value
        earlier = reference = history.held & (history.place < latest[:, None])
        for _ in range(_ROUNDS):
            level = history.smoothed(_fit(columns, history.weight * reference)[1])
            low, middle, high = quantiles(level, reference, [0.25, 0.5, 0.75])
            level -= middle[:, None]
            began = history.last_where(level * level[:, -1:] <= 0) + 1
            earlier = history.held & (history.place < began.clip(earliest, latest)[:, None])
            reference = earlier & (np.abs(level) <= _FAULTY * (high - low)[:, None])
        baselines, residual = _fit(columns, history.weight * reference)
        size = (baselines.coefficient != 0).sum(axis=1)
        return cls(
            history=history,
            uncentred=residual,
            earlier=earlier,
            reference=reference,
            coefficients=size + 1,
            leverage=baselines.leverage(history.latest(columns[:, :, :-1])),
            has_conditions=np.count_nonzero(terms, axis=(1, 2)) > 0,
            fitted=baselines.fitted,
            ready=baselines.fitted & (earliest <= len(history.place) - LASTING),
        )

    @cached_property
    def residual(self) -> Floats:
        """What the conditions leave unexplained."""
        return self.centred(self.uncentred)

    @cached_property
    def span(self) -> Floats:
        """The seconds that the `earlier` periods cover."""
        start = np.where(self.earlier, self.history.start, np.nan)
        span: Floats = np.fmax.reduce(start, axis=1) - np.fmin.reduce(start, axis=1)
        return span

    def level(self, series: Floats) -> Floats:
        """The median of a series in the reference."""
        level: Floats = quantiles(self.history.smoothed(series), self.reference, [0.5])[0]
        return level

    def centred(self, series: Floats) -> Floats:
        return series - self.level(series)[:, None]


def _ends(history: PeriodHistory, before: Flags) -> tuple[Ints, Ints]:
    """The earliest and the latest place at which each row's reference may end."""
    held, places = history.held, len(history.place)
    size, oldest = held.sum(axis=1), np.where(held, history.start, np.inf).min(axis=1)
    first_days = (held & (history.start < (oldest + LEAST_REFERENCE)[:, None])).sum(axis=1)
    unrenewed = before.sum(axis=1)
    least = np.max([first_days, unrenewed + LASTING, _OLDEST * size], axis=0).clip(_FEWEST)
    earliest = places - size + least.astype(np.int64)
    newest = (_NEWEST * (size - unrenewed)).astype(np.int64).clip(LASTING, _MOST_NEWEST)
    return earliest, np.maximum(places - newest, earliest)


def _fit(columns: Floats, weight: Floats) -> tuple[Baselines, Floats]:
    """The regression of the last column on the others, and what it leaves of that column."""
    baselines = Baselines.fit(Moments.weighted(columns, weight).ridged())
    return baselines, columns[:, :, -1] - baselines.effect(columns[:, :, :-1])
