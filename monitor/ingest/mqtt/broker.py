"""The embedded broker, for a plant that has none."""

import json
import logging
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from monitor.config.mqtt import effective_mqtt
from monitor.config.settings import Config
from monitor.ingest.mqtt.client import BrokerError

log = logging.getLogger(__name__)

_LOOK_EVERY = 1.0
_HOST = "127.0.0.1"
_START_SECONDS = 30

# The broker has no way to stop, so it gets a process. That ends when its input closes, which
# also happens if the daemon is killed. iotcore's own launcher would share our terminal.
# Only its log, which has a line for every message, tells of one that it cut off. The size of each
# of those goes to the output.
_PROGRAM = r"""
import json, os, re, sys, threading
from iotcore import IotCoreBroker
def report(log):
    for line in log:
        if found := re.match(rb"disconnected .*PayloadSizeLimitExceeded\((\d+)", line):
            print(int(found[1]), flush=True)
reader, writer = os.pipe()
os.dup2(writer, 2)
threading.Thread(target=report, args=[open(reader, "rb")], daemon=True).start()
threading.Thread(target=lambda: (sys.stdin.read(), os._exit(0)), daemon=True).start()
IotCoreBroker(**json.loads(sys.argv[1])).run_forever()
"""


@contextmanager
def embedded_broker(config: Config, cut_off: Callable[[str], None] = log.warning) -> Iterator[None]:
    """Run the embedded broker meanwhile, if the config asks for it.

    `cut_off` is told, in a sentence, of each message that is too large for it to pass on.
    """
    settings = effective_mqtt(config.mqtt)
    if not settings.embedded:
        yield
        return
    process = _start(settings.port, config.limits.message_size, cut_off)
    leaving = threading.Event()

    def keep_running() -> None:
        nonlocal process
        while not leaving.wait(_LOOK_EVERY):
            if process.poll() is not None:
                _end(process)
                with suppress(BrokerError, OSError):  # the subscriber reports that it is down
                    process = _start(settings.port, config.limits.message_size, cut_off)
                    log.warning("the embedded broker had stopped, and was started again")

    keeper = threading.Thread(target=keep_running, name="broker", daemon=True)
    keeper.start()
    try:
        yield
    finally:
        leaving.set()
        keeper.join()
        _end(process)


def _start(port: int, message_size: int, cut_off: Callable[[str], None]) -> subprocess.Popen[bytes]:
    _require_free(port)
    # It hangs up on a larger message. Up to there we refuse them ourselves, and know the topic.
    options = {"listen": _HOST, "port": port, "max_payload_size": 2 * message_size + 65_536}
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM, json.dumps(options)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # Ctrl-C is for the daemon, which stops ingest first
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # also on Windows
    )
    deadline = time.monotonic() + _START_SECONDS
    while not is_listening(port):
        if process.poll() is not None or time.monotonic() > deadline:
            _end(process)
            raise BrokerError(f"the embedded broker did not start on port {port}")
        time.sleep(0.02)
    threading.Thread(target=_report, args=(process, cut_off), name="broker", daemon=True).start()
    return process


def _report(process: subprocess.Popen[bytes], cut_off: Callable[[str], None]) -> None:
    with suppress(ValueError):  # `_end` has closed the pipe
        for size in process.stdout or ():
            cut_off(
                f"the embedded broker hung up on a publisher whose message had {int(size):,} "
                "bytes: raise limits.message_size"
            )


def _end(process: subprocess.Popen[bytes]) -> None:
    with process:
        process.kill()


def is_listening(port: int) -> bool:
    with socket.socket() as trial:
        trial.settimeout(1)
        return trial.connect_ex((_HOST, port)) == 0


def _require_free(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        cause = os.strerror(error.errno or 0).lower()
        raise BrokerError(
            f"the embedded broker cannot have port {port}: {cause}. "
            f'To use a broker that runs there, set [mqtt] url = "mqtt://{_HOST}:{port}" alone. '
            "For another port, give its url and embedded = true"
        ) from None
