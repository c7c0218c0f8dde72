"""Closed lives, which the fleet model learns from."""

import json
import math
from collections.abc import Iterator

from monitor.engine.readings import Event, EventKind
from monitor.engine.state.events import Life
from monitor.engine.state.stored_form import trace_from_arrays, trace_to_arrays
from monitor.store.arrays import pack, unpack
from monitor.store.database import Store

_LIFE = "SELECT * FROM lives WHERE rowid = ?"
_ENDED = "(asset, ended, kind, contour) = (?, ?, ?, ?)"


def add_life(store: Store, life: Life) -> None:
    event, trace = life.event, pack(trace_to_arrays(life.trace))
    ending = (event.asset, event.time, event.kind, event.contour)
    # Before a counter's first reading the usage is unknown, and SQLite cannot hold NaN.
    usage = -math.inf if math.isnan(life.usage) else life.usage
    with store.transaction() as db:
        db.execute(
            "INSERT INTO lives VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (life.equipment, *ending, usage, json.dumps(life.contours), trace),
        )


def stored_lives(store: Store, equipment: str, most: int | None = None) -> Iterator[Life]:
    """In the order of their ends. Of more than `most`, the latest failures are chosen first."""
    chosen = store.query(
        "SELECT rowid, ended FROM lives WHERE equipment = ? ORDER BY kind != ?, ended DESC LIMIT ?",
        (equipment, EventKind.FAILURE, -1 if most is None else most),
    )
    return _read(store, equipment, [n for n, _ in sorted(chosen, key=lambda row: (row[1], row[0]))])


def lives_of(
    store: Store, equipment: str, asset: str, start: float, end: float, most: int
) -> list[Life]:
    """The latest `most` of an asset's lives that reach between two times, oldest first."""
    own = "FROM lives WHERE (equipment, asset) = (?1, ?2)"
    chosen = store.query(
        f"""SELECT rowid {own} AND ended BETWEEN ?3
            AND coalesce((SELECT min(ended) {own} AND ended >= ?4), ?4)
        ORDER BY ended DESC LIMIT ?5""",
        (equipment, asset, start, end, most),
    )
    return list(_read(store, equipment, [number for (number,) in reversed(chosen)]))


def _read(store: Store, equipment: str, numbers: list[int]) -> Iterator[Life]:
    """One at a time, so that no other reader waits for them all."""
    for row in (row for n in numbers for row in store.query(_LIFE, (n,))):
        event = Event(row["ended"], row["asset"], EventKind(row["kind"]), row["contour"])
        contours, usage = json.loads(row["contours"]), row["usage"]
        trace = trace_from_arrays(unpack(row["trace"]), len(contours))
        yield Life(equipment, event, usage if math.isfinite(usage) else math.nan, contours, trace)


def types_ended_by(store: Store, event: Event) -> set[str]:
    """The equipment types that have a life which this event ended."""
    return {row[0] for row in store.query(f"SELECT equipment FROM lives WHERE {_ENDED}", event.key)}


def move_life(store: Store, old: Event, new: Event) -> None:
    """Put a life down to another event. Its traces stay as they are."""
    with store.transaction() as db:
        db.execute(f"UPDATE lives SET {_ENDED} WHERE {_ENDED}", (*new.key, *old.key))


def drop_life(store: Store, event: Event, equipment: str | None = None) -> None:
    with store.transaction() as db:
        sql = f"DELETE FROM lives WHERE {_ENDED} AND equipment = coalesce(?, equipment)"
        db.execute(sql, (*event.key, equipment))
