import numpy as np
import pandas as pd

from monitor.maths.extremes import extremes


def test_it_keeps_what_pandas_finds_in_each_period():
    random = np.random.default_rng(1)
    table = pd.DataFrame(random.integers(0, [5, 1000, 20], (3000, 3)), columns=["row", "t", "x"])
    table = table.sort_values(["row", "t"], ignore_index=True)
    values = table.groupby(["row", table.t // 60]).x
    kept = extremes(*table.to_numpy().T, 60)
    assert kept.tolist() == sorted({*values.idxmin(), *values.idxmax()})


def test_nothing_gives_nothing():
    assert not len(extremes(np.zeros(0, int), np.zeros(0), np.zeros(0), 60))
