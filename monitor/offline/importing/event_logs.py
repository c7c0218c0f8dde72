"""Putting an old event log into the store."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from monitor.config.settings import Config
from monitor.engine.readings import Event, EventKind
from monitor.errors import InputError
from monitor.files.events import EventRow, read_events
from monitor.files.notices import log_notice, quoted
from monitor.files.options import FileOptions
from monitor.store.database import Store
from monitor.store.events import is_withdrawn
from monitor.store.history import import_events, known_types
from monitor.words import counted, printable, suggestion, timestamp

TypedEvent = tuple[str, Event]  # with its equipment type


@dataclass(frozen=True)
class Imported:
    events: int
    added: int
    already_stored: int
    assets: int


def import_logs(
    paths: Iterable[Path],
    options: FileOptions,
    config: Config,
    equipment: str | None,
    since: float | None,
) -> Imported:
    """Store every event or, if one is wrong, none. `since` is when the log's assets were new."""
    with Store(config.store.path) as store:
        events = read_logs(paths, options, config, known_types(store), equipment, since)
        with store.transaction():
            added = import_events(store, events)
            import_events(store, record_starts(events, since))
        withdrawn = sum(is_withdrawn(store, event) for _, event in events)
    if withdrawn:
        log_notice(f"Left out {counted(withdrawn, 'event')}, as withdrawn or corrected since")
    assets = {event.asset for _, event in events}
    return Imported(len(events), added, len(events) - added - withdrawn, len(assets))


def read_logs(
    paths: Iterable[Path],
    options: FileOptions,
    config: Config,
    known: Mapping[str, str],
    equipment: str | None,
    since: float | None,
) -> list[TypedEvent]:
    """`known` has the equipment types of some assets, and `equipment` is that of the others."""
    latest, types, events = time.time() + config.limits.future, dict(known), []
    for path in paths:
        rows = read_events(path, options, assets={*config.assets, *known})
        types |= {row.asset: row.equipment for row in rows if row.equipment}
        for row in rows:
            try:
                _check_time(row, since, latest)
                types[row.asset] = _type_of(row, config, types, equipment)
            except InputError as error:
                raise InputError(printable(f"{path}, line {row.line}: {error}")) from None
            texts = (row.contour or "", row.mode or "", row.note or "")
            events.append(Event(row.time, row.asset, EventKind(row.event), *texts))
        if any(row.hours is not None for row in rows):
            log_notice(
                f"{path}: the hour meter is not imported; hours follow each asset's average use"
            )
    return [(types[event.asset], event) for event in events]


def record_starts(events: Iterable[TypedEvent], since: float | None) -> list[TypedEvent]:
    """An event that makes each of their assets new at `since`."""
    types = {event.asset: equipment for equipment, event in events}
    return [
        (equipment, Event(since, asset, EventKind.MAINTENANCE, note="start of the record"))
        for asset, equipment in types.items()
        if since is not None
    ]


def _check_time(row: EventRow, since: float | None, latest: float) -> None:
    if row.time > latest:
        raise InputError(f"{timestamp(row.time)} is in the future")
    if since is not None and row.time < since:
        raise InputError(f"{timestamp(row.time)} is before --since")


def _type_of(row: EventRow, config: Config, types: Mapping[str, str], given: str | None) -> str:
    stated = types.get(row.asset) or given
    possible = [stated] if stated else config.types_of(row.asset)
    if len(possible) != 1:
        raise InputError(
            f"the equipment type of {quoted(row.asset)} is not known: "
            "give --equipment, or add an 'equipment' column"
        )
    (name,) = possible
    if name not in config.equipment:
        hint = suggestion(name, config.equipment)
        raise InputError(f"the config has no equipment type {quoted(name)}.{hint}")
    contours = config.equipment[name].contours
    if row.contour and row.contour not in contours:
        hint = suggestion(row.contour, contours)
        raise InputError(f"{quoted(name)} has no contour {quoted(row.contour)}.{hint}")
    return name
