"""The record of the forecasts that the daemon issued: a bounded sample for each life."""

import zlib
from collections.abc import Sequence

import numpy as np

from monitor.engine.readings import EventKind
from monitor.maths.issued import IssuedForecasts
from monitor.store.database import Store

# With so many, two lives fit a page of the store, and neighbours lie a fifth of their age apart.
MOST_A_LIFE = 80
_PACKED = np.dtype(
    [("time", "<f8"), *((name, "<f4") for name in ("lower", "median", "confidence", "weight"))]
)
_LAST_ROW = """
    SELECT number, since, newest, forecasts FROM issued_forecasts
    WHERE (asset, equipment) = (?, ?) ORDER BY number DESC LIMIT 1"""
_LAST_END = """
    SELECT max(time) FROM events
    WHERE asset = ? AND time >= ? AND time < ? AND (kind = ? OR kind = ? AND contour = '')"""
_ADD = "INSERT INTO issued_forecasts VALUES (NULL, ?, ?, ?, ?, ?)"
_REPLACE = "UPDATE issued_forecasts SET newest = ?, forecasts = ? WHERE number = ?"


def add_forecasts(
    store: Store, names: Sequence[tuple[str, str]], forecasts: IssuedForecasts, start: float
) -> None:
    """Add one forecast for each of these assets, unless it has one from between `start` and then.

    What came before the end of a life goes into a row that is thinned no further. That only keeps
    the detail near its end: which life a forecast belongs to is settled when it is scored.
    """
    records = _records(forecasts)
    with store.transaction() as db:
        for row, (equipment, asset) in enumerate(names):
            new, time = records[row : row + 1].tobytes(), float(forecasts.time[row])
            if (last := db.execute(_LAST_ROW, (asset, equipment)).fetchone()) is None:
                db.execute(_ADD, (equipment, asset, time, time, new))
                continue
            number, since, newest, packed = last
            if start <= newest <= time:
                continue
            kept = unpack_forecasts(packed + new)
            if time < kept.time[-2]:  # the clock was set back
                kept = kept[np.argsort(kept.time)]
            ends = (asset, kept.time[0], time, EventKind.FAILURE, EventKind.MAINTENANCE)
            if (end := db.execute(_LAST_END, ends).fetchone()[0]) is None:
                seed = zlib.crc32(asset.encode() + new)
                kept = kept.thinned(MOST_A_LIFE, np.random.default_rng(seed))
                db.execute(_REPLACE, (time, _records(kept).tobytes(), number))
            else:
                before, after = (
                    _records(kept[rows]).tobytes() for rows in (kept.time <= end, kept.time > end)
                )
                db.execute(_REPLACE, (end, before, number))
                db.execute(_ADD, (equipment, asset, since, time, after))


def prune_forecasts(store: Store, before: float) -> None:
    with store.transaction() as db:
        db.execute("DELETE FROM issued_forecasts WHERE newest < ?", (before,))


def unpack_forecasts(packed: bytes) -> IssuedForecasts:
    records = np.frombuffer(packed, _PACKED)
    return IssuedForecasts(**{name: records[name].astype(float) for name in _PACKED.names or ()})


def count_packed(packed: bytes) -> int:
    return len(packed) // _PACKED.itemsize


def _records(forecasts: IssuedForecasts) -> np.ndarray[tuple[int], np.dtype[np.void]]:
    records = np.empty(len(forecasts), _PACKED)
    for name, column in forecasts.named().items():
        records[name] = column
    return records
