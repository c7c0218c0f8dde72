"""Files of failures, maintenance and sensor changes."""

import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from monitor.errors import InputError
from monitor.files import names, work_orders
from monitor.files.event_assets import apart_by_site, as_known, asset_columns
from monitor.files.event_kinds import kinds_of
from monitor.files.formats.grid import open_grid
from monitor.files.formats.stream import Stream
from monitor.files.notices import Notice, Notices, log_notice, quoted
from monitor.files.options import FileOptions
from monitor.files.table import Table
from monitor.files.values.stated_zone import zone_column
from monitor.text import MAX_TEXT_BYTES
from monitor.words import DAY

_EVENT = ("event", "event_type", "kind", "type")
# Headings that make a table a log of events.
EVENT = (*_EVENT, *work_orders.TYPE, *work_orders.BREAKDOWN)

_ORDER_NUMBER = re.compile(r"\d{3}")
_ONE_JOB = 7 * DAY  # rows further apart are separate jobs, booked to a standing order
_MODE = ("mode", "failure_mode")
_NOTE = ("note", "notes", "comment", "comments", "description")
_DETAILS = ("contour", *_MODE, *_NOTE)
_COUNT = ("count", "failures", "number_of_failures", "frequency", "occurrences", "anzahl")


@dataclass(frozen=True)
class EventRow:
    time: float  # Unix seconds
    asset: str
    event: str  # "failure", "maintenance", "sensor" or "new_normal"
    contour: str | None = None
    mode: str | None = None
    note: str | None = None
    equipment: str | None = None
    hours: float | None = None  # operating hours reached
    line: int = 0


def read_events(
    path: Path, options: FileOptions, *, assets: Collection[str] = (), notice: Notice = log_notice
) -> list[EventRow]:
    """The events, in file order. A row that cannot be read is an error: each one ends a life.

    `assets` are names to be expected, which help where several columns could name the asset.
    """
    table, dates, (asset, equipment) = _opened(path, options, assets, notice)
    used = {equipment, *asset}

    def find(*headings: str) -> str | None:
        used.add(column := table.find(*headings))
        return column

    def texts(column: str | None) -> list[str | None]:
        return [text or None for text in table.text(column)] if column else [None] * len(table)

    event, breakdown = find(*_EVENT, *work_orders.TYPE), find(*work_orders.BREAKDOWN)
    progress = work_orders.progress(table, find(*work_orders.STATUS), find(*work_orders.CANCELLED))
    kinds = kinds_of(table, event, breakdown, progress)
    machines = _assets(table, asset, kinds, options.asset)
    rows = [row for row, kind in enumerate(kinds) if kind and machines[row]]
    times, timed_by = work_orders.event_times(table, dates, rows)
    machines = apart_by_site(table, as_known(machines, assets), times)
    _refuse_counts(table, find(*_COUNT))
    hours = _hours(table, None if (counter := find(*names.HOURS)) in dates else counter)
    types, contours = texts(equipment), texts(find("contour"))
    modes = texts(find(*_MODE))
    notes = texts(find(*_NOTE))
    orders = texts(find(*work_orders.NUMBER))

    events = []
    for row in rows:
        details = contours[row], modes[row], notes[row], types[row], hours[row], table.lines[row]
        events.append(EventRow(float(times[row]), machines[row], kinds[row], *details))
    events = _once_an_order(events, [orders[row] or "" for row in rows], table.grid.notices)
    unused = (c for c, name in enumerate(table.headings) if name not in {*used, *timed_by})
    table.grid.tell_unused(c for c in unused if c != zone_column(table.grid))
    table.grid.notices.close()
    return events


def _once_an_order(
    events: Sequence[EventRow], orders: Sequence[str], notices: Notices
) -> list[EventRow]:
    """An export may have a row for each operation of an order. The earliest counts."""
    starts: dict[tuple[str | None, ...], float] = {}
    further = set()
    for event, order in sorted(zip(events, orders, strict=True), key=lambda pair: pair[0].time):
        key = order, event.asset, event.event, event.contour
        if event.time - starts.get(key, -math.inf) < _ONE_JOB:
            notices.count("left out {} of an order met before", "further row", event.line)
            further.add(event.line)
        elif _ORDER_NUMBER.search(order):
            starts[key] = event.time
    return [event for event in events if event.line not in further]


