"""The alarms that an event ends."""

from functools import partial

from monitor.engine.alarms.model import AlarmChange, AlarmKey, Kind
from monitor.engine.alarms.table import AlarmTable
from monitor.engine.readings import Event, EventKind
from monitor.engine.state.events import AppliedEvent


def close_alarms(
    table: AlarmTable, equipment: str, applied: AppliedEvent, now: float
) -> list[AlarmChange]:
    event = applied.event
    why = f"{event.kind} recorded".replace("_", " ") + f" by {event.who}" * bool(event.who)
    if applied.renewed:
        return table.close_asset(equipment, event.asset, event.contour or None, why, now)
    if event.kind is EventKind.NEW_NORMAL:
        return table.close(partial(_is_accepted, equipment, event), why, now)
    return []


def _is_accepted(equipment: str, event: Event, key: AlarmKey) -> bool:
    return key == (equipment, event.asset, event.contour or key.contour, Kind.ANOMALY)
