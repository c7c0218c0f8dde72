"""The web application: its routes, and how errors become answers."""

from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from monitor.errors import InputError, MonitorError
from monitor.web import probes
from monitor.web.api import actions, queries, schedule, scorecard, summary
from monitor.web.api.responses import Problem
from monitor.web.auth import AccessControl
from monitor.web.backend import Backend
from monitor.web.context import Context
from monitor.web.pages import render, views
from monitor.words import printable

_API = "/api/v1"
_PROBLEMS: dict[int | str, dict[str, Any]] = {"4XX": {"model": Problem}, "5XX": {"model": Problem}}


def application(backend: Backend) -> ASGIApp:
    app = FastAPI(
        title="margin-monitor",
        version="1",
        description="Where a login is asked for, every route takes a name and password by HTTP "
        "Basic, or a token as Bearer or as the password. A POST takes a login that may act.",
        openapi_url=f"{_API}/openapi.json",
        docs_url=None,  # both would load their scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.context = Context(backend)
    for routes in (queries, schedule, scorecard, summary, actions):
        app.include_router(routes.router, prefix=_API, responses=_PROBLEMS)
    for router in (probes.router, views.router, render.router):
        app.include_router(router)
    for kind in (HTTPException, RequestValidationError, MonitorError):
        app.add_exception_handler(kind, _problem)
    return AccessControl(app, backend.config)


async def _problem(request: Request, error: Exception) -> Response:
    headers = None
    match error:
        case HTTPException():
            status, detail, headers = error.status_code, error.detail, error.headers
        case RequestValidationError():
            status = HTTPStatus.UNPROCESSABLE_ENTITY
            detail = "; ".join(_mistake(found) for found in error.errors())
        case InputError():
            status, detail = HTTPStatus.UNPROCESSABLE_ENTITY, str(error)
        case _:
            status, detail = HTTPStatus.SERVICE_UNAVAILABLE, str(error)
    if request.url.path.startswith("/api/"):
        return JSONResponse({"detail": printable(detail)}, status, headers)
    return render.problem(request, status, printable(detail))


def _mistake(found: dict[str, Any]) -> str:
    place = ".".join(part for part in found["loc"][1:] if isinstance(part, str))
    advice: str = found["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return f"{place}: {advice}" if place else advice
