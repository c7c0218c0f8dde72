"""The pipeline that folds readings into the state of some assets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from monitor.engine.levels import Levels, outside
from monitor.engine.setup import Setup
from monitor.engine.update.contour_state import ContourState, StateTables
from monitor.engine.update.correction import line_up
from monitor.engine.update.level_crossings import Excursion
from monitor.engine.update.plausibility import Plausibility
from monitor.engine.update.samples import Runs, Samples, keys, newest
from monitor.engine.update.sensor_faults import Fault, Sensor, screen
from monitor.engine.update.trend import ContourTrend
from monitor.engine.update.usage import AssetMeters, RunClock
from monitor.maths.arrays import Flags, Floats, Ints
from monitor.words import HOUR


@dataclass(frozen=True)
class Extract:
    """Some assets of one type: their settled state, and the readings that are not settled yet."""

    setup: Setup
    levels: Levels
    state: StateTables
    samples: Samples

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The assets of each of `parts`, one after another."""
        starts = np.cumsum([len(part.levels) for part in parts]) - [len(p.levels) for p in parts]
        samples = Samples.concatenate([part.samples for part in parts])
        row = samples.row + np.repeat(starts, [len(part.samples) for part in parts])
        levels = Levels.concatenate([part.levels for part in parts])
        state = parts[0].state.extended(*(part.state for part in parts[1:]))
        return cls(parts[0].setup, levels, state, replace(samples, row=row))

    def finished(self) -> StateTables:
        return update(self.setup, self.levels, self.state, self.samples)


@np.errstate(all="ignore")  # NaN stands for unknown, and is meant to spread
def update(
    setup: Setup, levels: Levels, tables: StateTables, raw: Samples, due: Flags | None = None
) -> StateTables:
    """The state after the `due` readings. The others are only looked ahead to, for conditions.

    Without `due`, all are taken and the trend is finished for evaluation, not to be added to.
    """
    if tables.contours.nominal is None:
        return _fold(setup, levels, tables, raw, due)
    waiting = np.ones(len(raw), np.bool_) if due is None else due
    # A nominal that is being learned changes the levels, so go from one revision to the next.
    while True:
        times, runs = raw.time[waiting], Runs(raw.row[waiting], len(levels))
        first = np.append(times, np.nan)[np.where(runs.size, runs.start, -1)]
        state, revision = _with_nominal(setup, levels, tables.contours, first)
        tables = StateTables(state, tables.assets)
        cut = np.where((runs.size > 0) & (runs.greatest(times) >= revision), revision, np.inf)
        if np.isposinf(cut).all():
            break
        if not setup.equipment.independent:
            cut = setup.by_contour(setup.least(cut))
        taken = waiting & (raw.time < cut[raw.row])
        tables = _fold(setup, state.levels(levels), tables, raw, taken)
        raw, waiting = raw.where(~taken), waiting[~taken]
    tables = _fold(setup, state.levels(levels), tables, raw, None if due is None else waiting)
    if due is None:
        return StateTables(_with_nominal(setup, levels, tables.contours)[0], tables.assets)
    return tables


def _with_nominal(
    setup: Setup, levels: Levels, state: ContourState, coming: Floats | None = None
) -> tuple[ContourState, Floats]:
    """The state with each nominal revised that is due by its `coming` reading, and when next.

    Without `coming`, the trend is finished, and all that are still being learned are revised.
    """
    assert state.nominal is not None
    nominal, now = state.nominal.in_life(levels, state.life_start), coming
    if now is None:
        now = np.where(nominal.due < np.inf, np.fmax(nominal.due, state.settled), np.nan)
    if not len(rows := np.flatnonzero(now >= nominal.due)):
        return replace(state, nominal=nominal), nominal.due
    old, own, trend = nominal[rows], levels[rows], state.trend[rows]
    if coming is not None:
        trend = trend.add(Samples.none(), np.zeros(0), own.reserve, last=own.learns)
    latest, period = state.sensor.good.value[rows, -1], setup.equipment.baseline_period
    new, started = old.revised(own, trend.trace, latest, now[rows], period)
    nominal, trend, excursion = nominal.copy(), state.trend, state.excursion.copy()
    nominal[rows] = new
    if started.any():  # to rise from rest is no wear
        trend = trend.copy()
        trend[rows[started]] = ContourTrend.empty(int(started.sum()))
    # What was judged against a limit on the wrong side was no breach.
    misjudged = rows[own.side_open & ((new.upper != old.upper) | ~new.side_told)]
    excursion[misjudged] = replace(
        Excursion.empty(len(misjudged)), recent=excursion.recent[misjudged]
    )
    return replace(state, nominal=nominal, trend=trend, excursion=excursion), nominal.due


