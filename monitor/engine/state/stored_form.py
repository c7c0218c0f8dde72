"""The stored form of the engine's state: its version, its arrays, and the steps between versions.

To add an array, declare it with `since` at a new `VERSION`. Older blocks then get the value that it
has in an empty table. To rename or reshape one, add a step. A Python name is only a `path` here.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Flag, auto
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import MonitorError
from monitor.maths.arrays import Columns
from monitor.maths.trace import Trace

VERSION = 2

Arrays = Mapping[str, NDArray[Any]]
# What a contour's state rests on; see `config_change`. Version 1 kept only a fingerprint of it.
Basis = Mapping[str, Any] | str


class StatePart(Flag):
    """The parts of the state that a change of config may start again."""

    NONE = 0
    RAW = auto()  # the window's readings
    VALUES = auto()  # the latest readings and the periods' means, in the contour's unit
    CROSSINGS = auto()
    BASELINE = auto()
    TREND = auto()
    COUNTER = auto()
    RUN_STATE = auto()  # whether the machine is running; its hours are kept
    AXIS = auto()  # the trend is kept, and moved between calendar and operating hours
    NOMINAL = auto()  # if it is learned; it is learned again from the trend


class StoredArray(NamedTuple):
    name: str
    path: str  # of attributes
    part: StatePart
    since: int


def _arrays(
    name: str, path: str, columns: str, part: StatePart = StatePart.NONE, since: int = 1
) -> list[StoredArray]:
    """`columns` lists the arrays under `name`, as `stored=python` where the two names differ."""
    pairs = (column.split("=") for column in columns.split())
    return [StoredArray(name + pair[0], path + pair[-1], part, since) for pair in pairs]


_TRACE = "count usage time mean scatter first last"
_BASELINES = "fitted count level centre coefficient kept root explained spread reach low high"
_REPEATS = "value repeated run longest readings repeats habitual stuck"
_CROSSINGS = "within_tolerance near_tolerance near_limit breach breach_value"

CONTOUR_ARRAYS = (
    *_arrays("contours.", "", "settled born=life_start readings"),
    *_arrays("contours.coverage.", "coverage.", "count first last start end", since=2),
    *_arrays("contours.sensor.heard.", "sensor.heard.", "time value"),
    *_arrays("contours.sensor.good.", "sensor.good.", "time value", StatePart.VALUES),
    *_arrays("contours.sensor.pauses.", "sensor.pauses.", "ended", since=2),
    *_arrays(
        "contours.plausibility.",
        "plausibility.",
        "time value doubted steps distance",
        StatePart.VALUES | StatePart.CROSSINGS,
        2,
    ),
    *_arrays(
        "contours.at_rest.", "at_rest.", "time value", StatePart.VALUES | StatePart.RUN_STATE, 2
    ),
    *_arrays("contours.habit.", "repeats.", _REPEATS, StatePart.VALUES),
    *_arrays("contours.excursion.recent.", "excursion.recent.", "time value", StatePart.VALUES),
    *_arrays("contours.excursion.", "excursion.", _CROSSINGS, StatePart.CROSSINGS),
    *_arrays("contours.trend.trace.", "trend.trace.", _TRACE, StatePart.TREND),
    *_arrays(
        "contours.trend.line.", "trend.line.", "count usage level sxx sxy syy", StatePart.TREND
    ),
    *_arrays(
        "contours.trend.", "trend.", "held.time held.value held_usage new_sensor", StatePart.TREND
    ),
    *_arrays("contours.trend.first.", "trend.first.", "time value usage", StatePart.TREND, 2),
    *_arrays(
        "contours.behaviour.",
        "behaviour.",
        "periods.count periods.total periods.first periods.last renewed latest resolution",
        StatePart.VALUES,
        2,
    ),
)
CORRECTION_ARRAYS = (  # only of equipment that has conditions
    *_arrays(
        "contours.correction.baselines.", "correction.baselines.", _BASELINES, StatePart.BASELINE
    ),
    *_arrays(
        "contours.correction.moments.",
        "correction.moments.",
        "count mean products low high",
        StatePart.BASELINE,
    ),
    *_arrays(
        "contours.correction.",
        "correction.",
        "begun deviations.time deviations.value standing=outcome",
        StatePart.BASELINE,
    ),
)
NOMINAL_ARRAYS = _arrays(  # only of equipment that learns a nominal
    "contours.nominal.",
    "nominal.",
    "value upper side_told kept life_start began due",
    StatePart.NOMINAL,
    2,
)
ASSET_ARRAYS = (
    *_arrays("assets.", "", "first_seen clock.time clock.running clock.started clock.idle"),
    *_arrays("assets.counter.", "counter.", "time reading carried", StatePart.COUNTER),
    *_arrays("assets.", "", "imported", since=2),
    *_arrays("assets.clock.", "clock.", "stopped short_runs short_time", since=2),
    *_arrays("assets.counter.", "counter.", "rate jump", StatePart.COUNTER, 2),
)
WINDOW_ARRAYS = _arrays("window.", "", "samples.row samples.time samples.value arrived")
_LIFE_ARRAYS = _arrays("", "", _TRACE)


@dataclass(frozen=True)
class StoredBlock:
    number: int
    equipment: str
    assets: Sequence[str]
    contours: Mapping[str, Basis]  # in the order of their rows
    # The same for each asset that has a config of its own.
    own_contours: Mapping[str, Mapping[str, Basis]] = field(default_factory=dict)
    version: int = 1
    arrays: Arrays = field(default_factory=dict)


def _to_2(arrays: Arrays) -> Arrays:
    # A stop that is under way began no later than the latest word on it.
    stopped = np.where(arrays["assets.clock.running"], -np.inf, arrays["assets.clock.time"])
    # A contour is taken to have been read without a gap since its asset was first seen.
    last, seen = arrays["contours.sensor.heard.time"][:, -1], arrays["assets.first_seen"]
    first, heard = np.fmin(np.repeat(seen, len(last) // max(len(seen), 1)), last), ~np.isnan(last)
    return {
        **arrays,
        "assets.clock.stopped": stopped,
        "contours.coverage.count": np.where(heard, np.inf, 0.0),
        "contours.coverage.first": np.where(heard, first, np.inf),
        "contours.coverage.last": np.where(heard, last, -np.inf),
    }


# Each takes the arrays of the version before its own.
STEPS: dict[int, Callable[[Arrays], Arrays]] = {2: _to_2}


class NewerFormError(MonitorError):
    pass


def upgraded(arrays: Arrays, version: int) -> Arrays:
    """Arrays of `version` under the present names and shapes. Those added since stay absent."""
    if version > VERSION:
        raise NewerFormError(
            f"the engine's state has version {version}, and this release reads up to {VERSION}. "
            "It was left untouched. Upgrade margin-monitor"
        )
    for step in range(version + 1, VERSION + 1):
        arrays = STEPS[step](arrays) if step in STEPS else arrays
    return arrays


def column(table: Columns, array: StoredArray) -> NDArray[Any]:
    found: NDArray[Any] = attrgetter(array.path)(table)
    return found


def to_arrays(table: Columns, declared: Sequence[StoredArray]) -> dict[str, NDArray[Any]]:
    return {array.name: column(table, array) for array in declared}


def fill(
    table: Columns,
    rows: Any,
    array: StoredArray,
    stored: Arrays,
    version: int,
    source: Any = slice(None),
) -> None:
    """Copy the `source` rows of a stored array into `rows` of `table`. Raises ValueError."""
    if array.name not in stored:
        if array.since <= version:
            raise ValueError(f"{array.name} is missing")
        return
    target, found = column(table, array), stored[array.name]
    if (found.dtype, found.shape[1:]) != (target.dtype, target.shape[1:]):
        raise ValueError(f"{array.name} has the wrong type or shape")
    target[rows] = found[source]


def trace_to_arrays(trace: Trace) -> Arrays:
    return to_arrays(trace, _LIFE_ARRAYS)


def trace_from_arrays(arrays: Arrays, contours: int) -> Trace:
    trace = Trace.empty(contours)
    for array in _LIFE_ARRAYS:
        fill(trace, slice(None), array, arrays, VERSION)
    return trace
