"""One route's queue: on disk, with a copy in memory that knows how long each notice has waited."""

import itertools
import math
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Mapping

from monitor.engine.alarms.model import AlarmChange, AlarmKey, Change, Severity
from monitor.engine.alarms.routing import CALLS
from monitor.outputs.notify.messages import group
from monitor.store import notices
from monitor.store.database import Store

MOST_WAITING = 100_000
QUIET = 1.0  # seconds without a new notice, after which everything goes
# How long a message may wait for quiet, so that a flood goes out as one.
_CRITICAL = 0.7
_CRITICAL_IN_A_FLOOD = 5.0
_LONGEST = 15.0


class SendQueue:
    """The notices that wait on one route. Times are seconds on a monotonic clock."""

    def __init__(self, store: Store, route: str) -> None:
        self.waiting: dict[int, AlarmChange] = {}
        self._store = store
        self._route = route
        self._arrived: dict[int, float] = {}
        self._newest = 0
        self._quiet_at = -math.inf
        self._undeleted: list[int] = []
        self._unstored = deque[tuple[float, float, AlarmChange]]()  # when each came, and is due
        self.stored_at = -math.inf  # when the store last held everything
        self._unstored_numbers = itertools.count(-1, -1)

    def add_unstored(self, changes: Iterable[AlarmChange], now: float, wait: float) -> None:
        """Queue changes that the store cannot take. Any thread may call this."""
        self._unstored.extend((now, now + wait, change) for change in changes)

    def refresh(self, now: float) -> None:
        new = notices.waiting_notices(self._store, self._route, self._newest)
        self._newest = max(new, default=self._newest)
        while self._unstored and self._unstored[0][1] <= now:
            came, due, change = self._unstored.popleft()
            if not came <= self.stored_at < due:  # or else the store has seen to it
                new[next(self._unstored_numbers)] = change
        if new:
            self.waiting |= new
            self._arrived |= dict.fromkeys(new, now)
            self._quiet_at = now + QUIET
            if any(change.change is Change.REPEATED for change in new.values()):
                self.remove(self._needless_reminders())

    def ready(
        self, now: float, records: Mapping[int, Hashable], *, busy: bool = False
    ) -> list[list[int]]:
        """The messages that have waited enough. `busy`: the route has just sent several.

        Alarms with different `records` of failure are kept apart, so that one that the receiver
        cannot take holds up no other. An alarm's own changes always stay together, in order.
        """
        record_of: dict[AlarmKey, Hashable] = {}
        parts: defaultdict[Hashable, dict[int, AlarmChange]] = defaultdict(dict)
        for number, change in self.waiting.items():
            parts[record_of.setdefault(change.key, records.get(number))][number] = change
        return [
            numbers
            for part in parts.values()
            for numbers in group(part)
            if now
            >= min(self._quiet_at, self._arrived[numbers[0]] + self._longest_wait(numbers, busy))
        ]

    def excess(self) -> list[int]:
        """What must go for the queue to keep its bound: the mildest, and of those the oldest."""
        over = len(self.waiting) - MOST_WAITING
        if over <= 0:
            return []
        return sorted(self.waiting, key=lambda number: self.waiting[number].severity.rank)[:over]

    def remove(self, numbers: Iterable[int]) -> None:
        """Remove notices from memory now, so a full disk repeats none. `flush` deletes them."""
        for number in numbers:
            del self.waiting[number], self._arrived[number]
            self._undeleted.append(number)

    def flush(self) -> None:
        if self._undeleted:
            notices.drop_notices(self._store, self._undeleted)
            self._undeleted.clear()

    def _needless_reminders(self) -> list[int]:
        """Reminders of what is itself still waiting, which would pile up in an outage."""
        needless = []
        calling: dict[AlarmKey, bool] = {}
        for number, change in self.waiting.items():
            if change.change is Change.REPEATED and calling.get(change.key):
                needless.append(number)
            calling[change.key] = change.change in CALLS
        return needless

    def _longest_wait(self, numbers: list[int], busy: bool) -> float:
        changes = [self.waiting[number] for number in numbers]
        if not any(c.severity is Severity.CRITICAL and c.change in CALLS for c in changes):
            return _LONGEST
        flood = busy or len({change.key[:2] for change in changes}) > 1
        return _CRITICAL_IN_A_FLOOD if flood else _CRITICAL
