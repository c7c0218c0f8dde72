"""The time to failure of contours and assets, counted from one moment."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from monitor.engine.evaluate.assessment import Assessment
from monitor.engine.evaluate.fit import LINE_FIGURES
from monitor.engine.levels import Levels
from monitor.engine.setup import Setup
from monitor.maths.arrays import Flags, Floats
from monitor.maths.lifetime import Lifetime
from monitor.words import HOUR, YEAR

HORIZON_DEADBAND = 1.5  # so that a bound that wavers about the horizon alarms once
LIKELY = 0.25  # the chance of failing within so many horizons that an alarm needs
_NEVER = 1000 * YEAR / HOUR  # a crossing this far off comes of rounding, not of wear


@dataclass(frozen=True)
class TimeLeft:
    """Bounds of the time to failure, in usage from now."""

    lower: Floats
    median: Floats
    upper: Floats
    chance: Floats  # of failing within the horizon
    wear_chance: Floats  # the same, by the decay that is in sight alone
    pace: Floats  # usage for each calendar hour

    def hours(self, usage: Floats) -> Floats:
        """`usage` on the calendar."""
        hours = np.where(usage == 0, 0.0, usage / self.pace)
        return np.where(hours > _NEVER, np.inf, hours)

    @cached_property
    def seconds(self) -> Floats:
        """The lower bound on the calendar, to compare with horizons."""
        return self.hours(self.lower) * HOUR


@dataclass(frozen=True)
class Prognosis:
    """The time left at one moment.

    Properties have a row for each contour, unless their name says `asset`.
    """

    setup: Setup
    levels: Levels
    assessment: Assessment
    at_limit: Flags
    asset_now: Floats

    @cached_property
    def asset_usage(self) -> Floats:
        return self.assessment.assets.meters.usage(self.setup, self.asset_now)

    @cached_property
    def asset_pace(self) -> Floats:
        assets = self.assessment.assets
        return assets.meters.pace(self.setup, assets.earlier, self.asset_now)

    @cached_property
    def elapsed(self) -> Floats:
        """Usage since the trend's newest reading."""
        fitted_at = self.assessment.contours.fit.usage
        elapsed: Floats = np.maximum(self.setup.by_contour(self.asset_usage) - fitted_at, 0.0)
        return elapsed

    @cached_property
    def line(self) -> dict[str, Floats]:
        figures = np.maximum(self.assessment.contours.fit.line_figures - self.elapsed[:, None], 0.0)
        return dict(zip(LINE_FIGURES, figures.T, strict=True))

    @cached_property
    def failure_likely(self) -> Flags:
        """Failure is likely soon. A young contour's bound is short even when it is not."""
        soon = HORIZON_DEADBAND * np.fmax(self.levels.horizon, self.levels.lead_time)
        likely: Flags = self.left.hours(self._life.quantile(LIKELY)) * HOUR < soon
        return likely | self.at_limit

    @cached_property
    def left(self) -> TimeLeft:
        levels, life = self.levels, self._life
        pace = self.setup.by_contour(self.asset_pace)
        bound = self.assessment.contours.risks.life.after(self.elapsed)
        left = self._read(bound, life, pace, levels.horizon)
        # Read off the line itself, these are free of the distribution's interpolation.
        linear = levels.linear & life.known
        left.lower[linear] = self.line["linear_lower"][linear]
        left.upper[linear] = self.line["linear_upper"][linear]
        # With no decay in sight, a contour may still hover at its limit.
        fit, within = self.assessment.contours.fit, pace * levels.horizon / HOUR
        hovers = life.known & np.isinf(left.median) & (fit.lived >= within)
        left.wear_chance[hovers] = fit.line.chance_below_zero(fit.usage + self.elapsed + within)[
            hovers
        ]
        return _spent(left, self.at_limit & levels.forecast)

    @cached_property
    def asset_left(self) -> TimeLeft:
        assets, each, setup = self.assessment.assets, self.left, self.setup
        elapsed = np.maximum(self.asset_usage - assets.usage, 0.0)
        bound, life = assets.bound.after(elapsed), assets.fleet.life.after(elapsed)
        left = self._read(bound, life, self.asset_pace, setup.least(self.levels.horizon))
        alone = ~assets.fleet.used & (setup.by_asset(~np.isnan(each.lower)).sum(axis=1) == 1)
        for whole, part in ((left.lower, each.lower), (left.upper, each.upper)):
            whole[alone] = setup.least(part)[alone]

        # The fleet gives every asset a median, worn or not.
        of_contours = -np.expm1(np.nansum(np.log1p(-setup.by_asset(each.wear_chance)), axis=1))
        in_sight = np.where(assets.fleet.decaying, left.chance, np.fmin(of_contours, left.chance))
        left = replace(left, wear_chance=np.where(bound.known, in_sight + 0.0, np.nan))
        return _spent(left, setup.in_any(self.at_limit & self.levels.forecast))

    @cached_property
    def by_onset(self) -> Flags:
        """The lower bound comes from how often trouble begins, and not from the readings."""
        risks, p = self.assessment.contours.risks, 1 - self.setup.rules.confidence
        return risks.onset.quantile(p) < risks.decay.quantile(p)

    @cached_property
    def _life(self) -> Lifetime:
        return self.assessment.contours.fit.forecast.life.after(self.elapsed)

    def _read(self, bound: Lifetime, life: Lifetime, pace: Floats, horizon: Floats) -> TimeLeft:
        """The lower bound and the chance allow for trouble that has not begun. The rest do not."""
        confidence, within = self.setup.rules.confidence, pace * horizon / HOUR
        lower = bound.quantile(1 - confidence)
        median, upper = (np.maximum(life.quantile(p), lower) for p in (0.5, confidence))
        wear_chance = life.chance(within) * np.isfinite(median)
        return TimeLeft(lower, median, upper, bound.chance(within), wear_chance, pace)


def _spent(left: TimeLeft, rows: Flags) -> TimeLeft:
    lower, median, upper = np.where(rows, 0.0, (left.lower, left.median, left.upper))
    chance, wear_chance = np.where(rows, 1.0, (left.chance, left.wear_chance))
    return TimeLeft(lower, median, upper, chance, wear_chance, left.pace)
