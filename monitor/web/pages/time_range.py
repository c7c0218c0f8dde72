"""The stretch of time that an asset's charts show. It is part of the page's address."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import Depends, Query

from monitor.errors import InputError
from monitor.text import parse_time
from monitor.web.context import TheContext
from monitor.words import DAY, HOUR, MINUTE, YEAR

_Span = Literal["hour", "day", "week", "month", "year", "all"]
SPANS: dict[_Span, float] = {
    "hour": HOUR,
    "day": DAY,
    "week": 7 * DAY,
    "month": 30 * DAY,
    "year": YEAR,
    "all": math.inf,
}
_FURTHEST = 100 * YEAR  # ahead


@dataclass(frozen=True)
class TimeRange:
    start: float
    end: float  # infinite if it follows the present
    span: _Span | None = None  # the one that was chosen, if any

    def fitted(self, first: float, now: float, forecast_end: float) -> "TimeRange":
        """With both ends set, given when the record begins and when its forecasts end."""
        if math.isfinite(self.end) and math.isfinite(self.start):
            return self
        # A forecast may take a third of a stated span, so that the readings keep the rest.
        ahead = min(max(forecast_end - now, 0), (now - self.start) / 2, _FURTHEST)
        end = self.end if math.isfinite(self.end) else now + ahead
        start = max(self.start, first) if self.span or math.isinf(self.start) else self.start
        return TimeRange(min(start, end - MINUTE), end, self.span)


async def _chosen(
    context: TheContext,
    span: _Span = "year",
    start: Annotated[str, Query(alias="from")] = "",
    end: Annotated[str, Query(alias="to")] = "",
) -> TimeRange:
    now, zone = context.backend.now(), context.backend.config.alarms.timezone
    if not (start or end):
        return TimeRange(now - SPANS[span], math.inf, span)
    first = parse_time(start, zone) if start else -math.inf
    last = parse_time(end, zone) if end else math.inf
    if any(math.isfinite(time) and not 0 <= time <= now + _FURTHEST for time in (first, last)):
        raise InputError("a chart reaches from 1970 to a hundred years from now")
    if first >= (last if end else now):
        raise InputError(f"the range must begin before {'its end' if end else 'now'}")
    return TimeRange(first, last)


TheTimeRange = Annotated[TimeRange, Depends(_chosen)]
