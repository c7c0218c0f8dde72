"""The regular summary, on a virtual clock, from readings to the receiver."""

import json
import re
import threading
from contextlib import suppress
from datetime import datetime
from html import unescape

import numpy as np
import pytest

from monitor.daemon.service import finish
from monitor.daemon.threads import Threads
from monitor.outputs.notify import queue, retry
from monitor.outputs.notify.summary_message import summary_message
from monitor.store.database import StoreError
from monitor.words import DAY, HOUR, MINUTE, timestamp
from tests.daemon.bench import Bench, VirtualClock, check, hourly, steady
from tests.servers.daemon import PUMPS, DaemonThread, readings
from tests.servers.smtp import Smtp
from tests.servers.waiting import wait_until

BERLIN = '[alarms]\ntimezone = "Europe/Berlin"\n'
DAILY = 'summary = "07:00"\nalarms = false\n'


def at(local):
    return datetime.fromisoformat(local).timestamp()


class Site(Bench):
    """It starts on Monday 5 January 2026, at 06:00 in Berlin."""

    def __init__(self, folder, *routes, more=""):
        self.text = BERLIN + more + PUMPS + "".join(f"[[notify]]\n{route}" for route in routes)
        super().__init__(folder, self.text, VirtualClock(at("2026-01-05T06:00+01:00")))

    @property
    def notifier(self):
        return self.runtime.parts["notifications"]

    def history(self, asset, values):
        self.feed(asset, hourly(len(values), self.clock()), values)

    def job(self, name="summary"):
        finish(next(job for job in self.runtime.jobs if job.name == name).steps())

    def go_to(self, local, *, running=True):
        """Then evaluate, and queue what is due."""
        self.clock.advance(at(local) - self.clock())
        if running:  # as if the job had run each minute
            self.runtime._summaries._uptime._ended = self.clock()
        self.evaluate()
        self.job()

    def deliver(self, tries=2):
        """What the senders' threads would do."""
        for sender in self.notifier._senders * tries:
            with sender._working, suppress(StoreError):
                sender._work(threading.Event())


def to(webhook, keys=DAILY):
    return f'webhook = "{webhook.url}"\n{keys}'


def periods(webhook):
    bodies = [request.json()["summary"] for request in webhook.accepted]
    return [(at(body["since"]), at(body["time"])) for body in bodies]


def places(summary, name):
    return [entry["asset"] for entry in summary[name]["items"]]


def rising(count, to):
    return steady(count) + np.linspace(0, to - 60, count)


@pytest.fixture
def site(tmp_path, webhook, monkeypatch):
    monkeypatch.setattr(retry, "RETRIES", (0.0,))
    with Site(tmp_path, to(webhook)) as site:
        site.history("good", steady(200))
        site.deliver()
        yield site


def troubled(site):
    """Until 06:00 on Monday all is quiet but `worn`. Then a day passes."""
    for asset in ("good", "hot", "mute", "turning"):
        site.history(asset, steady(200))
    site.history("worn", rising(200, 76))
    site.evaluate()
    site.job()
    site.clock.advance(DAY)
    site.history("good", steady(24))
    site.history("hot", [*steady(23), 95])
    site.history("turning", rising(24, 72))
    site.history("worn", steady(24) + np.linspace(16, 18, 24))
    site.go_to("2026-01-06T06:00+01:00")


def test_when_all_is_well_it_is_short_and_says_when_the_next_is_due(site, webhook):
    site.go_to("2026-01-05T06:59+01:00")
    assert not site.notifier.summaries[0].waiting
    site.go_to("2026-01-05T07:00+01:00")
    site.deliver()
    (body,) = (request.json() for request in webhook.accepted)
    assert body["text"] == (
        "Plant summary: all is well\n"
        "1 asset: 1 stable.\n"
        "From Sun 4 Jan 07:00 to Mon 5 Jan 07:00.\n"
        "Next summary: Tue 6 Jan 07:00 CET."
    )
    assert (body["version"], body["alarms"], body["severity"]) == (1, [], None)
    assert body["summary"]["next"] == "2026-01-06T06:00:00Z"


