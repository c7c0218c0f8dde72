"""`monitor alarm list` and `monitor alarm journal`."""

from typing import Annotated

import typer

from monitor.cli.commands._alarms import alarm_groups, print_groups
from monitor.cli.commands._operator import ALL, Limit, connect, note_rest
from monitor.cli.options import DEFAULT_CONFIG, ConfigFile, OutputFormat
from monitor.cli.output import Format, note, print_rows
from monitor.engine.alarms.model import CHANGE_COLUMNS, AlarmKey, AlarmState
from monitor.text import parse_time
from monitor.words import timestamp

app = typer.Typer()

_Asset = Annotated[str | None, typer.Argument(help="Only this asset's.")]
_ALARM = (
    *AlarmKey._fields,
    "severity",
    "state",
    "raised",
    "shelved_until",
    "message",
    "who",
    "why",
)
_BRIEF_CHANGE = ("time", "change", "kind", "message", "who", "why")


@app.command("list")
def list_alarms(
    asset: _Asset = None,
    config_file: ConfigFile = DEFAULT_CONFIG,
    state: Annotated[AlarmState | None, typer.Option(help="Only those in this state.")] = None,
    limit: Limit = ALL,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Show the alarms that are not normal, the unacknowledged and the worst first.

    A table has one row for each problem. CSV and JSON have one for each alarm.

    Example: `monitor alarm list --state unacknowledged`
    """
    client = connect(config_file)
    if form is Format.TABLE:
        groups = alarm_groups(client, asset, state)
        page = {"items": groups[:limit], "total": len(groups)}
        print_groups(groups[:limit])
    else:
        page = client.get("alarms", asset=asset, state=state, limit=limit)
        print_rows(page["items"], _ALARM, form)
    note_rest(page)


@app.command()
def journal(
    asset: _Asset = None,
    config_file: ConfigFile = DEFAULT_CONFIG,
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help="From this time, in `[alarms] timezone`.")
    ] = None,
    limit: Limit = 100,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Show alarm changes with who made them and why, newest first.

    Example: `monitor alarm journal pump-7 --since 2026-04-01`
    """
    client = connect(config_file)
    start = timestamp(parse_time(since, client.config.alarms.timezone)) if since else None
    changes = client.get("journal", asset=asset, since=start, limit=limit)
    if form is Format.TABLE:
        changes = [change | {"time": f"{change['time'][:19]}Z"} for change in changes]
    print_rows(changes, _BRIEF_CHANGE if form is Format.TABLE else CHANGE_COLUMNS, form)
    if len(changes) == limit:
        note(f"These are the newest {limit:,}: see --limit.")
