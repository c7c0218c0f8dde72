"""JSON as devices write it, which is not always JSON."""

import json
import re
from typing import Any

import msgspec
import numpy as np

from monitor.config.settings import Limits
from monitor.ingest.rejections import Reason, UnreadableError

_decode = msgspec.json.Decoder().decode
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
# C's printf spells these in lower case. Text is matched too, only to be passed over.
_NOT_FINITE = re.compile(r'("(?:[^"\\]|\\.)*+"?)|[-+]?\b(?:nan|inf(?:inity)?)\b', re.I | re.S)


def parse_json(payload: bytes, limits: Limits) -> Any:
    """Raises UnreadableError."""
    nesting = limits.nesting
    if len(payload) > nesting and payload.count(b"{") + payload.count(b"[") > nesting:
        _check_depth(payload, nesting)
    try:
        return _decode(payload)
    except (msgspec.DecodeError, ValueError, RecursionError):
        return _parse_leniently(payload)


def parse_json_or_text(payload: bytes, limits: Limits) -> Any:
    """As `parse_json`, but a bare word such as RUNNING or +71.40 is text."""
    try:
        return parse_json(payload, limits)
    except UnreadableError:
        text = decode_text(payload)
        if not text.isprintable() or text.startswith(("{", "[", '"')):
            raise
        return text


def decode_text(payload: bytes) -> str:
    """Less a byte-order mark, and the padding of a fixed-length string."""
    try:
        text = payload.decode(json.detect_encoding(payload[:4].rstrip(b"\0").ljust(4)))
    except UnicodeDecodeError:
        text = payload.decode("latin-1")  # a stray "°C" must not cost the reading beside it
    return text.strip("\0 \t\r\n")


def _parse_leniently(payload: bytes) -> Any:
    text = _NOT_FINITE.sub(lambda found: found[1] or "NaN", decode_text(payload))
    try:
        document = json.loads(text, strict=False)
        if "\\u" in text:
            json.dumps(document, ensure_ascii=False).encode()  # half a character cannot be stored
    except (ValueError, RecursionError) as error:
        raise UnreadableError(Reason.MALFORMED, f"not valid JSON: {error}") from None
    return document


def _check_depth(payload: bytes, nesting: int) -> None:
    if b"\\" in payload:
        payload = payload.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = payload.translate(_STEPS, _NOT_STRUCTURE).replace(b'""', b"")
    # A pair with nothing inside adds one level at most, however many of them there are.
    if marks.replace(b"\x01\xff", b"").count(1) < nesting and b'"' not in marks:
        return
    brackets = b"".join(marks.split(b'"')[::2])
    if np.frombuffer(brackets, np.int8).cumsum().max(initial=0) > nesting:
        raise UnreadableError(
            Reason.TOO_DEEP, f"the message nests over {nesting} deep: raise limits.nesting"
        )
