"""`monitor backup` and `monitor restore`."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.options import DEFAULT_CONFIG, ConfigFile
from monitor.cli.output import note
from monitor.words import listed

app = typer.Typer()


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="The new file to write.")],
    config_file: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Copy the whole store into one file. The daemon may keep running.

    Example: `monitor backup monday.db -c config.toml`
    """
    from monitor.config.load import load_config
    from monitor.store.backup import back_up

    back_up(load_config(config_file).store.path, file)
    note(f"Wrote {file}. `monitor restore` brings it back.")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A file from `monitor backup`.")],
    config_file: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Put a backup in place of the store. Stop the daemon first.

    Example: `monitor restore monday.db -c config.toml`
    """
    from monitor.config.load import load_config
    from monitor.store import backup
    from monitor.store.accounts import read_accounts

    folder = load_config(config_file).store.path
    aside = backup.restore(folder, file)
    note(f"Restored {file}." + (f" The store that it replaces is in {aside}." if aside else ""))
    if names := listed(account.name for account in read_accounts(folder)):
        note(f"warning: accounts are as they were then, even if since changed or removed: {names}.")
