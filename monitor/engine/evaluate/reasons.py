"""Why each contour and asset is in its state, in plain words."""

from datetime import datetime

import numpy as np

from monitor.engine.evaluate.fields import State
from monitor.engine.evaluate.status import Status
from monitor.engine.levels import UPPER
from monitor.engine.update.correction import CorrectionOutcome
from monitor.engine.update.sensor_faults import Fault
from monitor.maths.arrays import Flags
from monitor.maths.fleet.model import REASONS
from monitor.maths.prognosis.shapes import SHAPES
from monitor.words import DAY, duration, rounded

_BY_WEEKDAY = 6 * DAY
_HEALTHY = (State.STABLE, State.LEARNING)
FAULTS = {
    Fault.BAD_QUALITY: "the source marks its readings as bad",
    Fault.SENTINEL: "it sends an error code in place of a reading",
    Fault.OUT_OF_RANGE: "it reads outside the sensor's range",
    Fault.OFF_SCALE: "it reads off the sensor's scale, and so may be past its limit",
}
_DOUBTS = (
    "",
    "; the bound is cautious, and failure is not yet likely soon",
    "; this could still be a passing swing",
    "; a routine cycle, so far like those before it",
    "; load or weather explains most of it",
)
_BY_AGE = (
    "The bound is short only because the history is, and grows with it. "
    "A stated mean_life, or a model learned from the fleet, would lengthen it"
)
_BY_MEAN_LIFE = "The bound comes from the stated mean_life, not from any sign of wear"
_BY_HOURS = (
    "The bound is short only because the fleet's history is. "
    "It grows as more hours without a failure are learned"
)
_BY_FAILURES = "The bound comes from its age and the fleet's failures, not from any sign of wear"
_CAVEATS = {
    CorrectionOutcome.LEARNING: (
        "not corrected for operating conditions until its baseline is learned"
    ),
    CorrectionOutcome.NO_CONDITIONS: "an operating condition is missing, so it cannot be corrected",
    CorrectionOutcome.OUT_OF_RANGE: (
        "kept from the trend while conditions are outside the baseline's range"
    ),
}


def shapes(status: Status) -> list[str]:
    forecast = status.assessment.contours.fit.forecast
    words: list[str] = np.where(forecast.life.known, np.array(SHAPES)[forecast.shape], "").tolist()
    for row in np.flatnonzero(forecast.life.known & ~np.isnan(forecast.since)).tolist():
        words[row] += f" since {day(status, row, forecast.since[row])}"
    return words


def contour_reasons(status: Status, shape: list[str]) -> list[str]:
    contours, levels = status.assessment.contours, status.levels
    starting = status.setup.by_contour(status.assessment.assets.meters.clock.running)
    score = contours.behaviour.score
    cases = {
        "it reads next to nothing, so the machine seems stopped": status.at_rest,
        "the machine is starting up": status.stopped & starting,
        "the machine is stopped": status.stopped,
        "no reading has come yet": status.sensors.awaited,
        FAULTS[Fault.OFF_SCALE]: status.sensors.off_scale & status.at_limit,
        "no limit; it departs from its normal behaviour": ~levels.limited & (score >= 1),
        "no limit; no lasting departure from normal": ~levels.limited & (score < 1),
        "no limit; its normal behaviour is being learned": ~levels.limited & levels.anomaly,
        "an input, with no limit of its own": ~levels.limited,
        "the reading is at or past its limit": status.at_limit,
        "forecasting is switched off": ~levels.forecast,
        "the forecast could not be computed from these readings": contours.fit.failed,
        "too few readings for a forecast": ~contours.fit.forecast.life.known,
        "too short a history to tell decay from noise": status.state == State.LEARNING,
        "no decay is established, but it departs from its normal behaviour": score >= 1,
        "no decay is established": np.ones(len(levels), np.bool_),
    }
    phrases = list(cases)
    reasons = [phrases[case] for case in np.argmax(list(cases.values()), axis=0).tolist()]
    doubts = _doubts(status)
    for row in np.flatnonzero(status.state == State.DECAYING).tolist():
        reasons[row] = shape[row] + doubts[row]
    for row in np.flatnonzero(status.state == State.STALE).tolist():
        reasons[row] = sensor_trouble(status, row)
    for row in np.flatnonzero(contours.outcome != CorrectionOutcome.CORRECTED).tolist():
        reasons[row] += f"; {_CAVEATS[contours.outcome[row]]}"
    for row in np.flatnonzero(status.reception.lag > status.sensors.allowed_silence).tolist():
        reasons[row] += f"; its time stamps are {duration(status.reception.lag[row])} behind"
    for row in np.flatnonzero(~np.isnan(contours.fit.recovered)).tolist():
        reasons[row] += f"; the trend restarted on {day(status, row, contours.fit.recovered[row])}"
    if learned := contours.nominal:
        for row in np.flatnonzero(levels.learns & learned.provisional).tolist():
            reasons[row] += "; its nominal is still being learned"
        # An upper limit that has not been reached needs no remark.
        doubtful = status.at_limit | (levels.side_open & ~learned.upper)
        for row in np.flatnonzero(doubtful & levels.learns & ~np.isnan(status.value)).tolist():
            if assumed := assumed_side(status, row):
                reasons[row] += f"; {assumed}"
    for row in np.flatnonzero(~np.isnan(end := status.sensors.history_end)).tolist():
        reasons[row] += (
            f"; as imported up to {day(status, row, end[row])}, with no live reading yet"
        )
    return reasons


