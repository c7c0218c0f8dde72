"""Guesses an equipment type's run signal and conditions, each with its reason.

Readings show which contours move together, but not which is the cause. So names propose, and the
history, where there is enough of it, decides.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from monitor.ingest.discovery.history import SampledHistory, side_by_side
from monitor.ingest.discovery.kinds import DraftType
from monitor.ingest.discovery.roles import TagRole, preference, role_of
from monitor.ingest.discovery.survey import Signal
from monitor.maths.arrays import Flags, Floats, Ints, ratio
from monitor.words import counted, listed

_ASSETS = 20  # that speak for their type
_FEWEST = 50  # moments, as a baseline needs
_OFF = 0.05  # of a signal's level in running
_STARTS = 3  # a fault, too, may rise from nothing once
_CLEAR_GAP = 0.05  # the share of readings that may lie between off and running, if no name helps
_SHIFT = 1.0  # deviations, by which a stop moves a contour that depends on running
_EXPLAINS = 0.1  # of a contour's variance
_OWN_PART = 0.2  # of a condition's variance, that those before it must leave
_MOST_CONDITIONS = 3  # beyond which a baseline has no cross terms
_MOST_CANDIDATES = 20


class RunGuess(NamedTuple):
    contour: str
    above: float
    reason: str


class ConditionGuess(NamedTuple):
    contour: str
    reason: str


@dataclass(frozen=True)
class Guesses:
    running: RunGuess | None
    conditions: list[ConditionGuess]
    unwatched: dict[str, str]  # contours that say nothing of health, with the reason


@dataclass(frozen=True)
class _Moments:
    """The contours that all of a type's assets have, at the same moments."""

    names: list[str]
    value: Floats  # [moments, names]
    asset: Ints

    @classmethod
    def of(cls, kind: DraftType, histories: Mapping[Signal, SampledHistory]) -> Self:
        assets = [
            {name: histories[signal] for name, signal in own.items() if signal in histories}
            for own in kind.signals.values()
        ]
        assets = [own for own in assets if own][:_ASSETS]
        names = sorted(set.intersection(*map(set, assets))) if assets else []
        if not names:
            return cls([], np.zeros((0, 0)), np.zeros(0, np.int64))
        tables = [side_by_side([own[name] for name in names]) for own in assets]
        asset = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
        return cls(names, np.concatenate(tables), asset)

    def column(self, name: str) -> Floats:
        return self.value[:, self.names.index(name)]

    def standardised(self, rows: Flags) -> Floats:
        """About each asset's own mean, without the extremes that an error code would make."""
        value, asset = self.value[rows], self.asset[rows]
        value = value.clip(*np.quantile(value, [0.01, 0.99], axis=0))
        value -= value[0]  # so that a constant is exactly 0
        for number in np.unique(asset):
            value[asset == number] -= value[asset == number].mean(axis=0)
        return ratio(value, value.std(axis=0), 0.0)


@np.errstate(all="ignore")  # a device may send the largest float
def guess(kind: DraftType, histories: Mapping[Signal, SampledHistory]) -> Guesses:
    moments = _Moments.of(kind, histories)
    roles = {
        name: role_of(name) for name in sorted(kind.contours, key=lambda n: (preference(n), n))
    }
    ranked = {name: role for name, role in roles.items() if name in moments.names}
    running, conditions = None, []
    if len(ranked) > 1:
        running = next(_run_signals(moments, ranked), None)
        runs = np.ones(len(moments.asset), np.bool_)
        if running:
            runs = moments.column(running.contour) > running.above
        if runs.sum() >= _FEWEST:
            conditions = list(_conditions(moments, ranked, runs))
        else:
            conditions = _conditions_by_name(ranked)
    drivers = {each.contour for each in (running, *conditions) if each}
    unwatched = {
        name: reason
        for name, role in ranked.items()
        if name not in drivers and (reason := _why_unwatched(moments, name, role))
    }
    return Guesses(running, conditions, unwatched)


