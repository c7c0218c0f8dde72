"""The outbox: results stay here until InfluxDB has them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from monitor.engine.evaluate.results import Results
from monitor.store import thinning
from monitor.store.database import Store
from monitor.store.packed_results import pack, unpack

REFUSALS_KEPT = 10_000
_LONGEST_REFUSAL = 4_000  # characters
_THINNED_TO = 0.9  # of the cap, so that thinning is seldom needed
_MOST_ENTRIES = 500


class Backlog(NamedTuple):
    rows: int
    size: int  # bytes


class Refusal(NamedTuple):
    reason: str
    line: str


@dataclass(frozen=True)
class OutboxEntry:
    number: int
    results: Results


class Outbox:
    def __init__(self, store: Store) -> None:
        self._store = store

    def put(
        self, results: Results, *, essential: bool, origin: tuple[str, float] | None = None
    ) -> None:
        """Add rows, as part of the caller's transaction. Essential ones are never thinned.

        Thinning goes by a stream's name and a time. Give them as `origin` if the rows do not tell.
        """
        packed = pack(results)
        # The engine's blocks keep their first asset, so its tags identify the whole block.
        stream = ascii([results.measurement, *(words[0] for words in results.tags.values())])
        stream, time = origin or (stream, float(results.time.max()))
        with self._store.transaction() as db:
            sql = "SELECT coalesce(max(time), 0) FROM outbox WHERE stream = ? AND time <= ?"
            (previous,) = db.execute(sql, (stream, time)).fetchone()
            weight = None if essential else thinning.weight(time, previous)
            db.execute(
                "INSERT INTO outbox VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                (stream, time, weight, len(results), len(packed), packed),
            )

    def last_batch(self) -> int:
        """The number of the last batch of readings that has been put in."""
        return int(self._store.query("SELECT number FROM exported_batch")[0][0])

    def note_batch(self, number: int) -> None:
        with self._store.transaction() as db:
            db.execute("UPDATE exported_batch SET number = ?", (number,))

    def peek(self, rows: int) -> list[OutboxEntry]:
        """The next entries, until they hold `rows` rows: essential ones first, then the oldest."""
        sql = f"SELECT number, rows FROM outbox {{}} ORDER BY number LIMIT {_MOST_ENTRIES}"
        query = self._store.query
        entries: list[OutboxEntry] = []
        for number, held in query(sql.format("WHERE weight IS NULL")) or query(sql.format("")):
            if rows <= 0:
                break
            rows -= held
            found = query("SELECT results FROM outbox WHERE number = ?", (number,))
            entries += (OutboxEntry(number, unpack(packed)) for (packed,) in found)
        return entries

    def settle(
        self, entries: Iterable[OutboxEntry], refusals: Sequence[Refusal], now: float
    ) -> None:
        """Forget entries that were delivered, apart from their refused lines."""
        with self._store.transaction() as db:
            db.executemany("DELETE FROM outbox WHERE number = ?", ((p.number,) for p in entries))
            db.executemany(
                "INSERT INTO refused_lines VALUES (NULL, ?, ?, ?)",
                ((now, reason, line[:_LONGEST_REFUSAL]) for reason, line in refusals),
            )
            db.execute(
                "DELETE FROM refused_lines"
                " WHERE number <= (SELECT max(number) FROM refused_lines) - ?",
                (REFUSALS_KEPT,),
            )

    def backlog(self) -> Backlog:
        return Backlog(*self._store.query("SELECT rows, size FROM outbox_totals")[0])

    def thin(self, cap: int) -> int:
        """Thin older rows to get well below `cap` bytes, and say how many were dropped."""
        newest = "SELECT time FROM outbox ORDER BY number DESC LIMIT 1"
        excess = self.backlog().size - _THINNED_TO * cap
        dropped = 0
        for (now,) in self._store.query(newest):
            numbers = thinning.dispensable(self._store, "outbox", now, excess)
            dropped = thinning.drop(self._store, "outbox", numbers)
        return dropped

    def refusals(self) -> list[Refusal]:
        sql = "SELECT reason, line FROM refused_lines ORDER BY number"
        return [Refusal(*row) for row in self._store.query(sql)]
