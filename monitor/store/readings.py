"""Readings on disk: every batch since the last checkpoint, and the channels they name."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from monitor.engine.readings import Channel, Channels, Readings
from monitor.maths.arrays import Floats, Ints
from monitor.store.database import Store

_RECORD = np.dtype([("channel", "<u4"), ("time", "<f8"), ("value", "<f8")])
READING_BYTES = _RECORD.itemsize
_PAGE = 50
_CHANNELS = "SELECT coalesce(max(number) + 1, 0) FROM channels"
_NEXT = """
    SELECT max(highest, coalesce((SELECT max(number) FROM batches), 0)) + 1 FROM deleted_batches"""

# Is given the table and number of a row that cannot be read, and the error.
Unreadable = Callable[[str, int, Exception], None]


@dataclass(frozen=True)
class Batch:
    number: int
    arrived: float
    readings: Readings


def load_channels(store: Store) -> Channels:
    rows = store.query("SELECT equipment, asset, contour FROM channels ORDER BY number")
    return Channels(Channel(*row) for row in rows)


def append_batch(store: Store, channels: Channels, readings: Readings, arrived: float) -> Batch:
    """Store readings, together with any channels that the store does not know yet."""
    records = np.empty(len(readings), _RECORD)
    records["channel"], records["time"] = readings.channel, readings.time
    records["value"] = readings.value
    with store.transaction() as db:
        (known,) = db.execute(_CHANNELS).fetchone()
        db.executemany(
            "INSERT INTO channels VALUES (?, ?, ?, ?)",
            ((number, *channel) for number, channel in enumerate(channels.names[known:], known)),
        )
        (number,) = db.execute(
            f"INSERT INTO batches VALUES (({_NEXT}), ?, ?) RETURNING number",
            (arrived, records.tobytes()),
        ).fetchone()
    return Batch(number, arrived, readings)


def joined(batches: Sequence[Batch]) -> tuple[Readings, Floats, Ints]:
    """All their readings, with each one's time of arrival and batch number."""
    sizes = [len(batch.readings) for batch in batches]
    return (
        Readings.concatenate([batch.readings for batch in batches]),
        np.repeat([batch.arrived for batch in batches], sizes),
        np.repeat([batch.number for batch in batches], sizes),
    )


def stored_batches(
    store: Store, after: int = 0, unreadable: Unreadable | None = None
) -> Iterator[list[Batch]]:
    """Oldest first, some at a time. Without `unreadable`, a damaged one raises ValueError."""
    sql = "SELECT number, arrived, readings FROM batches WHERE number > ? ORDER BY number LIMIT ?"
    while page := store.query(sql, (after, _PAGE)):
        ((channels,),), batches = store.query(_CHANNELS), []
        for after, arrived, packed in page:
            try:
                batches.append(Batch(after, arrived, _unpacked(packed, channels)))
            except ValueError as error:
                if unreadable is None:
                    raise
                unreadable("batches", after, error)
        if batches:
            yield batches


def drop_batches(store: Store, through: int) -> None:
    """Unless an import is under way, whose assets will have to take them again."""
    importing = "SELECT 1 FROM imports WHERE answer IS NULL"
    with store.transaction() as db:
        db.execute(
            f"DELETE FROM batches WHERE number <= ? AND NOT EXISTS ({importing})", (through,)
        )


def _unpacked(packed: bytes, channels: int) -> Readings:
    records = np.frombuffer(packed, _RECORD)
    if not ((records["channel"] < channels).all() and np.isfinite(records["time"]).all()):
        raise ValueError("a reading has no channel or no time")
    return Readings(records["channel"].astype(np.int64), records["time"], records["value"])
