"""The result rows of an evaluation: the columns that `fields` names, for contours and assets."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from monitor.engine.evaluate import reasons
from monitor.engine.evaluate.assessment import ContourAssessment
from monitor.engine.evaluate.fields import FIELDS, Field
from monitor.engine.evaluate.results import Results
from monitor.engine.evaluate.status import Status
from monitor.engine.evaluate.time_left import TimeLeft
from monitor.engine.setup import Setup
from monitor.maths.arrays import Floats, Ints
from monitor.maths.norms.risk import criticality


def result_rows(status: Status, history: Mapping[str, float]) -> tuple[Results, Results]:
    """A row for each contour that was heard or should be, and one for each asset.

    `history` is each asset's reliability over the horizon against what no contour watches.
    """
    contours, equipment = ContourRows(status), status.setup.equipment
    assets = AssetRows(
        status, contours.causes, np.array([history.get(n, np.nan) for n in status.names])
    )
    rows, width = np.flatnonzero(status.shown), status.setup.width
    tags = {
        "equipment": [equipment.name] * len(rows),
        "asset": [status.names[row // width] for row in rows.tolist()],
        "contour": [equipment.names[row % width] for row in rows.tolist()],
    }
    columns = ((field, field.contour(contours)) for field in FIELDS if field.contour)
    of_contours = _results("contour", status.now, tags, columns, rows)
    tags = {"equipment": [equipment.name] * len(status.names), "asset": status.names}
    columns = ((field, field.asset(assets)) for field in FIELDS if field.asset)
    rows = np.arange(len(status.names))
    return of_contours, _results("asset", status.asset_now, tags, columns, rows)


def _results(
    measurement: str,
    time: Floats,
    tags: Mapping[str, Sequence[str]],
    columns: Iterable[tuple[Field, Any]],
    rows: Ints,
) -> Results:
    figures, texts = {}, {}
    for field, column in columns:
        if field.kind is str:
            texts[field.name] = [column[row] for row in rows.tolist()]
        elif column is not None:
            figures[field.name] = column[rows].astype(np.float64, copy=False)
    return Results(measurement, time[rows], tags, figures, texts)


class _Rows:
    state: Ints
    left: TimeLeft
    band: Sequence[Floats]  # of the reliability
    risk: tuple[Floats, Floats]  # severity, criticality
    reasons: list[str]

    def __init__(self, status: Status) -> None:
        self.status: Status = status
        self.setup: Setup = status.setup
        self.contours: ContourAssessment = status.assessment.contours

    def on_axis(self, axis: str, column: Floats) -> Floats | None:
        """`column`, if wear runs on this axis."""
        equipment = self.setup.equipment
        own = "counter" if equipment.counter else "operating" if equipment.running else ""
        return column if axis == own else None


class ContourRows(_Rows):
    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.state, self.left = status.state, status.prognosis.left
        self.band, self.risk = status.reliability_band, (status.levels.severity, status.criticality)
        self.shapes: list[str] = reasons.shapes(status)
        self.causes = reasons.contour_reasons(status, self.shapes)
        self.reasons = reasons.own_reasons(status, self.causes)


class AssetRows(_Rows):
    def __init__(self, status: Status, causes: list[str], history: Floats) -> None:
        super().__init__(status)
        self.state, self.left = status.asset_state, status.prognosis.asset_left
        self.band, self.risk = self._band(), self._risk()
        self.reasons, self._history = reasons.asset_reasons(status, causes), history

    def _band(self) -> list[Floats]:
        status = self.status
        has_band = self.setup.in_any(~np.isnan(status.reliability_band[0]))
        ends = (np.where(np.isnan(end), status.reliability, end) for end in status.reliability_band)
        return [np.where(has_band, status.in_series(end), np.nan) for end in ends]

    def _risk(self) -> tuple[Floats, Floats]:
        """The severity and criticality of the greatest risk: the asset's own, or a contour's."""
        by_asset, levels = self.setup.by_asset, self.status.levels
        own = by_asset(levels.asset_severity)[:, 0]
        severities = np.column_stack([own, by_asset(levels.severity)])
        risks = np.column_stack(
            [criticality(own, self.left.wear_chance), by_asset(self.status.criticality)]
        )
        worst = np.arange(len(own)), np.nan_to_num(risks).argmax(axis=1)
        return severities[worst], risks[worst]

    @property
    def overall_reliability(self) -> Floats:
        """The failure history and the onset of trouble tell of the same failures: one counts."""
        left, learned = self.left, self.setup.learned
        watched = self.setup.in_any(self.status.levels.forecast)
        by_history = np.where(watched, 1 - left.wear_chance, 1.0) * self._history
        # A model has learned from the failures of every mode already.
        modelled = self.status.assessment.assets.fleet.used
        overall = np.where(modelled, 1 - left.chance, np.fmin(1 - left.chance, by_history))
        known = modelled | bool(learned and learned.onset) | ~np.isnan(by_history)
        return np.where(known, overall, np.nan)
