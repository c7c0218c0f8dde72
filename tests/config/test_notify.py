import pytest

from monitor.config.load import parse_config
from monitor.engine.alarms.model import AlarmKey, Kind, Severity
from monitor.errors import InputError

PLANT = '[equipment.pump]\ntopic = "plant/{asset}/{contour}"\ncontours.load = {}\n[[notify]]\n'
HOOK = 'webhook = "https://example.org/s3cret"\n'


@pytest.mark.parametrize(
    ("route", "words"),
    [
        ("", "exactly one of webhook, mqtt, alertmanager, apprise"),
        (HOOK + 'mqtt = "alarms"', "exactly one"),
        ('webhook = "example.org/s3cret"', r"notify\[1\].webhook: must be a URL"),
        ('webhook = ""', "must be a URL"),
        ('alertmanager = "http://host:s3cret"', "must be a URL"),
        ('apprise = "nosuch://s3cret"', "Apprise cannot use"),
        ('mqtt = "alarms/#"', "one topic"),
        ('mqtt = "mqtt://ops:s3cret@host"', "one topic"),
        (HOOK + 'headers.Key = "s3cret\\nMore: 1"', "one line"),
        (HOOK + 'equipment = "pumps"', "Did you mean 'pump'"),
        (HOOK + 'severity = "high"', "'advisory', 'warning' or 'critical'"),
        (HOOK + 'repaet = "1h"', "Did you mean 'repeat'"),
        (HOOK + "after = 15", "needs a unit"),
        (HOOK + 'ca_file = "nowhere.pem"', "no file nowhere.pem"),
        (HOOK + "[[notify]]\n" + HOOK, "route 2 repeats"),
        ('alertmanager = "http://host"\nrepeat = "1h"', "Alertmanager decides"),
        ('alertmanager = "http://host"\nsummary = "07:00"', "takes only alerts"),
        (HOOK + 'summary = "daily"', r"notify\[1\].summary: 'daily' is not a time of day"),
        (HOOK + 'summary = ["07:00", "24:00"]', "'24:00' is not a time of day"),
        (HOOK + 'summary = "Mon-Wed-Fri 07:00"', "is not a time of day"),
        (HOOK + "summary = 07:00:00", "in quotes"),
        (HOOK + "summary = true", "in quotes"),
        (HOOK + "alarms = false", "would send nothing"),
        (HOOK + 'alarms = false\nsummary = "07:00"\nrepeat = "1h"', "repeat has no effect"),
    ],
)
def test_mistakes_are_named_without_the_secret(route, words):
    with pytest.raises(InputError, match=words) as mistake:
        parse_config(PLANT + route)
    assert "s3cret" not in str(mistake.value)


@pytest.mark.parametrize(
    ("keys", "severity", "sent"),
    [
        ("", "advisory", False),
        ("", "warning", True),
        ("kinds = 'anomaly'", "advisory", True),
        ("severity = 'advisory'", "advisory", True),
    ],
)
def test_an_advisory_anomaly_goes_only_to_a_route_that_asks(keys, severity, sent):
    text = f"[equipment.pump.contours.temp]\n[[notify]]\nmqtt = 'alarms'\n{keys}"
    key = AlarmKey("pump", "p", "temp", Kind.ANOMALY)
    assert parse_config(text).notify[0].policy.follows(key, Severity(severity)) == sent


def test_a_named_route_keeps_its_identity_when_its_url_changes():
    def route(text):
        return parse_config(PLANT + text).notify[0]

    moved = 'webhook = "https://example.org/new"\n'
    assert route(HOOK + 'name = "a"').identity == route(moved + 'name = "a"').identity
    assert route(HOOK).identity == route(HOOK + 'repeat = "1h"').identity != route(moved).identity
    assert "s3cret" not in repr(route(HOOK))
