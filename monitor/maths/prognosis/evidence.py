"""Whether decay is established, whether it warrants an alarm, and what to call its shape.

The tests are repeated at every evaluation for years, so a significant slope is not enough. The
odds must be long, and the loss must matter: more than load or weather may take in that time, and
more than this contour has been seen to win back. Calling a swing decay costs little and an alarm
costs much, so an alarm asks for more of each.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.maths.arrays import Columns, Floats, Ints, ratio
from monitor.maths.prognosis import library, shapes
from monitor.maths.prognosis.cells import Cells
from monitor.maths.prognosis.observed import ObservedHistory
from monitor.maths.prognosis.posterior import PosteriorSample

# Log odds of a trend that are needed with all the margin left. They fall with that margin, as
# waiting for proof costs ever more.
_DECAY_ODDS, _ALARM_ODDS = 2.5, 6.0
_SHORTEST_ODDS = 0.1  # as a share of those
# The least loss that is decay if it took a day. Load moves fast and wear slowly, so that halves
# for each 16 times longer that it took.
_DAY_LOSS, _BY_TIME = 0.14, -0.25
# An alarm needs so many times that: at least what a season takes, and at most what a shift does.
_ALARM_LOSS, _SEASON, _SHIFT = 3.0, 1 / 3, 1 / 2
_BEYOND = 1.3  # times the largest swing so far, as the next may well be somewhat larger
_ALWAYS_MATTERS = 2 / 3  # of the margin: the default tolerance, which no healthy swing passes
_DYING_AWAY = 0.5  # a pace below which a loss counts for less, as it may be a run-in
# Falls prove wear, however uneven, when they outweigh the rises so many times and by this margin.
_ONE_WAY, _ONE_WAY_LOSS = 3.0, 0.08
_SLOWING, _ACCELERATING = 0.7, 1.3  # paces that the eye tells from a straight line
_TINY = 1e-6


@dataclass(frozen=True)
class _Loss:
    """The margin lost from `best` to `now`, by a trend that takes `rate` in a life."""

    best: Floats
    now: Floats
    rate: Floats
    uneven: Floats  # the chance that it comes in fits, so that a lull says nothing

    @property
    def amount(self) -> Floats:
        return np.maximum(self.best - self.now, _TINY)

    @property
    def share(self) -> Floats:
        return self.amount / (self.amount + np.maximum(self.now, 0))

    @property
    def pace(self) -> Floats:
        """The present rate over the average; 1 on a straight line."""
        return self.rate / self.amount

    def proof(self, log_odds: Floats, needed: float) -> Floats:
        return log_odds / (needed * np.maximum(1 - self.share, _SHORTEST_ODDS))

    def severity(self, least: Floats, swing: Floats, reach: Floats | float = 0.0) -> Floats:
        """1 when the loss matters. Readings now swing by `reach` below the level."""
        least = least * np.sqrt(np.maximum(self.best, _TINY))  # a small margin can spare less
        going_on = np.clip(self.pace / _DYING_AWAY, self.uneven, 1)
        unusual = ratio(self.amount + reach, _BEYOND * swing, np.inf)
        by_amount = np.minimum(going_on * self.amount / least, unusual)
        return np.maximum(by_amount, going_on * self.share / _ALWAYS_MATTERS)


@dataclass(frozen=True)
class TrendEvidence(Columns):
    level: Floats  # the margin now
    spent: Floats  # the share of its best margin that is gone
    rate: Floats  # margin lost in a life, at the present rate
    pace: Floats
    ripple: Floats
    jolt: Floats
    proof: Floats  # 1 when a trend is beyond doubt, however slight
    evidence: Floats  # 1 when decay is established
    warrant: Floats  # 1 when it is also grave enough for an alarm
    fitful: Floats  # the chance that wear is uneven, or is in the lull after a run-in
    shape: Ints
    start: Floats  # position at which that shape began; NaN for the whole life

    @classmethod
    def of(cls, posterior: PosteriorSample, cells: Cells, days: Floats) -> Self:
        """Weigh the evidence. `days` is the calendar length of each life."""
        mean, _ = posterior.paths(np.repeat([[0.0], [_TINY]], len(cells), axis=1))
        level, rates = posterior.average(mean[0]), (mean[0] - mean[1]) / _TINY
        rate, record = posterior.middle(rates), ObservedHistory.of(cells)

        walks = posterior.average(posterior.walks)
        loss = _Loss(record.best, np.maximum(level, record.confirmed), rate, walks)
        took = np.maximum(days / np.maximum(loss.pace, 1), _TINY)  # at the present rate
        least = _DAY_LOSS * took**_BY_TIME
        one_way = record.fallen / (_ONE_WAY_LOSS + _ONE_WAY * record.regained)
        likely = np.maximum(loss.proof(posterior.log_odds, _DECAY_ODDS), one_way)
        evidence = np.maximum(np.minimum(likely, loss.severity(least, record.regained)), 0)

        # To read better than nominal is to be cold or lightly loaded, and to come back is no wear.
        worn = replace(loss, best=np.minimum(loss.best, 1))
        swing = np.maximum(record.swing, loss.best - worn.best)
        grave = worn.severity(np.clip(_ALARM_LOSS * least, _SEASON, _SHIFT), swing, record.reach)
        proof = worn.proof(posterior.log_odds, _ALARM_ODDS)

        slower = (posterior.base == shapes.RUN_IN) | (rates < _SLOWING * loss.amount)
        uneven = posterior.walks | library.JUMPS[posterior.member]
        shape = _name(posterior, rate, loss.pace, np.maximum(proof, evidence))
        return cls(
            level=level,
            spent=loss.share,
            rate=rate,
            pace=loss.pace,
            ripple=record.ripple,
            jolt=record.jolt,
            proof=proof,
            evidence=evidence,
            warrant=np.minimum(proof, grave).clip(0, evidence),
            fitful=posterior.average(np.maximum(slower * proof.clip(0, 1), uneven)),
            shape=shape,
            start=_start(posterior, shape),
        )


def _name(posterior: PosteriorSample, rate: Floats, pace: Floats, proof: Floats) -> Ints:
    stepped = posterior.average(library.JUMPS[posterior.member]) > 0.5
    return np.select(
        [(proof < 1) & stepped, proof < 1, rate < 0, pace > _ACCELERATING, pace < _SLOWING],
        [shapes.STEPPED, shapes.STEADY, shapes.IMPROVING, shapes.ACCELERATING, shapes.SLOWING],
        shapes.WEARING,
    )


def _start(posterior: PosteriorSample, shape: Ints) -> Floats:
    begins = posterior.weight * library.BEGINS[posterior.member]
    starts = np.take_along_axis(posterior.candidates.parameters, posterior.member, axis=0)
    dated = (begins.sum(axis=0) > 0.5) & (shape != shapes.STEADY) & (shape != shapes.WEARING)
    return np.where(dated, ratio((begins * starts).sum(axis=0), begins.sum(axis=0)), np.nan)
