"""An overview of all assets and alarms at one moment, ranked once for every request."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from monitor.engine.alarms.groups import AlarmGroup, grouped
from monitor.engine.alarms.model import ACTIVE, Alarm, AlarmState, Severity
from monitor.engine.summary.urgency import alarms_by_urgency, most_urgent_first
from monitor.web.backend import Row

Cell = tuple[int, int]  # of the risk matrix: severity, probability score


class Overview:
    def __init__(self, rows: Sequence[Row], alarms: Sequence[Alarm]) -> None:
        self.assets = most_urgent_first(rows, alarms)
        self.alarms = alarms_by_urgency(alarms)
        self.asset_counts = Counter((row["equipment"], row["state"]) for row in rows)
        self.alarm_counts = Counter((alarm.state, alarm.severity) for alarm in alarms)
        self.groups = grouped(self.alarms)  # the page lists and counts alarms by problem
        self._group_counts = Counter(group.state for group in self.groups)
        self._by_asset: dict[tuple[str, str], list[Alarm]] = defaultdict(list)
        for alarm in self.alarms:
            self._by_asset[alarm.key.equipment, alarm.key.asset].append(alarm)

    def alarms_of(self, row: Row) -> list[Alarm]:
        return self._by_asset.get((row["equipment"], row["asset"]), [])

    def severity_of(self, row: Row) -> Severity | None:
        """The severity of the asset's worst active alarm."""
        return worst(self.alarms_of(row))

    def count_assets(self, state: str) -> int:
        return sum(count for (_, own), count in self.asset_counts.items() if own == state)

    def count_groups(self, *states: AlarmState) -> int:
        return sum(self._group_counts[state] for state in states)

    @cached_property
    def scored(self) -> bool:
        """Whether any asset has an anomaly score yet."""
        return any(row.get("anomaly_score") is not None for row in self.assets)

    @cached_property
    def matrix(self) -> dict[Cell, list[Row]]:
        """The assets that have a criticality, each cell's most urgent first."""
        cells = defaultdict(list)
        for row in self.assets:
            if criticality := row.get("criticality"):
                cells[round(row["severity"]), round(criticality / row["severity"])].append(row)
        return dict(cells)

    def find_assets(
        self, search: str = "", equipment: str = "", state: str = "", cell: Cell | None = None
    ) -> list[Row]:
        rows = self.matrix.get(cell, []) if cell else self.assets
        for field, wanted in (("equipment", equipment), ("state", state)):
            if wanted:
                rows = [row for row in rows if row[field] == wanted]
        for word in set(search.casefold().split()):
            rows = [row for row in rows if word in f"{row['asset']} {row['equipment']}".casefold()]
        return rows

    def find_groups(self, search: str, states: Sequence[AlarmState]) -> list[AlarmGroup[Alarm]]:
        groups = [group for group in self.groups if group.state in states]
        for word in set(search.casefold().split()):
            groups = [group for group in groups if any(word in _words(a) for a in group.alarms)]
        return groups


def _words(alarm: Alarm) -> str:
    return " ".join((*alarm.key, alarm.severity)).casefold()


def worst(alarms: Iterable[Alarm]) -> Severity | None:
    """The highest severity among the active alarms."""
    active = (alarm.severity for alarm in alarms if alarm.state in ACTIVE)
    return max(active, key=lambda severity: severity.rank, default=None)
