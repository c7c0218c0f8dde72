"""Takes a staged import into the engine and the store, in one transaction."""

import logging
from functools import partial

import numpy as np

from monitor.daemon.evaluator import Evaluator, Name
from monitor.daemon.service import Service
from monitor.engine.alarms.imported import carry_over
from monitor.engine.alarms.model import AlarmChange
from monitor.engine.evaluate.exposure import exposures
from monitor.engine.state.block import Block
from monitor.engine.state.snapshot import changes, restore
from monitor.engine.state.stored_form import StoredBlock
from monitor.engine.state.transfer import copy_assets
from monitor.store import imports
from monitor.store.alarms import add_to_journal, journal, stored_alarms
from monitor.store.assets import save_exposures
from monitor.store.checkpoints import LAYOUTS, Checkpoint, stored_layouts
from monitor.store.closed_lives import stored_lives
from monitor.store.database import Store, StoreError
from monitor.store.imports import ImportAnswer, ImportUnderWay, TakenEvent
from monitor.store.readings import joined, stored_batches
from monitor.store.series import SeriesLog
from monitor.words import counted

log = logging.getLogger(__name__)


class ImportTaker:
    def __init__(self, service: Service, evaluator: Evaluator, series: SeriesLog) -> None:
        self._service, self._evaluator, self._series = service, evaluator, series

    def take(self) -> None:
        """Take the import that is ready, if any. While the store is unwritable, that waits."""
        service = self._service
        with service.lock:
            if not (service.committer.commit() and (found := imports.open_import(service.store))):
                return
            if found.answer or found.batch is None:
                service.committer.commit(writes=[imports.end_abandoned_import])
                return
            try:
                with Store(imports.staging_folder(service.store)) as staged:
                    if not (objection := self._objection(found, staged)):
                        self._take(found.batch, staged)
            except StoreError:
                return
            except Exception as error:  # noqa: BLE001 - left waiting, it would fail at every start
                service.committer.incidents.add("an import of readings", error)
                objection = None
            # An import that was taken has its answer by now, and the first one stands.
            answer = objection or ImportAnswer.FAILED
            service.committer.commit(writes=[partial(imports.answer_import, answer=answer)])

    def _objection(self, found: ImportUnderWay, staged: Store) -> ImportAnswer | None:
        if found != imports.open_import(staged):  # as after a restore
            return ImportAnswer.OUTDATED
        if not all(map(self._fits, stored_layouts(staged.query(LAYOUTS)))):
            return ImportAnswer.OTHER_CONFIG
        holds = imports.still_holds(self._service.store, found.digest or "")
        return None if holds else ImportAnswer.OUTDATED

    def _fits(self, layout: StoredBlock) -> bool:
        registry = self._service.engine.registry
        setup = registry.setups.get(layout.equipment)
        if setup is None or set(layout.contours) != set(setup.equipment.names):
            return False
        return not any(aspects for *_, aspects in changes(layout, setup, registry.plant))

    def _take(self, batch: int, staged: Store) -> None:
        service, engine = self._service, self._service.engine
        # All is read first, so that nothing is touched if that fails.
        blocks = [self._block(staged, number) for (number, _) in staged.query(LAYOUTS)]
        names = [(block.setup.equipment.name, asset) for block in blocks for asset in block.assets]
        events = imports.taken_events(staged, {asset for _, asset in names})
        past = journal(staged, limit=None)[::-1]
        service.catch_up()
        now = service.now()
        closed = self._close_repaired(events, now)
        for block in blocks:
            copy_assets(block, block.assets, engine.registry)
        self._take_again(set(names), batch)
        evaluate = partial(self._evaluator.reevaluate, names)
        old, news = carry_over(engine.alarms, stored_alarms(staged), past, evaluate, now)
        parts = engine.registry.select(names)
        hours = [each for block, assets in parts for each in exposures(block, assets, now)]
        checkpoints = service.saving(block for block, _ in parts)

        def write(store: Store) -> None:
            for save in checkpoints:
                save(store)
            imports.save_taken_events(store, events)
            save_exposures(store, hours)
            add_to_journal(store, old)
            self._copy_records(store, names)
            imports.answer_import(store, ImportAnswer.TAKEN)

        log.info("Importing the history of %s", counted(len(names), "asset"))
        service.committer.commit(changes=closed + news, writes=[write])

    def _block(self, staged: Store, number: int) -> Block:
        (row,) = staged.query("SELECT * FROM blocks WHERE number = ?", (number,))
        saved, registry = Checkpoint(*row).stored_block(), self._service.engine.registry
        restore(block := Block(number, registry.setups[saved.equipment], registry.plant), saved)
        return block

    def _close_repaired(self, events: list[TakenEvent], now: float) -> list[AlarmChange]:
        """Close the alarms that rest on readings from before an imported repair."""
        engine, closed = self._service.engine, []
        for equipment, event, _ in events:
            for block, asset in engine.registry.select([(equipment, event.asset)]):
                latest = block.setup.by_asset(block.clocks.newest)[asset].max()
                lives = block.setup.by_asset(block.state.contours.life_start)[asset]
                if event.kind.renews and latest <= event.time > lives.max():
                    why, contour = f"{event.kind} imported", event.contour or None
                    closed += engine.alarms.close_asset(equipment, event.asset, contour, why, now)
        return closed

    def _take_again(self, names: set[Name], after: int) -> None:
        """Give these assets the live readings that have come since the importer copied them."""
        service, engine = self._service, self._service.engine
        for batches in stored_batches(service.store, after):
            readings, arrived, number = joined(batches)
            own = np.array([channel[:2] in names for channel in engine.channels.names])
            wanted = own[readings.channel] & (number <= service.batch)
            engine.absorb(readings[wanted], arrived[wanted])

    def _copy_records(self, store: Store, names: list[Name]) -> None:
        with Store(imports.staging_folder(store)) as staged:
            imports.copy_event_states(staged, store, names)
            types = dict.fromkeys(equipment for equipment, _ in names)
            for life in (life for name in types for life in stored_lives(staged, name)):
                imports.replace_life(store, life)
            for results in imports.staged_results(staged):
                self._series.append(results)
