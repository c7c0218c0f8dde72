"""Printing results. Data goes to standard output, and everything else to standard error."""

import json
import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from typing import Any

from monitor.reports.rows import plain, write_csv
from monitor.words import printable

Row = Mapping[str, Any]


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def note(text: str) -> None:
    """Tell the user something that is not part of the results."""
    print(text, file=sys.stderr)


def print_json(document: Any) -> None:
    print(json.dumps(plain(document), indent=2, allow_nan=False))


def print_rows(rows: Iterable[Row], columns: Sequence[str], form: Format) -> None:
    """Print `columns` of each row. CSV and JSON are streamed, and CSV always has its header."""
    if form is Format.TABLE:
        _print_table(rows, columns)
    elif form is Format.CSV:
        write_csv(rows, columns, sys.stdout)
    else:
        print("[", end="")
        for number, row in enumerate(rows):
            record = json.dumps({name: plain(row.get(name)) for name in columns})
            print("," if number else "", record, sep="\n", end="")
        print("\n]")


def _print_table(rows: Iterable[Row], names: Sequence[str]) -> None:
    from monitor.cli.tables import Column, lay_out

    cells = [[plain(row.get(name)) for name in names] for row in rows]
    columns = [
        Column(
            printable(name),
            [_table_cell(row[place]) for row in cells],
            numeric=any(isinstance(row[place], int | float) for row in cells),
        )
        for place, name in enumerate(names)
    ]
    # A pipe has no width to fit, and a row that is one line can be searched.
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    rule = "─" if (sys.stdout.encoding or "").lower().startswith("utf") else "-"
    for line in lay_out(columns, width, rule) if columns else ():
        print(line)


def _table_cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return "" if value is None else printable(str(value))
