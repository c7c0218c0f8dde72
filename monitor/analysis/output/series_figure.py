"""A series with its smoothers, and its forecast close up."""

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from monitor.maths.arrays import Floats
from monitor.maths.autoregression import EvenSeries, ShortForecast
from monitor.maths.smoothing import Smoothed
from monitor.reports.figure import CRITICAL, DATA, MODEL, WARNING, panels

KERNEL = "#2e8b57"
LOOK_BACK = 3  # horizons of history shown before the forecast


def series_figure(
    title: str, smoothed: Smoothed, projection: tuple[EvenSeries, ShortForecast] | None
) -> Figure:
    figure, axes = panels(rows=2 if projection else 1)
    figure.suptitle(title, wrap=True)
    with matplotlib.rc_context({"date.converter": "concise", "timezone": "UTC"}):
        _draw_smoothers(axes[0], smoothed)
        if projection:
            _draw_forecast(axes[1], *projection)
    for panel in axes:
        panel.legend(
            frameon=False, ncols=5, loc="lower left", bbox_to_anchor=(0, 1), fontsize="small"
        )
    axes[-1].set_xlabel("time (UTC)")
    return figure


def _draw_smoothers(panel: Axes, smoothed: Smoothed) -> None:
    dates = _dates(smoothed.times)
    size = 9 if len(dates) < 100 else 4
    label = "means of readings" if smoothed.condensed else "readings"
    panel.plot(dates, smoothed.values, ".", color=DATA, alpha=0.5, markersize=size, label=label)
    # A line across a gap would show values that nobody measured.
    intervals = np.diff(smoothed.times)
    gaps = 1 + np.flatnonzero(intervals > max(smoothed.window, 5 * float(np.median(intervals))))
    for label, values, colour in (
        ("exponential", smoothed.exponential, CRITICAL),
        ("running median", smoothed.median, WARNING),
        ("Gaussian kernel", smoothed.gaussian, KERNEL),
        ("local linear", smoothed.local_linear, MODEL),
    ):
        broken = np.insert(dates, gaps, dates[gaps]), np.insert(values, gaps, np.nan)
        panel.plot(*broken, color=colour, linewidth=1.2, label=label)


def _draw_forecast(panel: Axes, series: EvenSeries, forecast: ShortForecast) -> None:
    recent = series.values[-max(LOOK_BACK * len(forecast.times), 30) :]
    past = series.end - series.step * np.arange(len(recent))[::-1]
    panel.plot(_dates(past), recent, ".-", color=DATA, linewidth=0.6, markersize=3, label="history")
    dates = _dates(np.append(series.end, forecast.times))
    expected, lower, upper = (
        np.append(recent[-1], curve)
        for curve in (forecast.expected, forecast.lower, forecast.upper)
    )
    panel.plot(dates, expected, color=MODEL, label="forecast")
    panel.fill_between(dates, lower, upper, color=MODEL, alpha=0.2, linewidth=0, label="bounds")


def _dates(times: Floats) -> NDArray[np.datetime64]:
    return (times * 1e6).astype("datetime64[us]")
