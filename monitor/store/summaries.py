"""How far each route's summaries have come."""

import json
from collections.abc import Collection
from typing import NamedTuple

from monitor.store.database import Store


class LastSummary(NamedTuple):
    made: float
    since: float  # from when the next must tell


def last_summary(store: Store, route: str) -> LastSummary | None:
    rows = store.query("SELECT made, since FROM summaries WHERE route = ?", (route,))
    return LastSummary(*rows[0]) if rows else None


def save_last_summary(store: Store, route: str, last: LastSummary) -> None:
    with store.transaction() as db:
        db.execute("INSERT OR REPLACE INTO summaries VALUES (?, ?, ?)", (route, *last))


def keep_summaries(store: Store, routes: Collection[str]) -> None:
    """Forget those of every other route."""
    sql = "DELETE FROM summaries WHERE route NOT IN (SELECT value FROM json_each(?))"
    with store.transaction() as db:
        db.execute(sql, (json.dumps(list(routes)),))
