"""Each time that the daemon raised an alarm, and whether an operator found it useful.

The journal will not do for this: it also holds the alarms that an import worked out afterwards.
"""

import math
import sqlite3
from collections.abc import Iterable, Sequence

from monitor.engine.alarms.model import AlarmChange, AlarmKey, Change, IssuedAlarm, Kind, Severity
from monitor.store.alarms import KEY, key_from, slots
from monitor.store.database import Store

_COLUMNS = f"{KEY}, severity, raised, issued, cleared, closed, useful, number"
_OF_KEY = f"({KEY}) = ({slots(KEY)})"
_STANDING = f"{_OF_KEY} AND cleared IS NULL"
_STOOD_SINCE = "equipment = ? AND (cleared IS NULL OR cleared >= ?)"


def follow_changes(store: Store, changes: Iterable[AlarmChange]) -> None:
    """The monitor's alarms about itself are left out."""
    with store.transaction() as db:
        for change in (change for change in changes if change.key.equipment):
            if change.change is Change.RAISED:
                db.execute(
                    f"INSERT INTO issued_alarms ({KEY}, severity, raised, issued)"
                    f" VALUES ({slots(KEY)}, ?, ?, ?)",
                    (*change.key, change.severity, change.time, change.found or change.time),
                )
            elif change.change is Change.CLEARED:
                # Only what closes an alarm from outside gives a reason.
                sql = f"UPDATE issued_alarms SET cleared = ?, closed = ? WHERE {_STANDING}"
                db.execute(sql, (change.time, bool(change.why), *change.key))
            elif change.formerly:
                sql = f"UPDATE issued_alarms SET {_OF_KEY} WHERE {_STANDING}"
                db.execute(sql, (*change.key, *change.formerly))


def issued_alarms(
    store: Store, equipment: str, since: float, kinds: Sequence[Kind]
) -> list[IssuedAlarm]:
    """Those that have stood since then and are of these kinds or have a mark, oldest first."""
    sql = f"""
        SELECT {_COLUMNS} FROM issued_alarms WHERE {_STOOD_SINCE}
        AND (useful IS NOT NULL OR kind IN ({slots(",".join(kinds))})) ORDER BY issued"""
    return [_issued(row) for row in store.query(sql, (equipment, since, *kinds))]


def count_by_kind(store: Store, equipment: str, since: float) -> dict[Kind, int]:
    """How many alarms have stood since then."""
    sql = f"SELECT kind, count(*) FROM issued_alarms WHERE {_STOOD_SINCE} GROUP BY kind"
    return {Kind(kind): count for kind, count in store.query(sql, (equipment, since))}


def last_raised(store: Store, asset: str | None, before: float) -> list[IssuedAlarm]:
    """The last time before `before` that each alarm was raised; with None, of every asset."""
    of_asset, names = ("", ()) if asset is None else ("AND asset = ?", (asset,))
    sql = f"""
        SELECT {_COLUMNS}, max(number) FROM issued_alarms
        WHERE raised < ? {of_asset} GROUP BY {KEY}"""
    return [_issued(row) for row in store.query(sql, (before, *names))]


def raised_at(store: Store, key: AlarmKey, time: float) -> IssuedAlarm | None:
    """The alarm that the daemon raised at that very time, if any."""
    sql = f"SELECT {_COLUMNS} FROM issued_alarms WHERE {_OF_KEY} AND raised = ? ORDER BY number"
    return _issued(rows[-1]) if (rows := store.query(sql, (*key, time))) else None


def set_marks(store: Store, alarms: Iterable[IssuedAlarm], *, useful: bool) -> None:
    with store.transaction() as db:
        sql = "UPDATE issued_alarms SET useful = ? WHERE number = ?"
        db.executemany(sql, ((useful, alarm.number) for alarm in alarms))


def prune_issued_alarms(store: Store, before: float) -> None:
    with store.transaction() as db:
        db.execute("DELETE FROM issued_alarms WHERE cleared < ?", (before,))


def _issued(row: sqlite3.Row) -> IssuedAlarm:
    return IssuedAlarm(
        row["number"],
        key_from(row),
        Severity(row["severity"]),
        row["raised"],
        row["issued"],
        math.inf if row["cleared"] is None else row["cleared"],
        bool(row["closed"]),
        None if row["useful"] is None else bool(row["useful"]),
    )
