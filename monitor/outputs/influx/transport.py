"""HTTP to the database through influxdb-client: credentials, TLS, and failures in plain words."""

import base64
import gzip
import json
import math
import ssl
import time
from collections.abc import Mapping
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urlsplit

from influxdb_client.client.influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3 import exceptions

from monitor.config.base import is_loopback
from monitor.config.influxdb import InfluxDB
from monitor.config.tls import client_context
from monitor.errors import MonitorError
from monitor.words import printable

_LONGEST_REPLY = 1_000_000  # bytes
_LONGEST_MESSAGE = 300  # characters


class UnavailableError(MonitorError):
    """The database takes nothing just now. `permanent`: it will not until somebody acts."""

    def __init__(self, message: str, *, permanent: bool = False, retry_after: float = 0) -> None:
        super().__init__(message)
        self.permanent = permanent
        self.retry_after = retry_after


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    json: dict[str, Any]  # empty unless the body is a JSON object
    words: str  # what the server said, free of secrets
    body: str  # as it came, and so never to be shown

    @property
    def message(self) -> str:
        return printable(self.words[:_LONGEST_MESSAGE])

    @property
    def ok(self) -> bool:
        """Whether InfluxDB succeeded. A 2xx with a page is another service's, as a login form."""
        return 200 <= self.status < 300 and (bool(self.json) or not self.words)

    @property
    def retry_after(self) -> float:
        value = self.headers.get("Retry-After", "").strip()
        try:
            if value.isdecimal():
                return float(value)
            return max(parsedate_to_datetime(value).timestamp() - time.time(), 0)
        except (ValueError, OverflowError):
            return 0


class Transport:
    def __init__(self, settings: InfluxDB, longest_reply: int = _LONGEST_REPLY) -> None:
        self._settings, self._longest_reply = settings, longest_reply
        self._client: Any = None
        # On one machine, compressing only takes processor time from both ends.
        self._compression = 0 if is_loopback(urlsplit(settings.url).hostname or "") else 1
        self._headers = {"Content-Type": "text/plain; charset=utf-8"}
        self._secrets = [s.get_secret_value() for s in (settings.token, settings.password) if s]
        if settings.token:
            self._headers["Authorization"] = f"Token {settings.token.get_secret_value()}"
        elif settings.password:
            login = f"{settings.username}:{settings.password.get_secret_value()}"
            self._secrets.append(base64.b64encode(login.encode()).decode())
            self._headers["Authorization"] = f"Basic {self._secrets[-1]}"

    def request(self, method: str, path: str, query: Mapping[str, str], body: bytes = b"") -> Reply:
        """Send a request and return any reply. Raises UnavailableError if it does not."""
        headers = dict(self._headers)
        if body:
            headers["Content-Encoding"] = "gzip"
            body = gzip.compress(body, compresslevel=self._compression)
        try:
            response = self._connected().api_client.call_api(
                path,
                method,
                query_params=list(query.items()),
                header_params=headers,
                body=body,
                _preload_content=False,
                _return_http_data_only=True,
            )
            return self._reply(response.status, response.headers, response.data)
        except ApiException as error:
            if error.status:
                return self._reply(error.status, error.headers, error.body)
            raise self._untrusted(error.reason) from None
        except (exceptions.HTTPError, OSError) as error:
            raise self._unreachable(error) from None

    def close(self) -> None:
        """Disconnect. The next request connects afresh, and reads the certificates again."""
        if self._client:
            self._client.close()
            self._client = None

    def _connected(self) -> Any:
        if not self._client:
            url, timeout = self._settings.url, self._settings.timeout
            context = self._tls() if url.lower().startswith("https") else None
            self._client = InfluxDBClient(
                url, timeout=math.ceil(1000 * timeout), ssl_context=context
            )
        return self._client

    def _tls(self) -> ssl.SSLContext:
        settings = self._settings
        key, file = "ca", settings.ca
        try:
            context = client_context(file)
            if settings.certificate:
                key, file = "certificate or key", settings.certificate
                # Without a password, OpenSSL would ask for one on the terminal.
                context.load_cert_chain(settings.certificate, settings.key, password="")
        except OSError as error:
            raise UnavailableError(
                f"[influxdb] {key} cannot be used ({file}: {error.strerror}). "
                "It must be a readable PEM file with no passphrase",
                permanent=True,
            ) from None
        return context

    def _reply(self, status: int, headers: Mapping[str, str], body: bytes | None) -> Reply:
        text = (body or b"")[: self._longest_reply].decode(errors="replace")
        try:
            parsed = json.loads(text)
        except (ValueError, RecursionError):
            parsed = None
        content = parsed if isinstance(parsed, dict) else {}
        message = str(content.get("message") or content.get("error") or text)
        for secret in self._secrets:
            message = message.replace(secret, "***")
        return Reply(status, headers, content, message.strip(), text)

    def _untrusted(self, reason: str) -> UnavailableError:
        advice = "Check [influxdb] url, certificate and key"
        if "CERTIFICATE_VERIFY_FAILED" in reason:
            advice = "Name its authority in [influxdb] ca, and use the name on its certificate"
        cause = printable(reason.splitlines()[-1])
        message = f"TLS to InfluxDB at {self._settings.url} failed ({cause}). {advice}"
        return UnavailableError(message, permanent=True)

    def _unreachable(self, error: Exception) -> UnavailableError:
        place = f"InfluxDB at {self._settings.url}"
        if isinstance(error, exceptions.NewConnectionError):
            cause = getattr(error.__cause__, "strerror", None) or "no connection"
            advice = "Start it, or check [influxdb] url"
            return UnavailableError(f"{place} cannot be reached ({cause}). {advice}")
        if isinstance(error, exceptions.TimeoutError | TimeoutError):
            return UnavailableError(f"{place} gave no answer within {self._settings.timeout:g} s")
        return UnavailableError(f"{place} broke off the connection")
