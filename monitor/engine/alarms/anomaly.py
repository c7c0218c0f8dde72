"""The `anomaly` alarm: one for each cause, however many contours show it."""

from collections.abc import Iterable, Mapping

import numpy as np

from monitor.engine.alarms.model import AlarmKey, Kind
from monitor.engine.evaluate import reasons
from monitor.engine.evaluate.status import Status
from monitor.maths.arrays import Flags, Ints
from monitor.words import listed, rounded

_TEMPERATURES = ("°C", "°F", "K")


def standing_rows(status: Status, assets: Mapping[str, int], standing: Iterable[AlarmKey]) -> Flags:
    """The contours that have an `anomaly` alarm now. `assets` gives each name's place."""
    rows, names = np.zeros(len(status.levels), np.bool_), status.setup.equipment.names
    for key in standing:
        if key.kind is Kind.ANOMALY and key.contour in names:
            rows[assets[key.asset] * len(names) + names.index(key.contour)] = True
    return rows


def leaders(status: Status, departs: Flags, standing: Flags) -> Flags:
    """For each cause, the contour that departs most, unless another has the alarm already."""
    score = status.assessment.contours.behaviour.score
    rows = np.flatnonzero(of_one_cause(status, departs) & (departs | standing))
    rows = rows[np.lexsort((-score[rows], ~standing[rows]))]
    chosen = np.zeros(len(departs), np.bool_)
    chosen[rows[np.unique(_causes(status)[rows], return_index=True)[1]]] = True
    return chosen


def of_one_cause(status: Status, rows: Flags) -> Flags:
    """The contours that depart together with any of `rows`."""
    cause = _causes(status)
    return (cause >= 0) & np.isin(cause, cause[rows])


def _causes(status: Status) -> Ints:
    """Each contour's cause, numbered across the assets; -1 for none."""
    cause, width = status.assessment.contours.behaviour.cause, status.setup.width
    return np.where(cause >= 0, np.arange(len(cause)) // width * width + cause, -1)


def message(status: Status, row: int) -> str:
    """As "T07 gearbox_oil: 6 °C higher than expected at this load, since 3 March. ..."."""
    behaviour, setup = status.assessment.contours.behaviour, status.setup
    asset = row // setup.width
    rows = np.arange(asset * setup.width, (asset + 1) * setup.width)
    rows = rows[(behaviour.cause[rows] == behaviour.cause[row]) & (rows != row)]
    rows = rows[np.argsort(-behaviour.score[rows], kind="stable")]
    names, conditions = setup.equipment.names, setup.equipment.conditions
    under = ""
    if conditions:
        under = f" at this {conditions[0]}" if len(conditions) == 1 else " under these conditions"
    others = [f"{names[other % setup.width]} ({_size(status, other)})" for other in rows.tolist()]
    return (
        f"{status.names[asset]} {names[row % setup.width]}: runs {_size(status, row)} than "
        f"expected{under}, since {reasons.day(status, row, behaviour.since[row])}."
        + f" With it: {listed(others)}." * bool(others)
        + " Find the cause, or accept it as the new normal."
    )


def _size(status: Status, row: int) -> str:
    """As "6.2 °C warmer". Two figures are as many as a mean of some days can give."""
    behaviour = status.assessment.contours.behaviour
    size = behaviour.actual[row] - behaviour.expected[row]
    unit = status.setup.equipment.contours[row % status.setup.width].unit
    lower, higher = ("cooler", "warmer") if unit in _TEMPERATURES else ("lower", "higher")
    amount = f"{rounded(float(f'{abs(size):.2g}'))} {unit}".rstrip()
    return f"{amount} {higher if size > 0 else lower}"
