"""JSON over HTTP."""

import ssl
from http.client import responses
from pathlib import Path
from typing import Any

import requests
from requests.adapters import HTTPAdapter

from monitor.config.notify import Route
from monitor.config.tls import client_context
from monitor.outputs.notify.channels.base import (
    DeliveryError,
    NotifyChannel,
    RefusedError,
    TooLargeError,
)
from monitor.outputs.notify.messages import Notification

_REFUSALS = {400: RefusedError, 413: TooLargeError, 422: RefusedError}
_ADVICE = {401: "the credentials", 403: "the credentials", 404: "the URL", 405: "the URL"}


class Webhook(NotifyChannel):
    most_changes = 2000

    def __init__(self, route: Route) -> None:
        super().__init__(route.timeout)
        self._url = route.destination
        self._ca = route.ca_file
        self._headers = {"Content-Type": "application/json", "User-Agent": "margin-monitor"} | {
            name: value.get_secret_value() for name, value in route.headers.items()
        }

    def transmit(self, message: Notification) -> None:
        self._post(message.json())

    def _post(self, body: bytes) -> None:
        # The library's own errors quote the URL.
        try:
            with requests.Session() as session:
                if self._ca:
                    session.mount("https://", _OwnAuthority(self._ca))
                with session.post(
                    self._url,
                    data=body,
                    headers=self._headers,
                    timeout=self.timeout,
                    verify=str(self._ca) if self._ca else True,
                    allow_redirects=False,  # a redirected POST becomes a GET, without the alarms
                    stream=True,  # the answer's body is not wanted, whatever its size
                ) as answer:
                    _accept(answer)
        except (requests.exceptions.SSLError, ssl.SSLError):
            raise DeliveryError("TLS failed: check the certificate, or give ca_file") from None
        except requests.Timeout:
            raise self.timeout_error() from None
        except requests.ConnectionError:
            raise DeliveryError("cannot connect: check the host, and that it is running") from None


class _OwnAuthority(HTTPAdapter):
    """Verifies a server as the monitor's other clients do."""

    def __init__(self, ca: Path) -> None:
        super().__init__()
        self._context = client_context(ca)

    def build_connection_pool_key_attributes(self, *request: Any, **options: Any) -> Any:
        host, tls = super().build_connection_pool_key_attributes(*request, **options)
        return host, {**tls, "ssl_context": self._context}


def _accept(answer: requests.Response) -> None:
    status = answer.status_code
    if 200 <= status < 300:
        return
    cause = f"the receiver answered {status} {responses.get(status, '')}".strip()
    if suspect := "the URL" if answer.is_redirect else _ADVICE.get(status):
        cause += f": check {suspect}"
    wait = answer.headers.get("Retry-After", "")
    raise _REFUSALS.get(status, DeliveryError)(cause, float(wait) if wait.isdecimal() else 0.0)
