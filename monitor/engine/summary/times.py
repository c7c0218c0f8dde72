"""The times of the week at which a route is sent its summary."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo
from typing import Self

from monitor.errors import InputError

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NUMBERS = {name: number for number, day in enumerate(_DAYS) for name in (day, day[:3])}
_WEEK = len(_DAYS)
_FORM = re.compile(r"(?:([a-z,\- ]+) )?([01]?[0-9]|2[0-3]):([0-5][0-9])")


def weekly_times(text: str) -> set[tuple[int, time]]:
    """The weekdays, with Monday as 0, and the local time in a text such as "Mon-Fri 07:00"."""
    mistake = InputError(
        f'{text!r} is not a time of day, as "07:00", "Mon 07:00", "Mon,Thu 07:00" or '
        '"Mon-Fri 07:00". For several, give a list'
    )
    if not (form := _FORM.fullmatch(text.strip().lower())):
        raise mistake
    days: list[int] = []
    for span in (form[1] or "mon-sun").split(","):
        ends = [name.strip() for name in span.split("-", 1)]
        if not set(ends) <= _NUMBERS.keys():
            raise mistake
        first, last = _NUMBERS[ends[0]], _NUMBERS[ends[-1]]
        days += range(first, first + (last - first) % _WEEK + 1)
    return {(day % _WEEK, time(int(form[2]), int(form[3]))) for day in days}


@dataclass(frozen=True)
class SummaryTimes:
    """A time that the clocks skip comes that much later, and one that they repeat comes once."""

    times: frozenset[tuple[int, time]]
    zone: tzinfo

    @classmethod
    def of(cls, texts: Iterable[str], zone: tzinfo) -> Self:
        return cls(frozenset(each for text in texts for each in weekly_times(text)), zone)

    def next_after(self, moment: float) -> float:
        return min(each for each in self._around(moment) if each > moment)

    def latest_by(self, moment: float) -> float:
        return max(each for each in self._around(moment) if each <= moment)

    def _around(self, moment: float) -> Iterator[float]:
        today = datetime.fromtimestamp(moment, self.zone).date()
        for day in (today + timedelta(days) for days in range(-_WEEK, _WEEK + 1)):
            for weekday, local in self.times:
                if weekday == day.weekday():
                    yield datetime.combine(day, local, self.zone).timestamp()
