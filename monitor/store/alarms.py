"""Alarm states, and the journal of their changes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import fields
from operator import attrgetter
from typing import Any

from monitor.engine.alarms.model import (
    CHANGE_COLUMNS,
    Alarm,
    AlarmChange,
    AlarmKey,
    AlarmState,
    Change,
    Kind,
    Severity,
)
from monitor.engine.alarms.table import AlarmTable
from monitor.store.database import Store

KEY = "equipment, asset, contour, kind"
CHANGE = ", ".join(CHANGE_COLUMNS)
_FIELDS = (  # each is a column, and a field of `Alarm`
    *("severity", "message", "raised", "present", "acknowledged", "suppressed", "shelved_until"),
    *("out_of_service", "covered", "who", "why", "happened", "gone", "returns"),
)
_FLAGS = {field.name for field in fields(Alarm) if field.type is bool}
_ALARM = f"{KEY}, {', '.join(_FIELDS)}"
_SAVE = f"INSERT OR REPLACE INTO alarms ({_ALARM}) VALUES (?{', ?' * _ALARM.count(',')})"
_fields_of = attrgetter(*_FIELDS)


def load_alarms(store: Store) -> AlarmTable:
    return AlarmTable(stored_alarms(store))


def stored_alarms(store: Store) -> list[Alarm]:
    return [_alarm(row) for row in store.query(f"SELECT {_ALARM} FROM alarms")]


def alarms_at(store: Store, keys: Iterable[AlarmKey]) -> list[Alarm]:
    sql = f"SELECT {_ALARM} FROM alarms WHERE ({KEY}) = ({slots(KEY)})"
    return [_alarm(row) for key in keys for row in store.query(sql, key)]


def save_alarms(store: Store, alarms: Iterable[tuple[AlarmKey, Alarm | None]]) -> None:
    """An alarm that is None is deleted."""
    with store.transaction() as db:
        for key, alarm in alarms:
            if alarm is None:
                db.execute(f"DELETE FROM alarms WHERE ({KEY}) = ({slots(KEY)})", key)
            else:
                db.execute(_SAVE, (*key, *_fields_of(alarm)))


def add_to_journal(store: Store, changes: Iterable[AlarmChange]) -> None:
    with store.transaction() as db:
        db.executemany(
            f"INSERT INTO journal ({CHANGE}) VALUES ({slots(CHANGE)})",
            (change.values() for change in changes),
        )


def journal(
    store: Store,
    *,
    asset: str | None = None,
    since: float = -math.inf,
    until: float = math.inf,
    limit: int | None = 1000,
) -> list[AlarmChange]:
    """The changes from `since` and before `until`, newest first."""
    of_asset, names = ("", ()) if asset is None else ("AND asset = ?", (asset,))
    rows = store.query(
        f"SELECT {CHANGE} FROM journal WHERE time >= ? AND time < ? {of_asset}"
        " ORDER BY time DESC, number DESC LIMIT ?",
        (since, until, *names, -1 if limit is None else limit),
    )
    return [change_from(row) for row in rows]


def changed_alarms(
    store: Store, change: Change, since: float, until: float
) -> dict[AlarmKey, float]:
    """The alarms that had this change after `since`, each with the last time that it did."""
    sql = f"SELECT {KEY}, max(time) FROM journal WHERE time > ? AND time <= ? AND change = ?"
    rows = store.query(f"{sql} GROUP BY {KEY}", (since, until, change))
    return {key_from(row): row[-1] for row in rows}


def rename_in_journal(store: Store, asset: str, new: str) -> None:
    """File an asset's past changes under its new name. Their messages stay as they were."""
    with store.transaction() as db:
        db.execute("UPDATE journal SET asset = ? WHERE asset = ?", (new, asset))


def prune_journal(store: Store, before: float) -> None:
    with store.transaction() as db:
        db.execute("DELETE FROM journal WHERE time < ?", (before,))


def slots(columns: str) -> str:
    """A placeholder for each of `columns`."""
    return ", ".join("?" for _ in columns.split(","))


def key_from(row: Sequence[Any]) -> AlarmKey:
    return AlarmKey(row[0], row[1], row[2], Kind(row[3]))


def change_from(row: Sequence[Any]) -> AlarmChange:
    time, *key, severity, change, message, state, who, why = row
    what = Severity(severity), Change(change), message, AlarmState(state)
    return AlarmChange(time, key_from(key), *what, who, why)


def _alarm(row: Sequence[Any]) -> Alarm:
    values = dict(zip(_FIELDS, row[4:], strict=True))
    values.update({flag: bool(values[flag]) for flag in _FLAGS}, severity=Severity(row[4]))
    return Alarm(key_from(row), **values)
