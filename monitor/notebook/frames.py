"""DataFrames as a replay. They go through the file readers, so every rule for files holds."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from monitor.config.settings import Config
from monitor.errors import InputError
from monitor.files.notices import log_notice
from monitor.files.options import FileOptions
from monitor.offline.replay import Replay
from monitor.offline.replay_files import ReplayFiles, open_replay

_OPTIONS = FileOptions(encoding="utf-8", separator=",", decimal=".", header_line=1)


@contextmanager
def replay_of(
    readings: pd.DataFrame,
    config: Config,
    events: pd.DataFrame | None = None,
    model: str | os.PathLike[str] | None = None,
) -> Iterator[Replay]:
    with tempfile.TemporaryDirectory(prefix="monitor-") as folder:
        prefix = folder + os.sep
        files = ReplayFiles(
            _written(readings, Path(folder, "readings")),
            None if events is None else _written(events, Path(folder, "events")),
            None if model is None else Path(model),
            options=_OPTIONS,
        )

        def notice(text: str) -> None:
            log_notice(text.replace(prefix, ""))

        try:
            with open_replay(files, config, notice) as replay:
                yield replay
        except InputError as error:
            raise InputError(str(error).replace(prefix, "")) from None


def _written(frame: pd.DataFrame, path: Path) -> Path:
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"{path.name} must be a DataFrame, not {type(frame).__name__}")
    if frame.columns.nlevels > 1:
        raise InputError(f"{path.name}: give the columns one level of names, and assets a column")
    if isinstance(frame.index, pd.DatetimeIndex) and "time" not in frame:
        frame = frame.rename_axis("time")
    named = [name for name in frame.index.names if name is not None and name not in frame]
    (frame.reset_index(named) if named else frame).to_csv(path, index=False)
    return path
