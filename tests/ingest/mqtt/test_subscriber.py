import json
import logging
import time

import pytest

from monitor.ingest.mqtt.connection import Connection
from monitor.store import ingest as records
from monitor.store.database import Store
from monitor.store.events import events_of
from tests.ingest.examples import EXAMPLES
from tests.ingest.rig import PLAIN, T0, config_for, running
from tests.servers.mosquitto import Mosquitto
from tests.servers.waiting import wait_until

TEMP = "plant/P7/temp"


def numbered(numbers, topic=TEMP):
    return [(topic, json.dumps({"value": number, "time": T0 + number})) for number in numbers]


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_what_is_published_while_we_are_away_comes_once(mosquitto, tmp_path, version):
    config = config_for(mosquitto, f'version = "{version}"')
    with running(config, tmp_path) as ingest:
        assert ingest.subscriber.last_reading is None
        mosquitto.publish(numbered(range(100)))
        assert ingest.values(100) == list(range(100))
    assert sum(len(batch.readings) for batch in ingest.inbox.drain()) == 100
    event = json.dumps({"asset": "P7", "event": "maintenance", "time": T0})
    mosquitto.publish([("monitor/events", event), *numbered(range(100, 3000))])
    with running(config, tmp_path) as ingest:
        assert ingest.values(3000) == list(range(3000))
        assert len(events_of(ingest.store, "P7")) == 1
    figures = ingest.check("ingest").figures
    assert figures["readings_total"] == 2900
    assert figures["last_reading_age_seconds"] <= time.monotonic() - ingest.subscriber.last_reading


def test_a_clean_stop_in_a_backlog_repeats_nothing_even_without_time_stamps(mosquitto, tmp_path):
    config = config_for(mosquitto, rest="[limits]\nqueued_readings = 1")
    with running(config, tmp_path):
        pass
    mosquitto.publish((TEMP, f"{number:4000}") for number in range(3000))
    for _ in range(2):
        with running(config, tmp_path, connects=False) as ingest:
            assert ingest.inbox.wait(30)
    with running(config_for(mosquitto), tmp_path) as ingest:
        assert ingest.values(3000) == list(range(3000))


def test_kepware(mosquitto, tmp_path):
    example = EXAMPLES["kepware"]
    with running(config_for(mosquitto, source=example.source), tmp_path) as ingest:
        mosquitto.publish([(example.topic, example.payload)])
        assert wait_until(ingest.stored) == example.readings


def test_a_client_id_lasts_as_long_as_its_store(tmp_path):
    def client_id(name):
        with Store(tmp_path / name) as store:
            return records.client_id(store)

    assert client_id("a") == client_id("a") != client_id("b")


def test_rubbish_is_acknowledged_and_does_not_fill_the_window(tmp_path):
    with Mosquitto(tmp_path / "broker", config=["max_inflight_messages 5"]) as broker:
        config = config_for(broker, rest="[limits]\nmessage_size = 1000")
        with running(config, tmp_path) as ingest:
            broker.publish([(TEMP, "{")] * 50 + [(TEMP, "1" * 3_000_000), *numbered([1])])
            assert ingest.values(1) == [1]
            assert ingest.subscriber.rejections.counts == {"malformed": 50, "too_large": 1}
        with running(config, tmp_path) as ingest:
            broker.publish(numbered([2]))
            assert ingest.values(2) == [1, 2]
            assert not ingest.subscriber.rejections.counts


def fill_disk(store, full=True):
    with store.transaction() as db:
        db.execute(f"PRAGMA max_page_count = {1 if full else 2**30}")


def test_on_a_full_disk_it_waits_and_then_recovers(mosquitto, tmp_path, caplog):
    payload = json.dumps([{"value": n, "time": T0 + n} for n in range(1000)])
    with running(config_for(mosquitto), tmp_path) as ingest:
        fill_disk(ingest.store)
        mosquitto.publish([(TEMP, payload)])
        wait_until(lambda: not ingest.check("ingest").ok)
        assert "disk is full" in ingest.check("ingest").detail
        assert ingest.check("ingest").figures["messages_total"] == 0  # until it is on disk
        mosquitto.publish(numbered([1000]))
        assert not ingest.inbox.wait(0.5)
        fill_disk(ingest.store, full=False)
        assert ingest.values(1001) == list(range(1001))
        assert ingest.check("ingest").ok
    assert caplog.text.count("disk is full") == 1


def test_what_never_reached_the_disk_is_delivered_again(mosquitto, tmp_path):
    payload = json.dumps([{"value": n, "time": T0 + n} for n in range(1000)])
    with running(config_for(mosquitto), tmp_path) as ingest:
        fill_disk(ingest.store)
        mosquitto.publish([(TEMP, payload)])
        wait_until(lambda: not ingest.check("ingest").ok)
    with running(config_for(mosquitto), tmp_path) as ingest:
        assert ingest.values(1000) == list(range(1000))


