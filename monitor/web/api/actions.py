"""The routes that change something. When one answers, the change is on disk."""

import asyncio
import math
from collections.abc import Callable
from dataclasses import asdict, replace
from http import HTTPStatus
from typing import Any

from fastapi import APIRouter, HTTPException

from monitor.engine.alarms.model import Alarm, AlarmChange, AlarmKey, AlarmState, IssuedAlarm, Kind
from monitor.engine.alarms.table import AlarmTable
from monitor.engine.readings import Event
from monitor.store.database import Store
from monitor.store.events import id_of
from monitor.store.issued_alarms import last_raised
from monitor.text import parse_time
from monitor.web.api import responses
from monitor.web.api.requests import (
    AlarmRequest,
    CorrectRequest,
    EventRequest,
    MarkRequest,
    ReloadRequest,
    RenameRequest,
    RetireRequest,
    ShelveRequest,
    WithdrawRequest,
)
from monitor.web.backend import AlarmAction
from monitor.web.context import Context, TheBareContext, TheContext
from monitor.web.events import check_event, read_changes, require_contour
from monitor.words import parse_duration

router = APIRouter()

Changes = list[responses.AlarmChangeResponse]
_Step = Callable[[AlarmTable, AlarmKey, str, str, float], list[AlarmChange]]


@router.post("/alarms/acknowledge", tags=["alarms"])
def acknowledge(context: TheContext, request: AlarmRequest) -> Changes:
    return _apply(
        context, request, AlarmTable.acknowledge, lambda a: not (a.acknowledged or a.set_aside)
    )


@router.post("/alarms/shelve", tags=["alarms"])
def shelve(context: TheContext, request: ShelveRequest) -> Changes:
    """Silence alarms for a while. `why` is required."""
    seconds = parse_duration(request.duration)

    def step(table: AlarmTable, key: AlarmKey, who: str, why: str, now: float) -> list[AlarmChange]:
        return table.shelve(key, now + seconds, who, why, now)

    return _apply(
        context, request, step, lambda alarm: alarm.state is not AlarmState.OUT_OF_SERVICE
    )


@router.post("/alarms/unshelve", tags=["alarms"])
def unshelve(context: TheContext, request: AlarmRequest) -> Changes:
    return _apply(
        context, request, AlarmTable.unshelve, lambda alarm: alarm.shelved_until is not None
    )


@router.post("/alarms/out-of-service", tags=["alarms"])
def out_of_service(context: TheContext, request: AlarmRequest) -> Changes:
    """Silence alarms until further notice. `why` is required.

    With `asset` and no `kind`, this covers the whole asset or contour, alarms to come included.
    """
    if not request.asset or request.kind not in (None, Kind.ALL):
        return _apply(
            context, request, AlarmTable.take_out_of_service, lambda a: not a.out_of_service
        )
    contour, who = request.contour or "", context.signature(request.who)
    types = [detail.asset.tags["equipment"][0] for detail in context.details(request.asset)]
    require_contour(request.asset, contour, context.backend.config)
    keys = [
        AlarmKey(name, request.asset, contour, Kind.ALL)
        for name in types
        if request.equipment in (None, name)
        and contour in ("", *context.backend.config.equipment[name].contours)
    ]

    def action(table: AlarmTable, now: float) -> list[AlarmChange]:
        taken = {alarm.key for alarm in table.standing() if alarm.out_of_service}
        chosen = _choose(keys, [key for key in keys if key not in taken])
        return [c for key in chosen for c in table.take_out_of_service(key, who, request.why, now)]

    return _act(context, action)


@router.post("/alarms/in-service", tags=["alarms"])
def in_service(context: TheContext, request: AlarmRequest) -> Changes:
    """Bring back what was taken out of service."""
    return _apply(
        context, request, AlarmTable.return_to_service, lambda alarm: alarm.out_of_service
    )


