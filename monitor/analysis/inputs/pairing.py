"""A unit and its fleet, over the same periods."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from monitor.analysis.inputs.history import History, Item, period_edges, period_rows, pick
from monitor.analysis.inputs.period_table import PeriodRows
from monitor.errors import InputError
from monitor.files.notices import log_notice, quoted
from monitor.maths.failures.periods import Periods
from monitor.words import counted


def unit_and_fleet(
    unit: History,
    fleet: History | None,
    asset: str | None,
    equipment: str | None,
    length: float | None,
) -> tuple[PeriodRows, Periods | None]:
    """The periods of a unit and of its fleet, which by default is the rest of the unit's log."""
    if unit.table is not None:
        own = only_fleet(unit.periods(length, asset), equipment)
        return _shared(own, only_fleet(fleet.periods(length), equipment)) if fleet else (own, None)
    records, rest = unit.split(asset) if asset else (list(only_fleet(unit.records, equipment)), [])
    if fleet is not None:
        names = {record.asset for record in records}
        rest = [
            record for record in only_fleet(fleet.records, equipment) if record.asset not in names
        ]
    edges = period_edges([*records, *rest], length, unit.now)
    others = period_rows(rest, edges, unit.now).periods if rest else None
    return period_rows(records, edges, unit.now), others


def without_unit(fleet: Periods, unit: PeriodRows) -> Periods:
    failures, hours = fleet.failures - unit.periods.failures, fleet.hours - unit.periods.hours
    if (short := (failures < 0) | (hours < 0)).any():
        period = quoted(unit.labels[int(short.argmax())])
        raise InputError(
            f"the fleet cannot include the unit: in period {period} it has fewer failures or hours"
        )
    return replace(fleet, failures=failures, hours=hours)


def only_fleet(fleets: Mapping[str, Item], equipment: str | None) -> Item:
    if len(fleets) == 1:
        return next(iter(fleets.values()))
    if equipment is None:
        raise InputError("there are several equipment types: choose one with --equipment")
    return pick(fleets, equipment, "equipment type")


def _shared(unit: PeriodRows, fleet: PeriodRows) -> tuple[PeriodRows, Periods]:
    places = {label: place for place, label in enumerate(fleet.labels)}
    own = [place for place, label in enumerate(unit.labels) if label in places]
    if not own:
        raise InputError("the unit and the fleet have no period in common")
    if spare := len(unit.labels) + len(fleet.labels) - 2 * len(own):
        log_notice(f"left out {counted(spare, 'period')} that only one of the files has")
    labels = [unit.labels[place] for place in own]
    theirs = np.array([places[label] for label in labels])
    return PeriodRows(labels, unit.periods[np.array(own)]), fleet.periods[theirs]
