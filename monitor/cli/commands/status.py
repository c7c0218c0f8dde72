"""`monitor status`."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated

import typer

from monitor.cli.commands._alarms import ListedAlarm, alarm_groups, print_groups
from monitor.cli.commands._operator import ALL, connect, note_rest
from monitor.cli.options import DEFAULT_CONFIG, ConfigFile, OutputFormat
from monitor.cli.output import Format, Row, note, print_rows
from monitor.engine.alarms.groups import AlarmGroup
from monitor.engine.alarms.model import ACTIVE
from monitor.words import printable

app = typer.Typer()

_SCREENFUL = 50


@app.command()
def status(
    asset: Annotated[str | None, typer.Argument(help="Just this one, with its contours.")] = None,
    config_file: ConfigFile = DEFAULT_CONFIG,
    search: Annotated[str, typer.Option(help="Only assets with this in their name or type.")] = "",
    limit: Annotated[
        int | None,
        typer.Option(min=1, max=ALL, help=f"Default: {_SCREENFUL} in a table, else all."),
    ] = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Show the running daemon's assets, most urgent first.

    Example: `monitor status -c config.toml`
    """
    from monitor.cli.columns import result_columns

    client = connect(config_file)
    if asset is None:
        most = limit or (_SCREENFUL if form is Format.TABLE else ALL)
        page = client.get("assets", search=search, limit=most)
    else:
        found = [row for one in client.get("asset", asset=asset) for row in (one, *one["contours"])]
        page = {"items": found, "total": len(found)}
    if form is Format.TABLE:
        _print_table(page["items"], alarm_groups(client, asset), of_one=asset is not None)
    else:
        print_rows(page["items"], result_columns(form), form)
    note_rest(page)
    if form is Format.TABLE:
        shown = {row["equipment"] for row in page["items"]}
        for model in client.get("models"):
            if model["equipment"] in shown:
                _note_model(model)
    if not page["total"]:
        note(
            "No asset matches." if search else "No assets yet: each appears with its first reading."
        )


def _note_model(model: Row) -> None:
    for text in filter(None, (model["reason"], model["refusal"])):
        note(printable(f"{model['equipment']}: {text}."))


def _print_table(
    rows: Sequence[Row], groups: Sequence[AlarmGroup[ListedAlarm]], *, of_one: bool
) -> None:
    active = defaultdict(list)
    for alarm in (group.gravest for group in groups if group.gravest.state in ACTIVE):
        active[alarm.key[:2]].append(alarm)
    names = ("contour", "value") if of_one else ("asset", "alarm")
    scored = ("departure",) * any(row["anomaly_score"] is not None for row in rows)
    columns = (*names, "state", "time left", "margin", "sound now", *scored, "reason")
    worded = (_in_words(row, active[row["equipment"], row["asset"]]) for row in rows)
    print_rows(worded, columns, Format.TABLE)
    if of_one and groups:
        print()
        print_groups(groups)


def _in_words(row: Row, problems: Sequence[ListedAlarm]) -> Row:
    from monitor.web.pages.phrases import percent, score, time_left_in_short

    limited = row["margin"] is not None or row["ttf_lower"]
    worst = max(problems, key=lambda alarm: alarm.severity.rank, default=None)
    more = f" +{len(problems) - 1}" * (len(problems) > 1)
    return {
        **row,
        "contour": row["contour"] or "(whole asset)",
        "alarm": worst and f"{worst.severity}: {worst.key.kind}{more}",
        "time left": time_left_in_short(row) if limited else "",
        "margin": percent(row["margin"]),
        "sound now": percent(row["reliability"], 1),
        "departure": score(row["anomaly_score"]),
    }
