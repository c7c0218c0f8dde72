"""How often `anomaly` alarms are false, and how soon they find a fault, on simulated machines.

    python -m benchmarks.anomaly [KIND ...] [--seed N]

Each kind has 16 machines for 15 months, evaluated daily. Half stay healthy. In the others one
contour gains or loses 12 degrees over a month, or over eight.
"""

import argparse
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.random import Generator

from benchmarks.machines import DAY, HOURS, KINDS, YEAR, Kind, Machine, air
from monitor.config.load import parse_config
from monitor.config.plant import build_plant
from monitor.engine.engine import Engine
from monitor.engine.readings import Channel, Channels, Event, EventKind, Readings
from monitor.engine.state.registry import AssetRegistry
from monitor.words import HOUR

HEALTHY, QUICK, SLOW = 8, 4, 4
SIZE = 12.0
_START = 1.7e9 // 86400 * 86400


def raised(machines: list[Machine]) -> Iterator[tuple[int, str, float]]:
    """The machine, contour and hour of each `anomaly` alarm."""
    first, channels = machines[0], Channels()
    config = f"[equipment.unit]\nconditions = {list(first.conditions)}\n"
    config += f"running = {{ contour = '{first.running}', above = 1 }}\n" * bool(first.running)
    config += "".join(f"contours.{name} = {{}}\n" for name in first.contours)
    engine = Engine(AssetRegistry(build_plant(parse_config(config))), channels)
    for number in range(len(machines)):
        for name in first.contours:
            channels.number(Channel("unit", str(number), name))
    values = np.array([list(machine.contours.values()) for machine in machines])
    channel, time = np.repeat(np.arange(len(channels)), int(DAY)), _START + HOUR * HOURS
    for day in np.arange(len(HOURS) // int(DAY) * int(DAY)).reshape(-1, int(DAY)):
        engine.absorb(
            Readings(channel, np.tile(time[day], len(channels)), values[..., day].ravel())
        )
        for number, machine in enumerate(machines):
            for hour in machine.repairs[machine.repairs // DAY == day[0] // DAY]:
                at = _START + HOUR * hour
                engine.record(Event(at, str(number), EventKind.MAINTENANCE), at)
        for evaluation in engine.evaluate(time[day[-1]]):
            for change in evaluation.changes:
                if (change.key.kind, change.change) == ("anomaly", "raised"):
                    yield int(change.key.asset), change.key.contour, float(day[-1])


def figures(kind: Kind, rng: Generator) -> dict[str, object]:
    site = air(rng)
    machines = [kind(rng, site) for _ in range(HEALTHY + QUICK + SLOW)]
    faults = {}
    for number in range(HEALTHY, len(machines)):
        length = (30 if number < HEALTHY + QUICK else 240) * DAY
        faults[number] = start, _ = rng.uniform(90 * DAY, HOURS[-1] - length - 10 * DAY), length
        machines[number].contours["temp"] += (
            (-1) ** number * SIZE * ((HOURS - start) / length).clip(0, 1)
        )
    alarms = list(raised(machines))
    sizes = {}
    for number, (start, length) in faults.items():
        told = [hour for n, name, hour in alarms if (n, name) == (number, "temp") and hour > start]
        sizes[number] = SIZE * (min(told, default=np.inf) - start) / length
    quick, slow = np.split(np.array(list(sizes.values())), [QUICK])
    during = [n for n, _, hour in alarms if n in faults and hour > faults[n][0]]
    return {
        "machine": kind.__name__.replace("_", " "),
        "false a year": sum(n < HEALTHY for n, _, _ in alarms) / HEALTHY / (HOURS[-1] / YEAR),
        "found in a month": np.mean(quick <= SIZE),
        "at size": np.median(quick),
        "found in eight": np.mean(slow <= SIZE),
        "at size ": np.median(slow),
        "alarms a fault": len(during) / max(len(set(during)), 1),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rows = [
        figures(kind, np.random.default_rng([arguments.seed, number]))
        for number, kind in enumerate(KINDS)
        if kind.__name__ in (arguments.kinds or [kind.__name__])
    ]
    print(pd.DataFrame(rows).round(2).to_string(index=False))


if __name__ == "__main__":
    main()
