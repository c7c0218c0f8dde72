"""A client for the running daemon's API, found from its config file."""

import base64
import getpass
import json
import os
import sys
from collections.abc import Mapping
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any
from urllib.parse import urlencode, urlsplit

from monitor.config.load import load_config
from monitor.errors import InputError, MonitorError
from monitor.web.logins.credentials import is_token
from monitor.words import printable

_TIMEOUT = 120.0
_TOKEN_VARIABLE = "MONITOR_TOKEN"
_BAD_INPUT = (
    HTTPStatus.NOT_FOUND,
    HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    HTTPStatus.UNPROCESSABLE_ENTITY,
)


class NoDaemonError(MonitorError):
    """Nothing listens at the address, so the request was certainly not carried out."""


class ApiClient:
    """An API client. `http.client` uses no proxy or redirect, so the password stays here."""

    def __init__(self, config_file: Path) -> None:
        self.config = load_config(config_file)
        self._file, self._url = config_file, self.config.web.url
        self._authorization, self._if_refused = self._login()

    def get(self, route: str, **query: object) -> Any:
        return self._call("GET", f"{route}?{urlencode(_given(query), errors='replace')}")

    def post(self, route: str, **body: object) -> Any:
        return self._call("POST", route, json.dumps(_given(body)))

    def _login(self) -> tuple[str, str]:
        """The Authorization header, if any, and what to say if the daemon does not take it."""
        if token := os.environ.get(_TOKEN_VARIABLE, "").strip():
            if not is_token(token):
                raise InputError(f"{_TOKEN_VARIABLE} is not a token of `monitor account token`")
            return f"Bearer {token}", f"does not know the token in {_TOKEN_VARIABLE}"
        if credentials := self.config.web.credentials:
            return _basic(credentials), (
                f"does not take the [web] username and password of {self._file}. "
                "If they have changed, reload it with SIGHUP"
            )
        return "", (
            f"asks for a login. Set {_TOKEN_VARIABLE} to a token of `monitor account token`, "
            "or run this at a terminal"
        )

    def _call(self, method: str, route: str, body: str | None = None) -> Any:
        status, content = self._exchange(method, f"/api/v1/{route}", body)
        if status == HTTPStatus.UNAUTHORIZED and not self._authorization and _at_terminal():
            self._authorization, self._if_refused = _typed_login()
            return self._call(method, route, body)
        if status == HTTPStatus.UNAUTHORIZED:
            raise MonitorError(f"the daemon at {self._url} {self._if_refused}")
        if status == HTTPStatus.NO_CONTENT:
            return None
        try:
            answer = json.loads(content)
            if status < HTTPStatus.MULTIPLE_CHOICES:
                return answer
            detail = printable(answer["detail"])
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise MonitorError(
                f"{self._url} answered HTTP {status}, and not as the monitor does. "
                "Check [web] listen, and the daemon's log"
            ) from None
        if detail == HTTPStatus.NOT_FOUND.phrase:  # the route itself, since ours say what
            raise MonitorError(f"the daemon at {self._url} is of an older release: restart it")
        raise InputError(detail) if status in _BAD_INPUT else MonitorError(detail)

    def _exchange(self, method: str, path: str, body: str | None) -> tuple[int, bytes]:
        headers = {"Content-Type": "application/json"}
        if self._authorization:
            headers["Authorization"] = self._authorization
        connection = HTTPConnection(urlsplit(self._url).netloc, timeout=_TIMEOUT)
        try:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response.status, response.read()
        except ConnectionRefusedError:
            raise NoDaemonError(
                f"no daemon is running at {self._url}. Start it with `monitor run -c {self._file}`"
            ) from None
        except (OSError, HTTPException) as error:
            doubt = ". It may still have done it: check before trying again" if body else ""
            cause = printable(str(error))
            raise MonitorError(
                f"the daemon at {self._url} did not answer: {cause}{doubt}"
            ) from None
        finally:
            connection.close()


def _at_terminal() -> bool:
    return sys.stdin.isatty() and sys.stderr.isatty()


def _typed_login() -> tuple[str, str]:
    print("Account: ", end="", file=sys.stderr, flush=True)
    name = sys.stdin.readline().strip()
    credentials = f"{name}:{getpass.getpass()}".encode(errors="replace")
    return _basic(credentials), "does not take that name and password"


def _basic(credentials: bytes) -> str:
    return f"Basic {base64.b64encode(credentials).decode()}"


def _given(values: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in values.items() if value is not None}
