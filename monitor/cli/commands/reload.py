"""`monitor reload`."""

import typer

from monitor.cli.commands._operator import Who, connect, operator_name
from monitor.cli.options import DEFAULT_CONFIG, ConfigFile, OutputFormat
from monitor.cli.output import Format, note, print_rows
from monitor.errors import InputError

app = typer.Typer()

_KINDS = {"changed": "changed", "history": "history", "warnings": "warning"}


@app.command()
def reload(
    config_file: ConfigFile = DEFAULT_CONFIG, who: Who = None, form: OutputFormat = Format.TABLE
) -> None:
    """Have the running daemon read its config again, and show what that changed.

    Example: `monitor reload -c config.toml`
    """
    from monitor.cli.commands._client import NoDaemonError

    try:
        client = connect(config_file)
    except InputError as error:
        raise InputError(f"{error}\nNothing was reloaded: the old config stays in force") from None
    try:
        answer = client.post("reload", who=operator_name(who))
    except NoDaemonError as error:
        raise NoDaemonError(f"{error}. A change of [web] listen takes a restart") from None
    rows = [{"kind": kind, "detail": text} for key, kind in _KINDS.items() for text in answer[key]]
    if rows or form is not Format.TABLE:
        print_rows(rows, ("kind", "detail"), form)
    note("Reloaded." if answer["changed"] else "Reloaded. No key has changed.")
