"""Whether each asset needs work, and the distribution of the time that it can wait."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np

from monitor.engine.evaluate.status import Status
from monitor.maths.arrays import Columns, Flags, Floats, Ints
from monitor.maths.lifetime import Lifetime
from monitor.maths.maintenance.timing import cheapest
from monitor.words import HOUR


class Need(IntEnum):
    """Why an asset needs work. A higher one is more pressing."""

    NONE = 0
    AGE = 1  # it is past the middle of the life that the fleet model gives it
    TOLERANCE = 2
    DECAY = 3
    LIMIT = 4


@dataclass(frozen=True)
class Outlook(Columns):
    """A row for each asset. Durations are calendar hours from `time`."""

    time: Floats
    need: Ints
    contour: Ints  # the one that needs work soonest; -1 for the asset as a whole
    left: Lifetime  # unknown with neither a need nor a fleet model
    lower: Floats
    age: Floats
    pace: Floats  # usage for each calendar hour
    silence: Floats  # since its last reading, if none is coming; else 0
    unmetered: Floats  # of that, the hours for which it is taken to have run as usual

    @classmethod
    def empty(cls) -> Self:
        none, no_codes = np.zeros(0), np.zeros(0, np.int64)
        return cls(none, no_codes, no_codes, Lifetime.unknown(0), none, none, none, none, none)

    @classmethod
    @np.errstate(all="ignore")  # NaN stands for unknown, and is meant to spread
    def of(cls, status: Status) -> Self:
        setup, prognosis, assets = status.setup, status.prognosis, status.assessment.assets
        needs, fleet, silence = _contour_needs(status), assets.fleet, _silence(status)
        lived = status.assessment.contours.fit.lived + np.nan_to_num(prognosis.elapsed)
        age = -setup.least(-lived)
        elapsed = np.maximum(prognosis.asset_usage - assets.usage, 0.0)
        expected = fleet.life.after(elapsed)
        old = fleet.used & (expected.quantile(0.5) < age)
        need = np.maximum(
            setup.by_asset(needs).max(axis=1),
            np.select([fleet.decaying, old], [Need.DECAY, Need.AGE], Need.NONE),
        )

        left, lowers = _left_by_contours(status, needs)
        left[fleet.used] = assets.bound.after(elapsed)[fleet.used]
        unworn = fleet.used & (need <= Need.AGE)  # their bound may rest on a short history alone
        left[unworn] = expected[unworn]
        lower = left.quantile(1 - setup.rules.confidence)
        lower = np.where(fleet.used, lower, np.fmin(lower, setup.least(lowers)))
        lower[need == Need.LIMIT] = left.quantiles[need == Need.LIMIT] = 0.0
        soonest = np.lexsort((-setup.by_asset(needs), setup.by_asset(lowers)))[:, 0]

        # A silent counter, or a run signal that last said "stopped", does not mean no wear.
        still = ~assets.meters.clock.running | bool(setup.equipment.counter)
        unmetered = silence * (still & (not setup.equipment.on_calendar))
        pace = assets.meters.pace(setup, assets.earlier, status.asset_now - unmetered * HOUR)
        left = Lifetime(np.where(left.quantiles == 0, 0.0, left.slowed(pace).quantiles))
        return cls(
            time=status.asset_now,
            need=need,
            contour=np.where(setup.in_any(needs > 0), soonest, -1),
            left=left.after(unmetered),
            lower=np.maximum(np.where(lower == 0, 0.0, lower / pace) - unmetered, 0.0),
            age=age / pace + unmetered,
            pace=pace,
            silence=silence,
            unmetered=unmetered,
        )

    @property
    def foreseen(self) -> Flags:
        """`left` is a forecast. Past a tolerance with no decay, it tells only of the history."""
        foreseen: Flags = self.left.known & (self.need != Need.TOLERANCE)
        return foreseen

    @property
    def can_be_costed(self) -> Flags:
        costed: Flags = self.foreseen & np.isin(self.need, (Need.AGE, Need.DECAY))
        return costed & np.isfinite(self.lower + self.age)

    @np.errstate(all="ignore")
    def due_in(self, cost_ratio: Floats) -> Floats:
        """The hours until work is due, or `inf`. Where `cost_ratio` is NaN, the bound decides."""
        hours = np.where(self.need > Need.AGE, np.fmin(self.lower, np.inf), np.inf)
        if len(rows := np.flatnonzero(self.can_be_costed & ~np.isnan(cost_ratio))):
            hours[rows] = cheapest(self.left[rows], self.age[rows], cost_ratio[rows])
        return hours


def _contour_needs(status: Status) -> Ints:
    worn = status.levels.past_tolerance(status.value) & ~status.at_rest
    return np.select(
        [status.at_limit & ~status.at_rest, status.decaying & ~status.explained, worn],
        [Need.LIMIT, Need.DECAY, Need.TOLERANCE],
        Need.NONE,
    )


def _left_by_contours(status: Status, needs: Ints) -> tuple[Lifetime, Floats]:
    """The usage left to each asset, and each contour's lower bound, by those that need work.

    The bound of a flat contour tells of a short history, which no work would lengthen.
    """
    prognosis = status.prognosis
    each = status.assessment.contours.risks.life.after(prognosis.elapsed).quantiles
    left = Lifetime(np.where(needs[:, None], each, np.nan)).earliest(status.setup.width)
    return left, np.select([needs == Need.LIMIT, needs > 0], [0.0, prognosis.left.lower], np.nan)


def _silence(status: Status) -> Floats:
    setup, sensors = status.setup, status.sensors
    coming = ~sensors.silent & ~np.isnan(sensors.heard) & np.isnan(sensors.history_end)
    since = np.fmax(setup.least(status.now - sensors.heard), 0.0)
    return np.where(setup.in_any(coming), 0.0, since / HOUR)
