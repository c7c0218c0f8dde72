"""Routine cycles: wear that is undone again and again, well short of the limit, as in a filter.

The trend restarts with each cycle, so the forecast says what will happen if nobody comes. That is
no news until a cycle climbs higher than those before it, or too fast to last until its turn.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.maths.arrays import Columns, Flags, Floats, ratio
from monitor.maths.prognosis.cells import typical
from monitor.maths.prognosis.forecast import DecayForecast
from monitor.maths.prognosis.recovery import leaps, levels
from monitor.maths.trace import Trace

_ALIKE = 0.5  # of the latest repair's leap: older ones are blurred by their wider buckets
_BADLY_WORN = 0.25  # a repair with less margin left came too late to be anyone's routine
_REPEATED = 2  # one return is a repair, and it takes two to show a whole cycle
_LATITUDE = 0.07  # of the margin, as nobody cleans at exactly the same level each time


@dataclass(frozen=True)
class RoutineCycle(Columns):
    """What each row's earlier cycles lead one to expect of the present one; NaN without any."""

    lowest: Floats  # margin at which one of them ended
    due: Floats  # usage at which the present one should end

    @classmethod
    def of(cls, margin: Trace, repaired: Floats) -> Self:
        """From whole traces, and the usage of the latest repair in each."""
        cycle = cls(*np.full((2, len(margin)), np.nan))
        rows = np.flatnonzero(~np.isnan(repaired))
        if not len(rows):
            return cycle
        margin, repaired = margin[rows], repaired[rows]
        level, usage = levels(margin), margin.usage
        leap = leaps(level, margin.count > 0)
        latest = np.where(usage[:, 2:] >= repaired[:, None], leap, 0.0).max(axis=1, keepdims=True)
        returns = leap >= _ALIKE * np.minimum(latest, 1 - _BADLY_WORN)

        low = _level_before(level, leap)
        in_time = returns & (low > _BADLY_WORN)
        at = np.where(returns, usage[:, 1:-1], np.nan)
        last = np.fmax.accumulate(at, axis=1)
        lengths = at[:, 1:] - last[:, :-1]
        seen = cls(
            lowest=np.where(in_time, low, np.inf).min(axis=1),
            due=last[:, -1] + typical(lengths, ~np.isnan(lengths)),
        )
        repeated = in_time.sum(axis=1) >= _REPEATED
        cycle[rows[repeated]] = seen[repeated]
        return cycle

    def explains(self, forecast: DecayForecast, now: Floats) -> Flags:
        """Whether each row, at the usage `now`, is so far like the cycles before it."""
        lasts: Flags = now + forecast.life.quantile(0.5) > self.due
        return lasts & (forecast.level > self.lowest - _LATITUDE)


def _level_before(level: Floats, leap: Floats) -> Floats:
    """The margin just before each leap: wear went on into the bucket that holds it."""
    before, within, after = level[:, :-2], level[:, 1:-1], level[:, 2:]
    fall = np.maximum(-np.diff(before, axis=1, prepend=before[:, :1]), 0)
    worn_share = ratio(after - within, leap, 0.0).clip(0, 1)
    low: Floats = before - fall * (0.5 + worn_share)
    return low
