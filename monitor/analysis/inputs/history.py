"""One failure history, wherever it came from, as the lives or periods of each equipment type."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self, TypeVar

import numpy as np

from monitor.analysis.inputs.event_log import is_event_log, log_records
from monitor.analysis.inputs.life_table import LifeNeeds, LifeRows, life_tables
from monitor.analysis.inputs.life_times import TIME
from monitor.analysis.inputs.period_table import PeriodRows, period_tables
from monitor.engine.history.records import AssetRecord, by_period
from monitor.engine.history.review import norm_of
from monitor.errors import InputError
from monitor.files.options import FileOptions
from monitor.files.table import Table, read_table
from monitor.maths.arrays import Floats
from monitor.maths.failures.norm import Norm
from monitor.maths.failures.periods import MOST_PERIODS
from monitor.words import DAY, HOUR, YEAR, printable, suggestion, timestamp

_LENGTHS = (YEAR / 2, YEAR / 4, YEAR / 12, 7 * DAY, DAY, HOUR)
_WANTED_PERIODS = 8

# These help to tell a header from a title.
_HEADINGS = (
    *TIME,
    "failed",
    "event",
    "status",
    "censor",
    "count",
    "frequency",
    "period",
    "failures",
)

Item = TypeVar("Item")


@dataclass(frozen=True)
class History:
    """A failure history: the `records` of a log or the store, or a `table` of lives or periods."""

    records: Mapping[str, Sequence[AssetRecord]] = field(default_factory=dict)
    table: Table | None = None
    now: float = 0.0
    norms: Mapping[str, Norm] = field(default_factory=dict)  # by equipment type, and by asset
    totals: bool | None = None  # whether the user says that a table's times are running totals
    failure_codes: Sequence[str] = ()

    @classmethod
    def of_file(
        cls,
        path: Path,
        options: FileOptions,
        since: float | None = None,
        until: float | None = None,
        totals: bool | None = None,
        failure_codes: Sequence[str] = (),
    ) -> Self:
        table = read_table(path, options, expect=_HEADINGS)
        if not failure_codes and is_event_log(table, totals):
            return cls(log_records(path, options, table, since, until))
        if since is not None or until is not None:
            raise InputError(f"{table.name}: --since and --until need an event log")
        return cls(table=table, totals=totals, failure_codes=failure_codes)

    @classmethod
    def of_store(cls, config_path: Path) -> Self:
        from monitor.config.load import load_config  # a file's analysis does without pydantic
        from monitor.config.plant import build_plant
        from monitor.store.database import Store
        from monitor.store.history import asset_records

        config, now = load_config(config_path), time.time()
        with Store.existing(config.store.path) as store:
            records = asset_records(store, now)
        plant = build_plant(config)
        types = plant.equipment
        norms = {name: norm_of(equipment) for name, equipment in types.items()}
        for name in types:
            norms |= {
                r.asset: norm_of(plant.of(name, r.asset))
                for r in records.get(name, ())
                if r.asset not in types
            }
        return cls({name: records.get(name, []) for name in types}, now=now, norms=norms)

    def lives(self, needs: LifeNeeds) -> dict[str, LifeRows]:
        if self.table is not None:
            return life_tables(self.table, needs, self.totals, self.failure_codes)
        if needs.factors:
            raise InputError("--factor needs a table of lives, with the factor as a column")
        return {name: _life_rows(records) for name, records in self.records.items()}

    def periods(self, length: float | None, asset: str | None = None) -> dict[str, PeriodRows]:
        """The periods of each fleet: `length` seconds long, or as a table has them."""
        if self.table is not None:
            if asset is not None:
                raise InputError(f"{self.table.name}: a table of periods has no assets to choose")
            return period_tables(self.table)
        fleets = self.records if asset is None else {asset: self.split(asset)[0]}
        return {
            name: period_rows(records, period_edges(records, length, self.now), self.now)
            for name, records in fleets.items()
        }

    def split(self, asset: str) -> tuple[list[AssetRecord], list[AssetRecord]]:
        """The asset's record, and those of the rest of its fleet."""
        fleets = {record.asset: fleet for fleet in self.records.values() for record in fleet}
        fleet = pick(fleets, asset, "asset")
        return [r for r in fleet if r.asset == asset], [r for r in fleet if r.asset != asset]


def pick(items: Mapping[str, Item], name: str, noun: str) -> Item:
    if name not in items:
        raise InputError(printable(f"there is no {noun} '{name}'.{suggestion(name, items)}"))
    return items[name]


def period_edges(records: Sequence[AssetRecord], length: float | None, now: float) -> Floats:
    """Periods counted back from the records' end."""
    end = max((now if record.until is None else record.until for record in records), default=now)
    span = end - min((record.since for record in records), default=end)
    length = period_length(span, length)
    return end - length * np.arange(max(math.ceil(span / length), 1), -1.0, -1)


def period_length(span: float, length: float | None) -> float:
    """`length`, or by default the longest that cuts `span` seconds into eight."""
    if length is None:
        length = next((each for each in _LENGTHS if span >= _WANTED_PERIODS * each), HOUR)
    if span > MOST_PERIODS * length:
        raise InputError(
            f"there would be more than {MOST_PERIODS:,} periods: give a longer --period"
        )
    return length


def period_rows(records: Sequence[AssetRecord], edges: Floats, now: float) -> PeriodRows:
    """The records summed between `edges`. Each period is labelled with its end."""
    labels = [timestamp(round(edge)) for edge in edges[1:]]
    return PeriodRows(labels, by_period(records, edges, now), float(edges[1] - edges[0]) / HOUR)


def _life_rows(records: Sequence[AssetRecord]) -> LifeRows:
    rows = [(record.asset, *life) for record in records for life in record.lives()]
    hours, failed = np.array([row[1:] for row in rows], dtype=np.float64).reshape(-1, 2).T
    return LifeRows([row[0] for row in rows], hours, failed, hours)
