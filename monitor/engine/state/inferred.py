"""Infers an asset's state before an event that kept none, as those of store format 1 did not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from monitor.engine.readings import Event
from monitor.engine.state.block import Block
from monitor.engine.state.config_change import is_comparable
from monitor.engine.state.events import AppliedEvent, Life, with_state
from monitor.engine.update.contour_state import StateTables
from monitor.engine.update.samples import Samples
from monitor.maths.margin.line import Line
from monitor.words import HOUR


def with_inferred_state(
    applied: AppliedEvent, earlier: Sequence[Event], present: Block
) -> AppliedEvent:
    """The life that it closed has the traces. Without one, they are empty."""
    setup, time = present.setup, applied.event.time
    tables = StateTables.empty(setup, 1)
    state = tables.contours
    for event in earlier:
        named = np.array([event.contour in ("", name) for name in setup.equipment.names])
        state.behaviour[named] = state.behaviour[named].renewed_at(event.time)
        if event.kind.renews:
            state.life_start[named] = np.maximum(state.life_start[named], event.time)
    tables.assets.first_seen[:] = present.state.assets.first_seen
    if state.correction and present.state.contours.correction:
        # A trend holds corrected readings only from when its baseline was learned.
        known, period = present.state.contours.correction, setup.equipment.baseline_period
        state.correction.baselines.fitted[:] = known.baselines.fitted & ~(
            np.isfinite(known.begun) & (time < known.begun + period)
        )
    if applied.life:
        _fill(tables, applied.life, present)
    return replace(applied, before=with_state(present, tables), inferred=True)


def _fill(tables: StateTables, life: Life, present: Block) -> None:
    setup, state, time = present.setup, tables.contours, life.event.time
    equipment = present.plant.of(life.equipment, life.event.asset)
    for row, (name, basis) in enumerate(life.contours.items()):
        if name in equipment.names and is_comparable(basis, setup, equipment, name):
            state.trend.trace[np.array([equipment.names.index(name)])] = life.trace[np.array([row])]
    state.trend.line[:] = Line.through(state.trend.trace)
    state.readings[:] = state.trend.trace.readings
    if equipment.running is None:  # then every good reading is one of steady running
        good = present.state.contours.sensor.good
        own = (good.time <= time) & (good.time > state.life_start[:, None])
        latest = Samples(np.nonzero(own)[0], good.time[own], good.value[own])
        state.excursion.recent[:] = state.excursion.recent.add(latest)
    if equipment.counter:
        tables.assets.counter.reading[:] = life.usage
    elif equipment.running:
        tables.assets.clock.idle[:] = np.round((time - life.usage * HOUR) * 1000)
