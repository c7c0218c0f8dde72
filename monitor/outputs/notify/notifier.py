"""The daemon's part that tells people of alarms, and sends them summaries."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from zoneinfo import ZoneInfo

from monitor.config.settings import Config
from monitor.engine.alarms.model import AlarmChange
from monitor.errors import MonitorError
from monitor.health import Check
from monitor.outputs.notify.channels.registry import open_channel
from monitor.outputs.notify.decisions import RouteDecisions
from monitor.outputs.notify.sender import Sender
from monitor.outputs.notify.summary_queue import SummaryQueue
from monitor.store.database import Store, StoreError
from monitor.store.notices import keep_routes
from monitor.store.summaries import keep_summaries
from monitor.words import counted

log = logging.getLogger(__name__)

_SHUTDOWN_GRACE = 1.0  # seconds allowed at shutdown, so that a message on its way is not sent twice


class Notifier:
    def __init__(
        self, config: Config, store: Store, clock: Callable[[], float] = time.time
    ) -> None:
        self._store = store
        self._clock = clock
        zone = ZoneInfo(config.alarms.timezone)
        self._senders = [
            Sender(
                route.label(place),
                RouteDecisions(route, store),
                SummaryQueue(route, store, zone, clock()) if route.summary else None,
                open_channel(route, config),
                zone,
                clock,
            )
            for place, route in enumerate(config.notify)
        ]
        self.summaries = [sender.summaries for sender in self._senders if sender.summaries]

    def enqueue(self, changes: Sequence[AlarmChange]) -> None:
        """Queue what each route is to be told, as part of the caller's transaction."""
        if changes:
            with self._store.transaction():
                for sender in self._senders:
                    sender.decisions.hear(changes, self._clock())

    def send_unstored(self, changes: Sequence[AlarmChange]) -> None:
        """Send alarms from memory, while the store refuses `changes`. Enqueue them later too."""
        for sender in self._senders:
            if calls := sender.decisions.calls_unstored(changes):
                sender.queue.add_unstored(calls, time.monotonic(), sender.decisions.policy.after)
                sender.woken.set()

    def stored(self) -> None:
        """Tell the senders that all that was enqueued is on disk."""
        for sender in self._senders:
            sender.decisions.unstored.clear()
            sender.queue.stored_at = time.monotonic()
        self.wake()

    def wake(self) -> None:
        for sender in self._senders:
            sender.woken.set()

    def checks(self) -> list[Check]:
        return [sender.check() for sender in self._senders]

    def run(self, stop: threading.Event) -> None:
        self._forget_old_routes()
        halt = threading.Event()
        threads = [
            threading.Thread(target=sender.run, args=(halt,), name=sender.name, daemon=True)
            for sender in self._senders
        ]
        for thread in threads:
            thread.start()
        try:
            while not stop.wait(1):
                for thread in threads:
                    if not thread.is_alive():
                        raise MonitorError(f"{thread.name} has stopped working")
        finally:
            halt.set()
            self.wake()
            deadline = time.monotonic() + _SHUTDOWN_GRACE
            for thread, sender in zip(threads, self._senders, strict=True):
                thread.join(max(deadline - time.monotonic(), 0))
                sender.detach()

    def _forget_old_routes(self) -> None:
        try:
            keep_summaries(self._store, [queue.route for queue in self.summaries])
            lost = keep_routes(self._store, [sender.decisions.route for sender in self._senders])
        except StoreError as error:
            log.debug("%s", error)  # the daemon reports the store
        else:
            if lost:
                log.warning("dropped %s for routes that are gone", counted(lost, "alarm change"))
