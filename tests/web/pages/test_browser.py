"""The page in Chromium, on a real daemon."""

import re
import time

import pytest
from playwright.sync_api import expect

from monitor.engine.alarms.model import AlarmKey, Kind, Observation, Presence
from monitor.engine.readings import Event, EventKind
from monitor.store.events import events_of
from tests.servers.waiting import wait_until
from tests.web.plant import ODD, running_plant

VIEWS = [
    "",
    "asset?name=wearing",
    "asset?name=..",
    "alarms",
    "schedule",
    "journal",
    "history",
    "health",
]
VIEWS += ["scorecard"]
RECORDED = "SELECT 1 FROM issued_forecasts WHERE asset = 'judged'"


def assets(page):
    return page.locator("tbody .name")


def submit(page, button, **fields):
    dialog = page.locator("dialog[open]")
    for label, text in {"Your name": "Ann", **fields}.items():
        dialog.get_by_label(label).fill(text)
    dialog.get_by_role("button", name=button).click()


@pytest.mark.parametrize("width", [360, 1280])
def test_every_view_fits_the_screen_and_needs_nothing_from_elsewhere(plant, page, width):
    answers = []
    page.on("response", lambda response: answers.append((response.url, response.status)))
    page.set_viewport_size({"width": width, "height": 800})
    for view in VIEWS:
        page.goto(f"{plant.url}/{view}")
        assert page.evaluate("document.documentElement.scrollWidth") <= width, view
    assert {(url.startswith(plant.url), status) for url, status in answers} == {(True, 200)}


def test_the_fleet_is_ranked_searched_and_filtered(plant, page):
    page.goto(plant.url)
    expect(assets(page)).to_have_text([ODD, "wearing", "healthy", ".."])
    expect(page.locator("tbody tr").first.get_by_role("img", name="critical")).to_be_visible()
    expect(page.locator("tr.decaying")).to_contain_text(re.compile(r"At least \d days"))
    page.get_by_role("searchbox").press_sequentially("pump")
    expect(assets(page)).to_have_text(["wearing", "healthy"])
    expect(page.get_by_role("searchbox")).to_be_focused()
    page.get_by_role("link", name="1 Stable").click()
    expect(assets(page)).to_have_text(["healthy"])
    page.get_by_role("link", name="Show all").click()
    page.locator(".matrix a", has=page.get_by_role("img", name="warning")).click()
    expect(assets(page).first).to_have_text("wearing")
    expect(page.locator(".filter")).to_contain_text("at severity 4 and likelihood 5")


def test_users_text_stays_text(plant, page):
    why = "<img src=x onerror=alert(2)>\nsecond line"
    page.goto(plant.url)
    assets(page).first.click()
    expect(page.get_by_role("heading", level=1)).to_contain_text(ODD)
    page.get_by_role("button", name="Acknowledge").click()
    submit(page, "Acknowledge", Comment=why)
    expect(page.locator(".alarms q").first).to_have_text(why)
    assert set(plant.alarms(ODD).values()) == {"acknowledged"}
    page.get_by_role("link", name="Whole journal").click()
    # The line break shows only once the style sheet has come, so this must wait.
    expect(page.locator(".log q").first).to_have_js_property("innerText", why)
    page.get_by_role("link", name="Health").click()
    expect(page.locator("pre")).to_have_text("<b>hot</b>")


def test_shelving_survives_a_refresh_and_a_refusal(plant, page):
    plant.add_broken("noisy")
    page.goto(f"{plant.url}/alarms?search=noisy")
    page.locator("li", has_text="Critical: limit").get_by_role("button", name="Shelve").click()
    reason = page.locator("dialog[open]").get_by_label("Reason")
    submit(page, "Shelve", Reason=" ")
    expect(page.locator("dialog[open] .refusal")).to_contain_text("needs a reason")

    reason.fill("half typed")
    plant.add_broken("noisy-2")
    page.clock.run_for(5000)
    expect(page.locator(".alarms")).to_contain_text("noisy-2")
    expect(reason).to_have_value("half typed")
    expect(reason).to_be_focused()

    submit(page, "Shelve")
    page.get_by_role("link", name="Shelved 1").click()
    assert set(plant.alarms("noisy").values()) == {"shelved"}
    assert set(plant.alarms("noisy-2").values()) == {"unacknowledged"}
    page.get_by_role("button", name="Unshelve").click()
    expect(page.locator("dialog[open]").get_by_label("Your name")).to_have_value("Ann")
    submit(page, "Unshelve")
    expect(page.get_by_text("No alarm is shelved")).to_be_visible()


