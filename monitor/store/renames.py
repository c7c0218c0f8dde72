"""Moves the history of contours and equipment types that the config gives a `formerly`."""

import json
import sqlite3
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from monitor.engine.alarms.model import AlarmKey
from monitor.engine.plant import Plant
from monitor.engine.state.config_change import renamed
from monitor.engine.state.stored_form import StoredBlock
from monitor.store.adopted_models import MODELS, LearningRecord
from monitor.store.checkpoints import LAYOUTS, layout_of, stored_layouts
from monitor.store.database import Store
from monitor.store.series import SeriesLog

_WITH_EQUIPMENT = (
    *("channels", "assets", "lives", "journal", "series"),
    *("events", "withdrawn_events", "event_states", "issued_forecasts", "issued_alarms"),
)
_KNOWN = """
    SELECT equipment, contour FROM channels
    UNION SELECT equipment, contour FROM events WHERE equipment IS NOT NULL"""

Query = Callable[[str], Sequence[sqlite3.Row]]


@dataclass(frozen=True)
class Rename:
    """Of a contour of `equipment` or, where that is empty, of an equipment type."""

    equipment: str
    old: str
    new: str

    def of_block(self, block: StoredBlock) -> StoredBlock:
        if not self.equipment:
            return replace(block, equipment=self.new) if block.equipment == self.old else block
        if block.equipment != self.equipment:
            return block
        names = {self.old: self.new}
        own = {asset: renamed(bases, names) for asset, bases in block.own_contours.items()}
        return replace(block, contours=renamed(block.contours, names), own_contours=own)

    def of_record(self, record: LearningRecord) -> LearningRecord:
        if not self.equipment:
            return replace(record, equipment=self.new) if record.equipment == self.old else record
        if record.equipment != self.equipment or record.model is None:
            return record
        return replace(record, model=record.model.renamed({self.old: self.new}))


def find_renames(query: Query, plant: Plant) -> tuple[list[Rename], list[Rename]]:
    """Those that are still to do, and those whose new name has a history of its own by now."""
    wanted = [Rename("", old, new) for old, new in plant.renames.items()]
    for name, equipment in plant.equipment.items():
        wanted += [Rename(name, old, new) for old, new in equipment.renames.items()]
    if not wanted:
        return [], []
    known, blocks = {(row[0], row[1]) for row in query(_KNOWN)}, stored_layouts(query(LAYOUTS))
    due: list[Rename] = []
    blocked: list[Rename] = []
    for rename in wanted:
        held = {(block.equipment, c) for block in blocks if block.assets for c in block.contours}
        if rename.old not in _names(known | held, rename.equipment):
            continue
        if rename.new in _names(held, rename.equipment):
            blocked.append(rename)
            continue
        due.append(rename)
        blocks = [rename.of_block(block) for block in blocks]
        if not rename.equipment:
            known = {(rename.new if kind == rename.old else kind, c) for kind, c in known}
    return due, blocked


def apply_renames(store: Store, series: SeriesLog, renames: Sequence[Rename]) -> None:
    """Alarms are left to `present_key`, since their receivers must be told."""
    with store.transaction() as db:
        for rename in renames:
            for block in stored_layouts(db.execute(LAYOUTS).fetchall()):
                if (moved := rename.of_block(block)) is not block:
                    sql = "UPDATE blocks SET layout = ? WHERE number = ?"
                    db.execute(sql, (layout_of(moved), block.number))
            for record in map(LearningRecord.of, db.execute(MODELS).fetchall()):
                if (successor := rename.of_record(record)) is not record:
                    db.execute("DELETE FROM models WHERE equipment = ?", (record.equipment,))
                    successor.save(store)
            if rename.equipment:
                _rename_contour(db, rename)
                series.rename_contour(rename.equipment, rename.old, rename.new)
                continue
            for table in _WITH_EQUIPMENT:
                sql = f"UPDATE OR IGNORE {table} SET equipment = ? WHERE equipment = ?"
                db.execute(sql, (rename.new, rename.old))


def present_key(plant: Plant, key: AlarmKey) -> AlarmKey:
    name = plant.renames.get(key.equipment, key.equipment)
    contours = plant.equipment[name].renames if name in plant.equipment else {}
    return key._replace(equipment=name, contour=contours.get(key.contour, key.contour))


def _names(pairs: set[tuple[str, str]], equipment: str) -> set[str]:
    """The contours of `equipment`, or with none the equipment types."""
    return {c for kind, c in pairs if kind == equipment} if equipment else {k for k, _ in pairs}


def _rename_contour(db: sqlite3.Connection, rename: Rename) -> None:
    values = (rename.new, rename.old, rename.equipment)
    for table in ("channels", "lives", "journal", "withdrawn_events", "issued_alarms"):
        db.execute(f"UPDATE {table} SET contour = ? WHERE (contour, equipment) = (?, ?)", values)
    # A failure's mode may name the contour that watches it. An event that waits has no type yet.
    for column in ("contour", "mode"):
        db.execute(
            f"UPDATE OR IGNORE events SET {column} = ?1 WHERE {column} = ?2 AND (equipment = ?3 OR"
            " equipment IS NULL AND asset IN (SELECT asset FROM channels WHERE equipment = ?3))",
            values,
        )
    for table in ("lives", "event_states"):
        sql = f"SELECT rowid, contours FROM {table} WHERE equipment = ?"
        for number, text in db.execute(sql, (rename.equipment,)).fetchall():
            if rename.new not in (bases := json.loads(text)):
                moved = json.dumps(renamed(bases, {rename.old: rename.new}))
                db.execute(f"UPDATE {table} SET contours = ? WHERE rowid = ?", (moved, number))
