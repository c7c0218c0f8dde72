"""The summary's route."""

from fastapi import APIRouter
from pydantic import AwareDatetime

from monitor.engine.summary.model import Summary
from monitor.errors import InputError
from monitor.reports.summary_builder import SummaryBuilder
from monitor.web.api.schedule import ThePlan
from monitor.web.context import TheContext
from monitor.words import DAY

router = APIRouter(tags=["schedule"])


@router.get("/summary")
def summary(context: TheContext, plan: ThePlan, since: AwareDatetime | None = None) -> Summary:
    """What got worse `since` (by default, a day ago), and what is due, faulty or unanswered."""
    backend = context.backend
    config, now = backend.config, backend.now()
    start = since.timestamp() if since else now - DAY
    if not 0 <= start <= now:
        raise InputError("since must be in the past, and not before 1970")
    builder = SummaryBuilder(
        config, plan.plant, backend.store, plan.schedule(), backend.alarms(), now
    )
    return builder.summary(start)
