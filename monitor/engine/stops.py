"""The plant's planned stops: single dates, and rules that repeat."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from dateutil.rrule import rrulestr


class Stop(NamedTuple):
    time: float
    name: str


@dataclass(frozen=True)
class StopRule:
    first: datetime  # with its zone, so that a stop keeps its hour when the clocks change
    rule: str = "FREQ=DAILY;COUNT=1"  # of RFC 5545
    name: str = ""
    all_day: bool = False

    def after(self, now: float) -> Iterator[Stop]:
        """One that was given without an hour can still take work until its day ends."""
        since = datetime.fromtimestamp(now, self.first.tzinfo) - timedelta(days=self.all_day)
        # In local time, as UNTIL is too.
        rule = rrulestr(self.rule, dtstart=self.first.replace(tzinfo=None), ignoretz=True)
        for start in rule.xafter(since.replace(tzinfo=None), inc=not self.all_day):
            yield Stop(start.replace(tzinfo=self.first.tzinfo).timestamp(), self.name)


def stops_after(rules: Sequence[StopRule], now: float) -> Iterator[Stop]:
    """In order of time. Stops that fall together are one."""
    merged = heapq.merge(*(rule.after(now) for rule in rules))
    for time, together in groupby(merged, lambda stop: stop.time):
        yield Stop(time, ", ".join(dict.fromkeys(stop.name for stop in together if stop.name)))
