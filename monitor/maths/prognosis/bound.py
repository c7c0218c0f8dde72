"""The distribution behind the lower bound: from the onset of trouble to the decay's own.

As the evidence of decay grows, first the decay's forecast comes in, and then the onset goes out.
Each fades by moving off to infinity, so the bound never jumps.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.maths.arrays import Columns, Floats, ratio
from monitor.maths.lifetime import Lifetime
from monitor.maths.prognosis.onset import OnsetLaw


@dataclass(frozen=True)
class Risks(Columns):
    """The two ways in which each contour may fail, as far as each counts."""

    decay: Lifetime
    onset: Lifetime

    @classmethod
    def of(
        cls, decay: Lifetime, evidence: Floats, age: Floats, onset: Lifetime, confidence: float
    ) -> Self:
        """`evidence` is 1 when decay is established."""
        by_age = OnsetLaw.none().life(age, np.full(len(age), np.nan), confidence)
        # Readings that leave less than age alone would promise count, whatever the evidence.
        near = ratio(by_age.quantile(1 - confidence), decay.quantile(1 - confidence), 1.0)
        onset = Lifetime(np.where(decay.known[:, None], onset.quantiles, np.nan))
        return cls(
            decay.slowed(_rising(np.maximum(2 * evidence, near))),
            onset.slowed(1 - _rising(evidence)),
        )

    @property
    def life(self) -> Lifetime:
        return self.decay.sooner(self.onset)

    def of_assets(self, width: int, elapsed: Floats) -> Lifetime:
        """For runs of `width` contours, from `elapsed` later. An asset has one onset, not many."""
        onsets = self.onset.after(elapsed).quantiles
        onset = np.fmin.reduce(onsets.reshape(-1, width, onsets.shape[1]), axis=1)
        return self.decay.after(elapsed).earliest(width).sooner(Lifetime(onset))


def _rising(share: Floats) -> Floats:
    """From 0 at a half to 1 at the whole."""
    return np.clip(2 * share - 1, 0, 1)
