"""A life reduced to the few dozen weighted means that shapes are fitted to.

Cells are equally wide, so that daily cycles cancel. Only when the margin has lately moved by more
than it usually does are they made finer toward the present.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from monitor.maths.arrays import Columns, Flags, Floats, Ints, median, ratio, totals
from monitor.maths.trace import FEW, Trace

CELLS = 32
_DAY = 24.0
_FEWEST = 10  # readings that crowd into fewer cells than this are grouped by rank instead
HUGE = 1e6  # margins beyond this say nothing more, and their squares would overflow
_NUDGE = 1e-6  # keeps regular readings off edges and thresholds, where rounding would decide
_QUIET = 1e-3  # scatter, in margin, too small to matter
UNUSUAL = 4.0  # deviations, which noise does not reach by chance
LEAST_MOVE, _LEAST_SHARE = 0.01, 0.05  # a move of less margin, plus share of it, hardly matters
_RECENT = 1 / 8  # of the life: an older move already spans four even cells
_WINDOW = 6  # buckets that are averaged, so that no single one passes for a move
_LEAST_SPIKE = 0.01  # margin; a smaller one does no harm
_UNRULIEST = 50  # times the usual scatter, so that a cell of violent wear still counts


@dataclass(frozen=True)
class Cells(Columns):
    """Cells of a life, oldest first after any empty ones. Position runs from -1 to 0, now."""

    count: Floats
    position: Floats
    mean: Floats
    scatter: Floats  # variance of the readings about the mean

    @classmethod
    def of(cls, margin: Trace) -> Self:
        """The cells of rows that each hold at least one reading."""
        span = life_span(margin)
        held = margin.count > 0
        age = np.clip((margin.last[:, None] - margin.usage) / span[:, None], 0, 1)
        scatter = np.fmin(margin.scatter, HUGE**2)
        buckets = _CellBuckets(margin.count, age, _despiked_means(margin), scatter)

        width = _DAY * 2 ** np.ceil(np.log2(span / _DAY / CELLS) + _NUDGE) / span
        cells = cls._pool(buckets, age / width[:, None])
        onset = _onset(buckets, cells)
        if (fresh := onset < _RECENT).any():
            scale = onset[fresh, None]
            place = CELLS * np.log1p(age[fresh] / scale) / np.log1p(1 / scale)
            cells = cells._replacing(fresh, cls._pool(buckets[fresh], place))
        size = held.sum(axis=1)
        if (few := (size <= CELLS) | (cells.size < _FEWEST)).any():
            rank = np.arange(held.shape[1])[::-1]
            place = rank * np.fmin(CELLS / size[few, None], 1)
            cells = cells._replacing(few, cls._pool(buckets[few], place))
        return cells

    @classmethod
    def _pool(cls, buckets: "_CellBuckets", place: Floats) -> Self:
        """Merge the buckets whose `place`, counted back from the present, has one whole part."""
        rows, held = len(buckets), buckets.count > 0
        back = np.minimum((place + _NUDGE).astype(np.int64), CELLS - 1)
        cell = (CELLS * np.arange(1, rows + 1)[:, None] - 1 - back)[held]
        count, age, mean, scatter = (column[held] for column in buckets.named().values())

        used = np.zeros((rows, CELLS), dtype=np.bool_)
        used.ravel()[cell] = True
        later = np.cumsum(used[:, ::-1], axis=1)[:, ::-1]
        cell = (CELLS * np.arange(1, rows + 1)[:, None] - later).ravel()[cell]

        total = totals(cell, count, rows * CELLS)
        centre = ratio(totals(cell, count * age, rows * CELLS), total, 1.0)
        level = ratio(totals(cell, count * mean, rows * CELLS), total, 0.0)
        spread = totals(cell, scatter + count * (mean - level[cell]) ** 2, rows * CELLS)
        total, position, level, spread = (
            column.reshape(rows, CELLS) for column in (total, -centre, level, spread)
        )
        return cls(total, position, level, ratio(spread, np.maximum(total - 1, 0), 0.0))

    def _replacing(self, rows: Flags, others: Self) -> Self:
        cells = self.copy()  # without the cached properties
        cells[rows] = others
        return cells

    @cached_property
    def held(self) -> Flags:
        return self.count > 0

    @cached_property
    def size(self) -> Ints:
        size: Ints = self.held.sum(axis=1)
        return size

    @cached_property
    def edges(self) -> Floats:
        """Where each cell begins."""
        middles = (self.position[:, 1:] + self.position[:, :-1]) / 2
        inner = np.where(self.held[:, :-1], middles, -1.0)
        return np.concatenate([np.full((len(self), 1), -1.0), inner], axis=1)

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.edges, axis=1, append=0.0)

    @cached_property
    def weights(self) -> Floats:
        """How many ordinary readings each cell is worth. Unruly cells are worth fewer."""
        usual = typical(self.scatter, self.count > 1)[:, None] + _QUIET**2
        by_chance = 1 + 2 / np.sqrt(np.fmax(self.count, 1))  # the scatter of few readings varies
        unruly = (self.scatter / usual / by_chance).clip(1, _UNRULIEST)
        weight: Floats = self.count / np.maximum(unruly, self._outlier_factor())
        return weight

    def _outlier_factor(self) -> Floats:
        """The factor on each cell's variance that makes a lone leap from the trend ordinary."""
        paired = self.held[:, :-1]
        rise = np.diff(self.mean, axis=1) * paired
        bend = np.abs(np.diff(rise, axis=1))
        usual = typical(bend, paired[:, :-1])[:, None] + _QUIET
        leap = np.zeros(self.mean.shape)
        leap[:, 1:-1] = agreed(rise[:, :-1], -rise[:, 1:])
        leap[:, -1] = np.maximum(rise[:, -1], 0)  # a last fall may be real; a last rise can wait
        stray: Floats = np.maximum(np.abs(leap) / (2 * usual), 1) ** 4
        return np.minimum(stray, HUGE)


