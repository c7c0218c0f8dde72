"""Baselines from the healthy part of a recording, read the way the engine reads it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from monitor.engine.engine import Engine
from monitor.engine.plant import Plant
from monitor.engine.readings import Event, Readings
from monitor.engine.state.registry import AssetRegistry
from monitor.maths.baseline.fit import Baselines
from monitor.maths.baseline.moments import Moments
from monitor.maths.baseline.statistics import Comparison, Statistics, statistics, williams_kloot
from monitor.maths.baseline.terms import Terms
from monitor.offline.life_spans import LifeSpans
from monitor.offline.recording import Recording

HEALTHY_SHARE = 1 / 3  # of a life that ended in failure or maintenance


@dataclass(frozen=True)
class BaselineReport:
    contour: str
    asset: str  # empty when the fleet shares the baseline
    statistics: Statistics
    against_linear: Comparison  # these terms, against the conditions alone

    @classmethod
    def of(cls, contour: str, asset: str, terms: Terms, moments: Moments) -> "BaselineReport":
        full, linear = (Baselines.fit(moments, wanted) for wanted in (None, terms.linear))
        comparison = williams_kloot(full, linear, moments, 0)
        return cls(contour, asset, statistics(terms, full, 0), comparison)


def healthy_moments(
    recording: Recording, plant: Plant, events: Sequence[Event], period: float
) -> dict[str, Moments]:
    """The regression sums of each type with conditions: a row a contour, pooled over assets.

    At most the first `period` of each life is taken for healthy.
    """
    # An engine whose first healthy period never ends does nothing but gather these sums.
    endless = {
        name: replace(equipment, baseline_period=math.inf)
        for name, equipment in plant.equipment.items()
        if equipment.conditions
    }
    if not endless:
        return {}
    engine = Engine(AssetRegistry(replace(plant, equipment=endless)), recording.channels)
    for part in _healthy(recording, plant, events, period):
        engine.absorb(part)
    each: dict[str, list[Moments]] = {}
    for equipment, _, moments in own_moments(engine):
        each.setdefault(equipment, []).append(moments)
    return {name: reduce(Moments.joined, parts) for name, parts in each.items()}


def own_moments(engine: Engine) -> Iterator[tuple[str, str, Moments]]:
    """The type, name and first healthy period of each asset that has conditions."""
    for block, assets in engine.registry.everything():
        setup = block.setup
        if setup.terms and (correction := block.extract(assets).finished().contours.correction):
            for place, asset in enumerate(block.assets):
                rows = slice(place * setup.width, (place + 1) * setup.width)
                yield setup.equipment.name, asset, correction.moments[rows]


def _healthy(
    recording: Recording, plant: Plant, events: Iterable[Event], period: float
) -> Iterator[Readings]:
    """The readings, less those of corrected contours from later in a life."""
    drives = np.array(
        [
            not any(own.corrected and own.name == name for own in plant.of(kind, asset).contours)
            for kind, asset, name in recording.channels.names
        ]
    )
    spans = LifeSpans(recording, events)
    lived = np.where(np.isfinite(spans.first), spans.first, 0.0)
    until = lived + np.minimum(period, HEALTHY_SHARE * (spans.end - lived))
    for part in recording:
        yield part[drives[part.channel] | (part.time <= until[spans.of(part)])]