def test_a_day_of_trouble_reaches_a_webhook_and_a_mailbox(tmp_path, webhook):
    with Smtp() as smtp:
        mail = f'apprise = "mailto://{smtp.host}:{smtp.port}?from=a@example.org&to=b@example.org"\n'
        keys = 'summary = "Tue 06:00"\nalarms = false\n'
        routes = mail + 'summary = "06:00"\nalarms = false\n', to(webhook, keys + 'assets = "*o*t"')
        with Site(tmp_path, *routes) as site:
            troubled(site)
            site.deliver()
    (message,) = smtp.messages
    text = message.get_body(("plain",)).get_content()
    assert message["Subject"] == "Plant summary: 2 worse, 3 due, 1 faulty sensor, 3 unanswered"
    assert "- [critical] hot bearing_temp: reached its limit; new limit alarm" in text
    assert "turning bearing_temp: began to decay; new " in text
    assert "- hot bearing_temp: due now" in text
    assert "- mute bearing_temp: no reading since Mon 06:00 CET (unanswered)" in text
    assert "- worn bearing_temp: forecast alarm, raised 24 hours ago" in text
    (filtered,) = (request.json() for request in webhook.requests)
    assert filtered["title"] == "Plant summary: 1 worse, 1 due, 1 unanswered"
    assert filtered["summary"]["states"] == {"at_limit": 1}


def test_a_short_form_keeps_the_counts_the_worst_and_the_next_time(site):
    for number in range(12):
        site.history(f"p{number}", [91 + number])
    site.go_to("2026-01-05T07:00+01:00")
    (summaries,) = site.notifier.summaries
    message = summary_message(summaries.waiting, summaries.times)
    assert next(text for text in message.shorter if len(text) <= 160) == (
        "Plant summary: 12 worse, 12 due, 12 unanswered\n"
        "- [critical] p11 bearing_temp: found at its limit; new limit alarm\n"
        "Next summary: Tue 6 Jan 07:00 CET."
    )


def test_work_is_due_at_a_stop_and_is_arranged_before_it(tmp_path):
    with Site(tmp_path, more="[schedule]\nstops = [2026-01-09]\n") as site:
        site.restart(site.text.replace("topic =", 'lead_time = "2d"\ntopic ='))
        site.history("worn", rising(200, 70))
        site.history("hot", [95])
        site.evaluate()
        assert [entry["text"] for entry in site.api("summary")["due"]["items"]] == [
            "due now; no planned stop is soon enough",
            "due at the stop on Fri 9 Jan; arrange by Wed 7 Jan 00:00",
        ]


def test_it_goes_to_a_topic(tmp_path, mosquitto):
    more = f'[mqtt]\nurl = "{mosquitto.url}"\n'
    heard, subscribed = [], threading.Event()
    with (
        Site(tmp_path, f'mqtt = "summary"\n{DAILY}', more=more) as site,
        mosquitto.client() as client,
    ):
        client.on_message = lambda _, __, message: heard.append(message)
        client.on_subscribe = lambda *_: subscribed.set()
        client.subscribe("summary")
        assert subscribed.wait(30)
        site.go_to("2026-01-05T07:00+01:00")
        site.deliver()
        body = json.loads(wait_until(lambda: heard)[0].payload)
    assert body["alarms"] == []
    assert "There is no asset to tell of" in body["text"]


def test_a_slot_is_sent_once_across_kills(site, webhook):
    site.go_to("2026-01-05T07:00+01:00")
    site.crash()  # while it waits
    site.job()
    assert not site.notifier.summaries[0].waiting  # until every asset has been evaluated
    site.go_to("2026-01-05T07:01+01:00")
    site.deliver()
    site.restart(site.text.replace('"07:00"', '["07:00", "19:00"]'))
    site.go_to("2026-01-05T07:02+01:00")
    site.deliver()
    assert periods(webhook) == [(at("2026-01-04T07:00+01:00"), at("2026-01-05T07:01+01:00"))]


def test_after_a_long_stop_one_summary_covers_it_and_says_so(site, webhook):
    site.go_to("2026-01-05T06:30+01:00")
    site.crash()
    for local in ("2026-01-15T12:00+01:00", "2026-01-15T12:01+01:00"):
        site.go_to(local, running=False)
        site.deliver()
    assert periods(webhook) == [(at("2026-01-04T07:00+01:00"), at("2026-01-15T12:00+01:00"))]
    assert "- It was down for 10 days, until Thu 15 Jan 12:00" in webhook.accepted[0].json()["text"]
    site.go_to("2026-01-16T07:00+01:00")
    assert site.notifier.summaries[0].waiting.trouble.total == 0


