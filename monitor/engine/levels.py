"""The config of many contours as columns, one row for each contour of each asset."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.engine.plant import (
    DEFAULT_TOLERANCE,
    Contour,
    Equipment,
    Method,
    Side,
    SideFrom,
    WhenStopped,
)
from monitor.maths.arrays import Columns, Flags, Floats, Ints, Rows
from monitor.maths.margin.reliability import reliability, solve_spreads

LOWER, UPPER = 0, 1
EVERY = slice(None)
REACH = 10  # reserves, beyond which a reading is likelier an error code than a failure
AT_REST = 0.1  # of nominal
CLEAR_OF_ZERO = 0.2  # of the reserve: nearer than this, noise could take a reading to zero
_NO_SIDE = Side(np.nan, np.nan, np.nan)


@dataclass(frozen=True)
class Levels(Columns):
    nominal: Floats
    tolerance: Floats  # [rows, side], NaN on a side that has none
    limit: Floats
    spread: Floats
    reserve: Floats  # from nominal to the nearer limit; NaN for an input
    at_rest: Floats  # a reading smaller than this means that the machine is not running
    accuracy: Floats
    noise: Floats
    multiplicative: Flags
    forecast: Flags
    linear: Flags
    severity: Floats
    scale: Floats
    offset: Floats
    valid: Floats  # [rows, 2]
    reach: Floats  # [rows, 2]: the readings that are plausible after any leap
    sentinels: Floats  # [rows, any], padded with NaN
    stale_after: Floats
    may_stick: Flags
    anomaly: Flags
    anomaly_warns: Flags
    corrected: Flags
    optional: Flags
    excused: Flags  # [rows, side]: a stop explains a reading past this limit
    shows_running: Flags  # it may tell whether the machine runs
    learns: Flags  # its nominal is learned; `about` puts that in place of a stand-in
    stand_in: Flags  # it has not been learned yet
    side_assumed: Flags  # the config does not say which side its limit is on
    side_open: Flags  # and the readings must tell
    stated_tolerance: Flags
    may_rest: Flags  # it has one limit, and nothing says when the machine runs
    stop_suppresses: Flags
    # The asset's own, repeated on each of its rows.
    norm: Floats
    horizon: Floats
    critical_horizon: Floats
    lead_time: Floats
    mean_life: Floats
    asset_severity: Floats

    @classmethod
    def of(cls, assets: Sequence[Equipment]) -> Self:
        """For assets of one type, most of which share one description."""
        distinct = {id(asset): asset for asset in assets}
        pairs = [(asset, contour) for asset in distinct.values() for contour in asset.contours]
        width = max(len(contour.sentinels) for _, contour in pairs)
        table = cls.concatenate([cls._one(asset, contour, width) for asset, contour in pairs])
        table = table._derived()
        places = {key: place for place, key in enumerate(distinct)}
        each = np.arange(len(pairs)).reshape(len(distinct), -1)
        return table[each[[places[id(asset)] for asset in assets]].ravel()]

    @classmethod
    def _one(cls, asset: Equipment, contour: Contour, width: int) -> Self:
        by_side = {int(side.limit > contour.nominal): side for side in contour.sides}
        sides = [by_side.get(side, _NO_SIDE) for side in (LOWER, UPPER)]
        row = {
            "nominal": contour.nominal,
            "tolerance": [side.tolerance for side in sides],
            "limit": [side.limit for side in sides],
            "spread": [side.spread for side in sides],
            "reserve": np.nan,
            "at_rest": np.nan,
            "accuracy": contour.accuracy,
            "noise": contour.noise,
            "multiplicative": contour.multiplicative,
            "forecast": bool(contour.sides) and contour.method is not Method.NONE,
            "linear": contour.method is Method.LINEAR,
            "severity": contour.severity,
            "scale": contour.scale,
            "offset": contour.offset,
            "valid": contour.valid,
            "reach": [np.nan, np.nan],
            "sentinels": [*contour.sentinels, *[np.nan] * (width - len(contour.sentinels))],
            "stale_after": contour.stale_after,
            "may_stick": contour.may_stick,
            "anomaly": contour.anomaly and contour.name not in asset.drivers,
            "anomaly_warns": contour.anomaly_warns,
            "corrected": contour.corrected,
            "optional": contour.optional,
            "excused": [False, False],
            "shows_running": contour.when_stopped is not WhenStopped.ALARM,
            "learns": contour.learns_nominal,
            "stand_in": contour.learns_nominal,
            "side_assumed": contour.side_from is not SideFrom.CONFIG,
            "side_open": contour.side_from is SideFrom.READINGS,
            "stated_tolerance": contour.stated_tolerance,
            "may_rest": len(contour.sides) == 1 and not asset.running,
            "stop_suppresses": contour.when_stopped is WhenStopped.SUPPRESS,
            "norm": asset.required_reliability,
            "horizon": asset.horizon,
            "critical_horizon": asset.critical_horizon,
            "lead_time": asset.lead_time,
            "mean_life": asset.mean_life,
            "asset_severity": asset.severity,
        }
        return cls(**{name: np.array([value]) for name, value in row.items()})

    def about(self, nominal: Floats, upper: Flags) -> Self:
        """With a learned `nominal` where there is one, and open limits on the side of `upper`."""
        turned = self.side_open & (upper == np.isnan(self.limit[:, UPPER]))
        limit, spread = (
            np.where(turned[:, None], pair[:, ::-1], pair) for pair in (self.limit, self.spread)
        )
        unknown = self.learns & np.isnan(nominal)
        stand_in = np.where(turned, 2 * self.lone_limit - self.nominal, self.nominal)
        nominal = np.where(self.learns & ~unknown, nominal, stand_in)
        usual = nominal[:, None] + DEFAULT_TOLERANCE * (limit - nominal[:, None])
        tolerance = np.where(self.stated_tolerance[:, None], self.tolerance, usual)
        # A stated tolerance stays where it is, and must still be where reliability meets the norm.
        moved = (self.stated_tolerance & (nominal != self.nominal))[:, None] & ~np.isnan(limit)
        if moved.any():
            was, now = (
                ((limit - tolerance) / (limit - own[:, None]))[moved]
                for own in (self.nominal, nominal)
            )
            spread[moved] = solve_spreads(now, reliability(was, spread[moved]))
        levels = replace(self, nominal=nominal, tolerance=tolerance, limit=limit, spread=spread)
        return replace(levels, stand_in=unknown)._derived()

    def known(self) -> Self:
        """To be shown: with NaN for a stand-in, and for a tolerance that follows from one."""
        guessed = (self.stand_in & ~self.stated_tolerance)[:, None]
        nominal = np.where(self.stand_in, np.nan, self.nominal)
        return replace(self, nominal=nominal, tolerance=np.where(guessed, np.nan, self.tolerance))

    def _derived(self) -> Self:
        """With the columns that follow from nominal. Beside a stand-in, no reading is odd."""
        nominal, absent, unknown = self.nominal[:, None], np.isnan(self.limit), self.stand_in
        distance = np.abs(self.limit - nominal)
        # Where nothing says when the machine runs, a signal that wear raises shows a stop as zero.
        rests = self.may_rest & ~unknown & (CLEAR_OF_ZERO * distance[:, UPPER] <= self.nominal)
        # A stop takes pressure, flow, speed and vacuum to zero, and so past a limit on the way.
        on_the_way = (np.minimum(nominal, 0) <= self.limit) & (self.limit <= np.maximum(nominal, 0))
        # Zero is always within reach, and so is all of a sensor's stated range.
        widest = np.fmax.reduce(distance, axis=1, keepdims=True)
        reach = np.abs(nominal) + widest * np.where(absent, 1, REACH)
        # A nominal that was learned on a worn machine may be far below that of a sound one.
        reach[self.learns & absent[:, UPPER], UPPER] *= REACH
        boundless = unknown | absent.all(axis=1) | np.isfinite(self.valid).any(axis=1)
        return replace(
            self,
            reserve=np.fmin.reduce(distance, axis=1),
            at_rest=np.where(rests, AT_REST * self.nominal, 0.0),
            excused=np.where(self.stop_suppresses[:, None], ~absent, on_the_way)
            & self.shows_running[:, None],
            reach=np.where(boundless[:, None], [-np.inf, np.inf], nominal + reach * [-1, 1]),
        )

    @property
    def lone_limit(self) -> Floats:
        """On whichever side it is."""
        limit: Floats = np.fmax.reduce(self.limit, axis=1)
        return limit

    @property
    def limited(self) -> Flags:
        return ~np.isnan(self.reserve)

    def in_units(self, raw: Floats, row: Ints) -> Floats:
        """Readings after scale and offset."""
        if (self.scale == 1).all() and not self.offset.any():
            return raw
        return raw * self.scale[row] + self.offset[row]

    def margins(self, value: Floats) -> Floats:
        """The working margin on each side, [rows, side]."""
        return (self.limit - value[:, None]) / (self.limit - self.nominal[:, None])

    def margin(self, value: Floats) -> Floats:
        """On the worse side."""
        margin: Floats = np.fmin.reduce(self.margins(value), axis=1)
        return margin

    def when_stopped(self, value: Floats, row: Rows = EVERY) -> Floats:
        """Readings of a machine that is not running, with nominal for what the stop explains."""
        nominal, (low, high) = self.nominal[row], self.excused[row].T
        return np.where(np.where(value < nominal, low, high) & ~np.isnan(value), nominal, value)

    def reliability(self, value: Floats, doubt: Floats | float = 0.0) -> Floats:
        """At `value`, moved toward the limit by `doubt`, in the contour's unit."""
        shift = np.reshape(doubt, (-1, 1)) / np.abs(self.limit - self.nominal[:, None])
        low, high = reliability(self.margins(value) - shift, self.spread).T
        worse: Floats = np.fmin(low, high)
        return worse

    def past_limit(self, value: Floats, row: Rows = EVERY) -> Flags:
        return (value <= self.limit[:, LOWER][row]) | (value >= self.limit[:, UPPER][row])

    def past_tolerance(self, value: Floats, row: Rows = EVERY) -> Flags:
        return outside(self.tolerance, value, row)

    def is_at_rest(self, value: Floats, row: Rows = EVERY) -> Flags:
        at_rest: Flags = np.abs(value) < self.at_rest[row]
        return at_rest

    def inward(self, level: Floats, deadband: float) -> Floats:
        """A tolerance or limit moved toward nominal by `deadband`, though never past half way."""
        nominal = self.nominal[:, None]
        room = np.minimum(deadband * np.abs(self.limit - nominal), np.abs(level - nominal) / 2)
        moved: Floats = level + room * np.sign(nominal - level)
        return moved

    def on_trend_scale(self, value: Floats, row: Rows = EVERY) -> Floats:
        """The logarithm where decay is multiplicative, which is NaN unless `value` is positive."""
        logged = self.multiplicative[row]
        if not logged.any():
            return value
        logarithm = np.log(np.where(value > 0, value, np.nan))
        return np.where(logged.reshape(-1, *[1] * (value.ndim - 1)), logarithm, value)

    def off_trend_scale(self, value: Floats) -> Floats:
        logged = self.multiplicative.reshape(-1, *[1] * (value.ndim - 1))
        return np.where(logged, np.exp(np.where(logged, value, 0.0)), value)


def outside(level: Floats, value: Floats, row: Rows = EVERY) -> Flags:
    """Whether each value is beyond its row's `level` on either side."""
    beyond = np.zeros(len(value), np.bool_)
    for side, passes in ((LOWER, np.less), (UPPER, np.greater)):
        if np.isfinite(level[:, side]).any():  # most contours have one side only
            beyond |= passes(value, level[:, side].copy()[row])
    return beyond
