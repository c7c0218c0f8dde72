"""`monitor account add`, `token`, `password`, `role` and `remove`."""

import getpass
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.commands.account._shared import load, note_advice
from monitor.cli.options import DEFAULT_CONFIG, ConfigFile
from monitor.cli.output import note
from monitor.errors import InputError
from monitor.store import accounts
from monitor.store.accounts import Account, AccountRole, SecretKind
from monitor.store.database import Store

if TYPE_CHECKING:
    from monitor.config.settings import Config

app = typer.Typer()

_MOST_INPUT = 4096  # bytes, which is more than any password that is allowed
_ROLE_HELP = "Whether it may only view, or also act."
_Name = Annotated[str, typer.Argument(help="The account's name, which the journal records.")]
_Role = Annotated[AccountRole, typer.Option(help=_ROLE_HELP)]


@app.command()
def add(
    name: _Name, role: _Role = AccountRole.VIEW, config_file: ConfigFile = DEFAULT_CONFIG
) -> None:
    """Make an account for a person. The password is asked for, or read from standard input.

    Example: `monitor account add ann --role act`
    """
    config = _config_for_new(config_file, name)
    _add(config, Account(name, SecretKind.PASSWORD, role, _new_hash(name), time.time()))


@app.command()
def token(
    name: _Name, role: _Role = AccountRole.VIEW, config_file: ConfigFile = DEFAULT_CONFIG
) -> None:
    """Make an account for a program, and print its token. That cannot be shown again.

    Example: `monitor account token prometheus > prometheus.token`
    """
    from monitor.web.logins.credentials import hash_token, new_token

    config, secret = _config_for_new(config_file, name), new_token()
    _add(config, Account(name, SecretKind.TOKEN, role, hash_token(secret), time.time()))
    note("Keep its token now, since it cannot be shown again:")
    print(secret)


@app.command()
def password(name: _Name, config_file: ConfigFile = DEFAULT_CONFIG) -> None:
    """Change an account's password. It is asked for, or read from standard input.

    Example: `monitor account password ann`
    """
    folder = load(config_file).store.path
    account = accounts.existing_account(folder, name)
    if account.kind is SecretKind.TOKEN:
        raise InputError(f"{account.name} has a token. To renew that, remove it and make it again")
    hashed = _new_hash(account.name)
    with Store(folder) as store:
        accounts.set_hash(store, name, hashed, time.time())
    note(f"Changed the password of {account.name}.")


@app.command()
def role(
    name: _Name,
    role: Annotated[AccountRole, typer.Argument(help=_ROLE_HELP)],
    config_file: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Change what an account may do.

    Example: `monitor account role ann view`
    """
    folder = load(config_file).store.path
    account = accounts.existing_account(folder, name)
    with Store(folder) as store:
        accounts.set_role(store, name, role, time.time())
    note(f"{account.name} may now {role}.")


@app.command()
def remove(name: _Name, config_file: ConfigFile = DEFAULT_CONFIG) -> None:
    """Remove an account, which revokes its password or token. The journal keeps its name.

    Example: `monitor account remove ann`
    """
    config = load(config_file)
    account = accounts.existing_account(config.store.path, name)
    with Store(config.store.path) as store:
        accounts.remove_account(store, name, time.time())
    note(f"Removed {account.name}.")
    note_advice(config)


def _config_for_new(config_file: Path, name: str) -> "Config":
    """The config, once the name is known to be free, so that no password is typed in vain."""
    from monitor.web.logins.credentials import check_name

    config = load(config_file)
    check_name(name, config.web)
    if taken := accounts.named(accounts.read_accounts(config.store.path), name):
        raise InputError(
            f"there is already an account {taken.name!r}. Change its password or role, or remove it"
        )
    return config


def _add(config: "Config", account: Account) -> None:
    with Store(config.store.path) as store:
        accounts.add_account(store, account)
    note(f"Added the account {account.name}. It may {account.role}.")
    note_advice(config)


def _new_hash(name: str) -> str:
    from monitor.web.logins.credentials import check_password, hash_password

    if sys.stdin.isatty():
        check_password(given := getpass.getpass(f"New password for {name}: "))
        if getpass.getpass("Again: ") != given:
            raise InputError("the two passwords differ. Nothing has changed")
    else:
        text = sys.stdin.buffer.read(_MOST_INPUT).decode("utf-8-sig", "surrogateescape")
        check_password(given := text.rstrip("\r\n"))
    return hash_password(given)
