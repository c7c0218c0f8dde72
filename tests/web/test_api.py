import re
import time
from datetime import datetime
from pathlib import Path

import pytest

from monitor.cli.columns import result_columns
from monitor.cli.output import Format
from monitor.store.database import StoreError
from monitor.web.api.responses import Result
from tests.servers.waiting import wait_until
from tests.web.plant import ODD


def names(page):
    return [item["asset"] for item in page["items"]]


def test_results_have_every_field_that_the_engine_and_the_commands_have(plant):
    (detail,) = plant.runtime.details("wearing")
    assert set(next(detail.asset.rows())) | set(next(detail.contour_rows.rows())) <= set(
        Result.model_fields
    )
    assert set(Result.model_fields) == set(result_columns(Format.CSV))


def test_assets_come_most_urgent_first_and_can_be_searched_and_paged(plant):
    page = plant.api("assets")
    assert names(page) == [ODD, "wearing", "healthy", ".."]
    assert [item["alarm"] for item in page["items"]] == ["critical", "warning", None, None]
    # 15 degrees in ten days, and 15 to go.
    assert page["items"][1]["ttf"] == pytest.approx(240, rel=0.15)
    assert names(plant.api("assets", search="PUMP ear")) == ["wearing"]
    assert names(plant.api("assets", state="at_limit", equipment="fan")) == [ODD]
    second = plant.api("assets", offset=1, limit=2)
    assert (second["total"], names(second)) == (4, ["wearing", "healthy"])


@pytest.mark.parametrize(("name", "value"), [(ODD, 11), ("..", 2)])
def test_any_name_reaches_its_asset_and_its_series(plant, name, value):
    (asset,) = plant.api("asset", asset=name)
    assert [(c["asset"], c["contour"], c["value"]) for c in asset["contours"]] == [
        (name, "vibration", value)
    ]
    series = plant.api("series", asset=name, contour="vibration")
    assert {row["value"] for row in series} == {value}
    assert plant.api("series", asset=name)[-1]["margin"] == (10 - value) / 8
    assert plant.api("series", asset=name, since="2200-01-01T00:00:00Z") == []


def test_an_alarm_goes_through_its_life_and_into_the_journal(plant):
    plant.add_broken("cycle")
    limit = {"asset": "cycle", "kind": "limit", "who": "Ann", "why": "line one\nline two"}
    for route, more, state in [
        ("acknowledge", {}, "acknowledged"),
        ("shelve", {"duration": "2h"}, "shelved"),
        ("unshelve", {}, "unacknowledged"),
        ("out-of-service", {}, "out_of_service"),
        ("in-service", {}, "unacknowledged"),
    ]:
        (change,) = plant.post(f"alarms/{route}", limit | more).json()
        assert change["state"] == plant.alarms("cycle")["limit"] == state
        assert plant.api("journal", asset="cycle", limit=1) == [change]
        listed = plant.api("alarms", asset="cycle", state=state)["items"]
        (alarm,) = (each for each in listed if each["kind"] == "limit")
        assert (alarm["who"], alarm["why"]) == ("Ann", "line one\nline two")
        if state == "shelved":
            until = datetime.fromisoformat(alarm["shelved_until"]).timestamp()
            assert until == pytest.approx(time.time() + 7200, abs=60)
    assert plant.alarms("cycle")["tolerance"] == "unacknowledged"


def test_an_order_applies_to_all_that_match_and_suit(plant):
    plant.add_broken("many")
    plant.post("alarms/acknowledge", {"asset": "many", "kind": "limit"})
    changes = plant.post("alarms/acknowledge", {"asset": "many"}).json()
    assert {(c["asset"], c["who"]) for c in changes} == {("many", "api")}
    assert set(plant.alarms("many").values()) == {"acknowledged"}
    again = plant.post("alarms/acknowledge", {"asset": "many"})
    assert "needs no acknowledgement" in again.json()["detail"]


def test_out_of_service_covers_alarms_to_come(plant):
    plant.feed([("plant/overhaul/load", "1")])
    plant.evaluated()
    taken = plant.post("alarms/out-of-service", {"asset": "overhaul", "why": "stripped"})
    assert taken.status_code == 200, taken.text
    plant.add_broken("overhaul")
    assert set(plant.alarms("overhaul").values()) == {"out_of_service"}
    plant.post("alarms/in-service", {"asset": "overhaul"})
    assert set(plant.alarms("overhaul").values()) == {"unacknowledged"}


