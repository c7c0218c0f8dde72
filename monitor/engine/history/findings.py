"""The three tests of the live review. Each gives a p-value for the fleet, then one for each asset.

A p-value allows for the number of tests of its kind, and is NaN where no test can be made.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from monitor.engine.history.records import AssetRecord
from monitor.maths.arrays import Floats, Ints, ratio, totals
from monitor.maths.failures.estimate import holm
from monitor.maths.failures.norm import Norm
from monitor.maths.failures.rates import excess_p_value
from monitor.maths.failures.trend import laplace_score

_FEWEST_FOR_TREND = 4  # failures; below that, Laplace's test is far from normal


@dataclass(frozen=True)
class Tally:
    """The failures of a fleet. `hours` and `count` are of the whole fleet, then of each asset."""

    hours: Floats
    count: Floats
    row: Ints  # for each failure, its asset's place in those two
    at: Floats  # and that asset's operating hours then

    @classmethod
    def of(cls, records: Sequence[AssetRecord]) -> Self:
        # Failures with no operating hours to set them against can say nothing of a rate.
        failures = [record.failures() if record.hours > 0 else [] for record in records]
        hours, count = [record.hours for record in records], list(map(len, failures))
        return cls(
            np.array([sum(hours), *hours], dtype=np.float64),
            np.array([sum(count), *count], dtype=np.float64),
            np.repeat(np.arange(1, len(records) + 1), count),
            np.array([at for own in failures for at in own]),
        )

    @property
    def rate(self) -> Floats:
        return ratio(self.count, self.hours)

    @property
    def rate_of_others(self) -> Floats:
        return ratio(self.count[0] - self.count, self.hours[0] - self.hours)

    @property
    def laplace(self) -> Floats:
        """Each failure is placed in its own asset's record, so unlike assets can be pooled."""
        shares = totals(self.row, self.at / self.hours[self.row], len(self.hours))
        shares[0] = shares.sum()
        enough = self.count >= _FEWEST_FOR_TREND
        return np.where(enough, laplace_score(shares, self.count), np.nan)


def worse_than_fleet(tally: Tally) -> Floats:
    """The exact test of each asset's failures against its share of the fleet's hours."""
    tested = (tally.hours > 0) & (tally.hours < tally.hours[0])
    own, share = tally.count[tested], tally.hours[tested] / tally.hours[0]
    p_values = np.full(len(tested), np.nan)
    p_values[tested] = excess_p_value(own, tally.count[0] - own, share)
    return holm(p_values)


def rising_flow(tally: Tally) -> Floats:
    """The one-sided Laplace test."""
    p_values = special.ndtr(-tally.laplace)
    return _share_risk(p_values[0], holm(p_values[1:]))


def norm_not_met(tally: Tally, norm: Norm) -> Floats:
    """One over the likelihood ratio against the norm, which stays valid however often it is read.

    An asset's ratio is averaged over the failures after which it may have gone bad, with weights
    that sum to under 1, so that a long good past does not hide a bad present.
    """
    evidence = norm.evidence_against(tally.count, tally.hours / norm.hours)
    order = np.arange(len(tally.row)) - np.searchsorted(tally.row, tally.row) + 1.0
    later = norm.evidence_against(
        tally.count[tally.row] - order, (tally.hours[tally.row] - tally.at) / norm.hours
    )
    mixed = evidence - np.log(2)
    np.logaddexp.at(mixed, tally.row, later - np.log((order + 1) * (order + 2)))
    tested = tally.hours > 0
    own = np.exp(-np.maximum(mixed[1:] - np.log(max(tested[1:].sum(), 1)), 0))
    return np.where(tested, _share_risk(np.exp(-max(evidence[0], 0)), own), np.nan)


def _share_risk(fleet: float, assets: Floats) -> Floats:
    """Half the risk goes to the fleet and half to its assets. One asset is not also a fleet."""
    if len(assets) == 1:
        return np.append(np.nan, assets)
    return np.append(2 * fleet, 2 * assets).clip(max=1)
