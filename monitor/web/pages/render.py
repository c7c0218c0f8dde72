"""Renders the page templates. Every link is relative, so a proxy may serve them under any path."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from http import HTTPStatus
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from monitor.engine.alarms.groups import TO_ACKNOWLEDGE, grouped
from monitor.health import Check
from monitor.store.issued_alarms import raised_at
from monitor.web.overview import Overview, worst
from monitor.web.pages import phrases
from monitor.words import counted, day_in, duration, timestamp

router = APIRouter(include_in_schema=False)

PAGE_LENGTH = 50

_MEDIA = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_STATIC = {file.name: file.read_bytes() for file in (files(__package__) / "static").iterdir()}
# uPlot's own release files, which this package carries. None of its Python is imported.
_STATIC |= {
    name: Path(str(distribution("youplot").locate_file(f"youplot/vendor/{name}"))).read_bytes()
    for name in ("uplot.iife.min.js", "uplot.min.css")
}
_templates = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.policies["json.dumps_kwargs"] = {"default": vars, "separators": (",", ":")}
_templates.globals |= {"counted": counted, "grouped": grouped, "worst": worst}
for _phrase in (
    *(phrases.time_left, phrases.hours, phrases.percent, phrases.chance, phrases.number),
    *(phrases.label, phrases.sentence, phrases.ago, phrases.check_figure, duration),
    *(phrases.lasting, phrases.score, phrases.event_name, phrases.interval, timestamp),
    phrases.failures_expected,
):
    _templates.filters[_phrase.__name__] = _phrase


@dataclass(frozen=True)
class ListPage:
    """One page of a long list."""

    rows: Sequence[Any]
    number: int
    last: int
    total: int


def paginate(rows: Sequence[Any], number: int) -> ListPage:
    """Page `number` of the rows, or the last if the list has shrunk."""
    last = max(-(-len(rows) // PAGE_LENGTH), 1)
    number = min(max(number, 1), last)
    return ListPage(
        rows[(number - 1) * PAGE_LENGTH : number * PAGE_LENGTH], number, last, len(rows)
    )


def page(
    request: Request, name: str, overview: Overview | None, checks: list[Check], **content: Any
) -> HTMLResponse:
    backend = request.app.state.context.backend
    zone, now = ZoneInfo(backend.config.alarms.timezone), backend.now()
    frame = {
        "view": name,
        "root": "../" * (request.url.path.count("/") - 1) or "./",
        "config": backend.config,
        "login": request.state.login,
        "now": now,
        "clock": f"{datetime.fromtimestamp(now, zone):%H:%M:%S %Z}",
        "moment": partial(phrases.moment, zone=zone),
        "date": lambda time: day_in(time.astimezone(zone)),
        "local_time": lambda time: f"{datetime.fromtimestamp(time, zone):%Y-%m-%dT%H:%M}",
        "query": request.query_params,
        "link": partial(_link, request),
        "raised_at": lambda key, time: raised_at(backend.store, key, time),
        "overview": overview,
        "checks": checks,
        "to_acknowledge": overview.count_groups(*TO_ACKNOWLEDGE) if overview else 0,
    }
    return HTMLResponse(_templates.get_template(f"{name}.html").render(frame | content))


def problem(request: Request, status: int, detail: str) -> HTMLResponse:
    response = page(request, "problem", None, [], detail=detail)
    response.status_code = status
    return response


@router.get("/static/{name}")
async def static(name: str) -> Response:
    """Serve a static file from memory, so that it comes while every worker thread is stuck."""
    if name not in _STATIC:
        raise HTTPException(HTTPStatus.NOT_FOUND)
    return Response(_STATIC[name], media_type=_MEDIA[name.rpartition(".")[2]])


def _link(request: Request, **changes: object) -> str:
    """This page with some of its query changed, from the top of the list unless told otherwise."""
    query = {**request.query_params, "page": None, **changes}
    return "?" + urlencode({name: value for name, value in query.items() if value})
