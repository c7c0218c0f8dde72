"""Takes the effect of operating conditions out of readings, learning it first if need be."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np

from monitor.engine.update.samples import Recent, Runs, Samples
from monitor.maths.arrays import Columns, Flags, Floats, Ints
from monitor.maths.baseline.fit import READINGS_PER_TERM, Baselines
from monitor.maths.baseline.moments import Moments
from monitor.maths.baseline.terms import Terms
from monitor.words import HOUR, MINUTE

LOOKAHEAD = 30 * MINUTE  # the tags of one scan may be stamped this far apart
LEAST_READINGS = 50  # which give the spread to a tenth
DEVIATIONS_KEPT = 5  # in a row, which chance all but never puts outside the interval
_HELD_INTERVALS = 5  # as for a silent sensor
_HELD_AT_LEAST = HOUR


class CorrectionOutcome(IntEnum):
    """What became of the latest reading."""

    CORRECTED = 0
    LEARNING = 1
    NO_CONDITIONS = 2
    OUT_OF_RANGE = 3


def held_for(stale_after: Floats, interval: Floats) -> Floats:
    """How long a condition's reading stays good, in seconds."""
    usual = np.fmax(_HELD_INTERVALS * interval, _HELD_AT_LEAST)
    return np.where(np.isnan(stale_after), usual, stale_after)


def line_up(known: Recent, more: Samples, hold: Floats, row: Ints, moment: Floats) -> Floats:
    """The value of the condition in each `row` at its `moment`; NaN if there is none that fresh.

    That is the reading before, or the one after if it is nearer and within LOOKAHEAD. `hold` is
    how long each row's reading stays good, or NaN to judge by its own interval.
    """
    assets, kept = np.arange(len(known)), ~np.isnan(known.time)
    old = Samples(np.repeat(assets, kept.sum(axis=1)), known.time[kept], known.value[kept])
    signal = Samples.concatenate([old, more])
    signal = signal[np.argsort(signal.row, kind="stable")]
    runs = Runs(signal.row, len(known))
    after = runs.as_of(signal.time, row, moment)

    def nearby(column: Floats, step: int) -> Floats:
        place = after + step
        inside = (place >= runs.start[row]) & (place < runs.end[row])
        return np.append(column, np.nan)[np.where(inside, place, -1)]

    earlier, before, following = (nearby(signal.time, step) for step in (-2, -1, 0))
    age, wait = moment - before, following - moment
    fresh = age <= held_for(hold[row], before - earlier)
    nearer = (wait <= LOOKAHEAD) & ~(age <= wait)
    return np.where(
        nearer, nearby(signal.value, 0), np.where(fresh, nearby(signal.value, -1), np.nan)
    )


@dataclass(frozen=True)
class Correction(Columns):
    baselines: Baselines
    moments: Moments  # of the first healthy period, while there is no baseline
    begun: Floats
    deviations: Recent
    outcome: Ints

    @classmethod
    def empty(cls, rows: int, terms: Terms) -> Self:
        return cls(
            Baselines.blank(rows, terms),
            Moments.empty(rows, terms),
            np.full(rows, np.inf),
            Recent.empty(rows, DEVIATIONS_KEPT),
            np.zeros(rows, np.int64),
        )

    def add(
        self, terms: Terms, period: float, samples: Samples, factors: Floats
    ) -> tuple[Self, Floats, Flags]:
        """The state after `samples`, their values for the trend, and the rows that just learned.

        A row's readings go to the trend as read until it has a baseline. Its trend then starts
        afresh, so its earlier readings in this batch are NaN, like any that cannot be corrected.
        """
        row, aligned = samples.row, ~np.isnan(terms.of(factors).sum(axis=1))
        begun = self.begun.copy()
        np.minimum.at(begun, row[aligned], samples.time[aligned])
        runs = Runs(row, len(self))
        seen = runs.totals(self.moments.count, aligned) - aligned
        least = max(LEAST_READINGS, READINGS_PER_TERM * (len(terms) + 1))
        ripe = (seen >= least) & (samples.time - begun[row] >= period)
        learning = ~self.baselines.fitted[row] & ~ripe

        taught = samples[learning]
        moments = self.moments.add(terms, taught.row, factors[learning], taught.value)
        learned = ~self.baselines.fitted & (np.bincount(row[ripe], minlength=len(self)) > 0)
        baselines = self.baselines.copy()
        if learned.any():
            baselines[learned] = Baselines.fit(moments[learned])

        corrected = baselines.correct(terms, row, factors, samples.value)
        usable = corrected.inside & ~learning
        as_read = np.where(learning & ~learned[row], samples.value, np.nan)
        outcome = np.select(
            [~aligned, learning, ~usable],
            [
                CorrectionOutcome.NO_CONDITIONS,
                CorrectionOutcome.LEARNING,
                CorrectionOutcome.OUT_OF_RANGE,
            ],
            CorrectionOutcome.CORRECTED,
        )
        deviations = self.deviations.add(samples.valued(corrected.deviation).where(usable))
        after = type(self)(baselines, moments, begun, deviations, runs.last(self.outcome, outcome))
        return after, np.where(usable, corrected.value, as_read), learned
