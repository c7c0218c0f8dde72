"""Tables of `period,failures,hours`, and optionally `units`, `serviceability` and `equipment`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from monitor.analysis.inputs.columns import (
    amounts_in,
    groups,
    hours_in,
    labels_in,
    refuse,
    time_unit_column,
)
from monitor.errors import InputError
from monitor.files import names
from monitor.files.notices import quoted
from monitor.files.options import FileOptions
from monitor.files.table import Table, read_table
from monitor.files.table_columns import (
    COUNTED,
    COUNTS,
    PLAIN_COUNTS,
    headed,
    machine_column,
    numbers_among,
    numbers_if_any,
    numbers_rows,
    words,
)
from monitor.maths.arrays import Floats, Ints
from monitor.maths.failures.nomogram import TableNomogram
from monitor.maths.failures.periods import Periods

_FLEET = frozenset({"units", "machines", "fleet"})


@dataclass(frozen=True)
class PeriodRows:
    labels: Sequence[str]
    periods: Periods
    length: float | None = None  # in hours, where the source tells


def period_tables(table: Table) -> dict[str, PeriodRows]:
    """The periods of each equipment type, oldest first."""
    return {name: own[""] for name, own in machine_periods(table, None).items()}


def machine_periods(table: Table, asset: str | None) -> dict[str, dict[str, PeriodRows]]:
    """The periods of each equipment type's machines, which the column `asset` names."""
    period = table.require("period", "year", "quarter", "month", "date")
    part = table.find("quarter", "month", "week", "half") if period == table.find("year") else None
    labels, order = _labels_and_ranks(table, period, part)
    failed, used = table.require("failures"), table.require("hours", *names.HOURS)
    _require_totals(table, failed)
    _require_totals(table, used)
    failures, hours = amounts_in(table, failed, whole=True), hours_in(table, used)
    fit, equipment = table.find("serviceability"), table.find(*names.EQUIPMENT)
    rest = table.others(period, part, failed, used, fit, equipment, asset, time_unit_column(table))
    units, types = _units_column(table, rest), labels_in(table, equipment)
    rest = [column for column in rest if column != units]
    series = list(zip(types, labels_in(table, asset), strict=True))
    _require_one_series(table, rest, labels, series)
    table.tell_unused(rest)
    installed, serviceable = amounts_in(table, units), _shares(table, fit)
    for column, values in ((units, installed), (fit, serviceable)):
        refuse(table, column, (values == 0) & (hours > 0), "cannot be, with operating hours")
    refuse(table, fit, serviceable > 1, "is not a share from 0 to 1")
    fleets: dict[str, dict[str, PeriodRows]] = {}
    for (name, machine), places in (groups(series) or {("", ""): order}).items():
        rows = places[np.argsort(order[places], kind="stable")]
        for same in groups([labels[row] for row in rows]).values():
            if len(same) > 1:
                raise table.error(rows[same[1]], period, "is a period that is already listed")
        periods = Periods.of(
            failures[rows], hours[rows], installed[rows] if units else None, serviceable[rows]
        )
        fleets.setdefault(name, {})[machine] = PeriodRows([labels[row] for row in rows], periods)
    return fleets


def read_nomogram(path: Path) -> TableNomogram:
    table = read_table(path, FileOptions(), expect=("use", "flow"))
    use, flow = (amounts_in(table, table.require(name)) for name in ("use", "flow"))
    table.tell_unused(table.others(table.find("use"), table.find("flow")))
    try:
        return TableNomogram.of(use, flow)
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None


def _require_totals(table: Table, column: str) -> None:
    """Stop at a column of averages or running totals: each row needs its period's own total."""
    said = set(words(table.unit(column).replace("/", " per ")))
    each = "per" in said and not said & {"period", "year", "yr", "a", "quarter", "month", "week"}
    if each or said & {"cumulative", "cum", "accumulated", "date", "average", "mean", "each"}:
        raise table.grid.notices.error("give each period's own total, of all units", column=column)


def _units_column(table: Table, columns: Sequence[str]) -> str | None:
    if (column := table.find("units")) in columns:
        return column
    for column in headed(
        columns, PLAIN_COUNTS | _FLEET, COUNTS | COUNTED | {"installed", "service"}
    ):
        values = numbers_among(table, column)
        if values is None or numbers_rows(values):
            continue
        if not _FLEET.intersection(words(column)):
            raise table.doubt(
                column, "this may be a count", units="if it is the number of machines"
            )
        table.grid.notices.tell(f"{quoted(column)} is taken as the number of units")
        return column
    return None


def _shares(table: Table, column: str | None) -> Floats:
    values = amounts_in(table, column)
    return values / 100 if column and table.unit(column) == "%" and (values > 1).any() else values


def _require_one_series(
    table: Table, columns: Sequence[str], labels: Sequence[str], series: Sequence[object]
) -> None:
    """Stop at a column that parts the rows into the periods of several machines."""
    periods = list(zip(series, labels, strict=True))
    found = machine_column(table, columns, series)
    if found is None and len(set(periods)) < len(table):
        named = (column for column in columns if numbers_if_any(table, column) is None)
        apart = (
            c for c in named if len(set(zip(periods, table.text(c), strict=True))) == len(table)
        )
        found = next(apart, None)
    if found:
        cause = "this parts the rows into groups, whose periods would be taken as one series"
        raise table.doubt(
            found,
            cause,
            equipment="to analyse each group",
            asset="with `rates --by-age`, to line up machines",
        )


def _labels_and_ranks(table: Table, column: str, part: str | None) -> tuple[list[str], Ints]:
    """Each period's label and rank. Dates and whole numbers sort; others, as 2024.10, do not.

    `part` is a column of quarters or months beside one of years.
    """
    labels, listed = table.text(column), np.arange(len(table))
    if part and len(set(labels)) < len(labels) and len(set(table.text(part))) > 1:
        parts, within = table.text(part), numbers_if_any(table, part)
        years = np.unique(labels, return_inverse=True)[1]
        order = np.lexsort((listed if within is None else within, years))
        return [" ".join(pair) for pair in zip(labels, parts, strict=True)], np.argsort(order)
    try:
        keys = table.times(column) if table.holds_dates(column) else table.numbers(column)
    except InputError:
        return labels, listed
    if (keys % 1).any():
        return labels, listed
    if not table.holds_dates(column):
        labels = [f"{key:.0f}" for key in keys]
    steps = np.diff(np.unique(keys))
    if len(steps) and steps.max() > 1.5 * steps.min():
        table.grid.notices.tell("the periods are unevenly spaced, but are taken as consecutive")
    return labels, np.argsort(np.argsort(keys))
