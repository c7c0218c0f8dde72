"""The schedule: a date and a planned stop for each asset that needs work."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import numpy as np

from monitor.engine.evaluate.reasons import without_remark
from monitor.engine.maintenance.latest import PlantOutlook
from monitor.engine.maintenance.outlook import Need, Outlook
from monitor.engine.maintenance.reasons import DueWork, why_due, why_undated
from monitor.engine.plant import Plant
from monitor.engine.stops import Stop, stops_after
from monitor.errors import InputError
from monitor.maths.arrays import Floats, Ints
from monitor.maths.maintenance.timing import cost_rate
from monitor.words import HOUR, MINUTE, YEAR, duration, interval_in

NEXT_STOPS = 3  # that are given with their chances
_FARTHEST = 30 * YEAR  # nobody plans further


@dataclass(frozen=True)
class StopRisk:
    time: datetime
    name: str
    chance: float  # of a failure before it


@dataclass(frozen=True)
class Work:
    """One asset's place in the schedule. It has no dates if nothing is due."""

    equipment: str
    asset: str
    state: str
    reason: str
    unknown: bool = False  # it has no date because none can be given, not because it is sound
    due: datetime | None = None
    arrange_by: datetime | None = None
    stop: datetime | None = None
    contour: str | None = None
    ttf_lower: float | None = None
    chance: float | None = None  # of a failure before the work
    next_stops: list[StopRisk] = field(default_factory=list)

    @property
    def planned(self) -> datetime | None:
        return self.stop or self.due


def period_in(text: str | None, name: str) -> float | None:
    """The seconds in the period that a user gave for the option `name`."""
    if (period := interval_in(text, name)) and period > _FARTHEST:
        raise InputError(f"{name} can be at most {duration(_FARTHEST)}")
    return period


def maintenance_schedule(seen: PlantOutlook, now: float) -> list[Work]:
    """A row for each asset, most urgent first."""
    results, outlook = seen.results, seen.outlook
    ratio = np.array([seen.plant.of(r["equipment"], r["asset"]).cost_ratio for r in results], float)
    ratio = np.where(outlook.can_be_costed, ratio, np.nan)
    due = np.maximum(outlook.time + outlook.due_in(ratio) * HOUR, now)
    dated = due < now + _FARTHEST

    def urgency(row: int) -> tuple[float, int, float, str]:
        result = results[row]
        if dated[row]:  # among those that are due at once, the most worn comes first
            return due[row], -outlook.need[row], result["margin"] or 0.0, result["asset"]
        return math.inf, -outlook.need[row], -result["state_code"], result["asset"]

    order = np.array(sorted(range(len(results)), key=urgency), np.int64)
    rows, rest = order[dated[order]], order[~dated[order]]
    own = [results[row] for row in rows.tolist()]
    works = _dated(seen.plant, own, outlook[rows], due[rows], ratio[rows], now)
    return [*works, *(_undated(seen, row) for row in rest.tolist())]


def _undated(seen: PlantOutlook, row: int) -> Work:
    result, outlook = seen.results[row], seen.outlook
    reason = without_remark(result["reason"])
    if (need := Need(outlook.need[row])) > Need.AGE:
        contour = _contour(seen.plant, result, outlook.contour[row])
        reason = why_undated(need, contour, result["state"], reason, idle=outlook.pace[row] == 0)
    judged = result["margin"] is not None or not np.isnan(outlook.lower[row])
    departs = (result["anomaly_score"] or 0) >= 1
    outdated = outlook.silence[row] > (result["ttf_lower"] or 0)
    unsure = result["state"] in ("stale", "learning") or departs or outdated or not judged
    unknown = bool(need > Need.AGE or unsure)
    return Work(result["equipment"], result["asset"], result["state"], reason, unknown)


def _dated(
    plant: Plant,
    results: Sequence[Mapping[str, Any]],
    outlook: Outlook,
    due: Floats,
    ratio: Floats,
    now: float,
) -> Iterator[Work]:
    stops = _stops_through(plant, now, due.max(initial=now))
    starts = np.maximum([stop.time for stop in stops], now)
    chosen = _stop_for(outlook, due, ratio, starts)
    at_stop = np.append(starts, np.nan)[chosen]
    planned = np.where(chosen >= 0, at_stop, due)
    chance, *chances = (
        outlook.left.chance((time - outlook.time) / HOUR).tolist()
        for time in (planned, *starts[:NEXT_STOPS])
    )
    for row, result in enumerate(results):
        lead_time = plant.of(result["equipment"], result["asset"]).lead_time
        contour = _contour(plant, result, outlook.contour[row])
        stop = stops[chosen[row]] if chosen[row] >= 0 else None
        risks = [
            StopRisk(_moment(each.time), each.name, own[row])
            for each, own in zip(stops, chances, strict=False)
        ]
        work = DueWork(
            Need(outlook.need[row]),
            contour,
            result["state"],
            without_remark(result["reason"]),
            lower=outlook.lower[row] * HOUR,
            unmetered=outlook.unmetered[row] * HOUR,
            cost_ratio=ratio[row],
            stop=stop,
            next_stop=stops[chosen[row] + 1] if chosen[row] + 1 < len(stops) else None,
            spare=planned[row] - lead_time - now if lead_time else math.inf,
        )
        yield Work(
            result["equipment"],
            result["asset"],
            result["state"],
            reason=why_due(work, plant),
            due=_moment(max(due[row], planned[row])),
            arrange_by=_moment(planned[row] - lead_time),
            stop=_moment(stop.time) if stop else None,
            contour=contour,
            ttf_lower=float(outlook.lower[row]),
            chance=chance[row],
            next_stops=risks,
        )


def _stops_through(plant: Plant, now: float, last_due: float) -> list[Stop]:
    stops: list[Stop] = []
    for stop in stops_after(plant.stops, now):
        stops.append(stop)
        # By cost the stop after a date may be taken, and then it matters whether another follows.
        if len(stops) >= NEXT_STOPS and stops[-2].time > last_due:
            break
    return stops


@np.errstate(invalid="ignore")
def _stop_for(outlook: Outlook, due: Floats, ratio: Floats, starts: Floats) -> Ints:
    """The last stop before each `due`, or -1.

    By cost, the one after may do instead: if the bound allows it, and it is the cheaper.
    """
    before = np.searchsorted(starts, due, side="right") - 1
    padded = np.append(starts, np.nan)
    early, late = ((padded[place] - outlook.time) / HOUR for place in (before, before + 1))
    early_cost, late_cost = (cost_rate(outlook.left, outlook.age, ratio, t) for t in (early, late))
    waits = (late <= outlook.lower) & (late_cost < np.fmin(early_cost, np.inf))
    return np.where(waits, before + 1, before)


def _contour(plant: Plant, result: Mapping[str, Any], place: int) -> str | None:
    return plant.equipment[result["equipment"]].names[place] if place >= 0 else None


def _moment(time: float) -> datetime:
    """Rounded down, so that it never promises more."""
    return datetime.fromtimestamp(time - time % MINUTE, UTC)
