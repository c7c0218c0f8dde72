"""Whether each contour's sensor can be believed at one moment."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.engine.evaluate.assessment import Assessment, ContourAssessment
from monitor.engine.levels import Levels
from monitor.engine.setup import Setup
from monitor.engine.update.sensor_faults import Fault
from monitor.maths.arrays import Flags, Floats
from monitor.words import DAY, MINUTE

STALE_INTERVALS = 5  # so that a few lost messages are no fault
SHORTEST_SILENCE = MINUTE
_FIRST_READING = 15 * MINUTE  # the longest interval at which plants commonly poll
_WAIT_INTERVALS = 2  # for a second reading, though one be late
_SHORTEST_WAIT = 3.0  # seconds, which a broker and a commit may take
_TO_CONNECT = 7 * DAY  # from importing an asset to its first live reading: a working week


@dataclass(frozen=True)
class Reception:
    """How each contour's readings have been reaching us."""

    arrived: Floats  # the latest
    lag: Floats  # of a slow clock
    awaited_since: Floats  # infinite in a recording, where nothing more is to come
    cause: Callable[[int], str]  # of a row's silence, if something that was rejected suggests one


@dataclass(frozen=True)
class SensorStatus:
    setup: Setup
    levels: Levels
    assessment: Assessment
    reception: Reception
    now: Floats

    @property
    def contours(self) -> ContourAssessment:
        return self.assessment.contours

    @cached_property
    def heard(self) -> Floats:
        return self.contours.heard.time[:, -1]

    @cached_property
    def interval(self) -> Floats:
        return self.contours.interval

    @cached_property
    def fast(self) -> Flags:
        """Whether another reading comes soon enough to be worth waiting for."""
        return self.interval < self.setup.rules.confirm

    @cached_property
    def confirmed_at(self) -> Floats:
        """When the latest reading stands even without a second to bear it out."""
        wait = np.maximum(_WAIT_INTERVALS * self.interval, _SHORTEST_WAIT)
        wait = np.minimum(wait, self.setup.rules.confirm)
        return np.where(self.fast, np.fmax(self.heard, self.reception.arrived) + wait, -np.inf)

    @cached_property
    def allowed_silence(self) -> Floats:
        """Without an interval of its own, a contour has as long as the slowest of its asset."""
        usual = np.maximum(STALE_INTERVALS * self.interval, 2 * self.contours.routine_pause)
        slowest = np.fmax.reduce(self.setup.by_asset(usual), axis=1)
        first = self.setup.by_contour(np.fmax(slowest, _FIRST_READING))
        # One reading may be the first of a monthly round. Only a run signal must come sooner.
        needed = self.awaited.copy()
        if rule := self.setup.equipment.running:
            needed[self.setup.rows(rule.contour)] = True
        first = np.where(needed, first, np.inf)
        usual = np.where(np.isnan(usual), first, np.maximum(usual, SHORTEST_SILENCE))
        stated = self.levels.stale_after
        return np.where(np.isnan(stated) | (np.isinf(stated) & self.awaited), usual, stated)

    @cached_property
    def awaited(self) -> Flags:
        """It should be heard, and never has been."""
        listening = np.isfinite(self.reception.awaited_since)
        awaited: Flags = np.isnan(self.heard) & ~self.levels.optional & listening
        return awaited

    @cached_property
    def history_end(self) -> Floats:
        """Its asset's latest reading, while that is imported and no live one is due; else NaN."""
        imported = self.setup.by_contour(self.assessment.assets.meters.imported)
        latest = self.setup.by_contour(np.fmax.reduce(self.setup.by_asset(self.heard), axis=1))
        return np.where((latest <= imported) & (self.now < imported + _TO_CONNECT), latest, np.nan)

    @cached_property
    def silent(self) -> Flags:
        until, live = np.fmin(self.now, self.history_end), np.isnan(self.history_end)
        silent: Flags = until - self.heard - self.reception.lag > self.allowed_silence
        return silent | self._overdue() & live if np.isnan(self.interval).any() else silent

    @cached_property
    def catching_up(self) -> Flags:
        """Silent by its time stamps, but a backlog may be coming in."""
        wait = np.fmin(self.levels.stale_after, SHORTEST_SILENCE)
        arriving = (self.now - self.reception.arrived < wait) & np.isnan(self.history_end)
        catching_up: Flags = self.silent & ~self.awaited & arriving
        return catching_up

    @cached_property
    def faulty(self) -> Flags:
        before, latest = (self.contours.heard.value[:, -2:] > 0).T
        # A tag that is sent only on change will not say it twice.
        on_change = np.isinf(self.levels.stale_after)
        faulty: Flags = latest & (before | on_change | (self.now >= self.confirmed_at))
        return faulty

    @cached_property
    def off_scale(self) -> Flags:
        off_scale: Flags = self.contours.heard.value[:, -1] == Fault.OFF_SCALE
        return off_scale

    @cached_property
    def unusable(self) -> Flags:
        return self.silent | self.faulty | self.contours.stuck | self.contours.contradicted

    @cached_property
    def unsure_of_stop(self) -> Flags:
        """The run signal is contradicted, or has failed and this contour has left its rest."""
        setup, rule = self.setup, self.setup.equipment.running
        if rule is None:
            return np.zeros(len(self.now), np.bool_)
        rows, contours = setup.rows(rule.contour), self.contours
        failed = setup.by_contour((self.faulty | (self.silent & ~self.catching_up))[rows])
        unsure: Flags = setup.by_contour(contours.contradicted[rows]) | (
            failed & contours.left_rest
        )
        return unsure

    def _overdue(self) -> Flags:
        """There is no need to wait long if its asset has a history, or a rejection explains it."""
        setup, waited = self.setup, self.now - self.reception.awaited_since
        latest = np.fmax.reduce(setup.by_asset(self.heard), axis=1)
        history = setup.by_contour(latest - self.assessment.assets.meters.first_seen)
        overdue: Flags = self.awaited & (waited > self.allowed_silence)
        waiting = self.awaited & ~overdue & (waited > SHORTEST_SILENCE)
        overdue |= waiting & (history > self.allowed_silence)
        # So it is with a lone reading: a frozen clock makes every later one a repeat.
        lone = np.isnan(self.interval) & np.isnan(self.levels.stale_after) & np.isfinite(waited)
        lone &= ~np.isnan(self.heard) & (self.now - self.reception.arrived > SHORTEST_SILENCE)
        for row in np.flatnonzero((waiting | lone) & ~overdue).tolist():
            overdue[row] = self.reception.cause(row) != ""
        return overdue
