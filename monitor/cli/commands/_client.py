"""A client for the running daemon's API, found from its config file."""

import base64
import json
from collections.abc import Mapping
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any
from urllib.parse import urlencode, urlsplit

from monitor.config.load import load_config
from monitor.errors import InputError, MonitorError
from monitor.words import printable

_TIMEOUT = 120.0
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

    def get(self, route: str, **query: object) -> Any:
        return self._call("GET", f"{route}?{urlencode(_given(query), errors='replace')}")

    def post(self, route: str, **body: object) -> Any:
        return self._call("POST", route, json.dumps(_given(body)))

    def _call(self, method: str, route: str, body: str | None = None) -> Any:
        status, content = self._exchange(method, f"/api/v1/{route}", body)
        if status == HTTPStatus.UNAUTHORIZED:
            raise MonitorError(
                f"the daemon at {self._url} does not take the [web] username and password of "
                f"{self._file}. If they have changed, reload it with SIGHUP"
            )
        if status == HTTPStatus.NO_CONTENT:
            return None
        try:
            answer = json.loads(content)
            if status < HTTPStatus.MULTIPLE_CHOICES:
                return answer
            detail = printable(answer["detail"])
        except (ValueError, LookupError, TypeError, AttributeError):
            raise MonitorError(
                f"{self._url} answered HTTP {status}, and not as the monitor does. "
                "Check [web] listen, and the daemon's log"
            ) from None
        raise InputError(detail) if status in _BAD_INPUT else MonitorError(detail)

    def _exchange(self, method: str, path: str, body: str | None) -> tuple[int, bytes]:
        headers = {"Content-Type": "application/json"}
        if credentials := self.config.web.credentials:
            headers["Authorization"] = f"Basic {base64.b64encode(credentials).decode()}"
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


def _given(values: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in values.items() if value is not None}
