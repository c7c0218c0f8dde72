"""The maintenance plan, from the running daemon or else from its store."""

from pathlib import Path

from pydantic import TypeAdapter

from monitor.cli.commands._client import ApiClient
from monitor.cli.commands._operator import ALL, connect
from monitor.cli.output import note
from monitor.config.settings import Config
from monitor.engine.maintenance.plan import MaintenancePlan
from monitor.engine.maintenance.schedule import Work
from monitor.engine.maintenance.spares import Spares
from monitor.offline.stored_plant import is_stopped, stored_plant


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
    with stored_plant(config, note) as stored:
        return config, stored.plan()


def _spelt(seconds: float | None) -> str | None:
    return None if seconds is None else f"{seconds:f}s"
