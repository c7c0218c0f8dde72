import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from monitor.engine.update.coverage import GAPS, Coverage
from monitor.engine.update.samples import Samples

GRID = np.arange(200.0)


def covering(batches):
    coverage = Coverage.empty(2)
    for batch in batches:
        time = np.sort(np.array(batch, float))
        coverage = coverage.add(Samples(np.ones(len(time), int), time, time))
    return coverage


def lacking(coverage, row=1):
    return set(GRID[coverage.lacks(np.full(len(GRID), row), GRID, np.zeros(2))].tolist())


@given(st.lists(st.integers(0, 199), unique=True, max_size=60), st.integers(1, 9))
def test_a_reading_is_never_lacking_and_few_gaps_are_all_known(times, size):
    coverage = covering(times[start : start + size] for start in range(0, len(times), size))
    assert (coverage.count.tolist(), lacking(coverage, row=0)) == ([0, len(times)], set(GRID))
    assert lacking(coverage).isdisjoint(times)
    if len(times) <= GAPS + 1:
        assert lacking(coverage) == set(GRID) - set(times)


def test_of_many_gaps_the_longest_are_kept_however_they_are_batched():
    times = np.cumsum([0, *np.tile([2, 5], GAPS), 2, 2])
    longest = {start + step for start in times[1 : 2 * GAPS : 2] for step in range(1, 5)}
    for parts in (1, 7):
        known = lacking(covering(np.array_split(times, parts)))
        assert {time for time in known if time < times[-1]} == longest
