"""A small plant replayed day by day, against once. Its readings are in `MONITOR_DATA`.

The plant is four wind turbines over two years, with a limit on each of their twelve temperatures.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.files import cost

INPUTS = ("power", "speed", "wind", "ambient", "nacelle")
REPEATS = 2


def config_for(readings: pd.DataFrame) -> str:
    """Each limit is such that the contour's healthy peaks come just short of its tolerance."""
    lines = ["[equipment.turbine.contours]"]
    for name in readings.columns.drop(["time", "asset"]):
        usual, peak = readings[name].quantile([0.5, 0.999])
        limits = (
            "" if name in INPUTS else f", nominal = {usual}, limit = {1.6 * peak - 0.6 * usual}"
        )
        lines.append(f'{name} = {{ stale_after = "never"{limits} }}')
    return "\n".join(lines)


def times(command: list[str]) -> tuple[float, float, float]:
    """Seconds by the clock and of the processor, and the peak memory."""
    began = time.perf_counter()
    busy, memory = cost(command)
    return time.perf_counter() - began, busy, memory


def main() -> None:
    if not (root := os.environ.get("MONITOR_DATA")):
        print("skipped: MONITOR_DATA must name the folder of the public data sets")
        return
    history = Path(root, "fleets", "wind-farm", "readings.csv.gz")
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "config.toml")
        config.write_text(config_for(pd.read_csv(history)))
        replay = [sys.executable, "-m", "monitor", "replay", str(history), "-c", str(config)]
        ways = (["--last"], ["--every", "24h", "--alarms"], ["--every", "24h"])
        runs = [[times(replay + way) for way in ways] for _ in range(REPEATS)]
    once, *daily = np.min(runs, axis=0)
    print(f"replay --last: {once[0]:.1f} s, and {once[1]:.1f} s of processor time")
    for way, own in zip(ways[1:], daily, strict=True):
        elapsed, busy, _ = own / once
        print(
            f"replay {' '.join(way)}: {own[0]:.1f} s, ratio {elapsed:.1f} (target 4); "
            f"{own[1]:.1f} s of processor time, ratio {busy:.1f}; {own[2]:.0f} MiB"
        )


if __name__ == "__main__":
    main()
