"""Writes dashboards/*.json. From the project's root: python -m deploy.grafana.build"""

import json
from collections.abc import Mapping
from pathlib import Path

from deploy.grafana.panels import (
    Json,
    chart,
    coloured,
    column,
    count,
    dashboard,
    table,
    variable,
    with_right_axis,
)
from deploy.grafana.queries import chosen, latest, newest, over_time
from monitor.engine.evaluate.fields import State

FOLDER = Path(__file__).with_name("dashboards")

# InfluxDB 3 Core reads 432 files for a query: 72 hours, or less where late rows have added files.
_LONGEST_SPAN = "2d"
_ASSET_LINK = (
    "/d/margin-asset?var-equipment=${__data.fields.equipment:percentencode}"
    "&var-asset=${__data.fields.asset:percentencode}"
)
_ASSET = {
    "asset": column("Asset", links=[{"title": "Open the asset", "url": _ASSET_LINK}]),
    "equipment": column("Equipment"),
}
_STATE = {"state_code": coloured("State", {str(s.value): s.name.lower() for s in State})}
_OUTLOOK = {
    "ttf_lower": column("Lasts at least", "h"),
    "ttf": column("Likely in", "h"),
    "failure_chance": column("Fails within the horizon", "percentunit"),
    "reliability": column("Sound now", "percentunit"),
    "margin": column("Margin", decimals=2),
}
_RISK = {
    "overall_reliability": column("Lasts the horizon", "percentunit"),
    "criticality": column("Criticality"),
}
_WEARING = f'"state_code" >= {State.DECAYING}'
_BY_AGE = ("ttf_lower", "failure_chance", "overall_reliability")
_REASON = {"reason": column("Reason", width=420)}
_WHEN = {"Time": column("As of", "dateTimeFromNow")}
_CHANGE = {
    "Time": column("Time"),
    "contour": column("Contour"),
    "kind": column("Kind"),
    "severity": coloured("Severity"),
    "change": column("Change"),
    "message": column("Message", width=600),
}
_FAILURES = {
    "findings": column("Findings"),
    "failures": column("Failures"),
    "operating_hours": column("Operating hours", decimals=0),
    "mtbf_hours": column("MTBF, hours", decimals=0),
}
_CONCLUSION = {"conclusion": column("Conclusion", width=600)} | _WHEN


def _without_age(columns: Mapping[str, Json]) -> dict[str, Json]:
    """Without decay, a short bound and a high chance only say that the history is short."""
    return {name: each for name, each in columns.items() if name not in _BY_AGE}


def readings(where: str) -> str:
    levels = ("nominal", "tolerance_low", "tolerance_high", "limit_low", "limit_high")
    selected = ['min("value") AS "lowest"', 'max("value") AS "highest"']
    selected += (f'last("{name}") AS "{name.replace("_", ", ")}"' for name in levels)
    return over_time(", ".join(selected), "reading", where)


def changes(columns: Mapping[str, Json], where: str) -> Json:
    return table("Alarm changes", newest("alarm", columns, where), columns, "-Time")


def active_alarms(where: str) -> Json:
    """Whatever span the dashboard shows: an active alarm is written again every hour."""
    columns = _ASSET | {name: _CHANGE[name] for name in ("contour", "kind", "severity", "message")}
    columns |= {"state": column("State"), "raised_ms": column("Raised", "dateTimeFromNow")} | _WHEN
    last_day = "time > now() - 1d"
    query = latest("alarm_state", columns, where, '"active" = 1', needs=["active"], during=last_day)
    return table("Active alarms", query, columns, "-raised_ms")


