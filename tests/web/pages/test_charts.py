"""An asset's charts on a real daemon: what they are given, and how they behave in Chromium."""

import hashlib
import json
import re
import time
from datetime import datetime
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from monitor.words import DAY, HOUR, timestamp
from tests.daemon.bench import Bench
from tests.servers.daemon import readings
from tests.servers.waiting import wait_until

DATA = re.compile(r'<script type="application/json">(.*?)</script>')
MODE = "</script><b>seal"


@pytest.fixture(scope="module")
def now(plant):
    """When `old` was last read. It failed 100 days before, and only its new life is still raw."""
    now = time.time() // HOUR * HOUR
    days = np.arange(-200 * 12, 1) / 12
    value = 60 + np.random.default_rng(2).normal(0, 1, len(days))
    value += np.where(days <= -100, (days + 130).clip(0) / 2, 0)
    value[-30], value[-20] = 71, np.inf
    sent = readings("old", "bearing_temp", now + days * DAY, np.nan_to_num(value, posinf=3e38))
    plant.feed(sent[:1201])
    failure = {"asset": "old", "event": "failure", "time": timestamp(now - 100 * DAY), "mode": MODE}
    assert plant.post("events", failure).status_code == 200
    with plant.runtime.service.lock:
        for block, _ in plant.runtime.service.engine.registry.named("old"):
            block.forget(np.inf)
    plant.feed(sent[1201:])
    plant.evaluated()
    return now


def first_chart(plant, name, **query):
    response = plant.get("/asset", params={"name": name, **query})
    assert response.status_code == 200, response.text
    content = json.loads(DATA.search(response.text)[1])
    return content | {layer["kind"]: layer for layer in content["chart"]["layers"]}


def shown_range(page):
    query = parse_qs(urlsplit(page.evaluate("location.href")).query)
    return [datetime.fromisoformat(query[end][0]).timestamp() for end in ("from", "to")]


def history(page, plant, name, query=""):
    page.goto(f"{plant.url}/asset?name={name}{query}")
    chart = page.get_by_role("application", name="History of bearing_temp")
    chart.scroll_into_view_if_needed()
    return chart


def point(chart, share):
    box = chart.locator(".u-over").bounding_box()
    return {"x": box["x"] + share * box["width"], "y": box["y"] + box["height"] / 2}


def test_the_chart_library_is_the_release_of_its_makers(plant):
    """The checksums are of `dist/` in uPlot 1.6.31."""
    served = (plant.get(f"/static/uplot.{name}").content for name in ("iife.min.js", "min.css"))
    assert [hashlib.sha256(content).hexdigest() for content in served] == [
        "2d27e8ad3d228164525ce213f9dc716f39b4e3aee0cc773fb3491c96cf4921a2",
        "df630c6a8d6f8eeaff264b50f73ce5b114f646ffd9a0bb74f049b0a00135fa04",
    ]


def test_the_forecast_meets_the_limit_where_the_figures_say(plant):
    chart = first_chart(plant, "wearing")
    levels = {level["kind"]: level["value"] for level in chart["chart"]["levels"]}
    assert levels == {"nominal": 60, "tolerance": 80, "limit": 90}
    reached = np.interp(90, chart["forecast"]["value"], chart["forecast"]["time"])
    # It took ten days to come half way.
    assert reached - chart["now"] == pytest.approx(10 * DAY, rel=0.1)
    assert reached < chart["end"]
    assert "forecast alarm" in [mark["text"] for mark in chart["marks"]]


def test_a_nominal_that_is_not_learned_yet_is_not_drawn(tmp_path):
    config = """
        [equipment.pump]
        topic = "plant/{asset}/{contour}"
        contours.bearing_temp = { unit = "°C", limit = 90 }
    """
    with Bench(tmp_path, config) as bench:
        bench.feed("new", [time.time()], [95])
        chart = json.loads(DATA.search(bench.get("/asset?name=new").text)[1])["chart"]
    assert [level["text"] for level in chart["levels"]] == ["limit 90"]
    assert [layer["value"] for layer in chart["layers"]] == [[95]]


def test_what_is_no_longer_raw_is_drawn_from_means_and_closed_lives(plant, now):
    chart = first_chart(plant, "old")
    assert chart["start"] == pytest.approx(now - 200 * DAY, abs=2 * DAY)
    raw, means, trend = (chart[kind] for kind in ("readings", "means", "trend"))
    assert raw["name"] == "Readings, thinned to their peaks and dips (1 invalid left out)"
    assert (raw["time"][0] > now - 100 * DAY, max(raw["value"])) == (True, 71)
    assert means["name"] == "Daily means"
    for layer in (means, trend):
        worn = np.interp(now - 110 * DAY, layer["time"], np.array(layer["value"], float))
        assert worn == pytest.approx(70, abs=1)
    assert trend["value"].count(None) == 1
    event = {"time": now - 100 * DAY, "kind": "event", "text": f"Failure: {MODE}", "contour": ""}
    assert event in chart["marks"]


