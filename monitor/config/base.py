"""The types that config sections are made of."""

import math
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from monitor.words import parse_duration, suggestion

_SIZES = {"kb": 10**3, "mb": 10**6, "gb": 10**9, "tb": 10**12}


class TomlFloat(float):
    """A float from the config file. Unlike a default, a duration does not take it for seconds."""


class Section(BaseModel):
    """A table of the config file. A validator's ValueError is shown after the file and the key."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, validate_default=True, hide_input_in_errors=True
    )


def _seconds(value: Any) -> float:
    # Defaults are floats. A user's own number would leave the unit to a guess.
    if type(value) is float or value == 0:
        return float(value)
    if isinstance(value, str):
        return parse_duration(value)
    raise ValueError('a duration needs a unit and quotes, such as "90s", "12h" or "30d"')


def _seconds_or_never(value: Any) -> float:
    return math.inf if value == "never" else _seconds(value)


def _bytes(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    try:
        return int(float(value[:-2]) * _SIZES[value[-2:].lower()])
    except (ValueError, KeyError, OverflowError):
        raise ValueError('a size is a number of bytes, or such as "64kB" or "2GB"') from None


def _beside_config(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    try:
        return folder / path.expanduser()
    except RuntimeError:
        raise ValueError("there is no such home folder: give the path without ~") from None


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggestion(name, available_timezones()) or ' Use a name such as "Europe/Berlin".'
        raise ValueError(f"{name!r} is not a time zone.{hint}") from None
    return name


def is_http_url(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


OneOrMore = BeforeValidator(lambda value: (value,) if isinstance(value, str) else value)
Texts = Annotated[tuple[str, ...], OneOrMore]
Delay = Annotated[float, BeforeValidator(_seconds), Field(ge=0, allow_inf_nan=False)]
Duration = Annotated[float, BeforeValidator(_seconds), Field(gt=0, allow_inf_nan=False)]
DurationOrNever = Annotated[float, BeforeValidator(_seconds_or_never), Field(gt=0)]
Size = Annotated[int, BeforeValidator(_bytes), Field(gt=0)]
Count = Annotated[int, Field(gt=0)]
Number = Annotated[float, Field(allow_inf_nan=False, strict=True)]
Positive = Annotated[Number, Field(gt=0)]
Probability = Annotated[Number, Field(gt=0, lt=1)]
LocalPath = Annotated[Path, AfterValidator(_beside_config)]
Zone = Annotated[str, AfterValidator(_known_zone)]


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
