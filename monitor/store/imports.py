"""An import's way into the store: it is staged in a store of its own, and then taken whole.

The importer holds the lock of the staging folder, which ends with its process. The one row of
`imports` says how far it has come, and gets its answer in the transaction that takes it.
"""

import hashlib
import json
import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from monitor.engine.evaluate.results import Results
from monitor.engine.readings import Event, EventKind
from monitor.engine.state.events import Life
from monitor.store.alarms import slots
from monitor.store.closed_lives import add_life, drop_life
from monitor.store.database import Store, files_in
from monitor.store.events import mark_applied
from monitor.store.history import import_events
from monitor.store.lock import InUseError, exclusive
from monitor.store.packed_results import pack, unpack

_OF_ASSETS = "asset IN (SELECT value FROM json_each(?))"
_EVENT = "(asset, time, kind, contour) = (?, ?, ?, ?)"


class ImportAnswer(StrEnum):
    TAKEN = "taken"
    OUTDATED = "outdated"  # an event, a rename or a retirement has come between
    OTHER_CONFIG = "other config"
    FAILED = "failed"


class ImportUnderWay(NamedTuple):
    token: str
    batch: int | None  # None until it is ready
    digest: str | None
    answer: str | None


class TakenEvent(NamedTuple):
    equipment: str
    event: Event
    hours: float  # operating hours reached; NaN leaves what is on record


def staging_folder(store: Store) -> Path:
    return store.path.with_name("import")


def open_import(store: Store) -> ImportUnderWay | None:
    return next((ImportUnderWay(*row) for row in store.query("SELECT * FROM imports")), None)


def begin_import(store: Store) -> None:
    """From now on the store keeps every batch, for the importer or for whoever takes its work."""
    end_import(store)
    with store.transaction() as db:
        db.execute("INSERT INTO imports DEFAULT VALUES")


def offer_import(store: Store, staged: Store, batch: int, digest: str) -> None:
    ((token,),) = store.query("SELECT token FROM imports")
    with staged.transaction() as db:
        db.execute("INSERT INTO imports VALUES (?, ?, ?, NULL)", (token, batch, digest))
    with store.transaction() as db:
        db.execute("UPDATE imports SET batch = ?, digest = ?", (batch, digest))


def answer_import(store: Store, answer: ImportAnswer) -> None:
    with store.transaction() as db:
        db.execute("UPDATE imports SET answer = coalesce(answer, ?)", (answer,))


def end_import(store: Store) -> None:
    """Hold the staging folder's lock."""
    with store.transaction() as db:
        db.execute("DELETE FROM imports")
    for file in files_in(staging_folder(store)):
        file.unlink(missing_ok=True)


def end_abandoned_import(store: Store) -> None:
    """Clear up after an importer that has died, unless its work is ready to be taken."""
    with suppress(InUseError), exclusive(staging_folder(store)):
        if (found := open_import(store)) and (found.answer or found.batch is None):
            end_import(store)


def digest_of(store: Store, assets: Collection[str], channels: int) -> str:
    """It changes with these assets' events, and if one is renamed or retired.

    Only the first `channels` count, since live readings may add more.
    """
    names = json.dumps(sorted(assets))
    found = (
        store.query(f"SELECT * FROM events WHERE {_OF_ASSETS} ORDER BY rowid", (names,)),
        store.query(f"SELECT * FROM channels WHERE {_OF_ASSETS} AND number < ?", (names, channels)),
        store.query(f"SELECT asset, retired FROM assets WHERE {_OF_ASSETS} AND retired", (names,)),
    )
    text = repr([[tuple(row) for row in rows] for rows in found])
    return json.dumps([sorted(assets), channels, hashlib.sha256(text.encode()).hexdigest()])


def still_holds(store: Store, digest: str) -> bool:
    assets, channels, _ = json.loads(digest)
    return digest == digest_of(store, assets, channels)


def taken_events(store: Store, assets: Collection[str]) -> list[TakenEvent]:
    """The events of these assets that the engine has taken, oldest first."""
    sql = f"""
        SELECT equipment, hours - (
            SELECT total(earlier_hours) FROM assets AS own
            WHERE (own.equipment, own.asset) = (events.equipment, events.asset)
        ), time, asset, kind, contour, mode, note, who
        FROM events WHERE applied AND {_OF_ASSETS} ORDER BY time"""
    rows = store.query(sql, (json.dumps(sorted(assets)),))
    return [
        TakenEvent(
            equipment,
            Event(time, asset, EventKind(kind), *words),
            math.nan if hours is None else hours,
        )
        for equipment, hours, time, asset, kind, *words in rows
    ]


def earlier_records(store: Store) -> dict[tuple[str, str], float]:
    """The last reading on record of each asset that has ever been retired."""
    sql = "SELECT equipment, asset, last_seen FROM assets WHERE retired OR earlier_hours"
    return {(equipment, asset): last for equipment, asset, last in store.query(sql)}


def save_taken_events(store: Store, events: Iterable[TakenEvent]) -> None:
    """Those that are on record already keep their words."""
    with store.transaction() as db:
        for equipment, event, hours in events:
            import_events(store, [(equipment, event)])
            if not math.isnan(hours):
                db.execute(f"UPDATE events SET hours = NULL WHERE {_EVENT}", event.key)
            mark_applied(store, event, equipment, hours)


def replace_life(store: Store, life: Life) -> None:
    with store.transaction():
        drop_life(store, life.event, life.equipment)
        add_life(store, life)


def copy_event_states(source: Store, target: Store, names: Iterable[tuple[str, str]]) -> None:
    """Make `target` have just the states that `source` has of these assets' events."""
    columns = "own.equipment, place, saved, inferred, version, contours, settled, raw"
    of_asset = "JOIN events ON id = event WHERE (own.equipment, asset) = (?, ?)"
    with target.transaction() as db:
        for name in names:
            db.execute(
                "DELETE FROM event_states WHERE rowid IN"
                f" (SELECT own.rowid FROM event_states AS own {of_asset})",
                name,
            )
            db.executemany(
                f"INSERT INTO event_states SELECT id, {slots(columns)} FROM events WHERE {_EVENT}",
                source.query(
                    f"SELECT {columns}, asset, time, kind, contour"
                    f" FROM event_states AS own {of_asset}",
                    name,
                ),
            )


def stage_results(staged: Store, results: Results) -> None:
    with staged.transaction() as db:
        db.execute(
            "INSERT INTO snapshots VALUES (NULL, 0, ?, 0, 0, 0, ?)",
            (float(results.time.max()), pack(results, "<f4")),
        )


def staged_results(staged: Store) -> Iterator[Results]:
    """Oldest first, one at a time."""
    for (number,) in staged.query("SELECT number FROM snapshots ORDER BY time, number"):
        yield unpack(
            staged.query("SELECT results FROM snapshots WHERE number = ?", (number,))[0][0]
        )
