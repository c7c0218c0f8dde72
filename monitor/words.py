"""Parsing and wording of numbers, durations and times, and safe printing of users' text."""

import difflib
import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from monitor.errors import InputError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0
YEAR = 365 * DAY

_UNITS = {"ms": 1e-3, "s": 1.0, "m": MINUTE, "h": HOUR, "d": DAY, "w": 7 * DAY, "y": YEAR}
_MOST_ZEROS = 12  # nobody can count more, so a power of ten is then the plainer
_PART = re.compile(r"(\d+(?:\.\d+)?)\s*(ms|[smhdwy])\s*")


def parse_duration(text: str) -> float:
    """Seconds in a duration such as "30d" or "1h30m"."""
    if not text.strip() or _PART.sub("", text.strip()):
        raise InputError(
            f'{text!r} is not a duration: give a number and a unit (s, m, h, d, w, y), as "30d"'
        )
    return sum(float(number) * _UNITS[unit] for number, unit in _PART.findall(text))


def interval_in(text: str | None, name: str) -> float | None:
    """The seconds in the option `name`, if it was given."""
    if (seconds := None if text is None else parse_duration(text)) == 0:
        raise InputError(f"{name} must be longer than zero")
    return seconds


def duration(seconds: float) -> str:
    """A duration in the unit a person would use, rounded down so that it never promises more."""
    units = (("year", YEAR), ("day", DAY), ("hour", HOUR), ("minute", MINUTE))
    for name, length in units:
        if seconds >= 2 * length:
            return counted(math.floor(seconds / length), name)
    return counted(math.floor(max(seconds, 0)), "second")


def rounded(number: float, digits: int = 3) -> str:
    """A number as a person writes it: `digits` significant figures, or all of its whole part."""
    if not math.isfinite(number):
        return str(number)
    brief = Decimal(f"{number + 0.0:.{digits}g}")
    if abs(power := brief.adjusted()) > _MOST_ZEROS:
        return f"{brief.scaleb(-power).normalize():f} \N{MULTIPLICATION SIGN} 10^{power}"
    return f"{number:,.0f}" if power >= digits - 1 and number else f"{brief:,f}"


def in_hours(hours: float) -> str:
    """A length of time that is counted in hours, unless it is less than one."""
    if not hours < 1:
        return f"{rounded(hours)} h"
    minutes = math.floor(hours * HOUR / MINUTE)
    return counted(minutes, "minute") if minutes else "less than a minute"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def listed(names: Iterable[str], most: int = 8) -> str:
    """The first few, and how many more."""
    every = list(dict.fromkeys(names))
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if every[most:] else "")


def timestamp(seconds: float) -> str:
    """A Unix time in ISO 8601, in UTC."""
    # Not `fromtimestamp`, which on Windows refuses times before 1970.
    return (_EPOCH + timedelta(seconds=seconds)).isoformat().replace("+00:00", "Z")


def day_in(local: datetime) -> str:
    """The day of a local time, as "3 Mar 2027"."""
    return f"{local.day} {local:%b %Y}"


def minute_in(local: datetime) -> str:
    return f"{day_in(local)}, {local:%H:%M}"


def printable(text: str) -> str:
    """`text` on one line, with control characters spelt out, safe for a terminal or a log."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def plain(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return "".join(filter(str.isalnum, name.casefold()))


def suggestion(word: str, known: Iterable[str]) -> str:
    """' Did you mean ...?' when one of `known` is close to `word`, else nothing."""
    names = list(known)
    other_case = [name for name in names if name != word and name.casefold() == word.casefold()]
    close = other_case or difflib.get_close_matches(word, names, n=1)
    return f" Did you mean '{close[0]}'?" if close else ""
