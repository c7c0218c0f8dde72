"""A weighted sample of the fitted models, and the future that each of them expects."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import erfcx

from monitor.maths.arrays import Flags, Floats, Ints, ratio, totals
from monitor.maths.prognosis import library, noise
from monitor.maths.prognosis.cells import HUGE, Cells
from monitor.maths.prognosis.fits import BASE, COEFFICIENTS, CURVES, MARGIN, MEMBER, Fits
from monitor.maths.prognosis.library import ShapeLibrary
from monitor.maths.prognosis.noise import Filters
from monitor.maths.prognosis.shapes import BASE_TERMS, LEVEL

DRAWS = 40  # the cost of a forecast grows with them
_TEMPER = 0.7  # draws favour unlikely models, as they make the tails
_NEGLIGIBLE = 2e-5  # of the posterior
_FIRST_PASSAGE = 1.6  # a walk that ends above the limit may have touched it on the way
_NO_DECAY = np.flatnonzero((BASE == LEVEL) & (library.SETTLES | ~library.HAS_CURVE)[MEMBER])


@dataclass(frozen=True)
class PosteriorSample:
    """Models drawn from the posterior. Each array is [DRAWS, rows].

    A model's margin at `x >= 0` is `level + slope * x + size * rest`, where `rest` is its curve
    less `offset + tilt * x`. The variance is a quadratic in `x`, plus `size_variance * rest**2`.
    """

    weight: Floats
    base: Ints
    member: Ints
    walks: Flags
    fades: Flags
    level: Floats
    slope: Floats
    size: Floats
    offset: Floats
    tilt: Floats
    variance: tuple[Floats, Floats, Floats]  # the constant term first
    size_variance: Floats
    freedom: Ints
    log_odds: Floats  # [rows], for a lasting trend against none
    candidates: ShapeLibrary

    @classmethod
    def of(cls, cells: Cells, known_noise: Floats) -> Self:
        candidates, filters, row = ShapeLibrary.of(cells), Filters.of(cells), np.arange(len(cells))
        fits = Fits.of(cells, candidates, filters, np.fmax(known_noise, 0).clip(0, HUGE))
        chances = fits.chances(cells.size, candidates)
        still = chances[_NO_DECAY].sum(axis=(0, 1))
        log_odds = np.log(np.maximum(chances.sum(axis=(0, 1)) / (still + 1e-20) - 1, 1e-6))
        weight, pair, kind = _draw(chances)

        # Each draw's place in arrays that end in [noises, rows], [pairs, ...] and [columns, ...].
        base, member, block = BASE[pair], MEMBER[pair], chances[0].size
        by_noise = kind * len(cells) + row
        by_pair = pair * block + by_noise
        margin, curve = MARGIN * block + by_noise, (CURVES + member) * block + by_noise

        freedom = np.maximum(cells.size - COEFFICIENTS[pair], 1)
        scale, xx = fits.residual.take(by_pair) / freedom, fits.xx.take(by_pair)
        size, size_variance = _size(fits.xy.take(by_pair) / xx, scale / xx, member)
        used = np.arange(MARGIN)[:, None, None] < np.array(BASE_TERMS)[base]
        now, rate = fits.ahead().reshape(2, MARGIN, -1).take(by_noise, axis=2) * used
        loadings = fits.loadings.reshape(MARGIN, -1)
        on_margin, on_curve = loadings.take(margin, axis=1), loadings.take(curve, axis=1)

        jump = library.JUMPS[member] * size
        return cls(
            weight=weight,
            base=base,
            member=member,
            walks=noise.WALKS[kind],
            fades=noise.FADES[kind],
            level=cells.mean[:, -1] + fits.walk.take(margin) + _dot(now, on_margin),
            slope=_dot(rate, on_margin),
            size=size,
            offset=fits.walk.take(curve) + _dot(now, on_curve),
            tilt=_dot(rate, on_curve),
            variance=(
                scale * (_dot(now, now) + filters.doubt.take(by_noise)) + 1e-18,
                scale * (2 * _dot(now, rate) + _FIRST_PASSAGE * filters.spread.take(by_noise))
                + jump**2,  # it may happen again
                scale * _dot(rate, rate),
            ),
            size_variance=size_variance,
            freedom=freedom,
            log_odds=log_odds,
            candidates=candidates,
        )

    def paths(self, x: Floats) -> tuple[Floats, Floats]:
        """Each model's margin at `x` [points, rows], and its deviation: [points, DRAWS, rows]."""
        points, rows = x.shape
        drawn = self.member * rows + np.arange(rows)
        rest = self.candidates.at(x).reshape(points, -1).take(drawn, axis=1)
        x = x[:, None]
        rest -= self.offset
        rest -= self.tilt * x
        mean = self.slope * x
        mean += self.level
        mean += self.size * rest
        variance = self.variance[2] * x
        variance += self.variance[1]
        variance *= x
        variance += self.variance[0]
        rest *= rest
        rest *= self.size_variance
        variance += rest
        return mean, np.sqrt(np.abs(variance, out=variance), out=variance)

    def average(self, values: Floats | Flags) -> Floats:
        """The weighted mean over the draws of [..., DRAWS, rows]."""
        mean: Floats = np.einsum("...dr,dr->...r", values, self.weight)
        return mean

    def middle(self, values: Floats) -> Floats:
        """The weighted mean of the middle half of [DRAWS, rows], which wild models cannot move."""
        order = np.argsort(values, axis=0), np.arange(values.shape[1])
        below = np.cumsum(self.weight[order], axis=0).clip(0.25, 0.75)
        return 2 * _dot(np.diff(below, axis=0, prepend=0.25), values[order])


def _draw(chances: Floats) -> tuple[Floats, Ints, Ints]:
    """A systematic sample of models, with no randomness: weight, pair and noise."""
    _, noises, rows = chances.shape
    chances = chances.reshape(-1, rows)
    total = chances.sum(axis=0)
    row, model = np.divmod(np.flatnonzero((chances > _NEGLIGIBLE * total).T), len(chances))
    chance = chances.take(model * rows + row)
    favoured = np.exp(_TEMPER * np.log(chance))
    ladder = np.cumsum(favoured / totals(row, favoured, rows)[row])  # rises by 1 in each row
    # Rungs are off centre so that equal weights do not put them on an edge.
    rungs = np.arange(rows)[:, None] + (np.arange(DRAWS) + 0.4871) / DRAWS
    drawn = np.searchsorted(ladder, rungs).T.copy()
    weight = chance[drawn] / favoured[drawn]
    pair, kind = np.divmod(model[drawn], noises)
    return weight / weight.sum(axis=0), pair, kind


def _size(size: Floats, variance: Floats, member: Ints) -> tuple[Floats, Floats]:
    """The mean and variance of each curve's size, cut off at zero for those that only wear."""
    variance = variance * library.HAS_CURVE[member]
    cut = library.ONLY_WEARS[member]
    deviation = np.sqrt(variance[cut])
    t = np.minimum(ratio(size[cut], deviation, 0.0), 20)
    hazard = np.sqrt(2 / np.pi) / erfcx(np.maximum(t, -20) / np.sqrt(2))
    size[cut] = deviation * (t - hazard)
    variance[cut] *= 1 - hazard * (hazard - t)
    return size, variance


def _dot(one: Floats, other: Floats) -> Floats:
    product: Floats = np.einsum("i...,i...->...", one, other)
    return product
