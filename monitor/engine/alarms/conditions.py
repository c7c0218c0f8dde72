"""The on and off conditions of each kind of alarm. In between, an alarm stays as it is.

Delays run on the readings' own time stamps, so they do not depend on when evaluations happen.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from monitor.engine.alarms import anomaly, messages
from monitor.engine.alarms.model import Kind, Severity
from monitor.engine.evaluate.status import Status
from monitor.engine.evaluate.time_left import HORIZON_DEADBAND
from monitor.engine.levels import outside
from monitor.engine.update.sensor_faults import Fault
from monitor.maths.arrays import Flags, Floats, Ints, median
from monitor.words import HOUR

_CALM_INTERVALS = 4  # so that one lucky reading of a slow signal clears nothing
_LONGEST_CALM = 6 * HOUR  # but a daily reading does not hold an alarm for days
_NOISE_STEPS = 2  # of the usual step between readings, which widen the deadband
_EVIDENCE_GONE = 0.5  # half of what raised it, so that it does not flap
_DEVIATION_GONE = 0.75  # of the prediction interval: two deviations
_BETTER_THAN_NEW = 1.25  # margin


@dataclass(frozen=True)
class Condition:
    """One kind of alarm, over the rows of contours or of assets."""

    kind: Kind
    severity: Severity
    on: Flags
    off: Flags
    message: Callable[[int], str]
    critical: Flags | None = None  # the rows in which it is more than `severity`
    stopped: Flags | None = None  # the rows in which a stop suppresses it, if not all that stop


class Conditions:
    """The alarm conditions of some assets.

    Missing data turns nothing off: every `off` needs a sensor that can see.
    """

    def __init__(self, status: Status) -> None:
        self._status, self._levels = status, status.levels
        self._contours, self._rules = status.assessment.contours, status.setup.rules
        self._calm = np.maximum(
            np.fmin(_CALM_INTERVALS * status.sensors.interval, _LONGEST_CALM), self._rules.off_delay
        )
        self._extremes = self._recent_extremes()
        self._running = status.setup.by_contour(status.asset_steady)
        self._sees = ~status.sensors.unusable & ~np.isnan(status.value)
        self.limit, self.tolerance = self._limit(), self._tolerance()

    def of_contours(self, anomalous: Flags) -> list[Condition]:
        """`anomalous` are those that have an `anomaly` alarm now."""
        others = (self._sensor, *self._anomaly(anomalous), self._deviation, self._recovery)
        return [self.limit, self.tolerance, *self._time_left, *others]

    @cached_property
    def of_assets(self) -> list[Condition]:
        return [self._reliability(), *self._fleet()]

    def look_again(self) -> Floats:
        """When each asset's alarms may change without a new reading, by a wait running out."""
        status, rule = self._status, self._status.setup.equipment.running
        doubted = status.unconfirmed | (self._contours.heard.value[:, -1] > 0)
        moments = [
            np.where(doubted, status.sensors.confirmed_at, np.inf),
            np.where(self._levels.past_tolerance(status.value), self._delay_ends(), np.inf),
        ]
        if rule:
            moments.append(
                status.setup.by_contour(status.assessment.assets.meters.clock.settled(rule))
            )
        ahead = np.where(np.array(moments) > status.now, moments, np.inf).min(axis=0)
        soonest: Floats = status.setup.by_asset(ahead).min(axis=1)
        return soonest

    def levels_passed(self) -> Ints:
        """How many levels a reading may pass without being news."""
        stopped = 1 + self._levels.past_limit(self._contours.good.value[:, -1])
        return np.where(self._running, self.tolerance.on * 1 + self.limit.on, stopped)

    def _limit(self) -> Condition:
        status, levels, near = self._status, self._levels, self._contours.excursion.near_limit
        on = status.breached | (status.at_limit & self._running)
        # What began and ended outside steady running need not wait for that to be cleared.
        over = status.for_limit.time[:, -1] - near >= self._rules.off_delay
        over &= ~self._running & ~status.sensors.unusable & ~status.unconfirmed
        inward = levels.inward(levels.limit, self._rules.deadband)
        over &= ~outside(inward, status.value) & ~outside(inward, status.for_limit.value[:, -1])
        off, message = self._is_clear(levels.limit, near) | over, partial(messages.limit, status)
        return Condition(
            Kind.LIMIT, Severity.CRITICAL, on, off, message, stopped=status.stopped & ~over
        )

    def _tolerance(self) -> Condition:
        status, levels = self._status, self._levels
        lasted = (status.now >= self._delay_ends()) | status.at_limit
        on = levels.past_tolerance(status.value) & lasted & self._running
        off = self._is_clear(levels.tolerance, self._contours.excursion.near_tolerance)
        message = partial(messages.tolerance, status)
        return Condition(Kind.TOLERANCE, Severity.WARNING, on, off, message)

    def _delay_ends(self) -> Floats:
        began = self._contours.excursion.within_tolerance + self._status.sensors.interval
        return np.where(self._status.sensors.fast, began + self._rules.on_delay, -np.inf)

    def _is_clear(self, level: Floats, last_near: Floats) -> Flags:
        """Inside `level` by the deadband for the off delay, and of late by its noise as well."""
        low, high = self._extremes
        lasted = self._contours.excursion.recent.time[:, -1] - last_near >= self._rules.off_delay
        # Back near nominal twice running, there is no more to wait for.
        half_way = self._levels.inward(level, 1.0)
        before, latest = self._contours.excursion.recent.value[:, -2:].T
        home = ~outside(half_way, before) & ~outside(half_way, latest)
        clear = self._sees & lasted & (home | ~(outside(level, low) | outside(level, high)))
        cleared: Flags = clear | ~self._levels.limited
        return cleared

    def _recent_extremes(self) -> tuple[Floats, Floats]:
        recent = self._contours.excursion.recent
        lately = np.where(
            recent.time >= recent.time[:, -1:] - self._calm[:, None], recent.value, np.nan
        )
        noise = _NOISE_STEPS * np.nan_to_num(median(np.abs(np.diff(recent.value))))
        return np.fmin.reduce(lately, axis=1) - noise, np.fmax.reduce(lately, axis=1) + noise

    @cached_property
    def _time_left(self) -> tuple[Condition, Condition]:
        status, levels, fit = self._status, self._levels, self._contours.fit
        left = status.prognosis.left.seconds
        # Old readings have used up their bound by now, so wait until a backlog is in.
        current = self._running & ~status.sensors.catching_up & ~np.isnan(status.value)
        pressing = status.warrants_alarm & status.prognosis.failure_likely & ~status.explained
        gone = (fit.forecast.evidence < _EVIDENCE_GONE) & ~fit.forecast.learning
        gone |= ~np.isnan(fit.recovered) & ~status.decaying
        # A machine that reads far better than new has stopped, and has not been mended.
        idle = status.margin > _BETTER_THAN_NEW
        may_clear = self.limit.off & (~idle | ~np.isnan(fit.recovered))
        stays_past = status.at_limit & ~status.sensors.off_scale
        stays_past &= levels.past_limit(self._contours.excursion.recent.value[:, -2])
        warn = Condition(
            Kind.FORECAST,
            Severity.WARNING,
            current & pressing & (left < levels.horizon),
            ~levels.forecast | may_clear & (gone | (left > HORIZON_DEADBAND * levels.horizon)),
            partial(messages.forecast, status),
            critical=left < levels.critical_horizon,
        )
        respite = gone | (left > levels.lead_time + levels.critical_horizon)
        withdraw = Condition(
            Kind.WITHDRAW,
            Severity.CRITICAL,
            current & (pressing | stays_past) & (left <= levels.lead_time),
            ~levels.forecast | may_clear & respite,
            partial(messages.withdraw, status),
        )
        return warn, withdraw

    @cached_property
    def _sensor(self) -> Condition:
        status, heard = self._status, self._contours.heard
        on = (
            status.sensors.faulty
            | (status.sensors.silent & ~status.sensors.catching_up)
            | self._contours.stuck
        )
        lately = heard.time >= heard.time[:, -1:] - self._calm[:, None]
        off = ~status.sensors.unusable & ~((heard.value > 0) & lately).any(axis=1)
        on, off = on | self._contours.contradicted, off & ~status.sensors.awaited
        message = partial(messages.sensor, status)
        # An error code past the limit cannot be told from a failure that saturates the sensor.
        may_be_real = status.sensors.faulty & (heard.value[:, -1] == Fault.IMPLAUSIBLE)
        may_be_real &= self._levels.past_limit(self._contours.doubted)
        stopped = status.stopped & ~may_be_real
        if rule := status.setup.equipment.running:
            stopped[status.setup.rows(rule.contour)] = False
        return Condition(
            Kind.SENSOR, Severity.WARNING, on & ~stopped, off, message, may_be_real, stopped
        )

    def _anomaly(self, standing: Flags) -> list[Condition]:
        status, behaviour = self._status, self._contours.behaviour
        departs = (behaviour.score >= 1) & self._sees & self._running & ~status.stopped
        on = anomaly.leaders(status, departs, standing)
        off = behaviour.back & self._sees | ~self._levels.anomaly
        warns = anomaly.of_one_cause(status, departs & self._levels.anomaly_warns)
        return [
            Condition(Kind.ANOMALY, severity, on & own, off, partial(anomaly.message, status))
            for severity, own in ((Severity.ADVISORY, ~warns), (Severity.WARNING, warns))
        ]

    @cached_property
    def _deviation(self) -> Condition:
        deviations = self._contours.deviations
        on = ((deviations > 1).all(axis=1) | (deviations < -1).all(axis=1)) & self._sees
        off = (np.abs(deviations) < _DEVIATION_GONE).all(axis=1) & self._sees
        message = partial(messages.deviation, self._status)
        on, off = on & self._running, off | ~self._levels.corrected
        return Condition(Kind.DEVIATION, Severity.ADVISORY, on, off, message)

    @cached_property
    def _recovery(self) -> Condition:
        on = ~np.isnan(self._contours.fit.recovered) & ~self._contours.fit.cyclic
        message = partial(messages.recovery, self._status)
        return Condition(Kind.RECOVERY, Severity.ADVISORY, on & self._running, ~on, message)

    def _reliability(self) -> Condition:
        """An asset below its norm has a contour past tolerance, and shares that one's delays."""
        status, levels = self._status, self._levels
        norm = status.setup.by_asset(levels.norm)[:, 0]
        figure = status.in_series(status.reliability)
        doubt = self._rules.deadband * levels.reserve
        worst = np.fmin(*(levels.reliability(extreme, doubt) for extreme in self._extremes))
        unheard = np.isnan(status.sensors.heard)
        sees = status.setup.by_asset(self._sees | unheard | ~levels.limited).all(axis=1)
        off = status.setup.by_asset(self.tolerance.off | unheard).all(axis=1)
        return Condition(
            Kind.RELIABILITY,
            Severity.WARNING,
            (figure < norm) & status.setup.in_any(self.tolerance.on),
            off | sees & (status.in_series(worst) >= norm**0.5),
            lambda asset: messages.reliability(status, asset, figure[asset]),
        )

    def _fleet(self) -> tuple[Condition, Condition]:
        status, fleet = self._status, self._status.assessment.assets.fleet
        levels = self._levels[:: status.setup.width]
        left = status.prognosis.asset_left.seconds
        on = fleet.decaying & status.asset_steady & ~status.setup.in_any(status.sensors.catching_up)
        sees = ~status.setup.in_any(status.sensors.unusable)
        gone = ~fleet.decaying & ~(fleet.used & (left < levels.horizon))
        warn = Condition(
            Kind.FORECAST,
            Severity.WARNING,
            on & (left < levels.horizon),
            sees & (gone | (left > HORIZON_DEADBAND * levels.horizon)),
            partial(messages.fleet_forecast, status),
            critical=left < levels.critical_horizon,
        )
        withdraw = Condition(
            Kind.WITHDRAW,
            Severity.CRITICAL,
            on & (left <= levels.lead_time),
            sees & (gone | (left > levels.lead_time + levels.critical_horizon)),
            partial(messages.fleet_withdraw, status),
        )
        return warn, withdraw
