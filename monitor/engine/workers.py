"""Where stateless tasks run. The built-in `map` runs them here; a cluster is another such map."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol, TypeVar

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


class Workers(Protocol):
    def __call__(
        self, work: Callable[[_Task], _Result], tasks: Iterable[_Task], /
    ) -> Iterator[_Result]:
        """The result of `work` on each task, in order, taking tasks only a few ahead."""


def here(work: Callable[[_Task], _Result], tasks: Iterable[_Task], /) -> Iterator[_Result]:
    return map(work, tasks)


def started_ahead(started: Iterable[_Task], ahead: int) -> Iterator[_Task]:
    """Each of `started` in turn, once `ahead` more have been taken, or all."""
    waiting: deque[_Task] = deque()
    for task in started:
        waiting.append(task)
        if len(waiting) > ahead:
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()
