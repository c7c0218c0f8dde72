"""The real daemon at 100,000 contours, between Mosquitto and InfluxDB on the same machine.

python -m benchmarks.site [CONTOURS] [--large-cache]

The site is in steady state: it has 400 days of history, one contour in ten is wearing, and each has
a new reading in every cycle. The second cycle also settles the window, as one in sixteen does. The
third has pages and alarms asked of it throughout. Every fit is made anew only after the start.
"""

import argparse
import json
import signal
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

from benchmarks.plant import CONTOURS, WIDTH, WINDOW, aged_engine, every_contour
from monitor.engine.readings import Readings
from monitor.store.checkpoints import Checkpoint
from monitor.store.database import Store
from monitor.store.readings import append_batch
from monitor.words import MINUTE
from tests.servers.daemon import DaemonProcess
from tests.servers.influxdb import InfluxDB
from tests.servers.mosquitto import Mosquitto
from tests.servers.waiting import wait_until
from tests.servers.webhook import Webhook

SITE, TAGS = 100_000, 100
LARGE_CACHE = {"cache-snapshot-memory-size": "600m", "cache-max-memory-size": "2g"}
CONFIG = """
[store]
window_readings = {window}
[influxdb]
url = "{influxdb}"
bucket = "site"
[[notify]]
webhook = "{webhook}"
severity = "critical"
[equipment.pump]
topic = "gateway"
payload = "kepware"
tag = "Mill.{{asset}}.{{contour}}"
"""


