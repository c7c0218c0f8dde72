"""What the daemon writes to disk, as Linux counts it: `write_bytes` in /proc/PID/io.

    python -m benchmarks.disk [readings] [checkpoints] [--seconds 120]

`readings`: 200 contours each send Mosquitto a message a second, spread evenly.
`checkpoints`: 5,000 contours are read once a minute. The figures are scaled to 100,000.

The temporary folder must be on a disk. Set TMPDIR if it is in memory.
"""

import argparse
import json
import os
import shutil
import signal
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.plant import CONTOURS, WIDTH, values
from monitor.daemon.housekeeping import checkpoint_interval
from monitor.daemon.service import finish
from monitor.engine.readings import Channel, Readings
from monitor.store.checkpoints import checkpoint_size
from monitor.store.readings import append_batch
from monitor.words import DAY, HOUR, MINUTE
from tests.daemon.bench import Bench, VirtualClock
from tests.servers.daemon import DaemonProcess
from tests.servers.mosquitto import Mosquitto
from tests.servers.waiting import wait_until
from tests.servers.webhook import Webhook

SMALL, SAMPLE, SITE = 200, 5000, 100_000  # contours
WINDOW = 1_000_000  # readings, by default
TARGET = 0.4  # GB an hour
DEFAULTS = ["max_inflight_messages 20", "max_queued_messages 1000", "set_tcp_nodelay false"]
BROKERS = {  # its settings, and ours
    "Mosquitto's defaults": (DEFAULTS, ""),
    "Mosquitto's defaults, MQTT 5": (DEFAULTS, 'version = "5"'),
    "lossless.conf": ([], ""),
}
PUMPS = '[equipment.pump]\ntopic = "plant/{asset}/{contour}"\n' + CONTOURS


def written(process: int | str = "self") -> int:
    lines = Path(f"/proc/{process}/io").read_text().splitlines()
    return int(dict(line.split(": ") for line in lines)["write_bytes"])


def require_counting(folder: Path) -> None:
    before, size = written(), 1_000_000
    with tempfile.TemporaryFile(dir=folder) as file:
        file.write(bytes(size))
        os.fsync(file.fileno())
    if written() - before < size:
        sys.exit(f"The kernel does not count writes to {folder}. Set TMPDIR to a folder on a disk")


class Site:
    """A store that is filled with no broker, on a virtual clock. Each contour has its own times."""

    def __init__(self, folder: Path, contours: int, window: int, began: float) -> None:
        self._clock, self._contours = VirtualClock(began), contours
        self._rng = np.random.default_rng(0)
        config = f"[store]\nwindow_readings = {window}\n{PUMPS}"
        self.bench = Bench(folder, config, self._clock)
        self._phase = self._rng.uniform(0, 1, contours)

    def read(self, seconds: float, every: float, in_batch: int) -> None:
        """Every contour is read `every` so often, and `in_batch` readings share a commit."""
        runtime, count = self.bench.runtime, self._contours
        channels = runtime.service.engine.channels
        names = (Channel("pump", f"P{n // WIDTH}", f"c{n % WIDTH}") for n in range(count))
        numbers = np.array([channels.number(name) for name in names])
        for _ in range(round(seconds / every)):
            jitter = self._rng.uniform(0, 0.05, count)
            times = (self._clock() + 0.9 * every * self._phase + jitter).round(3)
            readings = Readings(numbers, times, values(numbers, np.zeros(1), self._rng).round(2))
            self._clock.advance(every)
            with self.bench.store.transaction():
                for first in range(0, count, in_batch):
                    part = readings[first : first + in_batch]
                    batch = append_batch(self.bench.store, channels, part, self._clock())
                    runtime.inbox.put(batch)
            runtime.service.take_readings()

    def checkpoint(self) -> int:
        """The bytes that one takes, with dropping its batches and emptying the write-ahead log."""
        self.bench.evaluate()
        self._empty_log()
        before = written()
        finish(self.bench.runtime.service.checkpoint())
        self._empty_log()
        return written() - before

    def _empty_log(self) -> None:
        self.bench.store.query("PRAGMA wal_checkpoint(RESTART)")


def small_plant(folder: Path) -> int:
    """Fill its store and its raw window. Returns the bytes of its hourly checkpoint."""
    site = Site(folder, SMALL, WINDOW, time.time() - 30 * DAY - 2 * HOUR)
    with site.bench:
        site.read(30 * DAY, HOUR, SMALL)
        site.read(HOUR, 1, SMALL)
        site.checkpoint()
        site.read(HOUR, 1, 20)
        return site.checkpoint()


