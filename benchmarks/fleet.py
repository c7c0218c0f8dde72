"""How the fleet model's bound does on assets that it never saw, and what learning costs.

    python -m benchmarks.fleet [simulated real turbofan] [--seed N]

The public data sets are included when MONITOR_DATA names their folder.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

from benchmarks import wear
from monitor.config.load import load_config
from monitor.config.plant import build_plant
from monitor.engine.readings import Event, EventKind
from monitor.files.options import FileOptions
from monitor.maths.arrays import Floats
from monitor.maths.fleet.model import LEAST_READINGS, Learned
from monitor.maths.fleet.past_lives import PastLives
from monitor.maths.fleet.training import train
from monitor.maths.lifetime import Lifetime
from monitor.maths.trace import Trace
from monitor.offline.learn import learn_from_recording, models
from monitor.offline.recording import open_recording
from monitor.offline.replay import Replay

SHARES = (0.5, 0.6, 0.7, 0.8, 0.9)
FOLDS = 6
CAP = 125  # cycles, as is usual for C-MAPSS
CURVES: dict[str, wear.Curve] = {
    "line": wear.line,
    "exponential": wear.exponential,
    "bathtub": wear.bathtub,
    "knee": wear.knee(0.6, 0.9),
    "no symptom": lambda _, used: 0 * used,
}
Rows = Iterator[dict[str, object]]


def bound_figures(lower: Floats, left: Floats) -> dict[str, object]:
    share = np.fmin(lower, np.inf) / left
    return {"cases": len(share), "held": np.mean(share <= 1), "tight": np.median(share)}


def simulated_table(rng: Generator) -> Rows:
    """Eight fleets of each kind and size, each tried on 20 new assets with no limit to go by."""

    def simulate(curve: wear.Curve, count: int) -> tuple[Floats, list[Floats], list[Floats]]:
        lengths, noise = 400 * rng.lognormal(0, 0.35, count), wear.wander(0.03, 0.8)
        hours = [np.arange(length) for length in lengths]
        return lengths, hours, [curve(rng, h / len(h)) + noise(rng, h) for h in hours]

    for name, curve in CURVES.items():
        for size in (6, 30):
            lower, left = [], []
            for _ in range(8):
                ends, hours, values = simulate(curve, size)
                traces, failed = Trace.of(hours, values), np.ones(size, np.bool_)
                model = train(PastLives(("wear",), traces, np.arange(size), failed, ends)).model
                ends, hours, values = simulate(curve, 20)
                for share in SHARES:
                    seen = Trace.of(
                        *([x[: int(share * len(x))] for x in c] for c in (hours, values))
                    )
                    lower.append(model.predict(seen, Lifetime.unknown(20)).life.quantile(0.05))
                    left.append(ends - seen.last)
            figures = bound_figures(np.concatenate(lower), np.concatenate(left))
            yield {"wear": name, "lives": size, **figures}


class DataSet:
    """Goes through files and the engine, as `monitor learn` and `monitor replay` do."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.config, self._file = load_config(folder / "config.toml"), scratch / "readings.csv"
        self.plant = build_plant(self.config)
        self.readings = pd.read_csv(next(folder.glob("readings.csv*")), parse_dates=["time"])
        self.failures = pd.read_csv(folder / "events.csv", parse_dates=["time"], index_col="asset")

    def learn(self, left_out: list[str]) -> tuple[dict[str, Learned], float]:
        """The model, and the processor seconds that it took from file to model."""
        self.readings[~self.readings["asset"].isin(left_out)].to_csv(self._file, index=False)
        failed = self.failures.drop(left_out)["time"]
        events = [Event(at.timestamp(), str(a), EventKind.FAILURE) for a, at in failed.items()]
        start = time.process_time()
        with open_recording(self._file, FileOptions(), self.config, notice=print) as recording:
            learned = models(learn_from_recording(recording, self.plant, events))
        return learned, time.process_time() - start

    def forecast(self, readings: pd.DataFrame, learned: dict[str, Learned]) -> pd.DataFrame:
        readings.to_csv(self._file, index=False)
        with open_recording(self._file, FileOptions(), self.config, notice=print) as recording:
            evaluations = Replay(recording, self.plant, learned=learned).last()
            rows = [row for evaluation in evaluations for row in evaluation.assets.rows()]
        return pd.DataFrame(rows).set_index("asset")[["ttf_lower", "ttf"]].astype(float)

    def cases(self, assets: list[str]) -> pd.DataFrame:
        """Each asset as it stood at each of SHARES of its life, with the hours it had left."""
        cases = []
        for asset in assets:
            life, end = self.readings[self.readings["asset"] == asset], self.failures["time"][asset]
            for share in SHARES:
                seen = life[life["time"] <= end - (1 - share) * (end - life["time"].min())]
                left = (end - seen["time"].max()) / pd.Timedelta(hours=1)
                if len(seen) >= LEAST_READINGS:
                    cases.append(seen.assign(asset=f"{asset} at {share}", left=left))
        return pd.concat(cases)


def data_sets(kind: str) -> Iterator[tuple[Path, DataSet]]:
    if root := os.environ.get("MONITOR_DATA"):
        with tempfile.TemporaryDirectory() as scratch:
            for folder in sorted((Path(root) / kind).iterdir()):
                yield folder, DataSet(folder, Path(scratch))


def real_table(_: Generator) -> Rows:
    for folder, data in data_sets("wear"):
        parts, alone = [], []
        for fold in range(FOLDS):
            left_out = list(data.failures.index[fold::FOLDS])
            cases = data.cases(left_out)
            for found, learned in ((parts, data.learn(left_out)[0]), (alone, {})):
                made = data.forecast(cases.drop(columns="left"), learned)
                found.append(made.join(cases.groupby("asset")["left"].first()))
        modelled, own = (
            bound_figures(*pd.concat(found)[["ttf_lower", "left"]].to_numpy().T)
            for found in (parts, alone)
        )
        row = {"data": folder.name, "failures": len(data.failures), **modelled}
        yield row | {"alone_held": own["held"], "alone_tight": own["tight"]}


def turbofan_table(_: Generator) -> Rows:
    for folder, data in data_sets("turbofan"):
        learned, seconds = data.learn([])
        made = data.forecast(pd.read_csv(folder / "test.csv.gz"), learned)
        made = made.join(pd.read_csv(folder / "test-truth.csv", index_col="asset"))
        lower, median, left = made[["ttf_lower", "ttf", "hours_left"]].to_numpy().T
        error = np.fmin(median, CAP) - np.fmin(left, CAP)
        yield {
            "data": folder.name,
            "failures": len(data.failures),
            **bound_figures(lower, left),
            "rmse": np.sqrt(np.mean(error**2)),
            "learning_cpu_seconds": seconds,
        }


TABLES = {"simulated": simulated_table, "real": real_table, "turbofan": turbofan_table}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(TABLES))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    for name in arguments.tables or TABLES:
        table = pd.DataFrame(TABLES[name](np.random.default_rng(arguments.seed)))
        text = table.to_string(index=False, float_format="%.2f")
        print(f"{name}\n{'needs MONITOR_DATA' if table.empty else text}\n", flush=True)


if __name__ == "__main__":
    main()
