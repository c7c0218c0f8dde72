"""The embedded series: a bounded history of results, which needs no other database."""

import math
import sqlite3
from collections import defaultdict
from collections.abc import Collection, Container, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from monitor.engine.evaluate.fields import FIGURES
from monitor.engine.evaluate.results import Results
from monitor.maths.arrays import Floats
from monitor.store import thinning
from monitor.store.database import Store
from monitor.store.packed_results import pack, select, unpack
from monitor.words import DAY

_SHELF_ROWS = 100  # few enough to read one asset quickly, and enough to share the overhead
_DETAIL = 64  # a snapshot goes when its age is this many times its weight
_DIGITS = 7  # what single precision holds
_NAMES_AT_ONCE = 500
_SPACING_HOLDS = 30.0  # seconds

_Name = tuple[str, str]  # equipment, asset


@dataclass(frozen=True)
class _Series:
    number: int
    shelf: int
    written: float
    rows: list[int]  # its rows in the results at hand


class SeriesLog:
    """The embedded series.

    Holds at most `age` seconds and `size` bytes, and writes about `size` bytes a day at most.
    """

    def __init__(self, store: Store, age: float, size: int) -> None:
        self._store = store
        self._age = age
        self._size = size
        self._spacing = 0.0
        self._spacing_found = -math.inf

    def append(self, results: Results) -> None:
        """Keep the rows of one evaluation, except those of assets that were written too lately."""
        if not len(results):
            return
        time = float(results.time.max())
        rows = _rows_by_asset(results)
        known = dict(self._look_up(results.measurement, rows))
        spacing = self._affordable_spacing(time)
        due = [series for series in known.values() if abs(time - series.written) >= spacing]
        new = {name: own for name, own in rows.items() if name not in known}
        if not due and not new:
            return
        with self._store.transaction() as db:
            shelves = defaultdict(list)
            for series in (*due, *_enrol(db, results.measurement, new)):
                shelves[series.shelf].append(series)
            for members in shelves.values():
                _write(db, results, members, time)

    def read(
        self, measurement: str, equipment: str, asset: str, since: float = -math.inf
    ) -> list[Results]:
        """An asset's rows from `since` on, oldest first, one `Results` to an evaluation."""
        sql = """
            SELECT series.number, results FROM series JOIN snapshots USING (shelf)
            WHERE (asset, measurement, equipment) = (?, ?, ?) AND time >= ? ORDER BY time"""
        history = []
        for number, packed in self._store.query(sql, (asset, measurement, equipment, since)):
            shelf, label = unpack(packed), str(number)
            if rows := [row for row, owner in enumerate(shelf.tags["asset"]) if owner == label]:
                own = select(shelf, rows)
                tags = {**own.tags, "asset": [asset] * len(rows)}
                tags["equipment"] = [equipment] * len(rows)
                table = _rounded(np.array(list(own.figures.values())))
                figures = dict.fromkeys(FIGURES.get(measurement, ()), np.full(len(rows), np.nan))
                figures.update(
                    zip(own.figures, table, strict=True)
                )  # an empty column is not stored
                history.append(replace(own, tags=tags, figures=figures))
        return history

    def latest_in(
        self, states: Container[str], assets: Collection[_Name], until: float
    ) -> dict[_Name, dict[str, Any]]:
        """The last row up to `until` in which each of `assets` had one of `states`."""
        shelves: defaultdict[int, dict[str, _Name]] = defaultdict(dict)
        for name, series in self._look_up("asset", {name: [0] for name in assets}):
            shelves[series.shelf][str(series.number)] = name
        sql = """
            SELECT results FROM snapshots WHERE shelf = ? AND time <= ?
            ORDER BY time DESC LIMIT 1 OFFSET ?"""
        found = {}
        for number, wanted in shelves.items():
            skipped = 0
            while wanted and (older := self._store.query(sql, (number, until, skipped))):
                shelf, skipped = unpack(older[0]["results"]), skipped + 1
                pairs = enumerate(zip(shelf.tags["asset"], shelf.texts["state"], strict=True))
                rows = [row for row, (owner, state) in pairs if owner in wanted and state in states]
                for row in select(shelf, rows).rows() if rows else ():
                    found[wanted.pop(row["asset"])] = row
        return found

    def prune(self, now: float) -> None:
        """Drop what is too old, thin the rest with age, and thin further to fit the size."""
        store, oldest = self._store, now - self._age
        sql = f"SELECT number FROM snapshots WHERE time < ? OR {thinning.DISPENSABILITY} > ?"
        expired = [number for (number,) in store.query(sql, (oldest, now, _DETAIL))]
        thinning.drop(store, "snapshots", expired)
        excess = store.query("SELECT total(size) FROM snapshots")[0][0] - self._size
        if excess > 0:
            thinning.drop(store, "snapshots", thinning.dispensable(store, "snapshots", now, excess))
        silent = store.query("SELECT number FROM series WHERE written < ?", (oldest,))
        thinning.drop(store, "series", [number for (number,) in silent])

    def rename(self, asset: str, new: str) -> None:
        with self._store.transaction() as db:
            db.execute("UPDATE series SET asset = ? WHERE asset = ?", (new, asset))

    def rename_contour(self, equipment: str, contour: str, new: str) -> None:
        """Rewrites each snapshot that holds rows of `equipment`, one at a time."""
        of_type = "FROM series WHERE (measurement, equipment) = ('contour', ?)"
        with self._store.transaction() as db:
            owners = {
                str(number) for (number,) in db.execute(f"SELECT number {of_type}", (equipment,))
            }
            sql = f"SELECT number FROM snapshots WHERE shelf IN (SELECT shelf {of_type})"
            for (number,) in db.execute(sql, (equipment,)).fetchall():
                (packed,) = db.execute(
                    "SELECT results FROM snapshots WHERE number = ?", (number,)
                ).fetchone()
                shelf = unpack(packed)
                pairs = zip(shelf.tags["asset"], shelf.tags["contour"], strict=True)
                names = [new if c == contour and owner in owners else c for owner, c in pairs]
                packed = pack(replace(shelf, tags={**shelf.tags, "contour": names}), "<f4")
                db.execute("UPDATE snapshots SET results = ? WHERE number = ?", (packed, number))

    def _affordable_spacing(self, time: float) -> float:
        """Seconds between an asset's snapshots, so that a large plant does not wear the disk."""
        if abs(time - self._spacing_found) >= _SPACING_HOLDS:
            whole_plant = self._store.query("SELECT total(size) FROM series")[0][0]
            self._spacing, self._spacing_found = DAY * whole_plant / self._size, time
        return self._spacing

    def _look_up(
        self, measurement: str, rows: dict[_Name, list[int]]
    ) -> Iterator[tuple[_Name, _Series]]:
        assets = list({asset for _, asset in rows})
        for start in range(0, len(assets), _NAMES_AT_ONCE):
            some = assets[start : start + _NAMES_AT_ONCE]
            sql = f"""
                SELECT equipment, asset, number, shelf, written FROM series
                WHERE measurement = ? AND asset IN ({",".join("?" * len(some))})"""
            for equipment, asset, *kept in self._store.query(sql, (measurement, *some)):
                if own := rows.get((equipment, asset)):
                    number, shelf, written = kept
                    yield (equipment, asset), _Series(number, shelf, written, own)


