"""The routes of the maintenance schedule."""

import io
from typing import Annotated
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Depends, Query, Response

from monitor.engine.maintenance.plan import MaintenancePlan
from monitor.engine.maintenance.schedule import Work, period_in
from monitor.engine.maintenance.spares import Spares
from monitor.reports.rows import write_csv
from monitor.reports.schedule import COLUMNS, calendar, flat_rows
from monitor.web.api.queries import Limit, Offset
from monitor.web.api.responses import Page
from monitor.web.context import TheContext

router = APIRouter(tags=["schedule"])


class CsvResponse(Response):
    media_type = "text/csv"


class CalendarResponse(Response):
    media_type = "text/calendar"


async def _plan(context: TheContext) -> MaintenancePlan:
    return await context.plan()


async def _within(
    within: Annotated[str | None, Query(max_length=100, description="As `30d`.")] = None,
) -> float | None:
    return period_in(within, "within")


ThePlan = Annotated[MaintenancePlan, Depends(_plan)]
Within = Annotated[float | None, Depends(_within)]


@router.get("/schedule")
def schedule(plan: ThePlan, within: Within, offset: Offset = 0, limit: Limit = 100) -> Page[Work]:
    """Each asset's due date, most urgent first; with `within`, only the work planned that soon."""
    works = plan.schedule(within)
    return Page[Work](total=len(works), items=works[offset : offset + limit])


@router.get("/schedule.csv", response_class=CsvResponse)
def schedule_csv(context: TheContext, plan: ThePlan, within: Within) -> Response:
    """The same, whole, as `monitor schedule --format csv` prints it."""
    zone = ZoneInfo(context.backend.config.alarms.timezone)
    write_csv(flat_rows(plan.schedule(within), zone), COLUMNS, text := io.StringIO())
    # Without the byte order mark, Excel takes the text for its locale's.
    return CsvResponse(text.getvalue().encode("utf-8-sig", "replace"))


@router.get("/schedule.ics", response_class=CalendarResponse)
def schedule_calendar(context: TheContext, plan: ThePlan, within: Within) -> Response:
    """The work that is due, as an iCalendar feed."""
    zone = ZoneInfo(context.backend.config.alarms.timezone)
    return CalendarResponse(calendar(plan.schedule(within), plan.now, zone))


@router.get("/spares")
def spares(plan: ThePlan, within: Within) -> list[Spares]:
    """The failures to expect of each equipment type `within` a period: by default, 90 days."""
    return plan.spares(within)
