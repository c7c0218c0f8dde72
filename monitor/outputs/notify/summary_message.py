"""A summary as a message, in forms from the whole down to its headline."""

from collections.abc import Iterator
from datetime import UTC, datetime, tzinfo

from monitor.engine.alarms.model import Severity
from monitor.engine.summary.model import Summary, SummaryEntry, short_time
from monitor.engine.summary.times import SummaryTimes
from monitor.outputs.notify.messages import Notification
from monitor.words import printable

MOST_LINES = 10  # of each list


def summary_message(summary: Summary, times: SummaryTimes, most: int = MOST_LINES) -> Notification:
    """With up to `most` entries of each list."""
    summary = summary.shortened(most)
    following = datetime.fromtimestamp(times.next_after(summary.time.timestamp()), UTC)
    title = f"Plant summary: {summary.headline()}"
    whole, *shorter = _texts(summary, title, following, times.zone)
    return Notification((), None, title, whole, shorter, vars(summary) | {"next": following})


def _texts(summary: Summary, title: str, following: datetime, zone: tzinfo) -> Iterator[str]:
    """The longest list loses a line at a time, so that each keeps its most urgent longest."""
    parts = [part for part in summary.parts() if part.entries.total]
    shown = [len(part.entries.items) for part in parts]

    def lists() -> Iterator[str]:
        for (heading, _, entries), count in zip(parts, shown, strict=True):
            if count:
                share = f" ({count} of {entries.total:,})" if count < entries.total else ""
                yield "\n".join([f"{heading}{share}:", *map(_line, entries.items[:count])])

    period = f"From {short_time(summary.since, zone)} to {short_time(summary.time, zone)}."
    end = f"Next summary: {short_time(following, zone)} {following.astimezone(zone):%Z}."
    rest = f"{summary.overall()}\n{period}\n{end}"
    yield ("\n\n" if parts else "\n").join([title, *lists(), rest])
    while any(shown):
        yield "\n".join([title, *lists(), end])
        shown[max(range(len(shown)), key=lambda place: (shown[place], place))] -= 1
    for part in parts[:1]:
        yield "\n".join([title, *map(_line, part.entries.items[:1]), end])
    yield f"{title}\n{end}"


def _line(entry: SummaryEntry) -> str:
    mark = "[critical] " if entry.severity is Severity.CRITICAL else ""
    return printable(f"- {mark}{': '.join(filter(None, [entry.place, entry.text]))}")
