"""Compares a history with what the store has, and so decides how each asset takes it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from monitor.engine.readings import Readings
from monitor.engine.update.samples import Runs
from monitor.maths.arrays import Flags, Floats, Ints
from monitor.offline.importing.stored_assets import StoredAssets
from monitor.offline.recording import Recording

_MICROSECONDS = 1e6


class ReadingSpan(NamedTuple):
    """The times of each asset's first and last reading among some. Without any, +inf and -inf."""

    first: Floats
    last: Floats

    def widen(self, asset: Ints, time: Floats) -> None:
        np.minimum.at(self.first, asset, time)
        np.maximum.at(self.last, asset, time)

    def only(self, assets: Flags) -> "ReadingSpan":
        return ReadingSpan(
            np.where(assets, self.first, np.inf), np.where(assets, self.last, -np.inf)
        )


class ImportPlan:
    """An asset is `rebuilt` if the history and the raw window have all its readings between them.

    Any other carries on from its state with the readings that are `later` than that. The `earlier`
    ones, and those that fall `within` its time, are replayed apart and joined to it.
    """

    def __init__(self, recording: Recording, stored: StoredAssets) -> None:
        self._recording, self._stored = recording, stored
        self._channel_of = np.array([stored.channels.number(c) for c in recording.channels.names])
        assets, channels = len(stored.names), len(stored.channels)
        self.earlier, self.within, self.later = (
            ReadingSpan(np.full(assets, np.inf), np.full(assets, -np.inf)) for _ in range(3)
        )
        self.added = 0
        self.covered = np.zeros(channels)  # not in the window, and in time that is covered
        self.has_new = np.zeros(channels, np.bool_)
        self.retired = 0  # readings from before a retirement
        for part in _distinct(self._all(), channels):
            self._count(part)
        whole = (stored.forgotten <= 0) | (stored.forgotten == self.covered)
        self.rebuilt: Flags = ~stored.in_any(~whole)
        self.joined = ~self.rebuilt & np.isfinite(np.minimum(self.earlier.first, self.within.first))
        # It gains readings, and has never sent a live one.
        self.awaited = (stored.last <= stored.imported) & np.isfinite(self.new.last)

    @property
    def new(self) -> ReadingSpan:
        first, last = zip(self.earlier, self.within, self.later, strict=True)
        return ReadingSpan(np.min(first, axis=0), np.max(last, axis=0))

    def readings(self, since: Floats, until: Floats, *, only_new: bool) -> Iterator[Readings]:
        """Each asset's readings after `since`, up to `until`, in order of time."""
        stored = self._stored
        since = np.maximum(since, stored.retired)
        ends = np.array([self._recording.last_of[name] for name in stored.names])
        if not (since < np.minimum(until, _rounded(ends))).any():
            return
        since, until = since[stored.asset_of], until[stored.asset_of]
        for part in self._all():
            wanted = (part.time > since.take(part.channel)) & (
                part.time <= until.take(part.channel)
            )
            own = part.where(wanted)
            yield own.where(stored.is_new(own)) if only_new else own

    def _all(self) -> Iterator[Readings]:
        for part in self._recording:
            yield Readings(self._channel_of.take(part.channel), _rounded(part.time), part.value)

    def _count(self, part: Readings) -> None:
        stored, size = self._stored, len(part)
        part = part.where(part.time > stored.retired[stored.asset_of].take(part.channel))
        self.retired += size - len(part)
        is_new = stored.is_new(part)
        old, new = part.where(~is_new), part.where(is_new)
        self.covered += np.bincount(
            old.channel[~stored.in_window(old)], minlength=len(self.covered)
        )
        self.added += len(new)
        self.has_new[new.channel] = True
        asset = stored.asset_of.take(new.channel)
        later = new.time > stored.settled.take(asset)
        earlier = ~later & (new.time < stored.first.take(asset))
        for span, own in (
            (self.earlier, earlier),
            (self.within, ~later & ~earlier),
            (self.later, later),
        ):
            span.widen(asset[own], new.time[own])


def _distinct(parts: Iterator[Readings], channels: int) -> Iterator[Readings]:
    """Readings in order of time, less repeats. Each part comes sorted by channel."""
    latest, small = np.full(channels, -np.inf), np.min_scalar_type(channels)
    for part in parts:
        own = part[np.argsort(part.channel.astype(small), kind="stable")]
        runs = Runs(own.channel, channels)
        yield own.where(own.time != runs.previous(latest, own.time))
        latest = runs.last(latest, own.time)


def _rounded(time: Floats) -> Floats:
    """As the engine has it, so that one moment spelt in two ways is one number."""
    return np.round(time * _MICROSECONDS) / _MICROSECONDS
