"""`monitor event`."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.commands._operator import Who, connect, operator_name, signature_without_daemon
from monitor.cli.options import DEFAULT_CONFIG, ConfigFile
from monitor.cli.output import note as tell
from monitor.event_words import kind_of
from monitor.text import parse_time
from monitor.words import printable, timestamp

if TYPE_CHECKING:
    from monitor.config.settings import Config
    from monitor.engine.readings import Event

app = typer.Typer()


@app.command()
def event(
    asset: Annotated[str, typer.Argument(help="The asset's name.")],
    kind: Annotated[
        str,
        typer.Argument(
            help="`maintenance` or `failure`, or a word for one, such as `repair` or `breakdown`. "
            "`sensor`: one was replaced or recalibrated, which is no repair. "
            "`new_normal`: accept what an `anomaly` alarm has found."
        ),
    ],
    config_file: ConfigFile = DEFAULT_CONFIG,
    when: Annotated[
        str | None,
        typer.Option("--time", help="When it happened, in `[alarms] timezone`. Default: now."),
    ] = None,
    contour: Annotated[str, typer.Option(help="Just this contour, not the whole asset.")] = "",
    mode: Annotated[str, typer.Option(help="The failure mode.")] = "",
    note: Annotated[str, typer.Option(help="What was found or done.")] = "",
    who: Who = None,
) -> None:
    """Record maintenance or a failure, which starts a new life; a sensor change; or a new normal.

    With no daemon running, the event is stored for its next start. `monitor events` lists
    events, and withdraws or corrects one.

    Example: `monitor event pump-7 maintenance --time "2026-04-03 14:30" --note "new bearing"`
    """
    from monitor.cli.commands._client import NoDaemonError
    from monitor.engine.readings import Event, EventKind

    kind, client = kind_of(kind), connect(config_file)
    moment = time.time() if when is None else parse_time(when, client.config.alarms.timezone)
    words = {"contour": contour, "mode": mode, "note": note, "who": operator_name(who)}
    what = printable(f"the {kind} event of {asset} {contour}".strip())
    try:
        new = client.post("events", asset=asset, event=kind, time=when, **words)["new"]
        outcome = f"Recorded {what}, at {timestamp(round(moment))}."
    except NoDaemonError:
        new = _store(Event(moment, asset, EventKind(kind), *words.values()), client.config)
        outcome = f"No daemon is running, so {what} is stored for its next start."
    tell(outcome if new else f"Nothing has changed: {what} at that time was on record.")


def _store(event: "Event", config: "Config") -> bool:
    from monitor.store.database import Store
    from monitor.store.events import add_events
    from monitor.web.events import check_event

    check_event(event, config, time.time())
    with Store(config.store.path) as store:
        heard = (
            "SELECT 1 FROM channels WHERE asset = ?1 UNION SELECT 1 FROM assets WHERE asset = ?1"
        )
        if not store.query(heard, (event.asset,)):
            tell(f"warning: {event.asset!r} has no readings yet. The event will wait for them.")
        signed = replace(event, who=signature_without_daemon(store, event.who))
        return bool(add_events(store, [signed], on_purpose=True))
