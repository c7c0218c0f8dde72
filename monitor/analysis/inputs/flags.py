"""The flags that the failure-history analyses share, and the source that they name."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from monitor.analysis.inputs.history import History, Item, pick
from monitor.analysis.inputs.life_table import LifeRows
from monitor.cli.file_options import table_flags
from monitor.errors import InputError
from monitor.files.options import FileOptions
from monitor.text import parse_time


class Times(StrEnum):
    DURATIONS = "durations"
    TOTALS = "totals"


Confidence = Annotated[float, typer.Option(min=0.5, max=0.999, help="Of each two-sided interval.")]
Hours = Annotated[
    list[float] | None,
    typer.Option("--at", min=0, metavar="HOURS", help="A time to give figures for. Repeatable."),
]
Period = Annotated[
    str | None,
    typer.Option(
        metavar="DURATION",
        help="The length of a period. Default: half a year, or less for a short log.",
    ),
]


@dataclass(frozen=True)
class HistorySource:
    file: Annotated[Path | None, typer.Argument(help="A table of failures, or an event log.")] = (
        None
    )
    config: Annotated[
        Path | None, typer.Option("--config", "-c", help="With no file, use this daemon's store.")
    ] = None
    equipment: Annotated[str | None, typer.Option(help="Only this equipment type.")] = None
    asset: Annotated[str | None, typer.Option(help="Only this asset.")] = None
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help="When a log's assets were new.")
    ] = None
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="When a log ends. Default: its last event.")
    ] = None
    times: Annotated[
        Times | None,
        typer.Option(
            help="What `time` is: each life's length, or a running total. Default: totals in a "
            "log and for `trend`."
        ),
    ] = None
    failure_code: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MARK",
            help="What the status column says of a failure; all else is a survivor. Repeatable.",
        ),
    ] = None

    def open(self, options: FileOptions, file: Path | None = None) -> History:
        since, until = (
            None if text is None else parse_time(text, options.timezone)
            for text in (self.since, self.until)
        )
        if path := file or self.file:
            totals = None if self.times is None else self.times is Times.TOTALS
            return History.of_file(path, options, since, until, totals, self.failure_code or ())
        if self.config is None:
            raise InputError("give a file, or -c CONFIG to use the daemon's own events")
        if self.since or self.until:
            raise InputError("--since and --until need an event log")
        return History.of_store(self.config)

    def fleets(self, found: dict[str, Item]) -> dict[str, Item]:
        if self.equipment is None:
            return found
        return {self.equipment: pick(found, self.equipment, "equipment type")}

    def lives(self, found: dict[str, LifeRows]) -> dict[str, LifeRows]:
        """The lives of each fleet that was asked for, or of the one asset."""
        return self.fleets(found) if self.asset is None else self.machines(found)

    def machines(self, found: dict[str, LifeRows]) -> dict[str, LifeRows]:
        machines: dict[str, LifeRows] = {}
        for fleet, rows in self.fleets(found).items():
            for name, own in (rows.by_asset() or {"": rows}).items():
                machines[f"{fleet} {name}" if name in machines else name or fleet] = own
        return machines if self.asset is None else {self.asset: pick(machines, self.asset, "asset")}


def history_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's `options`, and each other dataclass that it takes, with their fields."""
    command = table_flags(command)
    declared = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: own.annotation for name, own in declared.items() if is_dataclass(own.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}
    parameters = [
        each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, own in declared.items()
        for each in (fields[name].values() if name in groups else [own])
    ]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        for name, group in groups.items():
            arguments[name] = group(**{field: arguments.pop(field) for field in fields[name]})
        command(**arguments)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run
