"""Alarm kinds, severities, states and changes, after ISA-18.2."""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from typing import Any, NamedTuple


class Kind(StrEnum):
    LIMIT = "limit"
    WITHDRAW = "withdraw"
    FORECAST = "forecast"
    TOLERANCE = "tolerance"
    RELIABILITY = "reliability"
    ANOMALY = "anomaly"
    DEVIATION = "deviation"
    SENSOR = "sensor"
    RECOVERY = "recovery"  # back at the healthy level with no repair on record
    WORSE_THAN_FLEET = "worse_than_fleet"
    RISING_FLOW = "rising_flow"
    NORM = "norm"
    SYSTEM = "system"  # the monitor's own trouble; `contour` names the part
    ALL = "all"  # never raised: takes a whole contour, or with no contour an asset, out of service


FOREWARNINGS = (Kind.FORECAST, Kind.WITHDRAW)  # the kinds that are scored as a failure's warning


class Severity(StrEnum):
    ADVISORY = "advisory"
    WARNING = "warning"
    CRITICAL = "critical"

    @property
    def rank(self) -> int:
        return _RANKS[self]


_RANKS = {severity: rank for rank, severity in enumerate(Severity)}


class AlarmKey(NamedTuple):
    """The identity of an alarm.

    `contour` is empty for an asset's alarm, and `asset` too for a whole equipment type's.
    """

    equipment: str
    asset: str
    contour: str
    kind: Kind

    @property
    def place(self) -> str:
        """Where the alarm is, as a person says it: "pump-7 bearing_temp"."""
        return f"{self.asset or self.equipment} {self.contour}".strip()


class Presence(Enum):
    PRESENT = auto()
    ABSENT = auto()
    UNSURE = auto()  # inside the deadband, or no data: the alarm stays as it is
    STOPPED = auto()  # the machine is not running: the alarm is suppressed


@dataclass(frozen=True)
class Observation:
    """What one evaluation saw of one alarm's condition, with deadband and delays applied."""

    key: AlarmKey
    verdict: Presence
    severity: Severity = Severity.WARNING
    message: str = ""
    # When the condition was last met, by the readings' time. One that came and went between two
    # evaluations is PRESENT with this set, and is news only if later than any told before.
    happened: float | None = None
    over: bool = False  # it came and went: raise it if it is news, else treat it as ABSENT


class AlarmState(StrEnum):
    NORMAL = "normal"
    UNACKNOWLEDGED = "unacknowledged"
    ACKNOWLEDGED = "acknowledged"
    RETURNED = "returned"  # to normal, and nobody has acknowledged it
    SHELVED = "shelved"
    SUPPRESSED = "suppressed"
    OUT_OF_SERVICE = "out_of_service"


ACTIVE = (AlarmState.UNACKNOWLEDGED, AlarmState.ACKNOWLEDGED)


class Change(StrEnum):
    RAISED = "raised"
    ESCALATED = "escalated"
    CLEARED = "cleared"
    CLOSED = "closed"  # taken off the list, when its condition had already cleared
    ACKNOWLEDGED = "acknowledged"
    SHELVED = "shelved"
    UNSHELVED = "unshelved"
    SUPPRESSED = "suppressed"
    UNSUPPRESSED = "unsuppressed"
    OUT_OF_SERVICE = "out_of_service"
    IN_SERVICE = "in_service"
    RENAMED = "renamed"
    # These two occur in the journal alone, with `Kind.ALL`.
    EVENT_WITHDRAWN = "event_withdrawn"
    EVENT_CORRECTED = "event_corrected"
    # So do these two, with the alarm's own kind.
    MARKED_USEFUL = "marked_useful"
    MARKED_NOT_USEFUL = "marked_not_useful"
    # These two occur in notifications, and never in the journal.
    REPEATED = "repeated"
    REPLACED = "replaced"


@dataclass(frozen=True, slots=True)
class Alarm:
    key: AlarmKey
    severity: Severity = Severity.ADVISORY  # the highest since it was raised
    message: str = ""
    raised: float | None = None
    present: bool = False  # whether its condition is held to be present
    acknowledged: bool = True
    suppressed: bool = False
    shelved_until: float | None = None
    out_of_service: bool = False
    covered: bool = False  # its contour or asset is out of service
    who: str = ""  # of the last action on it
    why: str = ""
    happened: float | None = None
    gone: float | None = None  # since when its condition has been absent
    returns: int = 0  # how often in a row it has come back soon after clearing

    @property
    def state(self) -> AlarmState:
        if self.out_of_service or self.covered:
            return AlarmState.OUT_OF_SERVICE
        if self.shelved_until is not None:
            return AlarmState.SHELVED
        if self.suppressed:
            return AlarmState.SUPPRESSED
        if self.present:
            return AlarmState.ACKNOWLEDGED if self.acknowledged else AlarmState.UNACKNOWLEDGED
        return AlarmState.NORMAL if self.acknowledged else AlarmState.RETURNED

    @property
    def set_aside(self) -> bool:
        """Whether a person has shelved it or taken it out of service."""
        return self.out_of_service or self.covered or self.shelved_until is not None


class IssuedAlarm(NamedTuple):
    """One time that the daemon raised an alarm."""

    number: int
    key: AlarmKey
    severity: Severity  # when it was raised
    raised: float
    issued: float  # later than that, if an import found it
    cleared: float  # infinite while it stands
    closed: bool  # it was cleared by an event or the like, and not by its readings
    useful: bool | None  # as an operator has marked it


CHANGE_COLUMNS = (
    *("time", "equipment", "asset", "contour", "kind"),
    *("severity", "change", "message", "state", "who", "why"),
)


@dataclass(frozen=True, slots=True)
class AlarmChange:
    time: float
    key: AlarmKey
    severity: Severity
    change: Change
    message: str
    state: AlarmState  # after the change
    who: str = ""
    why: str = ""
    formerly: AlarmKey | None = None  # when it is renamed
    found: float | None = None  # when an import brought it to light, after its `time`

    def values(self) -> tuple[Any, ...]:
        """In the order of `CHANGE_COLUMNS`."""
        what = (self.severity, self.change, self.message, self.state)
        return (self.time, *self.key, *what, self.who, self.why)

    def row(self) -> dict[str, Any]:
        return dict(zip(CHANGE_COLUMNS, self.values(), strict=True))
