"""Tells an event log from a file of readings, by its headings and its first rows."""

from collections.abc import Collection
from pathlib import Path

from monitor.errors import InputError
from monitor.files import names, work_orders
from monitor.files.event_kinds import is_kind
from monitor.files.events import EVENT
from monitor.files.formats.grid import open_grid
from monitor.files.formats.stream import Stream
from monitor.files.options import FileOptions


def is_event_log(path: Path, options: FileOptions, contours: Collection[str]) -> bool:
    """A log has a column of events. Readings may have a `type` or an `event` too."""
    expected = (*names.USUAL, *EVENT, *names.MACHINE, *work_orders.NUMBER, *contours)
    stream = Stream(path, options.encoding)
    try:
        grid = open_grid(stream, options, expected, lambda _: None)
    except InputError:  # the options may be those of the readings beside it
        grid = open_grid(Stream(path, None), FileOptions(), expected, lambda _: None)
    if not (columns := grid.matches(EVENT)):
        return False
    if grid.matches((*work_orders.NUMBER, *work_orders.BREAKDOWN)):
        return True
    words = grid.filled(columns[0])
    kinds = (is_kind(grid.renaming.new_name(word) or word) for word in words)
    if len(words) == len(grid.sample) and any(kinds):
        return True
    vocabulary = names.Vocabulary(contours)
    has_contours = any(vocabulary.find(*heading.spellings) for heading in grid.headings)
    return not (has_contours or grid.matches(names.VALUE))
