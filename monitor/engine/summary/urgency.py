"""The order of urgency, shared by the page, the API and `monitor status`."""

import math
from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import Any

from monitor.engine.alarms.model import ACTIVE, Alarm, AlarmState, Severity
from monitor.maths.norms.risk import criticality

_UNSTATED_SEVERITY = 3  # the middle of the scale
_MARGIN_STEPS = 10  # any finer, and noise would shuffle healthy assets at each evaluation

_Row = Mapping[str, Any]


class _Tier(IntEnum):
    CRITICAL = 0
    WARNING = 1
    WATCH = 2
    HEALTHY = 3
    STOPPED = 4


_BY_STATE = {
    "at_limit": _Tier.CRITICAL,
    "decaying": _Tier.WATCH,
    "stale": _Tier.WATCH,
    "stopped": _Tier.STOPPED,
}
_BY_SEVERITY = {Severity.CRITICAL: _Tier.CRITICAL, Severity.WARNING: _Tier.WARNING}
_WEARING = {"at_limit": 0, "decaying": 1}  # and their order within a tier


def most_urgent_first(rows: Iterable[_Row], alarms: Iterable[Alarm]) -> list[_Row]:
    """Assets' rows by how bad their state or worst alarm is, and only then by criticality."""
    alarmed: dict[tuple[str, str], _Tier] = {}
    for alarm in alarms:
        name = alarm.key.equipment, alarm.key.asset
        alarmed[name] = min(_tier_of(alarm), alarmed.get(name, _Tier.STOPPED))

    def place(row: _Row, unstated: float) -> tuple[int, int, float, float, float, float, str, str]:
        equipment, asset, state = row["equipment"], row["asset"], row["state"]
        tier = min(
            _BY_STATE.get(state, _Tier.HEALTHY), alarmed.get((equipment, asset), _Tier.STOPPED)
        )
        # Without decay, a short bound or a high chance only says that the history is short.
        wearing = state in _WEARING
        risk = (row.get("criticality") or unstated) if wearing else row.get("severity") or 0.0
        left = _or_inf(row.get("ttf_lower")) if wearing else math.inf
        score = _or_inf(row.get("anomaly_score"), -1)
        anomaly = score if score >= 1 and not wearing else 0.0
        # What a score lacks of 1 is the margin of a contour that has no limit.
        margin = round(min(_or_inf(row.get("margin")), 1 - score) * _MARGIN_STEPS, 0)
        order = _WEARING.get(state, len(_WEARING))
        return tier, order, -anomaly, -risk, left, margin, asset, equipment

    rows = list(rows)
    risks = criticality(_UNSTATED_SEVERITY, [row.get("failure_chance") or 0.0 for row in rows])
    ranked = sorted(zip(rows, risks.tolist(), strict=True), key=lambda pair: place(*pair))
    return [row for row, _ in ranked]


def alarms_by_urgency(alarms: Iterable[Alarm]) -> list[Alarm]:
    """Alarms unacknowledged first and set aside last, and then by severity and recency."""
    states = (*ACTIVE, AlarmState.RETURNED, AlarmState.SUPPRESSED, AlarmState.SHELVED)
    order = {state: place for place, state in enumerate(states)}
    return sorted(
        alarms,
        key=lambda a: (order.get(a.state, len(order)), -a.severity.rank, -(a.raised or 0), a.key),
    )


def _tier_of(alarm: Alarm) -> _Tier:
    if alarm.state in ACTIVE:
        return _BY_SEVERITY.get(alarm.severity, _Tier.WATCH)
    return _Tier.WATCH if alarm.present or alarm.state is AlarmState.RETURNED else _Tier.STOPPED


def _or_inf(figure: float | None, sign: int = 1) -> float:
    return sign * math.inf if figure is None else figure
