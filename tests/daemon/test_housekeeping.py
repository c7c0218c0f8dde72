import pytest

from monitor.daemon.housekeeping import checkpoint_due
from monitor.daemon.service import finish
from monitor.engine.state.snapshot import snapshot
from monitor.store.checkpoints import checkpoint_size
from monitor.words import HOUR
from tests.daemon.bench import hourly, steady


@pytest.mark.parametrize(
    ("size", "hours", "readings", "due"),
    [
        (1e6, 0.9, 1_900_000, False),
        (1e6, 1, 0, True),
        (1e6, 0.1, 2_000_000, True),
        (480e6, 2.9, 23_000_000, False),
        (480e6, 3.1, 0, True),
        (480e6, 0.5, 24_000_000, True),
    ],
)
def test_a_larger_state_is_saved_less_often(size, hours, readings, due):
    assert checkpoint_due(size, hours * HOUR, readings) is due


def test_a_checkpoint_is_compressed(bench):
    for asset in range(20):
        bench.feed(f"P{asset}", hourly(30), steady(30))
    finish(bench.runtime.service.checkpoint())
    (block,) = bench.runtime.service.engine.registry.blocks
    in_memory = sum(array.nbytes for array in snapshot(block).arrays.values())
    assert 0 < checkpoint_size(bench.store) < in_memory / 4
