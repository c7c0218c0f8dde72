import numpy as np

from monitor.engine.readings import Channel, Channels, Readings
from monitor.store.checkpoints import set_aside
from monitor.store.database import Store, files_in
from monitor.store.readings import append_batch, drop_batches


def append(store):
    channels = Channels([Channel("pump", "A", "temp")])
    return append_batch(store, channels, Readings(np.zeros(1, int), *np.ones((2, 1))), 0).number


def test_a_batch_number_is_never_used_twice(tmp_path):
    with Store(tmp_path) as store:
        assert [append(store), append(store)] == [1, 2]
        drop_batches(store, through=2)
    with Store(tmp_path) as store:
        assert [append(store), append(store)] == [3, 4]
        set_aside(store, "batches", 4, "damaged", 0)
        drop_batches(store, through=3)
        assert append(store) == 5


def test_a_small_batch_logs_one_small_page(tmp_path):
    with Store(tmp_path) as store:
        append(store)
        log = files_in(tmp_path)[1]
        before = log.stat().st_size
        append(store)
        assert log.stat().st_size - before == 24 + 1024  # with SQLite's frame header
