"""The fleet model's forecast for an asset, combined with the asset's own forecast."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Self

import numpy as np

from monitor.maths.arrays import Columns, Flags, Floats, Ints
from monitor.maths.baseline.fit import Baselines
from monitor.maths.baseline.terms import Terms
from monitor.maths.fleet.calibration import Calibration
from monitor.maths.fleet.levels import EARLY, PRESENT, SmoothedLevels
from monitor.maths.fleet.regression import Candidates, remaining
from monitor.maths.fleet.trust import Trust
from monitor.maths.lifetime import Lifetime
from monitor.maths.prognosis.onset import OnsetLaw
from monitor.maths.trace import Trace

LEAST_READINGS = 5
_PLAINLY = 0.1  # two forecasts conflict when they overlap by no more than this tail of each


class FleetReason(IntEnum):
    FLEET = 0
    YOUNG = 1
    WORN = 2
    OWN = 3
    FEW = 4
    MISSING = 5
    UNLIKE = 6


REASONS = (
    "learned from the fleet's earlier lives",
    "too young to show wear, so judged by the length of earlier lives",
    "worn further than any earlier life",
    "its own margin is running out sooner than the fleet suggests",
    "too few readings for the fleet model",
    "a contour that the fleet model needs has no readings for part of this life",
    "unlike any life that the fleet model has seen",
)


@dataclass(frozen=True)
class FleetForecast(Columns):
    life: Lifetime  # from the asset's newest reading, own evidence included
    used: Flags  # the fleet had a say in `life`
    reason: Ints  # index into REASONS
    decaying: Flags  # the fleet sees the end of life approaching


@dataclass(frozen=True)
class TrainingRange:
    """The range of levels and ages in the lives that the model was trained on."""

    low: Floats  # of each contour, with room to spare
    high: Floats
    farthest: float  # from a landmark
    youngest: float
    log_lives: Floats  # quantiles of a whole life's length
    healthy_rise: float  # progress that a young asset may show
    final_log_left: float


@dataclass(frozen=True)
class FleetModel:
    contours: tuple[str, ...]
    candidates: Candidates
    weights: Floats
    calibration: Calibration
    experience: TrainingRange
    trust: Trust = Trust.FLEET

    def predict(self, traces: Trace, own: Lifetime) -> FleetForecast:
        """Forecast each asset from its run of len(contours) `traces` and its `own` evidence."""
        levels = SmoothedLevels.of(traces, len(self.contours))
        few = (levels.readings < LEAST_READINGS) | (levels.age <= 0)
        reason = np.where(few, FleetReason.FEW, FleetReason.MISSING)
        forecast = FleetForecast(own.copy(), np.zeros_like(few), reason, np.zeros_like(few))
        ready = ~few & levels.covered.all(axis=1)
        if ready.any():
            forecast[ready] = self._forecast(levels[ready], own[ready])
        return forecast

    def _forecast(self, levels: SmoothedLevels, own: Lifetime) -> FleetForecast:
        seen, age = self.experience, levels.age[:, None]
        each, distance = self.candidates.predict(levels)
        progress = self.candidates.features.health.progress(levels)
        present = levels.value[:, :, PRESENT]
        risen = progress[:, PRESENT] - progress[:, EARLY] > seen.healthy_rise
        young = levels.age < seen.youngest
        unlike = ((present < seen.low) | (present > seen.high)).any(axis=1)
        unlike |= np.where(young, progress[:, PRESENT] > 0.5, distance > seen.farthest)
        # With no limit to fall back on, an alarm must not end because the wear went off the map.
        worn = unlike & risen & (progress[:, PRESENT] > 1) & ~own.known
        used = ~unlike | worn

        log_left = np.where(worn, seen.final_log_left, each @ self.weights)
        by_wear = remaining(self.calibration.quantiles(log_left, each), age)
        by_age = np.maximum(np.exp(seen.log_lives) - age, 0.0)
        fleet = Lifetime(np.where((young & ~worn)[:, None], by_age, by_wear))
        life, sooner = overruled(fleet, own)
        reason = np.select(
            [worn, unlike, sooner, young],
            [FleetReason.WORN, FleetReason.UNLIKE, FleetReason.OWN, FleetReason.YOUNG],
            FleetReason.FLEET,
        )
        decaying = used & risen & (fleet.quantile(0.5) < levels.age)
        life[~used] = own[~used]
        return FleetForecast(life, used, reason, decaying)

    def bound(self, forecast: FleetForecast, own: Lifetime) -> Lifetime:
        """The distribution behind each asset's lower bound, given that of its `own`."""
        fleet = Lifetime(np.where(forecast.used[:, None], forecast.life.quantiles, np.nan))
        return self.trust.bound(fleet, own)


def overruled(fleet: Lifetime, own: Lifetime) -> tuple[Lifetime, Flags]:
    """The fleet's forecast, cut short in the rows whose own margin plainly runs out sooner."""
    sooner = own.quantile(1 - _PLAINLY) < fleet.quantile(_PLAINLY)
    return Lifetime(np.where(sooner[:, None], fleet.sooner(own).quantiles, fleet.quantiles)), sooner


@dataclass(frozen=True)
class Learned:
    """The baselines, onset law and fleet model learned for one type of equipment."""

    equipment: str
    terms: Terms | None = None
    baseline_contours: tuple[str, ...] = ()
    baselines: Baselines | None = None  # a row for each of `baseline_contours`
    fleet: FleetModel | None = None
    bases: tuple[str, ...] = ()  # what gave the trend of each of the fleet's contours its meaning
    assets: tuple[str, ...] = ()  # that it was learned on
    # The scale and offset of the contours that the baselines rest on.
    units: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    onset: OnsetLaw | None = None
    axis: str = ""  # what the lives of `onset` are measured in

    def renamed(self, equipment: str, names: Mapping[str, str]) -> Self:
        """For `equipment`, with the contours in `names` under their new names."""

        def rename(contours: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(
                name if names.get(name) in contours else names.get(name, name) for name in contours
            )

        return replace(
            self,
            equipment=equipment,
            terms=self.terms and self.terms.renamed(names),
            baseline_contours=rename(self.baseline_contours),
            fleet=self.fleet and replace(self.fleet, contours=rename(self.fleet.contours)),
            units=dict(zip(rename(tuple(self.units)), self.units.values(), strict=True)),
        )
