from types import SimpleNamespace

import pytest

from monitor.config.mqtt import Mqtt
from monitor.ingest import status
from monitor.ingest.inbox import Inbox
from monitor.ingest.rejections import Rejections
from monitor.ingest.times import HoursOff
from monitor.words import HOUR


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=1.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(status, "time", clock)
    return clock


def test_silence_is_judged_by_the_plants_own_habits(clock):
    ingest = status.IngestStatus(Mqtt(), Inbox(1), Rejections(), HoursOff())

    def well_after(seconds):
        clock.now += seconds
        return ingest.checks()[1].ok

    ingest.heard()
    assert [well_after(0.9 * HOUR), well_after(7.1 * HOUR)] == [True, False]
    ingest.heard()
    assert [well_after(23 * HOUR), well_after(2 * HOUR)] == [True, False]


def test_a_wrong_zone_is_named():
    hours_off = HoursOff()
    for now in range(0, 100, 10):
        hours_off.observe("tele/P7", now + 2 * HOUR, now)
    detail = status.IngestStatus(Mqtt(), Inbox(1), Rejections(), hours_off).checks()[1].detail
    assert "times on tele/P7 are steadily 2 hours ahead" in detail


def test_a_link_that_flaps_is_not_logged_each_time(clock, caplog):
    caplog.set_level("INFO")
    ingest = status.IngestStatus(Mqtt(), Inbox(1), Rejections(), HoursOff())
    for _ in range(50):
        clock.now += 5
        ingest.disconnected("lost")
        ingest.subscribed({"t": 1})
    assert [record.levelname for record in caplog.records] == ["ERROR", "INFO"]