def _run_signals(moments: _Moments, roles: Mapping[str, TagRole]) -> Iterator[RunGuess]:
    """Each contour that could serve, the likeliest first."""
    for name, role in roles.items():
        value = moments.column(name)
        if role not in (TagRole.STATE, TagRole.DUTY, TagRole.UNKNOWN) or not len(value):
            continue
        is_flag = bool(np.isin(value, (0, 1)).all())
        level = np.quantile(value, 0.98)
        above = 0.5 if is_flag else float(f"{_OFF * level:.1g}")
        on = value > above
        starts = int((on[1:] & ~on[:-1] & (np.diff(moments.asset) == 0)).sum())
        if is_flag and preference(name) <= preference("run"):
            yield RunGuess(name, above, "it is 0 or 1, and its name says so")
        elif starts >= _STARTS and above > 0 and np.quantile(value, 0.02) > -above:
            between = np.mean(on & (value < level / 4))
            lower, others = _lower_when_off(moments, name, on), len(roles) - 1
            clear = between < _CLEAR_GAP and 2 * lower >= others
            if lower and (role is not TagRole.UNKNOWN or clear):
                yield RunGuess(
                    name,
                    above,
                    f"it is next to nothing {np.mean(~on):.0%} of the time, and then {lower} of "
                    f"{counted(others, 'other contour')} read lower",
                )


def _lower_when_off(moments: _Moments, signal: str, on: Flags) -> int:
    """How many other contours read clearly lower while `signal` is off."""
    value = moments.standardised(np.ones(len(on), np.bool_))
    lower = value[on].mean(axis=0) - value[~on].mean(axis=0) > _SHIFT
    return int(np.delete(lower, moments.names.index(signal)).sum())


def _conditions(
    moments: _Moments, roles: Mapping[str, TagRole], runs: Flags
) -> Iterator[ConditionGuess]:
    """Each named cause that explains something which those before it do not."""
    left = moments.standardised(runs)
    effects = _effects(roles)
    places, taken = [moments.names.index(name) for name in effects], 0
    for name in _causes(roles)[:_MOST_CANDIDATES]:
        own = left[:, moments.names.index(name)].copy()
        if taken == _MOST_CONDITIONS or not own.var() > _OWN_PART:
            continue
        slope = own @ left / (own @ own)
        share = slope[places] ** 2 * own.var()
        if (share > _EXPLAINS).any():
            left -= np.outer(own, slope)
            taken += 1
            explained = [effects[at] for at in np.argsort(-share) if share[at] > _EXPLAINS]
            yield ConditionGuess(
                name, f"it explains up to {share.max():.0%} of the variance of {listed(explained)}"
            )


def _conditions_by_name(roles: Mapping[str, TagRole]) -> list[ConditionGuess]:
    names = [
        name for role in (TagRole.DUTY, TagRole.WEATHER) for name in _having(roles, [role])[:1]
    ]
    reason = "by its name alone, as too few readings were seen to test it"
    return [ConditionGuess(name, reason) for name in names] if _effects(roles) else []


def _causes(roles: Mapping[str, TagRole]) -> list[str]:
    """The plainest measure of duty, then the weather, and then the other measures of duty."""
    duty, weather = _having(roles, [TagRole.DUTY]), _having(roles, [TagRole.WEATHER])
    return [*duty[:1], *weather, *duty[1:]]


def _effects(roles: Mapping[str, TagRole]) -> list[str]:
    return _having(roles, [TagRole.HEALTH, TagRole.UNKNOWN])


def _having(roles: Mapping[str, TagRole], wanted: Sequence[TagRole]) -> list[str]:
    return [name for name, role in roles.items() if role in wanted]


def _why_unwatched(moments: _Moments, name: str, role: TagRole) -> str:
    if role is TagRole.WEATHER:
        return "by its name it is the weather"
    steps = np.diff(moments.column(name))[np.diff(moments.asset) == 0]
    if role is TagRole.COUNTER and (steps > 0).any() and (steps >= 0).all():
        return "it is a counter, which only rises"
    return ""
