"""Moves thinned readings from the stored batches to the outbox, each batch once."""

from collections.abc import Iterator

from monitor.daemon.service import Service
from monitor.engine.readings import Readings
from monitor.outputs.influx.readings import READING, thinned_readings
from monitor.store.database import Store
from monitor.store.outbox import Outbox
from monitor.store.readings import joined, stored_batches


class ReadingExport:
    """It runs once a `period`, and before a checkpoint drops any batch."""

    def __init__(self, service: Service, period: float) -> None:
        self._period, self._service = period, service
        service.before_dropping.append(self._write)

    def steps(self) -> Iterator[None]:
        """Raises StoreError."""
        with self._service.lock:
            self._service.committer.require()  # or a full disk would pile up attempts
            self._service.committer.require(writes=[self._write])
        yield

    def _write(self, store: Store) -> None:
        """The rows and the number of their last batch commit together."""
        outbox, now = Outbox(store), self._service.now()

        def pages() -> Iterator[Readings]:
            for batches in stored_batches(store, after=outbox.last_batch()):
                outbox.note_batch(batches[-1].number)
                yield joined(batches)[0]

        for block, rows in thinned_readings(self._service.engine, pages(), self._period):
            outbox.put(rows, essential=False, origin=(f"{READING} {block.number}", now))
