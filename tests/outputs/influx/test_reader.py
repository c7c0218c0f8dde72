import csv
import io
from contextlib import closing

import pytest

from monitor.config.influxdb import InfluxDB
from monitor.errors import InputError, MonitorError
from monitor.outputs.influx.reader import InfluxReader
from tests.servers import influxdb as servers

START = 1_700_000_000 * 10**9
LOGIN = {"username": "reader", "password": "s3cret"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """It cuts every answer short, at fewer rows than a page has and than there are series."""
    folder, limit = tmp_path_factory.mktemp("influxdb"), {"max-row-limit": 3}
    with servers.InfluxDB(folder, auth=tuple(LOGIN.values()), http=limit) as server:
        tags = ["", ",unit=a", ",unit=a,site=x", r",unit=it's\ \"b\"\,c", ",unit=d"]
        server.write(f'we"ar{tag} temp={n} {START + n}' for tag in tags for n in range(8))
        yield server


def exported(server, name='we"ar', since=None, bucket=None, page=5, **login):
    file, shares = io.StringIO(), []
    with closing(InfluxReader(InfluxDB(url=server.url, **LOGIN | login), bucket, page)) as reader:
        reader.export([name], since, file, shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    return [row for row in csv.reader(io.StringIO(file.getvalue())) if row[0] != "name"]


@pytest.mark.parametrize("page", [2, 5])
def test_every_point_of_every_series_comes_once(server, page):
    rows = exported(server, page=page)
    tags = {tag for _, tag, *_ in rows}
    assert len(tags) == 5
    assert sorted(rows) == [
        ['we"ar', tag, str(START + n), str(n)] for tag in sorted(tags) for n in range(8)
    ]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"name": "wear"}, "has no measurement 'wear' in 'monitor'. Did you mean"),
        ({"since": 1_800_000_000}, "has no points in that time"),
        ({"bucket": "other"}, "cannot read 'other': database not found"),
    ],
)
def test_what_is_not_there_is_named(server, given, said):
    with pytest.raises(InputError, match=said):
        exported(server, **given)


def test_a_refused_login_names_the_keys_and_not_the_secret(server):
    with pytest.raises(MonitorError, match="username and password") as refusal:
        exported(server, password="wr0ng")
    assert "wr0ng" not in str(refusal.value)
