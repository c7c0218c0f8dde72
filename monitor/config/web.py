"""`[web]`: the status page and the API."""

import re
from ipaddress import ip_network
from typing import Self

from pydantic import SecretStr, field_validator, model_validator

from monitor.config.base import Section, is_loopback

_NAME = r"[A-Za-z0-9_][A-Za-z0-9_.-]*"
_LISTEN = re.compile(rf"(?:{_NAME}|\[[0-9A-Fa-f:.]+\]):([0-9]{{1,5}})")
_LAST_PORT = 65535
_FROM_HERE = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class Web(Section):
    listen: str = "127.0.0.1:8080"
    username: str | None = None
    password: SecretStr | None = None
    require_login: bool = False  # even with no password here, which leaves the named accounts
    hosts: tuple[str, ...] = ()  # further names by which people or a proxy reach the page
    proxies: tuple[str, ...] | None = None  # whose X-Forwarded-For is believed; else loopback

    @property
    def host(self) -> str:
        return self.listen.rpartition(":")[0].strip("[]").lower()

    @property
    def port(self) -> int:
        return int(self.listen.rpartition(":")[2])

    @property
    def url(self) -> str:
        """The daemon's URL, as reached from its own machine."""
        host = _FROM_HERE.get(self.host, self.host)
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"

    @property
    def asks_for_login(self) -> bool:
        """The config alone decides, so that no loss of accounts or of the store opens the page."""
        return self.require_login or bool(self.password)

    @property
    def credentials(self) -> bytes | None:
        """The username and password, joined as for HTTP's Basic scheme."""
        if not self.password:
            return None
        return f"{self.username}:{self.password.get_secret_value()}".encode()

    @field_validator("listen")
    @classmethod
    def _host_and_port(cls, listen: str) -> str:
        found = _LISTEN.fullmatch(listen)
        if not found or not 0 < int(found[1]) <= _LAST_PORT:
            raise ValueError('must be an address and a port, as "127.0.0.1:8080" or "[::1]:8080"')
        return listen

    @field_validator("username")
    @classmethod
    def _fits_basic(cls, username: str | None) -> str | None:
        if username and ":" in username:
            raise ValueError("a browser cannot send a name with a colon: choose another")
        return username

    @field_validator("hosts")
    @classmethod
    def _bare_names(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(_NAME, host) for host in hosts):
            raise ValueError('give names alone, with no scheme or port, as ["monitor.example.org"]')
        return tuple(host.lower().rstrip(".") for host in hosts)

    @field_validator("proxies")
    @classmethod
    def _networks(cls, proxies: tuple[str, ...] | None) -> tuple[str, ...] | None:
        try:
            return proxies and tuple(str(ip_network(proxy)) for proxy in proxies)
        except ValueError:
            raise ValueError('give addresses or networks, as ["10.0.0.2", "10.1.0.0/16"]') from None

    @model_validator(mode="after")
    def _guarded(self) -> Self:
        if bool(self.username) != bool(self.password):
            raise ValueError("username and password go together, and neither may be empty")
        if self.password and "require_login" in self.model_fields_set and not self.require_login:
            raise ValueError("a password is always asked for: remove either it or require_login")
        if not self.asks_for_login and not is_loopback(self.host):
            raise ValueError(
                "other machines could reach this address: add username and password, "
                "or require_login = true for named accounts, or listen on 127.0.0.1"
            )
        return self
