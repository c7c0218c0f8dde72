"""How often `anomaly` alarms are false, and how soon they find a fault.

    python -m benchmarks.anomaly [machines farm] [--seed N]

`farm` needs the public data sets, in the folder that MONITOR_DATA names.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

import monitor
from benchmarks.calibration import Rows, report
from benchmarks.load import WIND_FARM_INPUTS
from benchmarks.machines import DAY, HOURS, KINDS, YEAR, Machine, air

HEALTHY, QUICK, SLOW = 8, 4, 4  # machines of each kind
SIZE = 12.0  # degrees
_START = pd.Timestamp("2024-01-01", tz="UTC")
_DAY = pd.Timedelta(days=1)


def raised(readings: pd.DataFrame, keys: dict, events: pd.DataFrame | None = None) -> pd.DataFrame:
    """The anomalies of a daily replay, with no limit on any contour."""
    contours = {name: {} for name in readings if name not in ("time", "asset")}
    config = {"equipment": {"unit": {"contours": contours, **keys}}}
    changes = monitor.replay(readings, config, events=events, every="24h", alarms=True)
    return changes[(changes["kind"] == "anomaly") & (changes["change"] == "raised")]


def _simulated(machines: dict[str, Machine]) -> pd.DataFrame:
    def times(hours: np.ndarray) -> pd.DatetimeIndex:
        return _START + pd.to_timedelta(hours.round(), "h")

    readings = pd.concat(
        pd.DataFrame({"time": times(HOURS), "asset": name, **own.contours})
        for name, own in machines.items()
    )
    events = pd.concat(
        pd.DataFrame({"time": times(own.repairs), "asset": name, "event": "maintenance"})
        for name, own in machines.items()
    )
    first = next(iter(machines.values()))
    keys: dict = {"conditions": list(first.conditions)}
    if first.running:
        keys["running"] = {"contour": first.running, "above": 1}
    alarms = raised(readings, keys, events if len(events) else None)
    return alarms.assign(hour=(alarms["time"] - _START) / pd.Timedelta(hours=1))


def machines_table(rng: Generator, _: int) -> Rows:
    """Half of each kind stay healthy. The rest gain or lose SIZE over one month, or over eight."""
    for kind in KINDS:
        site = air(rng)
        machines = {f"m{n:02}": kind(rng, site) for n in range(HEALTHY + QUICK + SLOW)}
        faults = {}
        for number, name in enumerate(list(machines)[HEALTHY:]):
            length = (30 if number < QUICK else 240) * DAY
            start = rng.uniform(90 * DAY, HOURS[-1] - length - 10 * DAY)
            grown = ((HOURS - start) / length).clip(0, 1)
            machines[name].contours["temp"] += (-1) ** number * SIZE * grown
            faults[name] = start, length
        alarms, sizes = _simulated(machines), []
        for name, (start, length) in faults.items():
            own = alarms[(alarms["asset"] == name) & (alarms["contour"] == "temp")]
            sizes.append(SIZE * (own["hour"][own["hour"] > start].min() - start) / length)
        quick, slow = np.split(np.array(sizes), [QUICK])
        found = [size for size in sizes if size <= SIZE]
        yield {
            "machine": kind.__name__.replace("_", " "),
            "false_a_year": (~alarms["asset"].isin(faults)).sum() / HEALTHY / (HOURS[-1] / YEAR),
            "found_in_a_month": np.mean(quick <= SIZE),
            "found_in_eight": np.mean(slow <= SIZE),
            "median_size": np.median(found) if found else np.nan,
        }


def _near(alarms: pd.DataFrame, failures: pd.DataFrame, before: int, after: int) -> pd.DataFrame:
    """Pairs of a failure and an alarm on the same part, within so many days of it."""
    alarms = alarms.assign(mode=alarms["contour"].str.partition("_")[0]).reset_index(names="alarm")
    pairs = alarms.merge(failures.reset_index(names="failure"), on=["asset", "mode"])
    lead = (pairs["time_y"] - pairs["time_x"]) / _DAY
    return pairs[(lead <= before) & (lead > -after)]


def farm_table(rng: Generator, _: int) -> Rows:
    """The wind farm as it is; and with a part that warms by SIZE in a month, three times a year."""
    if not (root := os.environ.get("MONITOR_DATA")):
        return
    folder = Path(root, "fleets", "wind-farm")
    readings = pd.read_csv(folder / "readings.csv.gz", parse_dates=["time"])
    logged = pd.read_csv(folder / "events.csv", parse_dates=["time"])
    watched = readings.columns.difference(["time", "asset", *WIND_FARM_INPUTS])
    parts, first, last = (
        watched.str.partition("_").get_level_values(0),
        *readings["time"].agg(["min", "max"]),
    )
    faulty, added = readings.copy(), []
    for asset in readings["asset"].unique():
        for end in pd.date_range(first + rng.integers(120, 180) * _DAY, last, freq="120D"):
            part, grown = rng.choice(parts.unique()), 1 - (end - readings["time"]) / _DAY / 30
            rise = SIZE * grown * (grown.between(0, 1) & (readings["asset"] == asset))
            faulty[watched[parts == part]] += rise.to_numpy()[:, None]
            added.append({"time": end, "asset": asset, "mode": part})
    years = readings["asset"].nunique() * (last - first) / _DAY / 365
    for conditions in (list(WIND_FARM_INPUTS), []):
        alarms, others = (raised(own, {"conditions": conditions}) for own in (readings, faulty))
        found = _near(others, pd.DataFrame(added), 30, 0)["failure"].nunique()
        warned = _near(alarms, logged, 60, 0)["failure"].nunique()
        yield {
            "conditions": "named" if conditions else "not named",
            "unexplained_a_year": (len(alarms) - _near(alarms, logged, 60, 7)["alarm"].nunique())
            / years,
            "logged_warned": f"{warned} of {len(logged)}",
            "added_found": f"{found} of {len(added)}",
        }


if __name__ == "__main__":
    report({"machines": machines_table, "farm": farm_table}, __doc__)
