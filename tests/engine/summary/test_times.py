from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from monitor.engine.summary.times import SummaryTimes


@pytest.mark.parametrize(
    ("texts", "start", "expected"),
    [
        (["7:00"], "2026-01-05T06:00Z", ["2026-01-06T06:00Z", "2026-01-07T06:00Z"]),
        (["Monday 07:00"], "2026-01-05T06:00Z", ["2026-01-12T06:00Z", "2026-01-19T06:00Z"]),
        (["mon, Thu 00:00"], "2026-01-05T06:00Z", ["2026-01-07T23:00Z", "2026-01-11T23:00Z"]),
        (["Mon-Fri 07:00"], "2026-01-08T12:00Z", ["2026-01-09T06:00Z", "2026-01-12T06:00Z"]),
        (["Sun-Mon 07:00"], "2026-01-05T12:00Z", ["2026-01-11T06:00Z", "2026-01-12T06:00Z"]),
        (["06:00", "18:00"], "2026-01-05T12:00Z", ["2026-01-05T17:00Z", "2026-01-06T05:00Z"]),
        # Berlin skips 02:30 on 29 March, and has it twice on 25 October.
        (["02:30"], "2026-03-28T12:00Z", ["2026-03-29T01:30Z", "2026-03-30T00:30Z"]),
        (["02:30"], "2026-10-24T12:00Z", ["2026-10-25T00:30Z", "2026-10-26T01:30Z"]),
    ],
)
def test_the_next_two_times(texts, start, expected):
    times = SummaryTimes.of(texts, ZoneInfo("Europe/Berlin"))
    start, first, second = (datetime.fromisoformat(t).timestamp() for t in (start, *expected))
    assert (times.next_after(start), times.next_after(first)) == (first, second)
    assert (times.latest_by(first), times.latest_by(second - 1)) == (first, first)
