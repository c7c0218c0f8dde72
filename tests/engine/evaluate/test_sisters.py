import numpy as np
import pytest

from monitor.engine.evaluate.sisters import _medians


@pytest.mark.parametrize("members", [3, 4, 9])
def test_each_view_is_the_median_of_two_or_more_others(members):
    rng = np.random.default_rng(members)
    values = rng.integers(0, 6, (2, members, 40)) + np.where(
        rng.random((2, members, 40)) < 0.3, np.nan, 0
    )
    for (panel, view, place), found in np.ndenumerate(_medians(values)):
        others = [x for n, x in enumerate(values[panel, :, place]) if n != view and not np.isnan(x)]
        assert found == np.median(others) if len(others) > 1 else np.isnan(found)
