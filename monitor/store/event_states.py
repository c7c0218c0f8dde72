"""What each applied event did to its asset: the life that it closed, and the state it found."""

import json
import math
import sqlite3
import sys
from collections.abc import Iterable
from dataclasses import replace

from monitor.engine.readings import Event
from monitor.engine.state.amendment import Amendment
from monitor.engine.state.block import Block
from monitor.engine.state.events import AppliedEvent
from monitor.engine.state.snapshot import restore, snapshot
from monitor.engine.state.stored_form import StoredBlock
from monitor.store.arrays import pack, unpack
from monitor.store.closed_lives import add_life, drop_life, lives_of
from monitor.store.database import Store
from monitor.store.events import applied_events, mark_applied

_OF_ASSET = "event IN (SELECT id FROM events WHERE asset = ?)"


def save_applied(store: Store, equipment: str, applied: AppliedEvent, now: float) -> None:
    """It takes its place after the asset's other events."""
    event = applied.event
    with store.transaction() as db:
        mark_applied(store, event, equipment, applied.hours)
        if applied.life:
            add_life(store, applied.life)
        if applied.before:
            found = snapshot(applied.before)
            contours = json.dumps(found.own_contours.get(event.asset, found.contours))
            raw = applied.raw and pack(snapshot(applied.raw).arrays)
            state = (now, applied.inferred, found.version, contours, pack(found.arrays), raw)
            db.execute(
                "INSERT OR REPLACE INTO event_states"
                " SELECT ?, ?, coalesce(max(place), 0) + 1, ?, ?, ?, ?, ?, ?"
                f" FROM event_states WHERE {_OF_ASSET}",
                (event.id, equipment, *state, event.asset),
            )


def applied_past(store: Store, block: Block, asset: int) -> list[AppliedEvent]:
    """An asset's events in the order applied, with their states under the present config."""
    equipment, name = block.setup.equipment, block.assets[asset]
    sql = f"SELECT * FROM event_states WHERE equipment = ? AND {_OF_ASSET}"
    states = {row["event"]: row for row in store.query(sql, (equipment.name, name))}
    # A life from before a retirement is no part of the asset as it is now.
    first_seen = block.state.assets.first_seen[asset]
    lives = lives_of(store, equipment.name, name, float(first_seen), math.inf, sys.maxsize)
    ended = {life.event.key: life for life in lives}

    def restored(row: sqlite3.Row, column: str) -> Block | None:
        if row[column] is None:
            return None
        arrays, contours = unpack(row[column]), json.loads(row["contours"])
        saved = StoredBlock(0, equipment.name, [name], contours, {}, row["version"], arrays)
        restore(own := Block(block.number, block.setup, block.plant), saved)
        return own

    def applied(event: Event) -> AppliedEvent:
        known = AppliedEvent(event, life=ended.get(event.key))
        if (row := states.get(event.id)) is None:
            return known
        before, raw = restored(row, "settled"), restored(row, "raw")
        return replace(known, before=before, raw=raw, inferred=bool(row["inferred"]))

    events = [e for e in applied_events(store, name) if e.contour in ("", *equipment.names)]
    events.sort(key=lambda event: states[event.id]["place"] if event.id in states else 0)
    return [applied(event) for event in events]


def drop_amended(store: Store, amendment: Amendment) -> None:
    """Remove what the events did that have gone, or were applied anew."""
    equipment = amendment.asset.setup.equipment.name
    with store.transaction() as db:
        for applied in amendment.undone:
            sql = "DELETE FROM event_states WHERE (event, equipment) = (?, ?)"
            db.execute(sql, (applied.event.id, equipment))
            if applied.life:
                drop_life(store, applied.event, equipment)


def save_amended(store: Store, amendment: Amendment, now: float) -> None:
    equipment = amendment.asset.setup.equipment.name
    with store.transaction() as db:
        for applied in amendment.redone:
            save_applied(store, equipment, applied, now)
        db.executemany(
            "UPDATE event_states SET place = ? WHERE (event, equipment) = (?, ?)",
            ((place, each.event.id, equipment) for place, each in enumerate(amendment.past, 1)),
        )


def forget_event_states(store: Store, assets: Iterable[str]) -> None:
    """For assets whose present state no longer follows from them."""
    with store.transaction() as db:
        db.executemany(f"DELETE FROM event_states WHERE {_OF_ASSET}", ((a,) for a in assets))


def prune_raw_states(store: Store, before: float) -> None:
    with store.transaction() as db:
        db.execute(
            "UPDATE event_states SET raw = NULL WHERE raw IS NOT NULL AND saved < ?", (before,)
        )
