import gzip
import json
import socket
import threading
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.config.load import load_config, parse_config
from monitor.ingest.discovery.draft import write_draft
from monitor.ingest.discovery.survey import Survey
from monitor.ingest.message import Message
from monitor.ingest.tags import match_tag
from tests.ingest import sparkplug_bytes as sp
from tests.ingest.examples import EXAMPLES
from tests.ingest.rig import NOW, T0, Bench
from tests.servers.mosquitto import Mosquitto


def draft(messages):
    survey = Survey()
    for topic, payload in messages:
        survey.add_message(
            Message(topic, payload if type(payload) is bytes else payload.encode()), NOW
        )
    return write_draft(survey, "a test", {})


def read_back(messages):
    bench = Bench(parse_config(draft(messages)))
    return [row for message in messages for row in bench.read(*message, now=NOW + 3600)]


@pytest.mark.parametrize("form", EXAMPLES)
def test_the_draft_reads_the_message_that_it_came_from(form):
    example = EXAMPLES[form]
    readings = read_back([example[:2]])
    assert [row[3] for row in readings] == [row[3] for row in example.readings]
    if form not in ("siemens", "tasmota", "io-link"):  # whose tags need a map
        assert [row[:2] for row in readings] == [row[:2] for row in example.readings]


def test_all_gateways_on_one_broker():
    examples = EXAMPLES.values()
    assert len(read_back([e[:2] for e in examples])) == sum(len(e.readings) for e in examples)


def test_sparkplug():
    messages = [
        ("spBv1.0/Mill/NBIRTH/edge1", sp.NBIRTH),
        ("spBv1.0/Mill/DBIRTH/edge1/P7", sp.DBIRTH),
        ("spBv1.0/Mill/DDATA/edge1/P7", sp.DDATA),
    ]
    assert 'topic = "spBv1.0/Mill/+/edge1/{asset}"' in draft(messages)
    assert "bdSeq" not in draft(messages)
    assert [row[3] for row in read_back(messages)] == [71.4, -87, -90, 70.5]


def test_types_ranges_and_no_invented_limit():
    text = draft(
        [
            ("plant/pump-1/temp", "61.5"),
            ("plant/pump-2/temp", '{"value": 71.4}'),
            ("plant/pump-2/mode", "RUN"),
            ("plant/fan-1/temp", "30"),
            ("plant/fan-1/speed", "{broken"),
        ]
    )
    topic = "plant/{asset}/{contour}"
    assert tomllib.loads(text)["equipment"] == {
        "pump": {"topic": topic, "assets": ["pump*"], "contours": {"temp": {}}},
        "fan": {"topic": topic, "assets": ["fan*"], "contours": {"temp": {}}},
    }
    for part in ("2 readings, 61.5 to 71.4", "# limit =\n", "# states = { RUN = 0 }", "Left out 1"):
        assert part in text


def test_assets_of_one_name_on_two_lines_stay_apart():
    messages = [(f"mill/{line}/P1/temp/value", "1") for line in ("a", "b")]
    assert [row[:2] for row in read_back(messages)] == [("a.P1", "temp"), ("b.P1", "temp")]


names = st.text('ab1./:*[]"\\$ {}#+\n°', max_size=6)


@given(st.lists(st.tuples(names, names, st.booleans()), max_size=6))
def test_the_draft_loads_whatever_the_names(signals):
    messages = [("plant/P7/temp", "1")] + [
        (topic, json.dumps({"values": [{"id": tag, "v": 1}]} if kepware else {tag: 1}))
        for topic, tag, kepware in signals
    ]
    assert any("temp" in kind.contours for kind in parse_config(draft(messages)).equipment.values())


