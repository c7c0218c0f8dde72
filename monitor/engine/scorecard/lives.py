"""Sorts the forecasts and alarms that were issued into the lives that the events now tell of."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.engine.alarms.model import FOREWARNINGS, IssuedAlarm, Kind
from monitor.engine.readings import Event, EventKind
from monitor.engine.update.samples import keys
from monitor.maths.arrays import Floats, Ints
from monitor.maths.issued import IssuedForecasts
from monitor.maths.scoring import Forecasts, Score, Warnings
from monitor.maths.shares import Share, bounds_held
from monitor.words import HOUR, YEAR

SCORED_KINDS = (*FOREWARNINGS, Kind.RECOVERY)


class WatchedAsset(NamedTuple):
    name: str
    since: float  # from when its forecasts count
    last_reading: float
    horizon: float
    retired: bool = False


@dataclass(frozen=True)
class ForecastRecord:
    """What was issued for one equipment type, and what happened. Durations are in seconds."""

    assets: Sequence[WatchedAsset]
    asset: Ints  # of each forecast
    forecasts: IssuedForecasts
    repairs: Sequence[Event]  # failures and maintenance, oldest first
    alarms: Sequence[IssuedAlarm]  # oldest first: those of `SCORED_KINDS`, and any with a mark
    raised: Mapping[Kind, int]  # how many there were in all


class _Spell(NamedTuple):
    """A time in which an asset was warned of without a break."""

    start: float
    end: float
    closed: bool  # from outside, and not by its readings


class ScoredLives:
    """A row for each life, by asset and then time.

    An asset's last life is known only as far as its readings go. Retirement counts as a repair.
    """

    def __init__(self, record: ForecastRecord) -> None:
        self._record, assets = record, record.assets
        self._numbers = {asset.name: number for number, asset in enumerate(assets)}
        ends: dict[tuple[int, float], Event | None] = {
            (number, math.inf): None for number in range(len(assets))
        }
        # A failure comes last, so that it stands for any maintenance at its own moment.
        for event in sorted(record.repairs, key=lambda event: event.kind is EventKind.FAILURE):
            if event.asset in self._numbers and event.kind.ends_life(event.contour):
                ends[self._numbers[event.asset], event.time] = event
        places = sorted(ends)
        self.events = [ends[place] for place in places]  # that ended each
        number, end = np.array(places, float).reshape(-1, 2).T
        asset = number.astype(np.int64)
        self._keys = keys(asset, end)
        table = np.array([each[1:] for each in assets], float).reshape(-1, 4)
        since, last, horizon, retired = table[asset].T
        self._horizon = horizon / HOUR
        self._born = np.where(np.diff(asset, prepend=-1) == 0, np.roll(end, 1), -np.inf)
        self.running = np.isinf(end) & (retired == 0)
        self.start: Floats = np.maximum(self._born, since)
        self.end: Floats = np.where(np.isinf(end), last, end)
        self.watched = self.end > self.start
        self.failed = self.watched & np.array(
            [bool(event and event.kind is EventKind.FAILURE) for event in self.events], bool
        )

        time = record.forecasts.time
        life = np.searchsorted(self._keys, keys(record.asset, time))
        counts = (time >= self.start[life]) & (time < self.end[life])
        self._life, self._asset = life[counts], record.asset[counts]
        self.forecasts = record.forecasts.where(counts)

    def score(self) -> Score:
        """The score that a backtest would give: of the lives that failed, and of the alarms."""
        judged = self.failed[self._life]
        made, life = self.forecasts.where(judged), self._life[judged]
        left = self.end[life] - made.time
        spent = 1 - left / (self.end - self.start)[life]
        forecasts = Forecasts(life, spent, left / HOUR, made.lower, made.median, made.weight)
        years = float((self.end - self.start)[self.watched].sum()) / YEAR
        return Score(forecasts, self._warnings(), years)

    def all_bounds(self) -> tuple[Share, float]:
        """How often a bound held in any life; and that, if each repair had been a failure."""
        made, life = self.forecasts, self._life
        repair = self._next_repair()
        whole = repair >= self.end[life]
        failed, repaired = self.failed[life] & whole, ~(self.running[life] & whole)
        lasted = (np.minimum(repair, self.end[life]) - made.time) / HOUR
        said = made.lower > 0  # a bound of nothing cannot miss, and would only pad the share
        worst = failed | (repaired & np.isfinite(made.lower))
        reached = lasted[said] / made.lower[said]
        held, least = (
            bounds_held(life[said], reached, missed[said], made.weight[said])
            for missed in (failed, worst)
        )
        return held, least.value

    def _next_repair(self) -> Floats:
        """For each forecast, the next repair that ended no life: of one contour, or unrecorded."""
        record = self._record
        found = [(e.asset, e.time) for e in record.repairs if not e.kind.ends_life(e.contour)]
        # Once it is on record, the alarm is closed and the event has the truer time.
        found += [
            (alarm.key.asset, alarm.raised)
            for alarm in record.alarms
            if alarm.key.kind is Kind.RECOVERY and not alarm.closed
        ]
        rows = [(self._numbers[name], time) for name, time in found if name in self._numbers]
        rows += [(number, math.inf) for number in self._numbers.values()]
        number, time = np.array(sorted(rows), float).reshape(-1, 2).T
        repairs = keys(number.astype(np.int64), time)
        following: Floats = time[np.searchsorted(repairs, keys(self._asset, self.forecasts.time))]
        return following

    def _warnings(self) -> Warnings:
        rows = [
            (life, end - max(spell.start, self._born[life]), end - min(spell.end, end))
            for asset, spells in self._spells().items()
            for spell in spells
            for life, end in self._lives_judging(asset, spell)
        ]
        life, first, last = np.array(rows, float).reshape(-1, 3).T
        spans = first / HOUR, last / HOUR, last == 0
        return Warnings.of_alarms(life.astype(np.int64), *spans, self.failed, self._horizon)

    def _lives_judging(self, asset: int, spell: _Spell) -> Iterator[tuple[int, float]]:
        """Each life at whose end it stood, or in which it came and went; with that end.

        An event that is entered late leaves alarms standing into the next life. They are not false.
        """
        first, last = np.searchsorted(self._keys, keys(np.full(2, asset), np.array(spell[:2])))
        for life in range(first, last + 1):
            end = float(self.end[life])
            passing = first == last and not spell.closed
            if self.watched[life] and spell.start < end and (spell.end >= end or passing):
                yield life, end

    def _spells(self) -> dict[int, list[_Spell]]:
        spells: dict[int, list[_Spell]] = defaultdict(list)
        for alarm in self._record.alarms:
            if alarm.key.kind in FOREWARNINGS and alarm.key.asset in self._numbers:
                own = spells[self._numbers[alarm.key.asset]]
                if not own or own[-1].end < alarm.issued:
                    own.append(_Spell(alarm.issued, alarm.cleared, alarm.closed))
                elif own[-1].end < alarm.cleared:
                    own[-1] = _Spell(own[-1].start, alarm.cleared, alarm.closed)
        return spells
