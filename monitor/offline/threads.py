"""Runs a replay's assessments in threads, as NumPy lets go of the interpreter while it works."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from monitor.engine.workers import started_ahead

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_THREADS = 2  # each holds a block's arrays, and all share the interpreter with the one that reads


def in_threads(work: Callable[[_Task], _Result], tasks: Iterable[_Task], /) -> Iterator[_Result]:
    """`Workers` on two cores."""
    with ThreadPoolExecutor(_THREADS) as pool:
        for future in started_ahead((pool.submit(work, task) for task in tasks), _THREADS):
            yield future.result()
