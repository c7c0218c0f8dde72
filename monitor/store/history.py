"""Each asset's record of events and operating hours, for the failure-history statistics."""

import math
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from monitor.engine.history.records import AssetRecord, PastEvent
from monitor.engine.readings import Event, EventKind
from monitor.store.database import Store
from monitor.store.events import add_events
from monitor.words import DAY, HOUR

IMPORTED = "import"  # who reported an event that came from an old log
_REPAIRS = (EventKind.FAILURE, EventKind.MAINTENANCE)
_USE_KNOWN_AFTER = 7 * DAY  # a shorter watch says little of how much a machine runs


def asset_records(store: Store, now: float) -> dict[str, list[AssetRecord]]:
    """The records of each equipment type, up to `now`.

    A record starts at the asset's first reading, or at its first event if that is earlier. An asset
    that is known only from an imported log counts as out of service since that log's end.
    """
    events = defaultdict(list)
    sql = "SELECT * FROM events WHERE time <= ? AND kind IN (?, ?) ORDER BY time"
    for event in store.query(sql, (now, *_REPAIRS)):
        events[event["asset"]].append(event)
    fleets, seen = defaultdict(list), set()
    for asset in store.query("SELECT * FROM assets ORDER BY equipment, asset"):
        own = [
            e
            for e in events.get(asset["asset"], ())
            if e["equipment"] in (None, asset["equipment"])
        ]
        fleets[asset["equipment"]].append(_watched(asset, own))
        seen.add(asset["asset"])
    sql = "SELECT equipment, max(time) FROM events WHERE who = ? AND time <= ? GROUP BY equipment"
    log_ends = {row[0]: row[1] for row in store.query(sql, (IMPORTED, now))}
    for name, own in events.items():
        if name not in seen and (
            equipment := next(filter(None, (e["equipment"] for e in own)), None)
        ):
            fleets[equipment].append(_logged(name, own, log_ends.get(equipment, -math.inf)))
    return dict(fleets)


class FleetTotals(NamedTuple):
    hours: float
    events: list[tuple[object, ...]]  # sums that change when one is added, moved or taken back


def fleet_totals(store: Store, equipment: str, now: float) -> FleetTotals:
    """Enough to tell whether an equipment type's records have changed, without reading them."""
    ((hours,),) = store.query("SELECT total(hours) FROM assets WHERE equipment = ?", (equipment,))
    events = store.query(
        "SELECT kind, applied, count(*), count(DISTINCT asset), total(time), total(hours)"
        " FROM events WHERE equipment = ? AND time <= ? AND kind IN (?, ?)"
        " GROUP BY 1, 2 ORDER BY 1, 2",
        (equipment, now, *_REPAIRS),
    )
    # An event that moves to another asset or contour may leave those sums as they were.
    events += store.query(
        "SELECT count(*) FROM withdrawn_events WHERE equipment = ? AND kind IN (?, ?)"
        " GROUP BY equipment",
        (equipment, *_REPAIRS),
    )
    return FleetTotals(hours, [tuple(row) for row in events])


def last_readings(store: Store, equipment: str) -> dict[str, float]:
    """The time of each asset's last reading, as of the last review."""
    sql = "SELECT asset, last_seen FROM assets WHERE equipment = ?"
    return {row[0]: row[1] for row in store.query(sql, (equipment,))}


def import_events(store: Store, events: Iterable[tuple[str, Event]]) -> int:
    """Store events, each with its equipment type, all or none. Say how many were not repeats."""
    typed = list(events)
    with store.transaction() as db:
        added = add_events(store, (replace(event, who=IMPORTED) for _, event in typed))
        db.executemany(
            "UPDATE events SET equipment = coalesce(equipment, ?)"
            " WHERE (asset, time, kind, contour) = (?, ?, ?, ?)",
            ((equipment, e.asset, e.time, e.kind, e.contour) for equipment, e in typed),
        )
    return added


def known_types(store: Store) -> dict[str, str]:
    """The equipment type of each asset that has sent readings."""
    return {row[0]: row[1] for row in store.query("SELECT asset, equipment FROM assets")}


def _watched(asset: sqlite3.Row, events: Sequence[sqlite3.Row]) -> AssetRecord:
    """Hours that were not measured, as before the first reading, are taken at the average use."""
    first, watched = asset["first_seen"], asset["last_seen"] - asset["first_seen"]
    per_second = asset["hours"] / watched if watched >= _USE_KNOWN_AFTER else 1 / HOUR
    since = min([first, *(event["time"] for event in events[:1])])
    before = (first - since) * per_second

    def hours(event: sqlite3.Row) -> float:
        if event["time"] > first and event["hours"] is not None:
            return float(before + event["hours"])
        return float(before + min((event["time"] - first) * per_second, asset["hours"]))

    past = [_past(event, hours(event)) for event in events]
    total = max([before + asset["hours"], *(event.hours for event in past)])
    return AssetRecord(asset["asset"], since, total, past, asset["duty"], asset["retired"])


def _logged(asset: str, events: Sequence[sqlite3.Row], log_end: float) -> AssetRecord:
    since, until = events[0]["time"], max(events[-1]["time"], log_end)
    past = [_past(event, (event["time"] - since) / HOUR) for event in events]
    return AssetRecord(asset, since, (until - since) / HOUR, past, until=until)


def _past(event: sqlite3.Row, hours: float) -> PastEvent:
    return PastEvent(
        event["time"], hours, EventKind(event["kind"]), event["contour"], event["mode"]
    )