def test_one_problem_is_one_row_and_is_acknowledged_as_one(plant, page):
    plant.add_broken("hot")
    apart = AlarmKey("pump", "hot", "", Kind.RECOVERY)
    plant.runtime.act(lambda table, now: table.observe([Observation(apart, Presence.PRESENT)], now))
    page.goto(f"{plant.url}/alarms?search=hot+tolerance")
    row = page.locator(".alarms li")
    expect(row.locator(".message")).to_contain_text(["at or past its limit"])
    other = row.get_by_text("beyond its tolerance")
    expect(other).to_be_hidden()
    row.locator("summary").click()
    before = int(page.locator("#top .count").inner_text())
    plant.add_broken("cool")
    page.clock.run_for(5000)
    expect(page.locator("#top .count")).to_have_text(str(before + 1))
    expect(other).to_be_visible()
    row.get_by_role("button", name="Acknowledge").click()
    submit(page, "Acknowledge")
    expect(page.locator("#top .count")).to_have_text(str(before))
    states = plant.alarms("hot")
    assert states.pop("recovery") != "acknowledged"
    assert set(states.values()) == {"acknowledged"}


def test_an_alarm_is_marked_and_the_mark_changed_after_the_failure(plant, page):
    def mark(entry, useful):
        entry.get_by_role("button", name="Mark").click()
        page.locator("dialog[open]").get_by_label("Was it useful?").select_option(useful)
        submit(page, "Mark")
        expect(entry).to_contain_text(f"Marked {useful.lower()}")

    plant.add("judged", 60, 85)
    page.goto(f"{plant.url}/alarms?search=judged")
    mark(page.locator(".alarms li", has_text="forecast"), "Not useful")
    wait_until(lambda: plant.runtime.store.query(RECORDED))
    plant.post("events", {"asset": "judged", "event": "failure", "mode": "<i>seal"})
    page.goto(f"{plant.url}/journal?asset=judged")
    mark(page.locator(".log li", has_text=re.compile("Raised.*: forecast", re.DOTALL)), "Useful")
    page.get_by_role("link", name="Scorecard").click()
    expect(page.locator("tr", has_text="judged")).to_contain_text("<i>seal")
    expect(page.locator("tr", has_text="Forecast").locator("[data-label=Useful]")).to_have_text("1")


def test_an_overhaul_from_start_to_end(plant, page):
    plant.add_broken("worn")
    page.goto(f"{plant.url}/asset?name=worn")
    page.get_by_role("button", name="Take out of service").click()
    submit(page, "Take out of service", Reason="overhaul")
    expect(page.get_by_text("worn is out of service").first).to_be_visible()
    page.get_by_role("button", name="Record maintenance").click()
    page.locator("dialog[open] [name=contour]").select_option("bearing_temp")
    submit(page, "Record", Note="new bearing")
    expect(page.locator(".events")).to_contain_text("Maintenance of bearing_temp")
    (event,) = events_of(plant.runtime.store, "worn")
    assert (event.who, event.note) == ("Ann", "new bearing")
    assert event.time == pytest.approx(time.time(), abs=60)
    page.get_by_role("button", name="Return to service").click()
    submit(page, "Return to service")
    expect(page.get_by_role("button", name="Take out of service")).to_be_visible()
    assert "all" not in plant.alarms("worn")


def test_alarms_of_the_monitor_and_of_a_type_have_no_asset(plant, page):
    keys = [AlarmKey("", "", "influxdb", Kind.SYSTEM), AlarmKey("fan", "", "", Kind.DEVIATION)]
    seen = [Observation(key, Presence.PRESENT, message="trouble") for key in keys]
    plant.runtime.act(lambda table, now: table.observe(seen, now))
    page.goto(f"{plant.url}/alarms?show=unacknowledged")
    for place in ("The monitor", "Every fan"):
        alarm = page.locator(".alarms li", has=page.get_by_role("link", name=place))
        alarm.get_by_role("button", name="Acknowledge").click()
        submit(page, "Acknowledge")
        expect(alarm).to_have_count(0)
    assert plant.alarms("wearing")["forecast"] == "unacknowledged"


