"""The job that notes that the daemon is running, and queues each route's summary when it is due."""

from collections.abc import Iterator
from contextlib import suppress

from monitor.config.settings import Config
from monitor.daemon.evaluator import Evaluator
from monitor.daemon.service import Service
from monitor.engine.maintenance.schedule import maintenance_schedule
from monitor.outputs.notify.notifier import Notifier
from monitor.reports.summary_builder import SummaryBuilder
from monitor.store.database import StoreError
from monitor.store.uptime import UptimeLog


class SummaryJob:
    def __init__(
        self, config: Config, service: Service, evaluator: Evaluator, notifier: Notifier
    ) -> None:
        self._config, self._service = config, service
        self._evaluator, self._notifier = evaluator, notifier
        self._uptime = UptimeLog(service.store)

    def steps(self) -> Iterator[None]:
        service, registry = self._service, self._service.engine.registry
        now = service.now()
        with suppress(StoreError):  # the store's own check tells of that, and so will the summary
            self._uptime.note(now, service.clock.earliest() - self._config.store.journal_age)
        due = [queue for queue in self._notifier.summaries if queue.is_due(now)]
        if not due or not self._evaluator.has_seen_all.is_set():
            return
        works = maintenance_schedule(self._evaluator.outlooks.of_plant(registry), now)
        with service.lock:
            alarms = service.engine.alarms.standing()
        builder = SummaryBuilder(self._config, registry.plant, service.store, works, alarms, now)
        for queue in due:
            queue.put(builder.summary(queue.since(now), queue.covers))
            self._notifier.wake()
            yield
