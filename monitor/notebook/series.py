"""`monitor.forecast`: one series against its limit."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from monitor.config.load import config_of
from monitor.config.mistakes import ConfigError
from monitor.errors import InputError
from monitor.notebook.frames import replay_of
from monitor.offline.replay_plot import panels_of
from monitor.reports.contours import Panel, draw_contour

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_KIND, _CONTOUR = "series", "reading"


@dataclass(frozen=True, kw_only=True)
class SeriesForecast:
    """A series as it stands at its last reading. Durations are hours from then, or None if unknown.

    The attributes are the result fields of the same names; see `docs/series.md`.
    """

    time: pd.Timestamp
    state: str
    reason: str
    ttf_lower: float | None
    ttf: float | None
    ttf_upper: float | None
    value: float | None
    margin: float | None
    reliability: float | None
    readings: int
    state_code: int = field(repr=False)
    linear_ttf: float | None = field(repr=False)
    linear_lower: float | None = field(repr=False)
    linear_upper: float | None = field(repr=False)
    box_lower: float | None = field(repr=False)
    bootstrap_lower: float | None = field(repr=False)
    bootstrap_upper: float | None = field(repr=False)
    cone_min: float | None = field(repr=False)
    cone_max: float | None = field(repr=False)
    _panel: Panel = field(repr=False, compare=False)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the readings, the levels and the forecast, on `ax` or in a new figure."""
        from matplotlib import pyplot as plt

        axes = ax or plt.subplots(figsize=(8, 4), layout="constrained")[1]
        draw_contour(axes, self._panel)
        handles, labels = axes.get_legend_handles_labels()
        once = dict(zip(labels, handles, strict=True))
        axes.legend([*once.values()], [*once], fontsize="small")
        return axes


def forecast(
    series: "pd.Series[float]",
    limit: float | Sequence[float],
    nominal: float | None = None,
    *,
    tolerance: float | Sequence[float] | None = None,
    accuracy: float | None = None,
    confidence: float = 0.95,
) -> SeriesForecast:
    """How long until `series`, which has a time index, reaches `limit`.

    The other arguments are the config keys of the same names. Two limits are `[low, high]`.

    >>> hours = pd.date_range("2026-01-01", periods=600, freq="h", tz="UTC")
    >>> result = forecast(pd.Series(60 + np.arange(600) / 30, hours), limit=90, nominal=60)
    >>> result.state, round(result.ttf, -1)
    ('decaying', 300.0)
    """
    if not (isinstance(series, pd.Series) and isinstance(series.index, pd.DatetimeIndex)):
        raise TypeError("series must be a pandas Series with a DatetimeIndex")
    if not series.count():
        raise InputError("series has no readings")
    given = {"limit": limit, "nominal": nominal, "tolerance": tolerance, "accuracy": accuracy}
    keys = {key: np.asarray(value).tolist() for key, value in given.items() if value is not None}
    tables = {
        "prognosis": {"confidence": confidence},
        "equipment": {_KIND: {"contours": {_CONTOUR: keys}}},
    }
    try:
        config = config_of(tables)
    except ConfigError as error:
        within = f"equipment.{_KIND}.contours.{_CONTOUR}", "prognosis"
        lines = (line.removeprefix(within[0]).removeprefix(within[1]) for line in error.lines)
        raise InputError("\n".join(line.lstrip(".: ") for line in lines)) from None

    with replay_of(series.to_frame(_CONTOUR), config) as run:
        if not list(run.last()):
            raise InputError("series has no readings that can be used")
        (panel,) = panels_of(run, [(run.engine.registry.blocks[0], 0, 0)])
    row = {**panel.row, "time": pd.Timestamp(round(panel.row["time"] * 1e6), unit="us", tz="UTC")}
    named = {each.name: row[each.name] for each in fields(SeriesForecast) if each.name in row}
    titled = {**panel.row, "asset": "", "contour": str(series.name or _KIND)}
    return SeriesForecast(**named, _panel=replace(panel, row=titled))
