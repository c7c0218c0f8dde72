"""Turns alarm conditions, which are whole arrays, into observations of single alarms."""

from collections.abc import Iterator, Sequence

import numpy as np

from monitor.engine.alarms import messages
from monitor.engine.alarms.conditions import Condition, Conditions
from monitor.engine.alarms.model import AlarmKey, Kind, Observation, Presence, Severity
from monitor.engine.alarms.table import AlarmTable
from monitor.engine.evaluate.status import Status
from monitor.maths.arrays import Flags


def watched(status: Status, table: AlarmTable) -> set[AlarmKey]:
    """The alarms of these assets that the table holds to be present."""
    equipment = status.setup.equipment.name
    return {key for asset in status.names for key in table.watched(equipment, asset)}


def observations(
    status: Status, conditions: Conditions, watched: set[AlarmKey]
) -> list[Observation]:
    """One for every condition that is on, and for every `watched` alarm."""
    of_contours = _ConditionRows(status, status.setup.equipment.names, status.stopped)
    of_assets = _ConditionRows(
        status, ("",), ~status.asset_steady | status.setup.in_any(status.at_rest)
    )
    found: dict[AlarmKey, Observation] = {}
    for rows, kinds in (
        (of_contours, conditions.of_contours()),
        (of_assets, conditions.of_assets()),
    ):
        found |= {seen.key: seen for condition in kinds for seen in rows.present(condition)}
        found |= {seen.key: seen for seen in rows.others(watched - found.keys(), kinds)}

    # An excursion that came and went between two evaluations still has to be told.
    breach = status.assessment.contours.excursion.breach
    for row in np.flatnonzero(np.isfinite(breach) & ~conditions.limit.on).tolist():
        key = of_contours.key(row, Kind.LIMIT)
        if key not in watched or of_contours.verdict(conditions.limit, row) is Presence.ABSENT:
            message = messages.past_breach(status, row)
            found[key] = Observation(
                key, Presence.PRESENT, Severity.CRITICAL, message, float(breach[row]), over=True
            )
    return list(found.values())


class _ConditionRows:
    """The rows of a condition: each asset has one for each of `contours`."""

    def __init__(self, status: Status, contours: Sequence[str], stopped: Flags) -> None:
        self._status, self._contours, self._stopped = status, contours, stopped

    def key(self, row: int, kind: Kind) -> AlarmKey:
        asset, contour = divmod(row, len(self._contours))
        equipment = self._status.setup.equipment.name
        return AlarmKey(equipment, self._status.names[asset], self._contours[contour], kind)

    def present(self, condition: Condition) -> Iterator[Observation]:
        latest = self._status.for_limit.time[:, -1]
        for row in np.flatnonzero(condition.on).tolist():
            critical = condition.critical is not None and condition.critical[row]
            yield Observation(
                self.key(row, condition.kind),
                Presence.PRESENT,
                Severity.CRITICAL if critical else condition.severity,
                condition.message(row),
                float(latest[row]) if condition.kind is Kind.LIMIT else None,
            )

    def others(self, keys: set[AlarmKey], conditions: list[Condition]) -> Iterator[Observation]:
        assets = {name: place for place, name in enumerate(self._status.names)}
        contours = {name: place for place, name in enumerate(self._contours)}
        kinds = {condition.kind: condition for condition in conditions}
        for key in sorted(key for key in keys if key.contour in contours and key.kind in kinds):
            row = assets[key.asset] * len(contours) + contours[key.contour]
            yield Observation(key, self.verdict(kinds[key.kind], row))

    def verdict(self, condition: Condition, row: int) -> Presence:
        """Of a condition that is not on."""
        if (self._stopped if condition.stopped is None else condition.stopped)[row]:
            return Presence.STOPPED
        return Presence.ABSENT if condition.off[row] else Presence.UNSURE
