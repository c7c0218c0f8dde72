"""Runs stateless tasks on a Dask cluster, and here whenever the cluster cannot."""

import logging
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, TypeVar

from monitor.config.settings import Config
from monitor.engine.workers import Workers, here, started_ahead
from monitor.errors import MonitorError
from monitor.health import Check

if TYPE_CHECKING:
    from distributed import Client

log = logging.getLogger(__name__)
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_CONNECT_SECONDS = 3
_RETRY_SECONDS = 60
_POLL_SECONDS = 1.0
_AHEAD_PER_THREAD = 2
TASK_SECONDS = 60.0  # Dask takes minutes to write off a worker that has frozen
_RELEASE = version("margin-monitor")


class Cluster:
    """`Workers` on a Dask cluster. Dask itself gives a lost worker's tasks to another."""

    def __init__(self, address: str, notice: Callable[[str], None] = log.warning) -> None:
        self._address, self._notice = address, notice
        self._client: Client | None = None
        self._trouble = ""
        self._next_try = -math.inf
        self._done = 0

    def __call__(
        self, work: Callable[[_Task], _Result], tasks: Iterable[_Task], /
    ) -> Iterator[_Result]:
        ahead = _AHEAD_PER_THREAD * self._threads()
        sent = ((task, self._submit(work, task) if ahead else None) for task in tasks)
        for task, future in started_ahead(sent, ahead):
            yield self._result(work, task, future)

    def check(self) -> Check:
        detail = self._trouble or f"evaluating on the cluster at {self._address}"
        return Check("cluster", not self._trouble, detail, {"tasks_total": self._done})

    def probe(self) -> Check:
        self._threads()
        self.close()
        return self.check()

    def close(self) -> None:
        client, self._client = self._client, None
        if client:
            with suppress(OSError):  # which a time-out is too
                client.close(timeout=_CONNECT_SECONDS)

    def _threads(self) -> int:
        """How many tasks the cluster can run at once: none if it is out of reach."""
        if self._client is None and time.monotonic() < self._next_try:
            return 0
        try:
            self._client = self._client or self._connect()
            threads: int = sum(self._client.nthreads(callback_timeout=_CONNECT_SECONDS).values())
        except ImportError:
            return self._give_up("Dask is not installed; install the `cluster` extra")
        except Exception as error:  # noqa: BLE001  # Dask has no common base for its errors
            return self._give_up(str(error) or type(error).__name__)
        if not threads:
            return self._give_up("it has no workers")
        self._trouble = ""
        return threads

    def _connect(self) -> "Client":
        from distributed import Client

        return Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)

    def _submit(self, work: Callable[[_Task], _Result], task: _Task) -> Any:
        if self._client is None:
            return None
        try:
            return self._client.submit(_run, _OpaqueTask(work, task), pure=False)
        except Exception as error:  # noqa: BLE001
            self._give_up(str(error) or type(error).__name__)
            return None

    def _result(self, work: Callable[[_Task], _Result], task: _Task, future: Any) -> _Result:
        deadline = time.monotonic() + TASK_SECONDS
        while future is not None and self._client is not None:
            try:
                result: _Result = future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                # With the last worker gone, the task would wait for ever.
                if self._threads() and time.monotonic() > deadline:
                    self._give_up("a worker does not answer")
            except Exception as error:  # noqa: BLE001
                # If the fault is the task's own, running it here raises it again.
                self._give_up(str(error) or type(error).__name__)
            else:
                self._done += 1
                return result
        return work(task)

    def _give_up(self, cause: str) -> int:
        if not self._trouble:
            self._notice(f"no cluster at {self._address} ({cause}): working locally")
        self._trouble = f"no cluster at {self._address} ({cause}), so evaluating locally"
        self._next_try = time.monotonic() + _RETRY_SECONDS
        self.close()
        return 0


class _OpaqueTask:
    """A wrapper that keeps Dask from searching a task's data for tasks of its own."""

    def __init__(self, work: Callable[[Any], Any], task: object) -> None:
        self.work, self.task, self.release = work, task, _RELEASE


def _run(opaque: _OpaqueTask) -> Any:
    if opaque.release != _RELEASE:  # its results might differ
        raise MonitorError(f"a worker runs margin-monitor {_RELEASE}, not {opaque.release}")
    return opaque.work(opaque.task)


@contextmanager
def workers_for(config: Config, notice: Callable[[str], None]) -> Iterator[Workers]:
    """The cluster if the config names one, else this process."""
    if config.cluster is None:
        yield here
        return
    with closing(Cluster(config.cluster.scheduler, notice)) as cluster:
        yield cluster
