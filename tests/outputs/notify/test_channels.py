import json
import socket
import ssl
import threading
from contextlib import contextmanager, suppress

import pytest

from monitor.outputs.notify import sender
from monitor.outputs.notify.channels import base
from monitor.outputs.notify.test_message import send_tests
from tests.servers.mosquitto import Mosquitto
from tests.servers.waiting import wait_until

ODD = "<script>a,b=c\\\r\nBcc: x@example.org"


def mail_to(smtp, more=""):
    address = f"{smtp.host}:{smtp.port}?from=monitor@example.org&to=ops@example.org"
    return f'apprise = "mailto://{address}{more}"'


def test_mail_arrives_and_names_stay_text(site, smtp):
    with site.running(mail_to(smtp)):
        site.see(ODD, text="91 °C")
        (mail,) = wait_until(lambda: smtp.messages)
    spelt = "<script>a,b=c\\\\r\\nBcc: x@example.org"
    assert mail["Subject"] == f"[critical] {spelt} temp: limit alarm raised"
    assert mail["Bcc"] is None
    assert smtp.envelopes[0].rcpt_tos == ["ops@example.org"]
    body = mail.get_body(("html", "plain"))
    assert "°C" in body.get_content()
    assert body.get_content_subtype() == "plain" or "<script>" not in body.get_content()


@contextmanager
def subscribed(broker):
    """The JSON messages that come on monitor/alarms."""
    messages, ready = [], threading.Event()
    with broker.client() as client:
        client.on_message = lambda _, __, message: messages.append(json.loads(message.payload))
        client.on_subscribe = lambda *_: ready.set()
        client.subscribe("monitor/alarms", qos=1)
        wait_until(ready.is_set)
        yield messages


def test_mqtt_carries_a_flood_in_parts_that_the_broker_takes(site, tmp_path):
    route = 'mqtt = "monitor/alarms"\ntimeout = "700ms"'
    with (
        Mosquitto(tmp_path, config=["max_packet_size 20000"]) as broker,
        subscribed(broker) as messages,
        site.running(route, more=f'[mqtt]\nurl = "{broker.url}"'),
    ):
        site.see(ODD)
        assert wait_until(lambda: messages).pop()["alarms"][0]["asset"] == ODD
        site.see(*map(str, range(120)))
        wait_until(lambda: len(messages) == 2)
    assert [alarm["asset"] for m in messages for alarm in m["alarms"]] == [*map(str, range(120))]


def test_mqtt_says_when_the_login_or_the_topic_is_refused(site, tmp_path):
    def trial(password):
        login = f'username = "ops"\npassword = "{password}"\nversion = "5"'
        site.configure('mqtt = "monitor/alarms"', more=f'[mqtt]\nurl = "{broker.url}"\n{login}')
        return send_tests(site.config)[0].detail

    (tmp_path / "acl").write_text("user ops\ntopic read #\n")
    with Mosquitto(tmp_path, users={"ops": "pw"}, config=[f"acl_file {tmp_path}/acl"]) as broker:
        assert "Check username and password" in trial("wrong")
        assert "refused the message: not authorized" in trial("pw")


def test_alertmanager_mirrors_the_alarms(site, alertmanager, monkeypatch):
    def shows(*expected):
        def firing():
            labels = (alert["labels"] for alert in alertmanager.alerts())
            return sorted((each["alertname"], each["severity"]) for each in labels)

        return wait_until(lambda: firing() == list(expected))

    monkeypatch.setattr(sender, "RENEW_EVERY", 0.0)
    with site.running(f'alertmanager = "{alertmanager.url}"'):
        site.see(ODD, kind="forecast", severity="warning")
        shows(("forecast", "warning"))
        assert alertmanager.alerts()[0]["labels"]["asset"] == ODD
        site.see(ODD, kind="forecast")
        shows(("forecast", "critical"))
        site.see(ODD, text="91 °C")
        shows(("limit", "critical"))
        alertmanager.stop()
        alertmanager.start()
        shows(("limit", "critical"))
        assert alertmanager.alerts()[0]["annotations"]["summary"] == f"{ODD} temp: 91 °C"
        site.see(ODD, verdict="ABSENT")
        shows(("forecast", "critical"))
        site.commit(site.alarms.close(lambda key: True, "removed", site.now()))
        shows()


def test_a_test_goes_down_every_route(site, webhook, smtp, alertmanager):
    site.configure(
        f'webhook = "{webhook.url}"\nafter = "1h"\nassets = "none"',
        mail_to(smtp),
        f'alertmanager = "{alertmanager.url}/api/v2/alerts"\nname = "night"',
        'webhook = "http://127.0.0.1:1/s3cret"',
    )
    checks = send_tests(site.config)
    assert [(check.name, check.ok) for check in checks] == [
        ("notify 1 (webhook)", True),
        ("notify 2 (apprise)", True),
        ("notify night", True),
        ("notify 4 (webhook)", False),
    ]
    assert "cannot connect" in checks[3].detail
    assert "This is a test" in webhook.requests[0].json()["text"]
    assert "test" in smtp.messages[0]["Subject"]
    assert "This is a test" in alertmanager.alerts()[0]["annotations"]["summary"]


@pytest.fixture
def listener():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server


def test_an_answer_that_never_ends_times_out(site, listener, monkeypatch):
    def dribble():
        with listener.accept()[0] as connection:
            while not done.wait(0.02):
                connection.sendall(b"H")

    done = threading.Event()
    threading.Thread(target=dribble).start()
    monkeypatch.setattr(base, "_GRACE", 0.0)
    site.configure(f'webhook = "http://127.0.0.1:{listener.getsockname()[1]}"\ntimeout = "300ms"')
    (check,) = send_tests(site.config)
    done.set()
    assert "no answer within 0.3 s" in check.detail


def test_https_trusts_the_given_authority(site, listener, certificates):
    def serve():
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(certificates.cert, certificates.key)
        for _ in range(2):
            with suppress(OSError), context.wrap_socket(listener.accept()[0], True) as connection:
                connection.sendall(b"HTTP/1.1 204 No Content\r\n\r\n")
                while connection.recv(65536):
                    pass

    threading.Thread(target=serve, daemon=True).start()
    url = f"https://127.0.0.1:{listener.getsockname()[1]}"
    site.configure(f'webhook = "{url}/a"', f'webhook = "{url}/b"\nca_file = "{certificates.ca}"')
    untrusted, trusted = send_tests(site.config)
    assert "TLS failed" in untrusted.detail
    assert trusted.ok
