"""Many contours, reduced to one index of wear and the few patterns in which they move."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import stdtrit

from monitor.maths.arrays import Flags, Floats, ratio, totals
from monitor.maths.fleet.levels import (
    EARLY,
    LONG,
    PRESENT,
    SHORT,
    SmoothedLevels,
)
from monitor.maths.fleet.past_lives import Snapshots

_PATTERNS = 2  # beside the index: enough to tell one way of failing from another
_SIGNIFICANCE = 0.01  # of a contour's drift from life to life
_RIDGE = 0.01  # contours that move together share their loading
_ROUNDING = 1e-8
_WEAR_POWER = 5  # most wear shows late in life


@dataclass(frozen=True)
class Health:
    """Linear combinations of the contours. The first is the index, which rises with wear."""

    centre: Floats
    loadings: Floats  # [contours, channels]
    new: float  # the index of a typical new asset
    worn: float  # and of one that is failing

    @classmethod
    def fit(cls, snapshots: Snapshots) -> Self:
        failed = snapshots[snapshots.failed]
        value, wear = failed.levels.value, failed.spent**_WEAR_POWER
        centre, spread = value[:, :, SHORT].mean(axis=0), value[:, :, PRESENT].std(axis=0)
        unit = np.where(spread > _ROUNDING * np.abs(centre), spread, np.inf)
        scaled = (value - centre[:, None]) / unit[:, None]
        telling = _drifting(scaled[:, :, PRESENT], failed)

        found = _loadings(scaled[:, telling], wear - wear.mean())
        loadings = np.zeros((len(centre), found.shape[1]))
        loadings[telling] = found / unit[telling, None]

        index = np.einsum("ncl,c->nl", value - centre[:, None], loadings[:, 0])
        new = np.median(index[failed.first, EARLY])
        worn = np.median(index[failed.final, SHORT])
        return cls(centre, loadings, float(new), float(max(worn, new + 1)))

    @property
    def needed(self) -> Flags:
        needed: Flags = np.abs(self.loadings).sum(axis=1) > 0
        return needed

    def only(self, contours: Flags) -> Self:
        return replace(self, centre=self.centre[contours], loadings=self.loadings[contours])

    def channels(self, levels: SmoothedLevels) -> Floats:
        """The levels of each linear combination, as [assets, channels, levels]."""
        channels: Floats = self.loadings.T @ (levels.value - self.centre[:, None])
        return channels

    def progress(self, levels: SmoothedLevels) -> Floats:
        """The index at each of the levels, on a scale from 0 when new to 1 at failure."""
        return (self.channels(levels)[:, 0] - self.new) / (self.worn - self.new)


def _drifting(level: Floats, snapshots: Snapshots) -> Flags:
    """The contours that move the same way in life after life, or else the likeliest one."""
    _, life = np.unique(snapshots.life, return_inverse=True)
    lives, spent = life.max() + 1, snapshots.spent
    stage = (spent - (totals(life, spent, lives) / np.bincount(life))[life]) * snapshots.weight
    drift = np.array([totals(life, stage * column, lives) for column in level.T])
    error = drift.std(axis=1, ddof=1) / np.sqrt(lives) + _ROUNDING
    t = np.abs(drift.mean(axis=1)) / error
    drifting: Flags = t > stdtrit(lives - 1, 1 - _SIGNIFICANCE / 2)
    drifting[t.argmax()] = True
    return drifting


def _loadings(scaled: Floats, wear: Floats) -> Floats:
    level, (count, contours) = scaled[:, :, SHORT], scaled.shape[:2]
    covariance, relevance = level.T @ level / count, level.T @ wear / count
    index = np.linalg.solve(covariance + _RIDGE * np.eye(contours), relevance)
    index = ratio(index, np.sqrt(index @ covariance @ index), 0.0)
    if contours == 1:
        return index[:, None]
    # Principal components, with quiet contours that follow the wear counting most.
    noise = (level - scaled[:, :, [PRESENT, LONG]].mean(axis=2)).std(axis=0)
    weight = np.abs(relevance) / (noise + 0.1 * noise.mean() + _ROUNDING)
    variance, directions = np.linalg.eigh(covariance * np.outer(weight, weight))
    patterns = directions[:, ::-1][:, :_PATTERNS] * weight[:, None]
    return np.column_stack([index, ratio(patterns, np.sqrt(variance[-1]), 0.0)])
