"""`monitor events list`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from monitor.cli.commands._operator import connect
from monitor.cli.options import DEFAULT_CONFIG, ConfigFile, OutputFormat
from monitor.cli.output import Format, note, print_rows
from monitor.words import printable

if TYPE_CHECKING:
    from monitor.config.settings import Config

app = typer.Typer()

_COLUMNS = ("id", "time", "asset", "event", "contour", "mode", "note", "who")


@app.command("list")
def list_events(
    asset: Annotated[str | None, typer.Argument(help="Only this asset's.")] = None,
    config_file: ConfigFile = DEFAULT_CONFIG,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Show the events on record, oldest first, each with its `id`.

    Example: `monitor events list pump-7`
    """
    from monitor.cli.commands._client import NoDaemonError

    client = connect(config_file)
    try:
        events = client.get("events", asset=asset)
    except NoDaemonError:
        events = _stored(client.config, asset)
    if form is Format.TABLE:
        events = [e | {"id": str(e["id"]), "time": f"{e['time'][:19]}Z"} for e in events]
    print_rows(events, _COLUMNS, form)
    if not events:
        note(f"No event is on record{f' for {printable(asset)}' if asset else ''}.")


def _stored(config: "Config", asset: str | None) -> list[dict[str, Any]]:
    from monitor.store.database import Store
    from monitor.store.events import events_of
    from monitor.web.api.responses import EventResponse

    with Store.existing(config.store.path) as store:
        return [EventResponse.of(e).model_dump(mode="json") for e in events_of(store, asset)]
