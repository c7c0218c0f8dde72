"""The store's format version. `schema/N/*.sql` takes a store from version N - 1 to N."""

import logging
import os
import sqlite3
from contextlib import closing
from pathlib import Path, PurePath
from urllib.parse import quote

from monitor.errors import MonitorError

log = logging.getLogger(__name__)

SCHEMA = Path(__file__).with_name("schema")
_APPLICATION_ID = 0x4D4D4F4E  # "MMON"


def newest_version() -> int:
    return max(int(step.name) for step in SCHEMA.iterdir())


def read_only(path: Path) -> sqlite3.Connection:
    """A rewrite that was killed is first rolled back, which SQLite must be allowed to write for."""
    mode = "rw" if path.with_name(f"{path.name}-journal").exists() else "ro"
    return sqlite3.connect(f"{sqlite_uri(path.resolve())}?mode={mode}", uri=True)


def sqlite_uri(path: PurePath) -> str:
    """An absolute path's URI. SQLite allows no host in one, so a share's server is in the path."""
    spelt = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{spelt}" if spelt.startswith("/") else f"file:///{spelt}"


def damaged(path: Path, cause: str) -> MonitorError:
    return MonitorError(
        f"{path}: the store is damaged ({cause}). It was left untouched. "
        "Bring a backup back with `monitor restore`, or move it away to start afresh"
    )


def check_format(path: Path, *, thorough: bool = False) -> int:
    """Its version, or 0 for none. Refuses a foreign, damaged or newer file, untouched."""
    if not path.exists():
        return 0
    try:
        with closing(read_only(path)) as reader:
            (application,) = reader.execute("PRAGMA application_id").fetchone()
            (version,) = reader.execute("PRAGMA user_version").fetchone()
            (tables,) = reader.execute("SELECT count(*) FROM sqlite_schema").fetchone()
            (verdict,) = reader.execute("PRAGMA quick_check(1)").fetchone() if thorough else ("ok",)
    except sqlite3.OperationalError as error:
        raise MonitorError(f"{path}: cannot open the store: {error}. Check its owner") from error
    except sqlite3.DatabaseError as error:
        raise damaged(path, str(error)) from error
    if verdict != "ok":
        raise damaged(path, verdict.splitlines()[-1])
    if (tables or version) and application != _APPLICATION_ID:
        raise MonitorError(f"{path}: this is another program's database. Change [store] path")
    if version > newest_version():
        raise MonitorError(
            f"{path}: the store has format {version}, and this release reads up to "
            f"{newest_version()}. It was left untouched. Upgrade margin-monitor"
        )
    return int(version)


def migrate(connection: sqlite3.Connection, path: Path) -> None:
    """Bring the store up to date, a whole version or nothing at a time, keeping a copy first."""
    (found,) = connection.execute("PRAGMA user_version").fetchone()
    if 0 < found < newest_version():
        copy_to(connection, copy := path.with_suffix(f".format-{found}.db"))
        log.warning("Upgrading %s. To go back to the last release, restore %s", path, copy.name)
    for version in range(found + 1, newest_version() + 1):
        steps = "".join(step.read_text("utf-8") for step in sorted(SCHEMA.glob(f"{version}/*.sql")))
        connection.executescript(
            f"BEGIN IMMEDIATE; {steps}; PRAGMA application_id = {_APPLICATION_ID};"
            f"PRAGMA user_version = {version}; COMMIT"
        )


def copy_to(connection: sqlite3.Connection, target: Path) -> None:
    """A consistent, private copy in one file, which appears only when it is whole."""
    # SQLite may take a relative name that starts with "file:" for a URI.
    partial = target.absolute().with_name(f"{target.name}.partial")
    partial.unlink(missing_ok=True)
    partial.touch(mode=0o600)
    try:
        with closing(sqlite3.connect(partial)) as copy:
            connection.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
