import gzip
import json
import random
import time
from email.utils import formatdate

import pytest

from monitor.outputs.influx.client import InfluxClient
from monitor.outputs.influx.transport import UnavailableError
from tests.outputs.influx.plant import config_for
from tests.servers.influxdb import InfluxDB
from tests.servers.waiting import wait_until

CONNECTED = [204, 204]  # the answers to the ping and to the empty write


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("influxdb")
    with InfluxDB(folder, http={"max-body-size": 20_000}) as server:
        yield server


def client_for(server, **keys):
    return InfluxClient(config_for(server.url, **keys).influxdb)


def lines(measurement, count):
    return [f"{measurement} value={n}.0 {n}".encode() for n in range(count)]


def stored(server, measurement, database="monitor"):
    return [row["value"] for row in server.query(f"SELECT value FROM {measurement}", database)]


def said(status, message):
    return status, {}, json.dumps({"message": message}).encode()


@pytest.mark.parametrize("name", ["new", 'x"; DROP DATABASE "monitor'])
def test_a_missing_database_is_created(server, name):
    assert client_for(server, bucket=name).write(lines("m", 2)) == []
    assert stored(server, "m", name) == [0, 1]
    assert {"name": "monitor"} in server.query("SHOW DATABASES")


def test_a_body_that_is_too_large_is_split(server):
    endless = b'large note="%b" 1' % random.Random(0).randbytes(2_000_000).hex().encode()
    refusals = client_for(server).write([*lines("large", 6000), endless])
    assert stored(server, "large") == list(range(6000))
    assert [len(refusal.line) for refusal in refusals] == [len(endless)]


def test_only_the_refused_lines_are_set_aside(server):
    server.write(["mixed count=1i 0"])
    batch = lines("mixed", 100)
    refusals = client_for(server).write([*batch[:70], b"mixed count=2.0 5", b"junk", *batch[70:]])
    assert stored(server, "mixed") == list(range(100))
    reasons = {refusal.line: refusal.reason for refusal in refusals}
    assert reasons.keys() == {"mixed count=2.0 5", "junk"}
    assert "field type conflict" in reasons["mixed count=2.0 5"]


def test_a_bucket_may_name_a_retention_policy(server):
    client = client_for(server, bucket="monitor/week")
    with pytest.raises(UnavailableError, match="retention policy not found") as failure:
        client.write(lines("old", 1))
    assert failure.value.permanent
    server.query("CREATE RETENTION POLICY week ON monitor DURATION 1w REPLICATION 1")
    refusals = client.write([*lines("old", 500), b"old value=7.0 %d" % time.time_ns()])
    assert stored(server, "week.old") == [7]
    assert len(refusals) == 500
    assert "beyond retention" in refusals[0].reason


def test_the_search_for_refused_lines_is_bounded_once_the_rest_are_stored(webhook):
    webhook.statuses += [*CONNECTED, said(400, "partial write: conflict dropped=7"), 204]
    webhook.status = said(400, "partial write: conflict dropped=7")
    refusals = client_for(webhook).write(lines("m", 5000))
    assert len(webhook.requests) < 150
    assert refusals[0].reason.startswith("this line or one near it")


def test_the_second_api_is_found_and_written_to(victoria_metrics):
    client_for(victoria_metrics).write([b"m,a=x value=1.5 1700000000000000000"])
    (series,) = wait_until(lambda: victoria_metrics.export("m_value"))
    assert (series["values"], series["timestamps"]) == ([1.5], [1_700_000_000_000])


def test_the_second_api_gets_the_token_org_and_bucket(webhook):
    client_for(webhook, token="s3cret", org="our plant", bucket="b&c").write(lines("m", 1))
    request = webhook.requests[-1]
    assert request.path == "/api/v2/write?bucket=b%26c&org=our+plant"
    assert request.headers["Authorization"] == "Token s3cret"
    assert gzip.decompress(request.body) == b"m value=0.0 0"


def test_the_org_is_looked_up_if_the_server_wants_one(webhook):
    buckets = 200, {}, b'{"buckets": [{"orgID": "0a1b"}]}'
    webhook.statuses += [204, said(400, "Please provide either orgID or org"), buckets]
    client_for(webhook).write(lines("m", 1))
    assert webhook.requests[-1].path == "/api/v2/write?bucket=monitor&orgID=0a1b"


def test_the_first_api_is_found_when_the_version_is_hidden(webhook):
    webhook.statuses += [204, (404, {}, b"404 page not found")]
    client_for(webhook).write(lines("m", 1))
    assert webhook.requests[-1].path == "/write?db=monitor"


def test_influxdb_2_gets_a_password_on_the_first_api(webhook):
    ping, denied = (204, {"X-Influxdb-Version": "v2.7.12"}), said(401, "unauthorized access")
    client = client_for(webhook, username="me", password="s3cret")
    webhook.statuses += [ping, denied, said(404, "no dbrp mapping found")]
    with pytest.raises(UnavailableError, match="no dbrp mapping found"):
        client.write(lines("m", 1))
    webhook.statuses += [ping, denied, (404, {}, b"a proxy serves no such path")]
    with pytest.raises(UnavailableError, match="refused the credentials"):
        client.write(lines("m", 1))
    webhook.statuses += [ping, denied]
    client.write(lines("m", 1))
    request = webhook.requests[-1]
    assert (request.path, gzip.decompress(request.body)) == ("/write?db=monitor", b"m value=0.0 0")
    assert request.headers["Authorization"] == "Basic bWU6czNjcmV0"


@pytest.mark.parametrize("words", ["writing requires points", "incoming write was empty"])
def test_good_lines_are_sent_again_when_a_whole_batch_is_refused(webhook, words):
    empty, bad = said(400, words), said(422, "no")
    webhook.statuses += [204, empty, bad, empty, 204, bad, bad, 204]
    (refusal,) = client_for(webhook).write(lines("m", 4))
    assert refusal.line == "m value=2.0 2"
    accepted = [gzip.decompress(request.body) for request in webhook.accepted if request.body]
    assert accepted == [b"m value=0.0 0\nm value=1.0 1", b"m value=3.0 3"]


@pytest.mark.parametrize(
    ("answer", "words", "permanent"),
    [
        (said(401, "bad token s3cret"), r"refused the credentials.*bad token \*\*\*", True),
        (403, "refused the credentials", True),
        (said(404, "bucket not found"), "bucket not found.*url, bucket and org", True),
        (said(400, "HTTP request to an HTTPS server"), "takes no data", True),
        ((200, {}, b"<html>Sign in</html>"), "takes no data", True),
        ((302, {"Location": "/login"}), "HTTP 302", True),
        (429, "just now", False),
        ((500, {}, b"\xff\n\x1b"), "just now", False),
    ],
)
def test_data_is_kept_when_the_fault_is_not_in_the_lines(webhook, answer, words, permanent):
    webhook.statuses += CONNECTED
    webhook.status = answer
    with pytest.raises(UnavailableError, match=words) as failure:
        client_for(webhook, token="s3cret").write(lines("m", 8))
    assert failure.value.permanent == permanent
    assert str(failure.value).isprintable()
    assert sum(bool(request.body) for request in webhook.requests) == 1


def test_retry_after_is_read_as_seconds_or_as_a_date(webhook):
    for header, seconds in [("7", 7), (formatdate(time.time() + 900), 900), ("soon", 0)]:
        webhook.status = 503, {"Retry-After": header}
        with pytest.raises(UnavailableError) as failure:
            client_for(webhook).write(lines("m", 1))
        assert failure.value.retry_after == pytest.approx(seconds, rel=0.1)
