"""Keeps a second daemon, or a restore, away from a store that is in use."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from monitor.errors import MonitorError


class InUseError(MonitorError):
    pass


@contextmanager
def exclusive(folder: Path, wait: float = 0) -> Iterator[None]:
    """SQLite's file lock works on every system, and ends with the process however that ends."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    path = folder / "daemon.lock"
    if not path.exists():  # closing any handle on the file would drop a lock that we hold
        path.touch(mode=0o600)
    if not os.access(path, os.R_OK | os.W_OK):
        raise MonitorError(f"{path}: this user may not write here. Check the store's owner")
    with closing(sqlite3.connect(path, timeout=wait, isolation_level=None)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            raise InUseError(
                f"{folder}: another monitor is running on this store. "
                "Stop it, or give this one its own [store] path"
            ) from None
        yield
