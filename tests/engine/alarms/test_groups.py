from monitor.engine.alarms.groups import grouped
from monitor.engine.alarms.model import Alarm, AlarmKey, Kind, Severity


def alarm(contour, kind, severity="warning", asset="p", **fields):
    key = AlarmKey("pump", asset, contour, Kind(kind))
    return Alarm(key, Severity(severity), **{"present": True, "acknowledged": False, **fields})


def rows(*alarms):
    return [
        [f"{each.key.contour} {each.key.kind}".strip() for each in group.alarms]
        for group in grouped(alarms)
    ]


def test_a_bearing_at_its_limit_is_one_row_and_other_trouble_has_its_own():
    assert rows(
        alarm("", "reliability"),
        alarm("temp", "withdraw", "critical"),
        alarm("temp", "sensor"),
        alarm("flow", "tolerance"),
        alarm("temp", "tolerance"),
        alarm("temp", "limit", "critical"),
        alarm("temp", "limit", "critical", asset="other"),
    ) == [
        ["temp limit", "temp withdraw", "temp tolerance", "reliability"],
        ["temp sensor"],
        ["flow tolerance"],
        ["temp limit"],
    ]


def test_of_two_at_one_stage_the_more_telling_heads_the_row():
    for first, second in [("anomaly", "deviation"), ("forecast", "tolerance")]:
        assert rows(alarm("t", second), alarm("t", first)) == [[f"t {first}", f"t {second}"]]


def test_an_anomaly_does_not_explain_an_assets_reliability():
    assert rows(alarm("", "reliability"), alarm("load", "anomaly")) == [
        ["reliability"],
        ["load anomaly"],
    ]


def test_what_is_shelved_or_past_hides_nothing_that_is_present():
    tolerance = alarm("temp", "tolerance")
    shelved = alarm("temp", "limit", "critical", shelved_until=9.0)
    assert rows(shelved, tolerance) == [["temp limit"], ["temp tolerance"]]
    past = alarm("temp", "limit", "critical", present=False)
    assert rows(past, tolerance) == [["temp tolerance", "temp limit"]]


def test_a_row_awaits_a_person_while_any_of_its_alarms_does():
    known = alarm("temp", "limit", "critical", acknowledged=True)
    (group,) = grouped([known, alarm("temp", "forecast")])
    assert (group.gravest, group.state) == (known, "unacknowledged")
