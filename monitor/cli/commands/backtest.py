"""`monitor backtest`."""

import math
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
)
from monitor.cli.output import Format, note, print_rows
from monitor.cli.progress import progress_bar, tracked
from monitor.errors import InputError
from monitor.files.options import FileOptions
from monitor.words import interval_in, printable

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
    folds: Annotated[
        int | None,
        typer.Option(min=2, help="Test in this many parts, each with a model learned on the rest."),
    ] = None,
    cost_ratio: Annotated[
        float | None,
        typer.Option(help="What a failure costs, in planned jobs. Default: the config's, or 10."),
    ] = None,
    policies: Annotated[
        bool, typer.Option("--policies", help="Print just the comparison of maintenance policies.")
    ] = False,
    report: ReportFile = None,
    form: OutputFormat = Format.TABLE,
    *,
    options: FileOptions,
) -> None:
    """Show how the bounds and alarms would have done on your history, beside a straight line.

    It also compares the schedule with running to failure, a fixed interval and the tolerance alarm.

    Example: `monitor backtest history.csv --events events.csv -c config.toml --report out.html`
    """
    from monitor.config.load import load_config
    from monitor.offline.backtest import backtest, cautions
    from monitor.offline.folds import left_out_replays
    from monitor.offline.replay_files import ReplayFiles, open_replay
    from monitor.reports.backtest import write_backtest

    if folds and model:
        raise InputError("give --folds or --model, not both")
    if cost_ratio is not None and not 1 < cost_ratio < math.inf:
        raise InputError("--cost-ratio must be more than 1")
    step, config = interval_in(every or None, "--every"), load_config(config_file)
    files = ReplayFiles(file, events, model, equipment, options)
    with (
        progress_bar("Reading") as read,
        open_replay(files, config, note, read) as replay,
        progress_bar("Evaluating") as shown,
    ):
        records = backtest(
            replay,
            step,
            lambda moments: tracked(moments, shown),
            cost_ratio=cost_ratio,
            in_parts=left_out_replays(replay, folds, note) if folds else None,
        )
    if not records:
        raise InputError(f"{file}: there are no readings to test on")

    if not policies:
        _print_scores(records, form)
    if policies or form is Format.TABLE:
        _print_policies(records, form, asked=policies)
    doubts = [] if folds else cautions(replay)
    for caution in doubts:
        note(printable(caution))
    if report:
        write_backtest(report, records, doubts)


def _print_policies(records: list["BacktestRecord"], form: Format, *, asked: bool) -> None:
    from monitor.reports import policies

    for record in records:
        if asked and not record.policies.tells:
            note(
                printable(
                    f"{record.equipment}: with no failure, doing nothing looks best. See --events."
                )
            )
    if form is not Format.TABLE:
        print_rows(policies.policy_rows(records), policies.POLICY_COLUMNS, form)
        return
    for record in records:
        if (compared := record.policies).tells:
            conclusion = f"{record.equipment}: {policies.policy_conclusion(compared)}"
            print(printable(conclusion), end="\n\n")
            print_rows(rows := policies.policy_table(compared), list(rows[0]), form)
            print()


def _print_scores(records: list["BacktestRecord"], form: Format) -> None:
    from monitor.reports.backtest import COLUMNS, conclusion, rows_of, summary

    if form is not Format.TABLE:
        print_rows(rows_of(records), COLUMNS, form)
        return
    for record in records:
        print(printable(conclusion(record)), end="\n\n")
        if rows := summary(record):
            print_rows(rows, list(rows[0]), form)
            print()
