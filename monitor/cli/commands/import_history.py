"""`monitor import`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.file_options import readings_flags
from monitor.cli.options import DEFAULT_CONFIG, ConfigFile, EventsFile, OutputFormat
from monitor.cli.output import Format, print_rows
from monitor.errors import InputError
from monitor.files.options import FileOptions
from monitor.text import parse_time
from monitor.words import interval_in

app = typer.Typer()

_INFLUXDB = "Reading from the server of [influxdb]"


@app.command("import")
@readings_flags
def import_history(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE...", help="Readings, or event logs: `time,asset,event`."),
    ] = None,
    config_file: ConfigFile = DEFAULT_CONFIG,
    events: EventsFile = None,
    equipment: Annotated[
        str | None, typer.Option(help="The type of assets whose type is not otherwise known.")
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="When the log's assets were new. Default: each one's first event."
        ),
    ] = None,
    every: Annotated[
        str | None,
        typer.Option(help="Look for old alarms this often, as 24h. Default: as is quick."),
    ] = None,
    measurement: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="One to import. Repeatable.", rich_help_panel=_INFLUXDB),
    ] = None,
    bucket: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Its bucket, or database on 1.x. Default: that of the results.",
            rich_help_panel=_INFLUXDB,
        ),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="TIME", help="Leave out older points.", rich_help_panel=_INFLUXDB
        ),
    ] = None,
    form: OutputFormat = Format.TABLE,
    *,
    options: FileOptions,
) -> None:
    """Put old readings, failures and maintenance into the store. Importing again adds nothing.

    The daemon may be running. Example: `monitor import 2025.csv -c config.toml --events log.csv`
    """
    from monitor.cli.commands._import import exported, import_readings, rereadable
    from monitor.config.load import load_config
    from monitor.files.contents import is_event_log
    from monitor.offline.importing.event_logs import import_logs

    if not (files or events or measurement):
        raise InputError("give a file to import, or --measurement")
    if not measurement and (bucket or start):
        raise InputError("--bucket and --from go with --measurement")
    new, first = (t if t is None else parse_time(t, options.timezone) for t in (since, start))
    config, step = load_config(config_file), interval_in(every, "--every")
    contours = {name for section in config.equipment.values() for name in section.contours}
    with ExitStack() as stack:
        paths = [rereadable(path, stack) for path in files or ()]
        logs = [path for path in paths if is_event_log(path, options, contours)]
        readings = {path: path for path in paths if path not in logs}
        logs += [events] if events else []
        if measurement:
            readings[Path("InfluxDB")] = exported(config, measurement, bucket, first, stack)
        if readings:
            counts = import_readings(readings, logs, options, config, equipment, new, step)
        else:
            counts = vars(import_logs(logs, options, config, equipment, new))
    print_rows([counts], list(counts), form)
