import numpy as np
import pandas as pd
import pytest

from monitor.maths.baseline.periods import SLOTS, PeriodMeans

DAY = 86400.0


def readings(days, size=3000):
    rng = np.random.default_rng(0)
    return rng.integers(0, 2, size), 1.7e9 + DAY * days * rng.random(size), rng.normal(size=size)


@pytest.mark.parametrize(("days", "hours"), [(2, 0.75), (20, 6), (100, 24), (700, 24)])
def test_the_means_are_those_of_pandas(days, hours):
    row, time, value = readings(days)
    periods = PeriodMeans.empty(2).add(2, row, time, value)
    assert periods.length.tolist() == [hours * 3600] * 2
    starts = periods.start(np.tile(np.arange(SLOTS), (2, 1)))
    expected = pd.Series(value).groupby([row, time // (hours * 3600) * hours * 3600]).mean()
    for own in range(2):
        np.testing.assert_allclose(periods.mean[own], expected[own].reindex(starts[own]))


@pytest.mark.parametrize("in_order", [True, False])
def test_the_order_and_batching_of_readings_do_not_matter(in_order):
    row, time, value = readings(500)
    whole, periods = PeriodMeans.empty(2).add(2, row, time, value), PeriodMeans.empty(2)
    for part in np.array_split(np.argsort(time) if in_order else np.arange(len(time)), 100):
        periods = periods.add(2, row[part], time[part], value[part])
    for name, column in whole.named().items():
        np.testing.assert_allclose(periods.named()[name], column, atol=1e-12)


def test_a_contour_added_later_joins_its_assets_periods():
    row, time, value = readings(100)
    old = PeriodMeans.empty(1).add(1, row * 0, time, value)
    both = PeriodMeans.concatenate([old, PeriodMeans.empty(1)])
    both = both.add(2, np.array([1]), time.max(keepdims=True), np.array([7.0]))
    assert (both.length[1], both.mean[1, -1]) == (DAY, 7)
    np.testing.assert_array_equal(both.mean[0], old.mean[0])