def test_from_a_broker_with_a_login(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("MQTT_PASSWORD", "hunter2")
    file = tmp_path / "config.toml"
    with Mosquitto(tmp_path / "broker", users={"me": "hunter2"}) as broker:
        broker.publish([("plant/P7/temp", "71.4"), ("other/P7/x", "1")], retain=True)
        flags = ["--username", "me", "--duration", "1s", "--topic", "plant/#", "-o", file]
        assert cli("discover", broker.url, *flags).code == 0
    config = load_config(file)
    assert (config.mqtt.url, config.mqtt.password.get_secret_value()) == (broker.url, "hunter2")
    assert [list(kind.contours) for kind in config.equipment.values()] == [["temp"]]
    assert "hunter2" not in file.read_text()
    assert "is there already" in cli("discover", broker.url, *flags).err


@pytest.mark.parametrize(("flags", "advised"), [([], True), (["--topic", "plant/#"], False)])
def test_a_broker_that_refuses_the_subscription(cli, flags, advised):
    def refuse():
        with listener.accept()[0] as client:
            client.recv(1024)
            client.sendall(b"\x20\x02\x00\x00")  # CONNACK
            client.sendall(b"\x90\x03" + client.recv(1024)[2:4] + b"\x80")  # SUBACK: failure
            client.recv(1024)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=refuse, daemon=True).start()
        outcome = cli("discover", f"127.0.0.1:{listener.getsockname()[1]}", *flags)
    assert outcome.code == 1
    assert "refused the subscription" in outcome.err
    assert ("--topic" in outcome.err) == advised


def test_a_quiet_broker(cli, mosquitto):
    outcome = cli("discover", mosquitto.url, "--duration", "100ms")
    assert (outcome.code, outcome.out) == (1, "")
    assert "found no readings" in outcome.err


@pytest.mark.parametrize(
    "data",
    [
        b'hall 1/P7 {"temp": 1}\nhall 1/P7 {\n  "temp": 3\n}\n',
        'hall 1/P7 {"temp": 1}\r\n\r\nhall 1/P7 {"temp": 3}'.encode("utf-16"),
        gzip.compress(
            b'{"topic": "hall 1/P7", "payload": "{\\"temp\\": 1}"}\n'
            b'{"topic": "hall 1/P7", "payload": {"temp": 3}}\n'
        ),
    ],
    ids=["verbose", "utf-16", "json"],
)
def test_from_a_capture(cli, tmp_path, data):
    (file := tmp_path / "capture").write_bytes(data)
    text = cli("discover", file).out
    assert 'topic = "hall 1/{asset}"' in text
    assert "contours.temp]  # 2 readings, 1 to 3" in text


def test_from_a_wide_history(cli, tmp_path):
    rows = ["time,asset,Flow m3/h [x],temp", f"{T0},pump-1,3,60", f"{T0 + 9},pump-2,4,70"]
    (file := tmp_path / "history.csv").write_text("\n".join(rows))
    text = cli("discover", file).out
    assert len(parse_config(text).equipment["pump"].contours) == 2
    assert "contours.temp]  # 2 readings, 60 to 70" in text


def test_from_a_historians_tags(cli, tmp_path):
    rows = ["time,tag,value", f"{T0},Mill.P7.temp,60", f"{T0},Mill.P8.temp,70"]
    (file := tmp_path / "history.csv").write_text("\n".join(rows))
    config = parse_config(cli("discover", file).out)
    assert match_tag(config, "Mill.P8.temp") == [("machine", "P8", "temp")]


def test_a_host_and_port_is_taken_for_a_broker(cli, mosquitto):
    mosquitto.publish([("plant/P1/temp", '{"value": 71.4, "time": 1.7e9}')], retain=True)
    found = cli("discover", f"127.0.0.1:{mosquitto.port}", "--duration", "1")
    assert f'url = "mqtt://127.0.0.1:{mosquitto.port}"' in found.out


def series(messages):
    found = {}
    config = parse_config(draft(messages))
    bench = Bench(config)
    for message in messages:
        bench.interpreter.read(Message(message[0], message[1].encode()), NOW + 3600)
    readings, _ = bench.interpreter.take()
    for number, value in zip(readings.channel.tolist(), readings.value.tolist(), strict=True):
        found.setdefault(number, []).append(value)
    return sorted(found.values())


