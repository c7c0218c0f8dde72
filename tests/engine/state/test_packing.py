import pickle

import numpy as np

from monitor.engine.state import block
from monitor.engine.state.packing import PackedState
from tests.engine.rig import Rig, config, noise

NAMES = [f"c{n}" for n in range(10)]
HOURS = np.arange(0, 9000.0, 3)


def year_of_ten_contours():
    """Read together, but for one that misses a reading now and then."""
    rig = Rig(config(*(f"{name} = {{ nominal = 60, limit = 90 }}" for name in NAMES)), window=0)
    for seed, name in enumerate(NAMES):
        hours = np.delete(HOURS, slice(None, None, 700)) if name == "c4" else HOURS
        rig.feed(hours, 60 + noise(len(hours), seed=seed), name)
    rig.engine.settle()
    return rig


def test_packing_loses_no_bit_and_saves_two_fifths():
    state = year_of_ten_contours().engine.registry.blocks[0].state
    packed = PackedState.of(state, len(NAMES))
    for name, column in packed.unpacked().contours.named().items():
        assert column.tobytes() == state.contours.named()[name].tobytes(), name
    assert len(pickle.dumps(packed)) < 0.6 * len(pickle.dumps(state))


def test_a_full_block_takes_late_readings_events_and_a_restart_as_another_does(monkeypatch):
    def rows():
        rig = year_of_ten_contours().feed(100.5, 61, "c2")
        rig.rows(9000)
        rig.event(8000, contour="c3")
        rig.rows(9000)
        return rig.restart().rows(9000)

    unpacked = rows()
    monkeypatch.setattr(block, "CONTOURS", len(NAMES))
    assert rows() == unpacked


def test_a_full_block_stays_packed_through_a_restart_and_an_evaluation(monkeypatch):
    monkeypatch.setattr(block, "CONTOURS", len(NAMES))
    rig = year_of_ten_contours().restart().feed(9000, 60, "c0")
    rig.rows(9000)
    assert isinstance(rig.engine.registry.blocks[0]._state, PackedState)
