"""Usage meters: wear runs on calendar hours, operating hours or a usage counter."""

from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from monitor.engine.plant import Running
from monitor.engine.setup import Setup
from monitor.engine.update.samples import Runs, Samples
from monitor.maths.arrays import Columns, Flags, Floats, Ints, ratio
from monitor.maths.trace import Trace
from monitor.words import DAY, HOUR

DUTY_PERIOD = 28 * DAY  # whole weeks, so that weekends weigh what they should
# Sums are kept in whole thousandths, which add up exactly however readings are batched.
THOUSAND = 1000.0
_SHORT_BY_HABIT = 2  # start-ups' worth of short runs in a row, which no trial starts add up to
_LEAP = 100  # times a counter's last rate, which no change of load explains


@dataclass(frozen=True)
class RunClock(Columns):
    """When each asset runs. One that has not said so yet is taken to be running."""

    time: Floats  # of the latest word on it
    running: Flags
    started: Floats
    stopped: Floats
    idle: Floats  # milliseconds spent stopped, up to `time`
    short_runs: Floats  # how many in a row have ended within their start-up
    short_time: Floats  # and their milliseconds

    @classmethod
    def empty(cls, assets: int) -> Self:
        running, (started, stopped) = np.ones(assets, np.bool_), np.full((2, assets), -np.inf)
        return cls(np.zeros(assets), running, started, stopped, *np.zeros((3, assets)))

    def add(self, rule: Running, signal: Samples, asset: Ints, moment: Floats) -> tuple[Self, Self]:
        """The clocks after `signal`, whose rows are assets, and each `asset`'s at its `moment`."""
        rows, on = Runs(signal.row, len(self)), rule.holds(signal.value)
        was_on = rows.previous(self.running, on)
        pause = np.round((signal.time - rows.previous(self.time, signal.time)) * THOUSAND)
        started, stops = rows.latest(self.started, signal.time, on & ~was_on), was_on & ~on
        short = stops & (signal.time - started <= rule.settle)

        def in_a_row(old: Floats, each: Floats | Flags) -> Floats:
            total = rows.totals(old, each)
            since: Floats = total - rows.latest(np.zeros(len(self)), total, stops & ~short)
            return since

        steps = type(self)(
            signal.time,
            on,
            started,
            rows.latest(self.stopped, signal.time, stops),
            rows.totals(self.idle, pause * ~was_on),
            in_a_row(self.short_runs, short),
            in_a_row(
                self.short_time, np.where(short, np.round((signal.time - started) * THOUSAND), 0)
            ),
        )
        return _now_and_then(self, steps, rows, signal.time, asset, moment)

    def hours(self, moment: Floats | float) -> Floats:
        """Operating hours at `moment`. If it never stopped, these are the hours since 1970."""
        ran_until = np.where(self.running, moment, np.minimum(moment, self.time))
        return (ran_until - self.idle / THOUSAND) / HOUR

    @property
    def idle_hours(self) -> Floats:
        return self.idle / THOUSAND / HOUR

    def resumed(self, moment: Floats) -> Self:
        """Running, and past the start-up, from `moment` on."""
        time = np.maximum(self.time, moment)
        idle = self.idle + np.round((time - self.time) * THOUSAND) * ~self.running
        return replace(self.empty(len(self)), time=time, idle=idle)

    def set_back(self, seconds: Floats) -> Self:
        time, started, stopped = (
            mark - seconds for mark in (self.time, self.started, self.stopped)
        )
        return replace(self, time=time, started=started, stopped=stopped)

    def settled(self, rule: Running) -> Floats:
        """When the latest start-up ends. If runs never outlast that, it takes half of one."""
        short = self.short_time / THOUSAND
        by_habit = short > _SHORT_BY_HABIT * rule.settle
        return self.started + np.where(by_habit, ratio(short, 2 * self.short_runs), rule.settle)

    def steady(self, rule: Running, moment: Floats | float) -> Flags:
        """Running, and past the start-up."""
        return self.running & (moment >= self.settled(rule))

    def at_rest(self, rule: Running, moment: Floats) -> Flags:
        return ~self.running & (moment >= self.stopped + rule.run_down)