@pytest.mark.parametrize(
    ("clock", "sent"),
    [
        (["2026-01-05T07:00", "2026-01-05T05:00", "2026-01-05T07:30", "2026-01-06T07:00"], [0, 3]),
        (["2026-01-05T07:00", "2001-01-01T12:00", "2026-01-05T08:00", "2026-01-06T07:00"], [0, 3]),
        (["2027-01-05T12:00", "2026-01-05T12:00", "2026-01-06T06:00", "2026-01-06T07:00"], [0, 3]),
    ],
    ids=["set back", "far behind for a while", "far ahead for a while"],
)
def test_a_clock_that_is_set_neither_repeats_nor_stops_it(site, webhook, clock, sent):
    for local in clock:
        site.go_to(f"{local}+01:00")
        site.deliver()
    assert [end for _, end in periods(webhook)] == [at(f"{clock[n]}+01:00") for n in sent]
    assert periods(webhook)[-1][0] == at("2026-01-05T07:00+01:00")


def test_a_receiver_that_was_away_gets_one_for_the_whole_time(site, webhook):
    webhook.status = 503
    site.go_to("2026-01-05T07:00+01:00")
    site.deliver()
    assert "and a summary waiting" in check(site.runtime, "notify 1 (webhook)").detail
    site.go_to("2026-01-06T07:00+01:00")
    webhook.status = 200
    site.deliver()
    assert periods(webhook) == [(at("2026-01-04T07:00+01:00"), at("2026-01-06T07:00+01:00"))]


def test_one_that_is_refused_for_good_is_dropped_and_the_next_covers_it(site, webhook, monkeypatch):
    monkeypatch.setattr(retry, "HOUR", 0.0)
    webhook.status = 400
    site.go_to("2026-01-05T07:00+01:00")
    site.deliver(tries=5)
    assert check(site.runtime, "notify 1 (webhook)").figures["dropped_total"] == 1
    webhook.status = 200
    site.crash()
    for local in ("2026-01-05T08:00+01:00", "2026-01-06T07:00+01:00"):
        site.go_to(local)
        site.deliver()
    assert periods(webhook) == [(at("2026-01-04T07:00+01:00"), at("2026-01-06T07:00+01:00"))]


def test_it_is_bounded_and_shrinks_for_a_receiver_that_finds_it_too_large(site, webhook):
    for number in range(30):
        site.history(f"p{number}", [95])
    webhook.statuses.append(413)
    site.go_to("2026-01-05T07:00+01:00")
    site.deliver()
    whole, halved = (request.json() for request in webhook.requests)
    assert (whole["summary"]["due"]["total"], len(whole["summary"]["due"]["items"])) == (30, 10)
    assert "Due (5 of 30):" in halved["text"]
    assert len(halved["summary"]["due"]["items"]) == 5


def test_on_a_full_disk_it_still_goes_once_and_tells_of_that(site, webhook, unwritable):
    with unwritable(site.store):
        site.evaluate()
        site.job("self-check")
        site.go_to("2026-01-05T07:00+01:00")
        site.deliver()
        site.go_to("2026-01-05T07:01+01:00")
    site.deliver()
    (body,) = (request.json() for request in webhook.requests)
    assert body["title"] == "Plant summary: monitor trouble"
    assert re.search(r"- \[critical\] store: .*cannot write", body["text"])


def test_trouble_that_has_passed_is_told(site, unwritable, monkeypatch):
    monkeypatch.setattr("monitor.daemon.self_check.LASTING", 0.0)
    with unwritable(site.store):
        site.evaluate()
        site.job("self-check")
    site.clock.advance(10 * MINUTE)
    site.runtime.service.committer.require()
    site.job("self-check")
    told = {entry["contour"]: entry["text"] for entry in site.api("summary")["trouble"]["items"]}
    assert told["store"] == "had trouble until Mon 5 Jan 06:10"


def test_a_route_may_take_both_alarms_and_the_summary(tmp_path, webhook, monkeypatch):
    monkeypatch.setattr(queue, "QUIET", 0.0)
    with Site(tmp_path, to(webhook, 'summary = "07:00"\n'), to(webhook)) as site:
        site.history("hot", [95])
        site.go_to("2026-01-05T07:00+01:00")
        threads = Threads({"notifications": site.notifier})
        try:
            wait_until(lambda: len(webhook.requests) >= 3)
        finally:
            threads.stop()
    assert sorted("summary" in request.json() for request in webhook.requests) == [0, 1, 1]


