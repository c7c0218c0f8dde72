import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.maths.trace import FEW, SLOTS, Trace

EPOCH_HOURS = 490_000.0


def add(trace, hours, values):
    return trace.add(np.zeros(len(hours), dtype=int), hours, hours * 3600, values)


@given(st.integers(0, 999), st.integers(1, 3000), st.floats(0.01, 1e5), st.integers(1, 9))
def test_order_and_batching_do_not_move_buckets(seed, readings, span, batches):
    rng = np.random.default_rng(seed)
    hours, values = EPOCH_HOURS + span * rng.random(readings), rng.normal(size=readings)
    streamed = Trace.empty(1)
    for part in np.array_split(rng.permutation(readings), batches):
        streamed = add(streamed, hours[part], values[part])
    for name, whole in Trace.of([hours], [values]).named().items():
        np.testing.assert_allclose(streamed.named()[name], whole, rtol=1e-12, atol=1e-9)


@given(st.integers(0, 999), st.floats(0.01, 1e5), st.sampled_from([EPOCH_HOURS, 0.0, -1.0]))
def test_a_few_readings_at_a_time_regroup_all_that_they_should(seed, span, end):
    """Each of three rows has its own pace, and some readings come late."""
    rng = np.random.default_rng(seed)
    ago = np.geomspace(1, 1e-5, 600) - 1e-5 + rng.exponential(1e-5, (3, 600))
    ahead = np.cumsum(10 ** rng.uniform(-6, -2, (3, 24)), axis=1) * rng.choice([1, 1, 1, -1], 24)
    hours, values = end + span * np.hstack([-ago, ahead]), rng.normal(size=(3, 624))
    trace = Trace.of(list(hours[:, :600]), list(values[:, :600]))
    for part in np.split(np.arange(600, 624), 12):
        usage = hours[:, part].ravel()
        trace = trace.add(np.repeat(np.arange(3), 2), usage, usage * 3600, values[:, part].ravel())
    for name, whole in Trace.of(list(hours), list(values)).named().items():
        np.testing.assert_allclose(trace.named()[name], whole, rtol=1e-12, atol=1e-6)


@given(
    st.integers(0, 999), st.integers(1, 3000), st.floats(0.01, 1e5), st.floats(0, 1), st.booleans()
)
def test_two_traces_join_into_that_of_all_their_readings(seed, readings, span, share, in_turn):
    rng = np.random.default_rng(seed)
    hours, values = EPOCH_HOURS + span * rng.random(readings), rng.normal(size=readings)
    own = (hours - EPOCH_HOURS < share * span) if in_turn else (rng.random(readings) < share)
    one, other = (add(Trace.empty(1), hours[part], values[part]) for part in (own, ~own))
    for joined in (one.joined(other), other.joined(one)):
        for name, whole in Trace.of([hours], [values]).named().items():
            np.testing.assert_allclose(joined.named()[name], whole, rtol=1e-12, atol=1e-9)


@given(st.integers(0, 999), st.integers(2, 3000), st.floats(0.01, 1e5), st.floats(0, 1))
def test_a_trace_less_its_earlier_stage_holds_the_readings_since(seed, readings, span, share):
    rng, cut = np.random.default_rng(seed), int(share * (readings - 1))
    hours, values = EPOCH_HOURS + np.linspace(0, span, readings), rng.normal(size=readings)
    earlier = add(Trace.empty(1), hours[:cut], values[:cut])
    since = add(earlier, hours[cut:], values[cut:]).without(earlier)
    squares = (since.scatter + since.count * since.mean**2).sum()
    found = (since.readings[0], (since.count * since.mean).sum(), squares)
    rest = values[cut:]
    assert found == pytest.approx((len(rest), rest.sum(), (rest**2).sum()), abs=1e-7)


def test_few_readings_stay_single():
    hours = EPOCH_HOURS + np.arange(FEW) ** 2.0
    trace = Trace.of([hours], [np.arange(FEW) / 7])
    assert trace.usage[0, -FEW:].tolist() == hours.tolist()
    assert trace.even().mean[0].tolist() == (np.arange(FEW) / 7).tolist()


def test_buckets_keep_the_mean_and_the_variance():
    values = np.random.default_rng(0).normal(5, 2, 20_000)
    trace = Trace.of([EPOCH_HOURS + np.arange(20_000.0)], [values])
    for view in (trace, trace.even()):
        mean = (view.count * view.mean).sum() / 20_000
        squares = (view.scatter + view.count * (view.mean - mean) ** 2).sum()
        assert (mean, squares / 20_000) == pytest.approx((values.mean(), values.var()))


def test_the_last_days_of_two_years_are_seen_by_the_hour():
    hours = EPOCH_HOURS + np.arange(2 * 8760.0)
    trace = Trace.of([hours], [hours])
    assert trace.count.shape == (1, SLOTS)
    assert (trace.usage > hours[-1] - 72).sum() >= 40
    assert set(trace.even().count[0][trace.even().count[0] > 0][1:-1]) == {16 * 24}


def test_keep_moves_only_the_end_that_was_cut():
    trace = Trace.of([np.arange(10.0)], [np.arange(10.0)])
    later = trace.keep(trace.usage > 3.5)
    assert (later.first[0], later.last[0], later.readings[0]) == (4, 9, 6)
    assert trace.keep(trace.usage > 99).first[0] == np.inf
