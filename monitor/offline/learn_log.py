"""The failure log for `monitor learn`, which may tell of assets that have no readings."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from monitor.config.settings import Config
from monitor.engine.history.records import AssetRecord
from monitor.engine.readings import Event, EventKind
from monitor.files.events import read_events
from monitor.files.notices import Notice
from monitor.files.options import FileOptions
from monitor.offline.recording import Recording
from monitor.offline.replay import events_among
from monitor.words import listed, printable


def read_log(
    path: Path,
    options: FileOptions,
    recording: Recording,
    config: Config,
    equipment: str | None,
    notice: Notice,
) -> tuple[list[Event], dict[str, list[Event]]]:
    """The events of the recording's assets; and by type, those of assets only the log knows.

    Such an asset needs a known type, and two events for a life to lie between.
    """
    read = {asset for _, asset in recording.last_of}
    rows = read_events(path, options, assets=read, notice=notice)
    events = Counter(row.asset for row in rows if row.asset not in read)
    rest, unread = [], defaultdict(list)
    for row in rows:
        stated = row.equipment or equipment
        types = [stated] if stated else config.types_of(row.asset)
        if events[row.asset] > 1 and len(types) == 1 and types[0] in config.equipment:
            event = Event(row.time, row.asset, EventKind(row.event), row.contour or "")
            unread[types[0]].append(event)
        else:
            rest.append(row)
    for name, own in unread.items():
        assets = listed(event.asset for event in own)
        notice(printable(f"{path}: with no readings, these count as {name} by the log: {assets}"))
    return events_among(rest, recording, path, notice), dict(unread)


def logged_events(records: Iterable[AssetRecord]) -> Iterator[Event]:
    """The events of the store's records. A record that has ended censors its last life."""
    for record in records:
        yield from (Event(e.time, record.asset, e.kind, e.contour) for e in record.events)
        if record.until is not None:
            yield Event(record.until, record.asset, EventKind.MAINTENANCE)
