import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.ingest.rebirths import Rebirths
from tests.ingest import sparkplug_bytes as sp
from tests.ingest.rig import NOW, T0, Bench, pumps, running
from tests.ingest.sparkplug_bytes import MS, metric, payload
from tests.servers.waiting import wait_until

SOURCE = 'payload = "sparkplug"\ntopic = "spBv1.0/Mill/DDATA/+/{asset}"'


def topic(kind, device="P7"):
    return f"spBv1.0/Mill/{kind}/edge1" + (f"/{device}" if kind[0] == "D" else "")


@pytest.fixture
def bench():
    bench = Bench(pumps(SOURCE))
    assert bench.read(topic("NBIRTH"), sp.NBIRTH) == []
    assert bench.read(topic("DBIRTH"), sp.DBIRTH) == [
        ("P7", "temp", T0, 71.4),
        ("P7", "vib", T0, -87),
    ]
    return bench


def test_data_by_alias_with_history(bench):
    readings = bench.read(topic("DDATA"), sp.DDATA)
    assert readings == [("P7", "vib", T0 + 4, -90), ("P7", "temp", T0 + 1, 70.5)]
    assert not bench.counts
    assert pumps(SOURCE).equipment["pump"].reports_on_change


@pytest.mark.parametrize(
    ("fields", "value"),
    [
        ({"int": 4294967209}, -87),
        ({"int": 65449}, -87),
        ({"type": sp.INT8, "int": 255}, -1),
        ({"type": sp.INT32, "int": 2**32 - 5}, -5),
        ({"type": sp.INT64, "long": 2**64 - 5}, -5),
        ({"type": sp.UINT32, "int": 2**32 - 5}, 2**32 - 5),
        ({"boolean": 1}, 1),
        ({"string": "2.5"}, 2.5),
        ({"null": 1, "int": 0}, None),
        ({"int": 3, "quality": 192}, 3),
        ({"int": 3, "quality": 500}, None),
        ({"int": 3, "quality": 0}, None),
    ],
)
def test_values(bench, fields, value):
    assert bench.read(topic("DDATA"), payload(metric(alias=2, **fields))) == [
        ("P7", "vib", T0, value)
    ]


def test_an_alias_or_a_sign_is_never_guessed(bench):
    assert bench.read(topic("DDATA", "P8"), sp.DDATA) == []
    assert bench.read(topic("DDATA", "P8"), payload(metric(name="vib", int=65449))) == []
    bench.read(topic("NBIRTH"), sp.NBIRTH)
    assert bench.read(topic("DDATA"), sp.DDATA) == []
    assert bench.counts == {"unknown_alias": 5}


def test_a_new_birth_replaces_the_aliases(bench):
    bench.read(topic("DBIRTH"), payload(metric(name="temp", alias=2, type=sp.INT16, int=1)))
    assert bench.read(topic("DDATA"), sp.DDATA) == [("P7", "temp", T0 + 4, -90)]


def test_a_nodes_death_marks_its_devices_bad_once_and_a_birth_revives_them(bench):
    assert bench.read(topic("NDEATH"), sp.NDEATH) == [
        ("P7", "temp", NOW, None),
        ("P7", "vib", NOW, None),
    ]
    assert bench.read(topic("NDEATH"), sp.NDEATH, NOW + 1) == []
    bench.read(topic("NBIRTH"), sp.NBIRTH, NOW + 9)
    unchanged = payload(metric(name="temp", time=MS, double=71.4), time=MS + 39_000)
    assert bench.read(topic("DBIRTH"), unchanged, NOW + 9) == [("P7", "temp", NOW + 9, 71.4)]


def test_a_devices_death_spares_the_others(bench):
    bench.read(topic("DBIRTH", "P8"), sp.DBIRTH)
    readings = bench.read(topic("DDEATH", "P8"), payload(time=MS + 7000))
    assert readings == [("P8", "temp", T0 + 7, None), ("P8", "vib", T0 + 7, None)]


def test_an_old_will_a_retained_one_and_commands_change_nothing(bench):
    assert bench.read(topic("NDEATH"), payload(metric(name="bdSeq", long=3))) == []
    assert bench.read(topic("NDEATH"), sp.NDEATH, retained=True) == []
    assert bench.read(topic("DCMD"), sp.DDATA) == []
    assert bench.read("spBv1.0/STATE/scada", '{"online": true}') == []
    assert len(bench.read(topic("DDATA"), sp.DDATA)) == 2


def will(number):
    return payload(metric(name="bdSeq", long=number))


