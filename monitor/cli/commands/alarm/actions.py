"""`monitor alarm ack`, `shelve` and the like. Each applies to every alarm that matches."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.commands._operator import Who, connect, operator_name
from monitor.cli.options import DEFAULT_CONFIG, ConfigFile, OutputFormat
from monitor.cli.output import Format, print_rows
from monitor.engine.alarms.model import CHANGE_COLUMNS, Kind

app = typer.Typer()

_Asset = Annotated[str | None, typer.Argument(help="This asset's alarms.")]
_Contour = Annotated[str | None, typer.Option(help="Only this contour's.")]
_Kind = Annotated[
    Kind | None, typer.Option(metavar="KIND", help="Only this kind, as `forecast` or `system`.")
]
_Equipment = Annotated[str | None, typer.Option(help="Only this equipment type's.")]
_Why = Annotated[str, typer.Option(help="The reason, for the journal.")]


def _add(name: str, route: str, text: str) -> None:
    """Add one of the commands that differ only in the route that they call."""

    @app.command(name, help=text)
    def command(
        asset: _Asset = None,
        config_file: ConfigFile = DEFAULT_CONFIG,
        contour: _Contour = None,
        kind: _Kind = None,
        equipment: _Equipment = None,
        why: _Why = "",
        who: Who = None,
        form: OutputFormat = Format.TABLE,
    ) -> None:
        which = {"asset": asset, "contour": contour, "kind": kind, "equipment": equipment}
        _post(route, config_file, form, **which, why=why, who=operator_name(who))


_add(
    "ack",
    "acknowledge",
    "Acknowledge alarms.\n\nExample: `monitor alarm ack pump-7 --why 'fitter called'`",
)


@app.command()
def shelve(
    duration: Annotated[str, typer.Option("--for", help="How long, such as `8h` or `3d`.")],
    why: _Why,
    asset: _Asset = None,
    config_file: ConfigFile = DEFAULT_CONFIG,
    contour: _Contour = None,
    kind: _Kind = None,
    equipment: _Equipment = None,
    who: Who = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Silence alarms for a while.

    Example: `monitor alarm shelve pump-7 --kind forecast --for 3d --why 'bearing ordered'`
    """
    which = {"asset": asset, "contour": contour, "kind": kind, "equipment": equipment}
    _post("shelve", config_file, form, **which, duration=duration, why=why, who=operator_name(who))


_add("unshelve", "unshelve", "End a shelf early.\n\nExample: `monitor alarm unshelve pump-7`")
_add(
    "out-of-service",
    "out-of-service",
    "Silence alarms until further notice.\n\n"
    "It needs `--why`. With no `--kind`, it covers the asset's or contour's alarms to come too.\n\n"
    "Example: `monitor alarm out-of-service pump-7 --why overhaul`",
)
_add(
    "in-service",
    "in-service",
    "Bring back what was taken out of service.\n\nExample: `monitor alarm in-service pump-7`",
)


@app.command()
def mark(
    useful: Annotated[bool, typer.Option("--useful/--not-useful", help="The mark.")],
    asset: _Asset = None,
    config_file: ConfigFile = DEFAULT_CONFIG,
    contour: _Contour = None,
    kind: _Kind = None,
    equipment: _Equipment = None,
    time: Annotated[
        str | None, typer.Option(help="When they stood, in `[alarms] timezone`. Default: now.")
    ] = None,
    why: _Why = "",
    who: Who = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Say whether alarms were useful, for the scorecard.

    It marks those that stand or, if none does, the last to clear. A new mark replaces the old.

    Example: `monitor alarm mark pump-7 --kind forecast --useful --why 'the race was pitted'`
    """
    which = {"asset": asset, "contour": contour, "kind": kind, "equipment": equipment, "time": time}
    _post("mark", config_file, form, **which, useful=useful, why=why, who=operator_name(who))


def _post(route: str, config_file: Path, form: Format, **body: object) -> None:
    changes = connect(config_file).post(f"alarms/{route}", **body)
    brief = ("change", "kind", "message")
    print_rows(changes, brief if form is Format.TABLE else CHANGE_COLUMNS, form)
