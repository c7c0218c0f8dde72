"""Messages on the events topic: failures, maintenance and sensor changes."""

from typing import Any

from monitor.config.settings import Config
from monitor.engine.readings import Event, EventKind
from monitor.event_words import KIND_OF
from monitor.ingest.message import Message
from monitor.ingest.payloads.json_text import parse_json
from monitor.ingest.rejections import Reason, UnreadableError, excerpt
from monitor.ingest.times import StampReader
from monitor.words import plain, suggestion

_KEYS = ("asset", "event", "time", "contour", "mode", "note")
_LONGEST_NOTE = 2000


def read_event(message: Message, config: Config, now: float, future: float) -> Event:
    """Raises UnreadableError."""
    fields = parse_json(message.payload, config.limits)
    if not isinstance(fields, dict):
        raise _bad('an event is an object, such as {"asset": "P7", "event": "maintenance"}')
    # A misspelt "contour" or "time" would end the wrong life.
    for key in fields.keys() - set(_KEYS):
        hint = suggestion(excerpt(key), _KEYS) or f" Its keys are: {', '.join(_KEYS)}."
        raise _bad(f"an event has no key '{excerpt(key)}'.{hint}")
    asset, kind, contour, mode = (
        _text(fields, key, config.limits.name_length)
        for key in ("asset", "event", "contour", "mode")
    )
    if plain(kind) not in KIND_OF:
        raise _bad(f'"event" must be one of: {", ".join(EventKind)}')
    types = [config.equipment[name] for name in config.types_of(asset)]
    if not asset or not types:
        raise _bad('"asset" must name an asset of one of the equipment types')
    if contour and not any(contour in section.contours for section in types):
        raise _bad(f"'{excerpt(asset)}' has no contour '{excerpt(contour)}'")
    if fields.get("time") is not None:
        zones = {section.timezone for section in types}
        clock = StampReader(zones.pop() if len(zones) == 1 else "UTC", future)
        now = clock.read(fields["time"], now, message.topic)
    elif message.retained:
        raise UnreadableError(Reason.RETAINED, "a retained event needs a time")
    note = _text(fields, "note", _LONGEST_NOTE)
    return Event(now, asset, EventKind(KIND_OF[plain(kind)]), contour, mode, note, who="mqtt")


def _text(fields: dict[str, Any], key: str, longest: int) -> str:
    value = fields.get(key)
    text = "" if value is None else str(value) if type(value) is int else value
    if not isinstance(text, str) or len(text) > longest:
        raise _bad(f'"{key}" must be text of at most {longest:,} characters')
    return text


def _bad(detail: str) -> UnreadableError:
    return UnreadableError(Reason.BAD_EVENT, detail)
