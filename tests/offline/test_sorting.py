import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.engine.readings import Readings
from monitor.offline import sorting


@given(st.lists(st.lists(st.integers(0, 9), max_size=12), max_size=8))
def test_readings_come_out_as_a_stable_sort_gives_them(parts):
    times = [time for part in parts for time in part]
    places = iter(range(len(times)))
    readings = [
        Readings(np.array([next(places) for _ in p], int), np.array(p, float), np.array(p, float))
        for p in parts
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sorting, "_IN_MEMORY", 7)
        patch.setattr(sorting, "_LEAST_READ", 2)
        runs = sorting.SortedRuns(readings)
        for _ in range(2):
            order = [place for part in runs for place in part.channel.tolist()]
            assert order == sorted(range(len(times)), key=times.__getitem__)
