"""Evaluates what a stopped daemon left in its store, and changes nothing there."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from monitor.config.plant import build_plant
from monitor.config.settings import Config
from monitor.engine.engine import Engine, WindowBounds
from monitor.engine.maintenance.latest import LatestOutlooks
from monitor.engine.maintenance.plan import MaintenancePlan
from monitor.engine.state.registry import AssetRegistry
from monitor.store.adopted_models import MODELS, LearningRecord
from monitor.store.checkpoints import load_engine
from monitor.store.database import FILE_NAME, Store
from monitor.store.events import waiting_events
from monitor.store.history import asset_records
from monitor.store.lock import InUseError, exclusive
from monitor.store.models import models_for, usable_records
from monitor.store.preview import effects


def is_stopped(config: Config) -> bool:
    """Whether the store is here, and no daemon is running on it."""
    if not (config.store.path / FILE_NAME).exists():
        return False
    try:
        with exclusive(config.store.path):
            return True
    except InUseError:
        return False


@dataclass(frozen=True)
class StoredPlant:
    store: Store
    engine: Engine
    now: float

    def plan(self) -> MaintenancePlan:
        """This evaluates, which raises an alarm for every sensor that has not been heard since."""
        latest, engine, now = LatestOutlooks(), self.engine, self.now
        for evaluation in engine.evaluate(now):
            latest.add(list(evaluation.assets.rows()), evaluation.outlook())
        outlook = latest.of_plant(engine.registry)
        return MaintenancePlan(outlook, asset_records(self.store, now), now)


@contextmanager
def stored_plant(config: Config, notice: Callable[[str], None]) -> Iterator[StoredPlant]:
    notice("No daemon is running, so this goes by the readings in the store.")
    now = time.time()
    with Store.existing(config.store.path) as store:
        yield StoredPlant(store, _engine(config, store, now, notice), now)


def _engine(config: Config, store: Store, now: float, notice: Callable[[str], None]) -> Engine:
    """The engine as a daemon that started `now` would have it, with the model that it would use."""
    plant, file = build_plant(config), config.prognosis.model
    registry = AssetRegistry(plant, models_for(plant, file, notice))
    with store.unchanging():
        for effect in effects(store.query, registry, config.types_of):
            notice(f"The config has changed, and the daemon has yet to start on it: {effect}")
        engine, _ = load_engine(store, registry, WindowBounds())
        records = [] if file else [LearningRecord.of(row) for row in store.query(MODELS)]
        events = waiting_events(store, now)
    for name, record in usable_records(plant, records, notice).items():
        if record.model:
            registry.adopt(record.model.learned(registry.setups[name]))
    for event in events:
        engine.record(event, now)
    return engine