def _assets(
    table: Table, columns: Sequence[str], kinds: Sequence[str], default: str | None
) -> list[str]:
    """Each row's asset; empty for an order on a place, such as a building, and on no machine."""
    if not columns:
        return [default or ""] * len(table)
    assets = ["/".join(filter(None, row)) for row in zip(*map(table.text, columns), strict=True)]
    of_orders = bool(table.grid.matches(work_orders.NUMBER))
    for row, kind in enumerate(kinds):
        if not kind or assets[row]:
            continue
        if of_orders:
            table.grid.notices.count("left out {} with no asset", "order", table.lines[row])
        elif default and (
            table.grid.options.asset_column or columns[0] == table.find(*names.ASSET)
        ):
            assets[row] = default
        else:
            raise table.error(row, columns[0], "names no asset; see --asset-name")
    return assets


def _hours(table: Table, column: str | None) -> Sequence[float | None]:
    if column is None:
        return [None] * len(table)
    hours = table.numbers(column, optional=True)
    if (negative := hours < 0).any():
        raise table.error(int(negative.argmax()), column, "is negative")
    return [None if math.isnan(each) else each for each in hours.tolist()]


def _refuse_counts(table: Table, column: str | None) -> None:
    for row, text in enumerate(table.text(column) if column else ()):
        if column and text.isdigit() and text != "1":
            raise table.error(
                row,
                column,
                "may be a number of events, but each needs a row and a time of its own. If it "
                f"counts something else, give --rename {quoted(f'{column}=other')}.",
            )


_Opened = tuple[Table, list[str], tuple[list[str], str | None]]


def _opened(path: Path, options: FileOptions, assets: Collection[str], notice: Notice) -> _Opened:
    """One set of options serves a command's readings and events, whose layouts may differ."""
    conventions = FileOptions(
        date_order=options.date_order,
        timezone=options.timezone,
        time_unit=options.time_unit,
        start=options.start,
        asset=options.asset,
        decimal=options.decimal,
    )
    stream = Stream(path, options.encoding, MAX_TEXT_BYTES)
    if stream.encoding and stream.is_utf8():
        stream.encoding = None
    # A column's number is the readings'; here it may well be another column's.
    by_name = replace(
        options,
        time_column=_unless_number(options.time_column),
        asset_column=_unless_number(options.asset_column),
        rename={old: new for old, new in options.rename.items() if _unless_number(old)},
    )
    for attempt in (by_name, conventions):
        with suppress(InputError):
            _open(stream, attempt, assets, lambda _: None)  # a failed attempt has nothing to tell
            return _open(stream, attempt, assets, notice)
    return _open(stream, options, assets, notice)


def _unless_number(column: str | None) -> str | None:
    return None if column is None or column.isdigit() else column


def _open(stream: Stream, options: FileOptions, assets: Collection[str], notice: Notice) -> _Opened:
    expected = (*names.USUAL, *EVENT, *names.MACHINE, *work_orders.NUMBER)
    table = Table(open_grid(stream, options, expected, notice))
    table.require(*EVENT)
    dates = work_orders.time_columns(table)
    taken = (
        *EVENT,
        *work_orders.STATUS,
        *work_orders.CANCELLED,
        *work_orders.NUMBER,
        *names.HOURS,
        *_DETAILS,
    )
    spare = set(range(len(table.headings))) - set(table.grid.matches(taken))
    asset, equipment = asset_columns(
        table, sorted(spare - set(map(table.headings.index, dates))), assets
    )
    if not asset and options.asset is None:
        table.require("asset")
    if options.time_format and len(table) and not table.holds_dates(dates[0]):
        table.times(dates[0])  # raises, unless these are plain numbers
    type_column = None if equipment is None else table.headings[equipment]
    return table, dates, ([table.headings[column] for column in asset], type_column)