def evenly(seconds: float, excursions: dict[int, float]) -> Iterator[tuple[str, str]]:
    """Every 5 s one more asset passes a limit. `excursions` gets the time of the first reading."""
    rng, began = np.random.default_rng(0), time.monotonic()
    for sent in range(round(seconds * SMALL)):
        time.sleep(max(began + sent / SMALL - time.monotonic(), 0))
        second, (asset, contour) = sent // SMALL, divmod(sent % SMALL, WIDTH)
        value = round(rng.normal(60, 0.8), 2)
        if contour == 1 and second >= 5 * (asset + 1) and seconds > 5 * (asset + 2):
            value += 35
            excursions.setdefault(asset, time.monotonic())
        message = {"value": value, "time": round(time.time(), 3)}
        yield f"plant/P{asset}/c{contour}", json.dumps(message)


def live(folder: Path, broker: Mosquitto, keys: str, seconds: float) -> tuple[float, str]:
    """The bytes written in an hour, and a note on commits and alarms."""
    excursions, delays = {}, {}
    with Webhook() as webhook, ThreadPoolExecutor(1) as publisher:
        config = f'[[notify]]\nwebhook = "{webhook.url}"\nseverity = "critical"\n{PUMPS}'
        with DaemonProcess(folder, broker, config, mqtt=keys) as daemon:
            wait_until(lambda: daemon.figure("upkeep", "runs_total"), 60)
            before, began, seen = written(daemon.process.pid), time.monotonic(), 0
            publishing = publisher.submit(broker.publish, evenly(seconds, excursions))
            while not publishing.done():
                for request in webhook.requests[seen:]:
                    seen += 1
                    for alarm in request.json()["alarms"]:
                        if alarm["kind"] == "limit":
                            asset = int(alarm["asset"][1:])
                            delays.setdefault(asset, time.monotonic() - excursions[asset])
                time.sleep(0.02)
            publishing.result()
            wait_until(lambda: daemon.figure("ingest", "readings_total") == seconds * SMALL)
            took, size = time.monotonic() - began, written(daemon.process.pid) - before
            commits = daemon.figure("ingest", "batches_total") / took
            daemon.stop(signal.SIGKILL)
    return size * HOUR / took, (
        f"{commits:.1f} commits a second, done {took - seconds:.1f} s after the last message\n"
        f"  {len(delays)} of {len(excursions)} limit alarms at the webhook: "
        f"median {statistics.median(delays.values()):.2f} s, most {max(delays.values()):.2f} s"
    )


def readings(folder: Path, seconds: float) -> None:
    hourly = small_plant(folder / "plant")
    for number, (name, (settings, keys)) in enumerate(BROKERS.items()):
        own = shutil.copytree(folder / "plant", folder / f"plant-{number}")
        os.sync()  # a write to a page that is still waiting to be written would not be counted
        with Mosquitto(own / "broker", config=settings) as broker:
            size, note = live(own, broker, keys, seconds)
        print(
            f"{name}: {(size + hourly) / 1e9:.3f} GB an hour (target {TARGET}), "
            f"{hourly / 1e9:.3f} of it the checkpoint\n  {note}"
        )


def checkpoints(folder: Path, _: float) -> None:
    scale = SITE / SAMPLE
    for days in (4, 365):
        own = folder / f"site-{days}"
        site = Site(own, SAMPLE, round(WINDOW / scale), time.time() - (days + 1) * DAY)
        with site.bench as bench:
            site.read(days * DAY, days * DAY / 1500, SAMPLE)
            site.checkpoint()
            interval = checkpoint_interval(size := scale * checkpoint_size(bench.store))
            soonest = scale * restart_time(bench)
            site.read(interval, MINUTE, 2500)
            latest = scale * restart_time(bench)
            cost = scale * site.checkpoint()
        print(
            f"{SITE:,} contours, {days} days old: {cost * HOUR / interval / 1e9:.2f} GB an hour "
            f"(target {TARGET}), for {size / 1e9:.2f} GB every {interval / HOUR:.1f} h\n"
            f"  CPU seconds of a restart, to load and to evaluate all: {soonest.round()} "
            f"just after a checkpoint, {latest.round()} just before the next"
        )


def restart_time(bench: Bench) -> np.ndarray:
    """CPU seconds until it would take readings, and until it has evaluated every contour."""
    began = time.process_time()
    bench.crash()
    loaded = time.process_time()
    bench.evaluate()
    return np.array([loaded, time.process_time()]) - began


def main() -> None:
    parts = {"readings": readings, "checkpoints": checkpoints}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--seconds", type=int, default=120, help="with each broker")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="monitor-disk-") as folder:
        require_counting(Path(folder))
        for name in arguments.parts:
            parts[name](Path(folder), arguments.seconds)


if __name__ == "__main__":
    main()
