"""Gathers what an asset's page shows: its figures, charts, and the marks on them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from monitor.engine.alarms.model import Change
from monitor.engine.evaluate.detail import ContourDetail, Detail
from monitor.engine.evaluate.fields import State
from monitor.engine.plant import Contour
from monitor.engine.state.config_change import changed, restarted
from monitor.engine.state.events import Life
from monitor.engine.state.stored_form import StatePart
from monitor.maths.trace import Trace
from monitor.store.alarms import journal
from monitor.store.closed_lives import lives_of
from monitor.store.events import events_of
from monitor.web.backend import Backend, Row
from monitor.web.pages import charts, phrases
from monitor.web.pages.time_range import TimeRange

# These bound the cost of a refresh. The page says when it meets one.
_MOST_LIVES = 50
_MOST_CHANGES = 1000


@dataclass(frozen=True)
class Mark:
    time: float
    kind: str  # "event", or an alarm's severity
    text: str
    contour: str  # empty if it belongs on every chart


@dataclass(frozen=True)
class ContourView:
    contour: Contour
    row: Row | None  # None until its first reading
    chart: charts.Chart | None
    normal: charts.Chart | None


@dataclass(frozen=True)
class AssetView:
    row: Row
    horizon: float
    norm: float
    shown: TimeRange
    marks: list[Mark]
    omissions: list[str]  # what the charts leave out
    panels: list[ContourView]
    reliability: charts.Chart
    history: Row | None
    by_failures: float | None  # the chance of lasting the horizon, if its fleet has had failures


def asset_view(backend: Backend, detail: Detail, wanted: TimeRange) -> AssetView:
    row = next(detail.asset.rows())
    equipment, name = row["equipment"], row["asset"]
    rows = {each["contour"]: each for each in detail.contour_rows.rows()}
    lives = lives_of(backend.store, equipment, name, wanted.start, wanted.end, _MOST_LIVES)
    closed = {each.name: _traces(lives, detail, each.name) for each in detail.equipment.contours}
    shown = _fitted(wanted, detail, rows, closed, row["time"])
    panels = [
        _panel(each, rows.get(each.contour.name), closed[each.contour.name], shown)
        for each in detail.contours
    ]
    panels.sort(key=_urgency)
    marks, all_marked = _marks(backend, equipment, name, shown)
    omitted = {
        f"Only the latest {_MOST_LIVES} lives of this range are drawn.": len(lives) == _MOST_LIVES,
        "Only the latest alarms of this range are marked.": not all_marked,
        "A life is not drawn if it was recorded under another scale, unit or baseline.": any(
            len(traces) < sum(contour in life.contours for life in lives)
            for contour, traces in closed.items()
        ),
    }
    past = [each for one in backend.series.read("asset", equipment, name) for each in one.rows()]
    norm = detail.equipment.required_reliability
    return AssetView(
        row,
        detail.equipment.horizon,
        norm,
        shown,
        marks,
        [text for text, applies in omitted.items() if applies],
        panels,
        charts.reliability_chart([*past, row], norm, shown),
        *_failure_record(backend, equipment, name),
    )


def _traces(lives: Sequence[Life], detail: Detail, contour: str) -> list[Trace]:
    """Those of a contour's closed lives whose values mean what its present ones do."""
    return [
        life.trace[place : place + 1]
        for life in lives
        for place, (name, basis) in enumerate(life.contours.items())
        if name == contour
        and StatePart.TREND not in restarted(changed(basis, detail.setup, detail.equipment, name))
    ]


def _fitted(
    wanted: TimeRange,
    detail: Detail,
    rows: Mapping[str, Row],
    closed: dict[str, list[Trace]],
    now: float,
) -> TimeRange:
    first, last = now, now
    for each in detail.contours:
        name, past = each.contour.name, each.past
        lived = (trace.time[trace.count > 0] for trace in (*closed[name], past.trace))
        for time in (past.readings.time, past.means.time, *lived):
            first = min(first, time.min(initial=math.inf))
        if name in rows and (fan := charts.forecast_of(each, rows[name])):
            last = max(last, fan.time[-1])
    return wanted.fitted(float(first), now, float(last))


def _panel(
    detail: ContourDetail, row: Row | None, closed: Sequence[Trace], shown: TimeRange
) -> ContourView:
    contour, past = detail.contour, detail.past
    recorded = closed or len(past.readings) or len(past.means) or past.trace.count.any()
    return ContourView(
        contour,
        row,
        charts.contour_chart(detail, row, closed, shown) if row and recorded else None,
        charts.normal_chart(detail.normal, contour.unit, shown) if detail.normal else None,
    )


def _urgency(panel: ContourView) -> tuple[int, float, bool, bool]:
    """Trouble first, then contours with a limit, and inputs last."""
    row, limited = panel.row or {}, bool(panel.contour.sides)
    score, state = row.get("anomaly_score") or 0.0, row.get("state_code", -1)
    trouble = state if limited and state > State.LEARNING else 0
    return -trouble, -score * (score >= 1), not limited, panel.normal is None


def _marks(
    backend: Backend, equipment: str, asset: str, shown: TimeRange
) -> tuple[list[Mark], bool]:
    """The events and the alarms raised within the range, the gravest last; and if that is all."""
    store = backend.store
    changes = journal(store, asset=asset, since=shown.start, until=shown.end, limit=_MOST_CHANGES)
    marks = [
        Mark(event.time, "event", phrases.event_name(event), event.contour)
        for event in events_of(store, asset)
        if shown.start <= event.time <= shown.end
    ]
    marks += (
        Mark(change.time, change.severity, f"{change.key.kind} alarm", change.key.contour)
        for change in sorted(changes, key=lambda change: change.severity.rank)
        if change.change in (Change.RAISED, Change.ESCALATED) and change.key.equipment == equipment
    )
    return marks, len(changes) < _MOST_CHANGES


def _failure_record(
    backend: Backend, equipment: str, asset: str
) -> tuple[Row | None, float | None]:
    if (review := backend.reviews().get(equipment)) is None:
        return None, None
    record = next((each for each in review.assets if each["asset"] == asset), None)
    return record, record.get("history_reliability") if record and review.fleet[
        "failures"
    ] else None
