"""Joins two records of one asset, built from different readings, to the nearest bucket."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from monitor.engine.setup import Setup
from monitor.engine.state.events import Life
from monitor.engine.update.behaviour import BehaviourRecord
from monitor.engine.update.contour_state import ContourState, StateTables
from monitor.engine.update.samples import Samples
from monitor.engine.update.trend import ContourTrend
from monitor.engine.update.usage import THOUSAND, AssetMeters
from monitor.maths.arrays import Floats
from monitor.maths.margin.line import Line
from monitor.maths.trace import Trace


@dataclass(frozen=True)
class AssetPast:
    """One asset's state and closed lives. Both records must have taken the same events."""

    state: StateTables
    lives: list[Life]

    @property
    def traces(self) -> list[Trace]:
        return [self.state.contours.trend.trace, *(life.trace for life in self.lives)]


def start_like(held: StateTables, setup: Setup, earlier: bool) -> StateTables:
    """An empty state that judges readings as `held` does. An `earlier` one learns its nominal."""
    state = StateTables.empty(setup, 1)
    if (own := state.contours.correction) and (known := held.contours.correction):
        own.baselines[known.baselines.fitted] = known.baselines[known.baselines.fitted]
    if state.contours.nominal and held.contours.nominal and not earlier:
        state.contours.nominal[:] = held.contours.nominal
    return state


@np.errstate(all="ignore")
def with_earlier(setup: Setup, held: AssetPast, earlier: AssetPast) -> AssetPast:
    """`held`, carrying on the hours and the counter of a record that ends before it begins."""
    meters, before = held.state.assets, earlier.state.assets
    start = np.where(np.isfinite(meters.first_seen), meters.first_seen, before.clock.time)
    idle = before.clock.resumed(start)
    clock, counter = replace(meters.clock, idle=meters.clock.idle + idle.idle), meters.counter
    shift = -float(idle.idle_hours[0]) if setup.equipment.running else 0.0
    if setup.equipment.counter:
        # Had it been reset in between, it would now read less than it did.
        first = min(float(trace.first.min()) for trace in held.traces)
        shift = float(np.fmax(before.counter.carried / THOUSAND, before.counter.total - first)[0])
        counter = replace(counter, carried=counter.carried + round(shift * THOUSAND))
        if np.isnan(counter.reading[0]):
            counter = before.counter
    trend = held.state.contours.trend
    trend = replace(
        trend,
        trace=_shifted(trend.trace, shift),
        line=replace(trend.line, usage=trend.line.usage + shift * (trend.line.count > 0)),
        held_usage=trend.held_usage + shift,
        first=replace(trend.first, usage=trend.first.usage + shift),
    )
    lives = [
        replace(life, usage=life.usage + shift, trace=_shifted(life.trace, shift))
        for life in held.lives
    ]
    meters = replace(meters, clock=clock, counter=counter)
    return _joined(_with(held, trend, meters, lives), earlier)


@np.errstate(all="ignore")
def with_gaps_filled(setup: Setup, held: AssetPast, filling: AssetPast) -> AssetPast:
    """`held`, with a record from within its own time. Its hours and its counter stand."""
    time, usage = (
        np.concatenate([getattr(trace, column)[trace.count > 0] for trace in held.traces])
        for column in ("time", "usage")
    )
    if setup.equipment.on_calendar or not len(time):
        return _joined(held, filling)
    order = np.argsort(time)

    def usage_at(moment: Floats) -> Floats:
        return np.asarray(np.interp(moment, time[order], usage[order]))

    trend = filling.state.contours.trend
    trace, held_usage = trend.trace.moved(usage_at(trend.trace.time)), usage_at(trend.held.time)
    first, line = replace(trend.first, usage=usage_at(trend.first.time)), Line.through(trace)
    trend = replace(trend, trace=trace, line=line, held_usage=held_usage[:, -1], first=first)
    lives = [_moved(life, usage_at) for life in filling.lives]
    return _joined(held, _with(filling, trend, filling.state.assets, lives))


def _joined(held: AssetPast, other: AssetPast) -> AssetPast:
    meters = held.state.assets
    meters = replace(meters, first_seen=np.fmin(meters.first_seen, other.state.assets.first_seen))
    contours = _joined_contours(held.state.contours, other.state.contours)
    return AssetPast(StateTables(contours, meters), _joined_lives([*held.lives, *other.lives]))


