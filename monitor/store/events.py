"""Failures, maintenance and sensor changes. An event is on disk before the engine takes it."""

import math
import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

from monitor.engine.readings import Event, EventKind
from monitor.errors import InputError
from monitor.store.database import Store

_FIELDS = "time, asset, kind, contour, mode, note, who"
_COLUMNS = f"{_FIELDS}, id"
_KEY = "(asset, time, kind, contour)"
_MOST_NUMBERS = 2**63  # SQLite's integers


class StoredEvent(NamedTuple):
    event: Event
    equipment: str | None
    applied: bool


def add_events(store: Store, events: Iterable[Event], *, on_purpose: bool = False) -> int:
    """Store events for the engine to take, and say how many were new.

    A message or a log may repeat one that was withdrawn, so that takes a person, `on_purpose`.
    """
    known = ["events"] if on_purpose else ["events", "withdrawn_events"]
    absent = (
        f"NOT EXISTS (SELECT 1 FROM {name} WHERE {_KEY} = (?2, ?1, ?3, ?4))" for name in known
    )
    with store.transaction() as db:
        return db.executemany(
            f"INSERT INTO events ({_FIELDS}) SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7"
            f" WHERE {' AND '.join(absent)}",
            map(_values, events),
        ).rowcount


def is_withdrawn(store: Store, event: Event) -> bool:
    """Whether it was withdrawn or corrected, and is not on record again."""
    sql = (
        f"SELECT 1 FROM withdrawn_events WHERE {_KEY} = (?1, ?2, ?3, ?4)"
        f" EXCEPT SELECT 1 FROM events WHERE {_KEY} = (?1, ?2, ?3, ?4)"
    )
    return bool(store.query(sql, event.key))


def replace_event(store: Store, old: Event, new: Event | None, *, applied: bool) -> None:
    """Put `new` in the place of `old`, under its number. Unless `applied`, it waits again."""
    with store.transaction() as db:
        if new is None or new.key != old.key:
            db.execute(
                "INSERT INTO withdrawn_events"
                " SELECT asset, time, kind, contour, equipment FROM events WHERE id = ?",
                (old.id,),
            )
        if new is None:
            db.execute("DELETE FROM events WHERE id = ?", (old.id,))
            return
        db.execute(
            f"""UPDATE events SET ({_FIELDS}) = (?1, ?2, ?3, ?4, ?5, ?6, ?7), applied = ?8,
                hours = CASE WHEN (time, asset) = (?1, ?2) THEN hours END,
                equipment = (SELECT max(equipment) FROM events WHERE asset = ?2)
            WHERE id = ?9""",
            (*_values(new), applied, old.id),
        )


def numbered_event(store: Store, number: int) -> StoredEvent:
    """Raises InputError if there is none."""
    sql = f"SELECT {_COLUMNS}, equipment, applied FROM events WHERE id = ?"
    if not (0 < number < _MOST_NUMBERS and (rows := store.query(sql, (number,)))):
        raise InputError(f"no event on record has the id {number}. It may have been withdrawn")
    return StoredEvent(_event(rows[0]), rows[0]["equipment"], bool(rows[0]["applied"]))


def id_of(store: Store, event: Event) -> int:
    return int(store.query(f"SELECT id FROM events WHERE {_KEY} = (?, ?, ?, ?)", event.key)[0][0])


def waiting_events(store: Store, now: float) -> list[Event]:
    """The events whose time has come and that the engine has not taken, oldest first."""
    sql = f"SELECT {_COLUMNS} FROM events WHERE NOT applied AND time <= ? ORDER BY time"
    return [_event(row) for row in store.query(sql, (now,))]


def next_event_time(store: Store, now: float) -> float:
    """Of those whose time has not come; infinity if there is none."""
    (time,) = store.query("SELECT min(time) FROM events WHERE NOT applied AND time > ?", (now,))[0]
    return math.inf if time is None else float(time)


def newest_event(store: Store) -> int:
    """A number that changes whenever an event is added."""
    return int(store.query("SELECT coalesce(max(rowid), 0) FROM events")[0][0])


def events_of(store: Store, asset: str | None) -> list[Event]:
    """Oldest first; with None, of every asset."""
    where, names = ("", ()) if asset is None else ("WHERE asset = ?", (asset,))
    sql = f"SELECT {_COLUMNS} FROM events {where} ORDER BY time, id"
    return [_event(row) for row in store.query(sql, names)]


def applied_events(store: Store, asset: str) -> list[Event]:
    sql = f"SELECT {_COLUMNS} FROM events WHERE asset = ? AND applied ORDER BY time, id"
    return [_event(row) for row in store.query(sql, (asset,))]


def mark_applied(store: Store, event: Event, equipment: str, hours: float) -> None:
    """`hours` is NaN if unknown, which SQLite stores as NULL."""
    with store.transaction() as db:
        db.execute(
            """UPDATE events SET applied = 1, equipment = ?1, hours = coalesce(hours, ?2 + (
                SELECT total(earlier_hours) FROM assets WHERE (equipment, asset) = (?1, ?3)
            )) WHERE (asset, time, kind, contour) = (?3, ?4, ?5, ?6)""",
            (equipment, hours, event.asset, event.time, event.kind, event.contour),
        )


def _values(event: Event) -> tuple[float | str, ...]:
    return event.time, event.asset, event.kind, event.contour, event.mode, event.note, event.who


def _event(row: sqlite3.Row) -> Event:
    time, asset, kind, contour, mode, note, who, number, *_ = row
    return Event(time, asset, EventKind(kind), contour, mode, note, who, id=number)
