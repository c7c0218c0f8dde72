"""The value and state of contours at one moment: the cheap half of an evaluation."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from monitor.engine.evaluate.assessment import Assessment
from monitor.engine.evaluate.fields import State
from monitor.engine.evaluate.sensors import Reception, SensorStatus
from monitor.engine.evaluate.time_left import Prognosis
from monitor.engine.levels import Levels
from monitor.engine.readings import Channel
from monitor.engine.setup import Setup
from monitor.engine.state.block import Block
from monitor.engine.update.samples import Recent
from monitor.engine.update.tables import rows_of
from monitor.maths.arrays import Flags, Floats, Ints
from monitor.maths.norms.risk import criticality


@dataclass
class Listener:
    """Whoever takes live readings. A recording has none."""

    since: float = -math.inf  # before this, silence is no sensor's fault
    cause: Callable[[Channel], str] = lambda _: ""  # the likely one, of a channel's silence


@dataclass(frozen=True)
class Status:
    """Assessed assets at one moment.

    Properties have a row for each contour, unless their name says `asset`.
    """

    setup: Setup
    names: list[str]  # of the assets
    levels: Levels
    assessment: Assessment
    reception: Reception
    asset_now: Floats  # a replay may look at each asset at a moment of its own

    @classmethod
    def of(
        cls, block: Block, assets: Ints, assessment: Assessment, now: Floats, listener: Listener
    ) -> Self:
        setup, activity, rows = block.setup, block.activity, rows_of(assets, block.setup.width)
        names, equipment = [block.assets[asset] for asset in assets.tolist()], setup.equipment
        known = np.clip(activity.known_since[assets], listener.since, now)

        def cause(row: int) -> str:
            asset, contour = divmod(row, setup.width)
            return listener.cause(Channel(equipment.name, names[asset], equipment.names[contour]))

        reception = Reception(
            np.maximum(activity.arrived[assets].ravel(), listener.since),
            block.clocks.lag[rows],
            setup.by_contour(np.where(np.isfinite(listener.since), known, np.inf)),
            cause,
        )
        levels, learned = block.levels[rows], assessment.contours.nominal
        levels = learned.applied_to(levels) if learned else levels
        return cls(setup, names, levels, assessment, reception, now)

    @cached_property
    def now(self) -> Floats:
        return self.setup.by_contour(self.asset_now)

    @cached_property
    def sensors(self) -> SensorStatus:
        return SensorStatus(self.setup, self.levels, self.assessment, self.reception, self.now)

    @cached_property
    def prognosis(self) -> Prognosis:
        return Prognosis(self.setup, self.levels, self.assessment, self.at_limit, self.asset_now)

    @cached_property
    def asset_steady(self) -> Flags:
        rule, clock = self.setup.equipment.running, self.assessment.assets.meters.clock
        return clock.steady(rule, self.asset_now) if rule else clock.running

    @cached_property
    def at_rest(self) -> Flags:
        """It read as a running machine does, and now next to nothing."""
        has_run = ~np.isnan(self.assessment.contours.fit.usage)
        return self.levels.is_at_rest(self.value) & has_run & ~self.sensors.unusable

    @cached_property
    def stopped(self) -> Flags:
        """Stopped or starting up. That excuses neither a breach, nor the sensor that says so."""
        stopped: Flags = ~self.setup.by_contour(self.asset_steady) | self.at_rest
        stopped &= ~self.breached
        if rule := self.setup.equipment.running:
            rows = self.setup.rows(rule.contour)
            stopped[rows] &= ~self.sensors.unusable[rows]
        return stopped

    @cached_property
    def for_limit(self) -> Recent:
        """The latest readings, less what a stop explains of them."""
        contours, levels, unsure = (
            self.assessment.contours,
            self.levels,
            self.sensors.unsure_of_stop,
        )
        if self.setup.equipment.running is None:
            return contours.excursion.recent
        levels = replace(levels, excused=levels.excused & ~unsure[:, None])
        latest = contours.excursion.for_limit(levels, contours.good, contours.life_start)
        stopped = ~self.setup.by_contour(self.asset_steady)
        for value in latest.value.T:
            value[stopped] = levels.when_stopped(value)[stopped]
        return latest

    @cached_property
    def unconfirmed(self) -> Flags:
        return self._may_be_spike(self.for_limit) | self._may_be_spike(self._steady)

    @cached_property
    def breached(self) -> Flags:
        """Past the limit, and no stop explains it."""
        return self.levels.past_limit(self._standing(self.for_limit))

    @cached_property
    def value(self) -> Floats:
        """The latest reading that stands. Short of a breach, only steady running counts."""
        contours = self.assessment.contours
        time, value = contours.good.time[:, -1], contours.good.value[:, -1]
        return np.select(
            [self.breached, self.levels.limited, time > contours.life_start],
            [self._standing(self.for_limit), self._standing(self._steady), value],
            np.nan,
        )

    @cached_property
    def margin(self) -> Floats:
        return self.levels.margin(self.value)

    @cached_property
    def reliability(self) -> Floats:
        return self.levels.reliability(self.value)

    @cached_property
    def reliability_band(self) -> tuple[Floats, Floats]:
        """Across the sensor's accuracy."""
        reliability, doubt = self.levels.reliability, self.levels.accuracy
        return reliability(self.value, doubt), reliability(self.value, -doubt)

    @cached_property
    def time_to_tolerance(self) -> Floats:
        prognosis, forecast = self.prognosis, self.assessment.contours.fit.forecast
        usage = np.maximum(forecast.to_tolerance - prognosis.elapsed, 0.0)
        usage[self.levels.past_tolerance(self.value) & self.levels.forecast] = 0.0
        return prognosis.left.hours(usage)

    @cached_property
    def criticality(self) -> Floats:
        return criticality(self.levels.severity, self.prognosis.left.wear_chance)

    @cached_property
    def at_limit(self) -> Flags:
        return self.levels.past_limit(self.value)

    @cached_property
    def decaying(self) -> Flags:
        return self.assessment.contours.fit.forecast.evidence >= 1

    @cached_property
    def warrants_alarm(self) -> Flags:
        """Decaying, and by more than a healthy swing would take."""
        return self.assessment.contours.fit.forecast.warrant >= 1

    @cached_property
    def explained(self) -> Flags:
        """Load or weather accounts for most of the loss. Past the tolerance, that is no excuse."""
        contours, levels = self.assessment.contours, self.levels
        own = np.arange(len(levels)), contours.fit.side
        zero, one = map(levels.on_trend_scale, (levels.limit[own], levels.nominal))
        values = (contours.behaviour.usual, contours.behaviour.explained, levels.tolerance[own])
        usual, explained, tolerance = (
            (levels.on_trend_scale(value) - zero) / (one - zero) for value in values
        )
        level = contours.fit.forecast.level
        mostly: Flags = (explained < (usual + level) / 2) & (tolerance < level) & (level < usual)
        return mostly

    @cached_property
    def state(self) -> Ints:
        learning = self.levels.forecast & self.assessment.contours.fit.forecast.learning
        stale = self.sensors.unusable & ~(self.sensors.off_scale & self.at_limit)
        return np.select(
            [self.stopped, stale, self.at_limit, self.decaying, learning | self.sensors.awaited],
            [State.STOPPED, State.STALE, State.AT_LIMIT, State.DECAYING, State.LEARNING],
            State.STABLE,
        )

    @cached_property
    def shown(self) -> Flags:
        return ~np.isnan(self.sensors.heard) | self.sensors.awaited

    @cached_property
    def counts_for_asset(self) -> Flags:
        """Whether its state counts for the asset's. An input's does only when it is stale."""
        counts: Flags = self.shown & (self.levels.limited | (self.state == State.STALE))
        return counts

    @cached_property
    def asset_state(self) -> Ints:
        fleet = self.assessment.assets.fleet
        state = self.setup.by_asset(np.where(self.counts_for_asset, self.state, -1)).max(axis=1)
        unjudged = (state < 0) | (state == State.LEARNING)
        watched = self.setup.in_any(~np.isnan(self.assessment.contours.behaviour.score))
        known = fleet.used | watched & ~self.setup.in_any(self.levels.limited)
        state = np.where(unjudged, np.where(known, State.STABLE, State.LEARNING), state)
        state = np.where(fleet.decaying, np.maximum(state, State.DECAYING), state)
        own = self.setup.in_any(self.breached)
        return np.where(self.asset_steady | own | (state == State.STALE), state, State.STOPPED)

    @property
    def _steady(self) -> Recent:
        return self.assessment.contours.excursion.recent

    def _may_be_spike(self, recent: Recent) -> Flags:
        """The latest reading alone has crossed a level, and another may yet take it back."""
        levels, (before, latest) = self.levels, recent.value[:, -2:].T
        crossed = levels.past_limit(latest) & ~levels.past_limit(before)
        crossed |= levels.past_tolerance(latest) & ~levels.past_tolerance(before)
        waiting: Flags = crossed & ~np.isnan(before) & (self.now < self.sensors.confirmed_at)
        return waiting

    def _standing(self, recent: Recent) -> Floats:
        return np.where(self._may_be_spike(recent), recent.value[:, -2], recent.value[:, -1])

    def in_series(self, reliability: Floats) -> Floats:
        """Each asset's reliability: the product over those of its contours that have one."""
        each = self.setup.by_asset(reliability)
        return np.where(np.isnan(each).all(axis=1), np.nan, np.nanprod(each, axis=1))