def fleet() -> Json:
    where, columns = chosen("equipment"), _ASSET | _STATE | _OUTLOOK | _RISK | _REASON | _WHEN

    def assets(only: str) -> str:
        states = latest("asset", _ASSET | _STATE, where)
        return f'SELECT count("state_code") FROM ({states}) WHERE "state_code" {only}'

    calm = _without_age(columns)
    urgent = latest("asset", columns, where, _WEARING)
    panels = [
        count("At a limit", assets(f"= {State.AT_LIMIT}"), "red"),
        count("Decaying", assets(f"= {State.DECAYING}"), "orange"),
        count("Stale", assets(f"= {State.STALE}"), "yellow"),
        count("Assets", assets(">= 0")),
        table("Needs attention", urgent, columns, "ttf_lower"),
        active_alarms(where),
        table("All assets", latest("asset", calm, where), calm, "-state_code", height=14),
        changes({"Time": column("Time")} | _ASSET | _CHANGE, where),
    ]
    return dashboard("fleet", "Fleet", "6h", [variable("equipment", "asset", several=True)], panels)


def asset() -> Json:
    where = chosen("equipment", "asset")
    one = f"{where} AND {chosen('contour')}"
    summary = _ASSET | _STATE | _without_age(_OUTLOOK | _RISK) | _REASON | _WHEN
    outlook = _ASSET | {name: (_OUTLOOK | _RISK)[name] for name in ("ttf", *_BY_AGE)} | _WHEN
    contours = {"contour": column("Contour"), **_STATE, "value": column("Value")}
    contours |= _without_age(_OUTLOOK)
    contours |= {"shape": column("Shape")} | _REASON | _WHEN
    bounds = 'min("ttf_lower") AS "lower bound", median("ttf") AS "median"'
    bounds += ', max("ttf_upper") AS "upper bound"'
    sound = over_time('min("reliability") AS "is sound now"', "asset", where)
    left = 'min("ttf_lower") AS "lasts at least", median("ttf") AS "likely in"'
    wearing = latest("asset", outlook, where, _WEARING, needs=["state_code"])
    margins = over_time('min("margin")', "contour", where, "contour")
    normal = 'mean("actual") AS "actual", mean("expected") AS "expected"'
    departures = over_time('max("anomaly_score")', "contour", where, "contour")
    panels = [
        table("Asset", latest("asset", summary, where), summary, "asset", 4),
        table("Outlook, while it decays", wearing, outlook, "asset", 4),
        table("Contours", latest("contour", contours, where), contours, "-state_code", 7),
        with_right_axis(
            chart("Readings, levels and time left", readings(one), "$col", width=24),
            over_time(left, "contour", f"{one} AND {_WEARING}"),
            "h",
        ),
        chart("Time to failure", over_time(bounds, "asset", where), "$col", "h", 8),
        chart("Chance that it is sound now", sound, "$col", "percentunit", 8),
        chart("Working margin", margins, "$tag_contour", width=8),
        chart("Level of the contour", over_time('mean("value")', "contour", one), "level"),
        chart("Time to failure of the contour", over_time(bounds, "contour", one), "$col", "h"),
        chart("The contour against its normal", over_time(normal, "contour", one), "$col"),
        chart("Departure from normal: 1 is an anomaly", departures, "$tag_contour"),
        changes(_CHANGE, where),
    ]
    variables = [
        variable("equipment", "asset", several=False),
        variable("asset", "asset", chosen("equipment"), several=False),
        variable("contour", "contour", where, several=False),
    ]
    return dashboard("asset", "Asset", _LONGEST_SPAN, variables, panels)


