"""What the `monitor account` commands share."""

from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli.output import note
from monitor.store.accounts import read_accounts

if TYPE_CHECKING:
    from monitor.config.settings import Config


def load(config_file: Path) -> "Config":
    from monitor.config.load import load_config

    return load_config(config_file)


def note_advice(config: "Config") -> None:
    from monitor.web.logins.advice import advice_on_logins

    if advice := advice_on_logins(config.web, read_accounts(config.store.path)):
        note(f"warning: {advice}.")
