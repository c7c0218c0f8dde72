"""Carries what readings did to an asset's state over to another starting point."""

from dataclasses import replace

import numpy as np

from monitor.engine.levels import Levels
from monitor.engine.update.contour_state import ContourState
from monitor.engine.update.pipeline import trend_reserve
from monitor.engine.update.samples import Recent, Samples
from monitor.engine.update.trend import ContourTrend
from monitor.maths.arrays import Columns, Flags, Floats


@np.errstate(all="ignore")  # NaN stands for unknown, and is meant to spread
def rebased(
    later: ContourState, old: ContourState, new: ContourState, levels: Levels
) -> tuple[ContourState, bool]:
    """`later`, had its readings followed `new` and not `old`; and whether every trend could be.

    Only what an event changes is looked at.
    """
    heard = np.nan_to_num(old.sensor.heard.time[:, -1], nan=-np.inf)

    def recent(own: Recent, base: Recent) -> Recent:
        since = own.time > heard[:, None]
        return base.add(Samples(np.nonzero(since)[0], own.time[since], own.value[since]))

    def mark(own: Floats, was: Floats, base: Floats) -> Floats:
        return np.where(own == was, base, own)

    unbroken = later.excursion.breach == old.excursion.breach
    excursion = replace(
        later.excursion,
        recent=recent(later.excursion.recent, new.excursion.recent),
        breach=np.where(unbroken, new.excursion.breach, later.excursion.breach),
        breach_value=np.where(unbroken, new.excursion.breach_value, later.excursion.breach_value),
    )
    plausibility = replace(
        later.plausibility,
        steps=later.plausibility.steps - old.plausibility.steps + new.plausibility.steps,
        distance=later.plausibility.distance
        - old.plausibility.distance
        + new.plausibility.distance,
    ).copy()
    unread = same_rows(later.plausibility, old.plausibility)
    plausibility[unread] = new.plausibility[unread]
    renewed = mark(later.behaviour.renewed, old.behaviour.renewed, new.behaviour.renewed)
    correction, wanted = later.correction, ~same_rows(old.trend, new.trend)
    if correction and old.correction and new.correction:
        # Learning a baseline starts the trend again, whatever it held.
        wanted &= correction.baselines.fitted == old.correction.baselines.fitted
        deviations = recent(correction.deviations, new.correction.deviations)
        correction = replace(correction, deviations=deviations)
    reserve = trend_reserve(later.levels(levels))
    trend, whole = _trend(later.trend, old.trend, new.trend, reserve, wanted)
    nominal = later.nominal and later.nominal.copy()
    if nominal and new.nominal:  # what it learned of a life that never began is void
        nominal[old.life_start != new.life_start] = new.nominal[old.life_start != new.life_start]
    state = replace(
        later,
        settled=np.maximum(later.settled, new.settled),
        life_start=mark(later.life_start, old.life_start, new.life_start),
        readings=later.readings - old.readings + new.readings,
        sensor=replace(later.sensor, good=recent(later.sensor.good, new.sensor.good)),
        plausibility=plausibility,
        excursion=excursion,
        trend=trend,
        behaviour=replace(later.behaviour, renewed=renewed),
        correction=correction,
        nominal=nominal,
    )
    return state, whole


def same_rows(one: Columns, other: Columns) -> Flags:
    same = np.ones(len(one), np.bool_)
    for a, b in zip(one.named().values(), other.named().values(), strict=True):
        same &= ((a == b) | (np.isnan(a) & np.isnan(b))).reshape(len(one), -1).all(axis=1)
    return same


def _trend(
    later: ContourTrend, old: ContourTrend, new: ContourTrend, reserve: Floats, wanted: Flags
) -> tuple[ContourTrend, bool]:
    trend, grown = later.rebased(old, new, reserve)
    kept = ~(wanted & grown)
    trend[kept] = later[kept]
    return trend, bool(grown[wanted].all())
