"""Delivers one route's queue, in a thread of its own, so that no receiver waits on another."""

import logging
import math
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import tzinfo

from monitor.health import Check
from monitor.outputs.notify.channels.base import (
    DeliveryError,
    NotifyChannel,
    RefusedError,
    TooLargeError,
)
from monitor.outputs.notify.decisions import RouteDecisions
from monitor.outputs.notify.messages import Notification
from monitor.outputs.notify.queue import SendQueue
from monitor.outputs.notify.retry import RetryState
from monitor.outputs.notify.summary_message import MOST_LINES, summary_message
from monitor.outputs.notify.summary_queue import SummaryQueue
from monitor.store.database import StoreError
from monitor.words import MINUTE, counted

log = logging.getLogger(__name__)

RENEW_EVERY = MINUTE
_IDLE, _GATHERING = 1.0, 0.1
_BUSY_MESSAGES, _BUSY_SECONDS = 3, 10.0
_SUMMARY = 0  # its number among the notices, none of which has that


class Sender:
    def __init__(
        self,
        name: str,
        decisions: RouteDecisions,
        summaries: SummaryQueue | None,
        channel: NotifyChannel,
        zone: tzinfo,
        clock: Callable[[], float],
    ) -> None:
        self.name = name
        self.decisions, self.summaries = decisions, summaries
        self.woken = threading.Event()
        self._channel = channel
        self._most_changes = channel.most_changes
        self._most_lines = MOST_LINES
        self._zone = zone
        self._clock = clock
        self.queue = SendQueue(decisions.store, decisions.route)
        self._counts = Counter({"sent_total": 0, "failed_total": 0, "dropped_total": 0})
        self._trouble = ""
        self._retry = RetryState()
        self._renew_at = -math.inf
        self._sent_at = deque([-math.inf], maxlen=_BUSY_MESSAGES)
        self._caught_up = False
        self._detached = False
        self._working = threading.Lock()  # held except while waiting or sending

    def check(self) -> Check:
        waiting = len(self.queue.waiting)
        summary = " and a summary" if self.summaries and self.summaries.waiting else ""
        detail = f"{self._trouble or 'Ready'}; {counted(waiting, 'alarm change')}{summary} waiting."
        return Check(self.name, not self._trouble, detail, {**self._counts, "waiting": waiting})

    def run(self, stop: threading.Event) -> None:
        with self._working:
            while not stop.is_set():
                self.woken.clear()
                try:
                    self._work(stop)
                except _DetachedError:
                    return
                except StoreError as error:
                    log.debug("%s: %s", self.name, error)  # the daemon reports the store
                retry_in = self._retry.retry_at - time.monotonic()
                gathering = self.queue.waiting and retry_in < _IDLE
                with self._unlocked():
                    self.woken.wait(_GATHERING if gathering else _IDLE)

    def detach(self) -> None:
        """Stop the sender from using the store, even when a hung send returns."""
        with self._working:
            self._detached = True

    def _work(self, stop: threading.Event) -> None:
        queue = self.queue
        queue.refresh(time.monotonic())
        if excess := queue.excess():
            self._drop(excess, "the queue is full")
        # Sending comes before writing, which a full disk prevents.
        try:
            if time.monotonic() >= self._retry.retry_at and not self._deliver():
                self._renew(stop)
        except DeliveryError as error:
            self._failed([], error)
        queue.flush()
        if self.summaries:
            self.summaries.flush()
        if not self._caught_up:
            self.decisions.catch_up(self._clock())
            self._caught_up = True
        self.decisions.remind(self._clock())

    def _deliver(self) -> bool:
        """Send one message if any is ready: what comes meanwhile may outrank the rest."""
        now = time.monotonic()
        busy = now - self._sent_at[0] < _BUSY_SECONDS
        ready = self.queue.ready(now, self._retry.records(), busy=busy)
        if self.summaries and self.summaries.waiting:
            ready.append([_SUMMARY])
        if not ready:
            return False
        numbers = min(ready, key=self._retry.turn)[: self._most_changes]
        if self.summaries and numbers == [_SUMMARY]:
            self._deliver_summary(self.summaries)
        else:
            self._deliver_changes(numbers, now)
        self.woken.set()
        return True

    def _deliver_changes(self, numbers: list[int], now: float) -> None:
        changes = [self.queue.waiting[number] for number in numbers]
        try:
            self._send(Notification.of(changes, self._clock(), self._zone))
        except RefusedError as error:
            self._refused(numbers, error)
        except DeliveryError as error:
            self._failed(numbers, error)
        else:
            self._counts["sent_total"] += 1
            self._sent_at.append(now)
            self._remove(numbers)

    def _deliver_summary(self, summaries: SummaryQueue) -> None:
        summary = summaries.waiting
        assert summary
        try:
            self._send(summary_message(summary, summaries.times, self._most_lines))
        except DeliveryError as error:
            if isinstance(error, TooLargeError) and self._most_lines:
                self._most_lines //= 2
                return
            self._failed([_SUMMARY], error)
            refused = isinstance(error, RefusedError)
            if not (refused and self._retry.refused([_SUMMARY], time.monotonic())):
                return
            log.error("%s: dropped a summary: %s", self.name, error)
            self._counts["dropped_total"] += 1
            summaries.remove(summary, delivered=False)
        else:
            self._counts["sent_total"] += 1
            summaries.remove(summary, delivered=True)
        self._retry.forget([_SUMMARY])
        self._most_lines = MOST_LINES

    def _renew(self, stop: threading.Event) -> None:
        """Send the firing alerts again, as Alertmanager forgets them when it restarts."""
        if not self.decisions.policy.mirror or time.monotonic() < self._renew_at:
            return
        firing, most = self.decisions.firing(), self._channel.most_changes
        for start in range(0, len(firing), most):
            if not stop.is_set():
                self._send(Notification.of(firing[start : start + most], self._clock(), self._zone))
        self._renew_at = time.monotonic() + RENEW_EVERY

    def _send(self, message: Notification) -> None:
        try:
            with self._unlocked():
                self._channel.send(message)
        finally:
            if self._detached:
                raise _DetachedError
        if self._trouble:
            log.info("%s: delivering again", self.name)
        self._trouble = ""
        self._retry.delivered(time.monotonic())

    def _refused(self, numbers: list[int], error: RefusedError) -> None:
        if isinstance(error, TooLargeError) and len(numbers) > 1:
            self._most_changes = len(numbers) // 2
            return
        self._failed(numbers, error)
        if hopeless := self._retry.refused(numbers, time.monotonic()):
            self._drop(hopeless, str(error))

    def _failed(self, numbers: list[int], error: DeliveryError) -> None:
        if str(error) != self._trouble:
            log.warning("%s: %s. Retrying", self.name, error)
        self._trouble = str(error)
        self._counts["failed_total"] += 1
        self._retry.failed(numbers, time.monotonic(), error.retry_after)

    def _drop(self, numbers: list[int], why: str) -> None:
        log.error("%s: dropped %s: %s", self.name, counted(len(numbers), "alarm change"), why)
        self._counts["dropped_total"] += len(numbers)
        self._remove(numbers)

    def _remove(self, numbers: list[int]) -> None:
        self._retry.forget(numbers)
        self.queue.remove(numbers)
        if not self.queue.waiting:
            self._most_changes = self._channel.most_changes

    @contextmanager
    def _unlocked(self) -> Iterator[None]:
        self._working.release()
        try:
            yield
        finally:
            self._working.acquire()


class _DetachedError(Exception):
    pass
