"""An equipment type with the plant's rules and its learned model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.engine.plant import Contour, Equipment, Rules
from monitor.maths.arrays import Flags, Floats, Ints
from monitor.maths.baseline.fit import Baselines
from monitor.maths.baseline.terms import Terms
from monitor.maths.fleet.model import Learned


@dataclass(frozen=True)
class Setup:
    equipment: Equipment
    rules: Rules
    learned: Learned | None = None

    @property
    def width(self) -> int:
        """Contours to an asset. Asset `a` has the rows from `a * width` on."""
        return len(self.equipment.contours)

    def rows(self, contour: str) -> slice:
        """The rows of one contour, of every asset."""
        return slice(self.equipment.names.index(contour), None, self.width)

    def measured(self, assets: int) -> Ints:
        """The rows that tell of the machine's health, which a driver's do not."""
        driver = [name in self.equipment.drivers for name in self.equipment.names]
        return np.flatnonzero(~np.tile(driver, assets))

    def by_asset(self, column: NDArray[Any]) -> NDArray[Any]:
        return column.reshape(-1, self.width)

    def by_contour(self, column: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(column, self.width)

    def in_any(self, flags: Flags) -> Flags:
        """Whether each asset has a contour among `flags`."""
        return np.asarray(self.by_asset(flags).any(axis=1))

    def least(self, column: Floats) -> Floats:
        """Each asset's least figure, among its contours that have one."""
        return np.asarray(np.fmin.reduce(self.by_asset(column), axis=1))

    @cached_property
    def terms(self) -> Terms | None:
        equipment = self.equipment
        return Terms.parse(equipment.conditions, equipment.terms) if equipment.conditions else None

    def given_baseline(self, contour: Contour) -> Baselines | None:
        """The baseline that the engineer stated, or else the one learned from the fleet."""
        if self.terms is None or not contour.corrected:
            return None
        if contour.coefficients:
            return Baselines.stated(self.terms, contour.coefficients, contour.reference)
        learned = self.learned
        if learned and learned.baselines and contour.name in learned.baseline_contours:
            place = learned.baseline_contours.index(contour.name)
            return learned.baselines[place : place + 1]
        return None
