"""The maintenance plan, from the running daemon or else from its store."""

import time
from pathlib import Path

from pydantic import TypeAdapter

from monitor.cli.commands._client import ApiClient
from monitor.cli.commands._operator import ALL, connect
from monitor.cli.output import note
from monitor.config.settings import Config
from monitor.engine.maintenance.plan import MaintenancePlan
from monitor.engine.maintenance.schedule import Work
from monitor.engine.maintenance.spares import Spares
from monitor.offline.stored_plant import is_stopped, plan_at, stored_engine
from monitor.store.database import Store


class DaemonPlan:
    """The questions that a `MaintenancePlan` answers, put to the daemon."""

    def __init__(self, client: ApiClient) -> None:
        self._client = client

    def schedule(self, within: float | None = None) -> list[Work]:
        page = self._client.get("schedule", within=_spelt(within), limit=ALL)
        return TypeAdapter(list[Work]).validate_python(page["items"])

    def spares(self, within: float | None = None) -> list[Spares]:
        found = self._client.get("spares", within=_spelt(within))
        return TypeAdapter(list[Spares]).validate_python(found)


def plan_of(config_file: Path) -> tuple[Config, MaintenancePlan | DaemonPlan]:
    config = (client := connect(config_file)).config
    if not is_stopped(config):
        return config, DaemonPlan(client)
    note("No daemon is running, so this goes by the readings in the store.")
    now = time.time()
    with Store.existing(config.store.path) as store:
        return config, plan_at(stored_engine(config, store, now, note), store, now)


def _spelt(seconds: float | None) -> str | None:
    return None if seconds is None else f"{seconds:f}s"
