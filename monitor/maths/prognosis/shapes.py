"""The shapes that decay may take. To add one, write its curve and list it in `FAMILIES`.

A curve maps positions `x` and a parameter to wear, element by element. The life so far runs from
-1 to 0, and the future is positive. A curve's size is fitted, on top of each of three bases: a
level; a level and a line; and those with a run-in.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monitor.maths.arrays import Floats
from monitor.maths.prognosis.cells import CELLS
from monitor.maths.prognosis.placement import Placement

SHAPES = ("steady", "wearing steadily", "accelerating", "slowing", "stepped", "improving")
STEADY, WEARING, ACCELERATING, SLOWING, STEPPED, IMPROVING = range(len(SHAPES))

BASE_TERMS = (1, 2, 4)  # how many terms of `base` each of the three bases takes
LEVEL, LINE, RUN_IN = range(len(BASE_TERMS))
_RUN_INS = (0.04, 0.15)  # time constants, as shares of the life
_STEEPEST = 30.0  # an exponent that is as good as infinite


@dataclass(frozen=True)
class Family:
    curve: Callable[[Floats, Floats], Floats]
    members: tuple[float, ...]  # the parameter's values
    prior: tuple[float, float, float]  # on each base, shared among the members
    adapt: Callable[[Placement, Floats], Floats] | None = None  # adapts those values to each row
    only_wears: bool = False  # never gives margin back
    settles: bool = False  # on a level base it is a change that has ended, not decay
    begins: bool = False  # its parameter is the position at which it starts
    jumps: bool = False  # it is sudden, and may happen again
    doubt: float = 1.0  # a factor on the allowance for extrapolating it


def base(x: Floats) -> list[Floats]:
    """A level, a line and two run-ins."""
    return [np.ones(x.shape), x, *(np.exp(-(1 + x) / time) for time in _RUN_INS)]


def _nothing(x: Floats, _: Floats) -> Floats:
    return np.zeros(x.shape)


def _exponential(x: Floats, time: Floats) -> Floats:
    """Damage that feeds on itself: spalling, insulation breakdown."""
    return np.exp(np.clip(x / time, -_STEEPEST, _STEEPEST))


def _pole(x: Floats, distance: Floats) -> Floats:
    """Growth without bound at a finite time: a fatigue crack, a clogging filter."""
    return distance / np.maximum(distance - x, 1e-6 * distance)


def _power(x: Floats, exponent: Floats) -> Floats:
    """A power of age: creep above 1; oxide and film growth below."""
    return np.exp(exponent * np.log(np.maximum(1 + x, 1e-9)))


def _knee(x: Floats, start: Floats) -> Floats:
    """A new, constant rate of wear."""
    return np.maximum(x - start, 0)


def _bend(x: Floats, start: Floats) -> Floats:
    """A rate of wear that grows from nothing once a fault has begun."""
    return np.maximum(x - start, 0) ** 2


def _settling(x: Floats, time: Floats) -> Floats:
    """An approach to a new level: warming up, bedding in."""
    return -np.exp(-(1 + x) / time)


def _step(x: Floats, place: Floats) -> Floats:
    """A jump to a new level: a shock, a new duty, an adjustment."""
    return (x >= place).astype(np.float64)


# Priors favour a level or a line, then the commonest laws of wear. A base beneath a curve has a
# tenth of the weight or less, so that it is added only when the readings ask for it.
# A base costs time for every family up to the last that it gives a prior, so keep zeros at the end.
FAMILIES = (
    Family(_nothing, (0,), (1.0, 1.0, 0.03)),
    Family(
        _exponential,
        (2, 1, 0.6, 0.4, 0.28, 0.2, 0.13, 0.06),
        (0.35, 0.03, 0.05),
        Placement.toward_newest,
        only_wears=True,
    ),
    Family(
        _knee,
        (1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22),
        (0.25, 0.025, 0.004),
        Placement.cells_ago,
        begins=True,
        doubt=0.8,
    ),
    Family(_knee, (0, 1), (0.03, 0.003, 0.0005), Placement.corner, begins=True, doubt=1.3),
    Family(_exponential, (0.45, 0.6, 0.8), (0.08, 0.006, 0), Placement.by_corner, only_wears=True),
    Family(
        _bend, (-1.3, -1.6, -2), (0.06, 0.004, 0), Placement.by_corner, only_wears=True, begins=True
    ),
    Family(
        _step,
        (CELLS - 1, 4),
        (0.03, 0.003, 0),
        Placement.largest_jump,
        settles=True,
        begins=True,
        jumps=True,
    ),
    Family(
        _pole,
        (2.2, 1.3, 0.85, 0.55, 0.35, 0.2, 0.08),
        (0.3, 0.03, 0),
        Placement.toward_newest,
        only_wears=True,
        doubt=2.0,  # the end hangs on the distance, which readings fix poorly
    ),
    Family(_power, (0.5, 0.75, 1.5, 2.2), (0.12, 0, 0), only_wears=True),
    Family(_settling, (0.05, 0.2), (0.03, 0, 0), settles=True),
)
