"""The maintenance schedule as flat rows, in words, and as a calendar."""

import uuid
from collections.abc import Iterator, Sequence
from dataclasses import fields
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

import icalendar

from monitor.engine.maintenance.schedule import NEXT_STOPS, Work
from monitor.engine.maintenance.spares import Spares
from monitor.words import day_in, minute_in, printable

_STOP_COLUMNS = [(f"stop_{n}", f"chance_{n}") for n in range(1, NEXT_STOPS + 1)]
COLUMNS = (
    *("equipment", "asset", "due", "arrange_by", "stop", "chance"),
    *("contour", "state", "ttf_lower", "unknown", "reason"),
    *(name for pair in _STOP_COLUMNS for name in pair),
)
SPARES_COLUMNS = tuple(field.name for field in fields(Spares))
_REFRESH = timedelta(hours=1)


def flat_rows(works: Sequence[Work], zone: tzinfo) -> Iterator[dict[str, Any]]:
    """Times are local, with their offset: in UTC, a stop could show on the day before."""

    def local(value: Any) -> Any:
        if isinstance(value, datetime):
            return value.astimezone(zone).isoformat().replace("+00:00", "Z")
        return value

    for work in works:
        row = dict(vars(work))
        for (time, chance), stop in zip(_STOP_COLUMNS, work.next_stops, strict=False):
            row |= {time: stop.time, chance: stop.chance}
        yield {name: local(value) for name, value in row.items()}


def calendar(works: Sequence[Work], now: float, zone: tzinfo) -> bytes:
    """An iCalendar file, with a whole-day entry for each piece of work and one for arranging it."""
    feed = icalendar.Calendar()
    feed.add("prodid", "-//margin-monitor//schedule//EN")
    feed.add("version", "2.0")
    for name in ("name", "x-wr-calname"):
        feed.add(name, "Maintenance")
    feed.add("refresh-interval", icalendar.vDuration(_REFRESH), {"value": "DURATION"})
    stamp = datetime.fromtimestamp(int(now), UTC)
    for work in works:
        if work.planned and work.arrange_by:
            feed.add_component(_entry("Maintain", work, work.planned, stamp, zone))
            if work.arrange_by < work.planned:
                feed.add_component(_entry("Arrange work on", work, work.arrange_by, stamp, zone))
    return bytes(feed.to_ical())


def _entry(task: str, work: Work, time: datetime, now: datetime, zone: tzinfo) -> icalendar.Event:
    entry, day = icalendar.Event(), max(time, now).astimezone(zone).date()
    # The same at each export, so that a calendar moves the entry and does not add another.
    entry.add("uid", uuid.uuid5(uuid.NAMESPACE_URL, repr((task, work.equipment, work.asset))).hex)
    entry.add("dtstamp", now)
    entry.add("dtstart", day)
    entry.add("dtend", day + timedelta(days=1))
    entry.add("transp", "TRANSPARENT")
    entry.add("summary", printable(f"{task} {work.asset} ({work.equipment})"))
    due = minute_in((work.due or time).astimezone(zone))
    as_of = day_in(now.astimezone(zone))
    entry.add("description", printable(f"Due {due}, as of {as_of}. {work.reason}."))
    return entry
