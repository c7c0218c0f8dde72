"""The routes that change nothing. An asset's name goes in the query, where any text is safe."""

import math
from dataclasses import asdict
from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import AwareDatetime

from monitor.engine.alarms.model import AlarmState
from monitor.store.alarms import journal as read_journal
from monitor.store.events import events_of
from monitor.web.api import responses
from monitor.web.api.responses import Page
from monitor.web.context import TheContext, TheOverview
from monitor.web.overview import Overview

router = APIRouter()

Search = Annotated[str, Query(max_length=1000, description="Words that must all occur.")]
Offset = Annotated[int, Query(ge=0)]
Limit = Annotated[int, Query(ge=1, le=1_000_000)]


@router.get("/assets", tags=["assets"])
def assets(
    overview: TheOverview,
    search: Search = "",
    equipment: str = "",
    state: responses.StateName | None = None,
    offset: Offset = 0,
    limit: Limit = 100,
) -> Page[responses.AssetResult]:
    """The latest result of each asset, most urgent first."""
    rows = overview.find_assets(search, equipment, state or "")
    items = [
        responses.AssetResult(**row, alarm=overview.severity_of(row))
        for row in rows[offset : offset + limit]
    ]
    return Page[responses.AssetResult](total=len(rows), items=items)


@router.get("/asset", tags=["assets"])
def asset(context: TheContext, overview: TheOverview, asset: str) -> list[responses.Asset]:
    """An asset and its contours as of now, once for each equipment type that has the name."""
    return [
        _asset(next(detail.asset.rows()), list(detail.contour_rows.rows()), overview)
        for detail in context.details(asset)
    ]


@router.get("/series", tags=["assets"])
def series(
    context: TheContext, asset: str, contour: str = "", since: AwareDatetime | None = None
) -> list[responses.Result]:
    """An asset's past results, or one contour's, oldest first. They are thinned with age."""
    backend, start = context.backend, since.timestamp() if since else -math.inf
    return [
        responses.Result(**row)
        for equipment in backend.config.equipment
        for results in backend.series.read(
            "contour" if contour else "asset", equipment, asset, start
        )
        for row in results.rows()
        if row.get("contour", "") == contour
    ]


@router.get("/alarms", tags=["alarms"])
def alarms(
    overview: TheOverview,
    asset: str | None = None,
    state: AlarmState | None = None,
    offset: Offset = 0,
    limit: Limit = 100,
) -> Page[responses.AlarmResponse]:
    """The alarms that are not normal, the unacknowledged and the worst first."""
    found = [
        a for a in overview.alarms if state in (None, a.state) and asset in (None, a.key.asset)
    ]
    items = [responses.AlarmResponse.of(alarm) for alarm in found[offset : offset + limit]]
    return Page[responses.AlarmResponse](total=len(found), items=items)


@router.get("/journal", tags=["alarms"])
def journal(
    context: TheContext,
    asset: str | None = None,
    since: AwareDatetime | None = None,
    until: AwareDatetime | None = None,
    limit: Limit = 100,
) -> list[responses.AlarmChangeResponse]:
    """Alarm changes from `since` and before `until`, newest first."""
    start, end = since.timestamp() if since else -math.inf, until.timestamp() if until else math.inf
    changes = read_journal(context.backend.store, asset=asset, since=start, until=end, limit=limit)
    return [responses.AlarmChangeResponse.of(change) for change in changes]


@router.get("/events", tags=["events"])
def events(context: TheContext, asset: str | None = None) -> list[responses.EventResponse]:
    """The events on record, of one asset or of all, oldest first."""
    return [responses.EventResponse.of(event) for event in events_of(context.backend.store, asset)]


@router.get("/history/fleets", tags=["failure history"])
def fleet_history(context: TheContext) -> list[responses.FleetHistory]:
    """The latest review of each equipment type's failures."""
    return [responses.FleetHistory(**review.fleet) for review in context.backend.reviews().values()]


@router.get("/history/assets", tags=["failure history"])
def asset_history(
    context: TheContext, asset: str | None = None, offset: Offset = 0, limit: Limit = 100
) -> Page[responses.AssetHistory]:
    """The latest review of each asset's failures."""
    reviews = context.backend.reviews().values()
    rows = [row for review in reviews for row in review.assets if asset in (None, row["asset"])]
    items = [responses.AssetHistory(**row) for row in rows[offset : offset + limit]]
    return Page[responses.AssetHistory](total=len(rows), items=items)


@router.get("/models", tags=["failure history"])
def models(context: TheContext) -> list[responses.ModelResponse]:
    """Which fleet model each equipment type's forecasts use, and why."""
    return [responses.ModelResponse(**asdict(status)) for status in context.backend.models()]


@router.get("/rejections", tags=["health"])
def rejections(context: TheContext) -> responses.RejectionsResponse:
    """What was not read since the last start or reload, with the newest samples."""
    found = context.backend.rejections
    samples = [asdict(sample) for sample in found.recent]
    return responses.RejectionsResponse.model_validate({"counts": found.counts, "samples": samples})


def _asset(row: dict[str, Any], contours: list[Any], overview: Overview) -> responses.Asset:
    return responses.Asset(**row, alarm=overview.severity_of(row), contours=contours)
