"""Thinning a series so that no peak or dip is lost."""

import numpy as np

from monitor.maths.arrays import Floats, Ints


def extremes(series: Ints, time: Floats, value: Floats, period: float) -> Ints:
    """The places of each series' lowest and highest value in each period, in rising order.

    The values are finite, and sorted by series and then time. Periods are anchored to the epoch.

    >>> value = np.array([5.0, 9.0, 6.0, 2.0, 7.0, 7.0])
    >>> extremes(np.zeros(6, int), np.arange(6.0), value, 4).tolist()
    [1, 3, 4]
    """
    first = np.ones(len(value), np.bool_)
    first[1:] = (np.diff(series) != 0) | (np.diff(time // period) != 0)
    run, kept = np.cumsum(first) - 1, np.zeros(len(value), np.bool_)
    for extreme in (np.minimum, np.maximum):
        found = np.flatnonzero(value == extreme.reduceat(value, np.flatnonzero(first))[run])
        kept[found[np.diff(run[found], prepend=-1) != 0]] = True
    return np.flatnonzero(kept)
