"""Tables of lives. Each column is a time, status, count, unit, machine or factor, or is named."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from monitor.analysis.inputs.censoring import read_status
from monitor.analysis.inputs.columns import groups, labels_in, time_unit_column
from monitor.analysis.inputs.life_counts import count_columns, read_counts
from monitor.analysis.inputs.life_times import TIME, read_ends, refuse_second_times, time_columns
from monitor.errors import InputError
from monitor.files import names
from monitor.files.notices import quoted
from monitor.files.table import Table
from monitor.files.table_columns import machine_column, numbers_if_any
from monitor.maths.arrays import Floats, Ints
from monitor.maths.failures.inspections import InspectedLives
from monitor.maths.failures.lives import Lives

MOST_LIVES = 1_000_000

ASSET = (*names.ASSET, *names.MAYBE_ASSET)
_NOT_FACTORS = {"id", "no", "number", "row", "index", "note", "notes", "comment", "mode", "date"}
_MOST_LEVELS = 8


@dataclass(frozen=True)
class LifeRows:
    """A table of lives, one to a row. Each asset's are in the order in which it lived them."""

    asset: Sequence[str]
    time: Floats
    failed: Floats
    start: Floats  # a failure came after this, and by `time`; the same where its time is known
    factors: Mapping[str, Floats] = field(default_factory=dict)
    levels: Mapping[str, Sequence[str]] = field(default_factory=dict)  # of each column of words

    @property
    def lives(self) -> Lives:
        return Lives.of(self.time, self.failed)

    @property
    def inspected(self) -> InspectedLives | None:
        """The lives, if any failure is known only to lie between two times."""
        if not (self.start < self.time).any():
            return None
        return InspectedLives.of(self.start, np.where(self.failed, self.time, np.inf))

    def take(self, rows: Ints) -> Self:
        factors = {name: values[rows] for name, values in self.factors.items()}
        columns = (self.time[rows], self.failed[rows], self.start[rows])
        return type(self)([self.asset[row] for row in rows], *columns, factors, self.levels)

    def by_asset(self) -> dict[str, Self]:
        return {asset: self.take(rows) for asset, rows in groups(self.asset).items()}


@dataclass(frozen=True)
class LifeNeeds:
    """What an analysis needs of a table of lives."""

    totals: bool = False  # unless the user says otherwise, times are each machine's running total
    in_order: bool = False  # it follows each machine from life to life
    inspections: bool = False  # it can use a failure whose time is not known
    factors: Sequence[str] | None = ()  # the columns for a regression; None takes all that serve


def life_tables(
    table: Table, needs: LifeNeeds, totals: bool | None, failure_codes: Collection[str]
) -> dict[str, LifeRows]:
    """The lives of each equipment type. `totals` is the user's word on what the times are."""
    if table.find("period") and table.find("failures"):
        raise InputError(f"{table.name}: this is a table of periods, for `rates` and `flow`")
    rows, source, rest = _read(table, needs.factors, failure_codes)
    running = needs.totals if totals is None else totals
    if (rows.start < rows.time).any() and (running or not needs.inspections):
        raise InputError(
            f"{table.name}: these failures are known only to lie between inspections, and this "
            "analysis needs their times. `monitor analyze life` fits such lives, as durations"
        )
    types = labels_in(table, table.find(*names.EQUIPMENT))
    if running or needs.in_order:
        _require_machines_apart(table, rest, rows, source, types)
    factors, levels = _factors(table, rest, needs.factors)
    factors = {name: values[source] for name, values in factors.items()}
    rows = replace(rows, factors=factors, levels=levels)
    fleets = {}
    for name, places in groups([types[row] for row in source]).items():
        own = rows.take(places)
        fleets[name] = _durations(table, own, strict_order=totals is None) if running else own
    return fleets or {"": rows}


def level_factors(column: str, levels: Sequence[str]) -> dict[str, str]:
    """The factors of a column of words, each with its word: one for every word but the first."""
    return {f"{column}: {level} against {levels[0]}": level for level in levels[1:]}


