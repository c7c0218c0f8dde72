"""Replays a recording through the engine, on the recording's own clock."""

import math
from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np

from monitor.engine.alarms.model import AlarmChange
from monitor.engine.engine import Engine, Evaluation
from monitor.engine.plant import Plant
from monitor.engine.readings import Channel, Event, EventKind
from monitor.engine.state.block import Block
from monitor.engine.state.events import Life
from monitor.engine.state.registry import AssetRegistry
from monitor.engine.steps import evaluate_steps
from monitor.engine.workers import Workers, here
from monitor.errors import MonitorError
from monitor.files.events import EventRow, read_events
from monitor.files.notices import Notice
from monitor.files.options import FileOptions
from monitor.maths.arrays import Floats, Ints
from monitor.maths.fleet.model import Learned
from monitor.offline.recording import Recording
from monitor.offline.sorting import TimeCursor
from monitor.offline.threads import in_threads
from monitor.words import DAY, HOUR, MINUTE, listed, printable, suggestion

USUAL_STEPS = 200
_ROUND_STEPS = (1, 10, MINUTE, 10 * MINUTE, HOUR, 6 * HOUR, DAY, 7 * DAY, 30 * DAY)


class Replay:
    def __init__(
        self,
        recording: Recording,
        plant: Plant,
        events: Iterable[Event] = (),
        learned: Mapping[str, Learned] | None = None,
        workers: Workers = here,
    ) -> None:
        self.recording, self.engine = (
            recording,
            Engine(AssetRegistry(plant, learned), recording.channels),
        )
        self.lives: list[Life] = []
        self.workers, self._readings = workers, TimeCursor(recording)
        self._assessors = in_threads if workers is here else workers
        self.events, self.learned = sorted(events, key=lambda event: event.time), learned or {}
        self._events = deque(self.events)
        self._changes: list[AlarmChange] = []

    def unwatched(self) -> list[str]:
        """A sentence for each contour that some of the recording's assets lack."""
        plant, lacking = self.engine.registry.plant, defaultdict(list)
        for equipment, asset in self.recording.last_of:
            for contour in plant.of(equipment, asset).contours:
                if not (
                    contour.optional
                    or Channel(equipment, asset, contour.name) in self.recording.channels
                ):
                    lacking[contour.name].append(asset)
        return [
            printable(f"{name} is not judged on {listed(assets)}: it has no readings")
            for name, assets in lacking.items()
        ]

    def advance(self, until: float) -> None:
        """Take the readings up to `until`, and the events before it."""
        while self._events and self._events[0].time < until:
            event = self._events.popleft()
            self._feed(event.time)
            for outcome in self.engine.record(event, event.time):
                self.lives += [outcome.life] if outcome.life else []
                self._changes += outcome.changes
        self._feed(until)

    def at(self, moments: Iterable[float]) -> Iterator[Evaluation]:
        """Evaluate every asset at each of `moments`, which must rise.

        The engine's alarms keep pace with the evaluations, but its readings may be ahead of them.
        """
        times = [event.time for event in self.events]
        for _, between_events in groupby(moments, partial(bisect_left, times)):
            steps = evaluate_steps(self.engine, self._reached(between_events), self._assessors)
            yield from self._with_changes(steps)

    def last(self) -> Iterator[Evaluation]:
        """Evaluate each asset once, at its own last reading."""
        ends: dict[str, float] = {}
        for (_, asset), end in self.recording.last_of.items():
            ends[asset] = max(ends.get(asset, end), end)
        self._events = deque(e for e in self._events if e.time < ends.get(e.asset, -math.inf))
        self.advance(math.inf)
        return self._with_changes(self.engine.evaluate(self.ends, workers=self._assessors))

    def ends(self, block: Block, assets: Ints) -> Floats:
        last_of, equipment = self.recording.last_of, block.setup.equipment.name
        return np.array([last_of[equipment, block.assets[asset]] for asset in assets])

    def _with_changes(self, evaluations: Iterator[Evaluation]) -> Iterator[Evaluation]:
        for evaluation in evaluations:
            for asset, error in self.engine.take_errors():
                raise MonitorError(
                    f"the readings of {asset!r} fail with {error!r}: please report this"
                )
            evaluation.changes[:0], self._changes = self._changes, []
            yield evaluation

    def _reached(self, moments: Iterable[float]) -> Iterator[float]:
        for moment in moments:
            self.advance(moment)
            yield moment

    def _feed(self, until: float) -> None:
        for part in self._readings.until(until):
            self.engine.absorb(part)


def schedule(recording: Recording, every: float | None) -> list[float]:
    """Round multiples of `every`, then the last reading's time. By default, some 200 moments."""
    first, last = recording.first, recording.last
    if every is None:
        if (moments := recording.moments(USUAL_STEPS)) is not None:
            return [float(moment) for moment in moments]
        fitting = (step for step in _ROUND_STEPS if (last - first) / step <= 2 * USUAL_STEPS)
        every = next(fitting, (last - first) / USUAL_STEPS)
    if first > last:
        return []
    return [step * every for step in range(math.ceil(first / every), math.ceil(last / every))] + [
        last
    ]


def events_for(
    recording: Recording, path: Path, options: FileOptions, notice: Notice
) -> list[Event]:
    """The events in `path`, less those that name an asset or contour without readings."""
    assets = {asset for _, asset in recording.last_of}
    return events_among(
        read_events(path, options, assets=assets, notice=notice), recording, path, notice
    )


def events_among(
    rows: Iterable[EventRow], recording: Recording, path: Path, notice: Notice
) -> list[Event]:
    """Those of the `rows` from `path` whose asset and contour have readings."""
    contours: dict[str, set[str]] = {}
    for _, asset, contour in recording.channels.names:
        contours.setdefault(asset, set()).add(contour)
    events: list[Event] = []
    strangers: list[tuple[int, str]] = []
    for row in rows:
        if row.asset not in contours:
            hint = "" if strangers else suggestion(row.asset, contours)
            strangers.append((row.line, f"asset {row.asset!r}.{hint}"))
        elif row.contour and row.contour not in contours[row.asset]:
            hint = suggestion(row.contour, contours[row.asset])
            strangers.append((row.line, f"contour {row.contour!r}.{hint}"))
        else:
            details = (text or "" for text in (row.contour, row.mode, row.note))
            events.append(Event(row.time, row.asset, EventKind(row.event), *details))
    if strangers:
        line, what = strangers[0]
        notice(
            f"{path}: left out {len(strangers)} of {len(strangers) + len(events)} events. "
            f"The first, on line {line}, is for the unknown {printable(what)}"
        )
    return events
