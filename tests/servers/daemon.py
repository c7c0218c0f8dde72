"""The daemon itself, in a thread or as a process, on a test's broker."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future

import httpx

from monitor.daemon.run import Daemon
from tests.servers.ports import free_port
from tests.servers.waiting import wait_until

PUMPS = """
[prognosis]
every = "300ms"

[equipment.pump]
topic = "plant/{asset}/{contour}"

[equipment.pump.contours.bearing_temp]
unit = "°C"
nominal = 60
tolerance = 80
limit = 90
"""


def readings(asset, contour, times, values):
    """Messages for `Mosquitto.publish`."""
    return [
        (f"plant/{asset}/{contour}", json.dumps({"time": float(at), "value": float(value)}))
        for at, value in zip(times, values, strict=True)
    ]


class _Running:
    """Adds `[mqtt]` and `[web]` to the config, with any further keys in `mqtt` and `web`."""

    def __init__(self, folder, broker, config=PUMPS, *, mqtt="", web=""):
        self.folder, self.broker, self.port = folder, broker, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.config_file = folder / "config.toml"
        self._head = f'[mqtt]\nurl = "{broker.url}"\n{mqtt}\n'
        self._head += f'[web]\nlisten = "127.0.0.1:{self.port}"\n{web}\n'
        self.configure(config)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def configure(self, config):
        self.folder.mkdir(parents=True, exist_ok=True)
        self.config_file.write_text(self._head + config, encoding="utf-8")

    def get(self, path, **options):
        return httpx.get(self.url + path, trust_env=False, timeout=30, **options)

    def feed(self, messages):
        """Publish, and return once the daemon has that many more messages on disk."""
        messages, before = list(messages), self.figure("ingest", "messages_total")
        self.broker.publish(messages)
        wait_until(lambda: self.figure("ingest", "messages_total") >= before + len(messages), 60)

    def evaluated(self):
        """Wait for an evaluation that began after now."""
        runs = self.figure("evaluation", "runs_total")
        wait_until(lambda: self.figure("evaluation", "runs_total") >= runs + 2, 60)


class DaemonThread(_Running):
    def __init__(self, *args, clock=time.time, **options):
        super().__init__(*args, **options)
        self._clock = clock

    @property
    def runtime(self):
        return wait_until(
            lambda: self.daemon.runtime or (self.outcome.done() and self.outcome.result()), 60
        )

    def figure(self, check, name):
        return next(c for c in self.runtime.checks() if c.name == check).figures[name]

    def start(self, *, connected=True):
        self.daemon, self.outcome = Daemon(self.config_file, self._clock), Future()
        threading.Thread(target=self._run, daemon=True).start()
        wait_until(lambda: self.figure("mqtt", "connected") or not connected, 60)

    def reload(self, config):
        """Returns once the daemon has started over, on this config or the old one."""
        self.configure(config)
        old = self.runtime
        self.daemon.reload()
        wait_until(lambda: self.runtime is not old and self.figure("mqtt", "connected"), 60)

    def stop(self):
        self.daemon.stop()
        self.outcome.result(60)

    def _run(self):
        try:
            self.outcome.set_result(self.daemon.run())
        except Exception as error:  # noqa: BLE001 - `stop` raises it
            self.outcome.set_exception(error)


class DaemonProcess(_Running):
    command = (sys.executable, "-m", "monitor")

    @property
    def log(self):
        return (self.folder / "daemon.log").read_text()

    def health(self):
        """The checks by name, or nothing while the daemon does not answer."""
        try:
            return self.get("/healthz").json()["checks"]
        except httpx.TransportError:
            return {}

    def figure(self, check, name):
        return wait_until(self.health, 60)[check][name]

    def launch(self, env=None):
        """Start, without waiting for it."""
        with (self.folder / "daemon.log").open("a") as log:
            self.process = subprocess.Popen(
                [*self.command, "run", "-c", self.config_file],
                stderr=log,
                env=os.environ | (env or {}),
            )

    def start(self, *, connected=True, env=None):
        began = time.monotonic()
        self.launch(env)

        def ready():
            assert self.process.poll() is None, self.log
            checks = self.health()
            return checks and (checks["mqtt"]["ok"] or not connected)

        wait_until(ready, 120)
        self.took_to_start = time.monotonic() - began

    def stop(self, how=signal.SIGTERM):
        """The exit code."""
        self.process.send_signal(how)
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()
