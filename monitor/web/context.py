"""The context that every route is given."""

from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from copy import copy
from http import HTTPStatus
from typing import Annotated, Self, TypeVar

from fastapi import Depends, HTTPException, Request

from monitor.engine.evaluate.detail import Detail
from monitor.engine.maintenance.plan import MaintenancePlan
from monitor.engine.scorecard.card import Scorecard
from monitor.health import Check
from monitor.store.accounts import names_ever_used
from monitor.store.history import asset_records
from monitor.web.backend import Backend
from monitor.web.cached_query import CachedQuery
from monitor.web.logins.login import STRANGER, Login
from monitor.web.overview import Overview
from monitor.web.reloads import ReloadResult

_CHECKS_TIMEOUT = 5.0
_OVERVIEW_TIMEOUT = 15.0
_BRIEF_TIMEOUT = 2.0
_REUSE = 10
_SCORECARD_REUSE = 50  # it changes slowly, and a large plant's takes a second or so

_Answer = TypeVar("_Answer")


class Context:
    def __init__(self, backend: Backend) -> None:
        self.reloads, self.login = backend.reloads, STRANGER
        self._checks = CachedQuery(lambda: self.backend.checks())
        self._overview = CachedQuery(self._build_overview, _REUSE)
        self._scorecards = CachedQuery(lambda: self.backend.scorecards(), _SCORECARD_REUSE)
        self._plan = CachedQuery(self._build_plan, _REUSE)

    @property
    def backend(self) -> Backend:
        """It is not kept here, since a reload replaces it and must be able to free it."""
        return self.reloads.backend

    def under(self, login: Login) -> Self:
        """The context of one request. It shares the caches."""
        context = copy(self)
        context.login = login
        return context

    def signature(self, who: str) -> str:
        """The name for the record, where the request itself gave `who`."""
        return self.login.signature(who, names_ever_used(self.backend.store))

    async def reload(self, who: str) -> ReloadResult:
        result = await self.reloads.reload(who)
        self._invalidate()
        return result

    async def checks(self) -> list[Check]:
        """The health checks, however many other requests are stuck."""
        checks = await self._checks.answer(_CHECKS_TIMEOUT)
        return [Check("checks", False, "the daemon's checks hang")] if checks is None else checks

    async def overview(self) -> Overview:
        return await _answer(self._overview, "the engine is not answering")

    async def overview_or_none(self) -> Overview | None:
        """The overview if it comes soon, for routes that must answer when the engine does not."""
        return await self._overview.answer(_BRIEF_TIMEOUT)

    async def scorecards(self) -> list[Scorecard]:
        return await _answer(self._scorecards, "the scorecard is not ready yet")

    async def plan(self) -> MaintenancePlan:
        return await _answer(self._plan, "the schedule is not ready")

    def details(self, asset: str) -> list[Detail]:
        if details := self.backend.details(asset):
            return details
        raise HTTPException(HTTPStatus.NOT_FOUND, f"there is no asset {asset!r}")

    @contextmanager
    def changing(self) -> Iterator[Backend]:
        """The backend, for a change. What is cached is dropped, so the change shows."""
        try:
            yield self.backend
        finally:
            self._invalidate()

    def _invalidate(self) -> None:
        for query in (self._overview, self._scorecards, self._plan):
            query.invalidate()

    def _build_plan(self) -> MaintenancePlan:
        backend = self.backend
        seen, now = backend.outlook(), backend.now()
        return MaintenancePlan(seen, asset_records(backend.store, now), now)

    def _build_overview(self) -> Overview:
        # First, as it may wait, and the rows would grow old meanwhile.
        alarms = self.backend.alarms()
        return Overview(self.backend.assets(), alarms)


async def _answer(query: CachedQuery[_Answer], if_late: str) -> _Answer:
    if (answer := await query.answer(_OVERVIEW_TIMEOUT)) is None:
        raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, if_late)
    return answer


async def _bare_context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context.under(request.state.login)


# For the route that reloads, which would otherwise wait for itself.
TheBareContext = Annotated[Context, Depends(_bare_context)]


async def _context(context: TheBareContext) -> AsyncIterator[Context]:
    async with context.reloads.request():
        yield context


TheContext = Annotated[Context, Depends(_context)]


async def _overview(context: TheContext) -> Overview:
    return await context.overview()


TheOverview = Annotated[Overview, Depends(_overview)]
