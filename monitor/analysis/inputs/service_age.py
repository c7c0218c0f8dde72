"""The records of several machines, lined up by their time in service."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from monitor.analysis.inputs.columns import groups, time_unit_column
from monitor.analysis.inputs.history import History, period_length, pick
from monitor.analysis.inputs.life_table import ASSET
from monitor.analysis.inputs.pairing import only_fleet
from monitor.analysis.inputs.period_table import PeriodRows, machine_periods
from monitor.engine.history.records import AssetRecord, by_period
from monitor.engine.readings import EventKind
from monitor.errors import InputError
from monitor.files import names
from monitor.files.notices import log_notice, quoted
from monitor.maths.arrays import Floats
from monitor.maths.failures.periods import Periods
from monitor.words import HOUR, counted, in_hours, listed, timestamp

Machine = AssetRecord | PeriodRows
Fleets = dict[str, dict[str, Machine]]  # by equipment type and name


@dataclass(frozen=True)
class ServiceAges:
    """Failures and hours, with a row for each machine and a column for each period of service."""

    names: Sequence[str]
    commissioned: Sequence[str]  # a time, or a table's period; empty where a log has no dates
    failures: Floats
    hours: Floats
    notes: Sequence[str]  # what was assumed

    def summed(self, machines: slice = slice(None)) -> Periods:
        return Periods.of(self.failures[machines].sum(axis=0), self.hours[machines].sum(axis=0))


def machines_in(history: History) -> Fleets:
    if (table := history.table) is None:
        return {name: {r.asset: r for r in records} for name, records in history.records.items()}
    asset = table.find(*ASSET)
    fleets = machine_periods(table, None if asset == time_unit_column(table) else asset)
    for machines in fleets.values():
        _require_no_gaps(table.name, machines)
    return {name: dict(machines) for name, machines in fleets.items()}


def unit_first(
    fleets: Fleets, apart: Fleets | None, asset: str | None, equipment: str | None
) -> list[tuple[str, Machine]]:
    """The unit and then its fleet: that of a file `apart`, or else the rest of its own."""
    homes = {name: own for own in fleets.values() for name in own if name}
    machines = pick(homes, asset, "asset") if asset and homes else only_fleet(fleets, equipment)
    if asset not in machines and len(machines) != 1:
        raise InputError("the unit's file must hold one machine, or else choose it with --asset")
    name = asset or next(iter(machines))
    own = machines.get(name) or machines[""]  # a table may not name its one machine
    others = machines if apart is None else only_fleet(apart, equipment)
    rest = [(n, other) for n, other in others.items() if other is not own and not (n and n == name)]
    return [(name, own), *rest]


def line_up(
    machines: Sequence[tuple[str, Machine]],
    length: float | None,
    now: float,
    *,
    paired: bool = False,
) -> ServiceAges:
    """Cut the records into periods of `length` seconds, each from its own start.

    If the first is `paired` with the rest, they stop at the greatest age that both sides reached.
    """
    _tell_alike([name for name, _ in machines])
    if tables := [(name, own) for name, own in machines if isinstance(own, PeriodRows)]:
        return _of_tables(tables, paired)
    records = [own for _, own in machines if isinstance(own, AssetRecord)]
    spans = [(now if record.until is None else record.until) - record.since for record in records]
    span = _reach(spans, paired)
    length = period_length(span, length)
    # The last period takes up the remainder, as a sliver of one would have a wild rate.
    edges = np.append(length * np.arange(max(round(span / length), 1)), span or length)
    periods = [by_period([record], record.since + edges, now) for record in records]
    notes = [
        "Age is calendar time since the start of a machine's record, which is taken as its "
        f"commissioning. Repairs do not reset it. A period is {in_hours(length / HOUR)}. Ages "
        f"up to {in_hours(span / HOUR)} count."
    ]
    if older := [record.asset for record in records if _starts_with_failure(record)]:
        notes.append(
            "These records start with a failure, so the machines are older than is assumed: "
            f"{listed(older)}. Give each a maintenance row on the day it was commissioned."
        )
    return ServiceAges(
        [record.asset for record in records],
        [timestamp(round(record.since)) if record.since else "" for record in records],
        np.reshape([each.failures for each in periods], (-1, len(edges) - 1)),
        np.reshape([each.hours for each in periods], (-1, len(edges) - 1)),
        notes,
    )


def _of_tables(machines: Sequence[tuple[str, PeriodRows]], paired: bool) -> ServiceAges:
    starts, served = [], []
    for _, rows in machines:
        first = int(np.argmax(np.append(rows.periods.hours + rows.periods.failures > 0, True)))
        starts.append([*rows.labels, ""][first])
        served.append(rows.periods[first:])
    count = int(_reach([len(periods) for periods in served], paired))
    failures, hours = np.zeros((2, len(served), count))
    for row, periods in enumerate(served):
        failures[row, : len(periods)] = periods.failures[:count]
        hours[row, : len(periods)] = periods.hours[:count]
    notes = [
        "A machine is taken as commissioned at the start of its first period with hours or "
        f"failures, and its first {counted(count, 'period')} count. If the periods are ages "
        "already, leave out --by-age."
    ]
    if paired and any(not name for name, _ in machines[1:]):
        notes.append(
            "The fleet's table has no 'asset' column, so its machines are taken as commissioned "
            "together."
        )
    return ServiceAges([name for name, _ in machines], starts, failures, hours, notes)


def _tell_alike(machines: Sequence[str]) -> None:
    """A machine that is spelt in two ways would be commissioned twice."""
    for places in groups([names.key(name) for name in machines]).values():
        if len(spellings := dict.fromkeys(machines[place] for place in places)) > 1:
            log_notice(f"{listed(map(quoted, spellings))} are taken as different machines")


def _reach(spans: Sequence[float], paired: bool) -> float:
    return min(spans[0], max(spans[1:])) if paired and spans[1:] else max(spans, default=0)


def _starts_with_failure(record: AssetRecord) -> bool:
    return any(e.time <= record.since and e.kind is EventKind.FAILURE for e in record.events)


def _require_no_gaps(source: str, machines: Mapping[str, PeriodRows]) -> None:
    """Stop if machines differ on which period follows which: one would be taken as too young."""
    following: dict[str, tuple[str, str]] = {}
    for name, rows in machines.items():
        for period, after in pairwise(rows.labels):
            other, theirs = following.setdefault(period, (name, after))
            if theirs != after:
                raise InputError(
                    f"{source}: after period {quoted(period)}, {quoted(other)} has "
                    f"{quoted(theirs)} and {quoted(name)} has {quoted(after)}. Give a period that "
                    "a machine sat out a row with 0 hours"
                )