def test_what_is_worse_is_told_once_and_what_is_answered_is_counted(site):
    troubled(site)
    assert places(site.api("summary"), "worse") == ["hot", "turning"]
    site.post("alarms/acknowledge", asset="worn", contour="bearing_temp", kind="forecast")
    site.post("assets/rename", asset="hot", name="hotter").raise_for_status()
    since, _ = timestamp(site.clock()), site.clock.advance(HOUR)
    site.evaluate()
    summary = site.api(f"summary?since={since}")
    assert places(summary, "worse") == []
    assert places(summary, "due") == ["hotter", "turning", "worn"]
    assert sorted(places(summary, "unanswered")) == ["hotter", "turning"]
    assert summary["answered"] == 1
    assert site.get("/api/v1/summary?since=2030-01-01T00:00Z").status_code == 422


def test_a_silent_spell_neither_hides_decay_nor_makes_it_new(site):
    start = site.clock()
    site.history("worn", rising(200, 76))
    site.evaluate()
    site.clock.advance(DAY)
    assert site.evaluate()["worn"]["state"] == "stale"
    (entry,) = site.api(f"summary?since={timestamp(start - 1)}")["worse"]["items"]
    assert entry["text"].startswith("found decaying")
    since, _ = timestamp(site.clock()), site.clock.advance(HOUR)
    site.history("worn", steady(25) + np.linspace(16, 18, 25))
    assert site.evaluate()["worn"]["state"] == "decaying"
    assert places(site.api(f"summary?since={since}"), "worse") == []


def test_a_date_that_came_markedly_nearer_is_worse(site):
    site.history("worn", rising(200, 70))
    site.evaluate()
    site.clock.advance(DAY)
    site.history("worn", steady(24) + np.linspace(10, 18, 24))
    site.evaluate()
    (entry,) = site.api("summary")["worse"]["items"]
    assert re.match(r"time left fell from \d+ days to \d+ (hours|days)", entry["text"])


def test_the_report_of_a_stopped_daemon_says_so(tmp_path, cli, monkeypatch):
    with Site(tmp_path) as site:
        site.history("<b>", [95])
        troubled(site)
    (config := tmp_path / "config.toml").write_text(site.text, encoding="utf-8")
    monkeypatch.setattr("time.time", lambda: site.clock() + MINUTE)
    done = cli(
        "report", file := tmp_path / "week.html", "-c", config, "--since", "2026-01-05 12:00"
    )
    assert "No daemon is running" in done.err
    page = file.read_text("utf-8")
    assert "<b>" not in page
    for words in (
        "No daemon is running: it last ran Tue 6 Jan 06:00",
        "From 5 Jan 2026, 12:00 to 6 Jan 2026, 06:01 (Europe/Berlin)",
        "<b> bearing_temp",
        "reached its limit; new limit alarm",
        "It cannot be known yet whether the bounds hold",
    ):
        assert words in unescape(page)


def test_a_real_daemon_sends_it_and_answers_for_the_report(
    tmp_path, mosquitto, webhook, cli, monkeypatch
):
    for name in ("_FIRST_SUMMARY", "_SUMMARY_EVERY"):
        monkeypatch.setattr(f"monitor.daemon.runtime.{name}", 0.1)
    clock = VirtualClock(at("2026-01-05T06:59Z"))
    with DaemonThread(
        tmp_path, mosquitto, f"{PUMPS}[[notify]]\n{to(webhook)}", clock=clock
    ) as daemon:
        daemon.feed(readings("hot", "bearing_temp", [clock()], [95]))
        wait_until(daemon.runtime.alarms)
        clock.advance(MINUTE)
        (request,) = wait_until(lambda: webhook.requests)
        done = cli("report", tmp_path / "r.html", "-c", daemon.config_file, "--since", "2026-01-01")
    assert request.json()["title"] == "Plant summary: 1 worse, 1 due, 1 unanswered"
    assert done.err.endswith("r.html: 1 worse, 1 due, 1 unanswered.\n")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["config.toml"], "must end in .html"),
        (["nowhere/r.html"], "a folder that exists"),
        (["--since", "7"], "is not a duration"),
        (["--since", "2999-01-01"], "must be in the past"),
        (["--since", "9999y"], "not before 1970"),
    ],
)
def test_the_report_refuses_bad_input(tmp_path, cli, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config.toml").write_text(PUMPS, encoding="utf-8")
    assert words in cli("report", *arguments).err
