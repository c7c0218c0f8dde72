"""Makes accounts as a user does, with a hash that costs nothing."""

import io

import pytest
from argon2 import PasswordHasher, profiles

from monitor.web.logins import credentials


def hash_cheaply(monkeypatch):
    monkeypatch.setattr(credentials, "_hasher", PasswordHasher.from_parameters(profiles.CHEAPEST))


class Accounts:
    def __init__(self, cli, monkeypatch, config_file):
        self._cli, self.config_file = cli, config_file
        hash_cheaply(monkeypatch)

    def run(self, *args, given=b""):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(given)))
            return self._cli("account", *args, "-c", self.config_file)

    def add(self, name, role="view"):
        """The name and the password."""
        password = f"sécret: of {name}"
        outcome = self.run("add", name, "--role", role, given=f"{password}\n".encode())
        assert outcome.code == 0, outcome.err
        return name, password

    def token(self, name, role="view"):
        outcome = self.run("token", name, "--role", role)
        assert outcome.code == 0, outcome.err
        return outcome.out.strip()
