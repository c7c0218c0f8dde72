"""`monitor account`, with no daemon running."""

import stat

import pytest

from monitor.store.accounts import read_accounts
from monitor.web.logins.credentials import is_right
from tests.servers.daemon import PUMPS
from tests.servers.ports import HOST, free_port
from tests.web.accounts import Accounts


@pytest.fixture
def accounts(cli, monkeypatch, tmp_path):
    file = tmp_path / "config.toml"
    web = f'[web]\nlisten = "{HOST}:{free_port()}"\nusername = "plant"\npassword = "shared"\n'
    file.write_text(f'{PUMPS}[mqtt]\nurl = "mqtt://{HOST}:{free_port()}"\n{web}', "utf-8")
    return Accounts(cli, monkeypatch, file)


def listing(accounts):
    rows = accounts.run("list", "--format", "json").json()
    return [(row["name"], row["role"], row["kind"]) for row in rows]


def test_secrets_are_stored_hashed_in_private_and_are_never_listed(accounts, tmp_path):
    assert (listing(accounts), (tmp_path / "state").exists()) == ([], False)
    (_, password), token = accounts.add("Bob", "act"), accounts.token("api-user")
    assert listing(accounts) == [("api-user", "view", "token"), ("Bob", "act", "password")]
    assert "argon2" not in accounts.run("list").out
    for file in (tmp_path / "state").iterdir():
        assert stat.S_IMODE(file.stat().st_mode) == 0o600
        assert not any(secret.encode() in file.read_bytes() for secret in (password, token))


def test_a_name_can_be_used_again(accounts):
    accounts.add("ann", "act")
    accounts.run("remove", "ANN")
    accounts.token("Ann")
    assert listing(accounts) == [("Ann", "view", "token")]


@pytest.mark.parametrize(
    ("args", "given", "advice"),
    [
        (["add", "bob"], b"", "8 to 256 characters"),
        (["add", "bob"], b"x" * 100_000, "8 to 256 characters"),
        (["add", "bob"], b"one line\nand another\n", "one line"),
        (["add", "bob"], "sécret pass".encode("cp1252"), "UTF-8"),
        (["add", "bob"], b"mm_" + b"0" * 48, "that is a token"),
        (["add", "bob (ann)"], b"long enough", "1 to 64 characters"),
        (["add", "Import"], b"long enough", "the monitor itself signs"),
        (["token", "Plant"], b"", "the username of [web]"),
        (["token", "ROBOT"], b"", "already an account 'robot'"),
        (["password", "robot"], b"long enough", "robot has a token"),
        (["remove", "robto"], b"", "Did you mean 'robot'?"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_changes_nothing(accounts, args, given, advice):
    accounts.token("robot")
    outcome = accounts.run(*args, given=given)
    assert (outcome.code, outcome.out, advice in outcome.err) == (2, "", True)
    assert listing(accounts) == [("robot", "view", "token")]


def test_at_a_terminal_the_password_is_asked_for_twice(accounts, cli, monkeypatch, tmp_path):
    typed = iter(["first try", "first trx", "second try", "second try"])
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr("getpass.getpass", lambda _: next(typed))
    assert "differ" in cli("account", "add", "ann", "-c", accounts.config_file).err
    cli("account", "add", "ann", "-c", accounts.config_file)
    assert is_right("second try", read_accounts(tmp_path / "state")[0].hash)


def test_accounts_on_an_open_page_are_warned_of(accounts, cli):
    file = accounts.config_file
    file.write_text(file.read_text("utf-8").partition("username")[0], "utf-8")
    assert "Set require_login = true" in accounts.run("token", "robot").err
    assert "logins,FAILED" in cli("check", "-c", file, "--format", "csv").out


def test_a_username_that_is_an_account_is_warned_of(accounts):
    accounts.add("ann")
    file = accounts.config_file
    file.write_text(file.read_text("utf-8").replace('"plant"', '"Ann"'), "utf-8")
    assert "cannot tell them apart" in accounts.run("list").err


def test_a_backup_has_the_accounts_and_a_restore_says_so(accounts, cli, tmp_path):
    accounts.add("ann")
    cli("backup", tmp_path / "monday.db", "-c", accounts.config_file)
    accounts.run("remove", "ann")
    outcome = cli("restore", tmp_path / "monday.db", "-c", accounts.config_file)
    assert "changed or removed: ann." in outcome.err
    assert listing(accounts) == [("ann", "view", "password")]


def test_a_name_typed_with_no_daemon_cannot_pass_for_an_account(accounts, cli):
    accounts.add("ann")
    for who, day in (("ann", "2024-01-01"), ("Bob", "2024-01-02")):
        cli("event", "P-1", "failure", "--time", day, "--who", who, "-c", accounts.config_file)
    events = cli("events", "list", "-c", accounts.config_file, "--format", "json").json()
    assert [event["who"] for event in events] == ["command line (ann)", "Bob"]
