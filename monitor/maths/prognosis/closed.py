"""A life up to the end of its last full bucket, and whether the readings since add anything.

That part changes at moments that the readings alone decide.
"""

import numpy as np

from monitor.maths.arrays import Flags, Floats, median, ratio
from monitor.maths.prognosis.cells import CELLS, LEAST_MOVE, UNUSUAL, typical
from monitor.maths.trace import FEW, Trace

_FEWEST_READINGS = 4 * FEW  # with fewer, single readings still move the forecast
_NEWEST = 30  # closed buckets that are of one width, however finely the life is cut
_STEP = 0.91  # the median square of the difference of two unit deviates


def closed_part(margin: Trace) -> Trace:
    """Without the newest bucket, which is still filling."""
    columns = (margin.count, margin.usage, margin.time, margin.mean, margin.scatter)
    count, usage, time, mean, scatter = (column[:, :-1] for column in columns)
    return Trace(count, usage, time, mean, scatter, margin.first, usage[:, -1])


def is_uneventful(margin: Trace, closed: Trace, tolerance: Floats) -> Flags:
    """Whether each row's readings since its `closed` part are just more of the same."""
    size, mean, scatter = (c[:, -_NEWEST:] for c in (closed.count, closed.mean, closed.scatter))
    held, level = size > 0, median(mean[:, -3:])[:, None]
    between = typical(np.diff(mean) ** 2, held[:, :-1]) / _STEP
    within = typical(ratio(scatter, size, 0.0), held)
    later = margin.usage > closed.last[:, None]
    slots = slice(later.any(axis=0).argmax(), None)
    count, means = margin.count[:, slots] * later[:, slots], margin.mean[:, slots]
    move = means - level

    far = np.maximum(UNUSUAL * np.sqrt(between + within), LEAST_MOVE)
    sudden = (np.abs(move) > far[:, None]) | (means <= tolerance[:, None])
    # A smaller change counts once it has lasted, and would move a whole bucket's mean.
    bucket = np.maximum(count.sum(axis=1), typical(size, held))
    shift = ratio((count * move).sum(axis=1), bucket)
    slight = np.abs(shift) <= np.maximum(UNUSUAL * np.sqrt(between), LEAST_MOVE)
    known = (closed.readings >= _FEWEST_READINGS) & (held.sum(axis=1) >= CELLS / 2)
    uneventful: Flags = known & slight & ~(sudden & (count > 0)).any(axis=1)
    return uneventful
