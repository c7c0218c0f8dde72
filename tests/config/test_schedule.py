from datetime import UTC, datetime
from itertools import islice

import pytest

from monitor.config.load import parse_config
from monitor.config.plant import build_plant
from monitor.engine.stops import stops_after
from monitor.errors import InputError
from tests.engine.rig import config

NOW = datetime(2027, 3, 1, tzinfo=UTC).timestamp()


def stops(text):
    top = f"[alarms]\ntimezone = 'Europe/Berlin'\n[schedule]\nstops = [{text}]"
    found = islice(stops_after(build_plant(parse_config(config(top=top))).stops, NOW), 3)
    return [f"{datetime.fromtimestamp(stop.time, UTC):%m-%d %H}{stop.name}" for stop in found]


@pytest.mark.parametrize(
    ("text", "in_utc"),
    [
        ("2027-04-02, '2027-03-05 06:00', 2026-01-01", ["03-05 05", "04-01 22"]),
        ("2027-03-05T06:00:00Z", ["03-05 06"]),
        ("{date = 2027-01-09T06:00:00, every = '2w'}", ["03-06 05", "03-20 05", "04-03 04"]),
        (
            "{date = 2027-01-01T12:00:00, rule = 'RRULE:freq=monthly;byday=1SA'}",
            ["03-06 11", "04-03 10", "05-01 10"],
        ),
        (
            "{date = 2027-03-02, rule = 'FREQ=WEEKLY;UNTIL=20270310T000000Z'}",
            ["03-01 23", "03-08 23"],
        ),
        ("{date = 2027-03-09, name = 'a'}, {date = 2027-03-09, name = 'b'}", ["03-08 23a, b"]),
    ],
)
def test_stops_keep_their_local_hour(text, in_utc):
    assert stops(text) == in_utc


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("'next March'", r"stops\[1\]: must be a date"),
        ("2027-03-01, 20270315", r"stops\[2\]: must be a date"),
        ("06:00:00", "must be a date"),
        ("{date = 2027-03-01, every = '36h'}", "whole days"),
        ("{date = 2027-03-01, every = '1w', rule = 'FREQ=DAILY'}", "not both"),
        ("{date = 2027-03-01, rule = 'FREQ=SECONDLY'}", "of days or longer"),
        ("{date = 2027-03-01, rule = 'FREQ=DAILY;INTERVAL=0'}", "of days or longer"),
        ("{date = 2027-03-01, rule = 'FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=30'}", "no date fits"),
        ("{date = 2027-03-01, rule = 'FREQ=WEEKLY;BYDAY=XX'}", "no date fits"),
        ("{date = 2027-03-01, rule = 'FREQ=DAILY;UNTIL=20271345'}", "no date fits"),
    ],
)
def test_a_mistake_in_a_stop_is_named(text, advice):
    with pytest.raises(InputError, match=advice):
        stops(text)
