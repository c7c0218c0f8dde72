"""Plots of contours with their readings, levels, fitted decay and bounds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from monitor.engine.evaluate.detail import ContourDetail
from monitor.maths.arrays import Floats
from monitor.reports.figure import CRITICAL, DATA, MODEL, WARNING, panels
from monitor.words import DAY, HOUR, duration, printable

_HEADROOM = 0.15


@dataclass(frozen=True)
class Panel:
    detail: ContourDetail
    row: Mapping[str, Any]
    time: Floats  # of the readings
    value: Floats


def draw_contours(contours: Sequence[Panel]) -> Figure:
    columns = 1 if len(contours) < 4 else 2 if len(contours) < 9 else 3
    figure, axes = panels(max(math.ceil(len(contours) / columns), 1), columns)
    for panel, contour in zip(axes, contours, strict=False):
        draw_contour(panel, contour)
    for unused in axes[len(contours) :]:
        unused.set_visible(False)
    labelled: dict[str, Artist] = {}
    for panel in axes:
        handles, labels = panel.get_legend_handles_labels()
        labelled |= dict(zip(labels, handles, strict=True))
    figure.legend(
        [*labelled.values()], [*labelled], loc="outside lower center", ncols=4, frameon=False
    )
    return figure


def draw_contour(axes: Axes, panel: Panel) -> None:
    """Draw one contour. Matplotlib counts dates in days since 1970."""
    detail, row, contour = panel.detail, panel.row, panel.detail.contour
    size = 5 if len(panel.time) < 100 else 1.5
    axes.plot(panel.time / DAY, panel.value, ".", color=DATA, markersize=size, label="readings")
    if row["corrected"] is not None:
        axes.plot(
            detail.history.time / DAY, detail.history.middle, color="black", label="corrected"
        )
    for side in contour.sides:
        axes.axhline(side.tolerance, color=WARNING, linestyle="--", linewidth=1, label="tolerance")
        axes.axhline(side.limit, color=CRITICAL, linewidth=1, label="limit")
    shown = np.array([*panel.value, contour.nominal, *(side.limit for side in contour.sides)])
    if len(shown := shown[np.isfinite(shown)]) and (room := _HEADROOM * np.ptp(shown)):
        axes.set_ylim(shown.min() - room, shown.max() + room)
    if fan := detail.fan:
        axes.plot(fan.time / DAY, fan.middle, color=MODEL, label="forecast")
        axes.fill_between(fan.time / DAY, fan.low, fan.high, color=MODEL, alpha=0.2, label="bounds")
    if line := detail.line:
        axes.plot(line.time / DAY, line.middle, ":", color=MODEL, label="straight line")

    title = f"{printable(row['asset'])} {printable(row['contour'])}: {row['state']}".lstrip()
    if row["state"] == "decaying" and row["ttf_lower"] is not None:
        left = row["ttf_lower"] * HOUR
        title += f", at least {duration(left)} left" if left >= HOUR else ", may fail any time"
    axes.set_title(title, loc="left", fontsize=10)
    axes.set_ylabel(contour.unit)
    axes.xaxis.set_major_locator(dates := AutoDateLocator())  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_formatter(ConciseDateFormatter(dates))  # type: ignore[no-untyped-call]
