import socket
from contextlib import closing
from http.client import HTTPConnection

import httpx
import pytest

from monitor.config.web import Web
from monitor.errors import MonitorError
from monitor.web.server import listen
from tests.servers.ports import free_port
from tests.web.accounts import hash_cheaply
from tests.web.plant import running_plant

LOGIN = ("ann", "sécret:1")
JSON = {"Content-Type": "application/json"}
PASSES = 404  # the guard let it by, and no alarm matches


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    web = 'username = "ann"\npassword = "sécret:1"\nhosts = ["Monitor.test"]'
    with running_plant(tmp_path_factory, web=web) as plant:
        yield plant


def order(plant, **options):
    options.setdefault("content", b'{"asset": "none"}')
    headers = JSON | options.pop("headers", {})
    return plant.post("alarms/acknowledge", auth=LOGIN, headers=headers, **options)


@pytest.mark.parametrize("path", ["/", "/health", "/metrics", "/api/v1/assets", "/static/live.js"])
def test_everything_takes_the_credentials(plant, path, monkeypatch):
    hash_cheaply(monkeypatch)
    assert plant.get(path, auth=LOGIN).status_code == 200
    for wrong in (None, ("ann", "secret"), ("bob", LOGIN[1])):
        response = plant.get(path, auth=wrong)
        assert response.status_code == 401
        assert response.headers["www-authenticate"].startswith("Basic ")


@pytest.mark.parametrize("header", [b"Basic", b"Basic a", b"Basic \xe9", b"Bearer x"])
def test_garbled_credentials_are_wrong_ones(plant, header):
    assert plant.post("events", {}, headers={"Authorization": header}).status_code == 401


def test_a_stranger_learns_only_whether_all_is_well(plant):
    assert plant.get("/healthz").json() == {"ok": True}
    assert plant.get("/healthz", auth=LOGIN, headers={"Host": "other.test"}).json() == {"ok": True}
    assert plant.get("/healthz", auth=LOGIN).json()["checks"]["mqtt"]["ok"]


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:1", 200),
        ("[::1]:1", 200),
        ("monitor.TEST", 200),
        ("other.test", 400),
        ("127.0.0.1.other.test", 400),
        ("[", 400),
    ],
)
def test_it_answers_only_to_its_own_names(plant, host, status):
    response = plant.get("/", auth=LOGIN, headers={"Host": host})
    assert response.status_code == status
    assert ("[web] hosts" in response.text) == (status == 400)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, PASSES),
        ({"Sec-Fetch-Site": "same-origin"}, PASSES),
        ({"Host": "localhost:5", "Origin": "http://localhost:5"}, PASSES),
        ({"Origin": "https://monitor.test"}, PASSES),
        ({"Host": "localhost:5", "Origin": "http://localhost:6"}, 403),
        ({"Host": "monitor.test:5", "Origin": "http://other.test"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Content-Type": "text/plain"}, 415),
    ],
)
def test_only_its_own_page_and_programs_may_change_anything(plant, headers, status):
    assert order(plant, headers=headers).status_code == status


@pytest.mark.parametrize("sent", [bytes, lambda body: iter([body])], ids=["whole", "chunked"])
def test_the_body_limit(plant, sent):
    fits = b'{"asset": "none"}'.ljust(64_000)
    assert order(plant, content=sent(fits)).status_code == PASSES
    response = order(plant, content=sent(fits + b" "))
    assert response.status_code == 413
    assert "http_body, 64,000 bytes" in response.json()["detail"]


def test_a_large_body_is_refused_before_it_is_sent(plant):
    headers = {**JSON, "Content-Length": str(10**12)}
    request = httpx.Request("POST", plant.url)
    headers["Authorization"] = next(httpx.BasicAuth(*LOGIN).auth_flow(request)).headers[
        "Authorization"
    ]
    with closing(HTTPConnection("127.0.0.1", plant.port, timeout=30)) as connection:
        connection.request("POST", "/api/v1/events", headers=headers)
        assert connection.getresponse().status == 413


def test_answers_and_refusals_forbid_foreign_content_and_framing(plant):
    for auth in (LOGIN, None):
        policy = plant.get("/", auth=auth).headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy


def test_a_port_in_use_is_named(plant):
    with pytest.raises(MonitorError, match=rf"cannot listen on 127.0.0.1:{plant.port}: .* in use"):
        listen(Web(listen=f"127.0.0.1:{plant.port}"))


def test_a_connection_sends_without_delay():
    with (
        listen(Web(listen=f"127.0.0.1:{free_port()}")) as listener,
        socket.create_connection(listener.getsockname()),
        listener.accept()[0] as connection,
    ):
        assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
