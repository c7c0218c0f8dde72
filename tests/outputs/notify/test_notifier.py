import pytest

from monitor.outputs.notify import queue, retry
from monitor.store import notices
from monitor.store.database import StoreError
from monitor.text import parse_time
from tests.servers.waiting import wait_until
from tests.servers.webhook import Webhook


def to(webhook, more=""):
    return f'webhook = "{webhook.url}/s3cret"\n{more}'


def told(webhook, count):
    """The (asset, change) pairs of each message, once `count` have come."""
    wait_until(lambda: len(webhook.accepted) >= count)
    return [[(a["asset"], a["change"]) for a in r.json()["alarms"]] for r in webhook.accepted]


def test_a_webhook_gets_the_documented_json(site, webhook):
    with site.running(to(webhook, 'headers.Authorization = "Bearer t"')):
        site.see()
        (request,) = wait_until(lambda: webhook.requests)
    assert (request.method, request.path) == ("POST", "/s3cret")
    assert request.headers["Authorization"] == "Bearer t"
    body = request.json()
    raised = site.alarms.standing()[0].raised
    assert parse_time(body["alarms"][0].pop("time")) == pytest.approx(raised, abs=1e-5)
    assert body == {
        "version": 1,
        "title": "[critical] pump-7 temp: limit alarm raised",
        "text": "[critical] pump-7 temp: too hot",
        "severity": "critical",
        "alarms": [
            {
                "equipment": "pump",
                "asset": "pump-7",
                "contour": "temp",
                "kind": "limit",
                "severity": "critical",
                "change": "raised",
                "message": "pump-7 temp: too hot",
                "state": "unacknowledged",
                "who": "",
                "why": "",
            }
        ],
    }


def test_the_queue_survives_a_restart_and_nobody_is_paged_twice(site, webhook):
    site.configure(to(webhook))
    site.see("a")
    with site.running('webhook = "http://127.0.0.1:1"\nassets = "none"', to(webhook)):
        told(webhook, 1)
    with site.running(to(webhook)):
        site.see("a", "b")
        assert told(webhook, 2) == [[("a", "raised")], [("b", "raised")]]
    assert site.queued() == 0


def test_a_new_route_hears_of_what_is_unacknowledged(site, webhook):
    site.configure('webhook = "http://127.0.0.1:1/mistyped"')
    site.see("a", "b")
    site.commit(site.alarms.acknowledge(site.key("a"), "ana", "", site.now()))
    with site.running(to(webhook)):
        assert told(webhook, 1) == [[("b", "raised")]]
    assert site.queued() == 0


def test_an_undone_transaction_leaves_no_trace(site, webhook):
    def fail():
        with site.store.transaction() as db:
            site.notifier.enqueue(changes)
            db.execute("SELECT * FROM nowhere")

    site.configure(to(webhook))
    site.see()
    changes = site.alarms.close(lambda key: True, "removed", site.now())
    with pytest.raises(StoreError):
        fail()
    assert site.queued() == 1
    site.commit(changes)
    assert site.queued() == 2


def test_repeats_and_escalation_carry_the_latest_message(site, webhook):
    with Webhook() as boss, site.running(to(webhook, 'repeat = "1h"'), to(boss, 'after = "15m"')):
        site.see(text="3 days left")
        told(webhook, 1)
        site.see(text="2 days left")
        assert boss.requests == []
        site.ahead = 3 * 3600 + 60
        site.notifier.wake()
        assert told(webhook, 2)[1] == [("pump-7", "repeated")]
        assert told(boss, 1) == [[("pump-7", "raised")]]
    late = "pump-7 temp: 2 days left (unacknowledged for 3 hours)"
    assert webhook.requests[1].json()["text"] == f"[critical, reminder] {late}"
    assert boss.requests[0].json()["text"] == f"[critical] {late}"


def test_failures_are_retried_and_reported_without_the_url(site, log):
    answers = [500, 401, (302, {"Location": "/login"}), (429, {"Retry-After": "0"})]
    with Webhook(answers, status=404) as webhook, site.running(to(webhook)):
        site.see()
        wait_until(lambda: "404 Not Found: check the URL" in site.notifier.checks()[0].detail)
        assert not site.notifier.checks()[0].ok
        webhook.status = 204
        assert told(webhook, 1) == [[("pump-7", "raised")]]
        wait_until(lambda: site.notifier.checks()[0].ok)
    assert {request.path for request in webhook.requests} == {"/s3cret"}
    assert "401 Unauthorized" in log.getvalue()
    assert "s3cret" not in log.getvalue()