@pytest.mark.parametrize("before", [1, 4, 127, 200, 255])
def test_the_will_from_before_a_reboot_does_not_end_the_new_session(bench, before):
    bench.read(topic("NBIRTH"), payload(metric(name="bdSeq", long=0), seq=0))
    bench.read(topic("DBIRTH"), sp.DBIRTH)
    bench.read(topic("DDATA"), payload(metric(alias=2, int=1), seq=9))  # after other devices'
    assert bench.read(topic("NDEATH"), will(before)) == []
    assert bench.read(topic("DDATA"), payload(metric(alias=2, int=7), seq=10))[0][3] == 7
    assert len(bench.read(topic("NDEATH"), will(0))) == 2


@pytest.mark.parametrize("number", [0, 3, 5])
@pytest.mark.parametrize("cause", ["outage", "unreadable birth", "count starts again"])
def test_any_will_counts_once_a_birth_may_have_been_missed(bench, cause, number):
    if cause == "outage":
        bench.interpreter.sparkplug.interrupted()
    elif cause == "unreadable birth":
        bench.read(topic("NBIRTH"), b"\xff")
    else:
        for seq in (50, 2):
            bench.read(topic("DDATA"), payload(metric(alias=2, int=1), seq=seq))
    assert [row[3] for row in bench.read(topic("NDEATH"), will(number))] == [None, None]


def test_a_nodes_own_metrics_and_members_of_templates():
    bench = Bench(pumps('payload = "sparkplug"\ntag = "Pumps/{asset}/{contour}"'))
    member = metric(name="temp", type=sp.DOUBLE, double=71.4)
    birth = payload(
        metric(name="Pumps/Type", template=member + sp.field(5, 1)),
        metric(name="Pumps/P7", alias=9, template=member),
    )
    assert bench.read(topic("NBIRTH"), birth) == [("P7", "temp", T0, 71.4)]
    data = payload(metric(alias=9, template=metric(name="temp", double=72.0)))
    assert bench.read(topic("NDATA"), data) == [("P7", "temp", T0, 72)]


@pytest.mark.parametrize(("allowed", "asked"), [("true", [1, 0, 1]), ("false", [0, 0, 0])])
def test_a_gap_asks_for_a_rebirth_only_if_allowed_and_not_too_often(bench, allowed, asked):
    rebirths = Rebirths(pumps(f"{SOURCE}\nrebirth = {allowed}"))

    def requests(seq, now):
        bench.read(topic("DDATA"), payload(metric(alias=2, int=1), seq=seq))
        return len(list(rebirths.due(bench.interpreter.sparkplug.take_out_of_step(), now)))

    assert requests(2, NOW) == 0
    assert [requests(4, NOW), requests(6, NOW + 60), requests(8, NOW + 301)] == asked


@given(
    st.sampled_from(["NBIRTH", "DBIRTH", "DDATA", "NDEATH", "DDEATH"]),
    st.sampled_from([sp.NBIRTH, sp.DBIRTH, sp.DDATA, sp.NDEATH]),
    st.integers(0, 50),
    st.binary(max_size=4),
)
def test_no_payload_crashes_the_decoder(kind, data, cut, noise):
    bench = Bench(pumps(SOURCE))
    bench.read(topic("DBIRTH"), sp.DBIRTH)
    bench.read(topic(kind), data[:cut] + noise + data[cut + len(noise) :])
    assert "internal_error" not in bench.counts


def test_through_a_broker_with_aliases_kept_across_a_restart(mosquitto, tmp_path):
    config = pumps(f"{SOURCE}\nrebirth = true", f'[mqtt]\nurl = "{mosquitto.url}"')
    with running(config, tmp_path) as ingest:
        mosquitto.publish([(topic("NBIRTH"), sp.NBIRTH), (topic("DBIRTH"), sp.DBIRTH)], qos=0)
        assert ingest.values(2) == [71.4, -87]
    commands = []
    with mosquitto.client() as node, running(config, tmp_path) as ingest:
        node.on_message = lambda _, __, message: commands.append(message)
        node.subscribe(topic("NCMD"))
        node.publish(topic("DDATA"), sp.DDATA)
        node.publish(topic("NDEATH"), sp.NDEATH)
        assert ingest.values(6) == [71.4, -87, -90, 70.5, None, None]
        (command,) = wait_until(lambda: commands)
    assert command.payload.endswith(metric(name="Node Control/Rebirth", type=sp.BOOLEAN, boolean=1))
