from dataclasses import replace
from datetime import UTC
from zoneinfo import ZoneInfo

import pytest

from monitor.engine.alarms.model import AlarmChange, AlarmKey, AlarmState, Change, Kind, Severity
from monitor.outputs.notify.messages import Notification, group
from monitor.outputs.notify.queue import SendQueue
from monitor.store.database import Store
from monitor.store.notices import add_notices


def raised(asset, kind="sensor", severity="warning", contour="temp"):
    key, text = AlarmKey("pump", asset, contour, Kind(kind)), f"{asset} {contour}: act"
    return AlarmChange(0.0, key, Severity(severity), Change.RAISED, text, AlarmState.UNACKNOWLEDGED)


def test_changes_are_grouped_by_asset_with_the_worst_first():
    changes = [raised("a"), raised("b", "limit", "critical"), raised("a", contour="flow")]
    assert group(dict(enumerate(changes))) == [[1], [0, 2]]


def test_a_flood_is_summed_up_and_does_not_bury_a_lone_alarm():
    flood = [raised(f"p{number}") for number in range(500)]
    waiting = dict(enumerate([*flood, raised("p3", "limit", "critical")]))
    assert group(waiting) == [[500], list(range(500))]
    lines = Notification.of(flood, 0.0, UTC).text.splitlines()
    assert lines[:2] == ["[warning] 500 assets: 500 sensor alarms raised", "[warning] p0 temp: act"]
    assert lines[11:] == ["And 490 more: see the status page."]


def test_a_late_message_says_when_and_a_cleared_alarm_calls_nobody():
    cleared = replace(raised("a"), change=Change.CLEARED, time=3500.0, why="new\nseal")
    message = Notification.of([raised("a"), cleared], 3600.0, ZoneInfo("Europe/Berlin"))
    assert message.title == "a temp: sensor alarm raised, sensor alarm cleared"
    assert message.severity is None
    assert message.text.splitlines() == [
        "[warning] a temp: act (as of Thu 01 Jan 01:00 CET)",
        "a temp: sensor alarm cleared (new\\nseal)",
    ]


def departures(folder, arrivals):
    """The (time, size) of each message, for changes that arrive at tenths of a second."""
    sent = []
    with Store(folder) as store:
        queue = SendQueue(store, "route")
        for now in range(400):
            if now in arrivals:
                add_notices(store, "route", arrivals[now])
            queue.refresh(now / 10)
            for numbers in queue.ready(now / 10, {}, busy=len(sent) >= 3):
                sent.append((now / 10, len(numbers)))
                queue.remove(numbers)
    return sent


def stream(commits, size, *what):
    """A commit every half second."""
    return {5 * n: [raised(f"p{n}-{k}", *what) for k in range(size)] for n in range(commits)}


@pytest.mark.parametrize(
    ("arrivals", "sent"),
    [
        (stream(1, 1), [(1.0, 1)]),
        (stream(1, 1, "limit", "critical"), [(0.7, 1)]),
        (stream(10, 50), [(5.5, 500)]),
        (stream(10, 1), [(5.5, 10)]),
        (stream(5, 100, "limit", "critical"), [(3.0, 500)]),
        (stream(10, 50) | {13: [raised("x", "limit", "critical")]}, [(2.0, 1), (5.5, 500)]),
        (stream(40, 1), [(15.0, 31), (20.5, 9)]),
        (stream(10, 1, "limit", "critical"), [(0.7, 1), (1.2, 1), (1.7, 1), (5.5, 7)]),
    ],
)
def test_how_long_messages_gather(tmp_path, arrivals, sent):
    assert departures(tmp_path, arrivals) == sent
