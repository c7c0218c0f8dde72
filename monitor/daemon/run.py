"""The daemon process: start, reload and stop. A signal only sets a flag for the main loop."""

import gc
import logging
import signal
import socket
import time
from collections.abc import Callable
from pathlib import Path

from threadpoolctl import threadpool_limits

from monitor.config.load import load_config
from monitor.config.settings import Config
from monitor.daemon.clock import WallClock
from monitor.daemon.new_config import changed_keys, reloadable_config
from monitor.daemon.runtime import Runtime
from monitor.daemon.systemd import tell_systemd
from monitor.daemon.threads import Threads
from monitor.errors import InputError, MonitorError
from monitor.ingest.mqtt.broker import embedded_broker
from monitor.ingest.rejections import Reason
from monitor.store.checkpoints import last_in_use
from monitor.store.database import FILE_NAME, Store
from monitor.store.lock import exclusive
from monitor.store.migrations import check_format
from monitor.web.reloads import ReloadOrder, ReloadResult, Reloads
from monitor.web.server import WebServer, listen
from monitor.words import listed, printable

log = logging.getLogger(__name__)

_TICK = 0.1
_NOT_RELOADED = "config was not reloaded, and the old one stays in force"


class Daemon:
    def __init__(self, config_file: Path, clock: Callable[[], float] = time.time) -> None:
        self._config_file, self._clock = config_file, clock
        self._config = load_config(config_file)
        self._stop = self._reload = False
        self._reloads, self._threads = Reloads(), Threads({})
        self.runtime: Runtime | None = None  # once it runs

    def stop(self, *_: object) -> None:
        self._stop = True

    def reload(self, *_: object) -> None:
        self._reload = True

    def obey_signals(self) -> None:
        signal.signal(signal.SIGTERM, self.stop)
        signal.signal(signal.SIGINT, self.stop)
        if hasattr(signal, "SIGBREAK"):  # Windows, where nothing sends SIGTERM
            signal.signal(signal.SIGBREAK, self.stop)
        if hasattr(signal, "SIGHUP"):
            signal.signal(signal.SIGHUP, self.reload)

    def run(self) -> None:
        """Until stopped. Raises DaemonFailedError if a part fails, for a restart to mend."""
        config, folder = self._config, self._config.store.path
        with exclusive(folder):
            check_format(folder / FILE_NAME, thorough=True)
            with (
                Store(folder, locked=True) as store,
                listen(config.web) as listener,
                embedded_broker(config, self._count_cut_off),
                # More threads do not speed up such small products, and would slow ingest.
                threadpool_limits(1),
            ):
                self._serve(store, WallClock(self._clock, last_in_use(store)), listener)
        log.info("Stopped")

    def _serve(self, store: Store, clock: WallClock, listener: socket.socket) -> None:
        self._start(Runtime(self._config, store, clock, self._reloads))
        web, access = self._web(listener), _access(self._config)
        log.info("Running. The status page is at %s", self._config.web.url)
        tell_systemd("READY=1")
        try:
            while not (self._stop or self._threads.failed or web.failed):
                if self.runtime and self.runtime.feed.stalled:
                    self._threads.fail("the engine has stopped taking readings")
                tell_systemd("WATCHDOG=1")
                time.sleep(_TICK)
                self._obey_reloads(store, clock)
                if access != _access(self._config):
                    web.stop()
                    web, access = self._web(listener), _access(self._config)
        finally:
            tell_systemd("STOPPING=1")
            self._reloads.close()
            try:
                web.stop()
            finally:
                self._end()

    def _count_cut_off(self, detail: str) -> None:
        if runtime := self.runtime:
            runtime.rejections.add(Reason.TOO_LARGE, detail, "(topic unknown)", "", b"")
        else:  # in a start or reload
            log.warning("%s", detail)

    def _web(self, listener: socket.socket) -> Threads:
        return Threads({"web": WebServer(self._reloads.backend, listener)})

    def _start(self, runtime: Runtime) -> None:
        self._threads, self._config = Threads(runtime.parts), runtime.config
        self.runtime = runtime

    def _end(self) -> None:
        runtime, self.runtime = self.runtime, None
        if runtime:
            self._threads.stop()
            runtime.close()

    def _obey_reloads(self, store: Store, clock: WallClock) -> None:
        """One reload serves all who have asked by now."""
        orders = self._reloads.orders()
        if self._reload:
            self._reload = False
            orders.append(ReloadOrder("a signal"))
        if not orders:
            return
        askers = printable(listed(order.who for order in orders))
        log.info("Reloading %s, as asked by %s", self._config_file, askers)
        try:
            wanted = reloadable_config(self._config_file, self._config)
            with self._reloads.holding_requests():
                result = self._replace_runtime(wanted, store, clock)
        except (MonitorError, OSError) as error:
            if self.runtime is None:  # not even the old config runs
                raise
            log.error("The %s: %s", _NOT_RELOADED, error)
            kind = InputError if isinstance(error, InputError) else MonitorError
            for order in orders:
                order.answer.set_exception(kind(f"the {_NOT_RELOADED}: {_one_line(error)}"))
        else:
            log.info("Reloaded. Changed: %s", printable(listed(result.changed)) or "no key")
            for order in orders:
                order.answer.set_result(result)

    def _replace_runtime(self, wanted: Config, store: Store, clock: WallClock) -> ReloadResult:
        """If `wanted` cannot be put to work, the old config is, and the error is raised."""
        old = self._config
        tell_systemd("RELOADING=1")
        self._end()
        self._reloads.serve(None)
        gc.collect()  # two engines may not fit in memory
        try:
            runtime = Runtime(wanted, store, clock, self._reloads)
        except (MonitorError, OSError) as error:
            error.__traceback__ = None  # it holds what was built so far
            self._start(Runtime(old, store, clock, self._reloads))
            tell_systemd("READY=1")
            raise
        self._start(runtime)
        tell_systemd("READY=1")
        return ReloadResult(changed_keys(old, wanted), runtime.effects, runtime.warnings)


def _access(config: Config) -> object:
    """What the web server takes from the config when it starts."""
    return config.web, config.limits.http_body


def _one_line(error: Exception) -> str:
    return "; ".join(str(error).splitlines())
