"""Finds the login of a request, from its password or token. Only the event loop calls it."""

import asyncio
import base64
import hmac
import logging
import math
import secrets
import time
from http import HTTPStatus
from ipaddress import IPv6Address, ip_address, ip_network
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection

from monitor.config.web import Web
from monitor.store.accounts import Account, AccountRole, SecretKind, named, read_accounts
from monitor.store.database import StoreError
from monitor.web.logins.credentials import hash_token, is_token
from monitor.web.logins.limit import LeakyBucket, LoginAttempt, LoginLimit
from monitor.web.logins.login import ANYONE, Login
from monitor.web.logins.verifier import PasswordVerifier, VerifierBusyError
from monitor.words import counted

log = logging.getLogger(__name__)

_CHALLENGE = {"WWW-Authenticate": 'Basic realm="margin-monitor", charset="UTF-8"'}
_BUSY_SECONDS = 5


class Authenticator:
    def __init__(self, web: Web, store_folder: Path) -> None:
        self._web, self._folder = web, store_folder
        self._key = secrets.token_bytes()
        self._cookie = f"margin-monitor-{web.port}"  # a browser shares cookies between ports
        self._limit, self._verifier = LoginLimit(), PasswordVerifier()
        self._under_way: dict[str, asyncio.Task[Login]] = {}  # by a digest of what was given

    async def login(self, request: HTTPConnection) -> tuple[Login, dict[str, str]]:
        """The login, and headers for the answer. Raises HTTPException if there is none."""
        if not self._web.asks_for_login:
            return ANYONE, {}
        name, secret = _given(request.headers.get("authorization", ""))
        if not (name or secret):  # which is how every browser begins
            raise _unauthorized()
        address, digest = _address(request), self._digest(secret)
        if name is None or is_token(secret):
            return await self._by_token(secret, LoginAttempt("", digest, address)), {}
        # A device cookie (Dedov, OWASP) logs nobody in. It spares its holder strangers' failures.
        mark = self._digest(name.lower())
        known = hmac.compare_digest(request.cookies.get(self._cookie, "").encode(), mark.encode())
        login = await self._by_password(name, secret, LoginAttempt(mark, digest, address, known))
        cookie = f"{self._cookie}={mark}; Path=/; HttpOnly; SameSite=Strict"
        return login, {} if known else {"Set-Cookie": cookie}

    async def _by_token(self, token: str, attempt: LoginAttempt) -> Login:
        """A right token is never held back, since none can be guessed."""
        hashed = hash_token(token)
        for account in await self._accounts(SecretKind.TOKEN):
            if hmac.compare_digest(account.hash, hashed):
                return Login.of(account)
        self._require_allowed(attempt)
        self._limit.count(attempt, time.monotonic())
        self._log_failure(attempt, "an unknown token")
        raise _unauthorized()

    async def _by_password(self, name: str, password: str, attempt: LoginAttempt) -> Login:
        """An attempt counts before anything is awaited, so that parallel ones gain nothing."""
        # The limit holds for a right password too, or the answer would give it away.
        self._require_allowed(attempt)
        given, shared = self._digest(f"{name}:{password}"), self._web.credentials
        if shared and hmac.compare_digest(given, self._digest(shared.decode())):
            return Login(name, AccountRole.ACT)
        if given not in self._under_way:  # a page's many requests are one attempt
            buckets = self._limit.count(attempt, time.monotonic())
            task = asyncio.create_task(self._verify(name, password, attempt, buckets))
            task.add_done_callback(lambda _: self._under_way.pop(given))
            self._under_way[given] = task
        return await self._under_way[given]

    async def _verify(
        self, name: str, password: str, attempt: LoginAttempt, buckets: list[LeakyBucket]
    ) -> Login:
        account = named(await self._accounts(SecretKind.PASSWORD), name)
        try:
            right = await self._verifier.is_right(password, account)
        except VerifierBusyError:
            raise _too_many("logins at once", _BUSY_SECONDS) from None
        if account and right:
            self._limit.take_back(buckets)
            return Login.of(account)
        # An unknown name is not logged, as it may be a password in the wrong field.
        exists = account or name == self._web.username
        cause = f"a wrong password for {name!r}" if exists else "an unknown name"
        self._log_failure(attempt, cause)
        raise _unauthorized()

    async def _accounts(self, kind: SecretKind) -> list[Account]:
        """Read anew each time, so that a change holds from the next request."""
        try:  # not in the routes' threads, all of which may be stuck
            accounts = await asyncio.to_thread(read_accounts, self._folder)
        except StoreError as error:
            log.error("%s", error)
            advice = "the accounts cannot be read: see the daemon's log"
            raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, advice) from None
        return [account for account in accounts if account.kind is kind]

    def _require_allowed(self, attempt: LoginAttempt) -> None:
        if wait := self._limit.wait(attempt, time.monotonic()):
            raise _too_many("failed logins", math.ceil(wait))

    def _log_failure(self, attempt: LoginAttempt, cause: str) -> None:
        wait = math.ceil(self._limit.wait(attempt, time.monotonic()))
        held = f". The next must wait {counted(wait, 'second')}" if wait else ""
        log.warning("A login from %s failed: %s%s", attempt.address, cause, held)

    def _digest(self, text: str) -> str:
        """Of fixed length, so that a comparison's time does not reveal even the length."""
        return hmac.digest(self._key, text.encode(), "sha256").hex()


def _given(authorization: str) -> tuple[str | None, str]:
    """The name and the password of HTTP Basic, or None and a Bearer token."""
    scheme, _, value = authorization.partition(" ")
    if scheme.lower() == "bearer":
        return None, value.strip()
    try:
        pair = base64.b64decode(value) if scheme.lower() == "basic" else b""
    except ValueError:
        pair = b""
    name, _, password = pair.decode(errors="replace").partition(":")
    return name, password


def _address(request: HTTPConnection) -> str:
    """The client's address, as a trusted proxy reports it. One IPv6 client has a whole /64."""
    try:
        address = ip_address(request.client.host if request.client else "")
    except ValueError:
        return "an unknown address"
    if isinstance(address, IPv6Address) and not address.is_loopback:
        return str(address.ipv4_mapped or ip_network((address.packed, 64), strict=False))
    return str(address)


def _unauthorized() -> HTTPException:
    return HTTPException(
        HTTPStatus.UNAUTHORIZED, "give a valid name and password, or a token", _CHALLENGE
    )


def _too_many(what: str, seconds: int) -> HTTPException:
    advice = f"too many {what}: try again in {counted(seconds, 'second')}"
    return HTTPException(HTTPStatus.TOO_MANY_REQUESTS, advice, {"Retry-After": str(seconds)})
