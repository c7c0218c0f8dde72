"""Empties the outbox into InfluxDB, so that nothing else ever waits for the database."""

import logging
import math
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress

from monitor.config.settings import Config
from monitor.engine.alarms.model import AlarmChange
from monitor.engine.evaluate.results import Results
from monitor.errors import MonitorError
from monitor.health import Check, Urgency
from monitor.outputs.influx.alarm_states import AlarmStateRows
from monitor.outputs.influx.client import BATCH_LINES, InfluxClient
from monitor.outputs.influx.lines import ALARM, AlarmTimes, format_lines
from monitor.outputs.influx.transport import UnavailableError
from monitor.store.database import Store, StoreError
from monitor.store.outbox import Outbox, Refusal
from monitor.words import MINUTE, counted, duration, printable

log = logging.getLogger(__name__)

FIRST_PAUSE = 0.5  # seconds, doubled after each failure
_LONGEST_PAUSE = 15.0
_LONGEST_RETRY_AFTER = 60 * MINUTE
_TICK = 0.2
_SHUTDOWN_GRACE = 1.0  # for a healthy database to take what is left at shutdown
_TIMEOUTS_TO_STALL = 4  # no time-out ends a name look-up, or an answer that trickles in
_REFUSALS_LOGGED_EVERY = 10 * MINUTE


