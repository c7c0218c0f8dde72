"""The fields of a result row, under the names that users rely on.

Each is declared here alone. The series, the API and the command line's columns follow from it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:  # the command line reads the names, and must start without NumPy
    from monitor.engine.evaluate.rows import AssetRows, ContourRows


class State(IntEnum):
    """The state of a contour or asset. Its value is `state_code`; a higher one is more urgent."""

    STOPPED = 0
    STABLE = 1
    LEARNING = 2
    STALE = 3
    DECAYING = 4
    AT_LIMIT = 5


STATES = tuple(state.name.lower() for state in State)


@dataclass(frozen=True)
class Field:
    """One field of a result row.

    `contour` and `asset` give its column. Either is None, or gives None, where it has none.
    """

    name: str
    meaning: str
    contour: "Callable[[ContourRows], Any] | None"
    asset: "Callable[[AssetRows], Any] | None" = None
    kind: type[float | int | str] = float


def _shared(
    name: str,
    meaning: str,
    column: "Callable[[ContourRows | AssetRows], Any]",
    kind: type[float | int | str] = float,
) -> Field:
    return Field(name, meaning, column, column, kind)


def _bounds(axis: Literal["", "operating", "counter"], unit: str) -> list[Field]:
    """The bounds on the calendar, or on the `axis` of the equipment that wears by it."""

    def field(name: str, part: str, meaning: str) -> Field:
        def column(rows: "ContourRows | AssetRows") -> Any:
            usage = getattr(rows.left, part)
            return rows.on_axis(axis, usage) if axis else rows.left.hours(usage)

        return _shared(f"{axis}_{name}".lstrip("_"), f"{meaning}, in {unit}", column)

    return [
        field("ttf_lower", "lower", "The lower bound of the time to failure"),
        field("ttf", "median", "The median time to failure"),
        field("ttf_upper", "upper", "The upper bound of the time to failure"),
    ]


def _line(name: str, meaning: str) -> Field:
    return Field(
        name, f"{meaning}, in hours", lambda c: c.left.hours(c.status.prognosis.line[name])
    )


FIELDS = (
    _shared("state", "How it stands", lambda r: [STATES[s] for s in r.state.tolist()], str),
    _shared("state_code", "The state, for stores without text", lambda r: r.state, int),
    Field("value", "The latest reading that stands", lambda c: c.status.value),
    Field("corrected", "That reading at reference conditions", lambda c: c.contours.corrected),
    Field(
        "margin",
        "1 at nominal, and 0 at the limit",
        lambda c: c.status.margin,
        lambda a: a.setup.least(a.status.margin),
    ),
    Field(
        "reliability",
        "The chance that the true limit has not been passed",
        lambda c: c.status.reliability,
        lambda a: a.status.in_series(a.status.reliability),
    ),
    _shared("reliability_low", "The least within the sensor's accuracy", lambda r: r.band[0]),
    _shared("reliability_high", "The most within the sensor's accuracy", lambda r: r.band[1]),
    Field(
        "readings",
        "How many were accepted in this life",
        lambda c: c.contours.readings,
        lambda a: a.setup.by_asset(a.contours.readings).sum(axis=1),
        int,
    ),
    *_bounds("", "calendar hours from `time`"),
    _shared("failure_chance", "The chance of failure within the horizon", lambda r: r.left.chance),
    Field(
        "time_to_tolerance",
        "The median time to the tolerance, in hours",
        lambda c: c.status.time_to_tolerance,
        lambda a: a.setup.least(a.status.time_to_tolerance),
    ),
    *_bounds("operating", "operating hours"),
    _shared(
        "duty", "The share of time that it runs", lambda r: r.on_axis("operating", r.left.pace)
    ),
    *_bounds("counter", "counts"),
    _shared("counter_rate", "Counts an hour", lambda r: r.on_axis("counter", r.left.pace)),
    _line("linear_ttf", "When the straight line meets the limit"),
    _line("linear_lower", "The line's lower Fieller bound"),
    _line("linear_upper", "The line's upper Fieller bound"),
    _line("box_lower", "The line's box bound"),
    _line("bootstrap_lower", "The line's lower bootstrap bound"),
    _line("bootstrap_upper", "The line's upper bootstrap bound"),
    _line("cone_min", "The earliest of any line within the sensor's accuracy"),
    _line("cone_max", "The latest of any line within the sensor's accuracy"),
    _shared("severity", "How bad a failure is, from 1 to 5", lambda r: r.risk[0]),
    _shared("criticality", "Severity times the score of the decay in sight", lambda r: r.risk[1]),
    Field(
        "overall_reliability",
        "Over the horizon, from margin and failure history together",
        None,
        lambda a: a.overall_reliability,
    ),
    Field("shape", "The decay that was found", lambda c: c.shapes, kind=str),
    _shared("reason", "Why it is in its state", lambda r: r.reasons, str),
    # New fields go last, so that the columns of a CSV file stay in their places.
    Field("actual", "The mean of the latest readings", lambda c: c.contours.behaviour.actual),
    Field("expected", "What is normal for that mean", lambda c: c.contours.behaviour.expected),
    Field(
        "anomaly_score",
        "How far the two are apart: from 1 up, it is an anomaly",
        lambda c: c.contours.behaviour.score,
        lambda a: -a.setup.least(-a.contours.behaviour.score),
    ),
    Field(
        "nominal",
        "Its healthy level, as stated or learned",
        lambda c: c.status.levels.known().nominal,
    ),
)
RESULT_COLUMNS = ("time", "equipment", "asset", "contour", *(field.name for field in FIELDS))
FIGURES = {  # by measurement
    "contour": [field.name for field in FIELDS if field.contour and field.kind is not str],
    "asset": [field.name for field in FIELDS if field.asset and field.kind is not str],
}
