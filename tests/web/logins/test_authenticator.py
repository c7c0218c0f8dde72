"""Logins under load, with no server, so that the test decides when a hash ends."""

import asyncio
import base64
import threading
from collections import Counter

import pytest
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection

from monitor.config.load import load_config
from monitor.store.database import FILE_NAME
from monitor.web.logins import credentials
from monitor.web.logins.authenticator import Authenticator
from monitor.web.logins.verifier import MOST_WAITING
from tests.servers.daemon import PUMPS
from tests.web.accounts import Accounts

SHARED = ("plant", "shared password")


class Hashes:
    """Stands between the verifier and Argon2. A hash ends only while `go` is set."""

    def __init__(self, hasher):
        self._hasher, self.go = hasher, threading.Event()
        self.begun = 0
        self.go.set()

    def __getattr__(self, name):
        self.begun += 1
        assert self.go.wait(30)
        return getattr(self._hasher, name)


@pytest.fixture
def accounts(cli, monkeypatch, tmp_path):
    file = tmp_path / "config.toml"
    file.write_text(PUMPS + '[web]\nusername = "plant"\npassword = "shared password"', "utf-8")
    return Accounts(cli, monkeypatch, file)


@pytest.fixture
def ann(accounts):
    return accounts.add("ann")


@pytest.fixture
def hashes(ann, monkeypatch):
    monkeypatch.setattr(credentials, "_hasher", hashes := Hashes(credentials._hasher))
    return hashes


@pytest.fixture
def status(accounts):
    config = load_config(accounts.config_file)
    authenticator = Authenticator(config.web, config.store.path)

    async def status(name, password, address="192.0.2.1"):
        header = b"Basic " + base64.b64encode(f"{name}:{password}".encode())
        scope = {"type": "http", "headers": [(b"authorization", header)], "client": (address, 1)}
        try:
            await authenticator.login(HTTPConnection(scope))
        except HTTPException as refusal:
            return refusal.status_code
        return 200

    return status


@pytest.fixture
def at_once():
    async def gathered(attempts):
        return Counter(await asyncio.gather(*attempts))

    with asyncio.Runner() as runner:
        yield lambda attempts: runner.run(gathered(attempts))


def test_a_right_password_is_hashed_once_for_any_number_of_requests(at_once, status, ann, hashes):
    for _ in range(10):
        assert at_once(status(*ann) for _ in range(40)) == {200: 40}
    assert hashes.begun == 1


@pytest.mark.parametrize("name", ["ann", "plant", "nobody", "robot"])
def test_a_wrong_password_takes_one_hash_whatever_the_name(at_once, accounts, status, hashes, name):
    accounts.token("robot")
    assert (at_once([status(name, "wrong")]), hashes.begun) == ({401: 1}, 1)


def test_parallel_guesses_gain_nothing_even_with_the_right_one_among_them(at_once, status, ann):
    for name, right in (ann, SHARED):
        assert at_once([status(name, right)]) == {200: 1}
        guesses = [*range(40), right]
        assert at_once(status(name, each) for each in guesses) == {401: 5, 429: 36}


def test_one_hash_runs_at_a_time_and_delays_nobody_who_is_logged_in(status, ann, hashes):
    async def flood():
        await status(*ann)
        hashes.go.clear()
        many = range(MOST_WAITING + 1)
        guesses = [asyncio.create_task(status(n, "wrong", f"198.51.100.{n}")) for n in many]
        refused = await next(asyncio.as_completed(guesses))
        meanwhile = refused, await status(*ann), await status(*SHARED), hashes.begun <= 2
        hashes.go.set()
        return meanwhile, Counter(await asyncio.gather(*guesses))

    assert asyncio.run(flood()) == ((429, 200, 200, True), {401: MOST_WAITING, 429: 1})


@pytest.mark.parametrize(
    ("address", "allowed"), [("2001:db8::{}", 5), ("unknown{}", 5), ("::ffff:192.0.2.{}", 9)]
)
def test_what_counts_as_one_address(at_once, status, address, allowed):
    assert at_once(status("ann", n, address.format(n)) for n in range(9))[401] == allowed


def test_with_the_store_damaged_only_the_shared_login_works(at_once, status, ann, tmp_path):
    (tmp_path / "state" / FILE_NAME).write_bytes(b"junk" * 1000)
    assert (at_once([status(*ann)]), at_once([status(*SHARED)])) == ({503: 1}, {200: 1})
