"""`monitor backtest`."""

from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.file_options import readings_flags
from monitor.cli.options import (
    DEFAULT_CONFIG,
    ConfigFile,
    EquipmentType,
    EventsFile,
    ModelFile,
    OutputFormat,
    ReadingsFile,
    ReportFile,
    interval_in,
)
from monitor.cli.output import Format, note, print_rows
from monitor.cli.progress import progress_bar, tracked
from monitor.errors import InputError
from monitor.files.options import FileOptions
from monitor.words import printable

if TYPE_CHECKING:
    from monitor.maths.scoring import BacktestRecord

app = typer.Typer()


@app.command()
@readings_flags
def backtest(
    file: ReadingsFile,
    events: EventsFile = None,
    config_file: ConfigFile = DEFAULT_CONFIG,
    model: ModelFile = None,
    every: Annotated[
        str | None, typer.Option(help="Evaluate this often, as 24h. Default: 40 times a life.")
    ] = None,
    equipment: EquipmentType = None,
    report: ReportFile = None,
    form: OutputFormat = Format.TABLE,
    *,
    options: FileOptions,
) -> None:
    """Show how the bounds and alarms would have done on your history, beside a straight line.

    Example: `monitor backtest history.csv --events events.csv -c config.toml --report out.html`
    """
    from monitor.config.load import load_config
    from monitor.offline.backtest import backtest, cautions
    from monitor.offline.replay_files import ReplayFiles, open_replay
    from monitor.reports.backtest import write_backtest

    step, config = interval_in(every or None, "--every"), load_config(config_file)
    files = ReplayFiles(file, events, model, equipment, options)
    with (
        progress_bar("Reading") as read,
        open_replay(files, config, note, read) as replay,
        progress_bar("Evaluating") as shown,
    ):
        records = backtest(replay, step, lambda moments: tracked(moments, shown))
    if not records:
        raise InputError(f"{file}: there are no readings to test on")

    _print(records, form)
    for caution in cautions(replay):
        note(printable(caution))
    if report:
        write_backtest(report, records, cautions(replay))


def _print(records: list["BacktestRecord"], form: Format) -> None:
    from monitor.reports.backtest import COLUMNS, conclusion, rows_of, summary

    if form is not Format.TABLE:
        print_rows(rows_of(records), COLUMNS, form)
        return
    for record in records:
        print(printable(conclusion(record)), end="\n\n")
        if rows := summary(record):
            print_rows(rows, list(rows[0]), form)
            print()