def assumed_side(status: Status, row: int) -> str:
    """What was assumed of a lone limit whose side the config leaves open."""
    levels, contour = status.levels, status.setup.equipment.contours[row % status.setup.width]
    if not levels.side_assumed[row]:
        return ""
    lower = np.isnan(levels.limit[row, UPPER])
    why = f"its unit is {contour.unit}"
    if levels.side_open[row]:
        why = f"its readings began {'above' if lower else 'below'} it"
    taken, other = ("a lower", "upper") if lower else ("an upper", "lower")
    return f'the limit is taken as {taken} one, as {why} (if not, set side = "{other}")'


def _doubts(status: Status) -> list[str]:
    """Why a decaying contour's bound may lie within the horizon and yet raise no alarm."""
    within = status.prognosis.left.seconds < status.levels.horizon
    unlikely, unproven = ~status.prognosis.failure_likely, ~status.warrants_alarm
    routine = status.assessment.contours.fit.routine
    cases = [routine, status.explained, within & unlikely, within & unproven]
    doubts = np.select(cases, [3, 4, 1, 2])
    return [_DOUBTS[doubt] for doubt in doubts.tolist()]


def own_reasons(status: Status, reasons: list[str]) -> list[str]:
    """The contour's own row also says why it has no cone, and why its bound is short."""
    unfitting = status.assessment.contours.fit.no_line_fits.tolist()
    remark = "; no straight line fits within the sensor's accuracy"
    reasons = [reason + remark * unfit for reason, unfit in zip(reasons, unfitting, strict=True)]
    short = status.prognosis.by_onset & (status.prognosis.left.seconds < status.levels.horizon)
    for row in np.flatnonzero(short & np.isin(status.state, _HEALTHY)).tolist():
        reasons[row] += f". {_why_short(status, row)}"
    return reasons


def _why_short(status: Status, row: int) -> str:
    """What the bound of a contour with no decay rests on, and what would lengthen it."""
    law = status.setup.learned.onset if status.setup.learned else None
    if law and law.weight:
        return _BY_FAILURES if law.failures else _BY_HOURS
    return _BY_AGE if np.isnan(status.levels.mean_life[row]) else _BY_MEAN_LIFE


