"""The API's request bodies."""

from typing import Annotated, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from monitor.engine.alarms.model import AlarmKey, Kind
from monitor.engine.readings import EventKind
from monitor.errors import InputError
from monitor.event_words import kind_of
from monitor.web.events import LONGEST_NOTE

Words = Annotated[str, Field(max_length=LONGEST_NOTE)]


class _Request(BaseModel):
    # A misspelt key would widen a selection, or end the wrong life.
    model_config = ConfigDict(extra="forbid")


class _Signed(_Request):
    who: Words = Field(
        "", description="For the record, after a named account's own. Default: the login, or `api`."
    )


class AlarmRequest(_Signed):
    """A selection of alarms. A key that is left out matches anything."""

    equipment: Words | None = None
    asset: Words | None = None
    contour: Words | None = Field(None, description="Empty for the asset's own alarms.")
    kind: Kind | None = None
    also: list[tuple[Words, Kind]] = Field(
        [], description="Further alarms of the same assets, each as its contour and kind."
    )
    why: Words = ""

    @property
    def _wanted(self) -> tuple[str | None, ...]:
        return self.equipment, self.asset, self.contour, self.kind

    def matches(self, key: AlarmKey) -> bool:
        fits = [wanted in (None, own) for wanted, own in zip(self._wanted, key, strict=True)]
        return all(fits[:2]) and (all(fits[2:]) or (key.contour, key.kind) in self.also)

    @model_validator(mode="after")
    def _selects(self) -> Self:
        if not any(self._wanted):
            raise ValueError("say which alarms: give an asset, contour, kind or equipment type")
        return self


class ShelveRequest(AlarmRequest):
    duration: Words = Field(examples=["8h", "2d"])


class MarkRequest(AlarmRequest):
    useful: bool
    time: Words | None = Field(
        None,
        description="When the alarms stood: ISO 8601, in `[alarms] timezone` if it has no offset. "
        "Default: now.",
    )


def _kind(word: object) -> object:
    try:
        return kind_of(word) if isinstance(word, str) else word
    except InputError as error:
        raise ValueError(str(error)) from None


_Kind = Annotated[
    EventKind, BeforeValidator(_kind), Field(description="Or a word for it, such as `repair`.")
]


class EventRequest(_Signed):
    asset: Words
    event: _Kind
    time: Words | None = Field(
        None,
        description="ISO 8601, in `[alarms] timezone` if it has no offset. Default: now.",
        examples=["2026-04-03T14:30:00Z"],
    )
    contour: Words = Field("", description="Default: the whole asset.")
    mode: Words = ""
    note: Words = ""


class WithdrawRequest(_Signed):
    id: int = Field(strict=True, description="As `GET /events` gives it.")
    why: Words


class CorrectRequest(WithdrawRequest):
    """A key that is left out stays as it is."""

    asset: Words | None = None
    event: _Kind | None = None
    time: Words | None = Field(None, description="As for recording one.")
    contour: Words | None = Field(None, description="Empty for the whole asset.")
    mode: Words | None = None
    note: Words | None = None


class RenameRequest(_Request):
    asset: Words
    name: Words


class ReloadRequest(_Signed):
    pass


class RetireRequest(_Signed):
    asset: Words