def _fold(
    setup: Setup, levels: Levels, tables: StateTables, raw: Samples, due: Flags | None
) -> StateTables:
    """As `update`, under levels that stand still."""
    old, nominal = tables.contours, tables.contours.nominal
    screened = _screen(levels, old, raw if due is None else raw.where(due))
    samples, fault, good, measured, plausibility = screened
    assets, usage, clocks = _keep_time(setup, tables.assets, good)
    working, judged, at_rest, counted = good, good, old.at_rest, good.where(measured)
    if clocks is not None and (rule := setup.equipment.running):
        steady = clocks.steady(rule, good.time)
        working, usage, measured = good.where(steady), usage[steady], measured[steady]
        judged = good.valued(
            np.where(steady, good.value, levels.when_stopped(good.value, good.row))
        )
        stops = replace(good, time=clocks.stopped).where(clocks.at_rest(rule, good.time))
        new_stop = stops.time != Runs(stops.row, len(old)).previous(at_rest.time[:, -1], stops.time)
        at_rest = at_rest.add(stops.where(new_stop))
    repeats, stuck = old.repeats.add(levels, working)

    measured = measured & ~stuck
    value, trend, correction = np.where(measured, working.value, np.nan), old.trend, old.correction
    if correction and setup.terms:
        wanted = levels.corrected[working.row] & measured
        ahead = good if due is None else _screen(levels, old, raw).good
        factors = conditions_at(setup, levels, old.sensor, ahead, working[wanted])
        period = setup.equipment.baseline_period
        correction, value[wanted], learned = correction.add(
            setup.terms, period, working[wanted], factors
        )
        if learned.any():
            trend = trend.copy()
            trend[learned] = ContourTrend.empty(int(learned.sum()))
            nominal = nominal and nominal.closed(learned)

    sensor = old.sensor.add(samples, fault, good)
    value = levels.on_trend_scale(value, working.row)
    usable = ~np.isnan(value + usage) & ~levels.is_at_rest(working.value, working.row)
    slow = None if due is not None else ~(sensor.interval < setup.rules.confirm)
    before = old.for_limit(setup, levels)
    contours = ContourState(
        settled=newest(old.settled, samples),
        life_start=old.life_start,
        readings=old.readings + Runs(counted.row, len(old)).size,
        coverage=old.coverage if due is None else old.coverage.add(samples),
        sensor=sensor,
        plausibility=plausibility,
        repeats=repeats,
        at_rest=at_rest,
        excursion=old.excursion.add(levels, setup.rules, working, judged, before),
        trend=trend.add(
            working.valued(value).where(usable), usage[usable], trend_reserve(levels), last=slow
        ),
        behaviour=old.behaviour.add(setup.width, working.where(measured)),
        correction=correction,
        nominal=nominal,
    )
    return StateTables(contours, assets)


class _Screened(NamedTuple):
    samples: Samples  # in the contour's unit
    fault: Ints
    good: Samples  # those that say something of the machine
    measured: Flags  # of `good`: not off the scale
    plausibility: Plausibility


