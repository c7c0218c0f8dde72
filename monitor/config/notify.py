"""`[[notify]]`: who is told of alarms, and who is sent a summary."""

import hashlib
import json
import logging
import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    SecretStr,
    StrictBool,
    ValidationInfo,
    field_validator,
    model_validator,
)

from monitor.config.base import (
    Delay,
    Duration,
    DurationOrNever,
    LocalPath,
    OneOrMore,
    Section,
    Texts,
    is_http_url,
)
from monitor.engine.alarms.model import Change, Kind, Severity
from monitor.engine.alarms.routing import Policy
from monitor.engine.summary.times import weekly_times
from monitor.words import MINUTE, suggestion

CHANNELS = ("webhook", "mqtt", "alertmanager", "apprise")
_HEADER_NAME = re.compile(r"[!#$%&'*+.^_`|~0-9A-Za-z-]+")
_HEADER_VALUE = re.compile(r"([!-~][ -~]*)?")

_ALARM_KEYS = ("kinds", "severity", "after", "repeat", "follow_up")

_FollowUp = Literal["cleared", "acknowledged", "shelved", "out_of_service"]


class Route(Section):
    name: str | None = Field(default=None, min_length=1)
    webhook: SecretStr | None = None
    mqtt: str | None = None
    alertmanager: SecretStr | None = None
    apprise: SecretStr | None = None
    headers: dict[str, SecretStr] = Field(default_factory=dict)
    ca_file: LocalPath | None = None
    timeout: Annotated[Duration, Field(le=10 * MINUTE)] = 10.0
    equipment: Texts = ()
    assets: Texts = ()
    kinds: Annotated[tuple[Kind, ...], OneOrMore] = ()
    severity: Severity = Severity.ADVISORY
    after: Delay = 0.0
    repeat: DurationOrNever = math.inf
    follow_up: Annotated[tuple[_FollowUp, ...], OneOrMore] = ("cleared",)
    summary: Texts = ()
    alarms: StrictBool = True

    @property
    def channel(self) -> str:
        return next(name for name in CHANNELS if getattr(self, name) is not None)

    @property
    def destination(self) -> str:
        """The URL, which is a secret, or the topic."""
        given: str | SecretStr = getattr(self, self.channel)
        return given if isinstance(given, str) else given.get_secret_value()

    @property
    def identity(self) -> str:
        """The route's key in the store, stable from one config to the next."""
        filters = (self.equipment, self.assets, self.kinds, self.severity, self.after)
        alone = [] if self.alarms else ["summary"]
        known_by = [self.channel, self.name or [self.destination, *filters, *alone]]
        return hashlib.sha256(json.dumps(known_by).encode()).hexdigest()[:16]

    @property
    def policy(self) -> Policy:
        return Policy(
            *(self.equipment, self.assets, self.kinds, self.severity, self.after, self.repeat),
            follow_up=tuple(map(Change, self.follow_up)),
            mirror=self.channel == "alertmanager",
            # Every contour can raise them unasked, so a route has to ask.
            anomalies=bool(self.kinds) or "severity" in self.model_fields_set,
            alarms=self.alarms,
        )

    def label(self, place: int) -> str:
        """The route's name in logs and checks, given its index in the config."""
        return f"notify {self.name or f'{place + 1} ({self.channel})'}"

    @field_validator("webhook", "alertmanager")
    @classmethod
    def _is_a_web_address(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None and not is_http_url(url.get_secret_value()):
            raise ValueError("must be a URL such as http://HOST:PORT/PATH, or one with https://")
        return url

    @field_validator("apprise")
    @classmethod
    def _is_known_to_apprise(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None and not apprise_service(url.get_secret_value()):
            raise ValueError("Apprise cannot use this URL. `apprise --details` lists the forms")
        return url

    @field_validator("mqtt")
    @classmethod
    def _is_a_topic(cls, topic: str | None) -> str | None:
        if topic is not None and (not topic or re.search(r"[+#{}\0]|://|^\$", topic)):
            raise ValueError('must be one topic on the [mqtt] broker, such as "monitor/alarms"')
        return topic

    @field_validator("headers")
    @classmethod
    def _are_headers(cls, headers: dict[str, SecretStr]) -> dict[str, SecretStr]:
        for name, value in headers.items():
            if not (
                _HEADER_NAME.fullmatch(name) and _HEADER_VALUE.fullmatch(value.get_secret_value())
            ):
                raise ValueError(f"{name!r} must be a plain name, with one line of ASCII as value")
        return headers

    @field_validator("summary", mode="before")
    @classmethod
    def _are_times(cls, given: Any) -> Any:
        for text in given if isinstance(given, list | tuple) else [given]:
            if not isinstance(text, str):
                raise ValueError('must be a time in quotes, as "07:00" or "Mon-Fri 07:00"')
            weekly_times(text)
        return given

    @model_validator(mode="after")
    def _fits_its_channel(self) -> Self:
        if sum(getattr(self, name) is not None for name in CHANNELS) != 1:
            raise ValueError(f"give exactly one of {', '.join(CHANNELS)} in each [[notify]]")
        given = self.model_fields_set
        if self.channel in ("mqtt", "apprise") and given & {"headers", "ca_file"}:
            raise ValueError("headers and ca_file are for a webhook or Alertmanager: remove them")
        if self.channel == "alertmanager" and given & {"repeat", "follow_up"}:
            raise ValueError("Alertmanager decides on repeat and follow_up itself: remove them")
        if self.channel == "alertmanager" and self.summary:
            raise ValueError("Alertmanager takes only alerts: send the summary by another route")
        if self.ca_file and not self.ca_file.exists():
            raise ValueError(f"ca_file: there is no file {self.ca_file}")
        return self

    @model_validator(mode="after")
    def _has_something_to_send(self) -> Self:
        if self.alarms:
            return self
        if not self.summary:
            raise ValueError('with alarms = false it would send nothing: add summary = "07:00"')
        if idle := [key for key in _ALARM_KEYS if key in self.model_fields_set]:
            raise ValueError(f"with alarms = false, {idle[0]} has no effect: remove it")
        return self


def apprise_service(url: str) -> Any:
    """Apprise's plug-in for `url`, or None."""
    import apprise

    # Its log quotes URLs, so it must reach no handler. But it is where a failure's reason is said.
    log = logging.getLogger("apprise")
    log.propagate = False
    log.setLevel(logging.WARNING)
    # With a time-out of its own, it sends from threads that hold up the program's exit.
    asset = apprise.AppriseAsset(
        app_id="margin-monitor", app_desc="margin-monitor", async_mode=False, service_timeout=0
    )
    return apprise.Apprise.instantiate(url, asset=asset)


def _fit_the_plant(routes: tuple[Route, ...], info: ValidationInfo) -> tuple[Route, ...]:
    known = (info.data or {}).get("equipment")
    for number, route in enumerate(routes, 1):
        for name in route.equipment:
            if known and name not in known:
                hint = suggestion(name, known)
                raise ValueError(f"route {number}: there is no equipment type {name!r}.{hint}")
        for other in routes[: number - 1]:
            if other.identity == route.identity or (route.name and other.name == route.name):
                raise ValueError(f"route {number} repeats an earlier one: remove or name it anew")
    return routes


Routes = Annotated[tuple[Route, ...], AfterValidator(_fit_the_plant)]
