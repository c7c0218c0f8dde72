"""Statistics of the observed history that need no model."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.maths.arrays import Floats, ratio
from monitor.maths.prognosis.cells import Cells, agreed, median_of_three, typical

_REACH = 2.0  # deviations by which the many readings of a cell swing below its mean
_QUICKENING = 3.0  # a last fall of more than so many usual ones waits for the next cell


@dataclass(frozen=True)
class ObservedHistory:
    """The rises and falls of each row's history, in margin."""

    best: Floats  # the highest held
    regained: Floats  # the most that the level ever won back
    swing: Floats  # the same from the readings' lows, which cells hide as scatter
    reach: Floats  # how far those lows now lie below the level
    fallen: Floats  # lost, but for the largest single fall
    confirmed: Floats  # the lowest level now that does not rest on the newest cell alone
    ripple: Floats  # how far the level strays from a smooth course
    jolt: Floats  # the size of its jumps, if they are mostly down

    @classmethod
    def of(cls, cells: Cells) -> Self:
        first = np.take_along_axis(cells.mean, cells.held.argmax(axis=1)[:, None], axis=1)
        mean = np.where(cells.held, cells.mean, first)
        smooth = median_of_three(mean)
        best, now = smooth.max(axis=1), smooth[:, -1]
        falls = smooth[:, :-2] - smooth[:, 2:]  # across a cell, as a step may lie inside one
        # The scatter of a few readings is too uncertain to count in full.
        reach = _REACH * np.sqrt(cells.scatter) * (1 - 1 / np.sqrt(np.maximum(cells.count, 1)))
        ripple, jolt = _unevenness(cells, first[:, 0] - now)
        return cls(
            best=best,
            regained=_largest_rise(smooth, smooth),
            swing=_largest_rise(mean - reach, smooth),
            reach=median_of_three(reach[:, -3:])[:, 1],
            fallen=best - now - falls.max(axis=1),
            confirmed=_lowest_confirmed(cells),
            ripple=ripple,
            jolt=jolt,
        )


def _largest_rise(low: Floats, high: Floats) -> Floats:
    """From any cell of `low` to the same or a later one of `high`."""
    rise: Floats = (high - np.minimum.accumulate(low, axis=1)).max(axis=1)
    return rise


def _lowest_confirmed(cells: Cells) -> Floats:
    falls = -np.diff(cells.mean, axis=1) * cells.held[:, :-1]
    usual = np.maximum(falls[:, -2], typical(np.abs(falls), cells.held[:, :-1]))
    lowest: Floats = cells.mean[:, -2:].max(axis=1) - _QUICKENING * usual
    return lowest


def _unevenness(cells: Cells, lost: Floats) -> tuple[Floats, Floats]:
    """The spread and the skew of the falls that stand out from both neighbours."""
    course = cells.mean + lost[:, None] * cells.position
    falls = course[:, :-2] - course[:, 2:]
    middle = falls[:, 2:-2]
    odd = agreed(middle - falls[:, :-4], middle - falls[:, 4:]) * cells.held[:, :-6]
    squares = odd**2
    power = squares.sum(axis=1)
    ripple = np.sqrt(power / np.maximum(cells.size - 6, 1))
    skew = ratio((squares * odd).sum(axis=1), power, 0.0)
    return ripple, np.maximum(skew - ripple / 2, 0)  # noise alone has some skew
