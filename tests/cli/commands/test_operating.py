"""`monitor status`, `event`, `alarm` and `asset`, against a real daemon."""

import time
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from monitor.cli.columns import result_columns
from monitor.cli.output import Format
from monitor.store.events import events_of
from tests.servers.waiting import wait_until
from tests.web.plant import running_plant


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    with running_plant(tmp_path_factory, web='username = "ann"\npassword = "sécret"') as plant:
        plant.add("healthy", 60, 60)
        plant.add("wearing", 60, 75)
        plant.add_broken("=1*2")
        yield plant


@pytest.fixture
def monitor(cli, plant):
    return lambda *args: cli(*args, "-c", plant.config_file)


def test_status_is_most_urgent_first_in_the_fields_of_replay(monitor):
    rows = monitor("status", "--format", "csv").rows()
    assert [row["asset"] for row in rows] == ["'=1*2", "wearing", "healthy"]
    assert tuple(rows[0]) == result_columns(Format.CSV)
    assert datetime.fromisoformat(rows[0]["time"]).timestamp() == pytest.approx(time.time(), abs=60)
    rows = monitor("status", "=1*2", "--format", "json").json()
    assert [(row["contour"], row["value"]) for row in rows] == [
        (None, None),
        ("bearing_temp", 95),
    ]


def test_the_schedule_is_the_daemons(monitor):
    outcome = monitor("schedule", "--within", "1y", "--format", "csv")
    assert [row["asset"] for row in outcome.rows()] == ["'=1*2", "wearing"]
    assert not outcome.err
    assert monitor("schedule", "--spares", "--format", "json").json()[0]["due"] == 2


def test_the_table_speaks_in_words_and_says_what_it_leaves_out(monitor):
    outcome = monitor("status", "--limit", "2")
    assert "none left" in outcome.out
    assert "days (likely" in outcome.out
    assert "healthy" not in outcome.out
    assert "first 2 of 3" in outcome.err
    assert ("\npump: " in outcome.err, "fan: " in outcome.err) == (True, False)


def test_proxy_variables_are_ignored(monitor, webhook, monkeypatch):
    for name in ("http_proxy", "HTTP_PROXY", "ALL_PROXY"):
        monkeypatch.setenv(name, webhook.url)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    assert len(monitor("status", "--search", "wear", "--format", "json").json()) == 1


def test_a_table_has_a_row_for_each_problem_and_csv_one_for_each_alarm(monitor):
    kinds = {row["kind"] for row in monitor("alarm", "list", "=1*2", "--format", "csv").rows()}
    assert kinds >= {"limit", "tolerance", "reliability"}
    table = monitor("alarm", "list", "=1*2").out
    _, _, gravest, under = table.splitlines()
    assert gravest.split()[:3] == ["critical", "unacknowledged", "limit"]
    assert set(under.replace(",", "").split()) == {"also:", *kinds} - {"limit"}
    assert table in monitor("status", "=1*2").out
    assert "critical: limit  " in monitor("status").out


def test_an_alarm_is_marked_by_the_time_that_the_journal_shows(monitor):
    journal = monitor("alarm", "journal", "=1*2", "--format", "json").json()
    (raised,) = (change for change in journal if change["kind"] == "limit")
    which = ("=1*2", "--kind", "limit", "--time", f"{raised['time'][:19]}Z", "--format", "json")
    for flag, change in [("--useful", "marked_useful"), ("--not-useful", "marked_not_useful")]:
        assert [row["change"] for row in monitor("alarm", "mark", flag, *which).json()] == [change]


def test_each_alarm_command(monitor, plant):
    plant.add_broken("cycle")
    for command, state in [
        (["ack"], "acknowledged"),
        (["shelve", "--for", "8h"], "shelved"),
        (["unshelve"], "unacknowledged"),
        (["out-of-service"], "out_of_service"),
        (["in-service"], "unacknowledged"),
    ]:
        outcome = monitor("alarm", *command, "cycle", "--kind", "limit", "--why", "@a\nb")
        assert (outcome.code, plant.alarms("cycle")["limit"]) == (0, state)
        listed = monitor("alarm", "list", "cycle", "--state", state, "--format", "json").json()
        assert "limit" in [alarm["kind"] for alarm in listed]
    newest = monitor("alarm", "journal", "cycle", "--since", "2020-01-01", "--format", "csv").rows()
    assert (newest[0]["change"], newest[0]["why"]) == ("in_service", "'@a\nb")
    assert "@a\\nb" in monitor("alarm", "journal", "cycle").out


