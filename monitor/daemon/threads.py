"""The daemon's threads and locks. If one thread ends of its own accord, the whole daemon does.

thread          runs                      owns
main            `run.Daemon`              signals, reloads, and starting and stopping the rest;
                                          a reload replaces all but `web` and `broker`
ingest          `Subscriber`              the broker's socket and the decoders; adds channels
engine          `EngineFeed`              nothing: it feeds the engine readings, events and
                                          imports, under `Service.lock`
schedule        `Schedule`                a pool in which each job runs: evaluation, history
                                          review, relearning, summary, upkeep and self-check.
                                          Relearning waits for a child process, which does the work
notifications   `Notifier`                a `Sender` thread for each route, with its queue; each
                                          send has a short-lived thread, so that it can time out
influxdb        `InfluxWriter`            a thread that empties the outbox
web             `WebServer`               uvicorn's loop, a pool for routes that block and one for
                                          logins, and a brief thread for each `CachedQuery`
broker          `embedded_broker`         the embedded broker's process, which it restarts, and a
                                          thread that hears of the messages that it cuts off

Locks are taken in this order, and never against it:

1. `Evaluator._scheduled`, for a whole scheduled evaluation
2. `Evaluator._prompted`, for an evaluation that cannot wait
3. `Service.lock`, for the engine, its alarms and the `Committer`; or a `Sender._working`
4. `Store._writing`, for a transaction
5. `Store._reading`, and the locks of `WallClock`, `Inbox`, `Rejections`, `SilenceCauses`,
   `Reloads`, `SummaryQueue` and `CachedQuery`, under which no other is taken

Ingest takes only 4 and 5, so no evaluation delays it. No lock is held during network I/O, except
that 1 is held while a cluster works.
"""

import logging
import threading
import time
from collections.abc import Mapping

from monitor.errors import MonitorError
from monitor.health import Part

log = logging.getLogger(__name__)

STOP_SECONDS = 30.0
_STOP_AFTER_FAILURE = 2.0  # for each part to stop in, when another has failed


class DaemonFailedError(MonitorError):
    """The daemon has failed while running. A thread may hang, so the process must be ended."""


class Threads:
    def __init__(self, parts: Mapping[str, Part]) -> None:
        self._failures: list[str] = []
        self._members: list[tuple[threading.Thread, threading.Event]] = []
        for name, part in parts.items():
            stop = threading.Event()
            thread = threading.Thread(
                target=self._work, args=(name, part, stop), name=name, daemon=True
            )
            self._members.append((thread, stop))
            thread.start()

    @property
    def failed(self) -> bool:
        return bool(self._failures)

    def fail(self, cause: str) -> None:
        self._failures.append(cause)

    def stop(self) -> None:
        """Stop the parts one by one, so that each can finish what the one before handed it.

        Raises DaemonFailedError if any has failed or hangs, once the others have had their turn.
        """
        deadline = time.monotonic() + STOP_SECONDS
        for thread, stop in self._members:
            stop.set()
            timeout = 0 if self._failures else deadline - time.monotonic()
            thread.join(max(timeout, _STOP_AFTER_FAILURE))
            if thread.is_alive():
                self.fail(f"the daemon's {thread.name} part would not stop")
        if self._failures:
            raise DaemonFailedError(self._failures[0])

    def _work(self, name: str, part: Part, stop: threading.Event) -> None:
        cause = "it ended by itself"
        try:
            part.run(stop)
            cause = "" if stop.is_set() else cause
        except MonitorError as error:
            cause = str(error)
        except Exception as error:
            log.exception("The %s part failed", name)
            cause = f"{type(error).__name__}: {error}"
        finally:
            if cause:
                self.fail(f"the daemon's {name} part has stopped: {cause}")
