"""A bounded sample of the forecasts issued for an asset, from which any share is estimated fairly.

Each forecast has a weight: the time that it stands for. To make room, one of two neighbours is
kept, with a chance in proportion to its weight, and takes the weight of both. That leaves the
expected value of every weighted sum as it was, wherever a life later proves to have ended.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.maths.arrays import Columns, Floats


@dataclass(frozen=True)
class IssuedForecasts(Columns):
    """Forecasts in the order of their times. One with no bound has `inf`."""

    time: Floats  # Unix seconds
    lower: Floats  # hours from `time`
    median: Floats
    confidence: Floats  # that was stated for the bound
    weight: Floats  # seconds

    def thinned(self, most: int, random: np.random.Generator) -> Self:
        """At most `most` of them, spaced in proportion to their age. The newest stays."""
        rows, weight = np.arange(len(self)), self.weight.copy()
        while len(rows) > most:
            both = weight[rows[:-2]] + weight[rows[1:-1]]
            age = np.cumsum(weight[rows[:1:-1]])[::-1]
            place = int(np.argmin(both / age))
            stays = int(random.random() * both[place] >= weight[rows[place]])
            weight[rows[place + stays]] = both[place]
            rows = np.delete(rows, place + 1 - stays)
        kept = self[rows]
        kept.weight[:] = weight[rows]
        return kept
