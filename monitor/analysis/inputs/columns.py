"""The kinds of column that failure tables share."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from monitor.files.notices import quoted
from monitor.files.table import Table
from monitor.files.table_columns import USES, hours_per, stated_unit, unit_columns
from monitor.maths.arrays import Flags, Floats, Ints
from monitor.maths.failures.estimate import LARGEST

Label = TypeVar("Label")


def groups(labels: Sequence[Label]) -> dict[Label, Ints]:
    rows = defaultdict(list)
    for row, label in enumerate(labels):
        rows[label].append(row)
    return {label: np.array(own) for label, own in rows.items()}


def labels_in(table: Table, column: str | None) -> list[str]:
    return table.text(column) if column else [""] * len(table)


def refuse(table: Table, column: str | None, bad: Flags, cause: str) -> None:
    if column and bad.any():
        raise table.error(int(bad.argmax()), column, cause)


def amounts_in(
    table: Table,
    column: str | None,
    *,
    whole: bool = False,
    optional: bool = False,
    strip: Callable[[str], str] | None = None,
) -> Floats:
    """A column of numbers from zero up. One that is absent is all ones."""
    if column is None:
        return np.ones(len(table))
    values = table.numbers(column, optional=optional, strip=strip)
    refuse(table, column, values < 0, "is negative, so the statistics cannot be estimated")
    refuse(table, column, values >= LARGEST, "is too large")
    refuse(table, column, whole & (values % 1 > 0), "is not a whole number")
    return values


def time_unit_column(table: Table) -> str | None:
    """A column that gives each row's unit of time. One headed `unit` may name machines instead."""
    columns = table.others()
    for column in columns:
        cells = {cell.casefold() for cell in table.text(column)} - {""}
        units = {cell for cell in cells if hours_per(cell) or cell in USES}
        spelt_out = {cell for cell in units if len(cell) > 2 and cell.endswith("s")}
        if cells == spelt_out or (unit_columns([column]) and (spelt_out or cells == units)):
            return column
    return None


def hours_in(
    table: Table,
    column: str,
    *,
    like: str | None = None,
    optional: bool = False,
    strip: Callable[[str], str] | None = None,
) -> Floats:
    """A column of times, in hours. With no unit of its own, it has that of the column `like`."""
    values = amounts_in(table, column, optional=optional, strip=strip)
    unit = stated_unit(table, column) or stated_unit(table, like or column) or "h"
    if (units := time_unit_column(table)) and not table.unit(column):
        cells = [cell.casefold() for cell in table.text(units)]
        if len(set(cells)) > 1:
            hours = {cell: hours_per(cell) or np.nan for cell in set(cells)}
            scale: Floats = np.array([hours[cell] for cell in cells])
            refuse(table, units, np.isnan(scale), "is no unit of time, and the rows differ in unit")
            return values * scale
        unit = cells[0]
    if hours_per(unit) is None:
        table.grid.notices.tell(f"{quoted(column)} is in {quoted(unit)}: read that for 'h' below")
    elif hours_per(unit) != 1:
        table.grid.notices.tell(f"{quoted(column)} is in {quoted(unit)}, and is turned into hours")
    return values * (hours_per(unit) or 1.0)
