"""When one route's summary is due, and the one that waits to go out."""

import threading
from datetime import tzinfo

from monitor.config.notify import Route
from monitor.engine.summary.model import Summary
from monitor.engine.summary.times import SummaryTimes
from monitor.store.database import Store
from monitor.store.summaries import LastSummary, last_summary, save_last_summary
from monitor.words import DAY

# A clock that is set back by less is waited for. By more, it may never have been right.
_LONGEST_WAIT = DAY


class SummaryQueue:
    """Holds one summary at most: the next replaces it, and covers its period too.

    The store knows only of the last that went out. So one that was waiting at a stop is due again
    at the start, and a full disk holds none back.
    """

    def __init__(self, route: Route, store: Store, zone: tzinfo, now: float) -> None:
        self.route, self.covers = route.identity, route.policy.covers
        self.times = SummaryTimes.of(route.summary, zone)
        self.waiting: Summary | None = None
        self._store, self._lock = store, threading.Lock()
        self._saved = last_summary(store, self.route)
        self._last = self._saved or self._as_if_sent(now)
        self._made = self._last.made  # of the newest, which may be waiting
        self._set_back: LastSummary | None = None  # stands in while the clock is far behind

    def is_due(self, now: float) -> bool:
        with self._lock:
            if now >= self._made:
                self._set_back = None
            elif (self._set_back.made if self._set_back else self._made) - now > _LONGEST_WAIT:
                self._set_back = self._as_if_sent(now)
            made = self._set_back.made if self._set_back else self._made
            return self.times.next_after(made) <= now

    def since(self, now: float) -> float:
        """The start of the period for the summary that is due."""
        with self._lock:
            if self._last.since < now:
                return self._last.since
            return self.times.latest_by(self.times.latest_by(now) - 1)

    def put(self, summary: Summary) -> None:
        with self._lock:
            self.waiting, self._made, self._set_back = summary, summary.time.timestamp(), None

    def remove(self, summary: Summary, *, delivered: bool) -> None:
        with self._lock:
            made = summary.time.timestamp()
            self._last = LastSummary(made, made if delivered else self._last.since)
            if self.waiting is summary:
                self.waiting = None

    def flush(self) -> None:
        if (last := self._last) != self._saved:
            save_last_summary(self._store, self.route, last)
            self._saved = last

    def _as_if_sent(self, now: float) -> LastSummary:
        latest = self.times.latest_by(now)
        return LastSummary(latest, latest)