def fill_store(folder: Path, contours: int) -> None:
    # Ten minutes apart, so that no sensor falls silent while the daemon starts.
    engine = aged_engine(contours, time.time(), 10 * MINUTE)
    with Store(folder / "state") as store:
        nothing = Readings(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
        batch = append_batch(store, engine.channels, nothing, time.time())
        for block in engine.registry.blocks:
            Checkpoint.of(block, batch.number).save(store)


def message(channels: list[int], readings: list[float], at: float) -> tuple[str, str]:
    tags = [
        {"id": f"Mill.P{n // WIDTH}.c{n % WIDTH}", "v": value, "q": True, "t": round(at * 1000)}
        for n, value in zip(channels, readings, strict=True)
    ]
    return "gateway", json.dumps({"timestamp": round(at * 1000), "values": tags})


def gateway_messages(readings: Readings) -> Iterator[tuple[str, str]]:
    for first in range(0, len(readings), TAGS):
        part = readings[first : first + TAGS]
        yield message(part.channel.tolist(), part.value.round(2).tolist(), part.time[0])


def alarm_delay(client, webhook: Webhook, asset: int) -> float:
    """Seconds from publishing readings past the limit to the webhook."""
    began, seen = time.perf_counter(), len(webhook.requests)
    for ago in (0.002, 0):
        client.publish(*message([asset * WIDTH + 1], [95.0], time.time() - ago), qos=1)
    wanted = f"P{asset} c1: 95".encode()
    while not any(wanted in request.body for request in webhook.requests[seen:]):
        assert time.perf_counter() - began < 120
        time.sleep(0.01)
    return time.perf_counter() - began


def ingest_delay(client, daemon: DaemonProcess) -> float:
    """Seconds from publishing a reading until it is on disk."""
    before, began = daemon.figure("ingest", "readings_total"), time.perf_counter()
    client.publish(*message([2], [60.0], time.time()), qos=1)
    wait_until(lambda: daemon.figure("ingest", "readings_total") > before, 120)
    return time.perf_counter() - began


def page_time(daemon: DaemonProcess, path: str) -> float:
    began = time.perf_counter()
    daemon.get(path).raise_for_status()
    return time.perf_counter() - began


def peak_memory(daemon: DaemonProcess) -> float:
    """In GB, up to the daemon's exit, whose last act is to save every block."""
    status, peak = Path(f"/proc/{daemon.process.pid}/status"), 0.0
    daemon.process.send_signal(signal.SIGTERM)
    while daemon.process.poll() is None:
        found = [line.split()[1] for line in status.read_text().splitlines() if "VmHWM" in line]
        peak = max([peak, *(int(kilobytes) * 1024 / 1e9 for kilobytes in found)])
        time.sleep(0.05)
    return peak


def processor_time(*servers) -> np.ndarray:
    return np.array([sum(psutil.Process(each.process.pid).cpu_times()[:2]) for each in servers])


def await_steady_state(daemon: DaemonProcess) -> None:
    """A start also learns from the fleet, and the database has every series to create."""
    wait_until(lambda: daemon.figure("relearning", "runs_total"), 600)
    runs = daemon.figure("evaluation", "runs_total")
    wait_until(lambda: daemon.figure("evaluation", "runs_total") > runs, 600)
    wait_until(lambda: daemon.figure("outbox", "waiting_rows") == 0, 900)


def cycle(daemon: DaemonProcess, influxdb: InfluxDB, readings: Readings, meanwhile) -> str:
    """Publish `readings`, and time the next evaluation until the database has its last row."""
    runs, before = daemon.figure("evaluation", "runs_total"), processor_time(daemon, influxdb)
    daemon.feed(gateway_messages(readings))
    fed = time.perf_counter()
    while daemon.figure("evaluation", "runs_total") == runs:
        if meanwhile:
            meanwhile()
        time.sleep(0.5)
    ended, evaluated = time.perf_counter(), daemon.figure("evaluation", "seconds")
    wait_until(lambda: daemon.figure("outbox", "waiting_rows") == 0, 600)
    written = evaluated + time.perf_counter() - ended
    own, database = processor_time(daemon, influxdb) - before
    if ended - evaluated < fed:
        return "does not count, as it began before all its readings were in"
    return (
        f"evaluated and stored in {evaluated:.1f} s, written by {written:.1f} s, which is "
        f"{written / MINUTE:.2f} of the schedule (target 0.35); "
        f"{own:.1f} s of the daemon's processor time, and {database:.1f} s of InfluxDB's"
    )


def watch(
    daemon: DaemonProcess, broker: Mosquitto, influxdb: InfluxDB, webhook: Webhook, contours: int
) -> None:
    rng = np.random.default_rng(1)
    assets = iter(rng.permutation(contours // WIDTH).tolist())
    delays = defaultdict(list)
    with broker.client() as client:

        def probe() -> None:
            delays["limit to webhook"].append(alarm_delay(client, webhook, next(assets)))
            delays["reading to disk"].append(ingest_delay(client, daemon))
            for path in ("/", "/asset?name=P20"):
                delays[f"page {path}"].append(page_time(daemon, path))

        for name, meanwhile in (("plain", None), ("settling", None), ("probed", probe)):
            readings = every_contour(contours, time.time(), rng)
            print(f"{name} cycle: {cycle(daemon, influxdb, readings, meanwhile)}", flush=True)
    for name, seconds in delays.items():
        print(f"{name}: median {statistics.median(seconds):.2f} s, most {max(seconds):.2f} s")


def main(contours: int = SITE, *, large_cache: bool = False) -> None:
    with (
        tempfile.TemporaryDirectory() as name,
        Mosquitto(Path(name, "broker")) as broker,
        InfluxDB(Path(name, "influxdb"), data=LARGE_CACHE if large_cache else {}) as influxdb,
        Webhook() as webhook,
    ):
        folder = Path(name)
        fill_store(folder, contours)
        config = CONFIG.format(window=WINDOW * contours, influxdb=influxdb.url, webhook=webhook.url)
        began = time.perf_counter()
        with DaemonProcess(folder, broker, config + CONTOURS) as daemon:
            print(f"{contours:,} contours: ready {time.perf_counter() - began:.1f} s after a start")
            wait_until(lambda: daemon.figure("evaluation", "runs_total"), 600)
            print(f"  all fitted and evaluated after {time.perf_counter() - began:.1f} s")
            await_steady_state(daemon)
            watch(daemon, broker, influxdb, webhook, contours)
            refused = daemon.figure("influxdb", "refused_total")
            print(
                f"peak memory {peak_memory(daemon):.2f} GB (target 2); {refused:.0f} lines refused"
            )
        print(f"store on disk: {(folder / 'state' / 'monitor.db').stat().st_size / 1e9:.2f} GB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("contours", type=int, nargs="?", default=SITE)
    parser.add_argument("--large-cache", action="store_true", help="for InfluxDB")
    main(**vars(parser.parse_args()))
