"""The columns that results are printed in, and their order."""

import math

from monitor.cli.output import Format, Row
from monitor.engine.alarms.model import CHANGE_COLUMNS
from monitor.engine.evaluate.fields import RESULT_COLUMNS

_BRIEF = (
    *("time", "asset", "contour", "state", "value", "margin", "reliability"),
    *("ttf_lower", "ttf", "ttf_upper", "reason"),
)
_PLACES = {"margin": 3, "reliability": 4, "ttf_lower": 1, "ttf": 1, "ttf_upper": 1}


def result_columns(form: Format) -> tuple[str, ...]:
    """The columns of a result: for a table, only those that fit a screen."""
    return _BRIEF if form is Format.TABLE else RESULT_COLUMNS


def in_brief(row: Row) -> Row:
    """A result for a table. Its figures are rounded down, so that none promises more."""
    figures = ((name, row[name], 10**places) for name, places in _PLACES.items())
    return {
        **row,
        **{
            name: math.floor(round(figure * scale, 6)) / scale
            for name, figure, scale in figures
            if figure is not None and math.isfinite(figure)
        },
    }


def change_columns(form: Format) -> tuple[str, ...]:
    return (
        ("time", "kind", "severity", "change", "message")
        if form is Format.TABLE
        else CHANGE_COLUMNS
    )
