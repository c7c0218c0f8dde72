"""`monitor analyze series`: one contour's readings, smoothed and forecast."""

import math
from pathlib import Path
from typing import Annotated

import typer

from monitor.analysis.inputs.one_series import OneSeries, read_one_series
from monitor.cli.file_options import readings_flags
from monitor.cli.options import OutputFormat, PlotFile
from monitor.cli.output import Format, Row, note, print_rows
from monitor.errors import InputError
from monitor.files.options import FileOptions
from monitor.maths.arrays import Floats
from monitor.maths.autoregression import EvenSeries, ShortForecast, even_out, forecast
from monitor.maths.smoothing import smooth
from monitor.words import DAY, HOUR, MINUTE, counted, parse_duration, printable, rounded, timestamp

SMOOTHED = ("value", "median", "gaussian", "local_linear", "exponential")
FORECAST = ("forecast", "forecast_lower", "forecast_upper")
TABLE_ROWS = 12  # of each part

app = typer.Typer()


@app.command()
@readings_flags
def series(
    file: Annotated[Path, typer.Argument(help="A file of readings.")],
    asset: Annotated[str | None, typer.Option(help="Needed if the file has several.")] = None,
    contour: Annotated[str | None, typer.Option(help="Needed if the asset has several.")] = None,
    window: Annotated[
        str | None,
        typer.Option(metavar="DURATION", help="How far to smooth. Default: cross-validated."),
    ] = None,
    horizon: Annotated[
        str | None,
        typer.Option(metavar="DURATION", help="How far to forecast. Default: a tenth of the past."),
    ] = None,
    confidence: Annotated[float, typer.Option(help="One-sided, for each bound.")] = 0.95,
    plot: PlotFile = None,
    form: OutputFormat = Format.TABLE,
    *,
    options: FileOptions,
) -> None:
    """Smooth one contour's readings, and forecast them a short way ahead.

    Example: `monitor analyze series readings.csv --asset pump-7 --contour bearing_temp
    --plot series.png`
    """
    width, reach = (None if text is None else parse_duration(text) for text in (window, horizon))
    readings = read_one_series(file, options, asset, contour)
    title = printable(readings.name)
    smoothed = smooth(readings.times, readings.values, width)
    points = len(smoothed.times)
    runs = f" in {points:,} runs" if smoothed.condensed else ""
    note(
        f"{title}: {counted(len(readings.times), 'reading')}{runs}, smoothed with a window of "
        f"{_duration(smoothed.window)} and a span of {smoothed.span:.1%}."
    )
    curves = smoothed.median, smoothed.gaussian, smoothed.local_linear, smoothed.exponential
    rows = _rows(smoothed.times, SMOOTHED, (smoothed.values, *curves), form)

    if projection := _projection(readings, reach, confidence):
        _, ahead = projection
        rows += _rows(ahead.times, FORECAST, (ahead.expected, ahead.lower, ahead.upper), form)
    if plot:
        from monitor.analysis.output.series_figure import series_figure
        from monitor.reports.figure import save

        save(series_figure(title, smoothed, projection), plot)
    print_rows(rows, ("time", *SMOOTHED, *FORECAST), form)
    if form is Format.TABLE and points > TABLE_ROWS:
        note("These rows are a sample: --format csv gives them all.")


def _projection(
    readings: OneSeries, horizon: float | None, confidence: float
) -> tuple[EvenSeries, ShortForecast] | None:
    try:
        history = even_out(readings.times, readings.values)
    except InputError as error:
        if horizon is not None:
            raise
        note(f"Only smoothed: {error}.")
        return None
    known, step = len(history.values), history.step
    if horizon is not None and not 0 < horizon <= known * step:
        raise InputError(
            f"--horizon must be above 0 and at most {_duration(known * step)}, the length of the "
            f"history that the forecast rests on, not {_duration(horizon)}"
        )
    ahead = forecast(history, math.ceil(horizon / step if horizon else known / 10), confidence)
    note(
        f"Forecast from the last {known:,} steps of {_duration(step)}, by an autoregression of "
        f"order {ahead.order} on their {'differences' if ahead.differenced else 'levels'}."
    )
    return history, ahead


def _rows(
    times: Floats, names: tuple[str, ...], columns: tuple[Floats, ...], form: Format
) -> list[Row]:
    count = min(len(times), TABLE_ROWS) if form is Format.TABLE else len(times)
    places = (round(row * (len(times) - 1) / max(count - 1, 1)) for row in range(count))
    return [
        {"time": timestamp(times[place])}
        | {name: column[place] for name, column in zip(names, columns, strict=True)}
        for place in places
    ]


def _duration(seconds: float) -> str:
    for unit, length in (("days", DAY), ("hours", HOUR), ("minutes", MINUTE)):
        if seconds >= 2 * length:
            return f"{rounded(seconds / length, 4)} {unit}"
    return f"{rounded(seconds, 4)} s"