def test_rename_and_retire(monitor, plant):
    plant.add_broken("old")
    assert monitor("asset", "rename", "old", "hall 2/p.1").code == 0
    assert "limit" in plant.alarms("hall 2/p.1")
    assert monitor("status", "hall 2/p.1", "--format", "json").json()[0]["readings"] == 2
    assert monitor("asset", "retire", "hall 2/p.1", "--who", "Bo").code == 0
    assert monitor("status", "--search", "hall", "--format", "json").json() == []
    assert "retired by Bo" in monitor("alarm", "journal", "hall 2/p.1").out


def test_a_back_dated_event_is_in_the_plants_time_and_counts_once(monitor, plant):
    plant.add("mended", 60, 60)
    then = datetime.fromtimestamp(round(time.time()) - 9000, ZoneInfo("Europe/Berlin"))
    command = ["event", "mended", "failure", "--time", f"{then:%F %T}", "--contour", "bearing_temp"]
    assert "Recorded" in monitor(*command, "--mode", "seal", "--note", "wet", "--who", "Bo").err
    assert "was on record" in monitor(*command).err
    (event,) = events_of(plant.runtime.store, "mended")
    assert (event.time, event.mode, event.note, event.who) == (
        then.timestamp(),
        "seal",
        "wet",
        "Bo",
    )
    assert monitor("status", "mended", "--format", "json").json()[0]["readings"] == 3


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        (["status", "nobody"], "there is no asset 'nobody'"),
        (["event", "helthy", "maintenance"], "Did you mean 'healthy'?"),
        (["event", "healthy", "brakedown"], "Did you mean 'breakdown'?"),
        (["events", "correct", "1", "--why", "a slip"], "say what to correct"),
        (["alarm", "ack"], "say which alarms"),
        (["alarm", "out-of-service", "healthy"], "needs a reason"),
    ],
)
def test_mistakes_are_bad_input(monitor, command, advice):
    outcome = monitor(*command)
    assert (outcome.code, outcome.out) == (2, "")
    assert advice in outcome.err


def test_a_wrong_password_is_said_and_not_shown(cli, plant, tmp_path):
    config = tmp_path / "config.toml"
    config.write_text(plant.config_file.read_text("utf-8").replace("sécret", "hunter2"), "utf-8")
    outcome = cli("status", "-c", config)
    assert outcome.code == 1
    assert "does not take the [web] username and password" in outcome.err
    assert "hunter2" not in outcome.err


def test_an_event_is_listed_corrected_and_withdrawn_with_or_without_a_daemon(monitor, plant):
    plant.add("list", 60, 60)

    def readings():
        return monitor("status", "list", "--format", "json").json()[0]["readings"]

    whole = readings()
    assert "the maintenance event of list" in monitor("event", "list", "Repair").err
    (event,) = monitor("events", "list", "list", "--format", "json").json()
    assert (event["event"], readings()) == ("maintenance", 0)
    number = str(event["id"])
    corrected = monitor("events", "correct", number, "--kind", "breakdown", "--why", "it seized")
    assert "corrected: kind from maintenance to failure." in corrected.err
    plant.stop()
    try:
        assert monitor("events", "list", "list", "--format", "json").json() == [
            event | {"event": "failure"}
        ]
        withdrawn = monitor("events", "withdraw", number, "--why", "wrong pump", "--who", "Bo")
        again = monitor("events", "withdraw", number, "--why", "wrong pump")
    finally:
        plant.start()
    assert (withdrawn.code, withdrawn.err.endswith("was withdrawn.\n")) == (0, True)
    assert (again.code, f"has the id {number}" in again.err) == (2, True)
    assert readings() == whole
    entries = monitor("alarm", "journal", "list", "--format", "json").json()
    assert ("event_withdrawn", "Bo", "wrong pump") in [
        (entry["change"], entry["who"], entry["why"]) for entry in entries
    ]


def test_with_no_daemon_an_event_waits_for_the_next_start(monitor, plant):
    plant.add("later", 60, 60)
    then = datetime.fromtimestamp(time.time() - 9000, UTC).isoformat()
    plant.stop()
    try:
        status = monitor("status")
        stored = monitor("event", "later", "maintenance", "--time", then)
        unknown = monitor("event", "latter", "maintenance")
        misspelt = monitor("event", "later", "maintenance", "--contour", "bearing")
    finally:
        plant.start()
    assert status.code == 1
    assert f"no daemon is running at {plant.url}" in status.err
    assert (stored.code, "warning" in stored.err) == (0, False)
    assert "'latter' has no readings yet" in unknown.err
    assert (misspelt.code, "Did you mean 'bearing_temp'?" in misspelt.err) == (2, True)
    wait_until(lambda: monitor("status", "later", "--format", "json").json()[0]["readings"] == 3)
