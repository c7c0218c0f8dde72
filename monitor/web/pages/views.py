"""The views of the status page."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Request
from fastapi.responses import HTMLResponse

from monitor.engine.alarms.groups import STANDING, TO_ACKNOWLEDGE
from monitor.engine.alarms.model import AlarmState
from monitor.engine.evaluate.fields import STATES
from monitor.engine.maintenance.plan import SPARES_PERIOD
from monitor.health import Check
from monitor.maths.norms.risk import TOP_PRIORITY
from monitor.store.alarms import journal as read_journal
from monitor.store.events import events_of
from monitor.web.api.queries import Search
from monitor.web.api.schedule import ThePlan, Within
from monitor.web.context import TheContext, TheOverview
from monitor.web.pages.asset_view import asset_view
from monitor.web.pages.render import PAGE_LENGTH, page, paginate
from monitor.web.pages.time_range import SPANS, TheTimeRange
from monitor.web.probes import BY_REASON

router = APIRouter(include_in_schema=False)

_LATEST = 10  # of an asset's alarm changes
_ALARM_LISTS = {
    "standing": STANDING,
    "unacknowledged": TO_ACKNOWLEDGE,
    "shelved": (AlarmState.SHELVED,),
    "suppressed": (AlarmState.SUPPRESSED,),
    "out_of_service": (AlarmState.OUT_OF_SERVICE,),
}
_AlarmList = Literal["standing", "unacknowledged", "shelved", "suppressed", "out_of_service"]


async def _checks(context: TheContext) -> list[Check]:
    return await context.checks()


async def _page_number(page: int = 1) -> int:
    return page


_Checks = Annotated[list[Check], Depends(_checks)]
_Number = Annotated[int, Depends(_page_number)]


@router.get("/")
def fleet(
    request: Request,
    overview: TheOverview,
    checks: _Checks,
    number: _Number,
    search: Search = "",
    equipment: str = "",
    state: str = "",
    severity: int = 0,
    likelihood: int = 0,
) -> HTMLResponse:
    cell = (severity, likelihood) if severity else None
    rows = paginate(overview.find_assets(search, equipment, state, cell), number)
    content = {"states": STATES[::-1], "cell": cell, "top_priority": TOP_PRIORITY}
    return page(request, "fleet", overview, checks, listing=rows, **content)


@router.get("/asset")
def asset(
    request: Request,
    context: TheContext,
    overview: TheOverview,
    checks: _Checks,
    wanted: TheTimeRange,
    name: str,
) -> HTMLResponse:
    backend = context.backend
    content = {
        "asset": name,
        "views": [asset_view(backend, detail, wanted) for detail in context.details(name)],
        "spans": SPANS,
        "events": events_of(backend.store, name)[::-1],
        "changes": read_journal(backend.store, asset=name, limit=_LATEST),
    }
    return page(request, "asset", overview, checks, **content)


@router.get("/alarms")
def alarms(
    request: Request,
    overview: TheOverview,
    checks: _Checks,
    number: _Number,
    search: Search = "",
    show: _AlarmList = "standing",
) -> HTMLResponse:
    rows = paginate(overview.find_groups(search, _ALARM_LISTS[show]), number)
    lists = {name: overview.count_groups(*states) for name, states in _ALARM_LISTS.items()}
    return page(request, "alarms", overview, checks, listing=rows, lists=lists, show=show)


@router.get("/schedule")
def schedule(
    request: Request,
    overview: TheOverview,
    checks: _Checks,
    number: _Number,
    plan: ThePlan,
    within: Within,
) -> HTMLResponse:
    content = {
        "listing": paginate(plan.schedule(within), number),
        "unknown": sum(work.unknown for work in plan.schedule()),
        "within": within,
        "spares": plan.spares(within),
        "period": within or SPARES_PERIOD,
    }
    return page(request, "schedule", overview, checks, **content)


@router.get("/journal")
def journal(
    request: Request,
    context: TheContext,
    overview: TheOverview,
    checks: _Checks,
    number: _Number,
    asset: str | None = None,
) -> HTMLResponse:
    # By offset and not by time, since a flood puts thousands of changes at one moment.
    limit = min(max(number, 1), 1000) * PAGE_LENGTH + 1
    changes = paginate(
        read_journal(context.backend.store, asset=asset, limit=limit), min(number, 1000)
    )
    return page(request, "journal", overview, checks, listing=changes, asset=asset)


@router.get("/history")
def history(
    request: Request, context: TheContext, overview: TheOverview, checks: _Checks, number: _Number
) -> HTMLResponse:
    reviews = context.backend.reviews().values()
    failed = [row for review in reviews for row in review.assets if row["failures"]]
    failed.sort(key=lambda row: (-row["findings"], -row["failures"], row["asset"]))
    fleets = [review.fleet for review in reviews]
    return page(
        request, "history", overview, checks, fleets=fleets, listing=paginate(failed, number)
    )


@router.get("/scorecard")
async def scorecard(
    request: Request, context: TheContext, overview: TheOverview, checks: _Checks
) -> HTMLResponse:
    cards = await context.scorecards()
    failures = [(card.totals["equipment"], row) for card in cards for row in card.recent_failures]
    failures.sort(key=lambda pair: -pair[1]["time"])
    return page(request, "scorecard", overview, checks, cards=cards, failures=failures)


@router.get("/health")
async def health(request: Request, context: TheContext, checks: _Checks) -> HTMLResponse:
    overview = await context.overview_or_none()
    backend = context.backend
    content = {"rejections": backend.rejections, "by_reason": BY_REASON, "models": backend.models()}
    return page(request, "health", overview, checks, **content)
