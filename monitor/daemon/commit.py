"""Commits results, alarm changes and their notifications to the store, in one transaction."""

import logging
import math
import sqlite3
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from monitor.daemon.incidents import Incidents
from monitor.engine.alarms.model import AlarmChange
from monitor.engine.alarms.series import alarm_series
from monitor.engine.alarms.table import AlarmTable
from monitor.engine.evaluate.results import Results
from monitor.health import Check, Urgency
from monitor.outputs.influx.writer import InfluxWriter
from monitor.outputs.notify.notifier import Notifier
from monitor.store.alarms import add_to_journal, save_alarms
from monitor.store.database import Store, StoreError, files_in
from monitor.store.issued_alarms import follow_changes
from monitor.store.series import SeriesLog
from monitor.words import printable

log = logging.getLogger(__name__)

_MOST_WAITING_ROWS = 300_000  # of results, while the store cannot be written
_RETRY_SECONDS = 1.0  # each try writes all that is waiting
_MOST_LOGGED = 20  # alarm changes of one commit; the journal has them all

Write = Callable[[Store], None]


class Committer:
    """Commits to the store. What it refuses is kept in order and goes with the next commit."""

    def __init__(
        self,
        store: Store,
        table: AlarmTable,
        series: SeriesLog,
        notifier: Notifier,
        database: InfluxWriter | None,
        incidents: Incidents,
    ) -> None:
        self._store, self._table, self._series = store, table, series
        self._notifier, self._database, self.incidents = notifier, database, incidents
        self._results: deque[Results] = deque()
        self._changes: list[AlarmChange] = []
        self._writes: list[Write] = []
        self._dropped, self._retry_at = 0, -math.inf
        self.trouble = ""

    def commit(
        self,
        results: Sequence[Results] = (),
        changes: Sequence[AlarmChange] = (),
        writes: Sequence[Write] = (),
    ) -> bool:
        """Whether everything so far is on disk."""
        self._results += results
        self._changes += changes
        self._writes += writes
        self._log(changes)
        if not (self._results or self._changes or self._writes):
            return True
        if self.trouble and time.monotonic() < self._retry_at:
            self._shed()
            self._notifier.send_unstored(changes)
            return False
        try:
            self._write()
        except StoreError as error:
            self._fall_behind(error)
            self._notifier.send_unstored(changes)
            return False
        self._written()
        return True

    def require(self, changes: Sequence[AlarmChange] = (), writes: Sequence[Write] = ()) -> None:
        """Commit now, or raise StoreError."""
        self._retry_at = -math.inf
        if not self.commit(changes=changes, writes=writes):
            raise StoreError(self.trouble)

    def attempt(self, changes: Sequence[AlarmChange]) -> None:
        """Commit `changes` now, or else raise and keep nothing of them. Nothing else may wait."""
        try:
            self._write_all([], changes, [])
        except StoreError as error:
            self._fall_behind(error)
            raise
        self._log(changes)
        self._written()

    def check(self) -> Check:
        size = sum(
            file.stat().st_size for file in files_in(self._store.path.parent) if file.exists()
        )
        figures = {"bytes": size, "dropped_rows_total": self._dropped}
        if trouble := self.trouble:
            detail = f"{trouble}. Results and alarms wait in memory"
            return Check("store", False, detail, figures, Urgency.CRITICAL)
        return Check("store", True, "everything is on disk", figures)

    def _write(self) -> None:
        try:
            self._write_all(self._results, self._changes, self._writes)
        except StoreError:
            raise
        except Exception:  # noqa: BLE001 - kept, it would fail every commit after it
            with self._store.transaction():
                for what, write in self._one_by_one():
                    self._write_or_set_aside(what, write)

    def _write_all(
        self, results: Sequence[Results], changes: Sequence[AlarmChange], writes: Sequence[Write]
    ) -> None:
        with self._store.transaction():
            for write in writes:
                write(self._store)
            save_alarms(self._store, self._table.unsaved())
            self._send(changes, results)

    def _send(self, changes: Sequence[AlarmChange], results: Sequence[Results] = ()) -> None:
        add_to_journal(self._store, changes)
        follow_changes(self._store, changes)
        self._notifier.enqueue(changes)
        for each in results:
            self._series.append(each)
        if self._database:
            self._database.enqueue([alarm_series(changes), *results])
            self._database.enqueue_alarm_states(changes)

    def _one_by_one(self) -> Iterator[tuple[str, Callable[[], None]]]:
        for write in self._writes:
            yield "a write to the store", partial(write, self._store)
        for key, alarm in self._table.unsaved():
            yield f"the alarm of {key.place}", partial(save_alarms, self._store, [(key, alarm)])
        for change in self._changes:
            yield f"an alarm change of {change.key.place}", partial(self._send, [change])
        for results in self._results:
            yield f"some {results.measurement} results", partial(self._send, [], [results])

    def _write_or_set_aside(self, what: str, write: Callable[[], None]) -> None:
        try:
            with self._store.savepoint():
                write()
        except sqlite3.OperationalError:  # the disk's fault, and not this write's
            raise
        except Exception as error:  # noqa: BLE001
            self.incidents.add(what, error)

    def _written(self) -> None:
        if self.trouble:
            log.info("The store can be written again")
        self._table.mark_saved()
        self._results, self._changes, self._writes, self.trouble = deque(), [], [], ""
        self._notifier.stored()
        if self._database:
            self._database.wake()

    @staticmethod
    def _log(changes: Sequence[AlarmChange]) -> None:
        for change in changes[:_MOST_LOGGED]:
            log.info("%s alarm %s: %s", change.key.kind, change.change, printable(change.message))

    def _fall_behind(self, error: StoreError) -> None:
        if not self.trouble:
            log.error("%s. Free some space: the daemon will carry on by itself", error)
        self.trouble, self._retry_at = str(error), time.monotonic() + _RETRY_SECONDS
        self._shed()

    def _shed(self) -> None:
        surplus = sum(map(len, self._results)) - _MOST_WAITING_ROWS
        while surplus > 0:
            rows = len(self._results.popleft())
            surplus, self._dropped = surplus - rows, self._dropped + rows
