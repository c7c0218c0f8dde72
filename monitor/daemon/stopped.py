"""The daemon's parts for a command that acts while no daemon runs."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

from monitor.config.settings import Config
from monitor.daemon.clock import WallClock
from monitor.daemon.runtime import Runtime
from monitor.store.checkpoints import last_in_use
from monitor.store.database import Store
from monitor.store.lock import exclusive
from monitor.web.reloads import Reloads


@contextmanager
def stopped_daemon(config: Config) -> Iterator[Runtime]:
    """Loaded as at a start, with no thread running: notifications wait in the store."""
    folder = config.store.path
    Store.existing(folder).close()
    with exclusive(folder), Store(folder, locked=True) as store:
        clock = WallClock(time.time, last_in_use(store))
        with closing(Runtime(config, store, clock, Reloads())) as runtime:
            yield runtime
