import re
import time

import pytest

from deploy.grafana import build
from monitor.engine.evaluate.fields import State
from monitor.engine.evaluate.results import Results
from monitor.outputs.influx.lines import format_lines
from monitor.words import HOUR, parse_duration
from tests.deploy.grafana import DASHBOARDS, RULES, Dashboard, firing
from tests.deploy.small_plant import HOURS, ODD, fill
from tests.engine.scorecard.test_card import alarm, card, event
from tests.servers.influxdb import InfluxDB
from tests.servers.mosquitto import Mosquitto

STORED = [name.replace("c\\", "c%5C") for name in ODD]
READINGS = "Readings, levels and time left"  # a contour lacks the levels of one side
WORN = {"equipment": ["pump"], "asset": ["worn"], "contour": ["temp"]}


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    with InfluxDB(folder / "influxdb") as database, Mosquitto(folder / "mosquitto") as broker:
        fill(folder, broker, database)
        yield database


def by(tag, rows, field):
    return {row[tag]: row[field] for row in rows}


def write(database, measurement, ago, tags, **fields):
    rows = Results.from_rows(measurement, time.time() - ago, list(tags), [tags | fields])
    database.write(map(bytes.decode, format_lines(rows)))


def test_the_files_are_what_the_builder_makes():
    assert {path: path.read_text() for path in build.FOLDER.iterdir()} == build.files()


def test_no_query_spans_more_than_influxdb_3_core_allows():
    queries = [rule["data"][0]["model"]["query"] for rule in RULES.values()]
    for model in DASHBOARDS.values():
        shown = "time > now() - " + model["time"]["from"].removeprefix("now-")
        targets = (target for panel in model["panels"] for target in panel["targets"])
        queries += (target["query"].replace("$timeFilter", shown) for target in targets)
    for query in queries:
        spans = re.findall(r"time >=? now\(\) - (\w+)", query)
        assert len(spans) == query.count('FROM "') > 0, query
        assert max(map(parse_duration, spans)) < 72 * HOUR, query


@pytest.mark.parametrize("name", sorted(DASHBOARDS))
def test_every_column_of_every_panel_has_data(plant, name):
    if name == "scorecard":  # none of this plant's assets fails while the daemon runs
        full = card({0: 10}, [event(50)], [alarm(30, 50, useful=True)]).totals
        write(plant, "scorecard", 0, {"equipment": full.pop("equipment") + "s"}, **full)
    dashboard = Dashboard(plant, name, **(WORN if name == "asset" else {}))
    for panel in (each for each in DASHBOARDS[name]["panels"] if each["title"] != READINGS):
        rows = dashboard[panel["title"]]
        filled = {key for row in rows for key, value in row.items() if value is not None}
        styled = {each["matcher"]["options"].lower() for each in panel["fieldConfig"]["overrides"]}
        assert rows, panel["title"]
        assert filled == rows[0].keys() == (styled or filled), panel["title"]


def test_the_fleet_dashboard(plant):
    fleet = Dashboard(plant, "fleet")
    counts = [fleet[title][0]["count"] for title in ("At a limit", "Decaying", "Stale", "Assets")]
    assert counts == [1, 1, 1, 9]
    assert by("asset", fleet["Needs attention"], "ttf") == {
        "hot": 0,
        "worn": pytest.approx(100, rel=0.1),
    }
    abnormal = {"hot": State.AT_LIMIT, "worn": State.DECAYING, "silent": State.STALE}
    states = dict.fromkeys(STORED, State.STABLE) | abnormal
    assert by("asset", fleet["All assets"], "state_code") == states
    for title in ("Active alarms", "Alarm changes"):
        alarms = {(row["asset"], row["kind"]) for row in fleet[title]}
        assert alarms >= {("hot", "limit"), ("worn", "forecast"), ("worn", "worse_than_fleet")}
    for chosen, assets in [(["fan"], 1), (["fan", "pump"], 9)]:
        assert Dashboard(plant, "fleet", equipment=chosen)["Assets"][0]["count"] == assets


def test_the_asset_dashboard(plant):
    asset = Dashboard(plant, "asset", **WORN)
    assert asset.options["contour"] == ["flow", "temp"]
    assert by("asset", asset["Asset"], "state_code") == {"worn": State.DECAYING}
    assert by("contour", asset["Contours"], "value") == pytest.approx(
        {"flow": 10, "temp": 75}, abs=0.2
    )
    assert by("contour", asset["Working margin"], "min") == pytest.approx(
        {"flow": 1, "temp": 0.5}, abs=0.05
    )
    assert asset["Level of the contour"][-1]["mean"] == pytest.approx(75, abs=0.2)
    for title in ("Time to failure", "Time to failure of the contour"):
        assert 0 < asset[title][-1]["lower bound"] < 100 < asset[title][-1]["upper bound"]
    (outlook,) = asset["Outlook, while it decays"]
    sound = asset["Chance that it is sound now"][-1]["is sound now"]
    assert outlook["overall_reliability"] < 0.05 < 0.95 < sound
    assert by("kind", asset["Alarm changes"], "change")["forecast"] == "raised"


def test_the_readings_are_shown_with_the_levels_and_the_time_left(plant):
    rows = Dashboard(plant, "asset", "7d", **WORN)[READINGS]
    read = [row for row in rows if "highest" in row]
    assert [row["highest"] for row in read] == pytest.approx(75 + 0.15 * HOURS, abs=0.2)
    levels = {"nominal": 60, "tolerance, high": 80, "limit, high": 90, "limit, low": None}
    assert read[-1].items() >= levels.items()
    assert rows[-1]["lasts at least"] < rows[-1]["likely in"] == pytest.approx(100, rel=0.1)
    flow = Dashboard(plant, "asset", **WORN | {"contour": ["flow"]})[READINGS][-1]
    assert (flow["limit, low"], flow["lowest"]) == (5, pytest.approx(10, abs=0.2))


