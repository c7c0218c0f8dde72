"""Writing lines to InfluxDB: which API it serves, and what each of its replies means."""

import re
from collections import deque
from collections.abc import Sequence
from http import HTTPStatus

from monitor.config.influxdb import InfluxDB
from monitor.outputs.influx.transport import Reply, Transport, UnavailableError
from monitor.store.outbox import Refusal

BATCH_LINES = 5_000
_V1, _V2 = "/write", "/api/v2/write"
_REFUSED = (HTTPStatus.BAD_REQUEST, HTTPStatus.UNPROCESSABLE_ENTITY)
_DENIED = (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)
_TRANSIENT = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
_NOTHING_TO_WRITE = re.compile(r"writing requires points|incoming write was empty")
_SEARCH_REQUESTS = 64  # spent on finding the refused lines of a batch whose others are stored


class NoDatabaseError(UnavailableError):
    """An InfluxDB 1.x lacks the database, which a user with the right to do so can create."""


class InfluxClient:
    """Writes lines to InfluxDB.

    Methods raise UnavailableError when the data should be kept and offered again.
    """

    def __init__(self, settings: InfluxDB) -> None:
        self._settings = settings
        self._transport = Transport(settings)
        self._place = f"InfluxDB at {settings.url}"
        self._path = ""  # until it is known which API the server has
        self._query: dict[str, str] = {}

    def connect(self) -> None:
        """Find the API, and see by an empty write that it would take lines. Changes nothing."""
        self.close()
        version = self._transport.request("GET", "/ping", {}).headers.get("X-Influxdb-Version", "")
        path, query, reply = self._try_v1() if version.lstrip("v")[:2] == "1." else self._try_v2()
        if path == _V1 and reply.message.startswith("database not found"):
            message = f"{self._place} has no database {query['db']!r}"
            raise NoDatabaseError(message, permanent=True)
        if not _would_write(reply):
            raise self._trouble(reply)
        self._path, self._query = path, query

    def may_create(self) -> bool:
        """Whether a 1.x would create a database: as with listing users, only for an admin."""
        try:
            return self._transport.request("GET", "/query", {"q": "SHOW USERS"}).ok
        except UnavailableError:
            return False

    def prepare(self) -> None:
        """Connect unless connected, and create a missing 1.x database."""
        if self._path:
            return
        try:
            self.connect()
        except NoDatabaseError as missing:
            name = self._settings.bucket.partition("/")[0].replace("\\", "\\\\").replace('"', '\\"')
            reply = self._transport.request("POST", "/query", {"q": f'CREATE DATABASE "{name}"'})
            try:
                self.connect()
            except NoDatabaseError:
                raise UnavailableError(
                    f"{missing}, and would not create it ({reply.message}). "
                    "Create it, or check [influxdb] bucket",
                    permanent=True,
                ) from None

    def write(self, lines: Sequence[bytes]) -> list[Refusal]:
        """Store every line that the server accepts, and return the others."""
        self.prepare()
        refusals = []
        try:
            for start in range(0, len(lines), BATCH_LINES):
                refusals += self._write_batch(lines[start : start + BATCH_LINES])
        except UnavailableError:
            self.close()  # Another kind of server may be there next time.
            raise
        return refusals

    def close(self) -> None:
        self._path = ""
        self._transport.close()

    def _write_batch(self, lines: Sequence[bytes]) -> list[Refusal]:
        """Write a batch, halving what is refused or too large. Writing twice does no harm."""
        groups = deque([lines])
        refusals: list[Refusal] = []
        failures = 0
        while groups:
            group = groups.popleft()
            reply = self._post(b"\n".join(group))
            if reply.ok:
                continue
            if reply.status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
                if len(group) > 1:
                    groups += _halves(group)
                    continue
            elif reply.status not in _REFUSED:
                raise self._trouble(reply)
            # A server that refuses even an empty write objects to the request, not to the lines.
            if not failures and not _would_write(self._post(b"")):
                raise self._trouble(reply)
            failures += 1
            reason = reply.message or f"HTTP {reply.status}"
            if len(group) > 1 and not reply.words.endswith(f"dropped={len(group)}"):
                # After a partial write the good lines are safe, and halving only names the bad.
                if failures < _SEARCH_REQUESTS or "partial write" not in reply.words:
                    groups += _halves(group)
                    continue
                reason = f"this line or one near it: {reason}"
            refusals += (Refusal(reason, line.decode()) for line in group)
        return refusals

    def _post(self, body: bytes) -> Reply:
        return self._transport.request("POST", self._path, self._query, body)

    def _try_v1(self) -> tuple[str, dict[str, str], Reply]:
        database, _, policy = self._settings.bucket.partition("/")
        query = {"db": database} | ({"rp": policy} if policy else {})
        return _V1, query, self._transport.request("POST", _V1, query)

    def _try_v2(self) -> tuple[str, dict[str, str], Reply]:
        bucket, org = self._settings.bucket, self._settings.org
        query = {"bucket": bucket} | ({"org": org} if org else {})
        reply = self._transport.request("POST", _V2, query)
        if reply.status == HTTPStatus.NOT_FOUND and not reply.json:
            return self._try_v1()  # behind a proxy that hides its version
        if reply.status == HTTPStatus.UNAUTHORIZED and self._settings.username:
            # InfluxDB 2 takes a password only on the first API.
            first = self._try_v1()
            return first if first[2].json or first[2].ok else (_V2, query, reply)
        if not org and reply.status == HTTPStatus.BAD_REQUEST and "org" in reply.message.lower():
            match self._transport.request("GET", "/api/v2/buckets", {"name": bucket}).json:
                case {"buckets": [{"orgID": str(owner)}]}:
                    query["orgID"] = owner
                    reply = self._transport.request("POST", _V2, query)
        return _V2, query, reply

    def _trouble(self, reply: Reply) -> UnavailableError:
        answer = f"HTTP {reply.status}: {reply.message}".removesuffix(": ")
        # 1.x reports a missing retention policy as a fault of its own.
        faulty = reply.status >= 500 and not reply.words.startswith("retention policy not found")
        if faulty or reply.status in _TRANSIENT:
            message = f"{self._place} cannot take data just now ({answer})"
            return UnavailableError(message, retry_after=reply.retry_after)
        if reply.status in _DENIED:
            what = f"refused the credentials for {self._settings.bucket!r}"
            keys = "token, or username and password"
        else:
            what, keys = f"takes no data for {self._settings.bucket!r}", "url, bucket and org"
        message = f"{self._place} {what} ({answer}). Check [influxdb] {keys}"
        return UnavailableError(message, permanent=True)


def _would_write(reply: Reply) -> bool:
    """Whether the reply to an empty write shows nothing wrong but its emptiness."""
    return reply.ok or (reply.status in _REFUSED and bool(_NOTHING_TO_WRITE.search(reply.message)))


def _halves(lines: Sequence[bytes]) -> tuple[Sequence[bytes], Sequence[bytes]]:
    return lines[: len(lines) // 2], lines[len(lines) // 2 :]
