"""The steps of `monitor import` for readings, with their progress."""

import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from monitor.cli.output import note
from monitor.cli.progress import progress_bar
from monitor.config.settings import Config
from monitor.daemon.handover import hand_over
from monitor.errors import InputError
from monitor.files.options import FileOptions
from monitor.files.readings import Chunk
from monitor.offline.importing.event_logs import read_logs, record_starts
from monitor.offline.importing.history import GivenHistory, ImportedReadings, offer_history
from monitor.offline.recording import file_chunks, recording_of
from monitor.store.database import Store
from monitor.store.history import import_events, known_types
from monitor.words import listed, printable


def import_readings(
    files: Mapping[Path, Path],
    logs: Sequence[Path],
    options: FileOptions,
    config: Config,
    equipment: str | None,
    since: float | None,
    every: float | None,
) -> dict[str, int]:
    """`files` are by the names to call them. If anything in them is wrong, nothing is stored."""
    with ExitStack() as stack:
        store = stack.enter_context(Store(config.store.path))
        with progress_bar("Reading") as shown:
            chunks = _chunks(files, options, config, shown)
            latest = time.time() + config.limits.future
            recording = stack.enter_context(
                recording_of(chunks, config, equipment=equipment, notice=note, latest=latest)
            )
        if not recording.readings:
            raise InputError(f"{', '.join(map(str, files))}: there are no readings to import")
        types = {asset: kind for kind, asset in recording.last_of}
        logged = read_logs(logs, options, config, known_types(store) | types, equipment, since)
        events = logged + record_starts(logged, since)
        history = GivenHistory(recording, [event for _, event in events], every)

        def offer() -> tuple[ImportedReadings, list[str]]:
            with progress_bar("Replaying") as shown:
                return offer_history(history, config, store, time.time(), shown, note)

        counts, remarks = hand_over(offer, config, store, note)
        import_events(store, events)  # those of assets that have no readings here
    if others := sorted({event.asset for _, event in logged} - types.keys()):
        note(printable(f"{listed(others)}: events are stored, though these files have no readings"))
    for remark in remarks:
        note(remark)
    return vars(counts) | {"events": len(logged)}


def exported(
    config: Config,
    measurements: Sequence[str],
    bucket: str | None,
    since: float | None,
    stack: ExitStack,
) -> Path:
    """A temporary file with these measurements from InfluxDB."""
    from monitor.outputs.influx.reader import InfluxReader

    if config.influxdb is None:
        raise InputError("--measurement needs an [influxdb] section in the config")
    path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "points.csv"
    with (
        closing(InfluxReader(config.influxdb, bucket)) as reader,
        path.open("w", encoding="utf-8", errors="replace", newline="") as file,
        progress_bar("Fetching") as shown,
    ):
        reader.export(measurements, since, file, shown)
    return path


def rereadable(path: Path, stack: ExitStack) -> Path:
    """A pipe's content in a temporary file, since telling what it holds would use it up."""
    if not path.is_fifo():
        return path
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / path.name
    with path.open("rb") as pipe, copy.open("wb") as file:
        shutil.copyfileobj(pipe, file)
    return copy


def _chunks(
    files: Mapping[Path, Path], options: FileOptions, config: Config, shown: Callable[[float], None]
) -> list[tuple[Path, Iterator[Chunk]]]:
    def read(done: int, name: Path, path: Path) -> Iterator[Chunk]:
        def renamed(text: str) -> str:
            return text.replace(str(path), str(name))

        try:
            yield from file_chunks(
                path,
                options,
                config,
                lambda text: note(renamed(text)),
                lambda share: shown((done + share) / len(files)),
            )
        except InputError as error:
            raise InputError(renamed(str(error))) from None

    return [(name, read(done, name, path)) for done, (name, path) in enumerate(files.items())]
