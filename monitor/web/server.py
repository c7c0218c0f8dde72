"""Serves the web application on a socket that outlives a reload of the config."""

import asyncio
import socket
import threading

import uvicorn

from monitor.config.web import Web
from monitor.errors import MonitorError
from monitor.health import Check
from monitor.web.app import application
from monitor.web.backend import Backend

_GRACE_SECONDS = 5  # for requests under way at a stop


def listen(web: Web) -> socket.socket:
    family = socket.AF_INET6 if ":" in web.host else socket.AF_INET
    try:
        listener = socket.create_server((web.host, web.port), family=family)
    except OSError as error:
        raise MonitorError(
            f"cannot listen on {web.listen}: {error.strerror or error}. Change [web] listen"
        ) from None
    # Connections inherit it. Without it a body waits for the acknowledgement of its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class WebServer:
    """The daemon's `web` part."""

    def __init__(self, backend: Backend, listener: socket.socket) -> None:
        self._listener, proxies = listener, backend.config.web.proxies
        settings = uvicorn.Config(
            application(backend),
            lifespan="off",
            ws="none",
            log_config=None,
            log_level="warning",
            server_header=False,
            forwarded_allow_ips=None if proxies is None else list(proxies),
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        self._server = uvicorn.Server(settings)

    def run(self, stop: threading.Event) -> None:
        def end() -> None:
            stop.wait()
            self._server.should_exit = True

        threading.Thread(target=end, daemon=True).start()
        # Windows' default loop cannot serve a socket that an earlier server's loop has had.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(self._server.serve([self._listener.dup()]))

    def checks(self) -> list[Check]:
        return []
