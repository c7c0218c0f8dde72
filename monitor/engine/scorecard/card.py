"""One equipment type's scorecard: its totals, its latest failures and the marks on its alarms."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from monitor.engine.alarms.model import IssuedAlarm, Kind
from monitor.engine.readings import Event
from monitor.engine.scorecard.lives import ForecastRecord, ScoredLives
from monitor.maths.scoring import Forecasts
from monitor.maths.shares import Share, effective_units
from monitor.words import HOUR, counted

FEWEST_FAILURES = 6  # with fewer, the interval of even a perfect record reaches below a half
_LISTED = 20  # failures
_AS_IN_BACKTEST = (
    *("failures", "missed_failures", "warning_hours", "shortest_warning_hours"),
    *("false_alarms", "false_alarms_a_year"),
)

Row = dict[str, Any]


@dataclass(frozen=True)
class Scorecard:
    """A figure that cannot be known is NaN."""

    totals: Row  # a row of the `scorecard` series
    recent_failures: list[Row]  # newest first
    alarms: list[Row]  # one for each kind that was raised


def scorecard(equipment: str, record: ForecastRecord, confidence: float) -> Scorecard:
    """`confidence` is the present one. Each bound is judged by the one that it was issued with."""
    lives = ScoredLives(record)
    score, made = lives.score(), lives.forecasts
    figures, has_bound = score.figures(), bool(np.isfinite(made.lower).any())
    failures, judged = (
        int(figures["failures"]),
        score.forecasts if has_bound else score.forecasts[:0],
    )
    if len(made):
        confidence = round(float(np.average(made.confidence, weights=made.weight)), 6)
    # With no failure on record every bound seems to hold, also where nobody records them.
    of_all, worst = lives.all_bounds() if len(judged) else (Share(), math.nan)
    warned = failures - int(figures["missed_failures"])
    totals: Row = {
        "equipment": equipment,
        "confidence": confidence,
        "repairs": int((lives.watched & ~lives.running & ~lives.failed).sum()),
        "running": int((lives.watched & lives.running).sum()),
        **{name: figures[name] for name in _AS_IN_BACKTEST},
        **of_all.named("held_all"),
        "held_all_worst": worst,
        **Share.among(judged.held, len(np.unique(judged.life))).named("held"),
        "tight": judged.tight,
        **Share.among(warned / max(failures, 1), failures).named("warned"),
        **_useful(record.alarms).named("useful"),
    }
    if has_bound or not len(made):
        totals["conclusion"] = _conclusion(of_all, confidence, failures, warned)
    else:
        totals["conclusion"] = "With no limit and no fleet model, there is no bound to judge."
    latest = sorted(np.flatnonzero(lives.failed), key=lambda life: -lives.end[life])[:_LISTED]
    listed = [
        _failure(event, judged[judged.life == life], float(score.warnings.notice[life]))
        for life in latest
        if (event := lives.events[life])
    ]
    return Scorecard(totals, listed, _by_kind(record))


def _conclusion(held: Share, confidence: float, failures: int, warned: int) -> str:
    if not failures:
        return "It cannot be known yet whether the bounds hold: no failure has followed a forecast."
    stated = f"the stated {100 * confidence:.4g}%"
    if held.upper < confidence:
        verdict = f"The bounds hold less often than {stated}."
    elif failures < FEWEST_FAILURES or math.isnan(held.value):
        verdict = "It cannot be known yet whether the bounds hold: there are too few failures."
    elif held.lower >= confidence:
        verdict = f"The bounds hold at least as often as {stated}."
    else:
        verdict = f"The record so far neither confirms {stated} nor rules it out."
    return f"{verdict} {warned:,} of {counted(failures, 'failure')} had a warning."


def _failure(event: Event, made: Forecasts, notice: float) -> Row:
    excess = np.where(np.isfinite(made.lower), made.lower - made.left, 0.0)
    worst = made[np.argsort(-excess)[: int((excess > 0).any())]]
    return {
        "id": event.id,
        "time": event.time,
        "asset": event.asset,
        "mode": event.mode,
        "held": made.held,
        "tight": made.tight,
        "warning_hours": notice,
        "worst_miss": (
            {"time": event.time - float(worst.left[0]) * HOUR, "ttf_lower": float(worst.lower[0])}
            if len(worst)
            else None
        ),
    }


def _useful(alarms: Sequence[IssuedAlarm]) -> Share:
    """The asset is the unit, since one problem raises several alarms and they are marked alike."""
    if not (marked := [alarm for alarm in alarms if alarm.useful is not None]):
        return Share()
    _, asset = np.unique([alarm.key.asset for alarm in marked], return_inverse=True)
    share = sum(bool(alarm.useful) for alarm in marked) / len(marked)
    return Share.among(share, effective_units(asset, np.ones(len(marked))))


def _by_kind(record: ForecastRecord) -> list[Row]:
    marks = Counter((alarm.key.kind, alarm.useful) for alarm in record.alarms)
    return [
        {
            "kind": kind,
            "raised": raised,
            "useful": marks[kind, True],
            "not_useful": marks[kind, False],
        }
        for kind in Kind
        if (raised := record.raised.get(kind))
    ]
