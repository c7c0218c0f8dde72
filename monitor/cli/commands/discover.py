"""`monitor discover`: a first config, from what a broker or a file holds."""

import re
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.file_options import readings_flags
from monitor.cli.options import check_writable, seconds_in
from monitor.cli.output import note
from monitor.errors import InputError
from monitor.files.options import FileOptions
from monitor.words import duration

app = typer.Typer()

_PASSWORD = "MQTT_PASSWORD"
_HOST_AND_PORT = re.compile(r"[\w.-]+:\d+")


@app.command()
@readings_flags
def discover(
    source: Annotated[
        str,
        typer.Argument(
            help="A broker's URL, a history file, or a capture made with `mosquitto_sub -v`."
        ),
    ] = "mqtt://127.0.0.1:1883",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the draft to this new file.")
    ] = None,
    listen: Annotated[str, typer.Option("--duration", help="How long to listen.")] = "30s",
    topic: Annotated[
        list[str] | None, typer.Option(help="Listen to this topic filter only. Repeatable.")
    ] = None,
    username: Annotated[
        str | None, typer.Option(help=f"Log in, with the password in `{_PASSWORD}`.")
    ] = None,
    ca: Annotated[Path | None, typer.Option(help="The broker's certificate authority.")] = None,
    certificate: Annotated[Path | None, typer.Option(help="A client certificate.")] = None,
    key: Annotated[Path | None, typer.Option(help="The client certificate's key.")] = None,
    *,
    options: FileOptions,
) -> None:
    """Draft a config from the messages on a broker, or from a file.

    It lists the assets, their contours and the ranges seen, guesses the run signal and the
    conditions, and leaves the limits to you.

    Example: `monitor discover mqtt://localhost:1883 --duration 1m -o config.toml`
    """
    import os

    from monitor.ingest.discovery.draft import write_draft
    from monitor.ingest.discovery.sources import survey_broker, survey_file

    if output and output.exists():
        raise InputError(f"{output} is there already: name a new file, or move that one away")
    if output:
        check_writable(output, "draft")
    if _HOST_AND_PORT.fullmatch(source) and not Path(source).exists():
        source = f"mqtt://{source}"
    if "://" in source:
        files = {"ca": ca, "certificate": certificate, "key": key}
        mqtt = {"url": source} | {name: str(p.resolve()) for name, p in files.items() if p}
        password = os.environ.get(_PASSWORD) if username else None
        if username:
            mqtt["username"] = username
        seconds = seconds_in(listen)
        survey = survey_broker(mqtt | {"password": password}, topic or ["#"], seconds, note)
        if password is not None:
            mqtt["password"] = f"${{{_PASSWORD}}}"
        draft = write_draft(survey, f"{duration(seconds)} of {source}", mqtt)
    else:
        draft = write_draft(survey_file(Path(source), options, note), Path(source).name, {})
    if output:
        output.write_text(draft, encoding="utf-8")
        note(f"Wrote {output}. Look over its guesses, then run `monitor check -c {output}`.")
    else:
        typer.echo(draft.encode(), nl=False)  # TOML is UTF-8, whatever the terminal's code page
