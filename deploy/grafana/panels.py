"""The parts that the dashboards are made of, in Grafana's JSON model."""

from collections.abc import Mapping, Sequence
from typing import Any

Json = dict[str, Any]

_SOURCE = {"type": "influxdb", "uid": "margin-monitor"}
_WIDTH = 24
# Colour is kept for what is abnormal, and a word always goes with it.
_COLOURS = {
    **dict.fromkeys(["at_limit", "critical", "failing"], "red"),
    **dict.fromkeys(["decaying", "warning"], "orange"),
    **dict.fromkeys(["stale", "advisory"], "yellow"),
}


def column(title: str, unit: str = "", width: int = 0, **settings: Any) -> Json:
    settings |= {"unit": unit, "decimals": 1} if unit else {}
    settings |= {"custom.width": width} if width else {}
    return {"displayName": title, **settings}


def coloured(title: str, words: Mapping[str, str] | None = None) -> Json:
    """A column whose abnormal values stand out. `words` spells out codes."""
    options = {
        value: {"text": word.replace("_", " "), "color": _COLOURS.get(word, "text")}
        for value, word in (words or {word: word for word in _COLOURS}).items()
    }
    style = {"custom.cellOptions": {"type": "color-text"}}
    return column(title, mappings=[{"type": "value", "options": options}]) | style


def table(title: str, query: str, columns: Mapping[str, Json], sort: str, height: int = 9) -> Json:
    """`sort` names a column, after a minus sign for the highest first."""
    order = {"displayName": columns[sort.lstrip("-")]["displayName"], "desc": sort[0] == "-"}
    overrides = [_override("byName", name, settings) for name, settings in columns.items()]
    defaults = {"custom": {"filterable": True, "inspect": True, "minWidth": 90}}
    places = {name: place for place, name in enumerate(columns)}
    return _panel("table", title, query, _WIDTH, height) | {
        "fieldConfig": {"defaults": defaults | _threshold("text"), "overrides": overrides},
        "options": {"sortBy": [order]},
        "transformations": [{"id": "organize", "options": {"indexByName": places}}],
    }


def chart(title: str, query: str, legend: str, unit: str = "none", width: int = 12) -> Json:
    panel = _panel("timeseries", title, query, width, 8)
    panel["targets"][0]["alias"] = legend
    defaults = {"unit": unit, "color": {"mode": "palette-classic"}}
    return panel | {"fieldConfig": {"defaults": defaults, "overrides": []}}


def with_right_axis(panel: Json, query: str, unit: str) -> Json:
    """A chart with a second query, whose series are dashed and have their own axis."""
    (first,) = panel["targets"]
    style = {"unit": unit, "min": 0, "custom.axisPlacement": "right"}
    style |= {"custom.lineStyle": {"fill": "dash", "dash": [10, 10]}}
    overrides = [_override("byFrameRefID", "B", style)]
    return panel | {
        "targets": [first, first | {"refId": "B", "query": " ".join(query.split())}],
        "fieldConfig": panel["fieldConfig"] | {"overrides": overrides},
    }


def count(title: str, query: str, colour: str = "text") -> Json:
    """One number, which takes `colour` when it is above nought."""
    defaults = {"decimals": 0, "noValue": "0", **_threshold(colour)}
    return _panel("stat", title, query, 6, 4) | {
        "fieldConfig": {"defaults": defaults, "overrides": []},
        "options": {"graphMode": "none", "reduceOptions": {"calcs": ["lastNotNull"]}},
    }


def variable(tag: str, measurement: str, where: str = "", *, several: bool) -> Json:
    query = f'SHOW TAG VALUES FROM "{measurement}" WITH KEY = "{tag}"'
    choice: Json = {"name": tag, "label": tag.capitalize(), "type": "query", "datasource": _SOURCE}
    choice |= {"query": f"{query} WHERE {where}" if where else query, "refresh": 1, "sort": 7}
    everything = {"allValue": ".*", "current": {"text": "All", "value": "$__all"}}
    return choice | {"multi": several, "includeAll": several} | (everything if several else {})


def dashboard(
    name: str, title: str, span: str, variables: Sequence[Json], panels: Sequence[Json]
) -> Json:
    """Lays out `panels` from left to right, and then downward."""
    placed, x, y = [], 0, 0
    for number, panel in enumerate(panels, 1):
        size = panel["gridPos"]
        placed.append(panel | {"id": number, "gridPos": size | {"x": x, "y": y}})
        x += size["w"]
        if x >= _WIDTH:
            x, y = 0, y + size["h"]
    return {
        "uid": f"margin-{name}",
        "title": title,
        "tags": ["margin-monitor"],
        "schemaVersion": 39,
        "refresh": "1m",
        "graphTooltip": 1,
        "time": {"from": f"now-{span}", "to": "now"},
        "links": [{"type": "dashboards", "title": "Dashboards", "tags": ["margin-monitor"]}],
        "templating": {"list": variables},
        "panels": placed,
    }


def _panel(kind: str, title: str, query: str, width: int, height: int) -> Json:
    shape = "table" if kind == "table" else "time_series"
    target = {"refId": "A", "rawQuery": True, "resultFormat": shape}
    return {
        "type": kind,
        "title": title,
        "gridPos": {"w": width, "h": height},
        "datasource": _SOURCE,
        "targets": [target | {"query": " ".join(query.split())}],
    }


def _override(matcher: str, name: str, settings: Json) -> Json:
    return {
        "matcher": {"id": matcher, "options": name},
        "properties": [{"id": key, "value": value} for key, value in settings.items()],
    }


def _threshold(colour: str) -> Json:
    steps = [{"color": "text", "value": None}, {"color": colour, "value": 1}]
    return {"thresholds": {"mode": "absolute", "steps": steps}}
