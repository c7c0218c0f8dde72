"""Array types, and a base for records whose fields are columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Rows = Ints | Flags | slice


@dataclass(frozen=True)
class Columns:
    """A table. Every field is an array, a table itself or None, and all share their first axis."""

    def __len__(self) -> int:
        return len(getattr(self, next(iter(self.__dataclass_fields__))))

    def __getitem__(self, rows: Rows) -> Self:
        if isinstance(rows, np.ndarray) and rows.dtype.kind == "i":
            return self.mapped(lambda column: column.take(rows, axis=0))  # the quicker
        return self.mapped(lambda column: column[rows])

    def __setitem__(self, rows: Rows, other: Self) -> None:
        for name, column in self._columns():
            column[rows] = getattr(other, name)

    def where(self, wanted: Flags) -> Self:
        """The `wanted` rows. If that is all of them, this very table and no copy."""
        return self if wanted.all() else self[np.flatnonzero(wanted)]

    def copy(self) -> Self:
        return self.mapped(np.ndarray.copy)

    def mapped(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> Self:
        """The table whose every array is `change` of this one's."""
        # Filled directly, as the `__init__` of a frozen class costs more than most changes do.
        table = object.__new__(type(self))
        old, new = self.__dict__, table.__dict__
        for name in self.__dataclass_fields__:
            if isinstance(column := old[name], Columns):
                new[name] = column.mapped(change)
            else:
                new[name] = None if column is None else change(column)
        return table

    @classmethod
    def concatenate(cls, tables: Sequence[Self]) -> Self:
        return cls.merge(tables, np.concatenate)

    @classmethod
    def merge(cls, tables: Sequence[Self], join: Callable[[list[Any]], NDArray[Any]]) -> Self:
        """The table whose every column is `join` of that column in each of `tables`."""
        joined: dict[str, Any] = dict.fromkeys(tables[0].__dataclass_fields__)
        for name, column in tables[0]._columns():
            parts = [getattr(table, name) for table in tables]
            joined[name] = column.merge(parts, join) if isinstance(column, Columns) else join(parts)
        return type(tables[0])(**joined)

    def named(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        """Every array, under its dotted name."""
        arrays: dict[str, NDArray[Any]] = {}
        for name, column in self._columns():
            path = prefix + name
            arrays |= column.named(f"{path}.") if isinstance(column, Columns) else {path: column}
        return arrays

    def _columns(self) -> list[tuple[str, Any]]:
        columns = ((name, getattr(self, name)) for name in self.__dataclass_fields__)
        return [(name, column) for name, column in columns if column is not None]


def ratio(top: Floats | float, bottom: Floats | Ints, otherwise: float = np.nan) -> Floats:
    """`top / bottom`, with `otherwise` where `bottom` is zero."""
    # Dividing throughout and mending afterwards is several times quicker than a masked division.
    with np.errstate(all="ignore"):
        out = np.asarray(np.divide(top, bottom), dtype=np.float64)
    np.copyto(out, otherwise, where=bottom == 0)
    return out


def totals(row: Ints, weights: Floats, rows: int) -> Floats:
    """The sum of `weights` for each of `rows` rows."""
    return np.bincount(row, weights, rows).astype(np.float64, copy=False)


def ranked(values: Floats, chosen: Flags) -> tuple[Floats, Ints]:
    """Each row's `chosen` values in rising order, padded behind with NaN; and how many they are."""
    ordered = np.where(chosen, values, np.nan)
    ordered.sort(axis=1)
    return ordered, chosen.sum(axis=1)


def median(values: Floats, chosen: Flags | None = None) -> Floats:
    """Of each row's `chosen` values, or of all but NaN. Far quicker than `numpy.nanmedian`."""
    ordered, count = ranked(values, ~np.isnan(values) if chosen is None else chosen)
    row = np.arange(len(values))
    middle: Floats = (ordered[row, (count - 1) // 2] + ordered[row, count // 2]) / 2
    return middle
