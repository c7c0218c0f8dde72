"""Reads what a scorecard rests on. No verdict is stored, so it follows any change of events."""

import math

import numpy as np

from monitor.engine.plant import Plant
from monitor.engine.readings import Event, EventKind
from monitor.engine.scorecard.card import Scorecard, scorecard
from monitor.engine.scorecard.lives import SCORED_KINDS, ForecastRecord, WatchedAsset
from monitor.store.database import Store
from monitor.store.issued_alarms import count_by_kind, issued_alarms
from monitor.store.issued_forecasts import count_packed, unpack_forecasts

_FORECASTS = """
    SELECT asset, since, last_seen, retired, forecasts
    FROM issued_forecasts LEFT JOIN assets USING (equipment, asset) WHERE equipment = ?"""
_REPAIRS = """
    SELECT time, events.asset, kind, contour, mode, id
    FROM events LEFT JOIN assets ON (assets.equipment, assets.asset) = (?1, events.asset)
    WHERE kind IN (?2, ?3) AND time <= min(?4, coalesce(retired, ?4)) ORDER BY time, id"""


def scorecards(store: Store, plant: Plant, now: float, age: float) -> list[Scorecard]:
    """One for each equipment type, over the last `age` seconds."""
    return [
        scorecard(name, forecast_record(store, plant, name, now - age, now), plant.rules.confidence)
        for name in plant.equipment
    ]


def forecast_record(
    store: Store, plant: Plant, equipment: str, start: float, now: float
) -> ForecastRecord:
    rows = store.query(_FORECASTS, (equipment,))
    assets = {
        name: WatchedAsset(
            name,
            max(since, start),
            -math.inf if last_seen is None else min(last_seen, now),
            plant.of(equipment, name).horizon,
            retired is not None,
        )
        for name, since, last_seen, retired, _ in rows
    }
    numbers = {name: number for number, name in enumerate(assets)}
    owners = np.array([numbers[row["asset"]] for row in rows], np.int64)
    kinds = (EventKind.FAILURE, EventKind.MAINTENANCE)
    events = [
        Event(time, asset, EventKind(kind), contour, mode, id=number)
        for time, asset, kind, contour, mode, number in store.query(
            _REPAIRS, (equipment, *kinds, now)
        )
    ]
    return ForecastRecord(
        list(assets.values()),
        owners.repeat([count_packed(row["forecasts"]) for row in rows]),
        unpack_forecasts(b"".join(row["forecasts"] for row in rows)),
        events,
        issued_alarms(store, equipment, start, SCORED_KINDS),
        count_by_kind(store, equipment, start),
    )
