"""Readings through a daemon that is killed again and again, while its broker and database fail.

    python -m benchmarks.faults [--readings 1000000] [--kills 100] [--seed 0] [--assets 50]

It needs Mosquitto and InfluxDB, and exits with 1 if anything was lost, doubled or changed.
It mostly waits, so for many kills run several at once, each with its own seed.
From 125 assets on, a block is full and its state is packed.
"""

import argparse
import json
import logging
import math
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from monitor.cli.logs import start_logging
from monitor.config.load import load_config
from monitor.config.plant import build_plant
from monitor.engine.engine import WindowBounds
from monitor.engine.state.registry import AssetRegistry
from monitor.store.alarms import journal
from monitor.store.checkpoints import load_engine
from monitor.store.database import Store
from monitor.words import HOUR, MINUTE
from tests.servers.daemon import DaemonThread
from tests.servers.forked import ForkedDaemon
from tests.servers.influxdb import InfluxDB
from tests.servers.mosquitto import Mosquitto
from tests.servers.waiting import wait_until
from tests.servers.webhook import Webhook

CONTOURS = ("temperature", "vibration", "pressure", "current", "flow", "speed", "torque", "noise")
LONGEST_LIFE = 3.0  # seconds from a start to its kill: past the first evaluation and checkpoint
PATIENCE = 600
ROUNDING = 1e-6  # sums are rounded a batch at a time, and batches differ from run to run

CONFIG = """
[prognosis]
every = "1s"

[store]
window_readings = 200000  # small, so that most readings are settled and forgotten

[influxdb]
url = "{database}"

[[notify]]
name = "hook"
webhook = "{webhook}"

[equipment.pump]
topic = "plant/{{asset}}"
""" + "".join(f"contours.{name} = {{{{ nominal = 60, limit = 90 }}}}\n" for name in CONTOURS)


class Plant:
    """Each asset's temperature passes its limit once, briefly. Its vibration wears."""

    def __init__(self, readings: int, seed: int, assets: int) -> None:
        rng, self.steps = np.random.default_rng(seed), readings // (assets * len(CONTOURS))
        self.assets = [f"pump-{number}" for number in range(assets)]
        self.end = round(time.time() - HOUR)
        values = rng.normal(60, 0.5, (self.steps, assets, len(CONTOURS)))
        values[:, :, 1] += np.linspace(0, rng.uniform(0, 25, assets), self.steps)
        for asset, step in enumerate(rng.integers(10, self.steps - 10, assets)):
            values[step : step + 3, asset, 0] += 40
        self.readings = values.size
        times = (self.end - MINUTE * np.arange(self.steps)[::-1]).tolist()
        self.messages = [
            (f"plant/{asset}", json.dumps({"time": at, **dict(zip(CONTOURS, row, strict=True))}))
            for at, rows in zip(times, values.round(3).tolist(), strict=True)
            for asset, row in zip(self.assets, rows, strict=True)
        ]


@dataclass
class Findings:
    counts: dict  # of each contour's readings, by its last row in InfluxDB
    results: list  # every figure, at the moment of the last reading
    raised: Counter  # limit alarms, by asset, in the journal
    paged: Counter  # the same, at the webhook
    changes: int  # in the journal
    unwritten: int  # of those, missing from InfluxDB


def run(folder: Path, plant: Plant, kills: int, rng: random.Random) -> Findings:
    with (
        Mosquitto(folder / "broker") as broker,
        InfluxDB(folder / "database") as database,
        Webhook() as webhook,
    ):
        config = CONFIG.format(database=database.url, webhook=webhook.url)
        daemon = (ForkedDaemon if kills else DaemonThread)(folder / "daemon", broker, config)
        with daemon:
            if kills:
                _torment(daemon, database, plant.messages, kills, rng)
            else:
                broker.publish(plant.messages)
            _await_end(daemon)
        return _findings(daemon, database, webhook, plant)


