"""Access control: host names, logins, roles, cross-site requests and body size."""

import socket
from http import HTTPStatus
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from monitor.config.settings import Config
from monitor.web.logins.authenticator import Authenticator
from monitor.web.logins.login import STRANGER, Login

_OPEN_PATH = "/healthz"  # which itself tells strangers next to nothing
_READING = ("GET", "HEAD")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class AccessControl:
    """ASGI middleware. It sets `request.state.login`.

    Any method but GET and HEAD is taken for a change, so no route has to guard itself.
    """

    def __init__(self, app: ASGIApp, config: Config) -> None:
        web = config.web
        self._app, self._hosts, self._body_limit = app, web.hosts, config.limits.http_body
        self._names = {"localhost", socket.gethostname().lower(), web.host, *web.hosts}
        self._authenticator = Authenticator(web, config.store.path)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        login, added = STRANGER, dict[str, str]()

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS | added)
            await send(message)

        headers = Headers(scope=scope)
        if not (refusal := self._wrong_host(headers)):
            try:
                login, added = await self._authenticator.login(HTTPConnection(scope))
            except HTTPException as error:
                refusal = error
        scope["state"] = {"login": login}
        if scope["method"] not in _READING:
            refusal = refusal or _may_only_view(login) or self._unsafe_change(headers)
        elif scope["path"] == _OPEN_PATH:
            refusal = None
        if refusal:
            response = JSONResponse(
                {"detail": refusal.detail}, refusal.status_code, refusal.headers
            )
            await response(scope, receive, send_guarded)
        else:
            await self._app(scope, self._limited(receive), send_guarded)

    def _wrong_host(self, headers: Headers) -> HTTPException | None:
        """Refuse an unknown host name, against DNS rebinding. A bare address is always safe."""
        name = _host_name(f"//{headers.get('host', '')}")
        if name in self._names or _is_address(name):
            return None
        advice = f"the monitor does not answer to the name {name!r}: add it to [web] hosts"
        return HTTPException(HTTPStatus.BAD_REQUEST, advice)

    def _unsafe_change(self, headers: Headers) -> HTTPException | None:
        if self._is_cross_site(headers):
            return HTTPException(HTTPStatus.FORBIDDEN, "another site's page may change nothing")
        # No browser sends JSON to another site without asking first, and we never agree.
        if headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
            advice = "send JSON, with Content-Type: application/json"
            return HTTPException(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, advice)
        return self._too_large(int(headers.get("content-length", 0)))

    def _is_cross_site(self, headers: Headers) -> bool:
        if context := headers.get("sec-fetch-site"):
            return context != "same-origin"
        # Browsers leave that header out over plain HTTP. Programs send neither.
        origin = headers.get("origin")
        if origin is None or origin.partition("://")[2] == headers["host"]:
            return False
        return _host_name(origin) not in self._hosts  # a proxy may have rewritten Host

    def _too_large(self, size: int) -> HTTPException | None:
        if size <= self._body_limit:
            return None
        advice = f"the request is larger than [limits] http_body, {self._body_limit:,} bytes"
        return HTTPException(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, advice)

    def _limited(self, receive: Receive) -> Receive:
        """`receive` with the body limit enforced, as a chunked body states no length."""
        size = 0

        async def receive_limited() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            if refusal := self._too_large(size):
                raise refusal
            return message

        return receive_limited


def _may_only_view(login: Login) -> HTTPException | None:
    if login.may_act:
        return None
    return HTTPException(HTTPStatus.FORBIDDEN, f"the account {login.name} may view, and not act")


def _host_name(url: str) -> str:
    try:
        return (urlsplit(url).hostname or "").rstrip(".")
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ip_address(name)
    except ValueError:
        return False
    return True
