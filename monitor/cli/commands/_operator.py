"""Options shared by the commands that talk to the running daemon."""

import getpass
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from monitor.cli.output import note

if TYPE_CHECKING:
    from monitor.cli.commands._client import ApiClient
    from monitor.store.database import Store

ALL = 1_000_000  # the most that the API gives at once

Who = Annotated[
    str | None,
    typer.Option(help="For the record, after any account's name. Default: your login name."),
]
Limit = Annotated[int, typer.Option(min=1, max=ALL, help="Print at most this many.")]


def connect(config_file: Path) -> "ApiClient":
    from monitor.cli.commands._client import ApiClient

    return ApiClient(config_file)


def operator_name(who: str | None) -> str:
    try:
        return who or getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "command line"


def signature_without_daemon(store: "Store", who: str) -> str:
    """The name for the record, where no login has vouched for it."""
    from monitor.store.accounts import names_ever_used
    from monitor.web.logins.login import COMMAND_LINE

    return COMMAND_LINE.signature(who, names_ever_used(store))


def note_rest(page: Mapping[str, Any]) -> None:
    if len(page["items"]) < page["total"]:
        note(f"These are the first {len(page['items']):,} of {page['total']:,}: see --limit.")
