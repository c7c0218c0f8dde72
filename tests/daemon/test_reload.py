import weakref
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from monitor.daemon import runtime
from monitor.errors import InputError
from monitor.words import timestamp
from tests.daemon.bench import changes, count_of, hourly, pages, route, standing, steady
from tests.servers.daemon import PUMPS, readings
from tests.servers.waiting import wait_until

VIBRATION = "\n[equipment.pump.contours.vibration]\nnominal = 2\nlimit = 11\n"


def test_a_changed_limit_keeps_the_history(plant):
    daemon = plant()
    daemon.feed(readings("A", "bearing_temp", hourly(40), [60 + 0.5 * n for n in range(40)]))
    daemon.reload(PUMPS.replace("limit = 90", "limit = 100"))
    (row,) = wait_until(daemon.runtime.assets)
    assert (row["readings"], row["margin"]) == (40, pytest.approx(20.5 / 40))
    (contour,) = daemon.runtime.details("A")[0].contour_rows.rows()
    assert contour["linear_ttf"] == pytest.approx(41, abs=0.1)


def test_a_removed_contour_closes_its_alarms_and_the_others_page_nobody_again(plant, webhook):
    daemon = plant(PUMPS + VIBRATION + route(webhook))
    daemon.feed(readings("A", "vibration", hourly(3), [2, 12, 13]))
    daemon.feed(readings("B", "bearing_temp", hourly(3), [60, 95, 96]))
    wait_until(lambda: len(pages(webhook)) == 2)
    daemon.reload(PUMPS + route(webhook))
    wait_until(lambda: len(pages(webhook)) == 3)
    daemon.evaluated()
    assert sorted(pages(webhook)) == [("A", "cleared"), ("A", "raised"), ("B", "raised")]
    assert not [alarm for alarm in daemon.runtime.alarms() if alarm.key.contour == "vibration"]
    assert (standing(daemon.runtime), count_of(daemon.runtime, "B")) == (["B"], 3)


@pytest.mark.parametrize("embedded", [False, True])
def test_readings_that_flow_during_reloads_all_count(plant, mosquitto, embedded):
    if embedded:
        mosquitto.stop()
    daemon = plant(mqtt="embedded = true" * embedded)
    messages = readings("A", "bearing_temp", hourly(6000), steady(6000))
    with ThreadPoolExecutor(1) as publisher:
        for start in range(0, 6000, 2000):
            publisher.submit(daemon.broker.publish, messages[start : start + 2000])
            daemon.reload(PUMPS)
    daemon.broker.publish([("plant/last/bearing_temp", "60")])
    wait_until(lambda: count_of(daemon.runtime, "last"))
    assert count_of(daemon.runtime, "A") == 6000


@pytest.mark.parametrize(
    ("config", "advice"),
    [
        (PUMPS + '[store]\npath = "elsewhere"', "store.path: a change here takes a restart"),
        (PUMPS.replace("every =", 'model = "missing.model"\nevery ='), "missing.model"),
    ],
    ids=["store", "model"],
)
def test_a_config_that_cannot_be_taken_up_disturbs_nothing(plant, caplog, config, advice):
    daemon = plant()
    before = daemon.runtime
    daemon.configure(config)
    daemon.daemon.reload()
    wait_until(lambda: advice in caplog.text)
    assert daemon.runtime is before


def test_a_config_that_fails_as_it_is_put_to_work_brings_the_old_one_back(plant, monkeypatch):
    daemon, notifier = plant(PUMPS + VIBRATION), runtime.Notifier

    def choosy(config, *rest):
        if "vibration" not in config.equipment["pump"].contours:
            raise InputError("no")
        return notifier(config, *rest)

    daemon.feed(readings("A", "vibration", hourly(3), [2, 12, 13]))
    wait_until(lambda: standing(daemon.runtime))
    monkeypatch.setattr(runtime, "Notifier", choosy)
    daemon.reload(PUMPS)
    assert (count_of(daemon.runtime, "A"), changes(daemon.runtime.store)) == (3, [("A", "raised")])


def post_reload(daemon, config, **options):
    daemon.configure(config)
    url = f"{daemon.url}/api/v1/reload"
    return httpx.post(url, json={"who": "day shift"}, trust_env=False, timeout=60, **options)


