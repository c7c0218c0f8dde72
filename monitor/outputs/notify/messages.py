"""Alarm changes gathered into messages: one for each asset, and one for a flood."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any, Self

import msgspec

from monitor.engine.alarms.model import AlarmChange, Change, Kind, Severity
from monitor.engine.alarms.routing import CALLS
from monitor.words import MINUTE, counted, printable, timestamp

FORMAT = 1
FLOOD_ASSETS = 5  # alarms of one kind on more assets than this are a flood
_LINES = 10
_LATE = 5 * MINUTE


@dataclass(frozen=True)
class Notification:
    changes: Sequence[AlarmChange]  # oldest first
    severity: Severity | None  # the worst that calls for attention
    title: str
    text: str  # can be read without the title
    shorter: Sequence[str] = ()  # forms of the text with ever fewer lines, for short messages
    summary: Mapping[str, Any] | None = None  # a summary has this, and no changes

    @classmethod
    def of(cls, changes: Sequence[AlarmChange], now: float, zone: tzinfo) -> Self:
        # An alarm that cleared while its message waited is reported, but calls nobody out.
        latest = {change.key: change for change in changes}.values()
        calls = [change.severity for change in latest if change.change in CALLS]
        severity = max(calls, key=lambda severity: severity.rank, default=None)
        assets = {change.key[:2] for change in changes}
        subject = counted(len(assets), "asset") if len(assets) > 1 else _subject(changes)
        title = printable(f"{f'[{severity}] ' if severity else ''}{subject}: {_tally(changes)}")
        urgent = sorted(latest, key=_urgency)
        lines = [_line(change, now, zone) for change in urgent[:_LINES]]
        texts = [
            "\n".join([title, *lines[:shown], *_left_out(len(urgent) - shown)])
            for shown in range(len(lines), 0, -1)
        ]
        if len(changes) <= _LINES:
            whole = [_line(change, now, zone) for change in changes]
            texts.insert(0, "\n".join([title, *whole] if len(assets) > 1 else whole))
        return cls(changes, severity, title, texts[0], texts[1:])

    def json(self) -> bytes:
        alarms = [change.row() | {"time": timestamp(change.time)} for change in self.changes]
        words = {"title": self.title, "text": self.text, "severity": self.severity}
        summary = {"summary": self.summary} if self.summary else {}
        return msgspec.json.encode({"version": FORMAT, **words, "alarms": alarms, **summary})


def group(waiting: Mapping[int, AlarmChange]) -> list[list[int]]:
    """Group the notices' numbers into messages, most urgent first. An alarm is in only one."""
    assets: defaultdict[Kind, set[tuple[str, str]]] = defaultdict(set)
    for change in waiting.values():
        assets[change.key.kind].add(change.key[:2])
    groups: defaultdict[tuple[str, str] | None, list[int]] = defaultdict(list)
    for number, change in waiting.items():
        flooded = len(assets[change.key.kind]) > FLOOD_ASSETS
        groups[None if flooded else change.key[:2]].append(number)
    return sorted(groups.values(), key=lambda numbers: min(_urgency(waiting[n]) for n in numbers))


def _urgency(change: AlarmChange) -> tuple[bool, int]:
    return change.change not in CALLS, -change.severity.rank


def _subject(changes: Sequence[AlarmChange]) -> str:
    key = changes[0].key
    if all(change.key.contour == key.contour for change in changes):
        return key.place
    return key.asset or key.equipment or "monitor"


def _tally(changes: Sequence[AlarmChange]) -> str:
    counts = Counter((change.key.kind, change.change) for change in changes)
    parts = [
        f"{counted(count, f'{kind} alarm').removeprefix('1 ')} {change}".replace("_", " ")
        for (kind, change), count in counts.most_common()
    ]
    return ", ".join(parts if len(parts) <= 3 else [*parts[:3], "and more"])


def _left_out(count: int) -> list[str]:
    return [f"And {count:,} more: see the status page."] if count else []


def _line(change: AlarmChange, now: float, zone: tzinfo) -> str:
    notes = [change.why, f"by {change.who}" if change.who else ""]
    if now - change.time > _LATE:
        notes.append(f"as of {datetime.fromtimestamp(change.time, zone):%a %d %b %H:%M %Z}")
    aside = f" ({'; '.join(filter(None, notes))})" if any(notes) else ""
    if change.change in CALLS:
        reminder = ", reminder" if change.change is Change.REPEATED else ""
        return printable(f"[{change.severity}{reminder}] {change.message}{aside}")
    # The alarm's own message would tell the reader to act.
    what = f"{change.key.kind} alarm {change.change}".replace("_", " ")
    return printable(f"{change.key.place}: {what}{aside}")
