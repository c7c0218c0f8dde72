"""Remembers costly results by the arrays that they were worked out from.

A memo changes no result. It only spares working one out again, so it need not outlive a restart.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from monitor.engine.update.tables import rows_of
from monitor.maths.arrays import Columns, Floats, Ints

_ROUNDING_BITS = 16  # of a double's 53: far more than summing in another order disturbs
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # odd, and with no pattern: 2**64 over the golden ratio
_UNKNOWN, _ENDLESS = np.e, np.pi  # no reading's value, for NaN and infinity, which swallow a sum

Fingerprints = NDArray[np.uint64]
_Table = TypeVar("_Table", bound=Columns)


def fingerprints(size: int, *arrays: NDArray[Any]) -> Fingerprints:
    """A number for each of `size` equal parts of the arrays. Rounding errors seldom change it."""
    found = np.zeros(size, np.uint64)
    for array in arrays:
        parts = array.reshape(size, -1)
        sums = parts @ (weights := _weights(parts.shape[1]))
        if not np.isfinite(sums).all():
            sums = np.nan_to_num(parts, nan=_UNKNOWN, posinf=_ENDLESS, neginf=-_ENDLESS) @ weights
        found = (found ^ (sums.view(np.uint64) >> _ROUNDING_BITS)) * _MIXER
        found ^= found >> 32
    return found


@cache
def _weights(size: int) -> Floats:
    return np.random.default_rng(0).uniform(1, 2, size)


class Memo(Generic[_Table]):
    """The latest results, as many as were ever asked for at once. Threads may share it."""

    def __init__(self) -> None:
        self._kept: tuple[Fingerprints, _Table] | None = None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """Another process starts with none, since what it added would not come back."""
        return type(self), ()

    def recall(
        self, keys: Fingerprints, work_out: Callable[[Ints], _Table], width: int = 1
    ) -> _Table:
        """`width` rows for each of `keys`. `work_out` is given the places of the unknown ones."""
        known, table = self._kept or (keys[:0], None)
        every = np.append(known, keys)
        _, first, same = np.unique(every, return_index=True, return_inverse=True)
        place = first[same[len(known) :]]
        new = np.sort(first[first >= len(known)]) - len(known)
        if table is not None and not len(new):
            return table[rows_of(place, width)]
        fresh = work_out(new)
        table = fresh if table is None else table.concatenate([table, fresh])
        place = np.where(
            place < len(known), place, len(known) + np.searchsorted(new, place - len(known))
        )
        others = np.setdiff1d(np.arange(len(known)), place)
        kept = np.append(np.unique(place), others)[: max(len(known), len(keys))]
        self._kept = np.append(known, keys[new])[kept], table[rows_of(kept, width)]
        return table[rows_of(place, width)]
