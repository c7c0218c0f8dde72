"""The daemon's log, on standard error."""

import logging
import os

# Their own lines would repeat ours, and some would show URLs, which may hold secrets.
_QUIETENED = ("apscheduler", "distributed", "influxdb_client", "urllib3")


def start_logging(level: int = logging.INFO) -> None:
    # systemd's journal has time stamps of its own.
    time = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "
    logging.basicConfig(format=f"{time}%(levelname)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("monitor").setLevel(level)
    for name in _QUIETENED:
        logging.getLogger(name).setLevel(logging.CRITICAL)
