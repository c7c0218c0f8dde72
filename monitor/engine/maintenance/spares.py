"""The failures to expect of each equipment type in a period, for stocking spares."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from monitor.engine.history.records import AssetRecord
from monitor.engine.maintenance.latest import PlantOutlook
from monitor.engine.maintenance.schedule import Work
from monitor.maths.arrays import Floats, Ints
from monitor.maths.maintenance.spares import failures_ahead
from monitor.maths.maintenance.timing import service
from monitor.words import HOUR, counted, in_hours


@dataclass(frozen=True)
class Spares:
    """The failures are those to expect if none of the work that is due were done."""

    equipment: str
    assets: int
    due: int
    failures: float | None
    failures_lower: int | None
    failures_upper: int | None
    reason: str


@dataclass(frozen=True)
class _PastRate:
    failures: int
    usage: float
    pace: Floats  # each asset's usage for a calendar hour
    source: str


def spares(
    seen: PlantOutlook,
    due: Sequence[Work],
    records: Mapping[str, Sequence[AssetRecord]],
    period: float,
) -> list[Spares]:
    """A row for each type that has assets. `due` is the work within the `period`, in seconds."""
    members, counts = defaultdict(list), Counter(work.equipment for work in due)
    for row, result in enumerate(seen.results):
        members[result["equipment"]].append(row)
    found = []
    for name, rows in sorted(members.items()):
        outlook, hours = seen.outlook[np.array(rows)], np.full(len(rows), period / HOUR)
        foreseen = outlook.foreseen
        past = _past_rate(seen, name, np.array(rows), records.get(name, ()))
        left, unforeseen = outlook.left[foreseen], hours.copy()
        unforeseen[foreseen] = np.maximum(hours[foreseen] - service(left, hours[foreseen]), 0.0)
        usage = float(unforeseen @ past.pace)
        count = failures_ahead(
            left.chance(hours[foreseen]),
            past.failures,
            usage / past.usage if past.usage else math.inf,
            seen.plant.rules.confidence,
        )
        if count is None:
            reason = "too little history to tell"
            found.append(Spares(name, len(rows), counts[name], None, None, None, reason))
            continue
        reason = f"by {past.source}"
        if foreseen.any():
            forecasts = f"the forecast for {counted(int(foreseen.sum()), 'asset')}"
            reason = f"by {forecasts}, and otherwise {reason}"
        found.append(
            Spares(name, len(rows), counts[name], count.mean, count.lower, count.upper, reason)
        )
    return found


def _past_rate(
    seen: PlantOutlook, equipment: str, rows: Ints, records: Sequence[AssetRecord]
) -> _PastRate:
    """By the plant's own records, unless a model was learned from more failures."""
    failures = sum(len(record.failures()) for record in records)
    if (law := seen.laws.get(equipment)) and law.failures > failures:
        source = f"the {counted(law.failures, 'failure')} that the model was learned from"
        pace = np.nan_to_num(seen.outlook.pace[rows])
        return _PastRate(law.failures, float(law.lengths.sum()), pace, source)
    hours, duty = sum(r.hours for r in records), {r.asset: r.duty for r in records}
    source = f"{counted(failures, 'failure')} in {in_hours(hours)} of running"
    pace = np.array([duty.get(seen.results[row]["asset"], 1.0) for row in rows.tolist()])
    described = seen.plant.equipment[equipment]
    if not math.isnan(described.mean_life):  # which counts as one failure in that long
        failures, hours = failures + 1, hours + described.mean_life / HOUR
        source += ", and the stated mean_life"
    return _PastRate(failures, hours, pace, source)
