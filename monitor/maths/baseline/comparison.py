"""Whether a contour has left its normal behaviour, once its companions have had their say."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.maths.arrays import Flags, Floats, Ints, ratio
from monitor.maths.baseline import companions
from monitor.maths.baseline.departure import Departure
from monitor.maths.baseline.history import LASTING
from monitor.maths.baseline.normal import NormalFit
from monitor.words import DAY

# Shares of what a model explains. No machine is quadratic, and companions only stand in for causes.
_CONDITIONS_ERROR, _COMPANIONS_ERROR = 0.03, 0.1
_SUSPECT = 0.5  # the score from which a contour no longer vouches for others
_MOSTLY = 2 / 3  # a departure counts in full while companions leave this share of it unexplained
_TOGETHER = 0.5  # the correlation from which two departures have one cause
_WEEK = 7 * DAY


@dataclass(frozen=True)
class NormalComparison:
    normal: NormalFit
    unexplained: Floats  # [rows, periods]: actual less expected
    departure: Departure
    width: int  # rows to an asset

    @classmethod
    def of(cls, normal: NormalFit, least: Floats, decaying: Flags, sisters: Floats | None) -> Self:
        """`least` is the smallest spread that counts, and `sisters` their median residual.

        `decaying` is [assets, contours]. Such a contour is no witness for another.
        """
        history, residual, width = normal.history, normal.residual, decaying.shape[1]
        least = np.maximum(least, _CONDITIONS_ERROR * _size(normal, history.value - residual))
        alone = departure = Departure.of(normal, residual, least)
        if sisters is not None:
            residual = residual - companions.earned(history, residual, sisters)
        if width > 1:
            trusted = _trusted(normal, decaying | (alone.score >= _SUSPECT).reshape(-1, width))
            residual = residual - companions.by_other_contours(history, residual, trusted)
        if residual is not normal.residual:
            residual = normal.centred(residual)
            error = _COMPANIONS_ERROR * _size(normal, normal.residual - residual)
            departure = Departure.of(normal, residual, np.maximum(least, error))
            departure = _combined(normal, alone, departure)
        # Until a whole week has been seen, a fall may be the first weekend.
        score = np.where((departure.size < 0) & (normal.span < _WEEK), 0.0, departure.score)
        return cls(normal, residual, replace(departure, score=score), width)

    def causes(self, watched: Flags) -> Ints:
        """A number for each contour that is away from normal, shared by those with one cause."""
        history, departure = self.normal.history, self.departure
        away = (watched & self.normal.ready & ~departure.back).reshape(-1, self.width)
        cause = np.where(away, np.arange(self.width), -1).ravel()
        departs = away & (departure.score >= 1).reshape(away.shape)
        for asset in np.flatnonzero(departs.any(axis=1) & (away.sum(axis=1) > 1)):
            rows = asset * self.width + np.flatnonzero(away[asset])
            own, way = history[rows], np.sign(departure.size[rows, None])
            course = own.by_slot(own.smoothed(self.unexplained[rows] * way))
            lasted = (own.by_slot(own.start) >= departure.since[rows, None])[:, ::-1]
            lasted = (lasted * np.arange(1, lasted.shape[1] + 1)).max(axis=1)
            cause[rows] = cause[rows][_leaders(course, lasted, departure.score[rows])]
        return cause


def _size(normal: NormalFit, effect: Floats) -> Floats:
    """How much a model explains: its usual swing, and its present one."""
    weight = normal.reference / normal.reference.sum(axis=1, keepdims=True)
    effect = effect - (effect * weight).sum(axis=1, keepdims=True)
    size: Floats = np.sqrt((effect**2 * weight).sum(axis=1) + normal.history.latest(effect) ** 2)
    return size


def _trusted(normal: NormalFit, suspect: Flags) -> Flags:
    """The contours that may vouch for others. With no conditions, what moves most is the load."""
    width = suspect.shape[1]
    most = suspect.sum(axis=1, keepdims=True) > max(width / 2, 2)
    trusted: Flags = ~suspect | most & ~normal.has_conditions.reshape(-1, width)
    return trusted


def _combined(normal: NormalFit, alone: Departure, beside: Departure) -> Departure:
    """Companions may excuse a departure. They show one only where they stand in for conditions."""
    unexplained = ratio(beside.size, alone.size, 0.0)
    excused = alone.score * np.clip(unexplained / _MOSTLY, 0, 1)
    # A companion's fault must not be blamed on a contour that has hardly moved.
    shown = beside.score * ((unexplained > 0) & (unexplained < 1 / (1 - _MOSTLY)))
    only_excuse = normal.has_conditions | (normal.span < _WEEK)
    prospect = np.where(only_excuse, alone.prospect, beside.prospect)
    return replace(beside, score=np.where(only_excuse, excused, shown), prospect=prospect)


def _leaders(course: Floats, lasted: Ints, score: Floats) -> Ints:
    """For each of an asset's departures, the gravest that moved with it when the later began."""
    leader, order = np.arange(len(course)), np.argsort(-score, kind="stable")
    for rank, one in enumerate(order):
        for other in (other for other in order[:rank] if leader[other] == other):
            pair = course[[one, other], -2 * max(min(lasted[one], lasted[other]), LASTING) :]
            pair = pair[:, ~np.isnan(pair).any(axis=0)]
            if score[other] >= 1 and pair.shape[1] > 1 and np.min(np.corrcoef(pair)) > _TOGETHER:
                leader[one] = other
                break
    return leader
