"""All that is kept of some assets once their readings are folded in."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.engine.levels import Levels
from monitor.engine.setup import Setup
from monitor.engine.update.behaviour import BehaviourRecord
from monitor.engine.update.correction import Correction
from monitor.engine.update.coverage import Coverage
from monitor.engine.update.level_crossings import Excursion
from monitor.engine.update.nominal import LearnedNominal
from monitor.engine.update.plausibility import Plausibility
from monitor.engine.update.samples import Recent
from monitor.engine.update.sensor_faults import Repeats, Sensor
from monitor.engine.update.tables import AssetTables
from monitor.engine.update.trend import ContourTrend
from monitor.engine.update.usage import AssetMeters
from monitor.maths.arrays import Columns, Floats

_STOPS_KEPT = 4  # this one, and enough earlier ones for a median


@dataclass(frozen=True)
class ContourState(Columns):
    settled: Floats  # readings up to this time are in; any more of them are late
    life_start: Floats  # when the life before this one ended
    readings: Floats  # accepted in this life
    coverage: Coverage
    sensor: Sensor
    plausibility: Plausibility
    repeats: Repeats
    at_rest: Recent  # the first reading at rest in each of the latest stops, by the stop's time
    excursion: Excursion
    trend: ContourTrend
    behaviour: BehaviourRecord
    correction: Correction | None
    nominal: LearnedNominal | None  # only of equipment that learns one

    def levels(self, configured: Levels) -> Levels:
        return configured if self.nominal is None else self.nominal.applied_to(configured)

    def for_limit(self, setup: Setup, levels: Levels) -> Recent:
        """The latest readings, as the limit judges them."""
        if setup.equipment.running is None:
            return self.excursion.recent
        return self.excursion.for_limit(levels, self.sensor.good, self.life_start)

    def set_back(self, seconds: Floats) -> Self:
        """As if the latest readings had been stamped earlier. The trend stays where it is."""
        heard, good = (own.set_back(seconds) for own in (self.sensor.heard, self.sensor.good))
        return replace(
            self,
            life_start=self.life_start - seconds,
            sensor=replace(self.sensor, heard=heard, good=good),
            plausibility=replace(self.plausibility, time=self.plausibility.time - seconds),
            at_rest=self.at_rest.set_back(seconds),
            excursion=self.excursion.set_back(seconds),
            trend=replace(self.trend, held=self.trend.held.set_back(seconds)),
        )


class StateTables(AssetTables[ContourState, AssetMeters]):
    @classmethod
    def empty(cls, setup: Setup, assets: int) -> Self:
        rows = assets * setup.width
        correction = Correction.empty(rows, setup.terms) if setup.terms else None
        for place, contour in enumerate(setup.equipment.contours):
            if correction and (given := setup.given_baseline(contour)):
                correction.baselines[place :: setup.width] = given
        settled, life_start = np.full((2, rows), -np.inf)
        stages = (
            Coverage.empty(rows),
            Sensor.empty(rows),
            Plausibility.empty(rows),
            Repeats.empty(rows),
        )
        levels = (Recent.empty(rows, _STOPS_KEPT), Excursion.empty(rows), ContourTrend.empty(rows))
        nominal = LearnedNominal.empty(rows) if setup.equipment.learns_nominal else None
        models = (BehaviourRecord.empty(rows), correction, nominal)
        return cls(
            ContourState(settled, life_start, np.zeros(rows), *stages, *levels, *models),
            AssetMeters.empty(assets),
        )
