"""What a summary holds. The message, the report and the API all show this."""

from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from typing import Any, NamedTuple, Self

from monitor.engine.alarms.model import Severity
from monitor.words import counted


@dataclass(frozen=True)
class SummaryEntry:
    equipment: str
    asset: str
    contour: str
    text: str  # short enough for a phone
    detail: str = ""  # the schedule's reason, or the alarm's message
    severity: Severity | None = None  # of its alarm

    @property
    def place(self) -> str:
        return f"{self.asset or self.equipment} {self.contour}".strip()


@dataclass(frozen=True)
class SummaryList:
    total: int
    items: list[SummaryEntry]  # the most urgent


class SummaryPart(NamedTuple):
    heading: str
    tally: str  # as the headline has it
    entries: SummaryList


@dataclass(frozen=True)
class Summary:
    time: datetime
    since: datetime
    trouble: SummaryList  # the monitor's own
    worse: SummaryList
    due: SummaryList
    sensors: SummaryList
    unanswered: SummaryList
    states: dict[str, int]  # assets in each, the most urgent first
    due_later: int
    undated: int  # assets for which no date can be given
    answered: int  # alarms that stand, acknowledged or set aside

    def shortened(self, most: int) -> Self:
        """With up to `most` items in each list."""
        lists: dict[str, Any] = {
            name: SummaryList(field.total, field.items[:most])
            for name, field in vars(self).items()
            if isinstance(field, SummaryList)
        }
        return replace(self, **lists)

    def parts(self) -> list[SummaryPart]:
        sensors = counted(self.sensors.total, "faulty sensor")
        return [
            SummaryPart("The monitor itself", "monitor trouble", self.trouble),
            SummaryPart("Got worse", f"{self.worse.total:,} worse", self.worse),
            SummaryPart("Due", f"{self.due.total:,} due", self.due),
            SummaryPart("Faulty sensors", sensors, self.sensors),
            SummaryPart(
                "Unanswered alarms", f"{self.unanswered.total:,} unanswered", self.unanswered
            ),
        ]

    def headline(self) -> str:
        if tallies := [part.tally for part in self.parts() if part.entries.total]:
            return ", ".join(tallies)
        return "nothing new" if self.due_later or self.undated or self.answered else "all is well"

    def overall(self) -> str:
        """What no list shows, so that an asset that is left off them does not pass for healthy."""
        states = (f"{count:,} {state}".replace("_", " ") for state, count in self.states.items())
        assets = counted(sum(self.states.values()), "asset")
        sentences = [f"{assets}: {', '.join(states)}." if self.states else "No assets."]
        if self.due_later:
            sentences.append(f"{self.due_later:,} due later.")
        if self.undated:
            sentences.append(f"No date can be given for {self.undated:,}.")
        if self.answered:
            sentences.append(f"Acknowledged or set aside: {counted(self.answered, 'alarm')}.")
        return " ".join(sentences)


def short_time(moment: datetime, zone: tzinfo) -> str:
    """As "Thu 8 Jan 07:00"."""
    local = moment.astimezone(zone)
    return f"{local:%a} {local.day} {local:%b %H:%M}"
