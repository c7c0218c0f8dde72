"""Hands reloads from the web side to the daemon, and holds other requests while one is done.

A reload replaces the backend. The web server goes on, so that it can answer with the result.
"""

import asyncio
import threading
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import Future
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from monitor.errors import MonitorError

if TYPE_CHECKING:
    from monitor.web.backend import Backend

_LOOK_EVERY = 0.05
_TO_FINISH = 20.0  # longer than any route waits for the engine
_STOPPING = "the daemon is stopping: see its log"


@dataclass(frozen=True)
class ReloadResult:
    changed: list[str]  # keys, and never their values, since any may be a secret
    history: list[str]  # what was dropped, restarted or renamed
    warnings: list[str]


@dataclass(frozen=True)
class ReloadOrder:
    who: str
    answer: Future[ReloadResult] = field(default_factory=Future)


class Reloads:
    """The present backend, and the reloads that are asked for. It lasts as long as the process."""

    def __init__(self) -> None:
        self._change = threading.Condition()
        self._backend: Backend | None = None
        self._orders: list[ReloadOrder] = []
        self._requests, self._holding, self._closed = 0, False, False

    @property
    def backend(self) -> "Backend":
        with self._change:
            self._change.wait_for(lambda: self._backend or self._closed)
            if self._backend is None:
                raise MonitorError(_STOPPING)
            return self._backend

    def serve(self, backend: "Backend | None") -> None:
        with self._change:
            self._backend = backend
            self._change.notify_all()

    async def reload(self, who: str) -> ReloadResult:
        """Raises InputError for a mistake in the config."""
        order = ReloadOrder(who)
        order.answer.set_running_or_notify_cancel()  # a caller who leaves does not call it off
        with self._change:
            if self._closed:
                raise MonitorError(_STOPPING)
            self._orders.append(order)
        return await asyncio.wrap_future(order.answer)

    def orders(self) -> list[ReloadOrder]:
        """Those that have no answer yet."""
        with self._change:
            self._orders = [order for order in self._orders if not order.answer.done()]
            return list(self._orders)

    @asynccontextmanager
    async def request(self) -> AsyncIterator[None]:
        """Wait out a reload, and then keep the next from taking the backend away."""
        while not self._admit():  # without a worker thread, as all of those may be stuck
            await asyncio.sleep(_LOOK_EVERY)
        try:
            yield
        finally:
            with self._change:
                self._requests -= 1
                self._change.notify_all()

    @contextmanager
    def holding_requests(self) -> Iterator[None]:
        """Let the requests under way finish, and hold new ones."""
        try:
            with self._change:
                self._holding = True
                if not self._change.wait_for(lambda: not self._requests, _TO_FINISH):
                    raise MonitorError("the daemon is busy with another request: try again")
            yield
        finally:
            self._holding = False

    def close(self) -> None:
        """Let nobody wait for a daemon that is ending."""
        with self._change:
            self._closed = True
            self._change.notify_all()
        for order in self.orders():
            order.answer.set_exception(MonitorError(_STOPPING))

    def _admit(self) -> bool:
        with self._change:
            if self._holding:
                return False
            self._requests += 1
            return True