def _screen(levels: Levels, old: ContourState, raw: Samples) -> _Screened:
    samples, fault = screen(levels, raw)
    sound = fault == Fault.NONE
    plausibility, doubted, borne_out = old.plausibility.add(levels, samples.where(sound))
    if doubted.any():
        fault[np.flatnonzero(sound)[doubted]] = Fault.IMPLAUSIBLE
    telling = (fault == Fault.NONE) | (fault == Fault.OFF_SCALE)
    good, measured = samples.where(telling), (fault == Fault.NONE)[telling]
    if len(borne_out):
        good = Samples.concatenate([good, borne_out])
        order = np.argsort(keys(good.row, good.time))
        good, measured = good[order], np.append(measured, np.ones(len(borne_out), np.bool_))[order]
    return _Screened(samples, fault, good, measured, plausibility)


@np.errstate(all="ignore")
def update_late(setup: Setup, levels: Levels, old: ContourState, raw: Samples) -> ContourState:
    """Readings from before what is settled. They count, but what surrounded them is gone."""
    levels = old.levels(levels)
    samples, fault = screen(levels, raw)
    far = outside(levels.reach, samples.value, samples.row)
    far &= ~outside(levels.reach, old.sensor.good.value[:, -1])[samples.row]
    good = samples[(fault == Fault.NONE) & ~far & (samples.time > old.life_start[samples.row])]
    value = levels.on_trend_scale(good.value, good.row)
    usable = ~np.isnan(value) & ~levels.corrected[good.row] & setup.equipment.on_calendar
    usable &= ~levels.is_at_rest(good.value, good.row)
    always_runs = setup.equipment.running is None
    return replace(
        old,
        readings=old.readings + np.bincount(good.row, minlength=len(old)),
        coverage=old.coverage.add(raw),
        trend=old.trend.including(good.valued(value)[usable], good.time[usable] / HOUR),
        behaviour=old.behaviour.including(setup.width, good if always_runs else good[:0]),
    )


def conditions_at(
    setup: Setup, levels: Levels, known: Sensor, sound: Samples, samples: Samples
) -> Floats:
    """The operating conditions under which each of `samples` was read, [samples, conditions]."""
    asset = samples.row // setup.width
    factors = []
    for name in setup.equipment.conditions:
        rows = setup.rows(name)
        signal = _signal(setup, sound, name)
        factors.append(
            line_up(known.good[rows], signal, levels.stale_after[rows], asset, samples.time)
        )
    return np.column_stack(factors)


def _keep_time(
    setup: Setup, old: AssetMeters, good: Samples
) -> tuple[AssetMeters, Floats, RunClock | None]:
    """The assets' clocks after `good`, and each reading's usage and run clock."""
    equipment, clock, counter = setup.equipment, old.clock, old.counter
    runs = Runs(good.row, len(old) * setup.width)
    earliest = np.append(good.time, np.inf)[np.where(runs.size, runs.start, -1)]
    first_seen = np.minimum(old.first_seen, earliest.reshape(-1, setup.width).min(axis=1))
    usage, then = good.time / HOUR, None
    if rule := equipment.running:
        clock, then = clock.add(
            rule, _signal(setup, good, rule.contour), good.row // setup.width, good.time
        )
        usage = then.hours(good.time)
    if equipment.counter:
        counter, counts = counter.add(
            _signal(setup, good, equipment.counter), good.row // setup.width, good.time
        )
        usage = counts.total
    return AssetMeters(first_seen, clock, counter, old.imported), usage, then


def _signal(setup: Setup, samples: Samples, contour: str) -> Samples:
    """The samples of one contour, with assets for rows."""
    own = samples[samples.row % setup.width == setup.equipment.names.index(contour)]
    return replace(own, row=own.row // setup.width)


def trend_reserve(levels: Levels) -> Floats:
    """The nearer limit's distance from nominal, on the trend's scale."""
    nominal, limit = levels.on_trend_scale(levels.nominal), levels.on_trend_scale(levels.limit)
    reserve: Floats = np.fmin.reduce(np.abs(limit - nominal[:, None]), axis=1)
    return reserve
