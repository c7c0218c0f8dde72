"""The engine, kept in step with the store: it takes each batch once, and is checkpointed."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from monitor.daemon.clock import WallClock
from monitor.daemon.commit import Committer, Write
from monitor.engine.engine import Engine
from monitor.engine.state.block import Block
from monitor.ingest.inbox import Inbox
from monitor.store.checkpoints import Checkpoint
from monitor.store.database import Store
from monitor.store.readings import Batch, drop_batches, joined, stored_batches


class Service:
    """The engine with its store. Hold `lock` to touch either; the methods here take it."""

    def __init__(
        self,
        engine: Engine,
        batch: int,
        store: Store,
        inbox: Inbox,
        committer: Committer,
        clock: WallClock,
    ) -> None:
        """`batch` is the number of the last one that the engine has taken."""
        self.engine, self.store, self.committer, self.clock = engine, store, committer, clock
        self.lock = threading.RLock()
        self.before_dropping: list[Write] = []  # what needs the batches that a checkpoint drops
        self.unsaved_readings = self.readings_taken = 0
        self.batch, self._inbox, self._clock_steps = batch, inbox, 0
        self._unwritten: set[int] = set()  # blocks whose readings are only in the batches

    def now(self) -> float:
        """The time, once the engine knows of any setting of the clock."""
        with self.lock:
            now = self.clock()
            if self._clock_steps != self.clock.steps:
                self._clock_steps = self.clock.steps
                self.engine.clock_was_set(now)
            return round(now, 3)

    def take_readings(self) -> None:
        with self.lock:
            batches = [batch for batch in self._inbox.drain() if batch.number > self.batch]
            if batches and batches[-1].number - self.batch > len(batches):
                self._take_stored()  # one was committed, and never handed over
            else:
                self._absorb(batches)
            for asset, error in self.engine.take_errors():
                self.committer.incidents.add(f"some readings of {asset}", error)

    def catch_up(self) -> None:
        """Take every reading that is on disk, even if it has not reached the inbox yet."""
        with self.lock:
            self.take_readings()
            self._take_stored()

    def checkpoint(self) -> Iterator[None]:
        """Save each changed block in a transaction of its own, then drop the batches they hold.

        Raises StoreError.
        """
        with self.lock:
            self.catch_up()
            batch, readings = self.batch, self.unsaved_readings
            blocks = list(self.engine.registry.blocks)
        for block in blocks:
            with self.lock:
                self.committer.require()  # or a full disk would pile up checkpoints in memory
                self.committer.require(writes=self.saving([block]))
            yield
        with self.lock:
            if not self._unwritten:
                drop = partial(drop_batches, through=batch)
                self.committer.require(writes=[*self.before_dropping, drop])
            self.unsaved_readings = max(self.unsaved_readings - readings, 0)

    def saving(self, blocks: Iterable[Block]) -> list[Write]:
        """The writes that save those of `blocks` that have changed. Hand them to the committer."""
        writes: list[Write] = []
        for block in blocks:
            if block.unsaved or block.number in self._unwritten:
                writes.append(partial(self._save, Checkpoint.of(block, self.batch)))
                self._unwritten.add(block.number)
                block.unsaved = False
        return writes

    def _save(self, checkpoint: Checkpoint, store: Store) -> None:
        checkpoint.save(store)
        self._unwritten.discard(checkpoint.number)

    def _take_stored(self) -> None:
        for batches in stored_batches(self.store, after=self.batch):
            self._absorb(batches)

    def _absorb(self, batches: Sequence[Batch]) -> None:
        if batches:
            readings, arrived, _ = joined(batches)
            self.engine.absorb(readings, arrived)
            self.batch = batches[-1].number
            self.unsaved_readings += len(readings)
            self.readings_taken += len(readings)


def finish(steps: Iterator[None]) -> None:
    for _ in steps:
        pass
