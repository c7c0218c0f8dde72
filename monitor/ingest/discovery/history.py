"""A bounded sample of each signal's history, from which signals can be laid side by side."""

from collections.abc import Sequence

import numpy as np

from monitor.maths.arrays import Floats

_SLOTS = 2048


class SampledHistory:
    """The last reading in each slot of time. Slots double in width as the history grows.

    The last one holds at the slot's end, also for a tag that is sent only on change.
    """

    def __init__(self) -> None:
        self._width = 1.0
        self._parts: list[tuple[Floats, Floats]] = [(np.zeros(0), np.zeros(0))]
        self._size = 0

    def add(self, time: Floats, value: Floats) -> None:
        self._parts.append((time, value))
        self._size += len(time)
        if self._size > 2 * _SLOTS or len(self._parts) > _SLOTS // 16:
            self.thinned()

    def thinned(self) -> tuple[Floats, Floats, float]:
        """The times and values in order, and the width of a slot."""
        time, value = map(np.concatenate, zip(*self._parts, strict=True))
        kept = np.argsort(time, kind="stable")
        while True:
            kept = kept[np.diff(time[kept] // self._width, append=np.inf) > 0]
            if len(kept) <= _SLOTS:
                break
            self._width *= 2
        self._parts, self._size = [(time[kept], value[kept])], len(kept)
        return *self._parts[0], self._width


def side_by_side(histories: Sequence[SampledHistory]) -> Floats:
    """[moments, signals]: each one's latest value, at the moments by which all have spoken."""
    samples = [history.thinned() for history in histories]
    width = max(width for *_, width in samples)
    ends = np.unique(np.concatenate([time // width + 1 for time, *_ in samples])) * width
    columns = [np.append(np.nan, value)[np.searchsorted(time, ends)] for time, value, _ in samples]
    table = np.column_stack(columns)
    whole: Floats = table[~np.isnan(table).any(axis=1)]
    return whole
