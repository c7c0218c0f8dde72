"""A login, and the name that it puts on the record."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate
from typing import Self

from monitor.store.accounts import Account, AccountRole
from monitor.words import plain, printable


@dataclass(frozen=True)
class Login:
    """Whom a request comes from. Unless it is a named account, several people may share it."""

    name: str
    role: AccountRole
    is_account: bool = False

    @classmethod
    def of(cls, account: Account) -> Self:
        return cls(account.name, account.role, is_account=True)

    @property
    def may_act(self) -> bool:
        return self.role is AccountRole.ACT

    def signature(self, typed: str, accounts: Iterable[str]) -> str:
        """The name for the record: the login's own, with any other that was typed in brackets.

        Under a shared login the typed name stands alone, unless it resembles one of `accounts`.
        """
        words = " ".join(typed.split())
        if not words or (self.is_account and words.lower() == self.name.lower()):
            return self.name
        if self.is_account or any(_resembles(words, account) for account in accounts):
            return f"{self.name} ({printable(words)})"
        return typed.strip()


ANYONE = Login("api", AccountRole.ACT)  # where no login is asked for
STRANGER = Login("", AccountRole.VIEW)  # who is shown only whether all is well
COMMAND_LINE = Login(
    "command line", AccountRole.ACT
)  # which writes to the store while no daemon runs


def _resembles(typed: str, account: str) -> bool:
    """Whether its first words spell the account's name, whatever their case and accents."""
    if not typed.isprintable():  # an unseen character can reorder the rest
        return True
    letters = (c for c in unicodedata.normalize("NFKD", typed) if not unicodedata.combining(c))
    words = re.findall(r"[^\W_]+", "".join(letters).casefold())
    # A letter of another alphabet may look like any of ours.
    name = re.compile("".join(rf"[{letter}\x80-\U0010ffff]" for letter in plain(account)))
    return any(name.fullmatch(start) for start in accumulate(words))
