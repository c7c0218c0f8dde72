"""The named accounts of the page and the API."""

import sqlite3
from contextlib import closing
from dataclasses import astuple, dataclass, field
from enum import StrEnum
from pathlib import Path

from monitor.errors import InputError
from monitor.store.database import FILE_NAME, Store, StoreError
from monitor.store.migrations import read_only
from monitor.words import suggestion

_PRESENT = "SELECT * FROM accounts WHERE hash IS NOT NULL ORDER BY name"


class AccountRole(StrEnum):
    VIEW = "view"
    ACT = "act"


class SecretKind(StrEnum):
    PASSWORD = "password"
    TOKEN = "token"


@dataclass(frozen=True)
class Account:
    name: str
    kind: SecretKind
    role: AccountRole
    hash: str = field(repr=False)
    changed: float


def read_accounts(folder: Path) -> list[Account]:
    """The accounts, by a connection of its own: it waits for no query, and upgrades nothing."""
    path = folder / FILE_NAME
    if not path.exists():
        return []
    try:
        with closing(read_only(path)) as db:
            if not db.execute("SELECT 1 FROM sqlite_schema WHERE name = 'accounts'").fetchone():
                return []
            rows = db.execute(_PRESENT).fetchall()
    except sqlite3.Error as error:
        raise StoreError(f"{path}: cannot read the accounts: {error}") from error
    return [
        Account(name, SecretKind(kind), AccountRole(role), *rest)
        for name, kind, role, *rest in rows
    ]


def names_ever_used(store: Store) -> list[str]:
    return [name for (name,) in store.query("SELECT name FROM accounts")]


def named(accounts: list[Account], name: str) -> Account | None:
    return next((account for account in accounts if account.name.lower() == name.lower()), None)


def existing_account(folder: Path, name: str) -> Account:
    accounts = read_accounts(folder)
    if account := named(accounts, name):
        return account
    hint = suggestion(name, (account.name for account in accounts))
    raise InputError(f"there is no account {name!r}.{hint}")


def add_account(store: Store, account: Account) -> None:
    with store.transaction() as db:
        db.execute("DELETE FROM accounts WHERE name = ? AND hash IS NULL", (account.name,))
        try:
            db.execute("INSERT INTO accounts VALUES (?, ?, ?, ?, ?)", astuple(account))
        except sqlite3.IntegrityError:
            raise InputError(f"there is already an account {account.name!r}") from None


def set_hash(store: Store, name: str, hashed: str, now: float) -> None:
    _update(store, name, "hash", hashed, now)


def set_role(store: Store, name: str, role: AccountRole, now: float) -> None:
    _update(store, name, "role", role, now)


def remove_account(store: Store, name: str, now: float) -> None:
    _update(store, name, "hash", None, now)


def _update(store: Store, name: str, column: str, value: str | None, now: float) -> None:
    sql = f"UPDATE accounts SET {column} = ?, changed = ? WHERE name = ? AND hash IS NOT NULL"
    with store.transaction() as db:
        if not db.execute(sql, (value, now, name)).rowcount:
            raise InputError(f"there is no account {name!r}")
