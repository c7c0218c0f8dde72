"""A life up to the end of its last full bucket, and whether the readings since add anything.

That part changes once in a 32nd to a 64th of the life, at moments that the readings alone decide.
"""

import numpy as np

from monitor.maths.arrays import Flags, Floats, ratio
from monitor.maths.prognosis.cells import CELLS, LEAST_MOVE, UNUSUAL, typical
from monitor.maths.trace import FEW, Trace

_FEWEST_READINGS = 4 * FEW  # with fewer, single readings still move the forecast
_STEP = 0.91  # the median square of the difference of two unit deviates


def closed_part(even: Trace) -> Trace:
    """Traces of equal buckets, without the newest one, which is still filling."""
    columns = (even.count, even.usage, even.time, even.mean, even.scatter)
    count, usage, time, mean, scatter = (column[:, :-1] for column in columns)
    return Trace(count, usage, time, mean, scatter, even.first, usage[:, -1])


def is_uneventful(margin: Trace, closed: Trace, tolerance: Floats) -> Flags:
    """Whether each row's readings since its `closed` part are just more of the same."""
    held = closed.count > 0
    level = np.median(closed.mean[:, -3:], axis=1, keepdims=True)
    between = typical(np.diff(closed.mean) ** 2, held[:, :-1]) / _STEP
    within = typical(ratio(closed.scatter, closed.count, 0.0), held)
    count = margin.count * (margin.usage > closed.last[:, None])
    move = margin.mean - level

    far = np.maximum(UNUSUAL * np.sqrt(between + within), LEAST_MOVE)
    sudden = (np.abs(move) > far[:, None]) | (margin.mean <= tolerance[:, None])
    # A smaller change counts once it has lasted, and would move a whole bucket's mean.
    bucket = np.maximum(count.sum(axis=1), typical(closed.count, held))
    shift = ratio((count * move).sum(axis=1), bucket)
    slight = np.abs(shift) <= np.maximum(UNUSUAL * np.sqrt(between), LEAST_MOVE)
    known = (closed.readings >= _FEWEST_READINGS) & (held.sum(axis=1) >= CELLS / 2)
    uneventful: Flags = known & slight & ~(sudden & (count > 0)).any(axis=1)
    return uneventful
