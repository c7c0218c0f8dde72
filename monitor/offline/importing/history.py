"""Prepares a history of readings and events for the store, and says what it will do."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from monitor.config.plant import build_plant
from monitor.config.settings import Config
from monitor.engine.alarms.model import Change
from monitor.engine.engine import WindowBounds
from monitor.engine.readings import Event
from monitor.engine.state.registry import AssetRegistry
from monitor.errors import InputError
from monitor.files.notices import Notice
from monitor.maths.arrays import Flags
from monitor.offline.importing.plan import ImportPlan, ReadingSpan
from monitor.offline.importing.records import StagedRecords
from monitor.offline.importing.staging import Staging
from monitor.offline.importing.stored_assets import StoredAssets
from monitor.offline.recording import Progress, Recording
from monitor.offline.replay import USUAL_STEPS, schedule
from monitor.store.database import Store
from monitor.store.events import is_withdrawn
from monitor.store.history import known_types
from monitor.store.imports import begin_import, offer_import, staging_folder
from monitor.store.models import models_for
from monitor.words import counted, duration, listed, printable, timestamp

# One evaluation takes as long as replaying this many readings, and so many more for each contour.
_EVALUATION, _EACH_CONTOUR = 60_000, 2000
_ALWAYS_AFFORDED = 5_000_000  # readings: a few seconds, which nobody minds


@dataclass(frozen=True)
class ImportedReadings:
    readings: int
    added: int
    already_stored: int
    assets: int
    alarms: int  # that were raised in the history


@dataclass(frozen=True)
class GivenHistory:
    recording: Recording
    events: Sequence[Event]
    every: float | None  # how often to evaluate it; None for as often as is quick


def offer_history(
    history: GivenHistory,
    config: Config,
    store: Store,
    now: float,
    progress: Progress,
    notice: Notice,
) -> tuple[ImportedReadings, list[str]]:
    """Stage the history, ready to be taken. Returns its counts, and what to say once it is.

    Hold the staging folder's lock.
    """
    recording, plant, rules = history.recording, build_plant(config), config.store
    names = list(recording.last_of)
    if len(known_types(store).keys() | {asset for _, asset in names}) > config.limits.assets:
        raise InputError(f"that would pass [limits] assets, which is {config.limits.assets:,}")
    begin_import(store)
    registry = AssetRegistry(plant, models_for(plant, config.prognosis.model, notice))
    stored = StoredAssets(store, registry, names, WindowBounds(rules.window_readings))
    plan = ImportPlan(recording, stored)
    every = history.every or _affordable_step(recording, len(stored.channels))
    moments = partial(_moments, schedule(recording, every), progress)
    events = [event for event in history.events if not is_withdrawn(store, event)]
    with Store(staging_folder(store)) as staged:
        with staged.transaction():
            records = StagedRecords(staged, stored, events, now, rules.series_age)
            Staging(stored, plan, records, moments, rules.window_readings).stage(store, now)
        offer_import(store, staged, stored.batch, stored.digest)
    raised = sum(change.change is Change.RAISED for change in records.changes)
    total, added = recording.readings, plan.added
    counts = ImportedReadings(total, added, total - added, len(names), raised)
    remarks = list(map(printable, _remarks(records.events, stored, plan)))
    if withdrawn := len(history.events) - len(events):
        remarks.append(f"Left out {counted(withdrawn, 'event')}, as withdrawn or corrected since")
    if added and every and not history.every:
        remarks.append(f"Old alarms were looked for every {duration(every)}; see --every")
    return counts, remarks


def _affordable_step(recording: Recording, contours: int) -> float | None:
    """A longer step than a replay's, if its evaluations would outweigh reading the history."""
    budget = max(recording.readings / 2, _ALWAYS_AFFORDED)
    most = math.ceil(budget / (_EVALUATION + _EACH_CONTOUR * contours))
    if len(schedule(recording, None)) <= min(most, 2 * USUAL_STEPS):
        return None
    return (recording.last - recording.first) / most


def _moments(moments: list[float], progress: Progress, span: ReadingSpan) -> Iterator[float]:
    first, last = float(span.first.min()), float(span.last.max())
    for moment in (moment for moment in moments if first <= moment < last):
        yield moment
        progress((moment - first) / (last - first))


def _remarks(events: list[Event], stored: StoredAssets, plan: ImportPlan) -> Iterator[str]:
    """All in which the result differs from a replay, or may surprise."""

    def names(assets: Flags) -> str:
        return listed(stored.names[place][1] for place in np.flatnonzero(assets))

    kept, new = ~plan.rebuilt, plan.new
    joined = plan.joined.copy()
    for event in (event for event in events if event not in stored.taken):
        places = stored.named(event.asset)
        joined[places] |= kept[places] & (event.time < stored.settled[places])
    if joined.any():
        yield (
            f"{names(joined)}: the history is joined to the stored trends to the nearest bucket, "
            "since the raw readings behind those are gone. For an exact result, import all of an "
            "asset's readings in one command"
        )
    on_calendar = [stored.registry.plant.equipment[kind].on_calendar for kind, _ in stored.names]
    if (own_hours := kept & np.isfinite(plan.within.first) & ~np.array(on_calendar)).any():
        yield f"{names(own_hours)}: operating hours within the stored time are not counted anew"
    covered = plan.covered * (kept[stored.asset_of] & (stored.forgotten > 0))
    if covered.any():
        yield (
            f"{names(stored.in_any(covered > 0))}: left out "
            f"{counted(int(covered.sum()), 'reading')} from times at which the store has readings"
        )
    if plan.retired:
        yield (
            f"{names(np.isfinite(stored.retired))}: left out "
            f"{counted(plan.retired, 'reading')} from before a retirement"
        )
    if (waiting := plan.awaited).any():
        yield (
            f"{names(waiting)}: judged as of the last reading, the latest at "
            f"{timestamp(float(new.last[waiting].max()))}. Silence raises no alarm until a live "
            "reading has come, or a week has passed"
        )