def telegraf(value, time, **tags):
    return {"name": "pump", "tags": tags, "fields": {"temp": value}, "timestamp": time}


@pytest.mark.parametrize(
    "message",
    [
        lambda m, v, t: ("t", telegraf(v, t, host=f"P{m}", mode=f"{t}")),
        lambda m, v, t: ("t", telegraf(v, t + m / 4, rig="ab"[m] + "1")),
        lambda m, v, t: ("t", telegraf(v, t, colour=("red", "blue")[m])),
        lambda m, v, t: ("t", telegraf(v, t + m / 4, asset="P7", line="ab"[m])),
        lambda m, v, t: ("t", telegraf(v, t, asset="P7") | {"name": ("pump", "motor")[m]}),
        lambda m, v, t: (f"t/{'ab'[m]}", telegraf(v, t, asset="P7")),
        lambda m, v, t: ("t", telegraf(v, t + m / 4, room=("east", "west")[m])),
        lambda m, v, t: ("t", {"machine": m + 1, "temp": v, "time": t}),
        lambda m, v, t: ("t", f"pump,host=P{m} temp={v} {t}"),
        lambda m, v, t: ("t", {"pump": ("east", "west")[m], "temp": v, "time": t}),
        lambda m, v, t: ("t", {"meta": {"deviceId": f"P{m}"}, "temp": v}),
        lambda m, v, t: ("t/P7", {"name": ("temp", "vib")[m], "value": v}),
        lambda m, v, t: ("t", {"node": f"n{m}", "group": "g", "values": {"temp": v}}),
        lambda m, v, t: ("t", {"PublisherId": f"plc{m}", "Messages": [{"Payload": {"temp": v}}]}),
        lambda m, v, t: ("t", {"PublisherId": f"plc{m}", "Messages": [{"Payload": {"A.x": v}}]}),
        lambda m, v, t: (f"gw/{m}", {"values": [{"id": "Mill.P7.temp", "v": v, "t": t}]}),
    ],
)
def test_a_draft_never_merges_machines(message):
    sent = [message(m, first + n, T0 + n) for n in range(3) for m, first in enumerate((61, 84))]
    messages = [(topic, p if isinstance(p, str) else json.dumps(p)) for topic, p in sent]
    assert series(messages) == [[61, 62, 63], [84, 85, 86]]


def test_machines_in_one_message_with_no_time():
    both = [{"pump": "east", "temp": 61}, {"pump": "west", "temp": 84}]
    assert series([("t", json.dumps(both))]) == [[61], [84]]


def test_one_machine_is_not_split_by_its_state_or_its_gateway():
    for tags in ({"state": ("on", "off")}, {"asset": ("P7", "P7"), "host": ("gw1", "gw2")}):
        sent = [telegraf(n, T0 + n, **{k: v[n % 2] for k, v in tags.items()}) for n in range(4)]
        assert series([("t", json.dumps(each)) for each in sent]) == [[0, 1, 2, 3]]


def test_a_topic_that_no_key_can_part_is_left_out_with_the_reason():
    merged = [("hall/data", json.dumps({"time": T0, "temp": 60.5 + n, "n": n})) for n in (1, 2)]
    text = draft([*merged, ("plant/P7/vib", "2")])
    assert [list(kind.contours) for kind in parse_config(text).equipment.values()] == [["vib"]]
    assert "hall/data: one series has two values" in text
    assert "vary: n" in text.replace("\n#", "")


def test_the_draft_has_the_stated_unit_and_names_unused_keys():
    messages = [
        ("plant/P7/temp", '{"value": 60, "unit": "°C", "rssi": 1}'),
        ("plant/P8/temp", "149 F"),
    ]
    assert [row[3] for row in read_back(messages)] == [140, 149]
    assert "not used: rssi" in draft(messages)
