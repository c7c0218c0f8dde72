"""Why an asset's work is due when it is, in plain words."""

import math
from dataclasses import dataclass
from datetime import datetime, tzinfo

from monitor.engine.maintenance.outlook import Need
from monitor.engine.plant import Plant
from monitor.engine.stops import Stop
from monitor.words import HOUR, MINUTE, day_in, duration, rounded

_NEEDS = {
    Need.AGE: "is past the middle of the life that its fleet suggests",
    Need.TOLERANCE: "is past its tolerance, though no decay is established",
    Need.DECAY: "is decaying",
    Need.LIMIT: "is at or past its limit",
}
_TOLD_BY_STATE = {(Need.DECAY, "decaying"), (Need.LIMIT, "at_limit")}


@dataclass(frozen=True)
class DueWork:
    need: Need
    contour: str | None
    state: str
    reason: str  # for that state
    lower: float  # seconds
    unmetered: float  # seconds
    cost_ratio: float  # NaN if the bound sets the date
    stop: Stop | None
    next_stop: Stop | None  # the first that comes too late
    spare: float  # seconds until the work must be arranged


def why_due(work: DueWork, plant: Plant) -> str:
    sentences = [_need(work.need, work.contour, work.state, work.reason)]
    if work.unmetered >= HOUR:
        sentences.append(f"It is taken to have run as usual for {duration(work.unmetered)} since")
    if work.lower >= MINUTE:
        sure = f"{100 * plant.rules.confidence:g}% sure"
        sentences.append(f"That leaves at least {duration(work.lower)} ({sure})")
    elif work.need is not Need.LIMIT:
        sentences.append("It may fail at any time")
    if not math.isnan(work.cost_ratio):
        times = f"{rounded(work.cost_ratio)} times"
        sentences.append(f"The date goes by cost, with a failure at {times} the planned work")
    if plant.stops:
        sentences.append(_stop(work.stop, work.next_stop, plant.rules.zone))
    if work.spare <= 0:
        sentences.append("Less than its lead time remains: arrange it now")
    return ". ".join(sentences)


def why_undated(need: Need, contour: str | None, state: str, reason: str, *, idle: bool) -> str:
    why = "it has not run of late" if idle else "its forecast gives none"
    return f"{_need(need, contour, state, reason)}. There is no date, as {why}"


def _need(need: Need, contour: str | None, state: str, reason: str) -> str:
    if (need, state) in _TOLD_BY_STATE:
        return reason
    remark = f" ({reason.removeprefix(f'{contour}: ')})" * (state in ("stale", "stopped"))
    return f"{contour or 'it'} {_NEEDS[need]}{remark}"


def _stop(stop: Stop | None, following: Stop | None, zone: tzinfo) -> str:
    def named(one: Stop) -> str:
        return day_in(datetime.fromtimestamp(one.time, zone)) + f" ({one.name})" * bool(one.name)

    if stop:
        return f"Do it at the stop on {named(stop)}" + (
            "" if following else ", the last that is planned"
        )
    if following:
        return f"No planned stop is soon enough: the next is on {named(following)}"
    return "No planned stop is left"
