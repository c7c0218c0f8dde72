"""The scorecard's route, and its response."""

from datetime import datetime

from fastapi import APIRouter
from pydantic import BaseModel, Field

from monitor.engine.alarms.model import Kind
from monitor.web.api.responses import Figure, Text
from monitor.web.context import TheContext

router = APIRouter()


class MissedBound(BaseModel):
    time: datetime = Field(description="When it was issued.")
    ttf_lower: float


class ScoredFailure(BaseModel):
    id: int = Field(description="Of the event.")
    time: datetime
    asset: str
    mode: Text
    held: Figure = Field(description="The share of this life's bounds that held.")
    tight: Figure = Field(description="Their median, as a share of the life that was left.")
    warning_hours: Figure = Field(description="Null if no warning stood at the failure.")
    worst_miss: MissedBound | None = Field(description="The bound that promised most too much.")


class AlarmMarks(BaseModel):
    kind: Kind
    raised: int
    useful: int
    not_useful: int


class ScorecardResponse(BaseModel):
    """A share's `_lower` and `_upper` are its 95% interval."""

    equipment: str
    conclusion: str
    confidence: float = Field(description="As stated when the bounds were issued.")
    failures: int = Field(description="Lives that ended in failure.")
    repairs: int = Field(description="Lives that ended in maintenance or retirement.")
    running: int = Field(description="Lives that have not ended.")
    held_all: Figure = Field(description="The share of all bounds that held: see `confidence`.")
    held_all_lower: Figure
    held_all_upper: Figure
    held_all_worst: Figure = Field(description="The same, had every repair been a failure.")
    held: Figure = Field(description="The share that held in lives that failed, as in a backtest.")
    held_lower: Figure
    held_upper: Figure
    tight: Figure = Field(description="Their median, as a share of the life that was left.")
    warned: Figure = Field(description="The share of failures at which a warning stood.")
    warned_lower: Figure
    warned_upper: Figure
    missed_failures: int
    warning_hours: Figure = Field(description="The median, of those that had a warning.")
    shortest_warning_hours: Figure
    false_alarms: int
    false_alarms_a_year: Figure = Field(description="For each asset.")
    useful: Figure = Field(description="The share of marked alarms that were marked useful.")
    useful_lower: Figure
    useful_upper: Figure
    recent_failures: list[ScoredFailure] = Field(description="The latest 20, newest first.")
    alarms: list[AlarmMarks]


@router.get("/scorecard", tags=["failure history"])
async def scorecard(context: TheContext) -> list[ScorecardResponse]:
    """How the forecasts and alarms that were issued have turned out, for each equipment type."""
    return [
        ScorecardResponse(**card.totals, recent_failures=card.recent_failures, alarms=card.alarms)
        for card in await context.scorecards()
    ]
