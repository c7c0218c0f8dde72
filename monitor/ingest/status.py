"""The health checks and log messages of ingest. Each trouble is logged once."""

import logging
import math
import time
from collections import Counter
from collections.abc import Mapping

from monitor.config.mqtt import Mqtt
from monitor.health import Check, Urgency
from monitor.ingest.inbox import Inbox
from monitor.ingest.rejections import Reason, Rejections, excerpt
from monitor.ingest.times import HoursOff
from monitor.words import DAY, HOUR, MINUTE, counted, duration

log = logging.getLogger(__name__)

_REPEAT_AFTER = 10 * MINUTE  # a link that flaps says so this often
_USUAL_GAPS = 3  # a silence this many times the longest so far is a fault
_GAP_MEMORY = 30 * DAY
_COUNTERS = ("messages", "readings", "events", "batches")


def describe_grants(url: str, granted: Mapping[str, int | None]) -> tuple[bool, str]:
    """Whether the broker gave every subscription, and a sentence that says so."""
    if refused := [topic for topic, qos in granted.items() if qos is None]:
        return (
            False,
            f"{url} refused the subscription to {', '.join(refused)}: check its access rules",
        )
    detail = f"connected to {url}, subscribed to {', '.join(granted) or 'nothing'}"
    if 0 in granted.values():
        detail += ". The broker grants only QoS 0, so messages can be lost"
    return True, detail


class IngestStatus:
    """The health of ingest. The subscriber's thread writes, and any thread may call `checks`."""

    def __init__(
        self, settings: Mqtt, inbox: Inbox, rejections: Rejections, hours_off: HoursOff
    ) -> None:
        self.last_reading: float | None = None
        self._settings = settings
        self._inbox = inbox
        self._rejections = rejections
        self._hours_off = hours_off
        self._began = time.monotonic()
        self._longest_gap = 0.0
        self._link = False, f"connecting to {settings.url}"
        self._store_trouble = ""
        self._totals = Counter[str]()
        self._said: dict[str, float] = {}
        self._warned = False

    def subscribed(self, granted: Mapping[str, int | None]) -> None:
        link = describe_grants(self._settings.url, granted)
        if link != self._link:
            self._say(logging.INFO if link[0] else logging.ERROR, link[1])
        self._link = link

    def disconnected(self, cause: str) -> None:
        self._totals["failures"] += 1
        if cause != self._link[1]:
            self._say(logging.ERROR, f"{cause}. Trying again until it works")
        self._link = False, cause

    def session_lost(self) -> None:
        self._totals["sessions_lost"] += 1
        self._say(
            logging.WARNING,
            f"{self._settings.url} no longer had our session: what was published meanwhile is "
            "lost. Turn on the broker's persistence",
        )

    def cannot_save(self, cause: str) -> None:
        if not self._store_trouble:
            self._say(logging.ERROR, f"{cause}. Messages wait at the broker until there is room")
        self._store_trouble = cause

    def saved(self, readings: int, events: int) -> None:
        if self._store_trouble:
            self._store_trouble = ""
            self._say(logging.INFO, "the store takes readings again")
        self._totals.update(readings=readings, events=events, batches=1)

    def finished(self, messages: int) -> None:
        """Count messages whose readings are on disk, and with the engine or in its inbox."""
        self._totals["messages"] += messages

    def heard(self) -> None:
        """Note that a live reading has come."""
        now = time.monotonic()
        gap = now - (self.last_reading or self._began)
        self._longest_gap = max(gap, self._longest_gap * math.exp(-gap / _GAP_MEMORY))
        self.last_reading = now

    def checks(self) -> list[Check]:
        ok, detail = self._link
        figures = {"connected": float(ok)} | self._figures("failures", "sessions_lost")
        return [Check("mqtt", ok, detail, figures), self._ingest()]

    def _ingest(self) -> Check:
        counts = self._rejections.counts
        age = time.monotonic() - (self.last_reading or self._began)
        figures = self._figures(*_COUNTERS) | {
            "queued_readings": float(self._inbox.readings),
            "rejected_total": float(counts.total()),
            **{f"rejected_{reason}_total": float(counts[reason]) for reason in Reason},
        }
        if self.last_reading is None:
            detail = f"no reading in the {duration(age)} since the start"
        else:
            detail = f"the last reading came {duration(age)} ago"
            figures["last_reading_age_seconds"] = age
        ok = age <= (self._settings.max_silence or max(HOUR, _USUAL_GAPS * self._longest_gap))
        if self._store_trouble:
            detail = f"no reading is taken, so no machine is watched: {self._store_trouble}"
            return Check("ingest", False, detail, figures, Urgency.CRITICAL)
        if self._inbox.full:
            detail += "; reading is paused until the engine catches up"
        elif not ok:
            detail += "; `monitor check --listen` shows what arrives"
        return Check("ingest", ok, detail + self._note_on_times(), figures)

    def _note_on_times(self) -> str:
        steady = self._hours_off.steady()
        if not steady:
            return ""
        topic, hours = min(steady.items())
        others = f" and {counted(len(steady) - 1, 'other topic')}" if len(steady) > 1 else ""
        return (
            f"; times on {excerpt(topic)}{others} are steadily {counted(abs(hours), 'hour')} "
            f"{'ahead' if hours > 0 else 'behind'}: check the equipment's timezone"
        )

    def _figures(self, *names: str) -> dict[str, float]:
        return {f"{name}_total": float(self._totals[name]) for name in names}

    def _say(self, level: int, text: str) -> None:
        """Good news always follows bad news that was logged, so the log never ends on old news."""
        now = time.monotonic()
        recovery = level == logging.INFO and self._warned
        if recovery or now >= self._said.get(text, -math.inf) + _REPEAT_AFTER:
            self._said[text], self._warned = now, level > logging.INFO
            log.log(level, "%s", text)
