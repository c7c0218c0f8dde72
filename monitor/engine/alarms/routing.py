"""Which alarm changes one route is told of, and when."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from monitor.engine.alarms.model import AlarmChange, AlarmKey, AlarmState, Change, Kind, Severity
from monitor.words import duration

CALLS = (Change.RAISED, Change.ESCALATED, Change.UNSHELVED, Change.IN_SERVICE, Change.REPEATED)
_ENDS = (Change.CLEARED, Change.SHELVED, Change.OUT_OF_SERVICE)
# The stages of one decay. Other kinds, such as a failed sensor, are news of their own.
STAGES = {
    Kind.DEVIATION: 0,
    Kind.ANOMALY: 0,
    Kind.TOLERANCE: 1,
    Kind.RELIABILITY: 1,
    Kind.FORECAST: 1,
    Kind.WITHDRAW: 2,
    Kind.LIMIT: 3,
}


@dataclass(frozen=True)
class Policy:
    equipment: tuple[str, ...] = ()  # an empty filter lets everything through
    assets: tuple[str, ...] = ()
    kinds: tuple[Kind, ...] = ()
    severity: Severity = Severity.ADVISORY
    after: float = 0.0
    repeat: float = math.inf
    follow_up: tuple[Change, ...] = (Change.CLEARED,)
    mirror: bool = False  # the receiver holds each alarm until it is told of its end
    anomalies: bool = True  # also those that are only advisory
    alarms: bool = True  # or else the route takes only the summary

    def follows(self, key: AlarmKey, severity: Severity) -> bool:
        return (
            self.alarms
            and severity.rank >= self.severity.rank
            and (self.anomalies or (key.kind, severity) != (Kind.ANOMALY, Severity.ADVISORY))
            and (not self.kinds or key.kind in self.kinds)
            and self.covers(key.equipment, key.asset)
        )

    def covers(self, equipment: str, asset: str) -> bool:
        return (not self.equipment or equipment in self.equipment) and (
            not self.assets or any(fnmatchcase(asset, name) for name in self.assets)
        )


@dataclass(frozen=True, slots=True)
class Case:
    """A present alarm, as one route knows it."""

    key: AlarmKey
    severity: Severity
    message: str
    state: AlarmState
    cause: Change  # what last made it need attention
    since: float  # when it began to need attention
    told: Severity | None = None
    told_at: float | None = None
    due: float | None = None  # when to look at it again

    def notice(self, change: Change, now: float, why: str = "") -> AlarmChange:
        return AlarmChange(now, self.key, self.severity, change, self.message, self.state, "", why)

    def as_told(self, change: Change, now: float) -> AlarmChange:
        """With the severity that the route knows, which lags while an escalation waits."""
        return replace(self.notice(change, now), severity=self.told or self.severity)

    def replaces(self, other: "Case") -> bool:
        mine, theirs = STAGES.get(self.key.kind), STAGES.get(other.key.kind)
        if mine is None or theirs is None:
            return False
        return (self.severity.rank, mine) > (other.severity.rank, theirs)


def next_call(policy: Policy, case: Case, contour: Iterable[Case]) -> tuple[float, Change]:
    """When the route should next hear of `case`, which may be never, and for what reason."""
    if case.state is not AlarmState.UNACKNOWLEDGED or any(c.replaces(case) for c in contour):
        return math.inf, case.cause
    if case.told is not case.severity or case.told_at is None:
        return case.since + policy.after, case.cause
    return case.told_at + policy.repeat, Change.REPEATED


class Router:
    """Takes some of a route's cases through one moment, and collects the `notices` to send."""

    def __init__(self, policy: Policy, cases: Iterable[Case], now: float) -> None:
        """`cases` must hold all of the route's on each contour that will be touched."""
        self.notices: list[AlarmChange] = []
        self._policy = policy
        self._now = now
        self._contours: defaultdict[tuple[str, ...], dict[AlarmKey, Case]] = defaultdict(dict)
        self._heard: dict[AlarmKey, AlarmChange] = {}  # and not yet reviewed
        for case in cases:
            self._contours[case.key[:3]][case.key] = case

    @property
    def cases(self) -> list[Case]:
        return [case for contour in self._contours.values() for case in contour.values()]

    def hear(self, changes: Iterable[AlarmChange]) -> None:
        """Take the changes, then add the calls that are due."""
        for change in changes:
            if change.change is Change.CLEARED and change.key in self._heard:
                self._review(self._contours[change.key[:3]])  # a brief alarm is still told
            self._apply(change)
        for contour in self._contours.values():
            self._review(contour)

    def drop_unfollowed(self) -> None:
        for case in self.cases:
            if not self._policy.follows(case.key, case.severity):
                self._withdrawn(self._contours[case.key[:3]].pop(case.key))

    def _apply(self, change: AlarmChange) -> None:
        key, contour = change.key, self._contours[change.key[:3]]
        case = self._moved(change.formerly, key) if change.formerly else contour.pop(key, None)
        if case and case.told:
            self._follow_up(case, change)
        if change.change is Change.CLEARED or not self._policy.follows(key, change.severity):
            return
        if case is None:
            if change.change not in (Change.RAISED, Change.ESCALATED):
                return
            case = Case(key, change.severity, "", change.state, change.change, self._now)
        if change.change in CALLS:
            self._heard[key] = change
            case = replace(case, cause=change.change, since=self._ignored_since(case, contour))
        contour[key] = replace(
            case,
            severity=change.severity,
            message=change.message,
            state=change.state,
            told=None if change.change in _ENDS else case.told,
        )

    def _ignored_since(self, case: Case, contour: dict[AlarmKey, Case]) -> float:
        """An alarm that gets worse while nobody answers does not put off its escalation."""
        related = [case, *(other for other in contour.values() if case.replaces(other))]
        waits = (c.since for c in related if c.state is AlarmState.UNACKNOWLEDGED)
        return min(waits, default=self._now)

    def _follow_up(self, case: Case, change: AlarmChange) -> None:
        if self._policy.mirror:
            if change.change in _ENDS:
                self.notices.append(replace(change, severity=case.told or change.severity))
        elif change.change in self._policy.follow_up:
            self.notices.append(change)

    def _moved(self, old: AlarmKey, new: AlarmKey) -> Case | None:
        case = self._contours[old[:3]].pop(old, None)
        return case and replace(self._withdrawn(case), key=new)

    def _withdrawn(self, case: Case) -> Case:
        """End what a mirror holds of `case`. Other receivers hold nothing."""
        if not (self._policy.mirror and case.told):
            return case
        self.notices.append(case.as_told(Change.REPLACED, self._now))
        return replace(case, told=None)

    def _review(self, contour: dict[AlarmKey, Case]) -> None:
        now = self._now
        for key, case in contour.items():
            if max(case.since, case.told_at or 0) > now:  # the clock was set back
                case = replace(case, since=now, told_at=case.told_at and now)
            due, reason = next_call(self._policy, case, contour.values())
            heard = self._heard.pop(key, None)
            if due <= now:
                case = self._withdrawn(case) if reason is not Change.REPEATED else case
                why = "" if heard else f"unacknowledged for {duration(now - case.since)}"
                self.notices.append(heard or case.notice(reason, now, why))
                case = replace(case, told=case.severity, told_at=now)
                due = now + self._policy.repeat
            contour[key] = replace(case, due=due if due < math.inf else None)
        for key, case in contour.items():
            if any(other.told and other.replaces(case) for other in contour.values()):
                contour[key] = self._withdrawn(case)
