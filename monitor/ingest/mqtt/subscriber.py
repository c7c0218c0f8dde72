"""The daemon's ingest: read, commit, and only then acknowledge."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from monitor.config.mqtt import effective_mqtt
from monitor.config.settings import Config
from monitor.engine.readings import Channels, Event, Readings
from monitor.health import Check
from monitor.ingest.causes import SilenceCauses
from monitor.ingest.inbox import Inbox
from monitor.ingest.interpreter import Interpreter
from monitor.ingest.message import Message
from monitor.ingest.mqtt.buffered_socket import QUICK_ACK
from monitor.ingest.mqtt.client import BrokerError
from monitor.ingest.mqtt.commit_pace import INTERVAL, CommitPace
from monitor.ingest.mqtt.connection import Connection
from monitor.ingest.mqtt.session import Session
from monitor.ingest.rebirths import Rebirths
from monitor.ingest.rejections import Reason, Rejections
from monitor.ingest.status import IngestStatus
from monitor.store.database import Store, StoreError
from monitor.store.events import add_events
from monitor.store.ingest import BirthRecord, load_births, save_births
from monitor.store.readings import append_batch

_POLL = 0.2  # how soon a request to stop is seen
_BATCH_READINGS = 50_000
_FIRST_RETRY, _LAST_RETRY = 0.1, 5.0


@dataclass(frozen=True)
class _Received:
    """What a run of messages held."""

    arrived: float
    readings: Readings
    events: list[Event]
    births: list[BirthRecord]


class Subscriber:
    """The daemon's `ingest` part."""

    def __init__(
        self,
        config: Config,
        store: Store,
        channels: Channels,
        inbox: Inbox,
        slow_by: Callable[[], float] = lambda: 0.0,
    ) -> None:
        """`slow_by` gives the seconds by which the clock may be slow, as when it was set back."""
        self.rejections, self.causes = Rejections(), SilenceCauses()
        self._settings = effective_mqtt(config.mqtt)
        self._message_size = config.limits.message_size
        self._store = store
        self._channels = channels
        self._inbox = inbox
        self._slow_by = slow_by
        self._interpreter = Interpreter(
            config, channels, self._reject, load_births(store), self.causes.refuse
        )
        self._rebirths = Rebirths(config)
        self._status = IngestStatus(
            self._settings, inbox, self.rejections, self._interpreter.hours_off
        )
        self._session = Session(config, store, self._status)
        self._routes_outdated = threading.Event()
        self._unsaved: _Received | None = None
        self._receipts: list[int] = []
        self._messages = 0  # read, and not yet saved

    @property
    def last_reading(self) -> float | None:
        """When a reading last came, on the monotonic clock. A retained one does not count."""
        return self._status.last_reading

    def checks(self) -> list[Check]:
        return self._status.checks()

    def forget_routes(self) -> None:
        """Look every channel up anew, from the next message on. Any thread may call this."""
        self._routes_outdated.set()

    def run(self, stop: threading.Event) -> None:
        pause = _FIRST_RETRY
        while not stop.is_set():
            began = time.monotonic()
            try:
                self._serve(stop)
            except BrokerError as error:
                self._status.disconnected(str(error))
                self._interpreter.sparkplug.interrupted()
            # Messages at QoS 0 will not come again, so what was read is kept in any case.
            self._receipts.clear()
            while not self._save() and not stop.wait(_LAST_RETRY / 5):
                pass
            lasted = time.monotonic() - began > 2 * _LAST_RETRY
            pause = _FIRST_RETRY if lasted else min(2 * pause, _LAST_RETRY)
            stop.wait(pause)

    def _reject(self, reason: Reason, detail: str, topic: str, tag: str, payload: bytes) -> None:
        self.rejections.add(reason, detail, topic, tag, payload)
        if reason not in (Reason.BAD_QUALITY, Reason.UNUSED_KEY):  # which reach the engine
            self.causes.reject(reason, detail, topic, tag)

    def _serve(self, stop: threading.Event) -> None:
        with Connection(self._settings, self._message_size, self._session.client_id) as connection:
            self._session.begin(connection)
            pace = CommitPace()
            while not stop.is_set():
                if self._unsaved is None and self._inbox.wait_for_room(_POLL):
                    self._gather(connection, pace)
                else:
                    connection.hold()
                if self._save(connection):
                    self._session.follow(connection)
                    missed = self._interpreter.sparkplug.take_out_of_step()
                    for request in self._rebirths.due(missed, time.time()):
                        connection.publish(*request)
                else:
                    stop.wait(_POLL)

    def _gather(self, connection: Connection, pace: CommitPace) -> None:
        """Read until the batch is full, or the socket is idle and a commit is due."""
        if not (messages := connection.receive(_POLL)):
            return
        self._interpreter.doubt_clock(self._slow_by())
        deadline = time.monotonic() + INTERVAL
        while messages:
            self._read(messages)
            now = time.monotonic()
            until = pace.wait_until(now, len(self._receipts)) if QUICK_ACK else now
            if len(self._interpreter) >= _BATCH_READINGS or now > deadline:
                break
            messages = connection.receive(0)
            while not messages and (left := until - time.monotonic()) > 0:
                messages = connection.receive(left)
        pace.committing(time.monotonic())

    def _read(self, messages: list[Message]) -> None:
        interpreter, now, live = self._interpreter, time.time(), False
        if self._routes_outdated.is_set():
            self._routes_outdated.clear()
            interpreter.routes.forget()
        for message in messages:
            before = len(interpreter)
            interpreter.read(message, now)
            live = live or (len(interpreter) > before and not message.retained)
        self._receipts += [message.receipt for message in messages if message.receipt]
        self._messages += len(messages)
        if live:
            self._status.heard()

    def _save(self, connection: Connection | None = None) -> bool:
        """Commit what has been read, pass it on and acknowledge it. False if the store fails."""
        interpreter, batch = self._interpreter, None
        received = self._unsaved = self._unsaved or _Received(
            time.time(), *interpreter.take(), interpreter.sparkplug.take_births()
        )
        if len(received.readings) or received.events or received.births:
            try:
                with self._store.transaction():
                    batch = append_batch(
                        self._store, self._channels, received.readings, received.arrived
                    )
                    add_events(self._store, received.events)
                    save_births(self._store, received.births)
            except StoreError as error:
                self._status.cannot_save(str(error))
                return False
            self._status.saved(len(received.readings), len(received.events))
        self._unsaved = None
        if batch:  # first, as the link may break
            self._inbox.put(batch)
        if connection:
            connection.acknowledge(self._receipts)
            self._receipts.clear()
        self._status.finished(self._messages)
        self._messages = 0
        return True
