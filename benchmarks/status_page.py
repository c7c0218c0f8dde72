"""What the fleet view costs as the plant grows: `python -m benchmarks.status_page`."""

import socket
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace

import httpx
import numpy as np

from monitor.config.load import parse_config
from monitor.engine.alarms.model import Alarm, AlarmKey, Kind, Severity
from monitor.web.overview import Overview
from monitor.web.reloads import Reloads
from monitor.web.server import WebServer

CONFIG = '[equipment.pump]\ntopic = "plant/{asset}/{contour}"\ncontours.load = {}'
VIEWS = {"last page": "/?page=1000000", "search": "/?search=77", "alarms": "/alarms?search=77"}
WEARING = 0.05


def plant(size):
    """A backend with made-up results, of which one in twenty is decaying and has an alarm."""
    rng, now = np.random.default_rng(1), time.time()
    rows = [
        {
            "time": now,
            "equipment": "pump",
            "asset": f"pump-{number}",
            "reason": "wear",
            "state": "decaying" if draw < WEARING else "stable",
            "margin": margin,
            "reliability": margin,
            "ttf_lower": 1000 * margin,
            "severity": 4.0,
            "criticality": 4.0 * (1 + number % 5),
        }
        for number, (draw, margin) in enumerate(rng.random((size, 2)).tolist())
    ]
    alarms = [
        Alarm(AlarmKey("pump", row["asset"], "load", Kind.FORECAST), Severity.WARNING, present=True)
        for row in rows
        if row["state"] == "decaying"
    ]
    config = parse_config(CONFIG)
    backend = SimpleNamespace(
        config=config, now=time.time, checks=list, assets=lambda: rows, alarms=lambda: alarms
    )
    backend.reloads = Reloads()
    backend.reloads.serve(backend)
    return backend


@contextmanager
def serving(backend):
    stop = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = threading.Thread(target=WebServer(backend, listener).run, args=(stop,))
        server.start()
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        try:
            with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
                yield client
        finally:
            stop.set()
            server.join()


def milliseconds(work, *args):
    """The median CPU time of five runs."""
    times = []
    for _ in range(5):
        began = time.process_time()
        work(*args)
        times.append(1000 * (time.process_time() - began))
    return float(np.median(times))


def main():
    print(f"{'assets':>8}", *(f"{name:>10}" for name in ("ranking", *VIEWS)), " (CPU ms)")
    for size in (1000, 10_000, 100_000):
        backend = plant(size)
        costs = [milliseconds(Overview, backend.assets(), backend.alarms())]
        with serving(backend) as client:
            for path in VIEWS.values():
                client.get(path).raise_for_status()
                costs.append(milliseconds(client.get, path))
        print(f"{size:>8,}", *(f"{cost:>10.0f}" for cost in costs))


if __name__ == "__main__":
    main()
