"""The length of every known life, with readings or only in the failure log."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from monitor.engine.plant import Equipment
from monitor.engine.readings import Event, EventKind
from monitor.engine.state.events import Life
from monitor.maths.arrays import Columns, Flags, Floats, Ints
from monitor.maths.fleet.model import LEAST_READINGS
from monitor.maths.fleet.past_lives import PastLives
from monitor.maths.prognosis.onset import OnsetLaw
from monitor.maths.trace import Trace
from monitor.words import HOUR


@dataclass(frozen=True)
class LifeLengths(Columns):
    asset: Ints  # as in the lives with readings; -1 for an asset that has none
    usage: Floats
    failed: Flags
    running: Flags

    @classmethod
    def of(
        cls, equipment: Equipment, lives: Sequence[Life], past: PastLives, log: Iterable[Event]
    ) -> Self:
        """`past` is `lives` as the fleet model reads them. Unwatched time runs at their pace."""
        ends: dict[str, dict[float, bool]] = defaultdict(dict)
        for event in (*log, *(life.event for life in lives)):
            if event.kind.ends_life(event.contour):
                own = ends[event.asset]
                own[event.time] = own.get(event.time, False) or event.kind is EventKind.FAILURE
        number = dict(zip((life.event.asset for life in lives), past.asset.tolist(), strict=True))
        watched = {(life.event.asset, life.event.time): row for row, life in enumerate(lives)}
        lengths = np.fmax(past.end - past.born, 0.0)
        pace = 1 / HOUR if equipment.on_calendar else _pace(lives)

        rows = []
        for asset, own in ends.items():
            for before, end in pairwise([math.nan, *sorted(own)]):
                row = watched.get((asset, end))
                if row is None:
                    usage = (end - before) * pace  # unknown, for the life that began before the log
                elif math.isnan(before) or _follows_on(lives[row], (asset, before) in watched):
                    usage = lengths[row]
                else:
                    usage = lengths[row] + _unwatched(lives[row].trace, before, pace)
                running = row is not None and np.isnan(lives[row].usage) and not own[end]
                rows.append((number.get(asset, -1), usage, own[end], running))
        table = np.array(rows, np.float64).reshape(-1, 4).T
        found = cls(table[0].astype(np.int64), table[1], table[2] > 0, table[3] > 0)
        return found[found.usage > 0]

    @property
    def law(self) -> OnsetLaw:
        return OnsetLaw(self.usage, self.failed, float(self.usage[self.running].max(initial=0)))


def _follows_on(life: Life, after_watched: bool) -> bool:
    """Between two lives that were watched, a silence is the repair, and no part of either."""
    return after_watched and bool(life.trace.readings.max() >= LEAST_READINGS)


def _unwatched(trace: Trace, since: float, pace: float) -> float:
    """The usage from the time `since` to a life's first reading."""
    held = trace.count > 0
    in_oldest_bucket = trace.usage[held].min() - trace.first.min()
    return max(float((trace.time[held].min() - since) * pace - in_oldest_bucket), 0.0)


def _pace(lives: Sequence[Life]) -> float:
    """Usage for each second of the calendar, over all that was watched."""
    usage = seconds = 0.0
    for life in lives:
        held = life.trace.count > 0
        usage, seconds = (
            usage + np.ptp(life.trace.usage[held]),
            seconds + np.ptp(life.trace.time[held]),
        )
    return usage / seconds if seconds else 0.0
