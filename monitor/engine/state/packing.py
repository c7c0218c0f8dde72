"""A block's state in about half the memory, with nothing lost.

Contours that are read together have the same times and counts in most of their buckets and
periods. So an asset's first row is kept, and of its other rows only the cells that differ.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from monitor.engine.update.contour_state import StateTables


@dataclass(frozen=True)
class _PackedColumn:
    first: NDArray[Any]  # each asset's first row
    width: int
    place: NDArray[np.uint32]  # of the cells that differ from it, counted through the column
    value: NDArray[Any]

    @classmethod
    def of(cls, column: NDArray[Any], width: int) -> Self | None:
        """None unless it saves a third of the space, which is worth the time to unpack it."""
        if column.ndim == 1:
            return None
        # By their bits, so that NaN equals NaN.
        bits = column.view(f"u{column.itemsize}").reshape(len(column) // width, width, -1)
        place = np.flatnonzero(bits != bits[:, :1])
        packed = cls(column[::width].copy(), width, place.astype(np.uint32), column.take(place))
        size = packed.first.nbytes + packed.place.nbytes + packed.value.nbytes
        return packed if 3 * size < 2 * column.nbytes else None

    def unpacked(self) -> NDArray[Any]:
        column = np.repeat(self.first, self.width, axis=0)
        column.put(self.place, self.value)
        return column


@dataclass(frozen=True)
class PackedState:
    rest: StateTables  # with no rows in the columns that are packed
    columns: list[_PackedColumn | None]  # one for each array of the contours, in their order

    @classmethod
    def of(cls, state: StateTables, width: int) -> Self:
        columns: list[_PackedColumn | None] = []

        def pack(column: NDArray[Any]) -> NDArray[Any]:
            columns.append(_PackedColumn.of(column, width))
            return column[:0].copy() if columns[-1] else column

        return cls(StateTables(state.contours.mapped(pack), state.assets), columns)

    def unpacked(self) -> StateTables:
        """It shares the arrays that were not packed."""
        columns = iter(self.columns)

        def unpack(column: NDArray[Any]) -> NDArray[Any]:
            packed = next(columns)
            return packed.unpacked() if packed else column

        return StateTables(self.rest.contours.mapped(unpack), self.rest.assets)
