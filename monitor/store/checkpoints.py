"""The engine on disk: a checkpoint of each block, and the batches of readings since."""

import json
import sqlite3
from collections.abc import Container, Iterable
from dataclasses import dataclass, replace

import numpy as np

from monitor.engine.engine import Engine, WindowBounds
from monitor.engine.state.block import Block
from monitor.engine.state.registry import AssetRegistry
from monitor.engine.state.snapshot import snapshot
from monitor.engine.state.stored_form import NewerFormError, StoredBlock
from monitor.errors import MonitorError
from monitor.store.alarms import load_alarms
from monitor.store.arrays import pack, unpack
from monitor.store.database import Store
from monitor.store.migrations import damaged
from monitor.store.readings import Unreadable, joined, load_channels, stored_batches

LAYOUTS = "SELECT number, layout FROM blocks WHERE json_valid(layout) ORDER BY number"
_LAYOUT = ("version", "equipment", "assets", "contours", "own_contours")


@dataclass(frozen=True)
class Checkpoint:
    number: int
    batch: int  # the last one that the block has taken
    layout: str
    arrays: bytes

    @classmethod
    def of(cls, block: Block, batch: int) -> "Checkpoint":
        taken = snapshot(block)
        return cls(taken.number, batch, layout_of(taken), pack(taken.arrays))

    def stored_block(self) -> StoredBlock:
        return replace(from_layout(self.number, self.layout), arrays=unpack(self.arrays))

    def save(self, store: Store) -> None:
        with store.transaction() as db:
            db.execute(
                "INSERT OR REPLACE INTO blocks VALUES (?, ?, ?, ?)",
                (self.number, self.batch, self.layout, self.arrays),
            )


def layout_of(block: StoredBlock) -> str:
    return json.dumps({key: getattr(block, key) for key in _LAYOUT})


def from_layout(number: int, layout: str) -> StoredBlock:
    """A block without its arrays."""
    return StoredBlock(number, **json.loads(layout))


def stored_layouts(rows: Iterable[sqlite3.Row]) -> list[StoredBlock]:
    """From `LAYOUTS`."""
    return [from_layout(number, layout) for number, layout in rows]


def checkpoint_size(store: Store) -> float:
    """The bytes of every block's checkpoint."""
    return float(store.query("SELECT total(length(arrays)) FROM blocks")[0][0])


def last_in_use(store: Store) -> float | None:
    """What the clock said when results were last stored."""
    rows = store.query("SELECT time FROM snapshots ORDER BY number DESC LIMIT 1")
    return float(rows[0]["time"]) if rows else None


def load_engine(
    store: Store,
    registry: AssetRegistry,
    bounds: WindowBounds,
    unreadable: Unreadable | None = None,
    only: Container[tuple[str, str]] | None = None,
) -> tuple[Engine, int]:
    """The engine as it stood, built in the empty `registry`, and the number of its last batch.

    A row that cannot be read is left out and told to `unreadable`. Without that it is an error.
    With `only`, other assets may be missing or out of date.
    """

    def refuse(table: str, number: int, error: Exception) -> None:
        raise damaged(store.path, f"row {number} of {table}: {error}") from error

    unreadable = unreadable or refuse
    taken_through: dict[tuple[str, str], int] = {}
    numbers = [number for (number,) in store.query("SELECT number FROM blocks ORDER BY number")]
    if only is not None:
        layouts = stored_layouts(store.query(LAYOUTS))
        numbers = [b.number for b in layouts if any((b.equipment, a) in only for a in b.assets)]
    for number in numbers:
        (row,) = store.query("SELECT * FROM blocks WHERE number = ?", (number,))
        registry.reserve(number)  # even if it cannot be read
        try:
            registry.restore(saved := Checkpoint(*row).stored_block())
        except NewerFormError as error:
            raise MonitorError(f"{store.path}: {error}") from None
        except Exception as error:  # noqa: BLE001 - damage shows as any error at all
            unreadable("blocks", number, error)
        else:
            taken_through |= {(saved.equipment, asset): row["batch"] for asset in saved.assets}

    channels = load_channels(store)
    engine = Engine(registry, channels, load_alarms(store), bounds)
    through = np.array([taken_through.get(channel[:2], 0) for channel in channels.names])
    if only is not None:
        through = np.where([channel[:2] in only for channel in channels.names], through, np.inf)
    last = max(taken_through.values(), default=0)
    for batches in stored_batches(store, unreadable=unreadable):
        readings, arrived, number = joined(batches)
        missing = through[readings.channel] < number
        engine.absorb(readings[missing], arrived[missing])
        last = max(last, batches[-1].number)
    return engine, last


def set_aside(store: Store, table: str, number: int, cause: str, now: float) -> None:
    """Move a row of `blocks` or `batches` to where it stops nothing."""
    columns = {"blocks": "layout, arrays", "batches": "NULL, readings"}[table]
    with store.transaction() as db:
        db.execute(
            f"INSERT INTO set_aside SELECT ?, ?, ?, {columns} FROM {table} WHERE number = ?",
            (now, f"{table} {number}", cause, number),
        )
        db.execute(f"DELETE FROM {table} WHERE number = ?", (number,))
