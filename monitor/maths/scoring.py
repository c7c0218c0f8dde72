"""Scores forecasts against what then happened. Each life counts once, however long it was."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.maths.arrays import Columns, Flags, Floats, Ints
from monitor.maths.maintenance.policies import PolicyComparison

ALPHA = 0.2
LAMBDAS = (0.5, 0.75, 0.9)
FALSE_AFTER = 3  # horizons that an alarm may stand with no failure before it counts as false


@dataclass(frozen=True)
class Forecasts(Columns):
    """Forecasts made during lives that ended in failure. One with no bound has `inf`."""

    life: Ints
    spent: Floats  # the share of the life that had passed
    left: Floats  # what truly remained, above zero
    lower: Floats
    median: Floats
    weight: Floats | None = None  # within its life, if they are not evenly spaced

    def between(self, start: float, end: float) -> Self:
        """Those made in one stage of life."""
        return self[(self.spent >= start) & (self.spent < end)]

    @property
    def held(self) -> float:
        """How often the asset outlived its lower bound. No bound is a miss."""
        if not len(self):
            return np.nan
        return float(np.average(self.lower <= self.left, weights=self._weight))

    @property
    def tight(self) -> float:
        """The median of the lower bound over what remained: 1 is perfect, and 0 useless."""
        if not len(self):
            return np.nan
        share = self.lower / self.left
        return float(np.quantile(share, 0.5, weights=self._weight, method="inverted_cdf"))

    def alpha_lambda(self, stage: float, alpha: float = ALPHA) -> float:
        """The share of lives whose median was within `alpha` of the truth (Saxena et al. 2010).

        Each life is judged by its last forecast up to `stage` of its length.
        """
        made = self[self.spent <= stage]
        if not len(made):
            return np.nan
        made = made[np.lexsort((made.spent, made.life))]
        latest = made[np.diff(made.life, append=-1) != 0]
        return float(np.mean(np.abs(latest.median - latest.left) <= alpha * latest.left))

    def figures(self) -> dict[str, float]:
        late = self.between(0.5, 1)
        return {
            "held": self.held,
            "tight": self.tight,
            "held_second_half": late.held,
            "tight_second_half": late.tight,
            **{f"alpha_lambda_{stage * 100:.0f}": self.alpha_lambda(stage) for stage in LAMBDAS},
        }

    @property
    def _weight(self) -> Floats:
        weight = np.ones(len(self)) if self.weight is None else self.weight
        return weight / np.bincount(self.life, weight)[self.life]


@dataclass(frozen=True)
class Warnings(Columns):
    """What the alarms did, one row a life."""

    notice: Floats  # from the alarm that stood at the failure to the failure; NaN without either
    missed: Flags
    false: Ints

    @classmethod
    def of(
        cls, life: Ints, left: Floats, alarmed: Flags, failed: Flags, horizon: Floats
    ) -> "Warnings":
        """From evaluations in order of life and time, each with the time `left` in its life."""
        opens, closes = np.diff(life, prepend=-1) != 0, np.diff(life, append=-1) != 0
        start = np.flatnonzero(alarmed & (opens | ~np.roll(alarmed, 1)))
        end = np.flatnonzero(alarmed & (closes | ~np.roll(alarmed, -1)))
        return cls.of_alarms(life[start], left[start], left[end], closes[end], failed, horizon)

    @classmethod
    def of_alarms(
        cls,
        life: Ints,
        first: Floats,
        last: Floats,
        standing: Flags,
        failed: Flags,
        horizon: Floats,
    ) -> "Warnings":
        """From alarms, each with the time left in its life when it `first` and `last` stood.

        `failed` and `horizon` have a row for each life. An alarm is false if no failure came
        within a horizon of its end, and it either cleared or stood for FALSE_AFTER horizons.
        """
        notice = np.full(len(failed), np.nan)
        warned = standing & failed[life]
        notice[life[warned]] = first[warned]
        borne_out = failed[life] & (standing | (last <= horizon[life]))
        false = ~borne_out & (~standing | (first > FALSE_AFTER * horizon[life]))
        missed = failed & np.isnan(notice)
        return cls(notice, missed, np.bincount(life[false], minlength=len(failed)))


@dataclass(frozen=True)
class Score:
    """One method's record over the lives of one type of equipment. Durations are in hours."""

    forecasts: Forecasts
    warnings: Warnings
    years: float  # watched, over all assets

    def figures(self) -> dict[str, float]:
        notice = self.warnings.notice[~np.isnan(self.warnings.notice)]
        missed, false = int(self.warnings.missed.sum()), int(self.warnings.false.sum())
        return {
            "failures": len(notice) + missed,
            **self.forecasts.figures(),
            "warning_hours": float(np.median(notice)) if len(notice) else np.nan,
            "shortest_warning_hours": float(notice.min()) if len(notice) else np.nan,
            "missed_failures": missed,
            "false_alarms": false,
            "false_alarms_a_year": false / self.years if self.years else np.nan,
        }


@dataclass(frozen=True)
class BacktestRecord:
    """A backtest of one type of equipment."""

    equipment: str
    confidence: float
    assets: Sequence[str]  # of each life
    ends: Floats  # of each life, in Unix time
    monitor: Score
    line: Score | None  # there is no straight line to a limit without a limit
    anomaly: Score | None  # of its alarms alone; None if no normal behaviour was ever learned
    policies: PolicyComparison

    @property
    def has_bound(self) -> bool:
        """Whether there was a limit or a fleet model to forecast by."""
        return bool(self.line or np.isfinite(self.monitor.forecasts.lower).any())

    @property
    def scores(self) -> dict[str, Score]:
        return {"monitor": self.monitor} | ({"straight line": self.line} if self.line else {})
