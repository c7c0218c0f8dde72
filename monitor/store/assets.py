"""The stored record of each asset, and renaming it in every table."""

from collections.abc import Iterable

from monitor.engine.evaluate.exposure import Exposure
from monitor.store.alarms import rename_in_journal
from monitor.store.database import Store
from monitor.store.event_states import forget_event_states
from monitor.store.series import SeriesLog
from monitor.words import timestamp


def save_exposures(store: Store, exposures: Iterable[Exposure]) -> None:
    """An asset that was retired, and has sent again, carries its record on."""
    with store.transaction() as db:
        db.executemany(
            """INSERT INTO assets VALUES (?1, ?2, ?3, ?4, ?5, ?6, NULL, 0) ON CONFLICT DO UPDATE SET
                first_seen = min(first_seen, ?3), last_seen = max(last_seen, ?4),
                hours = earlier_hours + ?5, duty = ?6, retired = NULL""",
            exposures,
        )


def retired_assets(store: Store) -> set[str]:
    return {asset for (asset,) in store.query("SELECT asset FROM assets WHERE retired IS NOT NULL")}


def mark_retired(store: Store, asset: str, now: float) -> None:
    with store.transaction() as db:
        db.execute(
            "UPDATE assets SET retired = ?, earlier_hours = hours WHERE asset = ?", (now, asset)
        )
        forget_event_states(store, [asset])


def rename_asset(store: Store, series: SeriesLog, asset: str, name: str) -> None:
    """A retired asset that had the name keeps its own record, as "NAME (retired TIME)"."""
    with store.transaction() as db:
        (retired,) = db.execute(
            "SELECT max(retired) FROM assets WHERE asset = ?", (name,)
        ).fetchone()
        if retired is not None:
            former = f"{name} (retired {timestamp(round(retired, 3))})"
            _move_record(store, series, name, former)
            # Events that it never took are meant for whoever has the name next.
            db.execute(
                "UPDATE events SET asset = ? WHERE asset = ? AND NOT applied", (name, former)
            )
        _move_record(store, series, asset, name)
        # Under both names: a retained message has the old one, and the next log may have the new.
        db.execute(
            "INSERT INTO withdrawn_events"
            " SELECT ?, time, kind, contour, equipment FROM withdrawn_events WHERE asset = ?",
            (name, asset),
        )
        db.execute("UPDATE channels SET asset = ? WHERE asset = ?", (name, asset))


def _move_record(store: Store, series: SeriesLog, asset: str, name: str) -> None:
    with store.transaction() as db:
        for table in ("assets", "events", "lives", "issued_forecasts", "issued_alarms"):
            db.execute(f"UPDATE OR REPLACE {table} SET asset = ? WHERE asset = ?", (name, asset))
        rename_in_journal(store, asset, name)
        series.rename(asset, name)
