"""Takes an event out of an asset's past, or puts one into it.

While the raw readings since are all still kept, the asset is rewound and takes them again. After
that, the state that each event found stands in for them, and is carried forward by `rebase`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from monitor.engine.readings import Event, EventKind
from monitor.engine.state.block import Block
from monitor.engine.state.events import (
    AppliedEvent,
    apply_event,
    copy_of,
    effect_of,
    reached_by,
    with_state,
)
from monitor.engine.state.inferred import with_inferred_state
from monitor.engine.state.rebase import rebased, same_rows
from monitor.engine.state.window import Window
from monitor.engine.update.contour_state import ContourState, StateTables
from monitor.engine.update.samples import newest
from monitor.engine.update.tables import rows_of
from monitor.engine.update.trend import FirstReadings

_ONLY = np.array([0])


class Precision(StrEnum):
    """How near an asset is to one that had the right events all along, from best to worst."""

    EXACT = "exact"
    NEAREST_BUCKET = "nearest_bucket"
    INCOMPLETE = "incomplete"  # what the event took from a trend was not kept

    @classmethod
    def worst(cls, *found: "Precision") -> "Precision":
        return max(found, key=list(cls).index, default=cls.EXACT)


@dataclass(frozen=True)
class Amendment:
    """One asset with its past changed. Events that it left alone are the same objects in both."""

    asset: Block
    was: Sequence[AppliedEvent]
    past: Sequence[AppliedEvent]
    added: Event | None
    precision: Precision

    @property
    def undone(self) -> list[AppliedEvent]:
        return [each for each in self.was if not any(each is own for own in self.past)]

    @property
    def redone(self) -> list[AppliedEvent]:
        return [each for each in self.past if not any(each is own for own in self.was)]

    def install(self, block: Block, asset: int) -> AppliedEvent | None:
        """Put it in the asset's place. Returns the added event, if the present begins with it."""
        assets, width, state = np.array([asset]), block.setup.width, self.asset.state.contours
        rows = rows_of(assets, width)
        had = block.state.contours[rows]
        block.state.put(assets, width, self.asset.state)
        block.window, _ = block.window.joined([self.asset.window.renumbered(rows)])
        block.clocks.newest[rows] = newest(state.settled, self.asset.window.samples)
        block.touch(assets)
        later = (state.life_start > had.life_start) | (
            state.behaviour.renewed > had.behaviour.renewed
        )
        if self.added and (later & (state.behaviour.renewed == self.added.time)).any():
            return next(each for each in self.past if each.event is self.added)
        return None


def amended(
    block: Block, asset: int, past: Sequence[AppliedEvent], old: Event | None, new: Event | None
) -> Amendment:
    """A copy of an asset, without `old` and with `new`. `past` is in the order applied."""
    present, was = copy_of(block, asset), _in_order(past)
    events = [each.event for each in was]
    out = events.index(old) if old else len(was)
    into = len(was)
    if new:
        into = out if old and old.time == new.time else _place_for(new, events)
        events.insert(into, new)
    start, gone = min(out, into), out + (into <= out)
    wanted = [event for place, event in enumerate(events) if place != gone]
    if rewound := _rewound(present, was[start:]):
        redone = [apply_event(rewound, 0, event) for event in wanted[start:]]
        rough = _cuts(redone) - _cuts(was)
        precision = Precision.NEAREST_BUCKET if rough else Precision.EXACT
        return Amendment(rewound, was, [*was[:start], *redone], new, precision)

    # In this order, a moved event cuts the shorter of the two lives, whose buckets are finer.
    chain = _Chain(present, was)
    if new:
        chain.insert(into, new)
    if old:
        chain.remove(gone if new else out)
    if _cuts(chain.past) - _cuts(was):
        chain.note(Precision.NEAREST_BUCKET)
    return Amendment(present, was, chain.past, new, chain.precision)


