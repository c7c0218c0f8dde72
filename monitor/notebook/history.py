"""`monitor.replay` and `monitor.backtest`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from monitor.config.load import config_of, load_config
from monitor.config.settings import Config
from monitor.engine.alarms.model import CHANGE_COLUMNS
from monitor.engine.evaluate.fields import FIELDS, RESULT_COLUMNS
from monitor.errors import InputError
from monitor.files.notices import log_notice
from monitor.notebook.frames import replay_of
from monitor.offline import backtest as offline
from monitor.offline.replay import schedule
from monitor.reports.backtest import COLUMNS, rows_of
from monitor.words import interval_in

_FIGURES = {field.name: float for field in FIELDS if field.kind is float}


def replay(
    readings: pd.DataFrame,
    config: str | os.PathLike[str] | Mapping[str, Any],
    *,
    events: pd.DataFrame | None = None,
    last: bool = False,
    every: str | timedelta | None = None,
    alarms: bool = False,
    model: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Run recorded history through the daemon's engine, as `monitor replay` does.

    `readings` has `time`, `asset` and a column for each contour, or `contour` and `value`. `config`
    is a config file, or its tables as a dict. `events` has `time`, `asset` and `event`.

    Each asset is evaluated at its `last` reading, or `every` so long, or else some 200 times. The
    result has a row for each contour, and one for each asset with no `contour`; or, with `alarms`,
    one for each change of an alarm. Durations are in hours.
    """
    if last and every is not None:
        raise InputError("give last or every, not both")
    step = _seconds(every)
    with replay_of(readings, _config(config), events, model) as run:
        evaluations = run.last() if last else run.at(schedule(run.recording, step))
        if alarms:
            changes = (change.row() for each in evaluations for change in each.changes)
            return _frame(changes, CHANGE_COLUMNS)
        rows = (row for each in evaluations for row in each.rows())
        return _frame(rows, RESULT_COLUMNS).astype(_FIGURES)


def backtest(
    readings: pd.DataFrame,
    config: str | os.PathLike[str] | Mapping[str, Any],
    *,
    events: pd.DataFrame | None = None,
    every: str | timedelta | None = None,
    model: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Score the bounds and alarms against what then happened, as `monitor backtest` does.

    The arguments are those of `replay`. The result has a row for each equipment type and method.
    """
    step = _seconds(every)
    with replay_of(readings, _config(config), events, model) as run:
        records = offline.backtest(run, step)
        for caution in offline.cautions(run):
            log_notice(caution)
    return pd.DataFrame(list(rows_of(records)), columns=list(COLUMNS))


def _config(config: str | os.PathLike[str] | Mapping[str, Any]) -> Config:
    return config_of(dict(config)) if isinstance(config, Mapping) else load_config(Path(config))


def _seconds(every: str | timedelta | None) -> float | None:
    if isinstance(every, timedelta):
        every = f"{max(every.total_seconds(), 0):f}s"
    return interval_in(every, "every")


def _frame(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> pd.DataFrame:
    """With text as plain strings, and None where a row has none."""
    plain = ({k: (str(v) or None) if isinstance(v, str) else v for k, v in r.items()} for r in rows)
    frame = pd.DataFrame(list(plain), columns=list(columns))
    return frame.assign(
        time=pd.to_datetime((frame["time"] * 1e6).astype(float).round(), unit="us", utc=True)
    )
