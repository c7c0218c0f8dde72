"""An operator's event or correction: its validation and its result, with or without a daemon."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from monitor.config.settings import Config
from monitor.engine.readings import Event, EventKind
from monitor.engine.state.amendment import Precision
from monitor.errors import InputError
from monitor.event_words import kind_of
from monitor.text import parse_time
from monitor.words import duration, printable, suggestion, timestamp

LONGEST_NOTE = 2000
_KINDS = {kind: kind.replace("_", " ") for kind in EventKind} | {EventKind.SENSOR: "sensor change"}
_CAVEATS = {
    Precision.EXACT: "",
    Precision.NEAREST_BUCKET: "The raw readings of that time are no longer kept, so the trend was "
    "put right to the nearest bucket.",
    Precision.INCOMPLETE: "The record is put right, but what the event did to the trend could not "
    "be undone: the trend from before it was not kept.",
}


@dataclass(frozen=True)
class AmendedEvent:
    old: Event
    new: Event | None  # None if it was withdrawn
    precision: Precision

    @property
    def message(self) -> str:
        old, done = self.old, "withdrawn"
        if self.new:
            was, now = _described(old), _described(self.new)
            changed = (
                f"{name} from {was[name]} to {now[name]}" for name in was if was[name] != now[name]
            )
            done = f"corrected: {'; '.join(changed)}"
        what = f"the {_KINDS[old.kind]} of {old.asset} {old.contour}".strip()
        told = f"Event {old.id}, {what} at {timestamp(round(old.time))}, was {done}."
        return f"{told} {_CAVEATS[self.precision]}".strip()


def _described(event: Event) -> dict[str, str]:
    return {
        "asset": event.asset,
        "kind": _KINDS[event.kind],
        "time": timestamp(event.time),
        "contour": event.contour or "the whole asset",
        "mode": repr(event.mode) if event.mode else "none",
        "note": repr(event.note) if event.note else "none",
    }


def read_changes(given: Mapping[str, str | None], config: Config) -> dict[str, Any]:
    """A correction as the API words it, by the fields of `Event`. None leaves one as it is."""
    changes: dict[str, Any] = {name: text for name, text in given.items() if text is not None}
    if not changes:
        raise InputError("say what to correct: the asset, kind, time, contour, mode or note")
    if "event" in changes:
        changes["kind"] = EventKind(kind_of(changes.pop("event")))
    if "time" in changes:
        changes["time"] = parse_time(changes["time"], config.alarms.timezone)
    return changes


def check_signature(who: str, why: str, config: Config) -> None:
    if not why.strip():
        raise InputError("withdrawing or correcting an event needs a reason")
    if len(why) > LONGEST_NOTE or len(who) > config.limits.name_length:
        raise InputError(
            f"a reason takes at most {LONGEST_NOTE:,} characters, "
            f"and a person's name {config.limits.name_length}"
        )


def check_event(event: Event, config: Config, now: float) -> None:
    require_contour(event.asset, event.contour, config)
    longest = config.limits.name_length
    if max(map(len, (event.asset, event.mode, event.who))) > longest:
        raise InputError(f"an asset, a mode or a person's name takes at most {longest} characters")
    if len(event.note) > LONGEST_NOTE:
        raise InputError(f"a note takes at most {LONGEST_NOTE:,} characters")
    if event.time < 0:
        raise InputError("an event's time must be in 1970 or later")
    # It would end a life on a day when nobody expects it.
    if event.time > now + config.limits.future:
        ahead = duration(event.time - now)
        raise InputError(
            f"that time is {ahead} in the future: record an event once it has happened"
        )


def require_contour(asset: str, contour: str, config: Config) -> None:
    """An empty `contour` stands for the whole asset."""
    types = config.types_of(asset)
    if not asset or not types:
        raise InputError(f"no equipment type has an asset named {asset!r}")
    known = [name for each in types for name in config.equipment[each].contours]
    if contour and contour not in known:
        hint = suggestion(contour, known)
        raise InputError(f"{printable(asset)} has no contour {contour!r}.{hint}")