@pytest.mark.parametrize("name", STORED)
def test_an_odd_name_selects_its_own_asset_only(plant, name):
    asset = Dashboard(plant, "asset", equipment=["pump"], asset=[name])
    assert name in asset.options["asset"]
    assert [row["asset"] for row in asset["Asset"]] == [name]
    assert asset["Level of the contour"][-1]["mean"] == pytest.approx(60, abs=0.2)


def test_the_health_dashboard(plant):
    health = Dashboard(plant, "health")
    states = by("part", health["Parts"], "ok")
    assert states.items() >= {("mqtt", 1), ("influxdb", 1), ("evaluation", 1)}

    def total(title):
        return sum(row["non_negative_derivative"] for row in health[title]) / 60

    # A rate is spread over any seconds that have no row, so its sum may fall short.
    assert 0 < total("Readings a minute") <= 10 * 101
    assert 0 < total("Rejections a minute") <= 1
    assert total("Rows refused a minute") == 0 < total("Rows written a minute")
    assert health["Readings waiting for the engine"][-1]["max"] == 0


def test_the_history_dashboard(plant):
    history = Dashboard(plant, "history")
    assert by("equipment", history["Fleets"], "failures") == {"pump": 15, "fan": 0}
    assets = history["Assets"]
    assert by("asset", assets, "mtbf_hours")["worn"] == pytest.approx(24_000 / 12, rel=0.01)
    assert [row["asset"] for row in assets if row["findings"]] == ["worn"]
    rates = by("equipment", history["Failures in 1,000 operating hours"], "last")
    assert rates == pytest.approx({"pump": 15 / 96, "fan": 0}, rel=0.02)


def test_the_scorecard_counts_no_failure_from_an_old_log(plant):
    (row,) = Dashboard(plant, "scorecard", equipment=["pump"])["Verdict"]
    assert (row["failures"], row["conclusion"][:18]) == (0, "It cannot be known")


def test_the_alert_rules(plant):
    (instance,) = Dashboard(plant, "health").options["instance"]
    assert {uid: firing(plant, uid) for uid in RULES} == {
        "margin-silent": set(),
        "margin-unwell": set(),
        "margin-at-limit": {("hot", "fan")},
        "margin-failing-soon": {("worn", "pump")},
    }
    assert firing(plant, "margin-silent", later="6m") == {(instance,)}


def test_one_daemon_in_trouble_stands_out_among_several(influxdb):
    for instance, ago, ok in [
        ("dead", 40 * HOUR, 1),
        ("ill", 90, 1),
        ("ill", 30, 0),
        ("up", 30, 1),
    ]:
        write(influxdb, "health", ago, {"instance": instance, "part": "mqtt"}, ok=ok)
    assert firing(influxdb, "margin-silent") == {("dead",)}
    assert firing(influxdb, "margin-unwell") == {("ill", "mqtt")}
    parts = Dashboard(influxdb, "health")["Parts"]
    assert by("instance", parts, "ok") == {"ill": 0, "up": 1}


def test_the_past_does_not_show_as_the_present(influxdb):
    pump = {"equipment": "pump", "asset": "line/1"}
    write(influxdb, "asset", 90, pump, state_code=State.DECAYING, ttf_lower=5, ttf=9)
    write(influxdb, "asset", 30, pump, state_code=State.LEARNING)
    write(influxdb, "alarm_state", 90, pump | {"kind": "limit"}, active=1, severity="critical")
    write(influxdb, "alarm_state", 30, pump | {"kind": "limit"}, active=0, severity="critical")
    write(influxdb, "alarm_state", 9 * HOUR, pump | {"kind": "norm"}, active=1, severity="advisory")
    fleet = Dashboard(influxdb, "fleet")
    assert by("asset", fleet["All assets"], "ttf") == {"line/1": None}
    assert fleet["Needs attention"] == fleet["Decaying"] == []
    assert [row["kind"] for row in fleet["Active alarms"]] == ["norm"]
    assert firing(influxdb, "margin-failing-soon") == set()
    write(influxdb, "contour", 30, pump | {"contour": "temp"}, state_code=State.LEARNING)
    assert len(Dashboard(influxdb, "asset", asset=["line/1"])["Contours"]) == 1


def test_a_bound_that_is_short_for_want_of_history_is_not_urgent(influxdb):
    short = {"ttf_lower": 2, "failure_chance": 0.9}
    for asset, state, ttf in [("new", State.STABLE, None), ("slow", State.DECAYING, 5000)]:
        tags = {"equipment": "pump", "asset": asset}
        write(influxdb, "asset", 30, tags, state_code=state, ttf=ttf, **short)
    assert firing(influxdb, "margin-failing-soon") == set()
    assert not any(short.keys() & row.keys() for row in Dashboard(influxdb, "fleet")["All assets"])
    write(
        influxdb, "contour", 30, tags | {"asset": "new", "contour": "temp"}, state_code=1, **short
    )
    young = Dashboard(influxdb, "asset", asset=["new"])
    assert young["Outlook, while it decays"] == young[READINGS] == []
    assert not short.keys() & {*young["Asset"][0], *young["Contours"][0]}
