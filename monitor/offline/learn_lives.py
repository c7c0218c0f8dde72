"""The engine's lives, closed and running, as the fleet model learns from them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from monitor.engine.engine import Selection
from monitor.engine.levels import Levels
from monitor.engine.plant import Equipment, Plant
from monitor.engine.readings import Event, EventKind
from monitor.engine.setup import Setup
from monitor.engine.state.config_change import basis_of, is_comparable
from monitor.engine.state.events import Life
from monitor.engine.update.nominal import levels_in
from monitor.maths.fleet.past_lives import PastLives
from monitor.maths.trace import Trace
from monitor.offline.learn_trust import fit_traces


def running_lives(selection: Selection) -> Iterator[Life]:
    """Each asset's present life, as if maintenance had ended it at its last reading."""
    for block, assets in selection:
        equipment, width = block.setup.equipment, block.setup.width
        traces = block.extract(assets).finished().contours.trend.trace
        for place, asset in enumerate(block.assets[member] for member in assets):
            trace = traces[place * width : (place + 1) * width]
            if trace.readings.any():
                bases = basis_of(block.setup, block.plant.of(equipment.name, asset))
                end = Event(float(trace.time.max()), asset, EventKind.MAINTENANCE)
                yield Life(equipment.name, end, math.nan, bases, trace)


def comparable(lives: Sequence[Life], setup: Setup, plant: Plant) -> tuple[list[Life], list[str]]:
    """The lives without the traces that a change of config has outdated, and what was left out."""
    kept, outdated = [], Counter[str]()
    for life in lives:
        equipment = plant.of(life.equipment, life.event.asset)
        present = [name for name in life.contours if name in equipment.names]
        names = [n for n in present if is_comparable(life.contours[n], setup, equipment, n)]
        outdated.update(name for name in present if name not in names)
        if (trace := _in_order(life, names)).readings.any():
            kept.append(replace(life, contours={n: life.contours[n] for n in names}, trace=trace))
    return kept, [
        f"left out {name} in {count:,} of the lives, as it was recorded under another scale, "
        "offset, decay, baseline, counter or running time"
        for name, count in outdated.items()
    ]


def whole_traces(lives: Sequence[Life], plant: Plant, equipment: Equipment) -> Trace:
    """A row for each contour of each life, from that life's latest beginning."""
    names, width = equipment.names, len(equipment.names)
    traces = Trace.concatenate([Trace.empty(0), *(_in_order(life, names) for life in lives)])
    if not lives:
        return traces
    # A life may have begun anew with no repair on record.
    recovered = fit_traces(
        traces, levels_of(lives, plant, traces), plant.rules.confidence
    ).recovered_usage
    start = np.fmax.reduce(recovered.reshape(-1, width), axis=1)
    start = np.fmax(start, [_start(life) for life in lives])
    return traces.keep(~(traces.usage < np.repeat(start, width)[:, None]))


def levels_of(lives: Sequence[Life], plant: Plant, traces: Trace) -> Levels:
    described = [plant.of(life.equipment, life.event.asset) for life in lives]
    return levels_in(Levels.of(described), traces, described[0].baseline_period)


def fleet_lives(lives: Sequence[Life], traces: Trace, equipment: Equipment) -> PastLives:
    """The contours of `traces` that may show wear."""
    running = equipment.running.contour if equipment.running else None
    drivers = {*equipment.conditions, equipment.counter, running}
    wears = [bool(own.sides) or own.name not in drivers for own in equipment.contours]
    last = traces.last.reshape(-1, len(wears)).max(axis=1)
    return PastLives(
        contours=tuple(name for name, kept in zip(equipment.names, wears, strict=True) if kept),
        traces=traces[np.tile(wears, len(lives))],
        asset=np.unique([life.event.asset for life in lives], return_inverse=True)[1],
        failed=np.array([life.event.kind is EventKind.FAILURE for life in lives], np.bool_),
        end=np.fmax([life.usage for life in lives], last),
    )


def _in_order(life: Life, names: Sequence[str]) -> Trace:
    """A life's traces in the order of `names`, with an empty one for a contour it lacked."""
    place = {name: row for row, name in enumerate(life.contours)}
    padded = Trace.concatenate([life.trace, Trace.empty(1)])
    return padded[np.array([place.get(name, -1) for name in names], np.int64)]


def _start(life: Life) -> float:
    """The usage at which the contour that failed began, as it may be the youngest; else NaN."""
    contour = life.event.contour
    return float(_in_order(life, [contour]).first[0]) if contour in life.contours else math.nan