def test_a_receiver_that_never_answers_delays_nothing(site, webhook):
    with Webhook(status=Webhook.HANG) as mute:
        with site.running(to(mute, 'timeout = "10m"'), to(webhook)):
            site.see("a")
            wait_until(lambda: mute.requests)
            site.see("b")
            told(webhook, 2)
        assert site.queued() == 2


def test_a_hung_send_times_out_and_is_tried_again(site):
    with Webhook([Webhook.HANG]) as webhook, site.running(to(webhook, 'timeout = "200ms"')):
        site.see()
        assert told(webhook, 1) == [[("pump-7", "raised")]]


def test_a_receiver_that_refuses_everything_for_a_while_loses_nothing(site):
    with Webhook([400] * 7) as webhook, site.running(to(webhook)):
        site.see("a")
        assert told(webhook, 1) == [[("a", "raised")]]


def test_a_refused_message_does_not_block_the_route(site):
    with Webhook([400, 200], status=400) as webhook, site.running(to(webhook)):
        site.see("a", "b")
        wait_until(lambda: site.notifier.checks()[0].figures["dropped_total"] == 1)
        assert told(webhook, 1) == [[("b", "raised")]]


def fails_on(word):
    return lambda body: 500 if word.encode() in body else 200


def test_a_message_that_keeps_failing_holds_up_only_its_own_alarm(site):
    with Webhook(status=fails_on("poison")) as webhook, site.running(to(webhook)):
        site.see("a", text="poison")
        wait_until(lambda: webhook.requests)
        site.see("a", verdict="ABSENT")
        site.see("a", kind="sensor", severity="warning")
        assert told(webhook, 1) == [[("a", "raised")]]
        site.see(*"bcdefg")  # with the first, these would be one flood
        assert told(webhook, 2)[1] == [(asset, "raised") for asset in "bcdefg"]
        webhook.status = 200
        assert told(webhook, 3)[2] == [("a", "raised"), ("a", "cleared")]
        assert site.notifier.checks()[0].figures["dropped_total"] == 0


def test_a_message_that_keeps_failing_stops_no_reminder_and_gathers_none(site):
    route = 'repeat = "1h"'
    with Webhook(status=fails_on("poison")) as webhook, site.running(to(webhook, route)):
        site.see("a", text="poison")
        site.see("b")
        told(webhook, 1)
        for hours in (1, 2):
            tries = len(webhook.requests)
            wait_until(lambda tries=tries: len(webhook.requests) > tries)
            site.ahead = hours * 3700
            assert told(webhook, 1 + hours)[hours] == [("b", "repeated")]
        webhook.status = 200
        assert told(webhook, 4)[3] == [("a", "raised")]


def test_a_flood_is_one_message_unless_that_is_too_large(site, webhook):
    assets = [f"p{number}" for number in range(500)]
    with site.running(to(webhook)):
        site.see(*assets, kind="sensor", severity="warning")
        assert told(webhook, 1) == [[(asset, "raised") for asset in assets]]
        webhook.statuses.append(413)
        site.see(*assets, kind="sensor", verdict="ABSENT")
        assert [len(message) for message in told(webhook, 3)] == [500, 250, 250]


def test_a_full_queue_keeps_the_worst(site, webhook, monkeypatch):
    monkeypatch.setattr(queue, "MOST_WAITING", 2)
    monkeypatch.setattr(retry, "RETRIES", (0.0,))  # no pause in which to tidy up
    webhook.status = 503
    with site.running(to(webhook)):
        site.see("a")
        site.see("b", "c", "d", severity="warning")
        wait_until(lambda: site.queued() == 2)
        webhook.status = 200
        assert sorted(told(webhook, 2)) == [[("a", "raised")], [("d", "raised")]]
        assert site.notifier.checks()[0].figures["dropped_total"] == 2


def test_a_full_disk_repeats_no_message(site, webhook, monkeypatch):
    def full(*_):
        raise StoreError("database or disk is full")

    with site.running(to(webhook)):
        with monkeypatch.context() as patch:
            patch.setattr(notices, "drop_notices", full)
            site.see("a")
            told(webhook, 1)
            site.see("b")
            assert told(webhook, 2) == [[("a", "raised")], [("b", "raised")]]
        wait_until(lambda: site.queued() == 0)
