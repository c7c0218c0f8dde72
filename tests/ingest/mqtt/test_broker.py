import json
import socket
from types import SimpleNamespace

import psutil
import pytest

from monitor.ingest.mqtt.broker import embedded_broker
from monitor.ingest.mqtt.client import BrokerError, connected_client
from monitor.ingest.probe import probe
from monitor.store.events import events_of
from tests.ingest.rig import PLAIN, T0, pumps, running
from tests.servers.daemon import DaemonThread
from tests.servers.ports import HOST, free_port, is_listening
from tests.servers.waiting import wait_until


def embedded(port, source=PLAIN):
    return pumps(source, f'[mqtt]\nembedded = true\nurl = "mqtt://127.0.0.1:{port}"')


def test_readings_and_events_pass_through_it_in_silence(tmp_path, capfd):
    config = embedded(port := free_port())
    with embedded_broker(config), running(config, tmp_path) as ingest:
        with connected_client(config.mqtt) as client:
            for number in range(500):
                client.publish("plant/P7/temp", number, qos=1)
            client.publish("plant/P7/vib", json.dumps({"value": 500, "pad": "x" * 100_000}), qos=1)
            event = {"asset": "P7", "event": "failure", "time": T0}
            client.publish("monitor/events", json.dumps(event), qos=1).wait_for_publish(30)
        assert ingest.values(501) == list(range(501))
        assert wait_until(lambda: events_of(ingest.store, "P7"))[0].time == T0
        assert probe(config).ok
    assert not is_listening(port)
    assert capfd.readouterr() == ("", "")


def test_it_queues_through_a_reload_that_changes_the_topic(tmp_path):
    config = embedded(port := free_port())
    moved = embedded(port, 'topic = "mill/{asset}/{contour}"')
    with embedded_broker(config), connected_client(config.mqtt) as client:
        with running(config, tmp_path):
            pass
        client.publish("plant/P7/temp", 1, qos=1).wait_for_publish(30)
        with running(config, tmp_path) as ingest:
            assert ingest.values(1) == [1]
        with running(moved, tmp_path) as ingest:
            wait_until(lambda: len(ingest.store.query("SELECT * FROM subscriptions")) == 2)
            client.publish("plant/P7/temp", 2, qos=1)
            client.publish("mill/P7/temp", 3, qos=1)
            assert ingest.values(2) == [1, 3]
            assert not ingest.subscriber.rejections.counts


def test_it_is_started_again_if_it_dies(tmp_path):
    config = embedded(port := free_port())
    with embedded_broker(config), running(config, tmp_path) as ingest:
        (child,) = (p for p in psutil.Process().children() if str(port) in "".join(p.cmdline()))
        child.kill()
        wait_until(lambda: ingest.check("mqtt").figures["failures_total"])
        wait_until(lambda: ingest.check("mqtt").ok)
    assert not is_listening(port)


def test_a_message_that_it_cuts_off_is_counted_and_logged(tmp_path, caplog):
    broker = SimpleNamespace(url=f"mqtt://{HOST}:{free_port()}")
    with (
        DaemonThread(tmp_path, broker, mqtt="embedded = true") as daemon,
        connected_client(daemon.runtime.config.mqtt) as client,
    ):
        client.publish("plant/P7/bearing_temp", bytes(10_000_000))
        wait_until(lambda: "whose message had 10,000,023 bytes" in caplog.text)
        assert daemon.figure("ingest", "rejected_too_large_total") == 1


def test_a_taken_port_is_explained():
    port = free_port()
    with (
        socket.create_server(("127.0.0.1", port)),
        pytest.raises(BrokerError, match=f"port {port}: address already in use"),
        embedded_broker(embedded(port)),
    ):
        pass
