import pytest

from monitor.engine.alarms.model import Alarm, AlarmKey, Kind, Severity
from monitor.engine.summary.urgency import alarms_by_urgency, most_urgent_first


def row(asset, state, **figures):
    return {"equipment": "pump", "asset": asset, "state": state, **figures}


def alarm(asset, severity, **fields):
    key = AlarmKey("pump", asset, "temp", Kind.FORECAST)
    return Alarm(key, Severity(severity), **{"present": True, "acknowledged": False, **fields})


def order(rows, alarms=()):
    ranked = [each["asset"] for each in most_urgent_first(rows, alarms)]
    assert ranked == [each["asset"] for each in most_urgent_first(rows[::-1], alarms)]
    return ranked


def test_trouble_comes_before_criticality():
    rows = [
        row("idle", "stopped", criticality=25),
        row("vital", "stable", severity=5, criticality=25),
        row("silent", "stale"),
        row("wearing", "decaying", criticality=2, ttf_lower=9000),
        row("warned", "stable", criticality=1),
        row("alarmed", "stable", criticality=1),
        row("spent", "at_limit", criticality=5, ttf_lower=0),
    ]
    alarms = [alarm("warned", "warning"), alarm("alarmed", "critical", acknowledged=True)]
    assert order(rows, alarms) == [each["asset"] for each in reversed(rows)]


@pytest.mark.parametrize(
    "quiet", [{"shelved_until": 9.0}, {"out_of_service": True}, {"suppressed": True}]
)
def test_a_quietened_alarm_gives_way_to_live_ones_but_not_to_health(quiet):
    rows = [row("a", "stable", severity=5, criticality=25), row("b", "stopped"), row("c", "stable")]
    alarms = [alarm("b", "critical", **quiet), alarm("c", "warning")]
    assert order(rows, alarms) == ["c", "b", "a"]


def test_criticality_and_then_time_left_rank_the_wearing():
    rows = [
        row("minor", "decaying", criticality=5, ttf_lower=1),
        row("unrated", "decaying", failure_chance=0.5, ttf_lower=50),
        row("later", "decaying", criticality=20, ttf_lower=200),
        row("sooner", "decaying", criticality=20, ttf_lower=100),
        row("spent", "at_limit", criticality=5, ttf_lower=0),
    ]
    alarms = [alarm(each["asset"], "critical") for each in rows]
    assert order(rows, alarms) == ["spent", "sooner", "later", "unrated", "minor"]


def test_a_short_bound_without_decay_is_no_urgency():
    rows = [
        row("new", "stable", ttf_lower=0.1, severity=4, criticality=20, margin=1.0),
        row("old", "stable", ttf_lower=9000, severity=4, criticality=4, margin=0.6),
        row("vital", "stable", ttf_lower=9000, severity=5, criticality=5, margin=1.0),
    ]
    assert order(rows) == ["vital", "old", "new"]


def test_assets_with_no_limit_go_by_their_anomaly_score():
    rows = [
        row("far", "stable", anomaly_score=4.0),
        row("off", "stable", anomaly_score=1.2, severity=5, margin=0.9),
        row("nearly", "stable", anomaly_score=0.8),
        row("limited", "stable", anomaly_score=0.1, margin=0.5),
        row("calm", "stable", anomaly_score=0.2),
        row("a newcomer", "learning"),
    ]
    assert order(rows) == [each["asset"] for each in rows]


def test_alarms_that_await_a_person_come_first():
    alarms = [
        alarm("shelved", "critical", shelved_until=9.0),
        alarm("known", "critical", acknowledged=True),
        alarm("mild", "advisory"),
        alarm("bad", "critical"),
    ]
    assert [a.key.asset for a in alarms_by_urgency(alarms)] == ["bad", "mild", "known", "shelved"]
