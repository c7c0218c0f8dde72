"""Plays imported readings and events through a private engine."""

import math
from collections import deque
from collections.abc import Callable, Iterable

import numpy as np

from monitor.engine.engine import Engine, Evaluation, Outcome
from monitor.engine.readings import Event, Readings
from monitor.engine.state.block import Block
from monitor.errors import MonitorError
from monitor.maths.arrays import Flags, Floats, Ints
from monitor.offline.importing.plan import ReadingSpan
from monitor.offline.importing.stored_assets import StoredAssets
from monitor.offline.sorting import TimeCursor


class Playback:
    def __init__(
        self,
        engine: Engine,
        stored: StoredAssets,
        evaluated: Callable[[Evaluation], None],
        applied: Callable[[Outcome], None],
    ) -> None:
        self.engine, self._stored = engine, stored
        self._evaluated, self._applied = evaluated, applied

    def play(self, parts: Iterable[Readings], events: Iterable[Event]) -> None:
        """Take readings and events, which are both in order of time."""
        readings = TimeCursor(parts)
        for event in events:
            self._feed(readings, event.time)
            self._record(event)
        self._feed(readings, math.inf)

    def judge(
        self,
        parts: Iterable[Readings],
        events: Iterable[Event],
        span: ReadingSpan,
        moments: Iterable[float],
        channels: Flags,
    ) -> None:
        """Play, and evaluate each asset at the `moments` in its `span` and at the end of that.

        It is passed over while all of these `channels` of its own were being watched already.
        """
        stored, before = self._stored, -math.inf
        readings, waiting = TimeCursor(parts), deque(events)

        def unwatched(moment: float) -> Flags:
            lacking = channels & stored.lacks(np.full(len(channels), moment))
            return (span.first <= moment) & (moment < span.last) & stored.in_any(lacking)

        for moment in (*moments, math.inf):
            while waiting and waiting[0].time < moment:
                self._feed(readings, (event := waiting.popleft()).time)
                # A repair clears what has come up since the last evaluation, so look first.
                self._evaluate(unwatched(event.time) & self._is_due(event), event.time)
                self._record(event)
            self._feed(readings, moment)
            ended = (before < span.last) & (span.last <= moment)
            self._evaluate(unwatched(moment) | ended, np.minimum(span.last, moment))
            before = moment

    def _is_due(self, event: Event) -> Flags:
        due = np.zeros(len(self._stored.names), np.bool_)
        for block, asset in self.engine.registry.named(event.asset):
            place = self._stored.places[block.setup.equipment.name, event.asset]
            due[place] = block.activity.due[asset] == -math.inf
        return due

    def _evaluate(self, wanted: Flags, moment: Floats | float) -> None:
        stored, moments = self._stored, np.broadcast_to(moment, len(wanted))

        def now(block: Block, assets: Ints) -> Floats:
            kind = block.setup.equipment.name
            return moments[[stored.places[kind, block.assets[asset]] for asset in assets]]

        if parts := self.engine.registry.select(stored.names[p] for p in np.flatnonzero(wanted)):
            self.engine.settle()
            for evaluation in self.engine.evaluate(now, parts):
                self._evaluated(evaluation)

    def _record(self, event: Event) -> None:
        self.engine.settle()  # or the event would keep all that is waiting, for its withdrawal
        for outcome in self.engine.record(event, event.time):
            self._applied(outcome)

    def _feed(self, readings: TimeCursor, until: float) -> None:
        for part in readings.until(until):
            self.engine.absorb(part)
        for asset, error in self.engine.take_errors():
            raise MonitorError(f"the readings of {asset!r} fail with {error!r}: please report this")
