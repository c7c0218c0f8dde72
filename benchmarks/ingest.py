"""How fast `monitor run` takes a backlog from Mosquitto, against paho with an empty callback.

Each reader is subscribed and frozen while its backlog is published at QoS 1. The daemon is timed
until its engine has taken every reading, which is after they are on disk, and meanwhile evaluates
all its contours every two seconds.
"""

import json
import random
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import psutil
import requests
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.servers.mosquitto import Mosquitto
from tests.servers.ports import HOST, free_port, is_listening
from tests.servers.waiting import wait_until

ASSETS, CONTOURS, TAGS_IN_MESSAGE = 100, 10, 100
SINGLE_READINGS, GATEWAY_READINGS, WARM_UP = 100_000, 1_000_000, 10_000
ROUNDS = 3
TARGETS = {"single_ratio": 1.08, "gateway_ratio": 10.0}

CONFIG = """
mqtt = {{ url = "{url}", keepalive = "1h" }}
web.listen = "{listen}"
prognosis.every = "2s"
[equipment.pump]
{source}
{contours}
"""
SINGLE = 'topic = "plant/{asset}/{contour}"'
GATEWAY = 'topic = "gateway"\npayload = "kepware"\ntag = "Mill.{asset}.{contour}"'

Messages = Callable[[range], Iterator[tuple[str, str]]]


class Rate(NamedTuple):
    per_second: float
    per_cpu_second: float  # which other work on the machine disturbs less


_START = int(time.time()) - 86_400
_noise = random.Random(0)


def _reading(number: int) -> tuple[str, str, int, float]:
    """Each contour in turn, once a second. Tags have times of their own, as a gateway's do."""
    second, place = divmod(number, ASSETS * CONTOURS)
    asset, contour = divmod(place, CONTOURS)
    value = round(_noise.gauss(60, 1), 3)
    return f"P{asset}", f"c{contour}", (_START + second) * 1000 + place, value


def single_messages(numbers: range) -> Iterator[tuple[str, str]]:
    for asset, contour, stamp, value in map(_reading, numbers):
        yield f"plant/{asset}/{contour}", json.dumps({"value": value, "time": stamp})


def gateway_messages(numbers: range) -> Iterator[tuple[str, str]]:
    for first in numbers[::TAGS_IN_MESSAGE]:
        values = [
            {"id": f"Mill.{asset}.{contour}", "v": value, "q": True, "t": stamp}
            for asset, contour, stamp, value in map(_reading, range(first, first + TAGS_IN_MESSAGE))
        ]
        message = {"timestamp": values[-1]["t"], "values": values}
        yield "gateway", json.dumps(message, separators=(",", ":"))


def paho_rate(folder: Path) -> Rate:
    received, subscribed = 0, []

    def count(*_: object) -> None:
        nonlocal received
        received += 1
        if received == SINGLE_READINGS:
            client.disconnect()

    with Mosquitto(folder) as broker:
        client = Client(CallbackAPIVersion.VERSION2, "baseline", clean_session=False)
        client.on_message = count
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.connect(broker.host, broker.port, keepalive=3600)
        client.subscribe("plant/+/+", qos=1)
        while not subscribed:
            client.loop()
        broker.publish(single_messages(range(SINGLE_READINGS)))
        wall, cpu = time.perf_counter(), time.process_time()
        client.loop_forever()
        return Rate(received / (time.perf_counter() - wall), received / (time.process_time() - cpu))


def daemon_rate(folder: Path, source: str, messages: Messages, readings: int) -> Rate:
    with Mosquitto(folder) as broker, _daemon(folder, broker, source) as (process, checks):

        def take(total: int) -> None:
            deadline = time.monotonic() + 300
            while checks()["engine"]["readings_total"] < total:
                if time.monotonic() > deadline:
                    raise TimeoutError(f"the daemon did not take {total} readings: {checks()}")
                time.sleep(0.05)

        broker.publish(messages(range(WARM_UP)))
        take(WARM_UP)
        wait_until(lambda: checks()["engine"]["assets"] == ASSETS)
        process.send_signal(signal.SIGSTOP)
        broker.publish(messages(range(WARM_UP, WARM_UP + readings)))
        wall, cpu = time.perf_counter(), sum(process.cpu_times()[:2])
        process.send_signal(signal.SIGCONT)
        take(WARM_UP + readings)
        wall, cpu = time.perf_counter() - wall, sum(process.cpu_times()[:2]) - cpu
        return Rate(readings / wall, readings / cpu)


@contextmanager
def _daemon(
    folder: Path, broker: Mosquitto, source: str
) -> Iterator[tuple[psutil.Process, Callable[[], Any]]]:
    port = free_port()
    contours = "\n".join(f"contours.c{n} = {{ nominal = 60, limit = 90 }}" for n in range(CONTOURS))
    config = folder / "config.toml"
    config.write_text(
        CONFIG.format(url=broker.url, listen=f"{HOST}:{port}", source=source, contours=contours)
    )

    def checks() -> Any:
        return requests.get(f"http://{HOST}:{port}/healthz", timeout=60).json()["checks"]

    command = [sys.executable, "-m", "monitor", "run", "-c", str(config)]
    with (
        (folder / "daemon.log").open("w") as log,
        subprocess.Popen(command, stdout=log, stderr=log) as process,
    ):
        try:
            wait_until(lambda: process.poll() is not None or is_listening(port), timeout=120)
            if process.poll() is not None:
                raise RuntimeError(Path(log.name).read_text())
            wait_until(lambda: checks()["mqtt"]["ok"])
            yield psutil.Process(process.pid), checks
        finally:
            process.kill()


def one_round() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        paho = paho_rate(Path(scratch, "paho"))
        single = daemon_rate(Path(scratch, "single"), SINGLE, single_messages, SINGLE_READINGS)
        gateway = daemon_rate(Path(scratch, "gateway"), GATEWAY, gateway_messages, GATEWAY_READINGS)
    return {
        "paho_messages_per_second": paho.per_second,
        "single_readings_per_second": single.per_second,
        "gateway_readings_per_second": gateway.per_second,
        "single_ratio": single.per_second / paho.per_second,
        "gateway_ratio": gateway.per_second / paho.per_second,
        "single_cpu_ratio": single.per_cpu_second / paho.per_cpu_second,
        "gateway_cpu_ratio": gateway.per_cpu_second / paho.per_cpu_second,
    }


def measure(rounds: int = ROUNDS) -> dict[str, float]:
    """The median of each figure. `TARGETS` has the least that two of them should be."""
    results = [one_round() for _ in range(rounds)]
    return {name: statistics.median(result[name] for result in results) for name in results[0]}


if __name__ == "__main__":
    for name, figure in measure().items():
        target = f"  (target {TARGETS[name]:g})" if name in TARGETS else ""
        print(f"{name:30}{figure:12,.2f}{target}")
