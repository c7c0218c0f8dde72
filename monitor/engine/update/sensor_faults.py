"""Sensor faults: bad quality, error codes, readings out of range, and stuck signals."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np

from monitor.engine.levels import REACH, Levels, outside
from monitor.engine.update.pauses import Pauses
from monitor.engine.update.samples import Recent, Runs, Samples
from monitor.maths.arrays import Columns, Flags, Floats, Ints, median

_ABSURD = 1e30  # devices send the largest float for "no value"
STUCK_RUN = 20  # equal readings in a row
_LIVELY_CHANGES = 30  # before it is known that a signal does not repeat itself
_LIVELY_RATIO = 2  # changes for each repeat; a coarse signal has fewer
_OVER_HABIT = 3  # times the longest run that ever ended


class Fault(IntEnum):
    NONE = 0
    BAD_QUALITY = 1
    SENTINEL = 2
    OUT_OF_RANGE = 3
    OFF_SCALE = 4  # out of range on a limit's side, so it is taken to be at the range's end
    IMPLAUSIBLE = 5


def screen(levels: Levels, raw: Samples) -> tuple[Samples, Ints]:
    """Readings in the contour's unit, and the fault that each shows when taken alone."""
    value, fault = levels.in_units(raw.value, raw.row), np.zeros(len(raw), np.int64)
    absurd = ~(np.abs(value) < _ABSURD)
    fault[absurd | outside(levels.valid, value, raw.row)] = Fault.OUT_OF_RANGE
    if len(at := np.flatnonzero(fault)):
        own, value = levels[raw.row[at]], value.copy()
        end = np.clip(value[at], *own.valid.T)
        near = np.abs(value[at] - end) < np.maximum(np.ptp(own.valid, axis=1), REACH * own.reserve)
        off_scale = near & own.past_limit(end) & ~absurd[at]
        fault[at[off_scale]], value[at[off_scale]] = Fault.OFF_SCALE, end[off_scale]
    fault[np.isnan(value)] = Fault.BAD_QUALITY
    least = np.fmin.reduce(np.abs(levels.sentinels), axis=None, initial=np.inf)
    suspect = np.flatnonzero(np.abs(raw.value) >= least)
    listed = (levels.sentinels[raw.row[suspect]] == raw.value[suspect, None]).any(axis=1)
    fault[suspect[listed]] = Fault.SENTINEL
    return raw.valued(value), fault


@dataclass(frozen=True)
class Sensor(Columns):
    heard: Recent  # every reading; its value here is its Fault
    good: Recent  # those that say something of the machine
    pauses: Pauses

    @classmethod
    def empty(cls, rows: int) -> Self:
        return cls(Recent.empty(rows), Recent.empty(rows), Pauses.empty(rows))

    def add(self, samples: Samples, fault: Ints, good: Samples) -> Self:
        heard = self.heard.add(samples.valued(fault.astype(np.float64)))
        return type(self)(heard, self.good.add(good), self.pauses.add(self.heard.time, samples))

    @property
    def interval(self) -> Floats:
        """The usual time between readings."""
        return median(np.diff(self.heard.time))

    @property
    def routine_pause(self) -> Floats:
        """The pause between bursts or changes, but not one outage."""
        second_longest = np.sort(np.nan_to_num(np.diff(self.heard.time)), axis=1)[:, -2]
        pause: Floats = np.maximum(second_longest, self.pauses.routine(self.heard.time[:, -1]))
        return pause


@dataclass(frozen=True)
class Repeats(Columns):
    """How readily a signal moves, so that standing still can be judged against that."""

    value: Floats
    repeated: Flags  # `value` was the same as the one before it
    run: Floats  # repeats in the latest run of them, ended or not
    longest: Floats  # of the runs before that
    readings: Floats
    repeats: Floats
    habitual: Floats  # repeats up to STUCK_RUN in a row, lest one fault become the habit
    stuck: Flags

    @classmethod
    def empty(cls, rows: int) -> Self:
        repeated, stuck = np.zeros((2, rows), np.bool_)
        run, longest, readings, repeats, habitual = np.zeros((5, rows))
        return cls(
            np.full(rows, np.nan), repeated, run, longest, readings, repeats, habitual, stuck
        )

    def add(self, levels: Levels, samples: Samples) -> tuple[Self, Flags]:
        """The habit after `samples`, and which of them are stuck."""
        each = Runs(samples.row, len(self))
        repeated = samples.value == each.previous(self.value, samples.value)
        # Most readings are no repeats, so the rest is worked out on those that are.
        at = np.flatnonzero(repeated)
        row, runs = samples.row[at], Runs(samples.row[at], len(self))
        begins = ~each.previous(self.repeated, repeated)[at]
        repeats = runs.totals(self.repeats, repeated[at])
        run = repeats - runs.latest(self.repeats - self.run, repeats - 1, begins)
        longest = runs.peaks(self.longest, runs.previous(self.run, run) * begins)
        habitual = runs.totals(self.habitual, run <= STUCK_RUN)
        changes = self.readings[row] + (at - each.start[row] + 1) - repeats

        stuck = np.zeros(len(samples), np.bool_)
        stuck[at] = (
            levels.may_stick[row]
            & (run >= np.maximum(STUCK_RUN, _OVER_HABIT * longest))
            & (changes >= np.maximum(_LIVELY_CHANGES, _LIVELY_RATIO * (habitual - STUCK_RUN)))
            # A sensor pinned past the limit may well be telling the truth.
            & ~levels.past_limit(samples.value[at], row)
        )
        after = type(self)(
            value=each.last(self.value, samples.value),
            repeated=each.last(self.repeated, repeated),
            run=runs.last(self.run, run),
            longest=runs.last(self.longest, longest),
            readings=self.readings + each.size,
            repeats=runs.last(self.repeats, repeats),
            habitual=runs.last(self.habitual, habitual),
            stuck=each.last(self.stuck, stuck),
        )
        return after, stuck
