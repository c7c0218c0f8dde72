"""Fills a database by running the real daemon on a few machines whose fate is known."""

import json
import subprocess
import sys
import time

import numpy as np

from monitor.words import DAY, HOUR, timestamp
from tests.servers.ports import HOST, free_port
from tests.servers.waiting import wait_until

# The last name is what the first would match if a variable were not escaped.
ODD = ["p.1", "<script>", "a,b=c\\", 'x\' OR "y"=~ $|(', "PI\\pump", "p-1"]
CONFIG = """
mqtt.url = "{broker}"
influxdb = {{ url = "{database}", readings = "1s" }}
web.listen = "{listen}"
prognosis = {{ every = "0.5s", history_every = "1s" }}
alarms = {{ on_delay = "0s", confirm = "0s" }}

[equipment.pump]
topic = "pumps/{{asset}}/{{contour}}"
severity = 3
contours.temp = {{ nominal = 60, tolerance = 80, limit = 90 }}
contours.flow = {{ nominal = 10, limit = 5, optional = true }}

[equipment.fan]
topic = "fans/{{asset}}/{{contour}}"
contours.temp = {{ nominal = 60, tolerance = 80, limit = 90 }}
"""
HOURS = np.arange(-100.0, 1)  # before now


def messages(now):
    """`worn` warms by 0.15 an hour and stands at 75, so it reaches 90 in 100 hours."""
    steady = np.full(len(HOURS), 60.0)
    levels = {f"pumps/{name}/temp": steady for name in (*ODD, "silent")}
    levels |= {"pumps/worn/temp": 75 + 0.15 * HOURS, "pumps/worn/flow": steady / 6}
    levels |= {"fans/hot/temp": 95 + 0.3 * HOURS}
    noise = np.random.default_rng(1).normal(0, 0.05, len(HOURS))
    for topic, level in levels.items():
        end = now - 2 * DAY if "silent" in topic else now
        for hour, value in zip(HOURS, level + noise, strict=True):
            yield topic, json.dumps({"time": end + hour * HOUR, "value": value})
    yield "pumps/worn/temp", "not a number"


def failure_log(now):
    """Over 1,000 days `worn` failed 12 times, and three others once each."""
    ages = [("worn", day) for day in (960, 900, 790, 730, 650, 540, 470, 400, 290, 230, 150, 60)]
    ages += [("p.1", 700), ("p-1", 500), ("<script>", 300)]
    lines = (f"{timestamp(now - days * DAY)},{asset},failure" for asset, days in ages)
    return "\n".join(["time,asset,event", *lines])


def fill(folder, broker, database):
    now = round(time.time())
    config, log = folder / "config.toml", folder / "failures.csv"
    listen = f"{HOST}:{free_port()}"
    config.write_text(CONFIG.format(broker=broker.url, database=database.url, listen=listen))
    log.write_text(failure_log(now))
    monitor = [sys.executable, "-m", "monitor"]
    since = ["--equipment", "pump", "--since", timestamp(now - 1000 * DAY)]
    subprocess.run([*monitor, "import", log, "-c", config, *since], check=True)

    def count(rows):
        assert daemon.poll() is None
        return len(database.query(f"SELECT * FROM {rows}"))

    sent = list(messages(now))
    with subprocess.Popen([*monitor, "run", "-c", config]) as daemon:
        try:
            wait_until(lambda: count("health WHERE part = 'mqtt' AND ok = 1") > 2, timeout=120)
            broker.publish(sent)
            taken = f"health WHERE part = 'ingest' AND messages_total = {len(sent)}"
            wait_until(lambda: count(taken) > 4, timeout=60)
            wait_until(lambda: count("reading WHERE asset = 'hot'") == len(HOURS), timeout=60)
            wait_until(lambda: count("asset_history WHERE asset = 'hot'"), timeout=60)
            wait_until(lambda: count("alarm WHERE kind = 'worse_than_fleet'"), timeout=60)
        finally:
            daemon.terminate()
    assert daemon.returncode == 0
