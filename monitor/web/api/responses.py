"""The API's response bodies. Times are ISO 8601, and what does not exist is null."""

from dataclasses import asdict
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Generic, Literal, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, Field, create_model

from monitor.engine.alarms import model
from monitor.engine.evaluate.fields import FIELDS, STATES
from monitor.engine.readings import Event, EventKind
from monitor.engine.state.amendment import Precision
from monitor.ingest.rejections import Reason
from monitor.store.models import ModelSource
from monitor.web.events import AmendedEvent

_Item = TypeVar("_Item")

Text = Annotated[str | None, BeforeValidator(lambda text: text or None)]
Figure = float | None  # NaN becomes null too


class Problem(BaseModel):
    detail: str


class Page(BaseModel, Generic[_Item]):
    total: int = Field(description="How many match, on all pages.")
    items: list[_Item]


class _Row(BaseModel):
    time: datetime
    equipment: str
    asset: str
    contour: str | None = None


if TYPE_CHECKING:
    StateName = str
    Result = _Row
else:
    StateName = Literal[STATES]
    _REQUIRED = {"state": StateName, "state_code": int}
    Result = create_model(
        "Result",
        __base__=_Row,
        __doc__="One evaluation of a contour or, with no `contour`, of an asset.",
        **{
            field.name: (
                _REQUIRED.get(field.name, field.kind | None),
                Field(... if field.name in _REQUIRED else None, description=f"{field.meaning}."),
            )
            for field in FIELDS
        },
    )


class AssetResult(Result):
    alarm: model.Severity | None = Field(description="Of the worst active alarm.")


class Asset(AssetResult):
    contours: list[Result]


class _OfAlarm(BaseModel):
    equipment: Text = Field(description="Null for the monitor's own alarms.")
    asset: Text = Field(description="Null for those too, and for a whole equipment type's.")
    contour: Text
    kind: model.Kind
    severity: model.Severity
    state: model.AlarmState
    message: str
    who: Text
    why: Text


class AlarmResponse(_OfAlarm):
    raised: datetime | None
    shelved_until: datetime | None

    @classmethod
    def of(cls, alarm: model.Alarm) -> Self:
        return cls.model_validate({**asdict(alarm), **alarm.key._asdict(), "state": alarm.state})


class AlarmChangeResponse(_OfAlarm):
    time: datetime
    change: model.Change

    @classmethod
    def of(cls, change: model.AlarmChange) -> Self:
        return cls.model_validate(change.row())


class EventResponse(BaseModel):
    id: int = Field(description="By which it is withdrawn or corrected.")
    time: datetime
    asset: str
    event: EventKind
    contour: Text
    mode: Text
    note: Text
    who: Text

    @classmethod
    def of(cls, event: Event) -> Self:
        return cls.model_validate({**asdict(event), "event": event.kind})


class Recorded(EventResponse):
    new: bool = Field(description="False if it was on record, which then stays as it was.")


class Amended(EventResponse):
    """The event as it is now or, if it was withdrawn, as it was."""

    precision: Precision = Field(description="How near the trend is to what it would have been.")
    message: str

    @classmethod
    def of_result(cls, result: AmendedEvent) -> Self:
        event = dict(EventResponse.of(result.new or result.old))
        return cls(**event, precision=result.precision, message=result.message)


class Reloaded(BaseModel):
    changed: list[str] = Field(description="The keys that differ, without their values.")
    history: list[str] = Field(description="What was dropped, restarted or renamed.")
    warnings: list[str] = Field(description="Such as the parts of a model that no longer fit.")


class _History(BaseModel):
    equipment: str
    conclusion: str
    failures: int
    operating_hours: Figure
    rate_per_1000h: Figure
    mtbf_hours: Figure
    norm_probability: Figure


class FleetHistory(_History):
    assets: int
    mtbf_lower_hours: Figure
    mtbf_upper_hours: Figure
    weibull_shape: Figure
    weibull_scale_hours: Figure
    b10_hours: Figure


class AssetHistory(_History):
    asset: str
    age_hours: Figure
    rate_ratio: Figure
    history_reliability: Figure


class ModelResponse(BaseModel):
    equipment: str
    source: ModelSource = Field(description="A file that the config names, the daemon, or none.")
    reason: str
    adopted: datetime | None = Field(description="When the daemon took up its own model.")
    tried: datetime | None = Field(description="When it last tried to learn one.")
    refusal: Text = Field(description="What it did not adopt then, and why.")


class RejectionResponse(BaseModel):
    time: datetime
    reason: Reason
    topic: str
    tag: Text
    detail: str
    payload: str


class RejectionsResponse(BaseModel):
    counts: dict[Reason, int]
    samples: list[RejectionResponse]
