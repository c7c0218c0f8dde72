"""What the schedule costs against other policies, on assets left out of learning.

MONITOR_DATA=folder python -m benchmarks.policies [SET ...]
"""

import os
import sys
from pathlib import Path

import pandas as pd

from monitor.config.load import load_config
from monitor.maths.maintenance.policies import WorkPolicy
from monitor.offline.backtest import backtest
from monitor.offline.folds import left_out_replays
from monitor.offline.replay_files import ReplayFiles, open_replay

FOLDS = 5
COST_RATIO = 10


def compare(folder: Path) -> dict[str, str]:
    files = ReplayFiles(folder / "readings.csv", folder / "events.csv")
    with open_replay(files, load_config(folder / "config.toml"), print) as replay:
        parts = left_out_replays(replay, FOLDS, print)
        (record,) = backtest(replay, None, cost_ratio=COST_RATIO, in_parts=parts)
    outcomes = record.policies.outcomes
    fixed = outcomes[WorkPolicy.FIXED].cost_rate
    return {"data": folder.name} | {
        policy: f"{own.cost_rate / fixed:.2f} ({own.failures}, {own.life_lost:.0%})"
        for policy, own in outcomes.items()
    }


def main() -> None:
    if not (root := os.environ.get("MONITOR_DATA")):
        sys.exit("MONITOR_DATA must name the folder of the public data sets")
    sets = Path(root) / "wear"
    folders = [sets / name for name in sys.argv[1:]] or sorted(sets.iterdir())
    print("Cost against the best fixed interval (failures, life thrown away)")
    print(pd.DataFrame(map(compare, folders)).to_string(index=False))


if __name__ == "__main__":
    main()
