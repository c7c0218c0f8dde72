"""Options that several commands share."""

import os
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.output import Format
from monitor.errors import InputError
from monitor.words import parse_duration

DEFAULT_CONFIG = Path("config.toml")
_PLOT_FORMATS = (".png", ".svg", ".pdf")


def seconds_in(duration: str) -> float:
    """The seconds in a `--duration`, where a bare number is seconds."""
    return float(duration) if duration.replace(".", "", 1).isdecimal() else parse_duration(duration)


def check_writable(path: Path, what: str) -> None:
    """Refuse an output path that cannot be written, before any work is done."""
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path}: the {what} must be a file in a folder that exists")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: the {what} cannot be written there: permission denied")


def _plot(path: Path | None) -> Path | None:
    if path:
        if path.suffix.lower() not in _PLOT_FORMATS:
            raise InputError(f"{path}: a plot's name must end in one of {', '.join(_PLOT_FORMATS)}")
        check_writable(path, "plot")
    return path


def _report(path: Path | None) -> Path | None:
    if path:
        check_writable(path, "report")
    return path


ConfigFile = Annotated[Path, typer.Option("--config", "-c", help="The config file.")]
OutputFormat = Annotated[Format, typer.Option("--format", help="How to print the results.")]
PlotFile = Annotated[
    Path | None,
    typer.Option("--plot", callback=_plot, help="Also draw a plot: a .png, .svg or .pdf file."),
]
ReportFile = Annotated[
    Path | None,
    typer.Option("--report", callback=_report, help="Also write a self-contained HTML report."),
]
ReadingsFile = Annotated[Path, typer.Argument(help="Readings: CSV, TSV, JSON Lines or xlsx.")]
EventsFile = Annotated[Path | None, typer.Option("--events", help="Failures and maintenance.")]
ModelFile = Annotated[Path | None, typer.Option("--model", help="A model from `monitor learn`.")]
EquipmentType = Annotated[
    str | None, typer.Option("--equipment", help="The type of the file's assets.")
]