def test_a_range_within_the_window_has_each_reading_and_nothing_else(plant, now):
    ends = {"from": timestamp(now - 20 * DAY), "to": timestamp(now - 19 * DAY)}
    chart = first_chart(plant, "old", **ends)
    assert [layer["name"] for layer in chart["chart"]["layers"]] == ["Readings"]
    assert chart["readings"]["time"] == (now - 20 * DAY + 2 * HOUR * np.arange(-1, 14)).tolist()


@pytest.mark.parametrize(
    ("query", "advice"),
    [
        ({"from": "yesterday"}, "is not a time"),
        ({"from": "2020-02-01", "to": "2020-01-01"}, "must begin before its end"),
        ({"to": "9999-12-31"}, "from 1970 to a hundred years"),
        ({"span": "decade"}, "Span: must be"),
    ],
)
def test_a_range_that_makes_no_sense_is_refused(plant, query, advice):
    response = plant.get("/asset", params={"name": "healthy", **query})
    assert (response.status_code, advice in response.text) == (422, True)


def test_a_drag_zooms_and_the_zoom_outlasts_a_refresh(plant, page, now):
    start, end = now - 200 * DAY, now
    chart = history(page, plant, "old", f"&from={timestamp(start)}&to={timestamp(end)}")
    page.mouse.move(**point(chart, 0.5))
    expect(chart.locator("output")).to_contain_text(f"Failure: {MODE}")
    page.mouse.move(**point(chart, 0.8))
    page.mouse.down()
    page.mouse.move(**point(chart, 0.9))
    page.mouse.up()
    zoomed = shown_range(page)
    assert zoomed == pytest.approx([now - 40 * DAY, now - 20 * DAY], abs=DAY)
    expect(page.locator(".legend").first).not_to_contain_text("Daily means")
    page.mouse.move(**point(chart, 0.5))
    expect(chart.locator("output")).to_contain_text("Readings")
    reading, waiting = (each.inner_text() for each in (chart, page.locator("#top .count")))
    plant.add_broken("other")
    page.clock.run_for(5000)
    expect(page.locator("#top .count")).not_to_have_text(waiting)
    assert (shown_range(page), chart.inner_text()) == (zoomed, reading)


def flick(page, points):
    """The events bring their own times, so it is as quick on a busy machine."""
    screen, began = page.context.new_cdp_session(page), time.time()
    touches = [("Start", points[:1]), *(("Move", [each]) for each in points[1:]), ("End", [])]
    for number, (kind, where) in enumerate(touches):
        touch = {"type": f"touch{kind}", "touchPoints": where, "timestamp": began + number / 100}
        screen.send("Input.dispatchTouchEvent", touch)


def test_a_finger_zooms_and_scrolls_on_a_phone(plant, page, now):
    page.set_viewport_size({"width": 360, "height": 740})
    chart = history(page, plant, "old", f"&from={timestamp(now - 8 * DAY)}&to={timestamp(now)}")
    flick(page, [point(chart, share) for share in (0.25, 0.4, 0.6, 0.75)])
    wait_until(lambda: shown_range(page)[1] < now)
    assert shown_range(page) == pytest.approx([now - 6 * DAY, now - 2 * DAY], abs=2 * HOUR)
    page.get_by_role("button", name="Earlier").tap()
    wait_until(lambda: shown_range(page)[1] < now - 3 * DAY)
    assert (shown := shown_range(page)) == pytest.approx(
        [now - 8 * DAY, now - 4 * DAY], abs=2 * HOUR
    )
    chart.scroll_into_view_if_needed()
    start, scrolled = point(chart, 0.5), page.evaluate("scrollY")
    flick(page, [{"x": start["x"] + 15 * n, "y": start["y"] - 40 * n} for n in range(3)])
    wait_until(lambda: page.evaluate("scrollY") > scrolled)
    assert shown_range(page) == shown


def test_the_keyboard_reads_moves_and_zooms(plant, page, now):
    start, end = now - 60 * HOUR, now - 56 * HOUR
    chart = history(page, plant, "old", f"&from={timestamp(start)}&to={timestamp(end)}")
    chart.press("-")
    assert shown_range(page) == [now - 62 * HOUR, now - 54 * HOUR]
    chart.press("Shift+ArrowLeft")
    assert shown_range(page) == [now - 66 * HOUR, now - 58 * HOUR]
    chart.press("ArrowLeft")
    expect(chart.locator("output")).to_contain_text("Readings 71 °C")
    chart.press("0")
    expect(page.locator(".legend").first).to_contain_text("Daily means")
    expect(chart).to_be_focused()


def test_a_span_or_two_dates_choose_the_range(plant, page):
    history(page, plant, "wearing")
    expect(page.locator(".panel", has_text="load")).to_contain_text("No reading yet")
    page.get_by_role("link", name="Week").click()
    expect(page.get_by_role("link", name="Week")).to_have_attribute("aria-current", "true")
    page.locator(".range summary").click()
    page.get_by_label("From", exact=True).fill("2020-01-01T08:00")
    page.locator(".range").get_by_label("To", exact=True).fill("2020-01-02T09:30")
    page.get_by_role("button", name="Show").click()
    expect(page.locator(".range summary")).to_have_text("1 Jan 2020, 08:00 to 2 Jan 2020, 09:30")
    expect(page.locator(".legend").first).to_have_text("Nothing is kept of this range.")