def health() -> Json:
    where = chosen("instance")
    parts = {"instance": column("Instance"), "part": column("Part")}
    parts |= {"ok": coloured("State", {"0": "failing", "1": "ok"})}
    parts |= {"detail": column("Detail", width=700)} | _WHEN

    def gauge(title: str, field: str, part: str, unit: str = "short") -> Json:
        query = over_time(f'max("{field}")', "health", f"{where} AND part = '{part}'", "instance")
        return chart(title, query, "$tag_instance", unit, 8)

    def rate(title: str, field: str, part: str) -> Json:
        selected = f'non_negative_derivative(last("{field}"), 1m)'
        query = over_time(selected, "health", f"{where} AND part = '{part}'", "instance")
        return chart(f"{title} a minute", query, "$tag_instance", "short", 8)

    panels = [
        table("Parts", latest("health", parts, where), parts, "ok", 11),
        rate("Readings", "readings_total", "ingest"),
        rate("Rejections", "rejected_total", "ingest"),
        gauge("Readings waiting for the engine", "queued_readings", "ingest"),
        gauge("Time since the last reading", "last_reading_age_seconds", "ingest", "s"),
        gauge("Time taken by an evaluation", "seconds", "evaluation", "s"),
        gauge("Store", "bytes", "store", "decbytes"),
        rate("Rows written", "written_total", "influxdb"),
        rate("Rows refused", "refused_total", "influxdb"),
        gauge("Outbox", "waiting_bytes", "outbox", "decbytes"),
    ]
    variables = [variable("instance", "health", several=True)]
    return dashboard("health", "Monitor health", "6h", variables, panels)


def history() -> Json:
    where = chosen("equipment")
    fleets = {"equipment": column("Equipment")} | _FAILURES
    fleets |= {
        "mtbf_lower_hours": column("MTBF at least", decimals=0),
        "mtbf_upper_hours": column("MTBF at most", decimals=0),
        "weibull_shape": column("Weibull shape", decimals=2),
        "b10_hours": column("B10 life, hours", decimals=0),
    } | _CONCLUSION
    assets = _ASSET | _FAILURES
    assets |= {
        "rate_ratio": column("Rate against the others", decimals=2),
        "age_hours": column("Age, hours", decimals=0),
        "history_reliability": column("Lasts the horizon, by history", "percentunit"),
    } | _CONCLUSION

    def trend(title: str, field: str, unit: str = "none") -> Json:
        query = over_time(f'last("{field}")', "fleet_history", where, "equipment")
        return chart(title, query, "$tag_equipment", unit)

    panels = [
        table("Fleets", latest("fleet_history", fleets, where), fleets, "-findings", 6),
        trend("Failures in 1,000 operating hours", "rate_per_1000h"),
        trend("Probability that the norm is met", "norm_probability", "percentunit"),
        table("Assets", latest("asset_history", assets, where), assets, "-findings", 14),
    ]
    variables = [variable("equipment", "fleet_history", several=True)]
    return dashboard("history", "Failure history", _LONGEST_SPAN, variables, panels)


def scorecard() -> Json:
    def share(field: str, title: str) -> dict[str, Json]:
        return {
            field: column(title, "percentunit"),
            f"{field}_lower": column(f"{title}, at least", "percentunit"),
            f"{field}_upper": column(f"{title}, at most", "percentunit"),
        }

    def totals(title: str, figures: Mapping[str, Json]) -> Json:
        columns = {"equipment": column("Equipment"), "failures": column("Failures"), **figures}
        columns |= _WHEN
        query = latest("scorecard", columns, chosen("equipment"))
        return table(title, query, columns, "-failures", 6)

    lives = {"repairs": column("Repairs"), "running": column("Running")}
    bounds = {"confidence": column("Stated", "percentunit"), **share("held_all", "Held")}
    bounds |= {"held_all_worst": column("If repairs were failures", "percentunit")}
    failed = share("held", "Held") | {"tight": column("Bound, of the life left", "percentunit")}
    warnings = share("warned", "Warned of") | {"warning_hours": column("Median warning", "h")}
    warnings |= {"false_alarms": column("False warnings"), **share("useful", "Marked useful")}
    panels = [
        totals("Verdict", lives | _CONCLUSION),
        totals("All bounds, with 95% intervals", bounds),
        totals("Bounds in the lives that failed: the harder test", failed),
        totals("Alarms", warnings),
    ]
    variables = [variable("equipment", "scorecard", several=True)]
    return dashboard("scorecard", "Scorecard", "6h", variables, panels)


def files() -> dict[Path, str]:
    return {
        FOLDER / f"{build.__name__}.json": json.dumps(build(), indent=2) + "\n"
        for build in (fleet, asset, health, history, scorecard)
    }


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text)
