"""Gathers evaluations, which come a block at a time, into the outlook of the whole plant."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from monitor.engine.maintenance.outlook import Outlook
from monitor.engine.plant import Plant
from monitor.engine.state.registry import AssetRegistry
from monitor.maths.prognosis.onset import OnsetLaw


@dataclass(frozen=True)
class PlantOutlook:
    """Every asset's latest result, with its row of `outlook`."""

    plant: Plant
    results: Sequence[Mapping[str, Any]]
    outlook: Outlook
    laws: Mapping[str, OnsetLaw]  # of the types that have a model


class LatestOutlooks:
    """One thread may add and forget while others read."""

    def __init__(self) -> None:
        self._latest: dict[tuple[str, str], tuple[Mapping[str, Any], Outlook, int]] = {}

    def __len__(self) -> int:
        return len(self._latest)

    def add(self, results: Sequence[Mapping[str, Any]], outlook: Outlook) -> None:
        for row, result in enumerate(results):
            self._latest[result["equipment"], result["asset"]] = result, outlook, row

    def results(self) -> dict[tuple[str, str], Mapping[str, Any]]:
        return {asset: result for asset, (result, _, _) in self._latest.copy().items()}

    def forget(self, asset: tuple[str, str]) -> None:
        self._latest.pop(asset, None)

    def of_plant(self, registry: AssetRegistry) -> PlantOutlook:
        together = defaultdict(list)
        for entry in list(self._latest.values()):
            together[id(entry[1])].append(entry)
        results, parts = [], [Outlook.empty()]
        for entries in together.values():
            own, outlooks, rows = zip(*entries, strict=True)
            results += own
            parts.append(outlooks[0][np.array(rows)])
        models = {name: setup.learned for name, setup in registry.setups.items()}
        laws = {name: model.onset for name, model in models.items() if model and model.onset}
        return PlantOutlook(registry.plant, results, Outlook.concatenate(parts), laws)
