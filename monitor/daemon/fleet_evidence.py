"""Gathers what a fleet model is learned from, in bounded memory, and one block at a time."""

import math
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from monitor.daemon.service import Service
from monitor.engine.history.records import AssetRecord
from monitor.engine.plant import Plant
from monitor.engine.readings import Event, EventKind
from monitor.engine.state.events import Life
from monitor.offline.learn_lives import running_lives
from monitor.offline.learn_log import logged_events
from monitor.store.closed_lives import stored_lives
from monitor.store.history import asset_records, last_readings

# Some 50 MB of traces, and ten times that while learning: 250 lives of 24 contours.
MOST_TRACES = 6_000
_CLOSED_SHARE = 0.75  # at most; the rest is kept for running lives, which tell of the present


@dataclass(frozen=True)
class FleetEvidence:
    equipment: str
    plant: Plant
    lives: list[Life]  # closed and running; on a large site, a sample
    log: list[Event]  # gives the length of every other life


def gather(service: Service, equipment: str) -> Generator[None, None, FleetEvidence]:
    registry, store = service.engine.registry, service.store
    most = max(MOST_TRACES // registry.setups[equipment].width, 1)
    with service.lock:
        blocks = [block for block in registry.blocks if block.setup.equipment.name == equipment]
        assets = sum(len(block.assets) for block in blocks)
    # In this order, a life that ends meanwhile is missed this once, and never counted twice.
    records = asset_records(store, service.clock()).get(equipment, [])
    last_read = last_readings(store, equipment)
    lives = list(stored_lives(store, equipment, max(int(_CLOSED_SHARE * most), most - assets)))
    step, passed = math.ceil(assets / max(most - len(lives), 1)) or 1, 0
    running: list[Life] = []
    for block in blocks:
        with service.lock:
            chosen = np.arange(-passed % step, len(block.assets), step)
            passed += len(block.assets)
            running += running_lives([(block, chosen)]) if len(chosen) else []
        yield
    for life in running:
        last_read.pop(life.event.asset, None)
    lives += running
    log = [*logged_events(records), *_ends_of_watch(records, lives, last_read)]
    return FleetEvidence(equipment, registry.plant, lives, log)


def _ends_of_watch(
    records: Sequence[AssetRecord], lives: Sequence[Life], last_read: dict[str, float]
) -> Iterator[Event]:
    """The start of a first life and the end of a running one, where `lives` may lack them."""
    taken = Counter(life.event.asset for life in lives)
    for record in records:
        if taken[record.asset] < sum(length > 0 for length, _ in record.lives()):
            yield Event(record.since, record.asset, EventKind.MAINTENANCE)
            if record.until is None and record.asset in last_read:
                yield Event(last_read[record.asset], record.asset, EventKind.MAINTENANCE)
