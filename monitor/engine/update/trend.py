"""The readings that forecasts are fitted to, with lone spikes taken out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.engine.update.plausibility import LEAP_STEPS
from monitor.engine.update.samples import RECENT, Recent, Runs, Samples
from monitor.maths.arrays import Columns, Flags, Floats, Ints, median
from monitor.maths.margin.line import Line
from monitor.maths.trace import Trace
from monitor.words import HOUR

_SPIKE_MARGIN = 0.1  # a smaller leap does no harm
_STEPS_TO_JUDGE = 7  # with fewer to go by, only a leap of a whole reserve is a spike
_LEVEL_READINGS = 5  # the fewest whose median outvotes two spikes


@dataclass(frozen=True)
class FirstReadings(Columns):
    """Each row's first few readings since its asset's latest event, padded behind with NaN.

    They were judged by what the event left, and are judged anew if it is withdrawn.
    """

    time: Floats
    value: Floats
    usage: Floats

    @classmethod
    def empty(cls, rows: int) -> Self:
        return cls(*np.full((3, rows, RECENT), np.nan))

    def add(self, runs: Runs, samples: Samples, usage: Floats) -> Self:
        place = np.arange(RECENT) - (~np.isnan(self.time)).sum(axis=1, keepdims=True)
        taken = (place >= 0) & (place < runs.size[:, None])
        if not taken.any():
            return self
        more, source = self.copy(), (runs.start[:, None] + place)[taken]
        more.time[taken], more.value[taken] = samples.time[source], samples.value[source]
        more.usage[taken] = usage[source]
        return more

    def listed(self) -> tuple[Samples, Floats]:
        held = ~np.isnan(self.time)
        return Samples(np.nonzero(held)[0], self.time[held], self.value[held]), self.usage[held]


@dataclass(frozen=True)
class ContourTrend(Columns):
    trace: Trace
    line: Line
    held: Recent  # its newest is not in the trace yet: the next reading will say if it is a spike
    held_usage: Floats
    new_sensor: Flags  # the next reading shows the step that a sensor change has made
    first: FirstReadings

    @classmethod
    def empty(cls, rows: int) -> Self:
        held, unchanged = Recent.empty(rows), np.zeros(rows, np.bool_)
        usage, first = np.full(rows, np.nan), FirstReadings.empty(rows)
        return cls(Trace.empty(rows), Line.empty(rows), held, usage, unchanged, first)

    def add(self, samples: Samples, usage: Floats, reserve: Floats, *, last: Flags | None) -> Self:
        """The trend after `samples`. `reserve` is each row's distance from nominal to limit.

        To finish a trend for evaluation, `last` says in which rows the newest reading counts even
        if it leaps, because no other will follow soon.
        """
        trend = self.levelled(samples) if self.new_sensor.any() else self
        runs, held = Runs(samples.row, len(self)), trend.held
        # Each new reading passes judgement on the one before it.
        judged = Samples(
            samples.row,
            runs.previous(held.time[:, -1], samples.time),
            runs.previous(held.value[:, -1], samples.value),
        )

        def history(suspect: Ints) -> Floats:
            return runs.before(held.value, samples.value, samples.row[suspect], suspect)

        before = runs.previous(held.value[:, -2], judged.value)
        kept = _is_sound(before, judged, samples.value, reserve, history)
        judged, usages = judged.where(kept), runs.previous(trend.held_usage, usage)[kept]
        trend = replace(
            trend, held=held.add(samples), held_usage=runs.last(trend.held_usage, usage)
        )
        if last is None:
            trend = replace(trend, first=trend.first.add(runs, samples, usage))
        else:
            recent = trend.held.value
            newest = Samples(np.arange(len(self)), trend.held.time[:, -1], recent[:, -1])
            following = np.where(last, recent[:, -1], recent[:, -2])
            kept = _is_sound(recent[:, -2], newest, following, reserve, recent.__getitem__)
            judged = Samples.concatenate([judged, newest[kept]])
            usages = np.append(usages, trend.held_usage[kept])
        return trend.including(judged, usages)

    def including(self, samples: Samples, usage: Floats) -> Self:
        """With readings taken as they are, in any order."""
        trace = self.trace.add(samples.row, usage, samples.time, samples.value)
        return replace(self, trace=trace, line=self.line.add(samples.row, usage, samples.value))

    def after(self, time: float) -> Self:
        """What is left of the trend once all up to `time` is dropped, to the nearest bucket."""
        trace = self.trace.keep(self.trace.time > time)
        line, whole = Line.through(trace), trace.readings == self.trace.readings
        line[whole] = self.line[whole]
        return replace(self, trace=trace, line=line, held=self.held.after(time))

    def rebased(self, old: Self, new: Self, reserve: Floats) -> tuple[Self, Flags]:
        """Had it grown from `new` and not from `old`; and the rows that did grow from `old`."""
        old, new = (own.add(*self.first.listed(), reserve, last=None) for own in (old, new))
        since = self.trace.without(old.trace)
        # Past the first readings, all that is held is from since.
        moved_on = np.nan_to_num(self.held.time[:, -1]) > np.nan_to_num(old.held.time[:, -1])
        trend = replace(new, trace=new.trace.joined(since)).copy()
        trend.line[:] = self.line.joined(new.line).without(old.line)
        trend[moved_on] = replace(self, trace=trend.trace, line=trend.line, first=new.first)[
            moved_on
        ]
        return trend, since.readings == self.trace.readings - old.trace.readings

    def on_calendar(self, lag: Floats) -> Self:
        """With calendar hours, less each row's `lag`, for usage. To the nearest bucket."""
        trace = self.trace.moved(self.trace.time / HOUR - lag[:, None])
        held_usage = self.held.time[:, -1] / HOUR - lag
        line, first = Line.through(trace), FirstReadings.empty(len(self))
        return replace(self, trace=trace, line=line, held_usage=held_usage, first=first)

    def levelled(self, samples: Samples) -> Self:
        """History as the new sensor would have read it, so that the step is not taken for wear."""
        rows, first = np.unique(samples.row, return_index=True)
        step, waiting = np.zeros(len(self)), self.new_sensor.copy()
        step[rows] = samples.value[first] - median(self.held.value[rows, -_LEVEL_READINGS:])
        step = np.where(waiting, np.nan_to_num(step), 0.0)
        waiting[rows] = False
        return replace(
            self,
            trace=replace(
                self.trace, mean=self.trace.mean + step[:, None] * (self.trace.count > 0)
            ),
            line=replace(self.line, level=self.line.level + step),
            held=replace(self.held, value=self.held.value + step[:, None]),
            new_sensor=waiting,
        )


def _is_sound(
    before: Floats,
    judged: Samples,
    following: Floats,
    reserve: Floats,
    history: Callable[[Ints], Floats],
) -> Flags:
    """All but the readings that leap far from both neighbours, while those agree with each other.

    `history` gives the latest readings up to and including those at some places in `judged`.
    """
    leap = np.minimum(np.abs(judged.value - before), np.abs(judged.value - following))
    suspect = np.flatnonzero(leap > _SPIKE_MARGIN * np.nan_to_num(reserve)[judged.row])
    suspect = suspect[leap[suspect] > 2 * np.abs(following[suspect] - before[suspect])]
    steps = np.abs(np.diff(history(suspect)[:, :-1]))
    usual, leap, reserve = median(steps), leap[suspect], reserve[judged.row[suspect]]
    # An input has no reserve to go by, and a blip in one that never moves may be real.
    known = ((~np.isnan(steps)).sum(axis=1) >= _STEPS_TO_JUDGE) & ((usual > 0) | (reserve > 0))
    sound = ~np.isnan(judged.value)
    sound[suspect] = (leap <= LEAP_STEPS * usual) | ~(known | (leap >= reserve))
    return sound
