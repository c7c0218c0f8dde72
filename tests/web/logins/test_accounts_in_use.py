"""Named accounts on a real daemon: in the API, on the page and from the command line."""

import re
from itertools import count

import pytest
from playwright.sync_api import expect

from monitor.web.app import application
from tests.web.accounts import Accounts
from tests.web.plant import running_plant

SHARED = ("plant", "shared password")
_addresses = count(1)


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    web = 'username = "plant"\npassword = "shared password"'
    with running_plant(tmp_path_factory, web=web) as plant:
        plant.add_broken("hot")
        yield plant


@pytest.fixture
def accounts(cli, monkeypatch, plant):
    return Accounts(cli, monkeypatch, plant.config_file)


def forwarded():
    """The header of a proxy on this machine, for a client that no other test has been."""
    return {"X-Forwarded-For": f"192.0.2.{next(_addresses)}"}


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def acting_routes(routes, prefix=""):
    for route in routes:
        if included := getattr(route, "original_router", None):  # as FastAPI now keeps them
            yield from acting_routes(included.routes, prefix + route.include_context.prefix)
        else:
            yield from ((m, prefix + route.path) for m in route.methods - {"GET", "HEAD"})


def test_every_route_that_acts_is_closed_to_a_viewer(plant, accounts):
    viewer, token = accounts.add("viewer"), accounts.token("viewing-robot")
    routes = list(acting_routes(application(plant.runtime)._app.routes))
    assert {("POST", "/api/v1/reload"), ("POST", "/api/v1/alarms/shelve")} < set(routes)
    for method, path in [*routes, ("PUT", "/to-come"), ("DELETE", "/healthz")]:
        for login in ({"auth": viewer}, {"headers": bearer(token)}):
            response = plant.request(method, path, json={}, **login)
            assert (response.status_code, "may view" in response.text) == (403, True), path
        assert plant.request(method, path, json={}).status_code == 401
    for path in ("/", "/metrics", "/api/v1/journal"):
        assert plant.get(path, auth=viewer).status_code == 200


def test_a_change_holds_from_the_next_request(plant, accounts):
    def status(login):
        return plant.post("alarms/acknowledge", {"asset": "none"}, auth=login).status_code

    old, new = accounts.add("eve"), ("EVE", "a new password")
    assert status(old) == 403
    accounts.run("role", "eve", "act")
    assert status(old) == 404
    accounts.run("password", "eve", given=b"a new password\r\n")
    assert (status(old), status(new)) == (401, 404)
    accounts.run("remove", "eve")
    assert status(new) == 401


def test_a_token_is_a_bearer_or_a_password_until_it_is_revoked(plant, accounts):
    token = accounts.token("calendar")
    ways = [{"headers": bearer(token)}, {"auth": ("calendar", token)}, {"auth": ("", token)}]
    assert [plant.get("/metrics", **way).status_code for way in ways] == [200] * 3
    accounts.run("remove", "calendar")
    assert [plant.get("/metrics", **way).status_code for way in ways] == [401] * 3


def test_an_account_is_no_way_around_the_other_guards(plant, accounts):
    login = accounts.add("dan", "act")
    foreign = plant.post("reload", {}, auth=login, headers={"Sec-Fetch-Site": "cross-site"})
    assert foreign.status_code == 403
    assert plant.get("/", auth=login, headers={"Host": "other.test"}).status_code == 400


def test_the_record_has_the_account(plant, accounts):
    ann, cmms = accounts.add("ann", "act"), ("", accounts.token("cmms", "act"))
    accounts.add("gone")
    accounts.run("remove", "gone")
    for login, typed, recorded in [
        (ann, "", "ann"),
        (ann, "cmms", "ann (cmms)"),
        (cmms, "Bob", "cmms (Bob)"),
        (SHARED, "", "plant"),
        (SHARED, "night shift", "night shift"),
        (SHARED, "Ann", "plant (Ann)"),
        (SHARED, "gone", "plant (gone)"),
    ]:
        order = {"asset": "hot", "kind": "limit", "who": typed, "why": "a test"}
        plant.post("alarms/shelve", order | {"duration": "1h"}, auth=login).raise_for_status()
        (change,) = plant.get("/api/v1/journal?limit=1", auth=login).json()
        assert change["who"] == recorded
    plant.post("alarms/unshelve", order, auth=ann).raise_for_status()
    order = {"asset": "hot", "event": "new_normal", "who": "cmms"}
    event = plant.post("events", order, auth=ann).json()
    plant.post("events/withdraw", {"id": event["id"], "why": "a slip"}, auth=cmms)
    changes = plant.get("/api/v1/journal", auth=ann).json()
    withdrawers = [change["who"] for change in changes if change["change"] == "event_withdrawn"]
    assert (event["who"], withdrawers) == ("ann (cmms)", ["cmms"])


