import numpy as np
import pytest

from benchmarks import load
from benchmarks.calibration import alarms, evaluate
from monitor.maths.prognosis.cycles import RoutineCycle
from monitor.maths.prognosis.recovery import recovery
from monitor.maths.trace import Trace

PERIOD = 504.0


def cleaned(depths, last, until, power=1):
    """Cycles that each take one of `depths` in a period, then one at the pace of `last`."""
    hours = np.arange(0, PERIOD * (len(depths) + until), 6)
    rates = np.append(depths, last) ** (1 / power) / PERIOD
    margin = load.cleaned(hours, np.full(len(depths), PERIOD), rates, power)
    return hours, margin + np.random.default_rng(0).normal(0, 0.01, len(hours))


def judged(*args, **kwargs):
    hours, margin = cleaned(*args, **kwargs)
    return evaluate(Trace.of([hours], [margin]))


@pytest.mark.parametrize("cycles", [2, 8, 100])
def test_earlier_cycles_say_how_low_and_how_long_the_next_will_go(cycles):
    hours, margin = cleaned([0.6] * cycles, 0.6, until=0.5)
    trace = Trace.of([hours], [margin])
    cycle = RoutineCycle.of(trace, recovery(trace))
    assert cycle.lowest == pytest.approx([0.4], abs=0.05)
    assert cycle.due / PERIOD == pytest.approx([cycles + 1], abs=0.15)


def test_routine_cycles_of_any_depth_raise_no_alarm_until_one_runs_over():
    depths = np.array([0.3, 0.38, 0.42, 0.46, 0.5, 0.6, 0.7])
    hours = cleaned([0] * 6, 0, until=3)[0]
    margins = np.array([cleaned([depth] * 6, depth, until=3)[1] for depth in depths])
    for depth, raised in zip(depths, alarms(hours, margins, every=8), strict=True):
        (late,) = (time / PERIOD - 6 for time in raised if time > 2 * PERIOD)
        assert 1 < late < 0.9 / depth


def test_the_bound_of_a_routine_cycle_is_for_a_filter_that_nobody_cleans():
    result, left = judged([0.6] * 20, 0.6, until=0.9), PERIOD * (1 / 0.6 - 0.9)
    assert result.warrant[0] < 1 <= result.evidence[0]
    assert 0.5 * left < result.life.quantile(0.05)[0] < left


def test_a_cycle_too_fast_to_last_until_its_turn_is_news_long_before_it_is_higher():
    assert judged([0.6] * 5, 1.3, until=0.33).warrant[0] >= 1


def test_one_repair_is_no_routine():
    assert judged([0.6], 0.6, until=0.8).warrant[0] >= 1


@pytest.mark.parametrize("power", [1, 3])
def test_repairs_of_a_badly_worn_part_never_become_routine(power):
    assert judged([0.85] * 4, 0.85, until=0.85, power=power).warrant[0] >= 1


def test_one_neglected_cycle_does_not_excuse_the_next():
    depths = [0.5, 0.5, 0.5, 0.9]
    assert judged(depths, 0.5, until=0.9).warrant[0] < 1 <= judged(depths, 0.7, until=1).warrant[0]


def test_cycles_that_creep_toward_the_limit_stop_being_routine():
    assert judged(np.linspace(0.5, 0.85, 36), 0.85, until=0.95).warrant[0] >= 1
