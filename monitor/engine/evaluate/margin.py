"""Contours' trends on the scale that they are fitted on: 1 at nominal, and 0 at one limit."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.engine.levels import Levels
from monitor.engine.update.trend import ContourTrend
from monitor.maths.arrays import Columns, Floats, Ints
from monitor.maths.margin.line import Line
from monitor.maths.trace import Trace


@dataclass(frozen=True)
class Margin(Columns):
    """Trends as the margin toward one limit each."""

    trace: Trace
    line: Line
    tolerance: Floats
    noise: Floats
    zero: Floats  # the limit, on the trend's scale
    one: Floats  # nominal, likewise

    @classmethod
    def of(cls, trend: ContourTrend, levels: Levels, side: Ints) -> Self:
        row = np.arange(len(side))
        zero, one, tolerance = (
            levels.on_trend_scale(level)
            for level in (levels.limit[row, side], levels.nominal, levels.tolerance[row, side])
        )
        # On a logarithmic scale, noise counts as a share of the reading.
        noise = levels.noise / np.where(levels.multiplicative, np.exp(trend.line.level), 1.0)
        trace, line, span = (
            trend.trace.rescaled(zero, one),
            trend.line.rescaled(zero, one),
            one - zero,
        )
        return cls(trace, line, (tolerance - zero) / span, noise / np.abs(span), zero, one)

    def restart(self, usage: Floats) -> None:
        """Drop what came before `usage`, in the rows that have one."""
        rows = np.flatnonzero(~np.isnan(usage))
        if len(rows):
            trace = self.trace[rows]
            self.trace[rows] = trace = trace.keep(trace.usage >= usage[rows, None])
            self.line[rows] = Line.through(trace)
