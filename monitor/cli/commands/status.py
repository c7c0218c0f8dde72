"""`monitor status`."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from monitor.cli.commands._operator import ALL, connect, note_rest
from monitor.cli.options import DEFAULT_CONFIG, ConfigFile, OutputFormat
from monitor.cli.output import Format, note, print_rows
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
        names = ("contour", "value") if asset else ("asset", "alarm")
        columns = (*names, "state", "time left", "margin", "reliability", "reason")
        print_rows(map(_in_words, page["items"]), columns, form)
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


def _note_model(model: Mapping[str, Any]) -> None:
    for text in filter(None, (model["reason"], model["refusal"])):
        note(printable(f"{model['equipment']}: {text}."))


def _in_words(row: Mapping[str, Any]) -> dict[str, Any]:
    from monitor.web.pages.phrases import percent, time_left_in_short

    limited = row["margin"] is not None or row["ttf_lower"]
    return {
        **row,
        "contour": row["contour"] or "(whole asset)",
        "time left": time_left_in_short(row) if limited else "",
        "margin": percent(row["margin"]),
        "reliability": percent(row["reliability"], 1),
    }
