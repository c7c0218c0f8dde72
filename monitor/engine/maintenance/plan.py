"""The schedule and the spares of a plant at one moment."""

from collections.abc import Mapping, Sequence

from monitor.engine.history.records import AssetRecord
from monitor.engine.maintenance.latest import PlantOutlook
from monitor.engine.maintenance.schedule import Work, maintenance_schedule
from monitor.engine.maintenance.spares import Spares, spares
from monitor.words import DAY

SPARES_PERIOD = 90 * DAY  # unless another is asked for


class MaintenancePlan:
    def __init__(
        self, seen: PlantOutlook, records: Mapping[str, Sequence[AssetRecord]], now: float
    ) -> None:
        self.now, self._seen, self._records = now, seen, records
        self.plant = seen.plant
        self._schedule = maintenance_schedule(seen, now)

    def schedule(self, within: float | None = None) -> list[Work]:
        """Every asset, most urgent first; or just the work planned `within` so many seconds."""
        if within is None:
            return self._schedule
        end = self.now + within
        return [work for work in self._schedule if work.planned and work.planned.timestamp() <= end]

    def spares(self, within: float | None = None) -> list[Spares]:
        period = within or SPARES_PERIOD
        return spares(self._seen, self.schedule(period), self._records, period)
