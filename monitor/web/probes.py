"""`/healthz` and `/metrics`. Neither waits long for the engine, nor for another request."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from http import HTTPStatus

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from prometheus_client import CollectorRegistry, Metric, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from monitor.engine.alarms.model import AlarmState, Severity
from monitor.engine.evaluate.fields import STATES
from monitor.health import Check
from monitor.ingest.rejections import Reason
from monitor.web.context import TheContext
from monitor.web.logins.login import STRANGER
from monitor.web.overview import Overview

router = APIRouter(include_in_schema=False)

# Figures of a check that the page and the metrics give in a list of their own.
BY_REASON = frozenset(f"rejected_{reason}_total" for reason in Reason)

_OPTIONAL_PARTS = ("cluster",)  # without it the daemon evaluates by itself
_TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"


@router.api_route("/healthz", methods=["GET", "HEAD"])
async def healthz(context: TheContext) -> JSONResponse:
    checks = await context.checks()
    ok = all(check.ok or check.name in _OPTIONAL_PARTS for check in checks)
    parts = {
        check.name: {"ok": check.ok, "detail": check.detail, **check.figures} for check in checks
    }
    return JSONResponse(
        {"ok": ok} if context.login is STRANGER else {"ok": ok, "checks": parts},
        HTTPStatus.OK if ok else HTTPStatus.SERVICE_UNAVAILABLE,
    )


@router.get("/metrics")
async def metrics(context: TheContext) -> Response:
    backend, registry = context.backend, CollectorRegistry()
    ProcessCollector(registry=registry)
    checks, overview = await context.checks(), await context.overview_or_none()
    registry.register(
        _MetricsCollector(checks, backend.rejections.counts, overview, backend.config.equipment)
    )
    return Response(generate_latest(registry), media_type=_TEXT_FORMAT)


@dataclass(eq=False)
class _MetricsCollector(Collector):
    """The Prometheus collector.

    No label names an asset, so the number of series follows from the config alone.
    """

    checks: list[Check]
    rejected: Mapping[str, int]
    overview: Overview | None
    types: Iterable[str]

    def collect(self) -> Iterator[Metric]:
        yield from self._of_checks()
        rejected = CounterMetricFamily(
            "monitor_rejections", "Messages or items that were not read.", labels=["reason"]
        )
        for reason in Reason:
            rejected.add_metric([reason], self.rejected.get(reason, 0))
        yield rejected
        if self.overview:
            yield from self._of_plant(self.overview)

    def _of_checks(self) -> Iterator[Metric]:
        ok = GaugeMetricFamily("monitor_part_ok", "1 while the part is well.", labels=["part"])
        families: dict[str, CounterMetricFamily | GaugeMetricFamily] = {}
        for check in self.checks:
            ok.add_metric([check.name], check.ok)
            for name, figure in check.figures.items():
                if name in BY_REASON:
                    continue
                kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
                family = kind(f"monitor_part_{name}", f"{name} in /healthz.", labels=["part"])
                families.setdefault(name, family).add_metric([check.name], figure)
        yield ok
        yield from families.values()

    def _of_plant(self, overview: Overview) -> Iterator[Metric]:
        assets = GaugeMetricFamily("monitor_assets", "Assets.", labels=["equipment", "state"])
        for equipment in self.types:
            for state in STATES:
                assets.add_metric([equipment, state], overview.asset_counts[equipment, state])
        alarms = GaugeMetricFamily("monitor_alarms", "Alarms.", labels=["state", "severity"])
        for standing in (state for state in AlarmState if state is not AlarmState.NORMAL):
            for severity in Severity:
                alarms.add_metric([standing, severity], overview.alarm_counts[standing, severity])
        yield from (assets, alarms)
