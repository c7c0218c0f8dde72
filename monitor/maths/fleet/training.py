"""Learning a fleet model, and calibrating it on assets left out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from monitor.errors import InputError
from monitor.maths.arrays import Flags, Floats, Ints
from monitor.maths.fleet.calibration import Calibration, blend, failed_assets, quantiles
from monitor.maths.fleet.health import Health
from monitor.maths.fleet.levels import EARLY, PRESENT
from monitor.maths.fleet.model import FleetModel, TrainingRange
from monitor.maths.fleet.past_lives import LEAST_BUCKETS, PastLives, Snapshots, snapshots
from monitor.maths.fleet.regression import Candidates, remaining
from monitor.maths.lifetime import Lifetime
from monitor.words import counted

LEAST_FAILURES = 5  # with fewer, the left-out errors have next to no degrees of freedom
_FOLDS = 10
_COMMON = 0.8  # share of the failed lives that a contour must cover
_ROOM = 2.0  # how much stranger than most left-out lives an asset may be
_MOST = 0.8  # of those lives: a few odd ones must not stretch the range
_YOUTH = 0.25  # of a life, in which a rise is run-in or noise
_NEARLY_ALL = 0.98  # of such rises

Map = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]


class TooFewLivesError(InputError):
    """The history cannot support a fleet model."""


@dataclass(frozen=True)
class Training:
    model: FleetModel
    snapshots: Snapshots
    left_out: Lifetime  # each snapshot's forecast without its asset; unknown if unlike the rest
    fold: Ints  # of each snapshot


def train(lives: PastLives, spread: Map = map) -> Training:
    """Learn from `lives`. Independent pieces of the work go through `spread`."""
    _require_failures(len(np.unique(lives.asset[lives.failed])), "")
    taken = Snapshots.concatenate(list(spread(snapshots, lives.batches())))
    usable = f" with at least {LEAST_BUCKETS} readings in the life"
    _require_failures(failed_assets(taken), usable)
    common = taken.levels.covered[taken.final & taken.failed].mean(axis=0) >= _COMMON
    taken = replace(taken, levels=taken.levels.only(common))
    taken = taken[taken.levels.covered.all(axis=1) & common.any()]
    _require_failures(failed_assets(taken), " with the same contours read throughout the life")

    fold = _folds(taken)
    tasks = [(taken, fold == number) for number in range(-1, fold.max() + 1)]
    (candidates, _, _), *parts = spread(_fit_without, tasks)
    if not candidates.features.health.needed.any():
        raise TooFewLivesError("no contour changes during the lives that ended in failure")
    place = np.argsort(np.argsort(fold, kind="stable"))
    predicted, distance = (np.concatenate([part[i] for part in parts])[place] for i in (1, 2))

    farthest = _ROOM * np.quantile(
        np.maximum.reduceat(distance, np.flatnonzero(taken.first)), _MOST
    )
    familiar = distance <= farthest
    weights, log_left = blend(predicted, taken)
    _require_failures(failed_assets(taken[familiar]), " after a life that resembles the others")
    calibration = Calibration.fit(log_left[familiar], predicted[familiar], taken[familiar])

    needed = candidates.features.health.needed
    candidates, taken = candidates.only(needed), replace(taken, levels=taken.levels.only(needed))
    experience = _training_range(candidates.features.health, taken, log_left, float(farthest))
    contours = tuple(compress(compress(lives.contours, common), needed))
    model = FleetModel(contours, candidates, weights, calibration, experience)
    left_out = remaining(calibration.quantiles(log_left, predicted), taken.levels.age[:, None])
    return Training(model, taken, Lifetime(np.where(familiar[:, None], left_out, np.nan)), fold)


def _require_failures(assets: int, kind: str) -> None:
    if assets < LEAST_FAILURES:
        raise TooFewLivesError(
            f"a fleet model of wear needs {LEAST_FAILURES} assets that have failed{kind}, and the "
            f"history has {counted(assets, 'such asset')}. A life that ended in maintenance, or is "
            "still running, is not a failure"
        )


def _folds(taken: Snapshots) -> Ints:
    """Whole assets dealt into folds, those that failed first, so that each fold has its share."""
    assets, asset = np.unique(taken.asset, return_inverse=True)
    order = np.argsort(~np.isin(assets, taken.asset[taken.failed]), kind="stable")
    folds: Ints = (np.argsort(order) % _FOLDS)[asset]
    return folds


def _fit_without(task: tuple[Snapshots, Flags]) -> tuple[Candidates, Floats, Floats]:
    """The candidates fitted to all but some snapshots, with their predictions and distances."""
    taken, out = task
    candidates = Candidates.fit(taken[~out])
    return candidates, *candidates.predict(taken.levels[out])


def _training_range(
    health: Health, taken: Snapshots, log_left: Floats, farthest: float
) -> TrainingRange:
    present, age = taken.levels.value[:, :, PRESENT], taken.levels.age
    room = np.ptp(present, axis=0) / 2
    progress = health.progress(taken.levels)
    young = taken.failed & ((taken.spent < _YOUTH) | taken.first)
    rise = (progress[:, PRESENT] - progress[:, EARLY])[young]
    ends = taken[taken.final]
    lengths = np.log(ends.levels.age + ends.left)
    return TrainingRange(
        low=present.min(axis=0) - room,
        high=present.max(axis=0) + room,
        farthest=farthest,
        youngest=float(age[taken.failed].min()),
        log_lives=quantiles(lengths, ends.failed, np.ones(len(ends)), failed_assets(taken)),
        healthy_rise=float(max(np.quantile(rise, _NEARLY_ALL), _YOUTH)),
        final_log_left=float(np.median(log_left[taken.final & taken.failed])),
    )
