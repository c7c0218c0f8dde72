"""The library of candidate curves: every member of each family of shapes, for each row."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.maths.arrays import Floats, ratio
from monitor.maths.prognosis.cells import Cells
from monitor.maths.prognosis.placement import Placement
from monitor.maths.prognosis.shapes import FAMILIES, Family

_SIZES = [len(family.members) for family in FAMILIES]
_PARTS = [slice(end - size, end) for size, end in zip(_SIZES, np.cumsum(_SIZES), strict=True)]


def _each_member(trait: Callable[[Family], object]) -> Floats:
    return np.repeat(np.array([trait(family) for family in FAMILIES], np.float64), _SIZES, axis=0)


MEMBERS = sum(_SIZES)
PRIOR = _each_member(lambda family: np.divide(family.prior, len(family.members))).T
HAS_CURVE = np.arange(MEMBERS) > 0
ONLY_WEARS = _each_member(lambda family: family.only_wears) > 0
SETTLES = _each_member(lambda family: family.settles) > 0
BEGINS = _each_member(lambda family: family.begins) > 0
JUMPS = _each_member(lambda family: family.jumps) > 0
DOUBT = _each_member(lambda family: family.doubt)
_TIMED = _each_member(lambda family: family.adapt is not None and not family.jumps) > 0
_SHORT = 0.15  # of the life; a time scale under this loses prior weight
_VALUES = np.concatenate([family.members for family in FAMILIES], dtype=np.float64)[:, None]


@dataclass(frozen=True)
class ShapeLibrary:
    parameters: Floats  # [members, rows]
    plausible: Floats  # a factor on the prior, 0 where the member does not apply

    @classmethod
    def of(cls, cells: Cells) -> Self:
        parameters = np.repeat(_VALUES, len(cells), axis=1)
        placement = Placement(cells)
        for family, part in zip(FAMILIES, _PARTS, strict=True):
            if family.adapt:
                parameters[part] = family.adapt(placement, _VALUES[part])
        missing = np.isnan(parameters)
        parameters[missing] = 1  # harmless to every curve
        # A fault is unlikely to have begun just now, in proportion to how short "just now" is.
        plausible = np.where(_TIMED[:, None], np.minimum(np.abs(parameters) / _SHORT, 1), 1)
        return cls(parameters, plausible * ~missing)

    def at(self, x: Floats) -> Floats:
        """Every curve at positions [points, rows], as [points, members, rows]."""
        curves = np.empty((len(x), *self.parameters.shape))
        for family, part in zip(FAMILIES, _PARTS, strict=True):
            curves[:, part] = family.curve(x[:, None], self.parameters[part])
        return curves

    def past(self, cells: Cells) -> Floats:
        """Every curve in every cell. A cell that holds a jump takes its share of it."""
        before = np.concatenate([cells.mean[:, :1], cells.mean[:, :-1]], axis=1)
        after = np.concatenate([cells.mean[:, 1:], cells.mean[:, -1:]], axis=1)
        whole = np.where(np.abs(after - before) > 1e-6, after - before, 0.0)
        share = ratio(cells.mean - before, whole, 1.0).clip(0, 1)
        share = np.where(cells.count > 1, share, share > 0.5 + 1e-6)

        x = cells.position.T.copy()
        curves = self.at(x)
        curves[:, JUMPS] *= np.where(x[:, None] == self.parameters[JUMPS], share.T[:, None], 1)
        return curves