def _read(
    table: Table, factors: Sequence[str] | None, codes: Collection[str]
) -> tuple[LifeRows, Ints, list[str]]:
    """The lives, the row of the table that each is from, and the columns that are left."""
    if (times := time_columns(table)) is None:
        raise table.missing(TIME[0])
    unit, asset = time_unit_column(table), table.find(*ASSET)
    asset = None if asset == unit else asset
    chosen = [table.require(name) for name in factors or ()]
    rest = table.others(*times.used, *chosen, unit, asset, table.find(*names.EQUIPMENT))
    counted = count_columns(table, rest)
    rest = [column for column in rest if column not in counted]
    status = None if times.survived or len(counted) > 1 else read_status(table, rest, codes)
    rest = [column for column in rest if status is None or column not in status.columns]
    ends = read_ends(table, times, status, grouped=bool(counted))
    if not times.survived:
        refuse_second_times(table, rest, ends.time)
    ends, count = read_counts(table, counted, rest, ends)
    if count.sum() > MOST_LIVES:
        raise InputError(f"{table.name}: there are more than {MOST_LIVES:,} lives")
    failed = np.ones(len(count)) if ends.failed is None else ends.failed.astype(np.float64)
    labels, each = labels_in(table, asset), np.repeat(np.arange(len(count)), count.astype(np.int64))
    rows = LifeRows([labels[row] for row in ends.row], ends.time, failed, ends.start)
    return rows.take(each), ends.row[each], rest


def _require_machines_apart(
    table: Table, columns: Sequence[str], rows: LifeRows, source: Ints, types: Sequence[str]
) -> None:
    """Stop if a column may part the rows into machines, whose records would be run together."""
    if any(rows.asset):
        return
    column = machine_column(table, columns, types)
    if column is None and (falls := source[1:][np.diff(rows.time) < 0]).size:
        # Whatever its heading, a column that changes just where the times start again is one.
        changes = {
            c: np.flatnonzero(np.diff(np.unique(table.text(c), return_inverse=True)[1])) + 1
            for c in columns
        }
        column = next((c for c in columns if np.array_equal(changes[c], falls)), None)
    if column:
        cause = "this parts the rows into groups, which would be taken as one machine's record"
        raise table.doubt(column, cause, asset="if it names machines")


def _factors(
    table: Table, rest: Sequence[str], chosen: Sequence[str] | None
) -> tuple[dict[str, Floats], dict[str, list[str]]]:
    """The regression factors, and the sorted levels of each column that holds a few words."""
    extra = [column for column in rest if names.key(column) not in _NOT_FACTORS]
    factors, worded, taken = {}, {}, []
    for column in extra if chosen is None else map(table.require, chosen):
        cells = np.array(table.text(column))
        levels = sorted(set(cells.tolist()))
        if (values := numbers_if_any(table, column)) is not None:
            factors[column] = values
        elif 1 < len(levels) <= _MOST_LEVELS:
            worded[column] = levels
            for name, level in level_factors(column, levels).items():
                factors[name] = 1.0 * (cells == level)
        elif chosen is not None and len(levels) > 1:
            table.numbers(column, optional=True)  # raises, with the cell
        if column in factors or column in worded:
            taken.append(column)
    if taken and chosen is None:
        table.grid.notices.tell(f"used only as factors: {', '.join(map(quoted, taken))}")
    table.tell_unused(column for column in rest if column not in taken)
    return factors, worded


def _durations(table: Table, totals: LifeRows, *, strict_order: bool) -> LifeRows:
    order, gaps = [np.empty(0, np.int64)], [np.empty(0)]
    for rows in groups(totals.asset).values():
        steps = np.diff(totals.time[rows])
        if strict_order and (steps > 0).any() and (steps < 0).any():
            raise InputError(
                f"{table.name}: the times go both up and down. If they are times between "
                "failures, give --times durations; if running totals, --times totals"
            )
        order.append(rows[np.lexsort((-totals.failed[rows], totals.time[rows]))])
        gaps.append(np.diff(totals.time[order[-1]], prepend=0))
    time = np.concatenate(gaps)
    return replace(totals.take(np.concatenate(order)), time=time, start=time)
