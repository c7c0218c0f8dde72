"""The retry policy of a route. Times are on a monotonic clock."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

from monitor.words import HOUR, MINUTE

RETRIES = (1.0, 2.0, 4.0, 8.0, 15.0, 30.0)  # seconds; the last goes on for ever
_LONGEST_RETRY_AFTER = 5 * MINUTE
_REFUSALS = 5


class SendRecord(Enum):
    """How a notice that was tried has fared."""

    FAILED = auto()
    FAILS_ALONE = auto()  # it has failed again since the receiver took another


@dataclass
class _FailedNotice:
    record: SendRecord
    last: float
    refusals: int = 0
    first_refused: float = math.inf


class RetryState:
    """The failures of a route, and of each of its notices by number."""

    def __init__(self) -> None:
        self.retry_at = -math.inf
        self._failures = 0  # in a row
        self._delivered_at = -math.inf
        self._failed: dict[int, _FailedNotice] = {}

    def delivered(self, now: float) -> None:
        self._failures, self._delivered_at = 0, now

    def failed(self, numbers: Iterable[int], now: float, retry_after: float = 0.0) -> None:
        wait = RETRIES[min(self._failures, len(RETRIES) - 1)]
        self.retry_at = now + max(wait, min(retry_after, _LONGEST_RETRY_AFTER))
        self._failures += 1
        for number in numbers:
            notice = self._failed.setdefault(number, _FailedNotice(SendRecord.FAILED, now))
            if notice.last < self._delivered_at:
                notice.record = SendRecord.FAILS_ALONE
            notice.last = now

    def refused(self, numbers: Iterable[int], now: float) -> list[int]:
        """Count the failure just noted as a refusal, and return the notices to give up.

        A receiver that refuses everything is given time to be mended.
        """
        hopeless = []
        for number in numbers:
            notice = self._failed[number]
            notice.refusals += 1
            since = notice.first_refused = min(notice.first_refused, now)
            if notice.refusals >= _REFUSALS and (self._delivered_at > since or now - since >= HOUR):
                hopeless.append(number)
        return hopeless

    def records(self) -> dict[int, SendRecord]:
        return {number: notice.record for number, notice in self._failed.items()}

    def turn(self, numbers: Iterable[int]) -> float:
        """A message's place in the line: untried ones first, and the latest to fail last.

        A delivery makes all that have failed equal, so that after an outage urgency decides.
        """
        failures = [self._failed[number].last for number in numbers if number in self._failed]
        return max(*failures, self._delivered_at) if failures else -math.inf

    def forget(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            self._failed.pop(number, None)
