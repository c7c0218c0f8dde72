"""Reliability against the failure modes that no contour watches.

Watched modes are left out because the margin forecast counts them; the two figures then multiply.
"""

from collections.abc import Collection, Sequence

import numpy as np

from monitor.engine.history.records import AssetRecord, PastEvent
from monitor.maths.arrays import Floats, totals
from monitor.maths.failures.estimate import CannotEstimateError
from monitor.maths.failures.fitting import Fit, fit_law
from monitor.maths.failures.laws import Exponential, Law, Weibull
from monitor.maths.failures.lives import Lives

FEWEST_FOR_WEIBULL = 5  # failures; fewer say next to nothing of the shape


def weibull_fit(lives: Sequence[tuple[float, bool]]) -> Fit | None:
    """The Weibull law of these lives, if there are enough of them for a sound one."""
    ended = [life for life in lives if life[0] > 0]
    if sum(failed for _, failed in ended) < FEWEST_FOR_WEIBULL:
        return None
    try:
        return fit_law(Lives.of(*zip(*ended, strict=True)), Weibull)
    except CannotEstimateError:
        return None


def unwatched_reliability(
    records: Sequence[AssetRecord], ahead: Floats, watched_modes: Collection[str]
) -> Floats:
    """Each asset's chance of running its hours `ahead` with no unwatched failure.

    The hazard is the fleet's: Weibull from the asset's age if wear is proven, else constant. Each
    asset has a gamma-distributed factor on it, which its own record moves as far as the assets
    prove unlike. NaN if there is no such failure, or the fleet has run less than the hours ahead.
    """

    def unwatched(event: PastEvent) -> bool:
        return not event.contour and event.mode not in watched_modes

    own = [record.lives(unwatched) for record in records]
    lives = [life for each in own for life in each]
    length, failed = np.array(lives, dtype=np.float64).reshape(-1, 2).T
    if not (failed.any() and length.any()):
        return np.full(len(records), np.nan)
    fit = weibull_fit(lives)
    wears = fit is not None and fit.parameter("shape").lower > 1
    law: Law = fit.law if fit and wears else Exponential(failed.sum() / length.sum())
    row = np.repeat(np.arange(len(own)), list(map(len, own)))
    seen = totals(row, failed, len(own))
    expected = totals(row, -law.log_reliability(length), len(own))
    age = np.array([each[-1][0] for each in own])
    coming = law.log_reliability(age) - law.log_reliability(age + ahead)
    # What the fleet tells of one asset, counted in failures, is never more than it has had.
    unlike = max(((seen - expected) ** 2 - seen).sum() / (expected @ expected), 0)
    weight = 1 / (unlike + 1 / failed.sum())
    if not unlike:
        seen, expected = np.zeros((2, len(own)))
    reliability = np.exp(-(weight + seen) * np.log1p(coming / (weight + expected)))
    return np.where(length.sum() >= ahead, reliability, np.nan)