def test_a_failure_is_recorded_once_and_reaches_the_history(plant):
    plant.add("failed", 60, 60)
    when = datetime.fromtimestamp(round(time.time()) - 24.5 * 3600).astimezone()
    order = {"asset": "failed", "event": "failure", "time": when.isoformat(), "mode": "seal"}
    assert [plant.post("events", order).json()["new"] for _ in range(2)] == [True, False]
    (event,) = plant.api("events", asset="failed")
    assert (datetime.fromisoformat(event["time"]), event["mode"]) == (when, "seal")
    assert plant.api("asset", asset="failed")[0]["readings"] == 25
    wait_until(
        lambda: [r["failures"] for r in plant.api("history/assets", asset="failed")["items"]] == [1]
    )
    fleets = {fleet["equipment"]: fleet for fleet in plant.api("history/fleets")}
    assert (fleets["pump"]["failures"], fleets["fan"]["mtbf_hours"]) == (1, None)


REPAIR = {"asset": "healthy", "event": "maintenance"}


@pytest.mark.parametrize(
    ("route", "order", "status", "advice"),
    [
        ("alarms/acknowledge", {}, 422, "say which alarms"),
        ("alarms/acknowledge", {"aset": ODD, "kind": "limit"}, 422, "aset: Extra"),
        ("alarms/acknowledge", {"asset": "healthy"}, 404, "no alarm matches"),
        ("alarms/acknowledge", {"asset": ODD, "why": "x" * 2001}, 422, "why: .* at most 2000"),
        ("alarms/shelve", {"asset": ODD, "duration": "1h"}, 422, "needs a reason"),
        ("alarms/shelve", {"asset": ODD, "duration": "8", "why": "x"}, 422, "not a duration"),
        ("alarms/shelve", {"asset": ODD, "duration": "2y", "why": "x"}, 422, "within a year"),
        ("alarms/out-of-service", {"asset": "nobody", "why": "x"}, 404, "no asset 'nobody'"),
        ("events", REPAIR | {"asset": "helthy"}, 422, "Did you mean 'healthy'"),
        ("events", REPAIR | {"contour": "bearing"}, 422, "Did you mean 'bearing_temp'"),
        ("events", REPAIR | {"time": "2206-01-01"}, 422, "in the future"),
        ("events", REPAIR | {"time": "0206-01-01"}, 422, "1970 or later"),
        ("events", REPAIR | {"time": "3/4/26"}, 422, "not a time"),
        ("events", REPAIR | {"event": "lunch"}, 422, "maintenance"),
        ("events", [], 422, "dictionary"),
        ("assets/rename", {"asset": "healthy", "name": "wearing"}, 422, "already an asset"),
    ],
)
def test_a_bad_order_is_refused_with_advice_and_changes_nothing(
    plant, route, order, status, advice
):
    response = plant.post(route, order)
    assert response.status_code == status
    assert re.search(advice, response.json()["detail"])
    assert set(plant.alarms(ODD).values()) == {"unacknowledged"}
    assert plant.api("events", asset="healthy") == []


@pytest.mark.parametrize("body", [b"{", b"\xff", b"[" * 50_000, b'{"asset": "\\ud800"}'], ids=len)
def test_broken_json_is_the_senders_fault(plant, body):
    json = {"Content-Type": "application/json"}
    response = plant.post("alarms/acknowledge", content=body, headers=json)
    assert response.status_code in (400, 422)
    assert response.json()["detail"]


def test_a_change_that_is_not_on_disk_is_not_called_done(plant, monkeypatch):
    def full(_):
        raise StoreError("the disk is full")

    monkeypatch.setattr(plant.runtime, "act", full)
    response = plant.post("alarms/acknowledge", {"asset": ODD})
    assert (response.status_code, response.json()) == (503, {"detail": "the disk is full"})


def test_rejections_come_with_samples(plant):
    found = plant.api("rejections")
    assert sum(found["counts"].values()) == 1
    assert [sample["payload"] for sample in found["samples"]] == ["<b>hot</b>"]


def test_every_route_is_typed_and_in_the_manual(plant):
    manual = (Path(__file__).parents[2] / "docs/status-page.md").read_text()
    for path, methods in plant.api("openapi.json")["paths"].items():
        for method, operation in methods.items():
            assert f"`{method.upper()} {path.removeprefix('/api/v1')}`" in manual
            answers = operation["responses"]
            assert "204" in answers or re.search(r"\$ref|text/(csv|calendar)", str(answers["200"]))
    assert plant.get("/docs").status_code == 404
