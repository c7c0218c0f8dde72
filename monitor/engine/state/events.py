"""Applies events to an asset's state: a repair ends a life, and other events do not."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from monitor.engine.readings import Event, EventKind
from monitor.engine.state.block import Block
from monitor.engine.state.config_change import basis_of
from monitor.engine.state.settling import settle
from monitor.engine.state.stored_form import Basis
from monitor.engine.update.pipeline import ContourState, Extract, StateTables
from monitor.engine.update.samples import Samples
from monitor.engine.update.tables import rows_of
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


class EventEffect(NamedTuple):
    hours: float  # operating hours reached at the event; NaN if unknown
    renewed: bool = False  # it has ended the life of some contour that had readings
    life: Life | None = None  # the asset's, if that has ended


def apply_event(block: Block, asset: int, event: Event) -> EventEffect:
    setup, assets = block.setup, np.array([asset])
    rows = rows_of(assets, setup.width)
    cut = np.full(len(block.levels), -np.inf)
    cut[rows] = event.time
    block.sort_in()
    settle(block, cut)
    then = Extract(setup, block.levels[rows], block.state.of(assets, setup.width), Samples.none())
    finished = then.finished()
    usage, hours = _reached(then, finished, event.time)

    state, trace = block.state.contours, finished.contours.trend.trace
    named = np.array([event.contour in ("", name) for name in setup.equipment.names])
    # An event from before this life began is only history.
    named &= state.life_start[rows] < event.time
    block.touch(assets)
    state.behaviour[rows[named]] = state.behaviour[rows[named]].renewed_at(event.time)
    if event.kind is EventKind.NEW_NORMAL:
        return EventEffect(hours)
    if event.kind is EventKind.SENSOR:
        state[rows[named]] = _with_new_sensor(state[rows[named]], event.time)
        return EventEffect(hours)
    state[rows[named]] = _renewed(state[rows[named]], event.time)
    block.clocks.newest[rows] = np.maximum(block.clocks.newest[rows], state.settled[rows])
    ended = trace.keep(trace.time <= event.time)
    renewed = bool(ended.readings[named].any())
    if not (renewed and event.kind.ends_life(event.contour)):
        return EventEffect(hours, renewed)
    name = setup.equipment.name
    bases = basis_of(setup, block.plant.of(name, event.asset))
    return EventEffect(hours, True, Life(name, event, usage, bases, ended))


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
