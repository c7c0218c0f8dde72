"""Carries the alarms of an imported history over into the live table."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from monitor.engine.alarms.model import (
    Alarm,
    AlarmChange,
    AlarmKey,
    AlarmState,
    Change,
    Observation,
    Presence,
)
from monitor.engine.alarms.table import AlarmTable

_FOUND = "found in imported history"


def carry_over(
    table: AlarmTable,
    at_end: Iterable[Alarm],
    past: list[AlarmChange],
    evaluate: Callable[[], list[AlarmChange]],
    now: float,
) -> tuple[list[AlarmChange], list[AlarmChange]]:
    """Returns the changes that are only for the journal, and those that are news.

    `at_end` are the alarms as the history left them, and `past` its changes, oldest first. One that
    `evaluate` finds still present is raised once, at the time when it began.
    """
    began = {change.key: change.time for change in past if change.change is Change.RAISED}
    carried: dict[AlarmKey, AlarmChange] = {}
    for alarm in at_end:
        key = alarm.key
        if alarm.present and key in began and key not in table.watched(*key[:2]):
            seen = Observation(key, Presence.PRESENT, alarm.severity, alarm.message)
            (carried[key],) = table.observe([seen], began[key])
        if alarm.happened is not None:
            table.remember(key, alarm.happened)
    changes = evaluate()
    news = [change for change in changes if change.key not in carried]
    present = {a.key: a for a in table.standing() if a.key in carried and a.present}
    old = [c for c in past if c.key not in present or c.time < began[c.key]]
    old += [change for change in changes if change.key in carried.keys() - present.keys()]
    for key, alarm in present.items():
        news.append(
            replace(
                carried[key],
                severity=alarm.severity,
                message=alarm.message,
                state=alarm.state,
                why=_FOUND,
                found=now,
            )
        )
    for alarm in table.standing():
        if alarm.key in carried and alarm.state is AlarmState.RETURNED:
            old += table.acknowledge(alarm.key, "", f"{_FOUND}, and over", now)
    return old, news
