"""Answers as a figure, and as an HTML report."""

import math
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from monitor.analysis.output.answer import Answer, Plot
from monitor.maths.failures.estimate import Band
from monitor.reports.figure import CRITICAL, DATA, MODEL, WARNING, panels
from monitor.reports.html import ReportSection, write_report
from monitor.words import printable

MOST_DRAWN = 16
_WIDEST = 4  # plots in a row
_COLOURS = (DATA, MODEL, WARNING, CRITICAL, "#2a8a5b", "#7d4fb0", "#17a2b8", "#c2579a")
_STYLES = {
    "line": {},
    "steps": {"drawstyle": "steps-post"},
    "points": {"linestyle": "", "marker": "o", "markersize": 4},
    "joined": {"marker": "o", "markersize": 4},
}


def answers_figure(answers: Sequence[Answer]) -> Figure:
    """The plots of the first `MOST_DRAWN` answers. Each answer starts a row."""
    shown = answers[:MOST_DRAWN]
    most = max(1, *(len(answer.plots) for answer in shown))
    depth = math.ceil(most / _WIDEST)
    width = math.ceil(most / depth)
    figure, axes = panels(len(shown) * depth, width)
    for place, answer in enumerate(shown):
        own = axes[place * depth * width : (place + 1) * depth * width]
        own[0].set_title(printable(answer.subject), loc="left")
        for panel, plot in zip(own, answer.plots, strict=False):
            _draw(panel, plot)
        for panel in own[len(answer.plots) :]:
            panel.set_axis_off()
        if not answer.plots:
            own[0].text(0, 0.5, printable(answer.conclusion), wrap=True)
    return figure


def write_answers(path: Path, title: str, answers: Sequence[Answer]) -> None:
    sections = []
    for place, answer in enumerate(answers):
        prefix = f"{answer.subject}: " if answer.subject else ""
        figure = answers_figure([answer]) if answer.plots and place < MOST_DRAWN else None
        sections.append(
            ReportSection(f"{prefix}Figures", " ".join(answer.notes), answer.figures, figure)
        )
        sections += [
            ReportSection(prefix + name.replace("_", " ").capitalize(), rows=rows)
            for name, rows in answer.tables.items()
        ]
    write_report(path, title, " ".join(answer.conclusion for answer in answers), sections)


def _draw(panel: Axes, plot: Plot) -> None:
    for curve, colour in zip(plot.curves, cycle(_COLOURS)):
        x, band = np.asarray(curve.x), curve.y
        y = band.value if isinstance(band, Band) else band
        panel.plot(x, y, color=colour, label=curve.label, **_STYLES[curve.style])  # type: ignore[arg-type]
        if isinstance(band, Band):
            step = "post" if curve.style == "steps" else None
            panel.fill_between(x, band.lower, band.upper, color=colour, alpha=0.15, lw=0, step=step)  # type: ignore[arg-type]
    panel.set(xlabel=plot.x_label, ylabel=plot.y_label)
    panel.set_title(plot.title, loc="right", fontsize="medium")
    if plot.logarithmic:
        panel.set(xscale="log", yscale="log")
        panel.tick_params(axis="x", labelrotation=45)
        for axis in (panel.xaxis, panel.yaxis):  # the usual labels are formulas, which are off
            axis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=20))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())
    panel.legend(fontsize="small", edgecolor="none")