def test_a_full_inbox_pauses_reading_and_keeps_the_connection(mosquitto, tmp_path):
    config = config_for(mosquitto, 'keepalive = "1s"', rest="[limits]\nqueued_readings = 1")
    with running(config, tmp_path) as ingest:
        mosquitto.publish(numbered([0]))
        assert ingest.inbox.wait(30)
        mosquitto.publish(numbered(range(1, 50)))
        time.sleep(3)  # Mosquitto drops a client that is silent for 1.5 keep-alives
        assert ingest.values(1) == [0]
        assert "paused" in ingest.check("ingest").detail
        ingest.inbox.drain()
        assert ingest.values(50) == list(range(50))
    assert mosquitto.log.count(" as monitor") == 1


@pytest.mark.parametrize(("persistence", "lost"), [("true", 0), ("false", 1)])
def test_a_broker_restart(tmp_path, persistence, lost):
    with (
        Mosquitto(tmp_path / "broker", config=[f"persistence {persistence}"]) as broker,
        running(config_for(broker), tmp_path) as ingest,
    ):
        broker.stop()
        wait_until(lambda: not ingest.check("mqtt").ok)
        broker.start()
        wait_until(lambda: ingest.check("mqtt").ok)
        broker.publish(numbered([1]))
        assert ingest.values(1) == [1]
        assert ingest.check("mqtt").figures["sessions_lost_total"] == lost


def test_a_half_open_connection(mosquitto, tmp_path):
    with running(config_for(mosquitto, 'keepalive = "1s"'), tmp_path) as ingest:
        mosquitto.pause()
        wait_until(lambda: "keep alive" in ingest.check("mqtt").detail)
        mosquitto.resume()
        mosquitto.publish(numbered([1]))
        assert ingest.values(1) == [1]


def test_a_broker_that_is_down_at_the_start_is_logged_once(mosquitto, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    mosquitto.stop()
    with running(config_for(mosquitto), tmp_path, connects=False) as ingest:
        wait_until(lambda: ingest.check("mqtt").figures["failures_total"] >= 3)
        mosquitto.start()
        wait_until(lambda: ingest.check("mqtt").ok)
    down, up = caplog.messages
    assert "connection refused" in down
    assert up.startswith("connected")


def test_a_changed_topic_takes_effect(mosquitto, tmp_path):
    with running(config_for(mosquitto), tmp_path):
        pass
    moved = config_for(mosquitto, source='topic = "mill/{asset}/{contour}"')
    with running(moved, tmp_path) as ingest:
        wait_until(lambda: len(ingest.store.query("SELECT * FROM subscriptions")) == 2)
        mosquitto.publish([*numbered([1]), *numbered([2], "mill/P7/temp")])
        assert ingest.values(1) == [2]
        assert not ingest.subscriber.rejections.counts


def test_overlapping_topics_deliver_once(mosquitto, tmp_path):
    fans = '[equipment.fan]\ntopic = "+/P7/{contour}"\nassets = "F1"\ncontours.speed = {}'
    with running(config_for(mosquitto, "version = 5", PLAIN, fans), tmp_path) as ingest:
        mosquitto.publish([(TEMP, "1"), ("plant/P7/speed", "2"), (TEMP, "3")])
        assert ingest.values(3) == [1, 2, 3]


def test_retained_values_are_no_sign_of_life(mosquitto, tmp_path):
    mosquitto.publish([("plant/P7/vib", "9"), *numbered([1])], retain=True)
    with running(config_for(mosquitto, 'max_silence = "1s"'), tmp_path) as ingest:
        assert ingest.values(1) == [1]
        wait_until(lambda: not ingest.check("ingest").ok)
        assert ingest.check("ingest").detail.startswith("no reading")
        assert ingest.subscriber.last_reading is None
        mosquitto.publish([("plant/P7/vib", "2")], retain=True)
        assert ingest.values(2) == [1, 2]
        assert ingest.subscriber.last_reading is not None


def test_routes_can_be_forgotten(mosquitto, tmp_path):
    with running(config_for(mosquitto), tmp_path) as ingest:
        mosquitto.publish(numbered([1]))
        assert ingest.inbox.wait(30)
        ingest.channels.rename("P7", "P70")
        ingest.subscriber.forget_routes()
        mosquitto.publish(numbered([2]))
        ingest.values(2)
    assert [batch.readings.channel[0] for batch in ingest.inbox.drain()] == [0, 1]


def test_a_stream_shares_commits(mosquitto, tmp_path):
    with running(config_for(mosquitto), tmp_path) as ingest, mosquitto.client() as client:
        for message in numbered(range(200)):
            client.publish(*message, qos=1).wait_for_publish(30)
            time.sleep(0.003)
        assert ingest.values(200) == list(range(200))
    assert ingest.check("ingest").figures["batches_total"] < 60


def test_paho_reads_through_the_buffer(mosquitto):
    """It rests on a private method, so run this before the pin on paho is widened."""
    with Connection(config_for(mosquitto).mqtt, message_size=10) as connection:
        connection.subscribe([TEMP])
        wait_until(lambda: connection.receive(0.1) or connection.settled)
        mosquitto.publish([(TEMP, bytes(1_000_000))])
        (message,) = wait_until(lambda: connection.receive(0.1))
    assert 10 < len(message.payload) < 200_000
