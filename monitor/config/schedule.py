"""`[schedule]`: the planned stops, and what a failure costs."""

import datetime as dt
import re
from typing import Annotated, Any, Self

from dateutil.rrule import rrulestr
from pydantic import BeforeValidator, Field, field_validator, model_validator

from monitor.config.base import Duration, Number, Section
from monitor.engine.stops import StopRule
from monitor.words import DAY

CostRatio = Annotated[Number, Field(gt=1)]

_RULE_PART = re.compile(
    r"FREQ=(DAILY|WEEKLY|MONTHLY|YEARLY)|(INTERVAL|COUNT)=[1-9]\d{0,3}|UNTIL=\d{8}(T\d{6}Z?)?"
    r"|(BYDAY|BYMONTHDAY|BYMONTH|BYWEEKNO|BYSETPOS|WKST)=[-+,0-9A-Z]+"
)
_YEARS = range(1971, 2200)
_CALENDAR_CYCLE = 400  # years, after which every date falls on the same weekday again


class StopSection(Section):
    date: dt.datetime | dt.date
    name: str = ""
    every: Duration | None = None
    rule: str | None = None

    @field_validator("date", mode="plain")
    @classmethod
    def _is_a_date(cls, value: Any) -> dt.date:
        if isinstance(value, str):
            kind = dt.date if len(value) <= len("2027-03-15") else dt.datetime
            try:
                value = kind.fromisoformat(value)
            except ValueError:
                value = None
        if not (isinstance(value, dt.date) and value.year in _YEARS):
            raise ValueError(
                f"must be a date before {_YEARS.stop}, as 2027-03-15 or 2027-03-15T06:00:00. "
                'A stop that repeats is a table, as { date = 2027-03-15, every = "6w" }'
            )
        return value

    @field_validator("every")
    @classmethod
    def _is_whole_days(cls, every: float | None) -> float | None:
        if every and every % DAY:
            raise ValueError('must be whole days, as "10d" or "6w"')
        return every

    @field_validator("rule")
    @classmethod
    def _is_a_rule(cls, rule: str | None) -> str | None:
        if rule is None:
            return None
        rule = rule.upper().removeprefix("RRULE:")
        if "FREQ=" not in rule or not all(map(_RULE_PART.fullmatch, rule.split(";"))):
            raise ValueError(
                'must be an iCalendar rule of days or longer, as "FREQ=MONTHLY;BYDAY=1SA"'
            )
        if "UNTIL=" in rule and "COUNT=" in rule:
            raise ValueError("give UNTIL or COUNT, not both")
        return rule

    @model_validator(mode="after")
    def _comes_to_pass(self) -> Self:
        if self.every and self.rule:
            raise ValueError("give every or rule, not both")
        if self.rule:
            # A search ends only in the year 9999, so it is begun in the last whole cycle before.
            cycles = (dt.MAXYEAR - self.date.year) // _CALENDAR_CYCLE - 1
            late = self.date.replace(year=self.date.year + cycles * _CALENDAR_CYCLE)
            endless = re.sub(r"UNTIL=\w+", "COUNT=1", self.rule)
            try:
                next(iter(rrulestr(endless, dtstart=late)))
                rrulestr(self.rule, ignoretz=True)
            except (ValueError, IndexError, StopIteration):
                raise ValueError("no date fits its rule") from None
        return self

    def as_rule(self, zone: dt.tzinfo) -> StopRule:
        if isinstance(self.date, dt.datetime):
            first = self.date.astimezone(zone) if self.date.tzinfo else self.date
        else:
            first = dt.datetime.combine(self.date, dt.time())
        rule = f"FREQ=DAILY;INTERVAL={round(self.every / DAY)}" if self.every else self.rule
        all_day = not isinstance(self.date, dt.datetime)
        return StopRule(first.replace(tzinfo=zone), rule or StopRule.rule, self.name, all_day)


def _as_table(stop: Any) -> Any:
    return stop if isinstance(stop, dict | StopSection) else {"date": stop}


class ScheduleSection(Section):
    stops: tuple[Annotated[StopSection, BeforeValidator(_as_table)], ...] = ()
    cost_ratio: CostRatio | None = None
