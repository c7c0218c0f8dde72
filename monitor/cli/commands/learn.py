"""`monitor learn`."""

import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.file_options import readings_flags
from monitor.cli.options import DEFAULT_CONFIG, ConfigFile, OutputFormat, check_writable
from monitor.cli.output import Format, Row, note, print_json, print_rows
from monitor.cli.progress import progress_bar
from monitor.errors import InputError
from monitor.files.options import FileOptions
from monitor.words import parse_duration, printable

if TYPE_CHECKING:
    from monitor.offline.learn import LearningResult

app = typer.Typer()


@app.command()
@readings_flags
def learn(
    file: Annotated[
        Path | None, typer.Argument(help="Readings. Default: the lives in the daemon's store.")
    ] = None,
    events: Annotated[Path | None, typer.Option(help="Failures and maintenance.")] = None,
    config_file: ConfigFile = DEFAULT_CONFIG,
    output: Annotated[Path, typer.Option("--output", "-o", help="The model file to write.")] = Path(
        "fleet.model"
    ),
    healthy: Annotated[
        str | None,
        typer.Option(help="Fit baselines to at most this much of the start of each life, as 90d."),
    ] = None,
    equipment: Annotated[str | None, typer.Option(help="The type of the file's assets.")] = None,
    form: OutputFormat = Format.TABLE,
    *,
    options: FileOptions,
) -> None:
    """Learn baselines on operating conditions, and remaining life from earlier failures.

    Example: `monitor learn history.csv --events events.csv -c config.toml -o fleet.model`
    """
    from monitor.config.load import load_config
    from monitor.config.plant import build_plant
    from monitor.offline.learn import check_no_loss, learn_from_recording, learn_from_store, models
    from monitor.offline.learn_log import read_log
    from monitor.offline.recording import open_recording
    from monitor.outputs.cluster import workers_for
    from monitor.store.database import Store
    from monitor.store.model_file import load_model, save_model
    from monitor.store.models import models_for

    if file is None and (events or healthy or equipment):
        raise InputError("--events, --healthy and --equipment need a file of readings")
    _check_output(output, [file, events, config_file])
    period = parse_duration(healthy) if healthy else math.inf
    config = load_config(config_file)
    plant = build_plant(config)
    with workers_for(config, note) as workers:
        if file is None:
            # The config may well name the very model that is about to be made.
            in_use = config.prognosis.model
            known = models_for(plant, in_use if in_use and in_use.exists() else None, note)
            with Store.existing(config.store.path) as store:
                results = learn_from_store(store, plant, known, workers)
        else:
            with (
                progress_bar("Reading") as reading,
                open_recording(
                    file, options, config, equipment=equipment, notice=note, progress=reading
                ) as recording,
            ):
                past, unread = (
                    read_log(events, options, recording, config, equipment, note)
                    if events
                    else ([], {})
                )
                results = learn_from_recording(recording, plant, past, period, workers, unread)
            if not events:
                note("With no --events, every asset is taken to have run without a failure.")
    learned, old = models(results), {}
    with suppress(InputError):  # no earlier model, or none that can be read
        old = load_model(output)
    check_no_loss(results, old)
    save_model(output, learned)
    _print(results, form)
    note(f"Wrote {output}. To use it, name it as `model` under [prognosis], or pass --model.")


def _check_output(output: Path, inputs: list[Path | None]) -> None:
    check_writable(output, "model")
    if any(path and path.resolve() == output.resolve() for path in inputs):
        raise InputError(f"{output}: the model would overwrite an input")


def _print(results: list["LearningResult"], form: Format) -> None:
    from monitor.offline import learn_report

    tables = learn_report.tables(results)
    if form is Format.JSON:
        print_json(tables)
    elif form is Format.CSV:
        print_rows(learn_report.figures(tables), learn_report.FIGURE_COLUMNS, form)
    else:
        for name, heading in learn_report.HEADINGS.items():
            if rows := tables[name]:
                _print_table(f"{heading}:", rows)
        for result in results:
            if result.fleet:
                _print_table(*learn_report.fleet_in_words(result.learned.equipment, result.fleet))
    for result in results:
        for problem in (*learn_report.dropped_terms(result), *result.problems):
            note(printable(f"{result.learned.equipment}: {problem}"))


def _print_table(heading: str, rows: Sequence[Row]) -> None:
    print(printable(heading), end="\n\n")
    filled = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    print_rows(rows, filled, Format.TABLE)
    print()
