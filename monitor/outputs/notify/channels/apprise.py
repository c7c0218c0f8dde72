"""E-mail, chat, SMS and whatever else Apprise reaches."""

import re
from urllib.parse import quote, unquote, unquote_plus

import apprise
from apprise.conversion import convert_between

from monitor.config.notify import Route, apprise_service
from monitor.engine.alarms.model import Severity
from monitor.outputs.notify.channels.base import DeliveryError, NotifyChannel
from monitor.outputs.notify.messages import Notification
from monitor.words import printable

_TEXT = apprise.NotifyFormat.TEXT
_SHORTEST_TOKEN = 6  # characters; a shorter piece of a URL may well be part of a plain word
_TYPES = {
    None: apprise.NotifyType.SUCCESS,
    Severity.ADVISORY: apprise.NotifyType.INFO,
    Severity.WARNING: apprise.NotifyType.WARNING,
    Severity.CRITICAL: apprise.NotifyType.FAILURE,
}


class Apprise(NotifyChannel):
    def __init__(self, route: Route) -> None:
        super().__init__(route.timeout)
        self._url = route.destination
        self._service = apprise_service(self._url)
        self._service.socket_connect_timeout = self._service.socket_read_timeout = self.timeout
        self._fitting = not re.search(r"[?&]overflow=", self._url, flags=re.IGNORECASE)
        if self._fitting:
            self._service.overflow_mode = apprise.OverflowMode.SPLIT  # if even one line is too long

    def transmit(self, message: Notification) -> None:
        # A service without titles would get it as a first line, which the text does not need.
        title = message.title if self._service.title_maxlen > 0 else ""
        texts = [message.text, *message.shorter] if self._fitting else [message.text]
        result = apprise.Apprise(self._service).notify(
            title=title,
            body=next((text for text in texts if self._fits(title, text)), min(texts, key=len)),
            notify_type=apprise.NotifyType.INFO if message.summary else _TYPES[message.severity],
            body_format=_TEXT,  # so that it is escaped for HTML and Markdown
        )
        with result:
            if not result:
                said = " ".join(dict.fromkeys(entry.message for entry in result.logs()))
                reason = without_secrets(said, self._url).rstrip(".") or "no reason given"
                raise DeliveryError(f"Apprise could not send: {reason}")

    def _fits(self, title: str, text: str) -> bool:
        """Whether the service takes `text` as one message, once it is in the service's markup."""
        service = self._service
        room: int = service.body_maxlen
        if service.overflow_amalgamate_title:
            room -= len(title) + service.overflow_max_display_count_width + service.overflow_buffer
        markup = service.resolve_format(_TEXT)
        body = service.dialect_convert(convert_between(_TEXT, markup, text), markup)
        return len(body) <= room and not 0 < service.body_max_line_count <= text.count("\n")


def without_secrets(text: str, url: str) -> str:
    """`text` with every value in `url` masked: even its host may be a token."""
    values = re.sub(r"^\w+://|[?&][\w+:-]+=", "/", url)
    pieces = set(re.split(r"[/:@?&=,#]+", values))
    plain = {decode(piece) for piece in pieces for decode in (unquote, unquote_plus)}
    spellings = pieces | plain | {quote(piece, safe="") for piece in plain}
    for piece in sorted(filter(str.strip, spellings), key=len, reverse=True):
        pattern = re.escape(piece)
        if len(piece) < _SHORTEST_TOKEN:
            pattern = rf"(?<!\w){pattern}(?!\w)"
        text = re.sub(pattern, "…", text, flags=re.IGNORECASE)
    return printable(text)