@dataclass(frozen=True)
class UsageCounter(Columns):
    """Each asset's usage counter, carried on across resets, roll-overs and glitches."""

    time: Floats
    reading: Floats
    carried: Floats  # thousandths
    rate: Floats  # of its latest rise
    jump: Floats  # its latest change, if that was a drop or a leap; it does not count as usage

    @classmethod
    def empty(cls, assets: int) -> Self:
        time, reading, rate = np.full((3, assets), np.nan)
        return cls(time, reading, np.zeros(assets), rate, np.zeros(assets))

    def add(self, signal: Samples, asset: Ints, moment: Floats) -> tuple[Self, Self]:
        """The counters after `signal`, whose rows are assets, and each `asset`'s at `moment`."""
        runs = Runs(signal.row, len(self))
        change = np.nan_to_num(signal.value - runs.previous(self.reading, signal.value))
        pace = change / (signal.time - runs.previous(self.time, signal.time))
        rate = runs.latest(self.rate, pace, change > 0)
        odd = (change < 0) | (pace > _LEAP * runs.previous(self.rate, rate))
        moved, (jump, carry) = np.flatnonzero(change), np.zeros((2, len(signal)))
        jump[moved], carry[moved] = self._judge(signal.row[moved], change[moved], odd[moved])
        carried = runs.totals(self.carried, np.round(carry * THOUSAND))
        jump = runs.latest(self.jump, jump, change != 0)
        steps = type(self)(signal.time, signal.value, carried, rate, jump)
        return _now_and_then(self, steps, runs, signal.time, asset, moment)

    @property
    def total(self) -> Floats:
        return self.reading + self.carried / THOUSAND

    def _judge(self, row: Ints, change: Floats, odd: Flags) -> tuple[Floats, Floats]:
        """Each change's jump, and what it adds to `carried`.

        The change after a jump says what that was. Back to where the counter stood, it was a
        glitch. Otherwise a drop was a reset, and a leap was usage after all.
        """
        runs, (jump, carry) = Runs(row, len(self)), np.zeros((2, len(change)))
        for at in np.flatnonzero(odd | runs.previous(self.jump != 0, odd)).tolist():
            before = self.jump[row[at]] if at == runs.start[row[at]] else jump[at - 1]
            back = before * change[at] < 0 and before + change[at] >= -1 / THOUSAND
            jump[at] = change[at] if odd[at] and not back else 0.0
            carry[at] = (before if back or before > 0 else 0.0) - jump[at]
        return jump, carry


@dataclass(frozen=True)
class UsageMark(Columns):
    """Each asset's usage at some time."""

    time: Floats
    usage: Floats

    @classmethod
    def earlier(cls, trace: Trace, width: int) -> Self:
        """DUTY_PERIOD ago, or at the start of a younger life, by each asset's fullest trace."""
        row = trace.readings.reshape(-1, width).argmax(axis=1) + np.arange(0, len(trace), width)
        time, held = trace.time[row], trace.count[row] > 0
        too_new = time > time[:, -1:] - DUTY_PERIOD
        slot = np.maximum(too_new.argmax(axis=1) - 1, held.argmax(axis=1))
        return cls(*np.where(held[:, -1], (trace.time[row, slot], trace.usage[row, slot]), np.nan))


@dataclass(frozen=True)
class AssetMeters(Columns):
    first_seen: Floats
    clock: RunClock
    counter: UsageCounter
    imported: Floats  # when, if it had sent no live reading by then; otherwise -inf

    @classmethod
    def empty(cls, assets: int) -> Self:
        never = np.full(assets, np.inf)
        return cls(never, RunClock.empty(assets), UsageCounter.empty(assets), -never)

    def usage(self, setup: Setup, moment: Floats | float) -> Floats:
        """Where each asset is on its axis of wear, at a moment no earlier than its readings."""
        if setup.equipment.counter:
            return self.counter.total
        return (
            self.clock.hours(moment)
            if setup.equipment.running
            else np.full(len(self), moment / HOUR)
        )

    def operating_hours(self, moment: Floats | float) -> Floats:
        """Since each asset was first seen."""
        return np.maximum(self.clock.hours(moment) - self.first_seen / HOUR, 0.0)

    def pace(self, setup: Setup, since: UsageMark, now: Floats | float) -> Floats:
        """Usage for each calendar hour."""
        equipment = setup.equipment
        if equipment.on_calendar:
            return np.ones(len(self))
        until = self.counter.time if equipment.counter else now
        pace: Floats = (self.usage(setup, now) - since.usage) * HOUR / (until - since.time)
        return pace if equipment.counter else np.fmin(pace, 1.0)


_Meter = TypeVar("_Meter", bound=Columns)


def _now_and_then(
    old: _Meter, steps: _Meter, runs: Runs, time: Floats, asset: Ints, moment: Floats
) -> tuple[_Meter, _Meter]:
    """Each asset's meter after all its `steps`, and each `asset`'s as it stood at its `moment`."""
    history = old.concatenate([old, steps])

    def before(place: Ints, assets: Ints) -> _Meter:
        return history[np.where(place > runs.start[assets], len(old) + place - 1, assets)]

    now = before(runs.end, np.arange(len(old)))
    return now, before(runs.as_of(time, asset, moment), asset)
