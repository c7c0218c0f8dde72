import numpy as np

from monitor.engine.evaluate.past import ContourPast
from monitor.engine.levels import Levels
from monitor.engine.plant import Contour, Equipment
from monitor.engine.update.samples import Samples
from monitor.maths.baseline.periods import PeriodMeans
from monitor.maths.trace import Trace
from monitor.words import HOUR


def test_a_steady_input_is_as_calm_at_its_end_as_before():
    # It ends just after midnight, so that the last day has hardly a reading.
    hours = np.arange(200 * 24 * 12 + 2) / 12
    value = (
        70 + 10 * np.sin(hours / 24 * 2 * np.pi) + np.random.default_rng(1).normal(0, 3, len(hours))
    )
    trace = Trace.of([hours], [value])
    periods = PeriodMeans.empty(1).add(1, np.zeros(len(hours), int), hours * HOUR, value)
    levels = Levels.of([Equipment("pump", (Contour("load"),), 0.95, HOUR, HOUR)])
    past = ContourPast.of(levels, Samples.none(), periods, trace)
    trend = past.trend(trace)
    assert np.ptp(trace.mean[trace.count > 0]) > 15
    assert np.ptp(trend.middle) < 1
    assert np.ptp(past.means.value) < 1.5
    np.testing.assert_allclose(trend.high - trend.middle, 2 * np.sqrt(10**2 / 2 + 3**2), rtol=0.05)