def test_the_route_answers_with_what_changed_once_it_is_in_force(plant, caplog):
    caplog.set_level("INFO", "monitor")  # the scheduler's records would keep the old engine alive
    daemon = plant(PUMPS + VIBRATION)
    daemon.feed(readings("A", "bearing_temp", hourly(3), [75, 75, 75]))
    daemon.feed(readings("A", "vibration", hourly(3), [2, 2, 2]))
    old = weakref.ref(daemon.runtime.service.engine)
    answer = post_reload(daemon, PUMPS.replace("limit = 90", "limit = 100")).json()
    contours = "equipment.pump.contours"
    assert answer["changed"] == [f"{contours}.bearing_temp.limit", f"{contours}.vibration"]
    (effect,) = answer["history"]
    assert effect.startswith("pump vibration on A: it has left the config, so its trend is deleted")
    assert daemon.get("/api/v1/asset?asset=A").json()[0]["margin"] == pytest.approx(25 / 40)
    assert "as asked by day shift" in caplog.text
    assert old() is None


def test_the_old_engine_is_freed_before_the_new_one_is_built(plant, monkeypatch):
    daemon, load, alive = plant(), runtime.load_engine, []
    daemon.get("/"), daemon.get("/healthz")
    old = weakref.ref(daemon.runtime.service.engine)
    monkeypatch.setattr(runtime, "load_engine", lambda *a: alive.append(old()) or load(*a))
    assert post_reload(daemon, PUMPS).json() == {"changed": [], "history": [], "warnings": []}
    assert alive == [None]


@pytest.mark.parametrize(
    ("config", "advice"),
    [
        (PUMPS.replace("limit", "limt") + "[alarms]\nconfirm = 5", "Did you mean 'limit'?; "),
        (PUMPS + '[store]\npath = "elsewhere"', "store.path: a change here takes a restart"),
        (PUMPS + "[influxdb]\ntoken = hunter2", "not valid TOML"),
        (PUMPS + '[[notify]]\nwebhook = "hunter2"', "notify[1]"),
    ],
    ids=["keys", "restart", "syntax", "route"],
)
def test_the_route_answers_with_the_mistake(plant, config, advice):
    daemon = plant()
    before, answer = daemon.runtime, post_reload(daemon, config)
    assert (answer.status_code, daemon.runtime) == (422, before)
    assert "the old one stays in force" in answer.text
    assert advice in answer.text
    assert "hunter2" not in answer.text


def test_the_route_answers_with_a_failure_in_putting_it_to_work(plant, monkeypatch):
    daemon, notifier = plant(), runtime.Notifier

    def choosy(config, *rest):
        if "vibration" in config.equipment["pump"].contours:
            raise InputError("no vibration")
        return notifier(config, *rest)

    monkeypatch.setattr(runtime, "Notifier", choosy)
    answer = post_reload(daemon, PUMPS + VIBRATION)
    assert (answer.status_code, answer.json()["detail"][-12:]) == (422, "no vibration")
    assert post_reload(daemon, PUMPS).json()["changed"] == []


def test_new_secrets_are_taken_up_and_never_shown(plant, webhook, tmp_path):
    (tmp_path / "password").write_text("first-secret")
    daemon = plant(web='username = "u"\npassword = "${file:password}"')
    assert post_reload(daemon, PUMPS).status_code == 401
    old, config = ("u", "first-secret"), f'{PUMPS}[[notify]]\nwebhook = "{webhook.url}/a-secret"'
    foreign = post_reload(daemon, PUMPS, auth=old, headers={"Sec-Fetch-Site": "cross-site"})
    assert foreign.status_code == 403
    (tmp_path / "password").write_text("second-secret")
    answer = post_reload(daemon, config, auth=old)
    assert (answer.json()["changed"], "secret" in answer.text) == (
        ["web.password", "notify"],
        False,
    )
    wait_until(lambda: daemon.get("/api/v1/assets", auth=("u", "second-secret")).is_success)
    assert daemon.get("/api/v1/assets", auth=old).status_code == 401


def test_requests_during_reloads_are_all_answered_and_carried_out(plant):
    daemon = plant()
    daemon.feed(readings("A", "bearing_temp", hourly(3), steady(3)))
    times = [timestamp(moment) for moment in hourly(30)]
    with ThreadPoolExecutor(3) as pool, httpx.Client(trust_env=False, timeout=60) as client:

        def post(route, **body):
            return client.post(f"{daemon.url}/api/v1/{route}", json=body).status_code

        reloads = [pool.submit(post, "reload") for _ in range(4)]
        recorded = [post("events", asset="A", event="sensor", time=moment) for moment in times]
        while not all(reload.done() for reload in reloads):
            assert client.get(f"{daemon.url}/no-such-page").status_code == 404
            assert client.get(f"{daemon.url}/api/v1/asset?asset=A").json()[0]["readings"] == 3
    assert {*recorded, *(reload.result() for reload in reloads)} == {200}
    assert len(daemon.get("/api/v1/events?asset=A").json()) == 30
