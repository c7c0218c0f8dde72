"""The kinds of noise that may lie on a trend, and the filters that whiten each.

Each is independent scatter plus one process with memory. A *walk* never forgets: it is uneven wear
and carries into the forecast. *Weather* fades, as load and temperature do, and is not carried.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from monitor.maths.arrays import Floats, ratio
from monitor.maths.prognosis.cells import CELLS, Cells


class Noise(NamedTuple):
    prior: float
    strength: float  # variance over that of a cell's scatter; for a walk, gained in one life
    memory: float | None = None  # from 0, half the finest cell, to 1, `_LONGEST`; None: a walk


_WEATHER = 40  # so strong that it, and not the scatter, is what the cells show
# Scatter alone is likeliest. The walks are one that scatter half hides, and a plain one.
NOISES = (
    Noise(0.45, 0),
    Noise(0.08, 60),
    Noise(0.09, 1500),
    Noise(0.15, _WEATHER, memory=0.1),
    Noise(0.14, _WEATHER, memory=0.45),
    Noise(0.06, _WEATHER, memory=0.7),
)
PRIOR: Floats = np.array([noise.prior for noise in NOISES])
WALKS = np.array([noise.memory is None and noise.strength > 0 for noise in NOISES])
FADES = np.array([noise.memory is not None for noise in NOISES])
_STRENGTH = np.array([[noise.strength] for noise in NOISES], dtype=np.float64)
_MEMORY = np.array([[noise.memory] for noise in NOISES if noise.memory is not None])
_LONGEST = 0.2  # of the life; a longer memory cannot be told from a walk
_EARLIER = np.tri(CELLS + 1, CELLS, -1)


@dataclass(frozen=True)
class Filters:
    """A Kalman filter for each row and noise, scaled so that its determinant is 1.

    Innovation `i` is `precision[i] * value[i]` plus `reach[i] * intake[j] * value[j]` for `j < i`.
    """

    precision: Floats  # [rows, noises, cells]
    reach: Floats  # [rows, noises, cells + 1]; the last gives the walk's present value instead
    intake: Floats  # [rows, noises, cells]
    doubt: Floats  # [noises, rows], variance of the walk's present value
    spread: Floats  # [noises, rows], variance that the walk gains in one more life

    @classmethod
    def of(cls, cells: Cells) -> Self:
        weight = (cells.weights.T * (cells.size / cells.weights.sum(axis=1)))[:, None].copy()
        kept, gained, seen = _process(cells)

        information, fading = weight * seen**2, kept**2
        doubt = _STRENGTH * FADES[:, None]
        before = np.empty(kept.shape)
        for cell in range(CELLS):
            before[cell] = fading[cell] * doubt + gained[cell]
            doubt = before[cell] / (1 + before[cell] * information[cell])
        doubt = doubt - _STRENGTH * cells.position[:, -1]

        surprise = 1 + before * information
        precision = np.sqrt(weight / surprise)
        scale = np.exp(-np.log(precision + (weight == 0)).sum(axis=0) / cells.size)
        precision *= scale
        # The floor keeps the running product within floating point.
        left = np.cumprod(np.maximum(kept / surprise, 1e-9), axis=0)
        reach, carried = seen * left * surprise, WALKS[:, None]
        return cls(
            precision=precision.T.copy(),
            reach=np.concatenate([-precision * reach, left[-1:] * carried]).T.copy(),
            intake=(before * information / reach).T.copy(),
            doubt=doubt * carried / scale**2,
            spread=_STRENGTH * carried / scale**2,
        )

    def whiten(self, rows: slice, columns: Floats) -> tuple[Floats, Floats]:
        """The innovations of `columns` [rows, cells, any], and where each leaves the walk."""
        matrix = np.einsum("rki,rkj->rkij", self.reach[rows], self.intake[rows])
        matrix *= _EARLIER
        matrix.reshape(*matrix.shape[:2], -1)[:, :, :: CELLS + 1] = self.precision[rows]
        white = matrix.reshape(len(matrix), -1, CELLS) @ columns
        white = white.reshape(*matrix.shape[:3], -1)
        return white[:, :, :-1], white[:, :, -1]


def _process(cells: Cells) -> tuple[Floats, Floats, Floats]:
    """What each process keeps and gains on the way to a cell, and how much of it the cell sees."""
    widths = cells.widths
    finest = np.maximum(widths[:, -4:].mean(axis=1) / 2, 1e-6)
    memory = finest ** (1 - _MEMORY) * _LONGEST**_MEMORY
    averaged = (widths * (1 - ratio(1.0, cells.count, 1.0))).T[:, None].copy()
    gaps = np.maximum(np.diff(cells.position, axis=1, prepend=-1.0), 0).T[:, None].copy()

    kept, seen = np.ones((2, CELLS, len(NOISES), len(cells)))
    gained = _STRENGTH * gaps
    # Averaging over a cell weakens weather, and makes neighbours more alike.
    kept[:, FADES] = fade = np.exp(-gaps / (memory + (averaged / 3 + gaps / 15)))
    gained[:, FADES] = _STRENGTH[FADES] * (1 - fade**2)
    seen[:, FADES] = np.sqrt(memory / (memory + averaged / 2))
    return kept, gained, seen
