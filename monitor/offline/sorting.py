"""Puts readings in order of time, in bounded memory. Those of one time keep their order."""

import itertools
import tempfile
import weakref
from collections.abc import Iterable, Iterator

import numpy as np

from monitor.engine.readings import Readings

_RECORD = np.dtype([("channel", "<i4"), ("time", "<f8"), ("value", "<f8")])
_IN_MEMORY = 500_000  # readings
_LEAST_READ = 1000


class SortedRuns:
    """Readings in any order, kept in a temporary file as sorted runs that are merged when read."""

    def __init__(self, parts: Iterable[Readings]) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it lasts as long as this object
        weakref.finalize(self, self._file.close)
        self._edges = [0]
        for run in _gathered(parts, _IN_MEMORY):
            order, records = np.argsort(run.time, kind="stable"), np.empty(len(run), _RECORD)
            for name, column in run.named().items():
                records[name] = column.take(order)
            self._file.write(records.data)
            self._edges.append(self._edges[-1] + len(run))

    def __iter__(self) -> Iterator[Readings]:
        step = max(_IN_MEMORY // len(self._edges), _LEAST_READ)
        return merged(self._run(*ends, step) for ends in itertools.pairwise(self._edges))

    def _run(self, start: int, end: int, step: int) -> Iterator[Readings]:
        for first in range(start, end, step):
            self._file.seek(first * _RECORD.itemsize)
            data = self._file.read(min(step, end - first) * _RECORD.itemsize)
            records = np.frombuffer(data, _RECORD)
            time, value = records["time"].copy(), records["value"].copy()
            yield Readings(records["channel"].astype(np.int64), time, value)


class TimeCursor:
    """Readings that are in order of time, handed out up to one moment after another."""

    def __init__(self, parts: Iterable[Readings]) -> None:
        self._parts = filter(len, parts)
        self._part: Readings | None = None

    def until(self, moment: float) -> Iterator[Readings]:
        while part := self._part or next(self._parts, None):
            taken = int(np.searchsorted(part.time, moment, side="right"))
            self._part = part[taken:]
            yield part[:taken]
            if self._part:
                return


def merged(streams: Iterable[Iterable[Readings]]) -> Iterator[Readings]:
    """Streams that are each in order of time, as one. At one time, the earlier stream is first."""
    sources = [filter(len, stream) for stream in streams]
    heads = {place: head for place, source in enumerate(sources) if (head := next(source, None))}
    while heads:
        # The stream that runs out first may go on at that very time, so later ones wait there.
        until, limiting = min((head.time[-1], place) for place, head in heads.items())
        taken = []
        for place, head in list(heads.items()):
            cut = int(np.searchsorted(head.time, until, "right" if place <= limiting else "left"))
            taken += [head[:cut]] if cut else []
            if rest := head[cut:] or next(sources[place], None):
                heads[place] = rest
            else:
                del heads[place]
        if len(taken) == 1:
            yield taken[0]
        else:
            together = Readings.concatenate(taken)
            yield together[np.argsort(together.time, kind="stable")]


def _gathered(parts: Iterable[Readings], size: int) -> Iterator[Readings]:
    waiting: list[Readings] = []
    for part in parts:
        waiting.append(part)
        if sum(map(len, waiting)) >= size:
            yield Readings.concatenate(waiting)
            waiting = []
    if waiting:
        yield Readings.concatenate(waiting)