@dataclass(frozen=True)
class _CellBuckets(Columns):
    count: Floats
    age: Floats  # as a share of the life
    mean: Floats
    scatter: Floats


def life_span(margin: Trace) -> Floats:
    """The usage that each row covers, never quite zero."""
    span: Floats = np.maximum(margin.last - margin.first, 1e-9)
    return span


def typical(values: Floats, chosen: Flags) -> Floats:
    """The median of each row's `chosen` values; 0 without any."""
    return np.where(chosen.any(axis=1), median(values, chosen), 0.0)


def median_of_three(values: Floats) -> Floats:
    """Each row without its lone peaks and troughs. The ends stay."""
    before, after, smooth = values[:, :-2], values[:, 2:], values.copy()
    smooth[:, 1:-1] = values[:, 1:-1].clip(np.minimum(before, after), np.maximum(before, after))
    return smooth


def agreed(one: Floats, other: Floats) -> Floats:
    """The smaller of two changes when they have the same sign, else 0."""
    smaller: Floats = np.clip(0.0, np.minimum(one, other), np.maximum(one, other))
    return smaller


def _despiked_means(margin: Trace) -> Floats:
    """The buckets' means. Among many readings, a last outlier is ignored until confirmed."""
    mean: Floats = margin.mean.clip(-HUGE, HUGE)
    recent = mean[:, -2 * _WINDOW : -1]
    leap = agreed(mean[:, -1] - mean[:, -2], mean[:, -1] - recent.mean(axis=1))
    wild = np.abs(leap) > UNUSUAL * np.abs(np.diff(recent, axis=1)).mean(axis=1) + _LEAST_SPIKE
    wild &= (margin.count[:, -1] == 1) & (margin.readings > FEW)
    wild &= np.diff(margin.usage[:, -2:])[:, 0] < life_span(margin) / CELLS
    mean[wild, -1] = mean[wild, -2]
    return mean


def _onset(buckets: _CellBuckets, cells: Cells) -> Floats:
    """How long ago the margin last stood far from where it is now; 1 if it never did."""
    scatter = typical(cells.scatter, cells.count > 1)
    slopes = ratio(np.diff(cells.mean, axis=1), np.diff(cells.position, axis=1), 0.0)
    slope = typical(slopes, cells.held[:, :-1])
    now = median_of_three(buckets.mean[:, -3:])[:, 1]
    far = np.maximum(UNUSUAL * np.sqrt(scatter), LEAST_MOVE + _LEAST_SHARE * np.abs(now)) + _NUDGE

    running = np.cumsum(buckets.mean, axis=1)
    earlier = (running[:, _WINDOW:] - running[:, :-_WINDOW]) / _WINDOW
    age = buckets.age[:, 1 + _WINDOW // 2 : 1 - _WINDOW // 2]
    moved = (np.abs(earlier + slope[:, None] * age - now[:, None]) > far[:, None]) & (
        buckets.count[:, :-_WINDOW] > 0
    )
    onset: Floats = np.where(moved, buckets.age[:, 1 : 1 - _WINDOW], 1.0).min(axis=1)
    return np.maximum(onset, _NUDGE)
