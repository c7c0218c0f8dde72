"""The SQLite file: opening it safely, and transactions that reach the disk."""

import logging
import shutil
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from monitor.errors import MonitorError
from monitor.store.lock import InUseError, exclusive
from monitor.store.migrations import check_format, migrate, newest_version

log = logging.getLogger(__name__)

FILE_NAME = "monitor.db"
_BUSY_SECONDS = 30
_CLOSE_SECONDS = 5
_LOG_BYTES_KEPT = 64_000_000
# A commit logs whole pages, each with a header, so at the usual 4,096 bytes the least commit covers
# two of the disk's pages.
_PAGE_BYTES = 1024
_LOG_PAGES = 4000  # then they are copied home


class StoreError(MonitorError):
    """The store cannot be written just now, as on a full disk. The transaction was undone."""


def files_in(folder: Path) -> list[Path]:
    """The database, and the side files that SQLite keeps while it is open."""
    return [folder / f"{FILE_NAME}{suffix}" for suffix in ("", "-wal", "-shm", "-journal")]


@contextmanager
def _unless_in_use(folder: Path, upgrading: bool) -> Iterator[None]:
    """An older daemon may be running on a store of an older format."""
    with ExitStack() as stack:
        try:
            if upgrading:
                stack.enter_context(exclusive(folder))
        except InUseError:
            raise MonitorError(
                f"{folder}: the store has an older format, and is in use. "
                "Restart `monitor run`, which upgrades it"
            ) from None
        yield


def _resize_pages(connection: sqlite3.Connection, path: Path) -> None:
    """Write an upgraded store anew with small pages. It is as sound if that cannot be done."""
    if connection.execute("PRAGMA page_size").fetchone()[0] == _PAGE_BYTES:
        return
    try:
        # The size cannot change while there is a write-ahead log. The next connection restores it.
        connection.executescript(
            f"PRAGMA journal_mode = DELETE; PRAGMA page_size = {_PAGE_BYTES}; VACUUM"
        )
    except sqlite3.OperationalError as error:
        log.warning("%s keeps its large pages (%s), and so writes more to disk", path, error)


class Store:
    """The SQLite store. It is safe to share between threads, and reads do not wait for writes."""

    def __init__(self, folder: Path, *, locked: bool = False) -> None:
        """Open, upgrade or create the store in `folder`. `locked`: the caller holds its lock."""
        self.path = folder / FILE_NAME
        self._writing = threading.RLock()
        self._reading = threading.Lock()
        self._writer_thread: int | None = None
        older = 0 < check_format(self.path) < newest_version()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        # SQLite gives its side files the permissions of this one.
        if not self.path.exists():
            self.path.touch(mode=0o600)
        try:
            with (
                _unless_in_use(folder, older and not locked),
                closing(self._connect()) as connection,
            ):
                migrate(connection, self.path)
                if older:
                    _resize_pages(connection, self.path)
                self._writer, self._reader = self._connect(), self._connect()
        except sqlite3.Error as error:
            raise StoreError(f"{self.path}: cannot open the store: {error}") from error

    @classmethod
    def existing(cls, folder: Path) -> Self:
        if not (folder / FILE_NAME).exists():
            raise MonitorError(f"{folder}: there is no store here yet. `monitor run` makes it")
        return cls(folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """On disk when the block ends. One opened inside another is part of it."""
        with self._writing:
            if self._writer_thread is not None:
                yield self._writer
                return
            self._writer_thread = threading.get_ident()
            try:
                self._writer.execute("BEGIN IMMEDIATE")
                yield self._writer
                self._writer.execute("COMMIT")
            except sqlite3.OperationalError as error:
                raise StoreError(f"{self.path}: cannot write: {error}{self._room()}") from error
            finally:
                self._writer_thread = None
                self._writer.rollback()

    @contextmanager
    def savepoint(self) -> Iterator[None]:
        """Part of a transaction, which an exception undoes while the rest stands."""
        with self.transaction() as db:
            db.execute("SAVEPOINT part")
            try:
                yield
            except Exception:
                if db.in_transaction:  # a full disk may have undone it all
                    db.execute("ROLLBACK TO part")
                raise
            finally:
                if db.in_transaction:
                    db.execute("RELEASE part")

    @contextmanager
    def unchanging(self) -> Iterator[None]:
        """Queries see the store as it stood at the first of them, in every thread."""
        self.query("BEGIN")
        try:
            yield
        finally:
            self.query("COMMIT")

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> list[sqlite3.Row]:
        """Committed rows, and those of this thread's open transaction."""
        if self._writer_thread == threading.get_ident():
            return self._writer.execute(sql, parameters).fetchall()
        with self._reading:
            return self._reader.execute(sql, parameters).fetchall()

    def close(self) -> None:
        """A connection that a hung thread is using is left to the end of the process."""
        for lock, connection in (self._reading, self._reader), (self._writing, self._writer):
            if lock.acquire(timeout=_CLOSE_SECONDS):
                try:
                    connection.close()
                finally:
                    lock.release()

    def _room(self) -> str:
        with suppress(OSError):
            return f" (its disk has {shutil.disk_usage(self.path).free // 10**6:,} MB free)"
        return ""

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
            self.path, timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False
        )
        connection.row_factory = sqlite3.Row
        connection.execute(f"PRAGMA page_size = {_PAGE_BYTES}")
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute(f"PRAGMA wal_autocheckpoint = {_LOG_PAGES}")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES_KEPT}")
        # Some builds zero every freed page, which doubles what a checkpoint writes.
        connection.execute("PRAGMA secure_delete = FAST")
        return connection
