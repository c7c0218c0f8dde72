"""Fits each contour's normal behaviour under its asset's operating conditions."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from monitor.engine.levels import AT_REST, Levels
from monitor.engine.setup import Setup
from monitor.engine.update.contour_state import ContourState
from monitor.engine.update.correction import held_for
from monitor.maths.arrays import Columns, Flags, Floats
from monitor.maths.baseline.history import LASTING, PeriodHistory, quantiles
from monitor.maths.baseline.normal import NormalFit
from monitor.maths.baseline.periods import SLOTS, PeriodMeans


@dataclass(frozen=True)
class NormalInputs(Columns):
    """All that the normal of some assets is fitted to."""

    periods: PeriodMeans
    renewed: Floats  # Unix time after which the level may differ
    hold: Floats  # for how many empty periods a condition's reading stays good

    @classmethod
    def of(cls, levels: Levels, state: ContourState) -> Self:
        periods = state.behaviour.periods
        hold = np.floor(held_for(levels.stale_after, state.sensor.interval) / periods.length)
        return cls(periods, state.behaviour.renewed, np.minimum(hold, SLOTS))


class NormalInMode(NamedTuple):
    """Each has a row for each contour that is no driver."""

    normal: NormalFit
    terms: Floats  # [rows, periods, terms]
    idle: Flags  # its machine idles now, and this is its normal for that


def normal_of(setup: Setup, inputs: NormalInputs) -> NormalInMode:
    terms, usable = _terms(setup, inputs)
    idle, in_mode = _mode(setup, inputs.periods, usable)
    usable &= in_mode
    rows = setup.measured(len(terms))
    asset = rows // setup.width
    history = PeriodHistory.of(inputs.periods[rows], usable[asset])
    terms = terms[asset[:, None], history.slot]
    return NormalInMode(NormalFit.of(history, terms, inputs.renewed[rows]), terms, idle[asset])


def _mode(setup: Setup, periods: PeriodMeans, usable: Flags) -> tuple[Flags, Flags]:
    """Whether each asset idles now, and the periods in which it did as it does now.

    It idles while its load, its flow or the like reads next to nothing.
    """
    mean, held = periods.mean, (periods.count > 0) & np.repeat(usable, setup.width, axis=0)
    low, middle, high = quantiles(mean, held, [0.1, 0.5, 0.9])
    # A condition may be off for most of the year. Another contour may be high through a fault.
    is_condition = np.isin(setup.equipment.names, setup.equipment.conditions)
    nothing = AT_REST * np.where(np.tile(is_condition, len(usable)), high / 2, middle)
    nothing[low < -nothing] = 0  # for one that takes either sign, zero is nothing special
    idle, known = (
        flags.reshape(len(usable), -1, SLOTS).max(axis=1)
        for flags in (held & (np.abs(mean) < nothing[:, None]), held)
    )
    latest = known & (np.cumsum(known[:, ::-1], axis=1)[:, ::-1] <= LASTING)
    idle_now = 2 * (idle & latest).sum(axis=1) > LASTING
    same = idle == idle_now[:, None]
    # The periods on either side of a start or a stop are of both modes.
    same[:, 1:] &= same[:, :-1] | ~known[:, :-1]
    same[:, :-1] &= (idle[:, 1:] == idle[:, :-1]) | ~known[:, 1:]
    return idle_now, same


def _terms(setup: Setup, inputs: NormalInputs) -> tuple[Floats, Flags]:
    """Each asset's terms [assets, SLOTS, terms], and the periods in which they are known."""
    assets = len(inputs) // setup.width
    if setup.terms is None:
        return np.zeros((assets, SLOTS, 0)), np.ones((assets, SLOTS), np.bool_)
    factors = []
    for name in setup.equipment.conditions:
        periods, slot = inputs.periods[setup.rows(name)], np.arange(SLOTS)
        heard = np.maximum.accumulate(np.where(periods.count > 0, slot, 0), axis=1)
        fresh = slot - heard - 1 <= inputs.hold[setup.rows(name), None]
        factors.append(np.where(fresh, np.take_along_axis(periods.mean, heard, axis=1), np.nan))
    terms = setup.terms.of(np.dstack(factors).reshape(assets * SLOTS, len(factors)))
    terms = terms.reshape(assets, SLOTS, len(setup.terms))
    unknown = np.isnan(terms)
    # A condition that this asset has never sent is done without.
    missing = unknown & ~unknown.all(axis=1, keepdims=True)
    return np.nan_to_num(terms), ~missing.max(axis=2)
