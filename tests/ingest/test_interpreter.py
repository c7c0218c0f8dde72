import json
import logging
import tracemalloc

import pytest

from monitor.config.load import parse_config
from monitor.engine.readings import Channel, Event, EventKind
from monitor.ingest import routes
from tests.ingest.rig import NOW, PLAIN, T0, Bench, pumps

KEYED = 'topic = "plant/{asset}"'
TEMP = "plant/P7/temp"


@pytest.fixture
def bench():
    return Bench(pumps(rest='contours.mode.states = { Run = 1, "Not ready" = -1 }'))


@pytest.mark.parametrize(
    ("payload", "value"),
    [
        ("71.4", 71.4),
        (" +071.40\r\n", 71.4),
        (b"71.4\0\0\0", 71.4),
        (b"7\0", 7),
        ("71.4".encode("utf-8-sig"), 71.4),
        ('{"value": 71.4}'.encode("utf-16"), 71.4),
        ('{"value": 71.4, "unit": "°C"}'.encode("cp1252"), 71.4),
        ('"7.14e1"', 71.4),
        ('{"value": "71.4"}', 71.4),
        ('{"value": 3, "quality": "Good", "other": nan}', 3),
        ("0x1A", 26),
        ("true", 1),
        ("False", 0),
    ],
)
def test_spellings_of_a_number(bench, payload, value):
    assert bench.read(TEMP, payload) == [("P7", "temp", NOW, value)]


@pytest.mark.parametrize(
    "payload",
    ["NaN", "-inf", "1e999", "null", "9" * 400, '{"value": NaN}', '{"value": -Infinity}',
     '{"value": 1, "quality": "bad"}', "unavailable", "unknown", '"N/A"', '""', "I/O Timeout"],
)  # fmt: skip
def test_a_bad_reading_reaches_the_engine_as_nan(bench, payload):
    assert bench.read(TEMP, payload) == [("P7", "temp", NOW, None)]
    assert bench.counts == {"bad_quality": 1}


def test_text_maps_through_states(bench):
    values = [bench.read("plant/P7/mode", text)[0][3] for text in ("Run", '"RUN"', "Not ready")]
    assert values == [1, 1, -1]


@pytest.mark.parametrize(
    ("topic", "payload", "reason"),
    [
        (TEMP, '{"value": 71.', "malformed"),
        (TEMP, b"\x00\x01\xfe", "malformed"),
        (TEMP, '{"val": 1}', "malformed"),
        (TEMP, "[1, 2]", "malformed"),
        (TEMP, '{"value": 1, "asset": "\\ud800"}', "malformed"),
        (TEMP, "71,4", "not_a_number"),
        (TEMP, "1_0", "not_a_number"),
        (TEMP, '{"value": [1]}', "not_a_number"),
        (TEMP, '{"value": 1, "quality": 0}', "ambiguous"),
        (TEMP, '{"value": 1, "time": "noon"}', "bad_time"),
        (TEMP, '{"value": 1, "time": "1970-01-01T00:03:00"}', "clock_not_set"),
        (TEMP, json.dumps({"value": 1, "time": NOW + 601}), "future"),
        ("plant/P7/flow", "1", "unknown_contour"),
        ("plant/P7", "1", "unknown_topic"),
        ("plant//temp", "1", "unknown_topic"),
    ],
)
def test_a_rejection_is_counted_makes_no_asset_and_blocks_nothing(bench, topic, payload, reason):
    assert bench.read(topic, payload) == []
    assert (bench.counts, len(bench.channels)) == ({reason: 1}, 0)
    assert bench.read(TEMP, json.dumps({"value": 2, "time": T0})) == [("P7", "temp", T0, 2)]


def test_contours_as_keys():
    bench = Bench(pumps(KEYED))
    payload = {"time": T0, "temp": 71.4, "vib": {"value": 3, "time": T0 - 1}, "rssi": -60}
    readings = bench.read("plant/P7", json.dumps(payload))
    assert readings == [("P7", "temp", T0, 71.4), ("P7", "vib", T0 - 1, 3)]
    assert bench.counts == {"unknown_contour": 1}
    assert bench.read("plant/P7", '{"temp": 1, "quality": "bad"}') == [("P7", "temp", NOW, None)]
    assert bench.read("plant/P7", "71.4") == []
    assert "{contour}" in bench.detail


@pytest.mark.parametrize("payload", ["4", '{"value": 4}', '{"level": 4}'])
def test_a_lone_machine_with_a_lone_contour(payload):
    config = parse_config('[equipment.tank]\ntopic = "t"\nassets = "T1"\ncontours.level = {}')
    assert Bench(config).read("t", payload) == [("T1", "level", NOW, 4)]


def test_arrival_times_never_collide_and_agree_within_a_message():
    bench = Bench(pumps(KEYED))
    payload = '[{"temp": 1, "vib": 1}, {"temp": 2, "vib": 2}]'
    times = [row[2] for _ in range(2) for row in bench.read("plant/P7", payload)]
    assert times[::2] == times[1::2] == sorted(set(times))
    assert times[-1] < NOW + 0.001
    assert bench.read("plant/P7", '{"temp": 1}', now=NOW - 7200)[0][2] == NOW - 7200


