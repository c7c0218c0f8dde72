"""`monitor account list`."""

import typer

from monitor.cli.commands.account._shared import load, note_advice
from monitor.cli.options import DEFAULT_CONFIG, ConfigFile, OutputFormat
from monitor.cli.output import Format, note, print_rows
from monitor.store.accounts import read_accounts
from monitor.words import timestamp

app = typer.Typer()


@app.command("list")
def list_accounts(
    config_file: ConfigFile = DEFAULT_CONFIG, form: OutputFormat = Format.TABLE
) -> None:
    """Show the accounts, each with its role and whether it has a password or a token.

    Example: `monitor account list`
    """
    config = load(config_file)
    rows = [
        {"name": a.name, "role": a.role, "kind": a.kind, "changed": timestamp(round(a.changed))}
        for a in read_accounts(config.store.path)
    ]
    print_rows(rows, ("name", "role", "kind", "changed"), form)
    if config.web.username:
        note(f"The shared login of [web], {config.web.username!r}, may also act.")
    elif not config.web.asks_for_login and not rows:
        note("There is no account, and the page asks for no login.")
    note_advice(config)
