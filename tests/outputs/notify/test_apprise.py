import logging
from datetime import UTC
from urllib.parse import parse_qs

import pytest
from apprise.plugins.discord import NotifyDiscord
from apprise.plugins.twilio import NotifyTwilio

from monitor.cli.logs import start_logging
from monitor.config.notify import Route
from monitor.engine.alarms.model import AlarmChange, AlarmKey, AlarmState, Change, Kind, Severity
from monitor.errors import InputError
from monitor.outputs.notify.channels.apprise import Apprise, without_secrets
from monitor.outputs.notify.messages import Notification
from monitor.outputs.notify.test_message import send_tests

SMS = f"twilio://AC{'a' * 32}:{'b' * 32}@15550100000/15550100001"
CHAT = f"discord://{'1' * 18}/{'t' * 64}"


@pytest.fixture
def send(webhook, monkeypatch):
    """Sends alarms through Apprise's own plug-in for a service, to the local receiver."""
    monkeypatch.setattr(NotifyTwilio, "notify_sms_url", webhook.url)
    monkeypatch.setattr(NotifyDiscord, "notify_url", webhook.url)
    for service in (NotifyTwilio, NotifyDiscord):
        monkeypatch.setattr(service, "request_rate_per_sec", 0)

    def send(url, *texts):
        changes = [
            AlarmChange(
                *(0.0, AlarmKey("pump", f"p{n}", "temp", Kind.LIMIT)),
                Severity.CRITICAL if n == len(texts) - 1 else Severity.WARNING,
                *(Change.RAISED, f"p{n} temp: {text}", AlarmState.UNACKNOWLEDGED),
            )
            for n, text in enumerate(texts)
        ]
        Apprise(Route(apprise=url)).send(Notification.of(changes, 0.0, UTC))
        if url == CHAT:
            return [request.json()["content"] for request in webhook.requests]
        return [parse_qs(request.body.decode())["Body"][0] for request in webhook.requests]

    return send


def test_an_sms_has_the_most_urgent_alarms_and_counts_the_rest(send):
    assert send(SMS, *["far too hot to be left"] * 12) == [
        "[critical] 12 assets: 12 limit alarms raised\n"
        "[critical] p11 temp: far too hot to be left\n"
        "And 11 more: see the status page."
    ]


def test_a_chat_message_is_as_full_as_its_limit_allows(send):
    (text,) = send(CHAT, *["x" * 280] * 8)
    assert 2000 - 300 < len(text) <= 2000  # Discord's limit, which counts the title
    assert text.count("x" * 280) == 6
    assert text.endswith("And 2 more: see the status page.")


def test_one_alarm_that_is_too_long_goes_whole_in_parts(send):
    words = [f"word{n}" for n in range(40)]
    parts = send(SMS, " ".join(words))
    assert max(map(len, parts)) <= 160
    assert " ".join(parts).split() == ["[critical]", "p0", "temp:", *words]


def test_an_overflow_in_the_url_is_left_to_apprise(send):
    (text,) = send(f"{SMS}?overflow=upstream", *["too hot"] * 9)
    assert text.count("too hot") == 9


def test_the_daemon_gives_the_reason_and_keeps_the_secret(site, webhook, log, capsys, monkeypatch):
    for name in ("apprise", "monitor", "apscheduler", "distributed", "influxdb_client", "urllib3"):
        monkeypatch.setattr(logging.getLogger(name), "level", logging.NOTSET)  # to be put back
    webhook.status = (403, {}, b"no s3cret here")
    site.configure(f'apprise = "json://ops:s3cret@127.0.0.1:{webhook.port}/t0ken"')
    start_logging()
    (check,) = send_tests(site.config)
    assert not check.ok
    assert "403" in check.detail
    with pytest.raises(InputError):
        site.configure('apprise = "nosuch://s3cret"')
    shown = check.detail + log.getvalue() + capsys.readouterr().err
    assert not any(secret in shown for secret in ("s3cret", "t0ken"))


def test_a_secret_is_masked_however_it_is_spelt_and_plain_words_are_not():
    url = "tgram://1234567:p%40ss+word@host/pin?to=a@b.org"
    said = "Failed to send to a@b.org: /bot1234567 p@ss+word p@ss word p%40ss%2Bword; pin, ping"
    assert without_secrets(said, url) == "Failed to send to …@…: /bot… … … …; …, ping"