def test_a_retained_value_counts_only_at_a_time_of_its_own(bench):
    assert bench.read(TEMP, "71.4", retained=True) == []
    assert bench.read(TEMP, json.dumps({"value": 1, "time": T0}), retained=True)[0][2] == T0
    assert bench.read(TEMP, "") == []
    assert bench.counts == {"retained": 1}


def test_types_that_share_a_topic():
    fans = f"[equipment.fan]\n{PLAIN}\ncontours = {{ temp = {{}}, speed = {{}} }}\n"
    bench = Bench(pumps(rest=f'{fans}timezone = "Asia/Tokyo"\n[assets.F1]\nequipment = "fan"'))
    for topic in ("plant/P7/vib", "plant/F2/speed", "plant/F1/temp"):
        assert len(bench.read(topic, "1")) == 1
    assert [channel.equipment for channel in bench.channels.names] == ["pump", "fan", "fan"]
    assert bench.read(TEMP, "1") == []
    assert "'P7' may be a pump or a fan" in bench.detail
    assert bench.read("plant/F1/vib", "1") == []
    assert "unknown_asset" in bench.counts


@pytest.mark.parametrize(
    ("limit", "topic", "payload", "reason"),
    [
        ("message_size = 100", "plant/P7", '{"temp": 1}' + " " * 90, "too_large"),
        ("nesting = 3", "plant/P7", '{"a": {"b": [{"c": 1}]}}', "too_deep"),
        ("", "plant/P7", "[" * 1_000_000, "too_deep"),
        (
            "readings_per_message = 2",
            "plant/P7",
            '{"temp": 1, "a": 1, "b": 1}',
            "too_many_readings",
        ),
        ("", "plant/P7", json.dumps({"a": [0] * 300_000}), "too_many_readings"),
        ("name_length = 8", "plant/P23456789", '{"temp": 1}', "name_too_long"),
        ("", "plant/P7", json.dumps({"k" * 900_000: [0] * 40_000}), "name_too_long"),
        ("", "plant/" + "x" * 60_000, '{"temp": 1}', "name_too_long"),
        ("assets = 1", "plant/P8", '{"temp": 1}', "too_many_assets"),
    ],
    ids=lambda value: value[:20],
)
def test_each_limit_refuses_in_little_memory(limit, topic, payload, reason):
    bench = Bench(pumps(KEYED, f"[limits]\n{limit}"))
    assert len(bench.read("plant/P7", '{"temp": 1, "x": "\\"{{{{[[[["}')) == 1
    tracemalloc.start()
    readings = bench.read(topic, payload)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (readings, bench.counts[reason]) == ([], 1)
    assert peak < 25_000_000


def test_endless_new_names_do_not_fill_memory(bench, monkeypatch):
    monkeypatch.setattr(routes, "_SPARE_ENTRIES", 100)
    tracemalloc.start()
    for number in range(3000):
        bench.read(f"plant/P7/tag{number}", "1")
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 200_000
    assert bench.read(TEMP, "1")


def test_a_flood_gives_one_printable_line_and_a_few_samples(bench, caplog):
    caplog.set_level(logging.INFO)
    for _ in range(500):
        bench.read("odd\ntopic", "\x1b[2J" + "x" * 5000)
        bench.read("plant/P7/flow", "1")
    (line,) = caplog.messages
    assert line.isprintable()
    assert len(line) < 400
    assert bench.counts == {"unknown_topic": 500, "unknown_contour": 500}
    assert len(bench.rejections.recent) == 10


def test_a_fault_in_a_decoder_costs_one_message(bench, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("monitor.ingest.interpreter.to_number", lambda *_: 1 / 0)
        assert bench.read(TEMP, '"1"') == []
    assert bench.counts == {"internal_error": 1}
    assert bench.read(TEMP, "1")
    assert bench.channels.names == [Channel("pump", "P7", "temp")]


def test_events(bench):
    event = {"asset": "P7", "event": "Failure", "time": T0, "contour": "vib", "mode": "seal"}
    bench.read("monitor/events", json.dumps(event | {"note": "leak"}))
    assert bench.events == [Event(T0, "P7", EventKind.FAILURE, "vib", "seal", "leak", "mqtt")]
    bench.read("monitor/events", '{"asset": "P7", "event": "maintenance"}', NOW + 1)
    assert bench.events == [Event(NOW + 1, "P7", EventKind.MAINTENANCE, who="mqtt")]
    bench.read("monitor/events", '{"asset": "P7", "event": "maintenance"}', retained=True)
    assert bench.events == []


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"event": "lunch"}, "failure, maintenance, sensor"),
        ({"asset": None}, "must name an asset"),
        ({"contour": "flow"}, "no contour 'flow'"),
        ({"countour": "vib"}, "Did you mean 'contour'"),
        ({"note": ["a"]}, "must be text"),
    ],
)
def test_a_doubtful_event_is_refused(bench, change, advice):
    bench.read("monitor/events", json.dumps({"asset": "P7", "event": "failure"} | change))
    assert (bench.events, bench.counts) == ([], {"bad_event": 1})
    assert advice in bench.detail
