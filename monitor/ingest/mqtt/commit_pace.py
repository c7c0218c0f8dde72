"""How long ingest waits for more messages before it commits those that it has.

A commit writes some kilobytes however little it holds, so messages should share one. But a broker
sends only a window of messages ahead of their acknowledgements, and does not say how many. To wait
on a full window is to wait for nothing, while the broker's queue grows.
"""

import math

INTERVAL = 0.25  # seconds between commits, and so the most that this adds to an alarm's delay
_BURST = 20  # commits that need not wait after a lull
_USUAL_WINDOW = 20  # Mosquitto's default. It sometimes sends more, so more is never relied on
_QUIET = 0.05  # a queue of 1,000, Mosquitto's default, covers this at 20,000 messages a second
_REST = 50 * _QUIET  # so a full window stands idle for a fiftieth of the time


class CommitPace:
    """The pace of one connection. Times are those of a monotonic clock."""

    def __init__(self) -> None:
        self._due = -math.inf  # of the next commit
        self._window = 1  # the broker has shown that its window is this large at least
        self._resting_until = -math.inf
        self._quiet_at = math.inf

    def wait_until(self, now: float, unacknowledged: int) -> float:
        """When to commit if no further message comes. Ask whenever some have just come."""
        self._window = min(max(self._window, unacknowledged), _USUAL_WINDOW)
        self._quiet_at = math.inf
        if unacknowledged < self._window:
            return self._due
        if now < self._resting_until:
            return now
        # The window may be full. The only way to know is to see whether more come.
        self._quiet_at = now + _QUIET
        return min(self._due, self._quiet_at)

    def committing(self, now: float) -> None:
        if now >= self._quiet_at:
            self._resting_until = now + _REST
        self._due = min(max(self._due, now - _BURST * INTERVAL), now) + INTERVAL
