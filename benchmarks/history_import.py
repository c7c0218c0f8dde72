"""An import against `replay --last`: `python -m benchmarks.history_import [wide|long|by-asset]`.

Both are whole processes on the same ten million readings, and the import includes taking it into
the store. Times are CPU times: each is the least of three, taken in turn with the other.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.files import CONTOURS, REPEATS, cost, replay_command, write_history

READINGS = 10_000_000
FORMS = ("wide", "long", "by-asset")
MOST = 2  # times a replay's time


def history(folder: Path, form: str, readings: int) -> Path:
    """`by-asset` is a wide file with one asset after another, and so out of time order."""
    if form == "long":
        return write_history(folder / "history.csv", form, readings)
    file = write_history(folder / "history.csv", "wide", readings // len(CONTOURS))
    if form == "by-asset":
        pd.read_csv(file).sort_values("asset", kind="stable").to_csv(file, index=False)
    return file


def import_cost(file: Path) -> tuple[float, float]:
    *replay, _ = replay_command(file)
    shutil.rmtree(file.with_name("state"), ignore_errors=True)
    return cost(["import" if word == "replay" else word for word in replay])


def main(forms: tuple[str, ...] = ()) -> None:
    for form in forms or FORMS:
        with tempfile.TemporaryDirectory() as name:
            _, small = import_cost(history(Path(name), form, READINGS // 5))
            file = history(Path(name), form, READINGS)
            runs = [(*import_cost(file), cost(replay_command(file))[0]) for _ in range(REPEATS)]
        seconds, memory, base = np.min(runs, axis=0)
        print(
            f"{form}: {seconds:.1f} s, replay --last {base:.1f} s, ratio {seconds / base:.2f} "
            f"(at most {MOST}). Peak memory {memory:.0f} MiB, {memory / small:.2f} times that for "
            "a fifth of the readings"
        )


if __name__ == "__main__":
    main(tuple(sys.argv[1:]))