class _Chain:
    """One asset's events, each with the state that it found, and the present that they lead to."""

    def __init__(self, present: Block, past: Sequence[AppliedEvent]) -> None:
        self.past, self.precision, self._present = list(past), Precision.EXACT, present
        self._events: list[Event] = []  # as they were before the change that is under way

    def note(self, precision: Precision) -> None:
        self.precision = Precision.worst(self.precision, precision)

    def insert(self, place: int, event: Event) -> None:
        self._events = [each.event for each in self.past]
        if place == len(self.past):
            self.past.append(apply_event(self._present, 0, event))
            return
        following, before = self._found(place)
        applied, after = effect_of(event, before)
        old = effect_of(following.event, before)[1]
        self.past.insert(place, replace(applied, inferred=following.inferred))
        self._carry(place + 2, old, self._redo(place + 1, following, before, after), following)

    def remove(self, place: int) -> None:
        self._events = [each.event for each in self.past]
        applied, before = self._found(place)
        del self.past[place]
        event, watched = applied.event, before.state.assets.first_seen[0] <= applied.event.time
        if (
            applied.inferred
            and watched
            and not applied.life
            and event.kind is not EventKind.NEW_NORMAL
        ):
            self.note(Precision.INCOMPLETE)
        self._carry(place, effect_of(event, before)[1], before.state.contours, applied)

    def _carry(self, place: int, old: ContourState, new: ContourState, last: AppliedEvent) -> None:
        """What followed `last` began from `old`. Have it begin from `new`."""
        while not same_rows(old, new).all():
            if place == len(self.past):
                now = self._present.state
                state = self._rebased(now.contours, old, new, last)
                self._present.state = StateTables(state, now.assets)
                return
            applied, before = self._found(place)
            state = self._rebased(before.state.contours, old, new, last)
            old, new = (
                effect_of(applied.event, before)[1],
                self._redo(place, applied, before, state),
            )
            place, last = place + 1, applied

    def _redo(
        self, place: int, applied: AppliedEvent, before: Block, state: ContourState
    ) -> ContourState:
        found = with_state(before, StateTables(state, before.state.assets))
        redone, after = effect_of(applied.event, found)
        if redone.before:  # or else it came before the first reading, and stays as it is
            self.past[place] = replace(redone, inferred=applied.inferred)
        return after

    def _rebased(
        self, later: ContourState, old: ContourState, new: ContourState, last: AppliedEvent
    ) -> ContourState:
        gained = new.trend.trace.readings - old.trend.trace.readings
        if last.inferred:  # the first readings on record are not those that followed it
            later = replace(
                later, trend=replace(later.trend, first=FirstReadings.empty(len(later)))
            )
        # A shorter life would have had finer buckets, and a closed life has no sums for its line.
        if ((gained < 0) & (later.readings > old.readings)).any() or (
            last.inferred and gained.any()
        ):
            self.note(Precision.NEAREST_BUCKET)
        # A nominal that was still being learned is finished from the buckets.
        moved = (old.life_start != new.life_start) & (later.readings > old.readings)
        if new.nominal and (moved & (new.nominal.due < np.inf)).any():
            self.note(Precision.NEAREST_BUCKET)
        state, whole = rebased(later, old, new, self._present.levels)
        if not whole:
            self.note(Precision.INCOMPLETE)
        return state

    def _found(self, place: int) -> tuple[AppliedEvent, Block]:
        applied = self.past[place]
        if not applied.before:
            earlier = [event for event in self._events if event.time < applied.event.time]
            applied = with_inferred_state(applied, earlier, self._present)
        assert applied.before
        return applied, applied.before


def _in_order(past: Sequence[AppliedEvent]) -> list[AppliedEvent]:
    """An event that kept no state takes its place by its time."""
    ordered = [each for each in past if each.before]
    for each in (each for each in past if not each.before):
        ordered.insert(_place_for(each.event, [own.event for own in ordered]), each)
    return ordered


def _place_for(event: Event, events: Sequence[Event]) -> int:
    return next((place for place, own in enumerate(events) if own.time > event.time), len(events))


def _rewound(present: Block, since: Sequence[AppliedEvent]) -> Block | None:
    """The asset as it was before these events, with every reading since open; if all are kept."""
    raws = [each.raw for each in since if each.raw]
    if not since or len(raws) < len(since):
        return None
    rewound = copy_of(raws[0], 0)
    rewound.window, _ = Window.empty().joined([present.window, *(raw.window for raw in raws)])
    # The same events again must lead to the present, or to more: a repair turns late readings away.
    trial = copy_of(rewound, 0)
    for each in since:
        apply_event(trial, 0, each.event)
    again, now = (block.extract(_ONLY).finished() for block in (trial, present))
    whole = (
        (again.contours.readings >= now.contours.readings)
        & (again.contours.repeats.readings >= now.contours.repeats.readings)
        & (again.contours.trend.line.count >= now.contours.trend.line.count)
    )
    return rewound if whole.all() and same_rows(again.assets, now.assets).all() else None


def _cuts(past: Sequence[AppliedEvent]) -> set[tuple[float, int]]:
    """When and in which rows these events came after later readings were in buckets."""
    cuts: set[tuple[float, int]] = set()
    for each in past:
        if each.before and each.event.kind is not EventKind.NEW_NORMAL:
            trend, time = each.before.state.contours.trend, each.event.time
            late = np.fmax(trend.held.time[:, -1], trend.trace.time[:, -1]) > time
            rows = np.flatnonzero(reached_by(each.event, each.before) & late)
            cuts |= {(time, row) for row in rows.tolist()}
    return cuts
