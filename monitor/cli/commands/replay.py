"""`monitor replay`."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.columns import change_columns, in_brief, result_columns
from monitor.cli.file_options import readings_flags
from monitor.cli.options import (
    DEFAULT_CONFIG,
    ConfigFile,
    EquipmentType,
    EventsFile,
    ModelFile,
    OutputFormat,
    PlotFile,
    ReadingsFile,
)
from monitor.cli.output import Format, Row, note, print_rows
from monitor.cli.progress import progress_bar, tracked
from monitor.errors import InputError
from monitor.files.options import FileOptions
from monitor.words import interval_in, timestamp

if TYPE_CHECKING:
    from monitor.engine.engine import Evaluation
    from monitor.outputs.influx.backfill import Backfill

app = typer.Typer()


@app.command()
@readings_flags
def replay(
    file: ReadingsFile,
    config_file: ConfigFile = DEFAULT_CONFIG,
    last: Annotated[
        bool, typer.Option("--last", help="Evaluate each asset once, at its last reading.")
    ] = False,
    every: Annotated[
        str | None, typer.Option(help="Evaluate this often, as 24h. Default: some 200 times.")
    ] = None,
    alarms: Annotated[
        bool, typer.Option("--alarms", help="Print alarm changes in place of results.")
    ] = False,
    events: EventsFile = None,
    model: ModelFile = None,
    equipment: EquipmentType = None,
    backfill: Annotated[
        bool, typer.Option("--backfill", help="Also write the results to InfluxDB.")
    ] = False,
    plot: PlotFile = None,
    form: OutputFormat = Format.TABLE,
    *,
    options: FileOptions,
) -> None:
    """Run recorded history through the same engine as the daemon. Durations are in hours.

    Example: `monitor replay history.csv -c config.toml --last --plot pumps.png`
    """
    from monitor.config.load import load_config
    from monitor.offline.replay import schedule
    from monitor.offline.replay_files import ReplayFiles, open_replay

    if every is not None and last:
        raise InputError("give --last or --every, not both")
    step, config = interval_in(every, "--every"), load_config(config_file)
    with ExitStack() as stack:
        database = None
        if backfill:
            from monitor.outputs.influx.backfill import Backfill

            if config.influxdb is None:
                raise InputError(f"{config_file}: --backfill needs an [influxdb] section")
            database = stack.enter_context(Backfill(config.influxdb))
        files = ReplayFiles(file, events, model, equipment, options)
        with progress_bar("Reading") as shown:
            run = stack.enter_context(open_replay(files, config, note, shown))
        shown = stack.enter_context(progress_bar("Evaluating"))
        evaluations = run.last() if last else run.at(tracked(schedule(run.recording, step), shown))
        columns = change_columns(form) if alarms else result_columns(form)
        rows = _rows(evaluations, alarms, database)
        brief = form is Format.TABLE and not alarms
        print_rows(map(in_brief, rows) if brief else rows, columns, form)
        if plot:
            from monitor.offline.replay_plot import plot_replay

            plot_replay(run, plot, note)


def _rows(
    evaluations: Iterable["Evaluation"], alarms: bool, database: "Backfill | None"
) -> Iterator[Row]:
    for evaluation in evaluations:
        if database:
            database.write(evaluation.series())
        rows = (change.row() for change in evaluation.changes) if alarms else evaluation.rows()
        yield from (row | {"time": timestamp(row["time"])} for row in rows)
