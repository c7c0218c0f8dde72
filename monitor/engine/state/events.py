"""Applies events to an asset's state: a repair ends a life, and other events do not."""

import math
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from monitor.engine.readings import Event, EventKind
from monitor.engine.state.block import Block
from monitor.engine.state.config_change import basis_of
from monitor.engine.state.settling import settle
from monitor.engine.state.stored_form import Basis
from monitor.engine.state.window import Window
from monitor.engine.update.contour_state import ContourState, StateTables
from monitor.engine.update.pipeline import Extract
from monitor.engine.update.samples import Samples
from monitor.engine.update.tables import rows_of
from monitor.engine.update.trend import FirstReadings
from monitor.maths.arrays import Flags
from monitor.maths.trace import Trace
from monitor.words import HOUR


@dataclass(frozen=True)
class Life:
    """A life that `event` ended, as the traces of all its asset's contours."""

    equipment: str
    event: Event
    usage: float  # at the event, on the traces' axis
    contours: Mapping[str, Basis]  # what each trace rests on, in the order of their rows
    trace: Trace


@dataclass(frozen=True)
class AppliedEvent:
    """What an event did to one asset, and what it takes to withdraw it.

    `before` is the asset as the event found it. `raw` is the same, with the readings that were
    still open not yet settled. An event from before the first reading needs neither.
    """

    event: Event
    hours: float = math.nan  # operating hours reached at the event; NaN if unknown
    renewed: bool = False  # it has ended the life of some contour that had readings
    life: Life | None = None  # the asset's, if that has ended
    before: Block | None = None
    raw: Block | None = None
    inferred: bool = False  # `before` was made from a closed life, or from nothing


def apply_event(block: Block, asset: int, event: Event) -> AppliedEvent:
    assets, width = np.array([asset]), block.setup.width
    rows, raw = rows_of(assets, width), copy_of(block, asset)
    raw.window = raw.window.where(raw.open & (raw.window.samples.time <= event.time))
    cut = np.full(len(block.levels), -np.inf)
    cut[rows] = event.time
    settle(block, cut)
    before = with_state(raw, block.state.of(assets, width))
    applied, block.state.contours[rows] = effect_of(event, before)
    if event.kind.renews:
        settled = block.state.contours.settled[rows]
        block.clocks.newest[rows] = np.maximum(block.clocks.newest[rows], settled)
    block.touch(assets)
    return replace(applied, raw=raw) if applied.before else applied


def copy_of(block: Block, asset: int) -> Block:
    """One asset with its raw readings, in a block of its own."""
    block.sort_in()
    width, own = block.setup.width, Block(block.number, block.setup, block.plant)
    own.enrol([block.assets[asset]])
    own.state = block.state.of(np.array([asset]), width)
    window = block.window[block.window.samples.row // width == asset]
    own.window = window.renumbered(np.arange(len(block.levels)) % width)
    return own


def with_state(block: Block, state: StateTables) -> Block:
    """The same assets in another state, with no raw readings. It is only to be read."""
    other = copy(block)
    other.state, other.window = state, Window.empty()
    return other


def effect_of(event: Event, before: Block) -> tuple[AppliedEvent, ContourState]:
    """What an event does to the one asset of `before`, which is settled up to it."""
    setup, state = before.setup, before.state.contours.copy()
    then = Extract(setup, before.levels, before.state, Samples.none())
    finished = then.finished()
    usage, hours = _reached(then, finished, event.time)
    applied = AppliedEvent(event, hours)
    if before.state.assets.first_seen[0] <= event.time:
        applied = replace(applied, before=before)
        state.trend.first[:] = FirstReadings.empty(1)

    named = reached_by(event, before)
    state.behaviour[named] = state.behaviour[named].renewed_at(event.time)
    if event.kind is EventKind.SENSOR:
        state[named] = _with_new_sensor(state[named], event.time)
    if not event.kind.renews:
        return applied, state
    state[named] = _renewed(state[named], event.time)
    trace = finished.contours.trend.trace
    ended = trace.keep(trace.time <= event.time)
    applied = replace(applied, renewed=bool(ended.readings[named].any()))
    if applied.renewed and event.kind.ends_life(event.contour):
        name = setup.equipment.name
        bases = basis_of(setup, before.plant.of(name, event.asset))
        applied = replace(applied, life=Life(name, event, usage, bases, ended))
    return applied, state


def reached_by(event: Event, block: Block) -> Flags:
    """The contours of one asset that an event acts on. One from before their life is history."""
    named = np.array([event.contour in ("", name) for name in block.setup.equipment.names])
    reached: Flags = named & (block.state.contours.life_start < event.time)
    return reached


def _reached(extract: Extract, tables: StateTables, time: float) -> tuple[float, float]:
    """Usage and operating hours at `time`. Before what is settled, the buckets have to say."""
    assets, trace, equipment = tables.assets, tables.contours.trend.trace, extract.setup.equipment
    usage, hours = (
        float(assets.usage(extract.setup, time)[0]),
        float(assets.operating_hours(time)[0]),
    )
    fullest = int(trace.readings.argmax())
    held = trace.count[fullest] > 0
    times, usages = trace.time[fullest, held], trace.usage[fullest, held]
    if equipment.on_calendar or not len(times) or time >= times[-1]:
        return usage, hours
    usage = float(np.interp(time, times, usages))
    if equipment.counter or time < times[0]:
        return usage, hours if equipment.running is None else np.nan
    return usage, usage - float(assets.first_seen[0]) / HOUR


def _renewed(state: ContourState, time: float) -> ContourState:
    trend = state.trend.after(time)
    waiting = ~np.isnan(trend.held.time[:, -1])
    whole = trend.line.count == state.trend.line.count
    readings = np.where(whole & waiting, state.readings, trend.line.count + waiting)
    correction = state.correction
    # After a repair, a fall from an alarm is to be expected.
    latest = np.where(state.sensor.heard.time[:, -1] > time, state.plausibility.value, np.nan)
    return replace(
        state,
        settled=np.maximum(state.settled, time),
        life_start=np.full(len(state), time),
        readings=readings,
        plausibility=replace(state.plausibility, value=latest),
        excursion=state.excursion.after(time),
        trend=trend,
        correction=correction and replace(correction, deviations=correction.deviations.after(time)),
    )


def _with_new_sensor(state: ContourState, time: float) -> ContourState:
    """History is levelled to the next reading. If that is settled, the trend restarts instead."""
    settled_since = state.trend.held.time[:, -1] > time
    trend = replace(state.trend, new_sensor=~settled_since)
    trend[settled_since] = trend[settled_since].after(time)
    plausibility = state.plausibility.empty(len(state))
    plausibility[settled_since] = state.plausibility[settled_since]
    sensor = replace(state.sensor, good=state.sensor.good.after(time))
    excursion = state.excursion.after(time)
    return replace(
        state, sensor=sensor, plausibility=plausibility, trend=trend, excursion=excursion
    )
