"""The importer's side of an import: it has the daemon take its work, or takes it itself."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from monitor.config.settings import Config
from monitor.errors import MonitorError
from monitor.store.database import Store
from monitor.store.imports import (
    ImportAnswer,
    end_import,
    open_import,
    staging_folder,
)
from monitor.store.lock import InUseError, exclusive

_Result = TypeVar("_Result")

_TRIES = 3
_LOOK_EVERY = 0.1
_PATIENCE = 10.0  # seconds of waiting that need no word
_LOCK_WAIT = 2.0  # a daemon tries the lock now and then, to see whether the importer lives
_REFUSALS = {
    ImportAnswer.OUTDATED: "events, renames or retirements kept coming between. Import it again",
    ImportAnswer.OTHER_CONFIG: (
        "the daemon's config gives these assets other contours, scales or levels. "
        "Run `monitor reload`, and import it again"
    ),
    ImportAnswer.FAILED: "it could not be taken in. The daemon's log has the cause",
}


def hand_over(
    offer: Callable[[], _Result], config: Config, store: Store, notice: Callable[[str], None]
) -> _Result:
    """`offer` stages an import. It is called again if the store has changed under it."""
    with _importing(store):
        if (left := open_import(store)) and left.batch is not None:
            _answer(config, store, notice)  # the daemon may be taking it just now
        try:
            for _ in range(_TRIES):
                result = offer()
                if (answer := _answer(config, store, notice)) is not ImportAnswer.OUTDATED:
                    break
        finally:
            found = open_import(store)
            if found and (found.answer or found.batch is None):
                end_import(store)
    if answer is not ImportAnswer.TAKEN:
        raise MonitorError(f"nothing was imported: {_REFUSALS[answer]}")
    return result


@contextmanager
def _importing(store: Store) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            stack.enter_context(exclusive(staging_folder(store), wait=_LOCK_WAIT))
        except InUseError:
            raise MonitorError(
                f"{store.path.parent}: another import is under way. Wait for its end"
            ) from None
        yield


def _answer(config: Config, store: Store, notice: Callable[[str], None]) -> ImportAnswer:
    remind = time.monotonic() + _PATIENCE
    while (found := open_import(store)) and not found.answer:
        try:
            _take_without_daemon(config)
        except InUseError:
            time.sleep(_LOOK_EVERY)
            if time.monotonic() > remind:
                notice("Waiting for the daemon, which will take the import even if you stop this")
                remind = math.inf
    return ImportAnswer(found.answer if found and found.answer else ImportAnswer.OUTDATED)


def _take_without_daemon(config: Config) -> None:
    """Raises InUseError while a daemon runs, and before loading all that one needs."""
    with exclusive(config.store.path):
        pass
    from monitor.daemon.stopped import stopped_daemon

    with stopped_daemon(config) as runtime:
        runtime.imports.take()
        runtime.service.committer.require()
