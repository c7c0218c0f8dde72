"""The whole config file, and its small sections."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from monitor.config.base import Count, Delay, Duration, LocalPath, Number, Section, Size, Zone
from monitor.config.equipment import AssetSection, EquipmentSection
from monitor.config.influxdb import InfluxDB
from monitor.config.mqtt import Mqtt
from monitor.config.notify import Routes
from monitor.config.schedule import ScheduleSection
from monitor.config.web import Web
from monitor.words import DAY, HOUR, MINUTE, YEAR

# Validated like an empty table, so that default paths lie beside the config file too.
_ALL_DEFAULTS: Any = {}


class StoreSection(Section):
    path: LocalPath = Path("state")
    window_readings: Count = 1_000_000
    window_age: Duration = 30 * DAY
    series_age: Duration = 90 * DAY
    series_size: Size = 10**9
    outbox_size: Size = 10**9
    journal_age: Duration = 2 * YEAR


class PrognosisSection(Section):
    every: Duration = MINUTE
    confidence: Annotated[Number, Field(gt=0.5, le=0.999)] = 0.95
    horizon: Duration = 30 * DAY
    critical_horizon: Duration | None = None
    model: LocalPath | None = None
    history_every: Duration = HOUR


class AlarmsSection(Section):
    deadband: Annotated[Number, Field(ge=0, lt=1)] = 0.05
    on_delay: Delay = 15.0
    off_delay: Delay = 5 * MINUTE
    confirm: Delay = 5 * MINUTE
    timezone: Zone = "UTC"


class Limits(Section):
    message_size: Size = 2_000_000
    nesting: Count = 32
    readings_per_message: Count = 50_000
    name_length: Count = 256
    assets: Count = 200_000
    http_body: Size = 64_000
    queued_readings: Count = 5_000_000
    future: Duration = 10 * MINUTE
    stall: Duration = 5 * MINUTE


class ClusterSection(Section):
    scheduler: str


class Config(Section):
    equipment: dict[str, EquipmentSection] = Field(min_length=1)
    assets: dict[str, AssetSection] = Field(default_factory=dict)
    mqtt: Mqtt | None = None
    influxdb: InfluxDB | None = None
    store: StoreSection = _ALL_DEFAULTS
    web: Web = _ALL_DEFAULTS
    prognosis: PrognosisSection = _ALL_DEFAULTS
    alarms: AlarmsSection = _ALL_DEFAULTS
    schedule: ScheduleSection = _ALL_DEFAULTS
    limits: Limits = _ALL_DEFAULTS
    notify: Routes = ()
    cluster: ClusterSection | None = None

    def takes_raw_values(self, equipment: str, asset: str, contour: str) -> bool:
        """Whether the config scales this contour, so that no stated unit is converted."""
        own = self.assets[asset].contours.get(contour) if asset in self.assets else None
        sections = filter(None, (self.equipment[equipment].contours[contour], own))
        return any(each.model_fields_set & {"scale", "offset", "signal"} for each in sections)

    def types_of(self, asset: str) -> list[str]:
        """The equipment types that an asset of this name may be of."""
        stated = self.assets[asset].equipment if asset in self.assets else None
        if stated:
            return [stated]
        return [
            name
            for name, equipment in self.equipment.items()
            if any(fnmatchcase(asset, pattern) for pattern in equipment.assets)
        ]