class InfluxWriter:
    def __init__(self, config: Config, store: Store) -> None:
        if config.influxdb is None:
            raise MonitorError("there is no database to write to: add [influxdb] to the config")
        self._url = config.influxdb.url
        self._stalled_after = _TIMEOUTS_TO_STALL * config.influxdb.timeout
        self._cap = config.store.outbox_size
        self._every = config.prognosis.every
        self._client = InfluxClient(config.influxdb)
        self._outbox = Outbox(store)
        self._alarm_times = AlarmTimes()
        self._alarm_states = AlarmStateRows(store)
        self._work = threading.Event()
        self._stopping = threading.Event()
        self._abandoned = threading.Event()
        self._trouble: MonitorError | None = None
        self._busy_since = math.inf
        self._answered = False
        self._full = False
        self._refusal = ""
        self._refused_at = self._refusal_logged_at = -math.inf
        self._written = self._refused = self._failures = self._thinned = 0

    def enqueue(self, results: Sequence[Results]) -> None:
        """Put results in the outbox, within the caller's transaction. They are formatted later."""
        for rows in results:
            if len(rows):
                essential = rows.measurement == ALARM
                self._outbox.put(self._alarm_times.distinct(rows), essential=essential)

    def enqueue_alarm_states(self, changes: Sequence[AlarmChange]) -> None:
        """Within the transaction that saved the alarms, so that the rows' times are in order."""
        now = time.time()
        if len(changed := self._alarm_states.changed(changes, now)):
            self._outbox.put(changed, essential=True)
        self.enqueue([self._alarm_states.restated(now)])

    def wake(self) -> None:
        self._work.set()

    def run(self, stop: threading.Event) -> None:
        # A request cannot be interrupted, so it is made by a thread that can be left behind.
        sender: Future[None] = Future()
        threading.Thread(target=self._send, args=[sender], name="influxdb", daemon=True).start()
        try:
            while not stop.wait(_TICK) and not sender.done():
                self._keep_to_cap()
        finally:
            self._stopping.set()
            self.wake()
            wait([sender], timeout=0 if self._trouble else _SHUTDOWN_GRACE)
            self._abandoned.set()
        if sender.done():
            sender.result()

    def checks(self) -> list[Check]:
        return [self._database_check(), self._outbox_check()]

    def _send(self, outcome: Future[None]) -> None:
        try:
            self._send_until_stopped()
        except Exception as error:  # noqa: BLE001 - `run` raises it
            outcome.set_exception(error)
        else:
            outcome.set_result(None)
        finally:
            self._client.close()

    def _send_until_stopped(self) -> None:
        pause = FIRST_PAUSE
        while not self._abandoned.is_set():
            self._work.clear()
            last_round = self._stopping.is_set()
            try:
                with self._busy():
                    sent = self._send_batch()
            except (UnavailableError, StoreError) as error:
                self._note_trouble(error)
                asked = error.retry_after if isinstance(error, UnavailableError) else 0
                if self._stopping.wait(max(pause, min(asked, _LONGEST_RETRY_AFTER))):
                    return
                pause = min(2 * pause, _LONGEST_PAUSE)
                continue
            pause = FIRST_PAUSE
            self._note_success()
            if not sent:
                if last_round:
                    return
                self._work.wait(_LONGEST_PAUSE)

    @contextmanager
    def _busy(self) -> Iterator[None]:
        self._busy_since = time.monotonic()
        try:
            yield
        finally:
            self._busy_since = math.inf

    def _send_batch(self) -> bool:
        """Send one batch, and say whether there was anything to send."""
        self._client.prepare()
        entries = [] if self._abandoned.is_set() else self._outbox.peek(BATCH_LINES)
        lines = [line for entry in entries for line in format_lines(entry.results)]
        refusals = self._client.write(lines)
        if entries and not self._abandoned.is_set():
            self._outbox.settle(entries, refusals, time.time())
            self._written += len(lines) - len(refusals)
            self._note_refusals(refusals)
        return bool(entries)

    def _keep_to_cap(self) -> None:
        size = self._outbox.backlog().size
        if size > self._cap:
            if not self._full:
                log.error("The outbox is full: older series are being thinned. Alarms are kept")
            self._full = True
            with suppress(StoreError):  # as on a full disk, which the next tick tries again
                self._thinned += self._outbox.thin(self._cap)
        elif size < self._cap / 2:
            self._full = False

    def _note_trouble(self, error: MonitorError) -> None:
        """Log an outage once, and again only if it turns out to need a person."""
        self._failures += 1
        if not self._trouble or _is_permanent(error) > _is_permanent(self._trouble):
            log.warning("%s. Results wait in the outbox, and writing is retried", error)
        self._trouble = error

    def _note_success(self) -> None:
        if self._trouble or not self._answered:
            log.info("Writing to InfluxDB at %s", self._url)
        self._trouble, self._answered = None, True

    def _note_refusals(self, refusals: Sequence[Refusal]) -> None:
        if not refusals:
            return
        reason, line = refusals[0]
        self._refused += len(refusals)
        self._refused_at = time.monotonic()
        self._refusal = (
            f"InfluxDB refused {counted(len(refusals), 'line')}, now set aside ({reason}), "
            f"such as {printable(line[:120])}"
        )
        if self._refused_at - self._refusal_logged_at >= _REFUSALS_LOGGED_EVERY:
            self._refusal_logged_at = self._refused_at
            log.warning("%s", self._refusal)

    def _database_check(self) -> Check:
        figures = {
            "written_total": self._written,
            "refused_total": self._refused,
            "failures_total": self._failures,
        }
        if trouble := self._trouble:
            return Check("influxdb", False, str(trouble), figures)
        if (busy := time.monotonic() - self._busy_since) > self._stalled_after:
            detail = f"InfluxDB at {self._url} has been taking one batch for {duration(busy)}"
            return Check("influxdb", False, detail, figures)
        if time.monotonic() - self._refused_at < 2 * self._every:
            return Check("influxdb", False, self._refusal, figures)
        doing = "Writing" if self._answered else "Connecting"
        return Check("influxdb", True, f"{doing} to InfluxDB at {self._url}", figures)

    def _outbox_check(self) -> Check:
        rows, size = self._outbox.backlog()
        figures = {"waiting_rows": rows, "waiting_bytes": size, "thinned_total": self._thinned}
        detail = f"{counted(rows, 'row')} waiting for InfluxDB"
        full = size > self._cap or (self._full and size >= self._cap / 2)
        if full:
            detail += ". At [store] outbox_size, older series are thinned and alarms are kept"
        return Check("outbox", not full, detail, figures, Urgency.AT_ONCE)


def _is_permanent(error: MonitorError) -> bool:
    return isinstance(error, UnavailableError) and error.permanent
