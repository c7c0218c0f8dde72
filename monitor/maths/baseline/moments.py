"""The running sums that a regression needs of any number of readings."""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Self

import numpy as np

from monitor.maths.arrays import Columns, Floats, Ints, ratio, totals
from monitor.maths.baseline.terms import Terms

_STEADY = 1e-3  # of a term's value: a smaller change is none


@dataclass(frozen=True)
class Moments(Columns):
    """Means and centred products of the terms and, last, the reading. One row for each contour.

    Centred sums merge without cancellation (Chan, Golub and LeVeque 1979), however far from zero
    the readings lie.
    """

    count: Floats
    mean: Floats
    products: Floats
    low: Floats  # of each condition
    high: Floats

    @classmethod
    def empty(cls, rows: int, terms: Terms) -> Self:
        size, far = len(terms) + 1, np.full((rows, len(terms.conditions)), np.inf)
        return cls(np.zeros(rows), np.zeros((rows, size)), np.zeros((rows, size, size)), far, -far)

    @classmethod
    def weighted(cls, columns: Floats, weight: Floats) -> Self:
        """The sums of whole series: `columns` is [rows, points, terms and reading]."""
        count, unknown = weight.sum(axis=1), np.zeros((len(weight), 0))
        mean = ratio((weight[:, None] @ columns)[:, 0], count[:, None], 0.0)
        centred = columns - mean[:, None]
        centred *= np.sqrt(weight)[:, :, None]
        return cls(count, mean, centred.swapaxes(1, 2) @ centred, unknown, unknown)

    def ridged(self) -> Self:
        """With one made-up reading for each term, which says that the term has no effect.

        That steadies terms which move together. A term that never moved is kept, so that any
        change in it has a high leverage.
        """
        term = np.arange(self.mean.shape[1] - 1)
        products, steady = self.products.copy(), (_STEADY * self.mean[:, term]) ** 2 + _STEADY**8
        products[:, term, term] *= 1 + ratio(1.0, self.count[:, None], 0.0)
        products[:, term, term] += steady
        return replace(self, products=products)

    def add(self, terms: Terms, row: Ints, factors: Floats, value: Floats) -> Self:
        """These sums with more readings. One that lacks a condition or a term is left out."""
        columns = np.vstack([terms.of(factors).T, value])
        known = np.isfinite(columns).all(axis=0) & np.isfinite(factors).all(axis=1)
        if not known.all():
            row, factors, columns = row[known], factors[known], columns[:, known]

        rows, new = len(self), self.empty(len(self), terms)
        new.count[:] = np.bincount(row, minlength=rows)
        for place, column in enumerate(columns):
            new.mean[:, place] = ratio(totals(row, column, rows), new.count, 0.0)
            column -= new.mean[row, place]
        for i, j in combinations_with_replacement(range(len(columns)), 2):
            product = totals(row, columns[i] * columns[j], rows)
            new.products[:, i, j] = new.products[:, j, i] = product
        for place, factor in enumerate(factors.T):
            np.minimum.at(new.low[:, place], row, factor)
            np.maximum.at(new.high[:, place], row, factor)
        return self.joined(new)

    def joined(self, other: Self) -> Self:
        """Row by row, the sums of both sets of readings."""
        count = self.count + other.count
        share, step = ratio(other.count, count, 0.0), other.mean - self.mean
        between = (self.count * share)[:, None, None] * step[:, :, None] * step[:, None, :]
        return type(self)(
            count,
            self.mean + share[:, None] * step,
            self.products + other.products + between,
            np.minimum(self.low, other.low),
            np.maximum(self.high, other.high),
        )
