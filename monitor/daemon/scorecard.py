"""Records a sample of the forecasts that the daemon issues, and writes their scorecard."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from monitor.daemon.commit import Write
from monitor.daemon.service import Service
from monitor.engine.engine import Evaluation
from monitor.engine.evaluate.results import Results
from monitor.engine.scorecard.card import Scorecard
from monitor.maths.issued import IssuedForecasts
from monitor.maths.prognosis.forecast import FEWEST_READINGS
from monitor.store.issued_alarms import prune_issued_alarms
from monitor.store.issued_forecasts import add_forecasts, prune_forecasts
from monitor.store.scorecard import scorecards

# Each forecast on record costs a page or so of writing: at this pace, some 10 MB an hour at most.
_SECONDS_AN_ASSET = 2.0


class ForecastRecorder:
    """Takes each asset's first scheduled forecast in each period, whatever that says.

    The period grows with the plant, so that the cost does not. It is a power of two seconds, and so
    keeps in step with no shift or day.
    """

    def __init__(self, service: Service, every: float) -> None:
        self._service, self._every = service, every
        self._start = -math.inf
        self._taken: set[tuple[str, str]] = set()  # in the period from `_start`

    def writes(self, evaluation: Evaluation) -> list[Write]:
        """Hold the service's lock, and hand them to the committer."""
        service, rows = self._service, evaluation.assets
        if service.committer.trouble:  # they would pile up in memory
            return []
        registry = service.engine.registry
        assets = sum(len(block.assets) for block in registry.blocks)
        period = 2.0 ** math.ceil(math.log2(_SECONDS_AN_ASSET * assets))
        if (start := float(rows.time[0] // period * period)) != self._start:
            self._start, self._taken = start, set()
        names = list(zip(rows.tags["equipment"], rows.tags["asset"], strict=True))
        if self._taken.issuperset(names):
            return []
        # A block has one equipment type, so an asset's name is enough here.
        enough = evaluation.contours.figures["readings"] >= FEWEST_READINGS
        ready = {evaluation.contours.tags["asset"][row] for row in np.flatnonzero(enough).tolist()}
        due = [
            row for row, name in enumerate(names) if name[1] in ready and name not in self._taken
        ]
        if not due:
            return []
        names = [names[row] for row in due]
        self._taken.update(names)
        forecasts = IssuedForecasts(
            time=rows.time[due],
            lower=np.fmin(rows.figures["ttf_lower"][due], np.inf),
            median=np.fmin(rows.figures["ttf"][due], np.inf),
            confidence=np.full(len(due), registry.plant.rules.confidence),
            weight=np.full(len(due), max(period, self._every)),
        )
        return [partial(add_forecasts, names=names, forecasts=forecasts, start=start)]


class ScorecardWriter:
    """Scores the last `age` seconds of the record, and drops what is older."""

    def __init__(self, service: Service, age: float) -> None:
        self._service, self._age = service, age

    def scorecards(self) -> list[Scorecard]:
        """From the store alone, so this never waits for the engine."""
        service = self._service
        return scorecards(service.store, service.engine.registry.plant, service.clock(), self._age)

    def write_series(self) -> Iterator[None]:
        service = self._service
        before = service.clock.earliest() - self._age
        prune_forecasts(service.store, before)
        prune_issued_alarms(service.store, before)
        totals = [card.totals for card in self.scorecards()]
        with service.lock:
            series = Results.from_rows("scorecard", service.now(), ["equipment"], totals)
            service.committer.commit([series])
        yield
