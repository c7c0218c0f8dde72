"""`monitor events withdraw` and `monitor events correct`."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.commands._operator import Who, connect, operator_name, signature_without_daemon
from monitor.cli.options import DEFAULT_CONFIG, ConfigFile
from monitor.cli.output import note as tell
from monitor.words import printable

app = typer.Typer()

_Id = Annotated[int, typer.Argument(metavar="ID", help="As `monitor events list` shows it.")]
_Why = Annotated[str, typer.Option(help="The reason, for the journal.")]


@app.command()
def withdraw(
    number: _Id, why: _Why, config_file: ConfigFile = DEFAULT_CONFIG, who: Who = None
) -> None:
    """Take an event back. The life that it ended goes on, with the readings since.

    Example: `monitor events withdraw 12 --why "the job was put off"`
    """
    _amend(config_file, number, None, operator_name(who), why)


@app.command()
def correct(
    number: _Id,
    why: _Why,
    config_file: ConfigFile = DEFAULT_CONFIG,
    asset: Annotated[str | None, typer.Option(help="The asset that it happened to.")] = None,
    kind: Annotated[str | None, typer.Option(help="What happened, as for `monitor event`.")] = None,
    when: Annotated[
        str | None, typer.Option("--time", help="When it happened, in `[alarms] timezone`.")
    ] = None,
    contour: Annotated[
        str | None, typer.Option(help='The contour, or `""` for the whole asset.')
    ] = None,
    mode: Annotated[str | None, typer.Option(help="The failure mode.")] = None,
    note: Annotated[str | None, typer.Option(help="What was found or done.")] = None,
    who: Who = None,
) -> None:
    """Put an event right. What is not given stays as it is.

    Example: `monitor events correct 12 --asset pump-8 --why "wrong pump"`
    """
    which = {"asset": asset, "event": kind, "time": when, "contour": contour}
    _amend(config_file, number, which | {"mode": mode, "note": note}, operator_name(who), why)


def _amend(
    config_file: Path, number: int, given: dict[str, str | None] | None, who: str, why: str
) -> None:
    from monitor.cli.commands._client import NoDaemonError

    client, route = connect(config_file), "withdraw" if given is None else "correct"
    try:
        message = client.post(f"events/{route}", id=number, who=who, why=why, **given or {})[
            "message"
        ]
    except NoDaemonError:
        from monitor.daemon.stopped import stopped_daemon
        from monitor.web.events import read_changes

        changes = None if given is None else read_changes(given, client.config)
        with stopped_daemon(client.config) as daemon:
            who = signature_without_daemon(daemon.store, who)
            message = daemon.amend(number, changes, who, why).message
    tell(printable(message))