def asset_reasons(status: Status, reasons: list[str]) -> list[str]:
    """The most urgent contour's reason, and the fleet model's if there is one."""
    setup, fleet = status.setup, status.assessment.assets.fleet
    asset = status.setup.by_contour(np.arange(len(fleet)))
    score = status.assessment.contours.behaviour.score
    departs = score >= 1
    unlimited = ~setup.by_contour(setup.in_any(status.levels.limited))
    speaks = status.counts_for_asset | departs | status.shown & status.levels.anomaly & unlimited
    # A departure is more news than a healthy contour, and less than any other state.
    urgency = np.maximum(status.state, departs * (State.LEARNING + State.STALE) / 2)
    left = np.where(departs & np.isin(status.state, _HEALTHY), 0.0, status.prognosis.left.lower)
    order = np.lexsort((-score, left, -urgency, ~speaks, asset))
    modelled = setup.learned is not None and setup.learned.fleet is not None
    phrases = []
    for number, row in enumerate(order[:: setup.width].tolist()):
        parts = [REASONS[fleet.reason[number]]] if modelled else []
        if status.asset_state[number] == State.STOPPED:
            parts = [reasons[row]]
        elif speaks[row]:
            parts.insert(0, f"{setup.equipment.names[row % setup.width]}: {reasons[row]}")
        phrases.append("; ".join(parts) or "no contour with a limit has a reading")
    for number in np.flatnonzero(_short_without_wear(status)).tolist():
        why = _BY_FAILURES if fleet.used[number] else _why_short(status, number * setup.width)
        phrases[number] += f". {why}"
    return phrases


def without_remark(reason: str) -> str:
    """An asset's reason, less what it says of a bound that no wear has made short."""
    for remark in (_BY_AGE, _BY_MEAN_LIFE, _BY_HOURS, _BY_FAILURES):
        reason = reason.removesuffix(f". {remark}")
    return reason


def _short_without_wear(status: Status) -> Flags:
    """The assets whose bound is within the horizon, though no decay has put it there."""
    setup, fleet, prognosis = status.setup, status.assessment.assets.fleet, status.prognosis
    soonest = prognosis.left.lower <= setup.by_contour(setup.least(prognosis.left.lower))
    by_onset = setup.in_any(prognosis.by_onset & soonest) | ~fleet.life.known
    healthy = np.isin(status.asset_state, _HEALTHY)
    unworn = np.where(
        fleet.used, healthy, by_onset & (healthy | (status.asset_state == State.DECAYING))
    )
    return unworn & (prognosis.asset_left.seconds < setup.least(status.levels.horizon))


def sensor_trouble(status: Status, row: int) -> str:
    contours, sensors = status.assessment.contours, status.sensors
    if sensors.faulty[row]:
        fault = Fault(int(contours.heard.value[row, -1]))
        if fault is not Fault.IMPLAUSIBLE:
            return FAULTS[fault]
        past = status.levels.past_limit(contours.doubted)[row]
        doubt = "; if it is real, it is far past the limit" if past else ""
        value = rounded(contours.doubted[row], 6)
        return f"it has leapt to {value}, which looks like an error code{doubt}"
    if sensors.silent[row]:
        heard, cause = sensors.heard[row], status.reception.cause(row)
        since = "has ever come" if sensors.awaited[row] else f"since {moment(status, row, heard)}"
        return f"no reading {since}" + f" ({cause})" * bool(cause)
    if contours.contradicted[row]:
        return "it says that the machine is stopped, but the other contours read as if it runs"
    return f"stuck at {rounded(contours.good.value[row, -1], 6)}, though it usually moves"


def day(status: Status, row: int, time: float) -> str:
    """As "3 March", with the year unless it is this one."""
    then, now = (
        datetime.fromtimestamp(t, status.setup.rules.zone) for t in (time, status.now[row])
    )
    return f"{then.day} {then:%B}" if then.year == now.year else f"{then.day} {then:%B %Y}"


def moment(status: Status, row: int, time: float) -> str:
    """As "Thu 14:00 UTC". Further back it has the date, and further ahead only the date."""
    local, ahead = datetime.fromtimestamp(time, status.setup.rules.zone), time - status.now[row]
    if ahead > _BY_WEEKDAY:
        return day(status, row, time)
    return f"{f'{local:%a}' if -ahead < _BY_WEEKDAY else day(status, row, time)} {local:%H:%M %Z}"
