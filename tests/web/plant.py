"""A real daemon that watches a few pumps, for the tests of the page, the API and the commands."""

import time
from contextlib import contextmanager
from http.cookiejar import DefaultCookiePolicy

import httpx
import numpy as np

from tests.servers.daemon import DaemonThread, readings
from tests.servers.mosquitto import Mosquitto
from tests.servers.waiting import wait_until

ODD = "<script>alert(1)</script> a,b=c\\ \"'&amp;?x=%2F"
CONFIG = """
[prognosis]
every = "500ms"
history_every = "1s"

[alarms]
on_delay = "0s"
timezone = "Europe/Berlin"

[equipment.pump]
topic = "plant/{asset}/{contour}"
severity = 4
contours.bearing_temp = { unit = "°C", nominal = 60, tolerance = 80, limit = 90 }
contours.load = { optional = true }  # or a slow run would see its silence raise alarms

[equipment.fan]
topic = "fans"
tag = "{asset}|{contour}"
contours.vibration = { nominal = 2, limit = 10 }
"""

# Making a client costs more than a request does.
_http = httpx.Client(trust_env=False, timeout=30, limits=httpx.Limits(max_keepalive_connections=0))
_http.cookies.jar.set_policy(DefaultCookiePolicy(allowed_domains=[]))  # a program keeps none


class Plant(DaemonThread):
    def get(self, path, **options):
        return self.request("GET", path, **options)

    def request(self, method, path, **options):
        return _http.request(method, self.url + path, **options)

    def add(self, asset, first, last):
        """Ten days of hourly temperatures, up to now."""
        times = time.time() - 3600 * np.arange(240)[::-1]
        noise = np.random.default_rng(1).normal(0, 0.2, len(times))
        self.feed(readings(asset, "bearing_temp", times, np.linspace(first, last, 240) + noise))
        self.evaluated()

    def add_broken(self, asset):
        """An asset past its limit, with the alarms that go with that."""
        now = time.time()
        self.feed(readings(asset, "bearing_temp", [now - 3600, now], [95, 95]))
        wait_until(lambda: {"limit", "tolerance", "reliability"} <= set(self.alarms(asset)))

    def alarms(self, asset):
        """States by kind, from the engine itself."""
        return {a.key.kind: a.state for a in self.runtime.alarms() if a.key.asset == asset}

    def api(self, route, **query):
        response = self.get(f"/api/v1/{route}", params=query)
        assert response.status_code == 200, response.text
        return response.json()

    def post(self, route, order=None, **options):
        return self.request("POST", f"/api/v1/{route}", json=order, **options)


@contextmanager
def running_plant(folders, **options):
    with (
        Mosquitto(folders.mktemp("mosquitto")) as broker,
        Plant(folders.mktemp("plant"), broker, CONFIG, **options) as plant,
    ):
        yield plant
