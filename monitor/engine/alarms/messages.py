"""Alarm messages: which machine, what is wrong, how long is left, and what to do."""

import math

from monitor.engine.alarms.model import Alarm
from monitor.engine.evaluate import reasons
from monitor.engine.evaluate.status import Status
from monitor.engine.levels import UPPER
from monitor.maths.prognosis.shapes import ACCELERATING
from monitor.words import HOUR, YEAR, duration, rounded

_CHECK_THE_SENSOR = ". Check the sensor and its link; the machine is not watched here meanwhile."


def limit(status: Status, row: int) -> str:
    level = _amount(status, row, status.levels.limit[row, _side(status, row, status.value[row])])
    if status.sensors.off_scale[row]:
        return (
            f"{_place(status, row)}: off the sensor's scale, so it may be past its limit of "
            f"{level}. Check the machine now, and then the sensor."
        )
    aside = ""
    if status.sensors.unsure_of_stop[row]:
        aside = " The run signal has failed, so the machine may or may not be running."
    elif not status.asset_steady[row // status.setup.width]:
        aside = " It is stopped or starting, which does not explain this."
    if assumed := reasons.assumed_side(status, row):
        aside += f" Note that {assumed}."
    return (
        f"{_reading(status, row)}, at or past its limit of {level}.{aside} Check the machine now."
    )


def past_breach(status: Status, row: int) -> str:
    excursion = status.assessment.contours.excursion
    value = excursion.breach_value[row]
    level = status.levels.limit[row, _side(status, row, value)]
    return (
        f"{_place(status, row)}: was {_amount(status, row, value)} at "
        f"{reasons.moment(status, row, excursion.breach[row])}, past its limit of "
        f"{_amount(status, row, level)}, and has come back. Check the machine for damage."
    )


def tolerance(status: Status, row: int) -> str:
    levels, side = status.levels, _side(status, row, status.value[row])
    return (
        f"{_reading(status, row)}, beyond its tolerance of "
        f"{_amount(status, row, levels.tolerance[row, side])}. "
        f"The limit is {_amount(status, row, levels.limit[row, side])}. Find the cause."
    )


def forecast(status: Status, row: int) -> str:
    fit = status.assessment.contours.fit
    level = _amount(status, row, status.levels.limit[row, fit.side[row]])
    if status.at_limit[row]:
        return f"{_reading(status, row)}. Limit {level} is reached: no time is left."
    moving = "rising" if fit.side[row] == UPPER else "falling"
    faster = " faster" if fit.forecast.shape[row] == ACCELERATING else ""
    when = _when(status, row, status.prognosis.left.lower[row], status.prognosis.left.median[row])
    return f"{_reading(status, row)} and {moving}{faster}. Limit {level} may be reached {when}"


def withdraw(status: Status, row: int) -> str:
    level = status.levels.limit[row, status.assessment.contours.fit.side[row]]
    if status.at_limit[row]:
        level = status.levels.limit[row, _side(status, row, status.value[row])]
        outcome = "is reached"
    elif status.prognosis.left.lower[row] > 0:
        outcome = "may be reached before a repair can be arranged"
    else:
        outcome = "may be reached at any time"
    return (
        f"{_reading(status, row)}. Limit {_amount(status, row, level)} {outcome}. "
        "Take the machine out of service."
    )


def sensor(status: Status, row: int) -> str:
    return f"{_place(status, row)}: {reasons.sensor_trouble(status, row)}{_CHECK_THE_SENSOR}"


def sensor_fault(alarm: Alarm) -> str:
    """What the message of a `sensor` alarm says is wrong."""
    return alarm.message.removeprefix(f"{alarm.key.place}: ").removesuffix(_CHECK_THE_SENSOR)


def deviation(status: Status, row: int) -> str:
    way = "higher" if status.assessment.contours.deviations[row, -1] > 0 else "lower"
    return f"{_reading(status, row)}, {way} than operating conditions explain. Find the cause."


def recovery(status: Status, row: int) -> str:
    since = reasons.moment(status, row, status.assessment.contours.fit.recovered[row])
    return (
        f"{_place(status, row)}: back at its healthy level since {since}, so its trend has "
        "restarted. Confirm by recording the maintenance, or the sensor change."
    )


def reliability(status: Status, asset: int, figure: float) -> str:
    weakest = status.setup.by_asset(status.reliability)[asset].tolist()
    name = status.setup.equipment.names[weakest.index(min(p for p in weakest if p >= 0))]
    norm = status.setup.by_asset(status.levels.norm)[asset, 0]
    return (
        f"{status.names[asset]}: reliability {math.floor(figure * 1000) / 1000:g} is below its "
        f"norm of {norm:g}. Look at {name} first."
    )


def fleet_forecast(status: Status, asset: int) -> str:
    left = status.prognosis.asset_left
    when = _when(status, asset * status.setup.width, left.lower[asset], left.median[asset])
    return f"{status.names[asset]}: wearing as others did before they failed. It may fail {when}"


def fleet_withdraw(status: Status, asset: int) -> str:
    return (
        f"{status.names[asset]}: by the fleet's history it may fail before a repair can be "
        "arranged. Take the machine out of service."
    )


def _when(status: Status, row: int, lower: float, likely: float) -> str:
    """As "in 3 days (likely 5). Plan maintenance before Thu 14:00."."""
    soonest, median = (usage / status.prognosis.left.pace[row] * HOUR for usage in (lower, likely))
    if not soonest > 0:
        return "at any time. Arrange maintenance now."
    bound = duration(soonest)
    remarks = []
    if median < YEAR * 100:
        remarks.append(f"likely {duration(median).removesuffix(' ' + bound.split()[-1])}")
    if status.setup.equipment.counter:
        remarks.append(f"{math.floor(lower):,} more on {status.setup.equipment.counter}")
    elif (nonstop := duration(lower * HOUR)) != bound:
        remarks.append(f"{nonstop} if run without a stop")
    aside = f" ({'; '.join(remarks)})" if remarks else ""
    if soonest <= status.levels.lead_time[row]:
        return f"in {bound}{aside}. Arrange maintenance now."
    deadline = reasons.moment(status, row, status.now[row] + soonest)
    return f"in {bound}{aside}. Plan maintenance before {deadline}."


def _place(status: Status, row: int) -> str:
    asset, contour = divmod(row, status.setup.width)
    return f"{status.names[asset]} {status.setup.equipment.names[contour]}"


def _reading(status: Status, row: int) -> str:
    return f"{_place(status, row)}: {_amount(status, row, status.value[row])}"


def _amount(status: Status, row: int, value: float) -> str:
    """To about a hundredth of the reserve, which is as fine as anyone acts on."""
    unit = status.setup.equipment.contours[row % status.setup.width].unit
    reserve = status.levels.reserve[row]
    coarse = round(value, 2 - math.floor(math.log10(reserve))) if reserve > 0 else value
    return f"{rounded(coarse, 7 if reserve > 0 else 4)} {unit}".rstrip()


def _side(status: Status, row: int, value: float) -> int:
    return int(value > status.levels.nominal[row])