def _rows_by_asset(results: Results) -> dict[_Name, list[int]]:
    blank = [""] * len(results)
    names = zip(results.tags.get("equipment", blank), results.tags.get("asset", blank), strict=True)
    rows = defaultdict(list)
    for row, name in enumerate(names):
        rows[name].append(row)
    return rows


def _enrol(
    db: sqlite3.Connection, measurement: str, new: dict[_Name, list[int]]
) -> Iterator[_Series]:
    """Give new series a place, on their measurement's last shelf while it has room."""
    if not new:
        return
    last = """
        SELECT shelf, sum(rows) FROM series WHERE shelf =
            (SELECT shelf FROM series WHERE measurement = ? ORDER BY shelf DESC LIMIT 1)"""
    shelf, held = db.execute(last, (measurement,)).fetchone()
    (highest,) = db.execute("SELECT coalesce(max(shelf), 0) FROM series").fetchone()
    for (equipment, asset), rows in new.items():
        if shelf is None or held + len(rows) > _SHELF_ROWS:
            shelf, held = (highest := highest + 1), 0
        held += len(rows)
        (number,) = db.execute(
            "INSERT INTO series VALUES (NULL, ?, ?, ?, ?, 0, ?, 0) RETURNING number",
            (asset, measurement, equipment, shelf, len(rows)),
        ).fetchone()
        yield _Series(number, shelf, 0, rows)


def _write(
    db: sqlite3.Connection, results: Results, members: Sequence[_Series], time: float
) -> None:
    shelved = select(results, [row for series in members for row in series.rows])
    owners = [str(series.number) for series in members for _ in series.rows]
    packed = pack(replace(shelved, tags={**shelved.tags, "asset": owners}), "<f4")
    weight = max(thinning.weight(time, series.written) for series in members)
    db.execute(
        "INSERT INTO snapshots VALUES (NULL, ?, ?, ?, ?, ?, ?)",
        (members[0].shelf, time, weight, len(owners), len(packed), packed),
    )
    row_size = len(packed) / len(owners)
    db.executemany(
        "UPDATE series SET written = ?, rows = ?, size = ? WHERE number = ?",
        ((time, len(s.rows), len(s.rows) * row_size, s.number) for s in members),
    )


def _rounded(figures: Floats) -> Floats:
    """So that 82.4 comes back as 82.4, and not as the 82.400002 of single precision."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(_DIGITS - 1 - np.floor(np.log10(np.abs(figures))), 0, 50)
        rounded: Floats = np.round(figures * scale) / scale
    return rounded
