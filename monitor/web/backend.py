"""The web side's interface to the daemon. Any thread may call, and any call may block."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from monitor.config.settings import Config
from monitor.engine.alarms.model import Alarm, AlarmChange, IssuedAlarm
from monitor.engine.alarms.table import AlarmTable
from monitor.engine.evaluate.detail import Detail
from monitor.engine.history.review import Review
from monitor.engine.maintenance.latest import PlantOutlook
from monitor.engine.readings import Event
from monitor.engine.scorecard.card import Scorecard
from monitor.health import Check
from monitor.ingest.rejections import Rejections
from monitor.store.database import Store
from monitor.store.models import ModelStatus
from monitor.store.series import SeriesLog
from monitor.web.events import AmendedEvent
from monitor.web.reloads import Reloads

Row = Mapping[str, Any]
AlarmAction = Callable[[AlarmTable, float], list[AlarmChange]]
AlarmChoice = Callable[[Store], list[IssuedAlarm]]


class Backend(Protocol):
    """The running daemon, as the web side sees it.

    Actions raise InputError when they make no sense, and StoreError if they are not on disk.
    """

    @property
    def config(self) -> Config: ...

    @property
    def store(self) -> Store:
        """The store, for reading the journal of alarms and the events."""

    @property
    def series(self) -> SeriesLog: ...

    @property
    def rejections(self) -> Rejections: ...

    @property
    def reloads(self) -> Reloads: ...

    def now(self) -> float:
        """The time by the engine's clock."""

    def checks(self) -> list[Check]: ...

    def assets(self) -> Sequence[Row]:
        """The latest row of every asset, in no order."""

    def outlook(self) -> PlantOutlook:
        """What the schedule is made from. Raises MonitorError until every asset is in it."""

    def details(self, asset: str) -> list[Detail]:
        """An asset's present detail, once for each equipment type that has the name."""

    def reviews(self) -> Mapping[str, Review]:
        """The latest review of each equipment type's failure history."""

    def scorecards(self) -> list[Scorecard]:
        """Each equipment type's, worked out anew. This never waits for the engine."""

    def models(self) -> list[ModelStatus]:
        """Which model each equipment type uses. This never waits for the engine."""

    def alarms(self) -> list[Alarm]:
        """Every alarm that is not normal."""

    def act(self, action: AlarmAction) -> list[AlarmChange]:
        """Call `action` with the alarm table and the time, and commit the changes it returns."""

    def mark(self, choose: AlarmChoice, who: str, why: str, *, useful: bool) -> list[AlarmChange]:
        """Mark the alarms that `choose` finds in the store, and give the journal's entries."""

    def record(self, event: Event) -> bool:
        """Store an event and, if its time has come, apply it. False if it was on record."""

    def amend(
        self, number: int, changes: Mapping[str, Any] | None, who: str, why: str
    ) -> AmendedEvent:
        """Give an event's fields the values in `changes` or, with None, withdraw it."""

    def rename(self, asset: str, name: str) -> None: ...

    def retire(self, asset: str, who: str) -> None: ...
