"""The series `alarm_state`, which tells what is active without a search of all past changes."""

import math
from collections.abc import Iterable, Sequence

from monitor.engine.alarms.model import ACTIVE, Alarm, AlarmChange, AlarmKey
from monitor.engine.evaluate.results import Results
from monitor.store.alarms import alarms_at, stored_alarms
from monitor.store.database import Store
from monitor.words import HOUR

_RESTATE_EVERY = HOUR  # well within the 72 hours that a query of InfluxDB 3 Core may span


class AlarmStateRows:
    """Makes rows from the alarms in the store, so call it once they are saved."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._restated = -math.inf

    def changed(self, changes: Sequence[AlarmChange], now: float) -> Results:
        keys = dict.fromkeys(key for c in changes for key in (c.key, c.formerly) if key)
        stored = {alarm.key: alarm for alarm in alarms_at(self._store, keys)}
        return _rows((stored.get(key) or Alarm(key) for key in keys), now)

    def restated(self, now: float) -> Results:
        """The active alarms once an hour, and otherwise none."""
        if abs(now - self._restated) < _RESTATE_EVERY:
            return _rows([], now)
        self._restated = now
        return _rows((alarm for alarm in stored_alarms(self._store) if alarm.state in ACTIVE), now)


def _rows(alarms: Iterable[Alarm], now: float) -> Results:
    rows = [
        {name: str(word) for name, word in alarm.key._asdict().items()}
        | {"active": float(alarm.state in ACTIVE), "state": alarm.state}
        | {"severity": alarm.severity, "message": alarm.message}
        | {"raised_ms": None if alarm.raised is None else 1000 * alarm.raised}
        for alarm in alarms
    ]
    return Results.from_rows("alarm_state", now, AlarmKey._fields, rows)
