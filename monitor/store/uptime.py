"""The record of when the daemon ran."""

import math

from monitor.store.database import Store
from monitor.words import MINUTE

SHORTEST_OUTAGE = 5 * MINUTE  # a restart or a reboot takes less, and is no news


class UptimeLog:
    """Extends the latest span, which it keeps in memory so that a full disk leaves no gap."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._began = self._ended = -math.inf
        if latest := store.query("SELECT began, ended FROM uptime ORDER BY ended DESC LIMIT 1"):
            self._began, self._ended = latest[0]

    def note(self, now: float, forget_before: float) -> None:
        """Record that the daemon is running. Raises StoreError."""
        if not self._began <= now <= self._ended + SHORTEST_OUTAGE:
            self._began = now
        self._ended = now
        with self._store.transaction() as db:
            db.execute(
                "INSERT INTO uptime VALUES (?1, ?2)"
                " ON CONFLICT DO UPDATE SET ended = max(ended, ?2)",
                (self._began, now),
            )
            db.execute("DELETE FROM uptime WHERE ended < ?", (forget_before,))


def outages(store: Store, since: float, now: float) -> list[tuple[float, float]]:
    """The start and end of each gap between two spans that ended after `since`, oldest first."""
    gaps, reached = [], None
    for began, ended in store.query(
        "SELECT began, ended FROM uptime WHERE began <= ? ORDER BY 1", (now,)
    ):
        if reached is not None and began > max(reached + SHORTEST_OUTAGE, since):
            gaps.append((reached, began))
        reached = ended if reached is None else max(reached, ended)
    return gaps


def last_running(store: Store, now: float) -> float | None:
    ended: float | None = store.query("SELECT max(ended) FROM uptime WHERE began <= ?", (now,))[0][
        0
    ]
    return ended