def _joined_contours(held: ContourState, other: ContourState) -> ContourState:
    """What describes the latest readings comes from the record that has them. Sums are added."""
    later = other.coverage.last > held.coverage.last
    newer, older = held.copy(), other.copy()
    newer[later], older[later] = other[later], held[later]
    past = _closed(older.trend, newer.trend)
    trace, line = newer.trend.trace.joined(past.trace), newer.trend.line.joined(past.line)
    trend = replace(newer.trend, trace=trace, line=line)
    sooner = np.isnan(trend.first.time[:, 0]) | (past.first.time[:, 0] < trend.first.time[:, 0])
    trend.first[sooner] = past.first[sooner]
    if newer.nominal and older.nominal:  # it is learned from the beginning
        begins = (older.coverage.first < newer.coverage.first) | np.isnan(newer.nominal.value)
        learned = begins & ~np.isnan(older.nominal.value)
        newer.nominal[learned] = older.nominal[learned]
    if newer.correction and older.correction:
        # Readings that were not corrected leave the trend once there is a baseline.
        own, others = newer.correction.baselines.fitted, older.correction.baselines.fitted
        trend[own & ~others] = newer.trend[own & ~others]
        trend[others & ~own] = older.trend[others & ~own]
        newer.correction[others & ~own] = older.correction[others & ~own]
    steps, distance = (
        getattr(held.plausibility, name) + getattr(other.plausibility, name)
        for name in ("steps", "distance")
    )
    return replace(
        newer,
        settled=np.maximum(held.settled, other.settled),
        life_start=np.maximum(held.life_start, other.life_start),
        readings=held.readings + other.readings,
        coverage=held.coverage.joined(other.coverage),
        plausibility=replace(newer.plausibility, steps=steps, distance=distance),
        trend=trend,
        behaviour=_joined_behaviour(newer.behaviour, older.behaviour),
    )


def _closed(older: ContourTrend, newer: ContourTrend) -> ContourTrend:
    """With the reading that waited for a next one, and levelled to a sensor changed since."""
    waiting = Samples(np.arange(len(older)), older.held.time[:, -1], older.held.value[:, -1])
    known = ~np.isnan(waiting.time)
    older = older.including(waiting[known], older.held_usage[known])
    after = (newer.trace.count > 0) & (newer.trace.time > waiting.time[:, None])
    rows = np.flatnonzero(older.new_sensor & ~newer.new_sensor & after.any(axis=1))
    first = rows, after[rows].argmax(axis=1)
    return older.levelled(Samples(rows, newer.trace.time[first], newer.trace.mean[first]))


def _joined_behaviour(newer: BehaviourRecord, older: BehaviourRecord) -> BehaviourRecord:
    first = np.minimum(newer.periods.first, older.periods.first)
    last = np.maximum(newer.periods.last, older.periods.last)
    own, other = newer.periods.on_grid(first, last), older.periods.on_grid(first, last)
    return replace(
        newer,
        periods=replace(own, count=own.count + other.count, total=own.total + other.total),
        renewed=np.maximum(newer.renewed, older.renewed),
        resolution=np.minimum(newer.resolution, older.resolution),
    )


def _joined_lives(lives: Iterable[Life]) -> list[Life]:
    """Lives that one event ended are one. Of two that do not compare, the first stands."""
    joined: dict[tuple[float, str, str], Life] = {}
    for life in lives:
        key = life.event.time, life.event.kind, life.event.contour
        first = joined.setdefault(key, life)
        if first is not life and list(first.contours.items()) == list(life.contours.items()):
            joined[key] = replace(first, trace=first.trace.joined(life.trace))
    return list(joined.values())


def _with(
    past: AssetPast, trend: ContourTrend, meters: AssetMeters, lives: list[Life]
) -> AssetPast:
    return AssetPast(StateTables(replace(past.state.contours, trend=trend), meters), lives)


def _shifted(trace: Trace, shift: float) -> Trace:
    usage = trace.usage + shift * (trace.count > 0)
    return replace(trace, usage=usage, first=trace.first + shift, last=trace.last + shift)


def _moved(life: Life, usage_at: Callable[[Floats], Floats]) -> Life:
    usage = float(usage_at(np.array([life.event.time]))[0])
    return replace(life, usage=usage, trace=life.trace.moved(usage_at(life.trace.time)))
