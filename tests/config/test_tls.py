"""Every client that takes a `ca`, against certificates made as Mosquitto's manual makes them."""

import socket
import ssl
import threading
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from monitor.config.influxdb import InfluxDB
from monitor.config.mqtt import Mqtt
from monitor.config.notify import Route
from monitor.errors import MonitorError
from monitor.ingest.mqtt.client import connect, new_client
from monitor.outputs.influx.transport import Transport
from monitor.outputs.notify.channels.webhook import Webhook
from monitor.outputs.notify.messages import Notification

PEM = serialization.Encoding.PEM


def issue(name, authority=None):
    """A name, key and certificate with no key usage, key identifier or alternative name."""
    subject = x509.Name.from_rfc4514_string(f"CN={name}")
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    issuer, signer = authority[:2] if authority else (subject, key)
    valid = now - timedelta(days=1), now + timedelta(days=1)
    draft = x509.CertificateBuilder(issuer, subject, key.public_key(), 1, *valid)
    if not authority:
        draft = draft.add_extension(x509.BasicConstraints(True, None), critical=True)
    return subject, key, draft.sign(signer, hashes.SHA256()).public_bytes(PEM)


@pytest.fixture
def port(tmp_path):
    """Of a server named localhost, which the authority in ca.pem has signed."""
    authority = issue("plant")
    (tmp_path / "ca.pem").write_bytes(authority[2])
    (tmp_path / "other.pem").write_bytes(issue("plant")[2])
    _, key, certificate = issue("localhost", authority)
    plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    (tmp_path / "server.pem").write_bytes(certificate + key.private_bytes(PEM, *plain))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "server.pem")

    def serve():
        for _ in range(3):
            with suppress(OSError), context.wrap_socket(listener.accept()[0], True) as connection:
                connection.sendall(b"HTTP/1.1 204 No Content\r\n\r\n")
                while connection.recv(65536):
                    pass

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield listener.getsockname()[1]


@pytest.fixture(autouse=True)
def strict_as_python_3_13(monkeypatch):
    def strict(*args, usual=ssl.create_default_context, **options):
        context = usual(*args, **options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)


def mqtt(address, ca):
    settings = Mqtt(url=f"mqtts://{address}", ca=ca)
    client = new_client(settings)
    connect(client, settings)
    client.socket().close()


def influxdb(address, ca):
    with closing(Transport(InfluxDB(url=f"https://{address}", ca=ca))) as transport:
        assert transport.request("GET", "/ping", {}).ok


def webhook(address, ca):
    Webhook(Route(webhook=f"https://{address}", ca_file=ca)).send(Notification([], None, "", ""))


@pytest.mark.parametrize("reach", [mqtt, influxdb, webhook])
def test_a_plain_authority_is_trusted_with_chain_and_name_still_verified(reach, port, tmp_path):
    for host, ca in [("127.0.0.1", "ca.pem"), ("localhost", "other.pem")]:
        with pytest.raises(MonitorError, match="certificate"):
            reach(f"{host}:{port}", tmp_path / ca)
    reach(f"localhost:{port}", tmp_path / "ca.pem")