@router.post("/alarms/mark", tags=["alarms"])
def mark(context: TheContext, request: MarkRequest) -> Changes:
    """Say whether alarms were useful, for the scorecard. A new mark replaces the old.

    Of those that match, it takes the ones that stood at `time` or, with none, the last to clear.
    """
    who, zone = context.signature(request.who), context.backend.config.alarms.timezone
    time = context.backend.now() if request.time is None else parse_time(request.time, zone)

    def choose(store: Store) -> list[IssuedAlarm]:
        # Times are shown to the second, so the whole of that second counts.
        raised = last_raised(store, request.asset, before=math.floor(time) + 1)
        if not (found := [alarm for alarm in raised if request.matches(alarm.key)]):
            raise HTTPException(HTTPStatus.NOT_FOUND, "no alarm on record matches")
        latest = min(time, max(alarm.cleared for alarm in found))
        return found if request.also else [alarm for alarm in found if alarm.cleared >= latest]

    with context.changing() as backend:
        changes = backend.mark(choose, who, request.why, useful=request.useful)
    return [responses.AlarmChangeResponse.of(change) for change in changes]


@router.post("/events", tags=["events"])
def record_event(context: TheContext, request: EventRequest) -> responses.Recorded:
    """Record a failure or maintenance, which ends a life, or a change of sensor."""
    now, who = context.backend.now(), context.signature(request.who)
    time = (
        now
        if request.time is None
        else parse_time(request.time, context.backend.config.alarms.timezone)
    )
    event = Event(
        time, request.asset, request.event, request.contour, request.mode, request.note, who
    )
    check_event(event, context.backend.config, now)
    with context.changing() as backend:
        new = backend.record(event)
        stored = replace(event, id=id_of(backend.store, event))
        return responses.Recorded(**dict(responses.EventResponse.of(stored)), new=new)


@router.post("/events/withdraw", tags=["events"])
def withdraw_event(context: TheContext, request: WithdrawRequest) -> responses.Amended:
    """Take an event back. The life that it ended goes on, with the readings since."""
    return _amend(context, request, None)


@router.post("/events/correct", tags=["events"])
def correct_event(context: TheContext, request: CorrectRequest) -> responses.Amended:
    """Put an event right, as if it had been recorded so."""
    given = request.model_dump(exclude=set(WithdrawRequest.model_fields))
    return _amend(context, request, read_changes(given, context.backend.config))


@router.post("/assets/rename", tags=["assets"], status_code=HTTPStatus.NO_CONTENT)
def rename(context: TheContext, request: RenameRequest) -> None:
    """Carry an asset's history, alarms and events over to a new name."""
    with context.changing() as backend:
        backend.rename(request.asset, request.name)


@router.post("/assets/retire", tags=["assets"], status_code=HTTPStatus.NO_CONTENT)
def retire(context: TheContext, request: RetireRequest) -> None:
    """Stop watching an asset. Its failures still count toward its fleet."""
    with context.changing() as backend:
        backend.retire(request.asset, context.signature(request.who))


@router.post("/reload", tags=["config"])
async def reload(
    context: TheBareContext, request: ReloadRequest | None = None
) -> responses.Reloaded:
    """Read the config file again. It is in force when the answer comes.

    With a mistake, or a change that takes a restart, the old config stays in force.
    """
    async with context.reloads.request():
        who = await asyncio.to_thread(context.signature, request.who if request else "")
    return responses.Reloaded(**asdict(await context.reload(who)))


def _amend(
    context: Context, request: WithdrawRequest, changes: dict[str, Any] | None
) -> responses.Amended:
    who = context.signature(request.who)
    with context.changing() as backend:
        return responses.Amended.of_result(backend.amend(request.id, changes, who, request.why))


def _apply(
    context: Context, request: AlarmRequest, step: _Step, suits: Callable[[Alarm], bool]
) -> Changes:
    who = context.signature(request.who)

    def action(table: AlarmTable, now: float) -> list[AlarmChange]:
        found = [alarm for alarm in table.standing() if request.matches(alarm.key)]
        chosen = _choose([a.key for a in found], [a.key for a in found if suits(a)])
        return [change for key in chosen for change in step(table, key, who, request.why, now)]

    return _act(context, action)


def _choose(matching: list[AlarmKey], suitable: list[AlarmKey]) -> list[AlarmKey]:
    """The suitable alarms or, with none, one that is not, so that its refusal says why."""
    if not matching:
        raise HTTPException(HTTPStatus.NOT_FOUND, "no alarm matches")
    return suitable or matching[:1]


def _act(context: Context, action: AlarmAction) -> Changes:
    with context.changing() as backend:
        return [responses.AlarmChangeResponse.of(change) for change in backend.act(action)]
