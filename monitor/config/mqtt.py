"""`[mqtt]`: the broker."""

import ssl
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, model_validator

from monitor.config.base import Duration, DurationOrNever, LocalPath, Section
from monitor.config.templates import check_topic
from monitor.config.tls import client_context
from monitor.words import DAY

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_LOOPBACK = "127.0.0.1"


def _broker_url(url: str) -> str:
    if "@" in url:
        raise ValueError("keep the login out of the URL: use the keys username and password")
    try:
        parts = urlsplit(url)
        sound = parts.scheme in _PORTS and parts.port != 0 and (parts.hostname or "").encode("idna")
    except ValueError:
        sound = False
    if not sound or parts.path.strip("/") or parts.query:
        raise ValueError('give "mqtt://HOST:1883", or "mqtts://HOST:8883" for TLS')
    return url


def _events_topic(topic: str) -> str:
    if "{" in topic:
        raise ValueError("an event names its asset in the message: take the {...} out")
    return check_topic(topic) if topic else topic


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


class Mqtt(Section):
    url: Annotated[str, AfterValidator(_broker_url)] = f"mqtt://{_LOOPBACK}:1883"
    embedded: bool = False
    version: Annotated[Literal["3.1.1", "5"], BeforeValidator(_as_text)] = "3.1.1"
    client_id: Annotated[str, Field(min_length=1, max_length=1000)] | None = None
    username: str | None = None
    password: SecretStr | None = None
    ca: LocalPath | None = None
    certificate: LocalPath | None = None
    key: LocalPath | None = None
    key_password: SecretStr | None = None
    keepalive: Annotated[Duration, Field(ge=1, le=65_535)] = 30.0
    session_expiry: DurationOrNever = 30 * DAY
    max_silence: DurationOrNever | None = None
    events_topic: Annotated[str, AfterValidator(_events_topic)] = "monitor/events"

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    @property
    def port(self) -> int:
        parts = urlsplit(self.url)
        return parts.port or _PORTS[parts.scheme]

    @property
    def tls(self) -> bool:
        return urlsplit(self.url).scheme == "mqtts"

    def tls_context(self) -> ssl.SSLContext:
        """A TLS context from the files, read anew so that a renewed certificate takes effect."""
        context = client_context(self.ca)
        if self.certificate:
            # Given no password at all, OpenSSL would wait for one on the terminal.
            password = self.key_password.get_secret_value() if self.key_password else ""
            context.load_cert_chain(self.certificate, self.key, password)
        return context

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.password and self.username is None:
            raise ValueError("password needs a username: add username")
        if (self.key or self.key_password) and not self.certificate:
            raise ValueError("key needs the client's certificate: add certificate")
        if (self.ca or self.certificate) and not self.tls:
            raise ValueError('ca and certificate are for TLS: start the url with "mqtts://"')
        if self.embedded and (self.tls or self.username or self.version != "3.1.1"):
            raise ValueError("the embedded broker has no TLS, login or MQTT 5: use your own broker")
        if self.embedded and self.host not in (_LOOPBACK, "localhost"):
            raise ValueError(
                f'the embedded broker has no login, so it serves only "mqtt://{_LOOPBACK}:PORT"'
            )
        return self


def effective_mqtt(section: Mqtt | None) -> Mqtt:
    """The settings in force: with no `[mqtt]`, those of the embedded broker."""
    return section or Mqtt(embedded=True)
