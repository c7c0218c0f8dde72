"""History files as channels and readings in order of time, without holding it in memory."""

import itertools
import math
import tempfile
import time as clock
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from monitor.config.settings import Config
from monitor.engine.readings import Channel, Channels, Readings
from monitor.files.notices import Notice, Notices
from monitor.files.options import FileOptions
from monitor.files.readings import Chunk, Source, read_readings
from monitor.maths.arrays import Floats
from monitor.offline.conversions import Conversions
from monitor.offline.sorting import SortedRuns
from monitor.offline.sources import channels_of
from monitor.words import DAY, YEAR, counted, listed

Progress = Callable[[float], None]

_RECORD = np.dtype([("source", "<i4"), ("time", "<f8"), ("value", "<f8")])
_PART = 50_000
_CLOCK_NOT_SET = YEAR  # stamps of 1970
_LEAP_AHEAD = 60 * DAY  # a history may run on into the future, but not leap there


class Recording:
    """Readings spooled to disk. Those out of time order are sorted there."""

    def __init__(
        self,
        spool: IO[bytes],
        channels: Sequence[Channel | None],
        conversions: Conversions,
        cutoff: float,
    ) -> None:
        """`channels` has the channel of each source in the spool, if it has one."""
        self.channels = Channels()
        self._spool, self._conversions, self._cutoff = spool, conversions, cutoff
        self._channel_of = np.array([self.channels.number(c) if c else -1 for c in channels], int)
        self.first, self.last, self._in_order = math.inf, -math.inf, True
        self.readings = self.misdated = 0
        self._sorted: SortedRuns | None = None
        last = np.full(len(self.channels), -np.inf)
        for part, misdated in self._parts():
            self.readings, self.misdated = self.readings + len(part), self.misdated + misdated
            self._in_order &= bool((np.diff(part.time, prepend=self.last) >= 0).all())
            self.first = float(part.time.min(initial=self.first))
            self.last = float(part.time.max(initial=self.last))
            np.maximum.at(last, part.channel, part.time)
        self.last_of: dict[tuple[str, str], float] = {}
        for (equipment, asset, _), time in zip(self.channels.names, last.tolist(), strict=True):
            self.last_of[equipment, asset] = max(self.last_of.get((equipment, asset), time), time)

    def __iter__(self) -> Iterator[Readings]:
        parts = (part for part, _ in self._parts() if len(part))
        if self._in_order:
            return parts
        self._sorted = self._sorted or SortedRuns(parts)
        return iter(self._sorted)

    def of_assets(self, assets: Container[str]) -> "Recording":
        """The readings of these assets alone."""
        names = self.channels.names
        own = [names[n] if n >= 0 and names[n].asset in assets else None for n in self._channel_of]
        return Recording(self._spool, own, self._conversions, self._cutoff)

    def moments(self, most: int) -> Floats | None:
        """Every time at which something was read, unless there are more than `most`."""
        times: Floats = np.zeros(0)
        for part, _ in self._parts():
            if len(times := np.union1d(times, part.time)) > most:
                return None
        return times

    def _parts(self) -> Iterator[tuple[Readings, int]]:
        """The readings in file order, each part with the number left out for their stamps."""
        for records in _spooled(self._spool):
            time, value = records["time"].copy(), records["value"].copy()  # aligned, and so quicker
            value = self._conversions.apply(records["source"], value)
            part = Readings(self._channel_of.take(records["source"]), time, value)
            wanted = part.channel >= 0
            dated = (part.time >= _CLOCK_NOT_SET) & (part.time <= self._cutoff)
            yield part.where(wanted & dated), int(np.count_nonzero(wanted & ~dated))


def open_recording(
    path: Path,
    options: FileOptions,
    config: Config,
    *,
    equipment: str | None = None,
    notice: Notice,
    progress: Progress | None = None,
) -> AbstractContextManager[Recording]:
    """`equipment` is the type of every asset for which the file names none."""
    files = [(path, file_chunks(path, options, config, notice, progress))]
    return recording_of(files, config, equipment=equipment, notice=notice)


def file_chunks(
    path: Path, options: FileOptions, config: Config, notice: Notice, progress: Progress | None
) -> Iterator[Chunk]:
    contours = [c for section in config.equipment.values() for c in section.contours.items()]
    return read_readings(
        path,
        options,
        contours=dict(contours),
        states={word: number for _, own in contours for word, number in own.states.items()},
        units={own.unit for _, own in contours},
        progress=progress,
        notice=notice,
    )


@contextmanager
def recording_of(
    files: Sequence[tuple[Path, Iterable[Chunk]]],
    config: Config,
    *,
    equipment: str | None = None,
    notice: Notice,
    latest: float = math.inf,
) -> Iterator[Recording]:
    """Several files as one recording, without the readings stamped after `latest`."""
    name = listed((str(path) for path, _ in files), 3)
    with tempfile.TemporaryFile() as spool:
        channels: list[Channel | None] = []
        units: list[str] = []
        now, past, future = clock.time(), -math.inf, math.inf
        for path, chunks in files:
            sources, stated, (last_past, first_future) = _spool(chunks, spool, len(channels), now)
            channels += channels_of(sources, config, equipment, path, notice)
            units, past, future = [*units, *stated], max(past, last_past), min(future, first_future)
        cutoff = min(latest, now if _LEAP_AHEAD < future - past < math.inf else math.inf)
        typical, notices = partial(_typical, spool), Notices(name, notice)
        conversions = Conversions(channels, units, config, typical, notices)
        recording = Recording(spool, channels, conversions, cutoff)
        if recording.misdated:
            left_out = counted(recording.misdated, "reading")
            notice(f"{name}: left out {left_out} stamped 1970 or in the future")
        yield recording


def _spool(
    chunks: Iterable[Chunk], spool: IO[bytes], first_source: int, now: float
) -> tuple[Sequence[Source], Sequence[str], tuple[float, float]]:
    """Write the chunks. Returns their sources and units, and the times on each side of `now`."""
    sources: Sequence[Source] = ()
    units: Sequence[str] = ()
    latest_past, earliest_future = -math.inf, math.inf
    for chunk in chunks:
        records = np.empty(len(chunk), _RECORD)
        records["source"] = chunk.source + first_source
        records["time"], records["value"] = chunk.time, chunk.value
        spool.write(records.data)
        sources, units, future = chunk.sources, chunk.units, chunk.time > now
        latest_past = chunk.time[~future & (chunk.time >= _CLOCK_NOT_SET)].max(initial=latest_past)
        earliest_future = chunk.time[future].min(initial=earliest_future)
    return sources, units, (latest_past, earliest_future)


def _spooled(spool: IO[bytes]) -> Iterator[NDArray[np.void]]:
    for position in itertools.count(step=_PART * _RECORD.itemsize):
        spool.seek(position)
        if not (data := spool.read(_PART * _RECORD.itemsize)):
            return
        yield np.frombuffer(data, _RECORD)


def _typical(spool: IO[bytes], source: int) -> float:
    """The median of a source's first values."""
    for records in _spooled(spool):
        values = records["value"][records["source"] == source]
        if len(values := values[~np.isnan(values)]):
            return float(np.median(values))
    return math.nan
