"""`monitor report`."""

import re
import time
from copy import deepcopy
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.commands._operator import connect
from monitor.cli.options import DEFAULT_CONFIG, ConfigFile, check_writable
from monitor.cli.output import note
from monitor.errors import InputError
from monitor.text import parse_time
from monitor.words import parse_duration, timestamp

if TYPE_CHECKING:
    from monitor.cli.commands._client import ApiClient
    from monitor.config.settings import Config
    from monitor.engine.summary.model import Summary

app = typer.Typer()


@app.command()
def report(
    file: Annotated[Path, typer.Argument(help="The .html file to write.")] = Path("report.html"),
    config_file: ConfigFile = DEFAULT_CONFIG,
    since: Annotated[
        str, typer.Option(help="The period's length, as 24h, or its start, as 2026-04-03.")
    ] = "7d",
) -> None:
    """Write what got worse, what is due, and what is faulty or unanswered, as one HTML file.

    It asks the running daemon, or else reads the store.

    Example: `monitor report week.html -c config.toml --since 7d`
    """
    from zoneinfo import ZoneInfo

    from monitor.offline.stored_plant import is_stopped
    from monitor.reports.summary import write_summary

    if file.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{file}: a report's name must end in .html")
    check_writable(file, "report")
    config = (client := connect(config_file)).config
    start = _start(since, config.alarms.timezone)
    summary, verdicts = _stored(config, start) if is_stopped(config) else _asked(client, start)
    write_summary(file, summary, ZoneInfo(config.alarms.timezone), verdicts)
    note(f"Wrote {file}: {summary.headline()}.")


def _start(since: str, zone: str) -> float:
    now = time.time()
    start = (
        now - parse_duration(since) if re.fullmatch(r"[\w. ]+", since) else parse_time(since, zone)
    )
    if not 0 <= start < now:
        raise InputError("--since must be in the past, and not before 1970")
    return start


def _asked(client: "ApiClient", since: float) -> "tuple[Summary, dict[str, str]]":
    from pydantic import TypeAdapter

    from monitor.engine.summary.model import Summary

    summary = TypeAdapter(Summary).validate_python(client.get("summary", since=timestamp(since)))
    return summary, {card["equipment"]: card["conclusion"] for card in client.get("scorecard")}


def _stored(config: "Config", since: float) -> "tuple[Summary, dict[str, str]]":
    from monitor.offline.stored_plant import stored_plant
    from monitor.reports.summary_builder import SummaryBuilder
    from monitor.store.scorecard import scorecards

    with stored_plant(config, note) as stored:
        store, plant, now = stored.store, stored.engine.registry.plant, stored.now
        alarms = deepcopy(stored.engine.alarms.standing())  # as the daemon left them
        works = stored.plan().schedule()
        builder = SummaryBuilder(config, plant, store, works, alarms, now, running=False)
        totals = (card.totals for card in scorecards(store, plant, now, config.store.journal_age))
        return builder.summary(since), {row["equipment"]: row["conclusion"] for row in totals}
