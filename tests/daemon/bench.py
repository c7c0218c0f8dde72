"""A runtime with no threads and no broker, so that a test decides the order of everything."""

import asyncio
import time

import httpx
import numpy as np

from monitor.config.load import parse_config
from monitor.daemon.clock import WallClock
from monitor.daemon.runtime import Runtime
from monitor.daemon.service import finish
from monitor.engine.readings import Channel, Readings
from monitor.health import Check
from monitor.store.alarms import journal
from monitor.store.database import Store
from monitor.store.readings import append_batch
from monitor.web.app import application
from monitor.web.reloads import Reloads
from monitor.words import HOUR
from tests.servers.daemon import PUMPS


class VirtualClock:
    """Time that passes only when told to. It stands in for the daemon's `WallClock`."""

    steps = 0

    def __init__(self, now=1_767_225_600.0):
        self._now = now

    def __call__(self):
        return self._now

    def advance(self, seconds):
        self._now += float(seconds)

    def earliest(self):
        return self._now

    def slow_by(self):
        return 0.0

    def check(self):
        return Check("clock", True, "virtual")


class Bench:
    def __init__(self, folder, config=PUMPS, clock=time.time):
        self.folder, self.config, self.clock = folder, parse_config(config, folder), clock
        self._open()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.store.close()

    def crash(self):
        """Start again from what is on disk."""
        self.store.close()
        self._open()

    def restart(self, config):
        self.config = parse_config(config, self.folder)
        self.crash()

    def run_jobs(self):
        """Every scheduled job but relearning, which takes seconds, and a checkpoint."""
        self.runtime.events.take_events()
        finish(self.runtime.service.checkpoint())
        for job in self.runtime.jobs:
            if job.name != "relearning":
                finish(job.steps())

    def relearn(self):
        """What a review and the next look for news would do. Gives each type's model."""
        self.runtime.events.take_events()
        finish(self.runtime.housekeeping.review_history())
        finish(next(job for job in self.runtime.jobs if job.name == "relearning").steps())
        return self.api("models")

    def get(self, path):
        return self._request("GET", path)

    def api(self, route):
        return self.get(f"/api/v1/{route}").raise_for_status().json()

    def post(self, route, **body):
        return self._request("POST", f"/api/v1/{route}", json=body)

    def commit(self, asset, times, values, contour="bearing_temp", equipment="pump"):
        """Put a batch on disk, as ingest does."""
        channels = self.runtime.service.engine.channels
        channel = np.full(len(times), channels.number(Channel(equipment, asset, contour)))
        readings = Readings(channel, np.array(times, float), np.array(values, float))
        return append_batch(self.store, channels, readings, self.clock())

    def feed(self, *args, **options):
        self.runtime.inbox.put(self.commit(*args, **options))
        self.runtime.service.take_readings()

    def evaluate(self):
        """The row of each asset."""
        finish(self.runtime.evaluator.everything())
        return {row["asset"]: row for row in self.runtime.assets()}

    def counts(self):
        return {asset: row["readings"] for asset, row in self.evaluate().items()}

    def _request(self, method, path, **options):
        async def request():
            async with httpx.AsyncClient(transport=httpx.ASGITransport(self._web)) as client:
                return await client.request(method, f"http://127.0.0.1{path}", **options)

        self._web = self._web or application(self.runtime)
        self._web._app.state.context._invalidate()
        return asyncio.run(request())

    def _open(self):
        self._web = None
        self.store = Store(self.config.store.path, locked=True)
        clock = self.clock if isinstance(self.clock, VirtualClock) else WallClock(self.clock)
        self.runtime = Runtime(self.config, self.store, clock, Reloads())


def hourly(count, until=None):
    """Whole seconds, an hour apart, that end now."""
    return int(until or time.time()) - HOUR * np.arange(count)[::-1]


def steady(count, level=60.0):
    return level + np.random.default_rng(count).normal(0, 0.3, count).round(3)


def standing(runtime, kind="limit"):
    """The assets whose alarm of this kind is present."""
    return sorted(a.key.asset for a in runtime.alarms() if a.key.kind == kind and a.present)


def changes(store, kind="limit"):
    """The journal of one kind of alarm, oldest first."""
    return [(c.key.asset, c.change) for c in reversed(journal(store)) if c.key.kind == kind]


def check(runtime, name):
    return next(found for found in runtime.checks() if found.name == name)


def pages(webhook, kind="limit"):
    told = (alarm for request in webhook.accepted for alarm in request.json()["alarms"])
    return [(alarm["asset"], alarm["change"]) for alarm in told if alarm["kind"] == kind]


def route(webhook):
    return f'\n[[notify]]\nwebhook = "{webhook.url}"\n'


def database(server):
    return f'\n[influxdb]\nurl = "{server.url}"\n'


def count_of(runtime, asset):
    """The readings in an asset's present life, as of this moment."""
    return sum(row["readings"] for d in runtime.details(asset) for row in d.asset.rows())
