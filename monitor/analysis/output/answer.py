"""The answer of an analysis for one fleet or machine: sentences, figures, tables and plots."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import ArrayLike

from monitor.maths.failures.estimate import Band, CannotEstimateError, Estimate, constant_rate
from monitor.words import counted, in_hours, rounded

Row = dict[str, Any]
FIGURE_COLUMNS = ("figure", "value", "lower", "upper", "unit")
MOST_CURVES = 8  # that one plot can tell apart


@dataclass(frozen=True)
class Curve:
    label: str
    x: ArrayLike
    y: ArrayLike | Band
    style: Literal["line", "steps", "points", "joined"] = "line"


@dataclass(frozen=True)
class Plot:
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    title: str = ""
    logarithmic: bool = False  # both axes


@dataclass
class Answer:
    """An analysis's result, filled in step by step so that a failed step spares the others."""

    subject: str  # the equipment type or asset; empty if the source names none
    sentences: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    figures: list[Row] = field(default_factory=list)
    tables: dict[str, list[Row]] = field(default_factory=dict)
    plots: list[Plot] = field(default_factory=list)

    @property
    def conclusion(self) -> str:
        return (f"{self.subject}: " if self.subject else "") + " ".join(self.sentences)

    def figure(self, name: str, value: Estimate | float | str, unit: str = "") -> None:
        parts = vars(value) if isinstance(value, Estimate) else {"value": value}
        self.figures.append(dict.fromkeys(FIGURE_COLUMNS) | {"figure": name, "unit": unit} | parts)

    def row(self, table: str, **cells: Any) -> None:
        """Add a row. An estimate takes three columns."""
        self.tables.setdefault(table, []).append(dict(_spread(cells)))

    @contextmanager
    def attempt(self, what: str, *, aside: bool = False) -> Iterator[None]:
        """Say why `what` cannot be estimated, if so: in the conclusion, or `aside` in a note."""
        try:
            yield
        except CannotEstimateError as reason:
            (self.notes if aside else self.sentences).append(
                f"{what} cannot be estimated: {reason}."
            )

    def constant_rate(self, failures: int, hours: float, confidence: float, *, say: bool) -> None:
        """Give the bound that even the thinnest record allows, and `say` it in the conclusion."""
        self.figure("failures", failures)
        self.figure("operating_hours", hours, "h")
        if hours > 0:
            between = constant_rate(failures, hours, confidence=confidence).inverse()
            self.figure("mtbf", between, "h, at a constant rate")
            if say:
                self.sentences.append(
                    f"At a constant (exponential) rate, {counted(failures, 'failure')} in "
                    f"{in_hours(hours)} put the mean time between failures at "
                    f"{in_hours(between.lower)} or more, "
                    f"with {percent((1 + confidence) / 2)} confidence."
                )


def percent(share: float) -> str:
    return f"{rounded(100 * share, 4)}%"


def with_interval(estimate: Estimate, unit: str, confidence: float) -> str:
    """An estimate in words, as "540 h (95% interval 130 to 1,020)"."""
    upper = f"to {rounded(estimate.upper)}" if math.isfinite(estimate.upper) else "upwards"
    figure = f"{rounded(estimate.value)} {unit}".rstrip()
    return f"{figure} ({percent(confidence)} interval {rounded(estimate.lower)} {upper})"


def p_is(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"


def _spread(cells: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, cell in cells.items():
        if isinstance(cell, Estimate):
            yield from (
                (name, cell.value),
                (f"{name}_lower", cell.lower),
                (f"{name}_upper", cell.upper),
            )
        else:
            yield name, cell