def test_failed_logins_are_limited_alike_for_any_name_and_logged_safely(plant, accounts, caplog):
    (name, right), token = accounts.add("fay"), accounts.token("meter")
    told = []
    for tried in (name, "my-password"):
        guesser = forwarded()
        answers = [plant.get("/", auth=(tried, f"guess {n}"), headers=guesser) for n in range(6)]
        told.append([(a.status_code, re.sub(r"\d+", "", a.text), [*a.headers]) for a in answers])
        assert [answer.status_code for answer in answers] == [401] * 5 + [429]
        assert 0 < int(answers[-1].headers["retry-after"]) <= 60
        assert plant.get("/", auth=(tried, right), headers=guesser).status_code == 429
        assert plant.get("/", auth=(tried, token), headers=guesser).status_code == 200
    assert told[0] == told[1]
    assert plant.get("/", auth=(name, right), headers=forwarded()).status_code == 200
    assert caplog.text.count("failed: a wrong password for 'fay'") == 5
    assert f"from {guesser['X-Forwarded-For']} failed: an unknown name. The next" in caplog.text
    assert not any(secret in caplog.text for secret in ("my-password", "guess ", right, token))


@pytest.mark.usefixtures("accounts")
def test_the_health_check_is_no_way_around_the_limit(plant):
    guesser = forwarded()
    for password in [*"12345", SHARED[1]]:
        assert [*plant.get("/healthz", auth=("plant", password), headers=guesser).json()] == ["ok"]


def test_commands_take_a_token_or_ask_at_a_terminal(plant, accounts, cli, monkeypatch, tmp_path):
    file = tmp_path / "config.toml"
    file.write_text(re.sub("username.*\npassword.*", "", plant.config_file.read_text("utf-8")))
    assert "asks for a login. Set MONITOR_TOKEN" in cli("status", "-c", file).err

    name, password = accounts.add("gus")
    with monkeypatch.context() as terminal:
        terminal.setattr("monitor.cli.commands._client._at_terminal", lambda: True)
        terminal.setattr("sys.stdin.readline", lambda: f"{name}\n")
        terminal.setattr("getpass.getpass", lambda: password)
        assert "hot" in cli("status", "-c", file).out
        assert "the account gus may view" in cli("reload", "-c", file).err

    monkeypatch.setenv("MONITOR_TOKEN", accounts.token("ops", "act"))
    ack = ("alarm", "ack", "hot", "--kind", "tolerance", "--who", "Hal", "--format", "json")
    assert [change["who"] for change in cli(*ack, "-c", file).json()] == ["ops (Hal)"]
    accounts.run("remove", "ops")
    assert "does not know the token" in cli("status", "-c", plant.config_file).err
    monkeypatch.setenv("MONITOR_TOKEN", "my-password")
    assert cli("status", "-c", file).err == (
        "error: MONITOR_TOKEN is not a token of `monitor account token`\n"
    )


def test_the_page_follows_the_account(plant, accounts, browser):
    name, password = accounts.add("ivy")
    with browser.new_context(http_credentials={"username": name, "password": password}) as context:
        page = context.new_page()
        page.clock.install()
        page.goto(f"{plant.url}/alarms")
        expect(page.locator("#top .login")).to_have_text("ivy view only")
        expect(page.locator(".alarms")).to_contain_text("hot")
        expect(page.get_by_role("button")).to_have_count(0)

        # Guesses at its name, from its own address, do not shut out a browser that is signed in.
        answers = [plant.get("/", auth=(name, str(n))) for n in range(6)]
        assert answers[-1].status_code == 429
        accounts.run("role", name, "act")
        page.clock.run_for(5000)
        page.get_by_role("button", name="Acknowledge").click(timeout=30_000)
        dialog = page.locator("dialog[open]")
        expect(dialog.get_by_label("Your name")).to_have_count(0)
        dialog.get_by_role("button", name="Acknowledge").click()
        expect(page.locator(".alarms")).to_contain_text("by ivy", timeout=30_000)

        accounts.run("remove", name)
        page.clock.run_for(5000)
        expect(page.locator("#lost")).to_contain_text("not signed in", timeout=30_000)


def test_the_page_stays_closed_without_its_last_account(tmp_path_factory, cli, monkeypatch, caplog):
    with running_plant(tmp_path_factory, web="require_login = true\nproxies = []") as plant:
        assert "there is no account, so nobody can log in" in caplog.text
        accounts = Accounts(cli, monkeypatch, plant.config_file)
        login = accounts.add("ann", "act")
        assert plant.get("/", auth=login).status_code == 200
        assert "nobody can log in" in accounts.run("remove", "ann").err
        assert plant.get("/").status_code == 401
        assert plant.get("/", auth=login, headers=forwarded()).status_code == 401
        assert "A login from 127.0.0.1 failed" in caplog.text  # as no proxy is believed
