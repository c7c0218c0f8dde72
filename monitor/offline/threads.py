"""Runs a replay's assessments in threads, as NumPy lets go of the interpreter while it works."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_THREADS = 2  # each holds a block's arrays, and all share the interpreter with the one that reads


def in_threads(work: Callable[[_Task], _Result], tasks: Iterable[_Task], /) -> Iterator[_Result]:
    """`Workers` on two cores."""
    with ThreadPoolExecutor(_THREADS) as pool:
        started: deque[Future[_Result]] = deque()
        for task in tasks:
            started.append(pool.submit(work, task))
            if len(started) > _THREADS:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
