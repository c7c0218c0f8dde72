"""Least-squares baselines, and readings corrected to reference conditions (Rybalko 2010, ch. 5)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from monitor.errors import InputError
from monitor.maths.arrays import Columns, Flags, Floats, Ints, ratio
from monitor.maths.baseline.moments import Moments
from monitor.maths.baseline.terms import Terms
from monitor.words import suggestion

INTERVAL = 0.99
READINGS_PER_TERM = 3
SLACK = 0.1  # of a condition's range, on each side
_STEADY_SLACK = 1e-3  # of its value, for a condition that never moved
_COLLINEAR = 1e-10  # share of a term's variance that the terms before it leave unexplained
_ROUNDING = 1e-10
# No fitted reading has a leverage above 1. Well beyond that, conditions that are each in range
# form a combination that was never seen, and the correction is less sure than the reading.
_MOST_LEVERAGE = 2.0


@dataclass(frozen=True)
class Corrected(Columns):
    value: Floats  # at the reference conditions; as read where there is no correction
    inside: Flags  # the baseline is fitted, and holds under these conditions
    deviation: Floats  # residual over the prediction interval's half-width; NaN when unknown


@dataclass(frozen=True)
class Baselines(Columns):
    """One regression a row: the expected reading is `level + coefficient @ (terms - centre)`.

    >>> terms, load = Terms.parse(["load"], ["load"]), np.linspace(0, 100, 11)[:, None]
    >>> row, reading = np.zeros(11, dtype=int), 40 + 0.2 * load[:, 0]
    >>> baselines = Baselines.fit(Moments.empty(1, terms).add(terms, row, load, reading))
    >>> baselines.correct(terms, row[:1], np.array([[100.0]]), np.array([63.0])).value.round(6)
    array([53.])
    """

    fitted: Flags
    count: Floats
    level: Floats  # the expected reading at the reference conditions
    centre: Floats  # each term there
    coefficient: Floats
    kept: Flags  # terms that were neither constant nor collinear
    root: Floats  # of the inverse of the terms' centred products: the inverse is root.T @ root
    explained: Floats  # sum of squares
    spread: Floats  # residual standard deviation
    reach: Floats  # the prediction interval's half-width, were the coefficients exact
    low: Floats  # of each condition
    high: Floats

    @classmethod
    def blank(cls, rows: int, terms: Terms) -> Self:
        return cls.fit(Moments.empty(rows, terms))

    @classmethod
    def fit(cls, moments: Moments, wanted: Flags | None = None) -> Self:
        """Fit the `wanted` terms, or all. One that adds nothing to those before it is dropped."""
        every = np.ones(moments.mean.shape[1] - 1, np.bool_)
        root = _inverse_root(moments, every if wanted is None else wanted)
        kept = np.diagonal(root, axis1=1, axis2=2) > 0
        size = kept.sum(axis=1) + 1
        fitted = moments.count >= READINGS_PER_TERM * size
        root = root * fitted[:, None, None]

        level, total = moments.mean[:, -1], moments.products[:, -1, -1]
        effects = np.einsum("rij,rj->ri", root, moments.products[:, :-1, -1])
        explained = np.minimum((effects**2).sum(axis=1), total)
        freedom = np.where(fitted, moments.count - size, np.nan)
        spread = np.sqrt((total - explained) / freedom)
        # An exact fit must not find rounding errors significant.
        least = np.sqrt(_ROUNDING * total / freedom) + _ROUNDING * np.abs(level)
        return cls(
            fitted=fitted,
            count=moments.count.copy(),
            level=level.copy(),
            centre=moments.mean[:, :-1].copy(),
            coefficient=np.einsum("rij,ri->rj", root, effects),
            kept=kept,
            root=root,
            explained=explained,
            spread=spread,
            reach=stdtrit(freedom, (1 + INTERVAL) / 2) * np.maximum(spread, least),
            low=moments.low.copy(),
            high=moments.high.copy(),
        )

    @classmethod
    def stated(
        cls, terms: Terms, coefficients: Mapping[str, float], reference: Mapping[str, float]
    ) -> Self:
        """One row, from an engineer's coefficients. It holds everywhere, and has no deviation."""
        _require_known(coefficients, terms.names, "coefficient", "terms")
        _require_known(reference, terms.conditions, "reference value", "conditions")
        if missing := [name for name in terms.conditions if name not in reference]:
            raise InputError(f"the reference conditions lack a value for {', '.join(missing)}")
        centre = terms.of(np.array([[reference[name] for name in terms.conditions]], np.float64))
        if undefined := [terms.names[place] for place in np.flatnonzero(np.isnan(centre))]:
            raise InputError(f"the term {undefined[0]!r} has no value at the reference conditions")

        stated = cls.blank(1, terms)
        stated.fitted[:], stated.level[:], stated.centre[:] = True, np.nan, centre
        stated.coefficient[:] = [coefficients.get(name, 0.0) for name in terms.names]
        stated.kept[:] = [name in coefficients for name in terms.names]
        stated.low[:], stated.high[:] = -np.inf, np.inf
        return stated

    def correct(self, terms: Terms, row: Ints, factors: Floats, value: Floats) -> Corrected:
        """Readings of the contours in `row`, as they would be at the reference conditions."""
        offset = terms.of(factors) - self.centre[row]
        shift = np.einsum("ni,ni->n", self.coefficient[row], offset)
        corrected = np.where(np.isfinite(shift), value - shift, value)

        leverage = ratio(1.0, self.count, 0.0)[row]
        for place in range(len(terms)):
            upto = slice(place + 1)
            leverage += np.einsum("ni,ni->n", self.root[row, place, upto], offset[:, upto]) ** 2
        low, high = self.valid_range()
        inside = self.fitted[row] & ((factors >= low[row]) & (factors <= high[row])).all(axis=1)
        inside &= leverage <= _MOST_LEVERAGE

        deviation = ratio(corrected - self.level[row], self.reach[row] * np.sqrt(1 + leverage))
        return Corrected(corrected, inside, np.where(inside, deviation, np.nan))

    def effect(self, terms: Floats) -> Floats:
        """What `terms` [rows, points, terms] add to each row's reading at reference conditions."""
        effect: Floats = np.einsum("rpt,rt->rp", terms, self.coefficient)
        effect -= np.einsum("rt,rt->r", self.centre, self.coefficient)[:, None]
        return effect

    def leverage(self, terms: Floats) -> Floats:
        """How far each row's values of the `terms` lie from those that it was fitted to."""
        leverage: Floats = (np.einsum("rij,rj->ri", self.root, terms - self.centre) ** 2).sum(1)
        return leverage

    def valid_range(self) -> tuple[Floats, Floats]:
        """The least and greatest value of each condition under which readings are corrected."""
        span = self.high - self.low
        steady = np.where(span == 0, _STEADY_SLACK * np.abs(self.high), 0.0)
        slack = np.where(span > 0, SLACK * span, steady)
        return self.low - slack, self.high + slack


def _inverse_root(moments: Moments, wanted: Flags) -> Floats:
    """Gram-Schmidt on the terms, in order. Row i makes a unit vector of what term i adds."""
    products = moments.products[:, :-1, :-1]
    root = np.zeros_like(products)
    for place in np.flatnonzero(wanted):
        overlap = np.einsum("rij,rj->ri", root, products[:, place])
        own = products[:, place, place]
        fresh = own - (overlap**2).sum(axis=1)
        varies = own > moments.count * (_ROUNDING * moments.mean[:, place]) ** 2
        direction = -np.einsum("rij,ri->rj", root, overlap)
        direction[:, place] = 1
        length = np.sqrt(np.where(varies & (fresh > _COLLINEAR * own), fresh, np.inf))
        root[:, place] = direction / length[:, None]
    return root


def _require_known(
    given: Mapping[str, float], known: tuple[str, ...], noun: str, among: str
) -> None:
    for name, number in given.items():
        if name not in known:
            raise InputError(
                f"there is a {noun} for {name!r}, which is not among the {among} "
                f"({', '.join(known)}).{suggestion(name, known)}"
            )
        if not np.isfinite(number):
            raise InputError(f"the {noun} for {name!r} must be a finite number")