def test_a_large_fleet_comes_a_page_at_a_time(plant, page, monkeypatch):
    (row,) = (row for row in plant.runtime.assets() if row["asset"] == "healthy")
    rows = [{**row, "asset": f"p{number:05}"} for number in range(10_000)]
    monkeypatch.setattr(plant.runtime, "assets", lambda: rows)
    wait_until(lambda: plant.api("assets", limit=1)["total"] == len(rows))
    page.goto(plant.url)
    page.get_by_role("link", name="Next").click()
    expect(page.locator(".pager")).to_contain_text("Page 2 of 200")
    expect(assets(page)).to_have_text([f"p{number:05}" for number in range(50, 100)])
    page.get_by_role("searchbox").fill("9999")
    expect(assets(page)).to_have_text(["p09999"])


def test_it_works_under_a_path_that_a_proxy_strips(plant, page):
    plant.add_broken("proxied")
    base = f"{plant.url}/monitor"

    def strip(route):
        url = route.request.url
        if url.startswith(base):
            route.continue_(url=plant.url + url.removeprefix(base))
        else:
            route.abort()

    page.route("**/*", strip)
    page.goto(f"{base}/")
    page.get_by_role("link", name="proxied").click()
    page.get_by_role("button", name="Acknowledge").click()
    submit(page, "Acknowledge")
    expect(page.get_by_text("Acknowledged by Ann").first).to_be_visible()


def test_an_unknown_asset_is_said_to_be_so(plant, page):
    assert page.goto(f"{plant.url}/asset?name=<i>").status == 404
    expect(page.locator("main")).to_contain_text("There is no asset '<i>'")


def test_it_shows_when_the_daemon_is_gone_and_when_it_is_back(tmp_path_factory, page):
    with running_plant(tmp_path_factory, web='username = "ann"\npassword = "s3cret"') as plant:
        page.goto(plant.url.replace("//", "//ann:s3cret@"))
        expect(page.get_by_text("No assets yet")).to_be_visible()
        plant.stop()
        page.clock.run_for(5000)
        expect(page.get_by_role("alert")).to_contain_text("The monitor is not answering")
        plant.start()
        plant.add_broken("new")
        page.clock.run_for(5000)
        expect(assets(page)).to_have_text(["new"])
        expect(page.locator("#lost")).to_be_hidden()


def test_an_event_is_corrected_and_withdrawn(tmp_path_factory, page):
    with running_plant(tmp_path_factory) as own:
        own.add("wearing", 60, 75)
        own.add("spare", 60, 60)
        then = time.time() - 9000.25
        own.runtime.record(Event(then, "spare", EventKind.FAILURE, mode="seal", note='<b>"wet"'))
        page.goto(f"{own.url}/asset?name=spare")
        page.locator(".events").get_by_role("button", name="Correct").click()
        expect(page.locator("dialog[open]").get_by_label("Note")).to_have_value('<b>"wet"')
        page.get_by_role("textbox", name="Asset").fill("waering")
        submit(page, "Correct", Reason="wrong pump")
        expect(page.locator("dialog[open] .refusal")).to_contain_text("Did you mean 'wearing'?")
        page.get_by_role("textbox", name="Asset").fill("wearing")
        submit(page, "Correct", **{"Failure mode": ""})
        expect(page.locator(".events li")).to_have_count(0)
        moved = Event(then, "wearing", EventKind.FAILURE, note='<b>"wet"')
        assert events_of(own.runtime.store, None) == [moved]

        page.goto(f"{own.url}/asset?name=wearing")
        expect(page.locator(".heading .lead")).to_contain_text("Learning")
        page.locator(".events").get_by_role("button", name="Withdraw").click()
        submit(page, "Withdraw", Reason="it never failed")
        expect(page.locator(".heading .lead")).to_contain_text("Decaying")
        entry = page.locator(".log li", has_text="Event withdrawn")
        expect(entry).to_contain_text(re.compile(r"By Ann\s*it never failed"))


def test_the_schedule_is_narrowed_and_exported(plant, page):
    page.goto(f"{plant.url}/schedule")
    expect(page.locator("tr", has_text="healthy")).to_contain_text("Not due")
    expect(page.locator("tr.due", has_text="wearing")).to_contain_text("(95% sure)")
    page.get_by_role("link", name="7 days").click()
    expect(page.locator("tr.due", has_text="wearing")).to_have_count(0)
    expect(page.locator("tr.due", has_text=ODD)).to_contain_text("Now")
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert download.value.url.endswith("schedule.csv?within=7d")
    assert "wearing" not in download.value.path().read_text()