def _torment(daemon, database, messages, kills, rng):
    """Each life ends while readings flow. Some starts are killed too, as they read the store."""
    with ThreadPoolExecutor(1) as publisher:
        for turn in range(kills):
            share = messages[turn * len(messages) // kills : (turn + 1) * len(messages) // kills]
            life = rng.uniform(0.05, LONGEST_LIFE)
            published = publisher.submit(daemon.broker.publish, _paced(share, 1.3 * life))
            time.sleep(life)
            if turn % 10 == 0:
                database.kill()
            elif turn % 10 == 1:  # with a backlog on its way to the daemon
                daemon.process.send_signal(signal.SIGSTOP)
                published.result()
                daemon.process.send_signal(signal.SIGCONT)
                daemon.broker.restart()
                time.sleep(rng.uniform(0, 1))
            assert daemon.stop(signal.SIGKILL) == -signal.SIGKILL, daemon.log
            published.result()
            if not database.running and (turn % 10 == 2 or turn == kills - 1):
                database.start()
            if turn % 10 == 5:
                daemon.launch()
                time.sleep(rng.uniform(0.5, 1) * daemon.took_to_start)
                daemon.stop(signal.SIGKILL)
            daemon.start(connected=False)


def _paced(messages, seconds):
    began = time.monotonic()
    for sent, message in enumerate(messages):
        if (early := began + seconds * sent / len(messages) - time.monotonic()) > 0.005:
            time.sleep(early)
        yield message


def _await_end(daemon):
    """The broker keeps order, so when a last, unreadable message is in, all of them are."""
    daemon.broker.publish([("plant/end", "end")])
    wait_until(lambda: daemon.figure("ingest", "rejected_total"), PATIENCE)
    for _ in range(2):
        daemon.evaluated()
    wait_until(lambda: not daemon.figure("outbox", "waiting_rows"), PATIENCE)
    wait_until(lambda: not daemon.figure("notify hook", "waiting"), PATIENCE)


def _findings(daemon, database, webhook, plant):
    config = load_config(daemon.config_file)
    with Store(config.store.path) as store:
        changes = journal(store, limit=None)
        engine, _ = load_engine(store, AssetRegistry(build_plant(config)), WindowBounds())
    rows = [row for evaluation in engine.evaluate(plant.end) for row in evaluation.rows()]
    last = database.query("SELECT last(readings) FROM contour GROUP BY asset, contour")
    names = ("asset", "contour", "kind", "change")
    written = Counter(
        tuple(r[n] or "" for n in names) for r in database.query("SELECT * FROM alarm")
    )
    journalled = Counter(tuple(change.row()[name] for name in names) for change in changes)
    told = [alarm for request in webhook.accepted for alarm in request.json()["alarms"]]
    return Findings(
        {(row["asset"], row["contour"]): row["last"] for row in last},
        sorted(rows, key=lambda row: (row["asset"], row.get("contour", ""))),
        _limits_raised(change.row() for change in changes),
        _limits_raised(told),
        len(changes),
        (journalled - written).total(),
    )


def _limits_raised(alarms):
    return Counter(a["asset"] for a in alarms if (a["kind"], a["change"]) == ("limit", "raised"))


def _gap(one, other):
    """The largest relative difference between two rows: infinite if they differ in kind."""
    pairs = [(one[name], other[name]) for name in one if one[name] != other[name]]
    if not all(type(a) is type(b) is float for a, b in pairs):
        return math.inf
    return max((abs(a - b) / max(abs(a), abs(b)) for a, b in pairs), default=0.0)


def verdicts(folder: Path, readings: int, kills: int, seed: int, assets: int) -> dict[str, bool]:
    """What was found, and whether each finding is as promised."""
    plant, rng = Plant(readings, seed, assets), random.Random(seed)
    calm, rough = run(folder / "calm", plant, 0, rng), run(folder / "rough", plant, kills, rng)
    exact = {(asset, contour): plant.steps for asset in plant.assets for contour in CONTOURS}
    once, counted = Counter(plant.assets), sum(rough.counts.values())
    gaps = [_gap(*pair) for pair in zip(calm.results, rough.results, strict=True)]
    same = sum(gap <= ROUNDING for gap in gaps)
    rows = len(exact) + len(once)
    return {
        f"{counted:,.0f} of {plant.readings:,} readings counted": rough.counts == exact,
        f"{same} of {rows} final rows as in the undisturbed run, to {max(gaps):.0e}": same == rows,
        f"{rough.raised.total()} limit alarms for {len(once)} excursions": rough.raised == once,
        f"{len(rough.paged)} reached the webhook, {(rough.paged - once).total()} of them twice": (
            rough.paged.keys() == once.keys()
        ),
        f"{rough.unwritten} of {rough.changes} alarm changes not in InfluxDB": not rough.unwritten,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("readings", 1_000_000), ("kills", 100), ("seed", 0), ("assets", 50)):
        parser.add_argument(f"--{name}", type=int, default=default)
    start_logging(logging.ERROR)
    with tempfile.TemporaryDirectory(prefix="monitor-faults-") as folder:
        found = verdicts(Path(folder), **vars(parser.parse_args()))
    for finding, holds in found.items():
        print("ok    " if holds else "FAILED", finding)
    sys.exit(not all(found.values()))


if __name__ == "__main__":
    main()
