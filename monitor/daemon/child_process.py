"""Calls a function in a short-lived process of low priority.

Unlike a thread, that takes no turn at the interpreter's lock, gives all its memory back, can be
ended at any moment, and may crash.
"""

import os
import pickle
import subprocess
import sys
import time
import traceback
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from monitor.errors import MonitorError
from monitor.words import duration

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_PAUSE_EVERY = 0.1
_LOWEST_PRIORITY = 19


class ChildFailedError(MonitorError):
    """The call gave no result. Its traceback, if it has one, is on standard error."""


def call_in_child(
    work: Callable[[_Task], _Result], task: _Task, timeout: float
) -> Generator[None, None, _Result]:
    """Return `work(task)`, pausing while it runs. Closing the generator ends the process."""
    deadline, order = time.monotonic() + timeout, pickle.dumps((work, task))
    with (
        subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},  # the same code as ours
            start_new_session=True,  # Ctrl-C is for the daemon
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # also on Windows
        ) as child,
        ThreadPoolExecutor(1) as pipes,
    ):
        try:
            exchange = pipes.submit(child.communicate, order)
            while wait([exchange], _PAUSE_EVERY).not_done:
                if time.monotonic() > deadline:
                    raise ChildFailedError(f"it took more than {duration(timeout)}")
                yield
        finally:
            child.kill()
    if child.returncode < 0:
        raise ChildFailedError(
            f"its process was killed by signal {-child.returncode}, perhaps for lack of memory"
        )
    if child.returncode:
        raise ChildFailedError(f"its process ended with status {child.returncode}")
    result: _Result
    result, failure = pickle.loads(exchange.result()[0])
    if failure:
        raise ChildFailedError(failure)
    return result


def _answer() -> None:
    if hasattr(os, "nice"):
        os.nice(_LOWEST_PRIORITY)
    output, sys.stdout = sys.stdout.buffer, sys.stderr  # what a library prints is no answer
    try:
        work, task = pickle.load(sys.stdin.buffer)
        answer = work(task), ""
    except Exception as error:  # noqa: BLE001 - the caller reports it
        traceback.print_exc()
        answer = None, f"{type(error).__name__}: {error}"
    pickle.dump(answer, output)
    output.flush()


if __name__ == "__main__":
    _answer()
