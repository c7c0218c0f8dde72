"""Groups the alarms that tell of one problem, so that a list gives it one row."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from monitor.engine.alarms.model import ACTIVE, AlarmKey, AlarmState, Kind, Severity
from monitor.engine.alarms.routing import STAGES

TO_ACKNOWLEDGE = (AlarmState.UNACKNOWLEDGED, AlarmState.RETURNED)
STANDING = (*TO_ACKNOWLEDGE, AlarmState.ACKNOWLEDGED)
_TIES = {kind: place for place, kind in enumerate(STAGES)}  # within a stage, the later says more


class Groupable(Protocol):
    @property
    def key(self) -> AlarmKey: ...

    @property
    def severity(self) -> Severity: ...

    @property
    def state(self) -> AlarmState: ...


_Alarm = TypeVar("_Alarm", bound=Groupable)


@dataclass(frozen=True)
class AlarmGroup(Generic[_Alarm]):
    """The alarms of one problem, the gravest first."""

    alarms: Sequence[_Alarm]

    @property
    def gravest(self) -> _Alarm:
        return self.alarms[0]

    @property
    def others(self) -> Sequence[_Alarm]:
        return self.alarms[1:]

    @property
    def also(self) -> list[tuple[str, Kind]]:
        """The others, as a request to the API names them."""
        return [(alarm.key.contour, alarm.key.kind) for alarm in self.others]

    @property
    def state(self) -> AlarmState:
        """It awaits a person for as long as any of its alarms does."""
        states = {alarm.state for alarm in self.alarms}
        return next((state for state in TO_ACKNOWLEDGE if state in states), self.gravest.state)


def grouped(alarms: Iterable[_Alarm]) -> list[AlarmGroup[_Alarm]]:
    """The stages of a contour's decay are one problem. Groups keep the order of their first alarms.

    An asset's own stages, such as its reliability, follow from its most decayed contour, and go
    with that. An alarm that is set aside is only grouped with others that are so in the same way.
    """
    by_asset: dict[tuple[str, str, AlarmState], list[_Alarm]] = defaultdict(list)
    places: dict[AlarmKey, int] = {}
    groups: list[list[_Alarm]] = []
    for place, alarm in enumerate(alarms):
        places[alarm.key] = place
        if alarm.key.kind in STAGES:
            state = STANDING[0] if alarm.state in STANDING else alarm.state
            by_asset[alarm.key.equipment, alarm.key.asset, state].append(alarm)
        else:
            groups.append([alarm])
    for stages in by_asset.values():
        stages.sort(key=_gravity, reverse=True)
        decayed = next((a.key.contour for a in stages if a.key.contour and STAGES[a.key.kind]), "")
        by_contour = defaultdict(list)
        for alarm in stages:
            by_contour[alarm.key.contour or decayed].append(alarm)
        groups += by_contour.values()
    groups.sort(key=lambda group: min(places[alarm.key] for alarm in group))
    return [AlarmGroup(group) for group in groups]


def _gravity(alarm: Groupable) -> tuple[bool, int, int, bool, int]:
    """What is present comes before what has passed, and a contour's alarm before its asset's."""
    contour, kind = alarm.key[2:]
    return alarm.state in ACTIVE, alarm.severity.rank, STAGES[kind], bool(contour), _TIES[kind]
