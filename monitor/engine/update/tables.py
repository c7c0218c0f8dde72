"""A pair of tables over the same assets: one with a row for each contour, one for each asset."""

from dataclasses import dataclass
from typing import Generic, Self, TypeVar

import numpy as np

from monitor.maths.arrays import Columns, Ints

_ByContour = TypeVar("_ByContour", bound=Columns)
_ByAsset = TypeVar("_ByAsset", bound=Columns)


def rows_of(assets: Ints, width: int) -> Ints:
    """The contour rows of `assets`, which have `width` contours each."""
    return (assets[:, None] * width + np.arange(width)).ravel()


@dataclass(frozen=True)
class AssetTables(Generic[_ByContour, _ByAsset]):
    contours: _ByContour
    assets: _ByAsset

    def of(self, assets: Ints, width: int) -> Self:
        """A copy, of just these assets."""
        return type(self)(self.contours[rows_of(assets, width)], self.assets[assets])

    def put(self, assets: Ints, width: int, other: Self) -> None:
        self.contours[rows_of(assets, width)], self.assets[assets] = other.contours, other.assets

    def extended(self, *others: Self) -> Self:
        return type(self)(
            self.contours.concatenate([self.contours, *(other.contours for other in others)]),
            self.assets.concatenate([self.assets, *(other.assets for other in others)]),
        )
