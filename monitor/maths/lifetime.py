"""Distributions of remaining life, held as quantiles at fixed levels.

Between levels a quantile is linear in the normal score, so a normal distribution is exact, and a
skewed one is within about 1%. Toward an infinite quantile its reciprocal is linear instead.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from monitor.maths.arrays import Columns, Flags, Floats, Ints, ratio

_STEP = 0.25
SCORES: Floats = np.arange(-4.5, 3 + _STEP, _STEP)
LEVELS: Floats = ndtr(SCORES)
_CERTAIN = 8.0  # a normal score whose probability rounds to 1


@dataclass(frozen=True)
class Lifetime(Columns):
    """Usage left until failure, one distribution a row.

    A quantile of `inf` means "not in the foreseeable future". A row of NaN is unknown.

    >>> life = Lifetime(100 + 10 * SCORES[None])
    >>> life.quantile(0.05).round(1), life.chance(np.array([100.0]))
    (array([83.6]), array([0.5]))
    """

    quantiles: Floats  # [rows, LEVELS], never falling along a row

    @classmethod
    def unknown(cls, rows: int) -> Self:
        return cls(np.full((rows, len(LEVELS)), np.nan))

    @property
    def known(self) -> Flags:
        known: Flags = ~np.isnan(self.quantiles[:, 0])
        return known

    def quantile(self, p: float) -> Floats:
        """The usage within which failure has chance `p`, for `p` within the span of `LEVELS`."""
        place = float(np.clip((ndtri(p) - SCORES[0]) / _STEP, 0, len(SCORES) - 1).round(9))
        below, above = self.quantiles[:, int(place)], self.quantiles[:, int(np.ceil(place))]
        return _between(below, above, np.full(len(self), place % 1))

    def chance(self, within: Floats) -> Floats:
        """The chance of failing within each row's usage `within`."""
        return _chances(self.quantiles, np.broadcast_to(within, len(self))[:, None])[:, 0]

    def after(self, elapsed: Floats) -> Self:
        """The same failure times, counted from `elapsed` later."""
        return type(self)(np.maximum(self.quantiles - np.reshape(elapsed, (-1, 1)), 0.0))

    def slowed(self, pace: Floats) -> Self:
        """As if time ran at each row's `pace`. At 0, failure never comes."""
        slowed = ratio(self.quantiles, pace[:, None], np.inf)
        return type(self)(np.where(self.known[:, None], slowed, np.nan))

    def through(self, p: float, exact: Floats) -> Self:
        """Scaled so that the `p` quantile, which may lie between two levels, is `exact`."""
        return type(self)(self.quantiles * ratio(exact, self.quantile(p), 1.0)[:, None])

    def sooner(self, other: Self) -> Self:
        """The sooner of the two at every level. An unknown one is ignored."""
        return type(self)(np.fmin(self.quantiles, other.quantiles))

    def earliest(self, group: int) -> Self:
        """The first failure in each run of `group` rows, taken as independent.

        Unknown rows are ignored. A quantile that no member foresees stays infinite.
        """
        members = self.quantiles.reshape(-1, group, len(LEVELS))
        soonest = np.fmin.reduce(members, axis=1)
        several = self.known.reshape(-1, group).sum(axis=1) > 1
        if several.any():
            soonest[several] = _in_series(members[several], soonest[several])
        return type(self)(soonest)


def invert(x: Floats, rising: Floats, wanted: Floats) -> Floats:
    """The `x` at which `rising` reaches each of `wanted`; `inf` if it never does."""
    points, rows = x.shape
    passed = _count(rising[:, None] < wanted)
    low = np.maximum(passed - 1, 0) * rows + np.arange(rows)
    high = np.minimum(passed, points - 1) * rows + np.arange(rows)
    share = ratio(wanted - rising.take(low), rising.take(high) - rising.take(low), 0.0)
    return np.where(passed == points, np.inf, x.take(low) + share * (x.take(high) - x.take(low)))


def _count(flags: Flags) -> Ints:
    """Along the first axis, which is under 128 long. Bytes are summed many times quicker."""
    count: Ints = flags.view(np.int8).sum(axis=0, dtype=np.int8).astype(np.int64)
    return count


def _in_series(members: Floats, soonest: Floats) -> Floats:
    """Quantiles of the first failure, read off its distribution at the `soonest` member's."""
    assets, group, levels = members.shape
    at = np.concatenate([np.zeros((assets, 1)), soonest], axis=1)
    each, may_fail = np.zeros((assets, group, levels + 1)), np.isfinite(members[:, :, 0])
    each[may_fail] = _chances(members[may_fail], at[np.nonzero(may_fail)[0]])
    survival = np.prod(1 - np.nan_to_num(each), axis=1)
    score = np.clip(-ndtri(survival), -_CERTAIN, _CERTAIN)

    above = np.minimum((score[:, None, :] < SCORES[:, None]).sum(axis=2), levels)
    below, row = np.maximum(above - 1, 0), np.arange(assets)[:, None]
    share = ratio(SCORES - score[row, below], score[row, above] - score[row, below], 0.0)
    first = np.minimum(_between(at[row, below], at[row, above], np.clip(share, 0, 1)), soonest)
    return np.where(np.isinf(soonest), np.inf, first)


def _between(below: Floats, above: Floats, share: Floats) -> Floats:
    """The quantile `share` of the way from one level to the next."""
    endless = np.isinf(above)
    gap = np.subtract(above, below, out=np.zeros(below.shape), where=~endless)
    return np.where(endless, ratio(below, 1 - share, np.inf), below + share * gap)


def _chances(quantiles: Floats, within: Floats) -> Floats:
    """Each row's distribution function at its own points `within`, [rows, points]."""
    levels, row = len(LEVELS), np.arange(len(quantiles))[:, None]
    within = np.minimum(within, np.finfo(np.float64).max)
    passed = _count(quantiles.T[:, :, None] <= within)
    inside = (passed > 0) & (passed < levels)
    below = np.where(inside, quantiles.take(row * levels + np.maximum(passed - 1, 0)), 0.0)
    above = quantiles.take(row * levels + np.minimum(passed, levels - 1))
    share = np.where(
        np.isinf(above) & inside,
        1 - ratio(below, within, 1.0),
        ratio(within - below, above - below),
    )
    chance = np.where(inside, ndtr(SCORES[passed - 1] + _STEP * share), 1.0)
    chance = np.where(passed == 0, LEVELS[0] * np.fmax(share, 0.0), chance)
    return np.where(np.isnan(quantiles[:, :1] + within), np.nan, chance)
