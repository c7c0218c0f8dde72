"""A backtest in words, as a table and as an HTML report."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from monitor.maths.scoring import ALPHA, FALSE_AFTER, BacktestRecord, Score
from monitor.reports.html import ReportSection, write_report
from monitor.reports.policies import POLICY_METHOD, policy_conclusion, policy_table
from monitor.words import HOUR, counted, duration, timestamp

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LABELS = {
    "failures": "Failures",
    "held": "The lower bound held",
    "held_second_half": "Held, in the second half of life",
    "tight": "Bound as a share of the life left",
    "tight_second_half": "That share, in the second half of life",
    "alpha_lambda_50": f"Median within {ALPHA:.0%}, at 50% of life",
    "alpha_lambda_75": f"Median within {ALPHA:.0%}, at 75% of life",
    "alpha_lambda_90": f"Median within {ALPHA:.0%}, at 90% of life",
    "warning_hours": "Median warning time",
    "shortest_warning_hours": "Shortest warning time",
    "missed_failures": "Missed failures",
    "false_alarms": "False alarms",
    "false_alarms_a_year": "False alarms an asset-year",
}
_OF_ALARMS = (
    *("warning_hours", "shortest_warning_hours", "missed_failures"),
    *("false_alarms", "false_alarms_a_year"),
)
COLUMNS = ("equipment", "method", *LABELS, *(f"anomaly_{name}" for name in _OF_ALARMS))
_STAGES = np.linspace(0, 1, 11)
_TICKS = (0, 25, 50, 75, 100, 200, 500, 1_000, 10_000, 100_000)
_MOST_DRAWN = 6
_MOST_LISTED = 200
_METHOD = (
    "Each forecast used only the readings and events up to its own moment, and each life counts "
    "once. A forecast with no bound is a miss. Warning time runs from the start of the forecast "
    "alarm that stood at the failure. An alarm is false if no failure came within a horizon of its "
    f"end, and it either cleared or stood for {FALSE_AFTER} horizons. The straight line's alarm "
    "comes on when the line reaches the limit within the horizon. Anomaly alarms give no bound, "
    "and are judged as warnings by the same rules."
)


def rows_of(records: Sequence[BacktestRecord]) -> Iterator[dict[str, Any]]:
    """A row of `COLUMNS` for each type and each method of forecasting."""
    for record in records:
        for method, score in record.scores.items():
            own = record.anomaly.figures() if record.anomaly and score is record.monitor else {}
            anomaly = {f"anomaly_{name}": own.get(name, math.nan) for name in _OF_ALARMS}
            yield {"equipment": record.equipment, "method": method, **score.figures(), **anomaly}


def summary(record: BacktestRecord) -> list[dict[str, str]]:
    """A row for each figure, and a column for each method."""
    figures = {method: score.figures() for method, score in record.scores.items()}
    if not record.has_bound:
        figures.clear()
    if record.anomaly:
        figures["anomaly"] = record.anomaly.figures()
    rows = [
        {"figure": label} | {method: in_words(name, own[name]) for method, own in figures.items()}
        for name, label in LABELS.items()
    ]
    return rows if record.has_bound else [row for row in rows if row.get("anomaly")]


def conclusion(record: BacktestRecord) -> str:
    text = f"{record.equipment}: {_of_forecasts(record)}"
    if record.anomaly:
        warned, false = _of_alarms(record.anomaly)
        text += f" Anomaly alarms: {f'{warned}, with ' * bool(warned)}{false}."
    return text


def _of_forecasts(record: BacktestRecord) -> str:
    forecasts, (warned, false) = record.monitor.forecasts, _of_alarms(record.monitor)
    if not record.has_bound:
        return "with no limit and no fleet model, there is no bound to judge."
    if not warned:
        return f"no failures to judge the bound by, and {false}."
    alarms = f"{warned}, with {false}."
    if math.isnan(forecasts.held):
        return f"too few readings came before any failure for a bound. {alarms}"
    line = f" (the straight line's: {record.line.forecasts.held:.0%})" if record.line else ""
    return (
        f"the {100 * record.confidence:g}% lower bound held {forecasts.held:.0%} of the time"
        f"{line}. {alarms}"
    )


def _of_alarms(score: Score) -> tuple[str, str]:
    """How many failures had a warning, if any failed; and how many alarms were false."""
    figures = score.figures()
    failures, false = int(figures["failures"]), counted(int(figures["false_alarms"]), "false alarm")
    warned = failures - int(figures["missed_failures"])
    return f"{warned} of {counted(failures, 'failure')} had a warning" * bool(failures), false


def write_backtest(path: Path, records: Sequence[BacktestRecord], cautions: Sequence[str]) -> None:
    sections = []
    for record in records:
        name = record.equipment
        sections.append(ReportSection(f"{name}: summary", rows=summary(record)))
        if (compared := record.policies).tells:
            text = f"On this history, {policy_conclusion(compared)} {POLICY_METHOD}"
            sections.append(ReportSection(f"{name}: policies", text, policy_table(compared)))
        if record.has_bound and len(record.monitor.forecasts):
            sections += [
                ReportSection(
                    f"{name}: through life",
                    "A bound must hold as often as it claims. Then the nearer 100%, the better.",
                    figure=_by_stage(record),
                ),
                ReportSection(
                    f"{name}: single lives",
                    "From the life on which the bound did worst to that on which it did best. "
                    "Above the dashed truth, a forecast promised too much.",
                    figure=_single_lives(record),
                ),
                ReportSection(
                    f"{name}: failures, worst first", rows=_failures(record)[:_MOST_LISTED]
                ),
            ]
    sections.append(ReportSection("Method", _METHOD))
    write_report(path, "Backtest", " ".join([*map(conclusion, records), *cautions]), sections)


def in_words(name: str, value: float) -> str:
    if math.isnan(value):
        return ""
    if name.endswith("hours"):
        return duration(value * HOUR)
    if name.startswith(("held", "tight", "alpha")):
        return f"{value:.0%}" if math.isfinite(value) else "no bound"
    return f"{value:.2f}" if name.endswith("year") else f"{value:,}"


def _day(record: BacktestRecord, life: int) -> str:
    return timestamp(record.ends[life]).partition("T")[0]


def _worst_first(record: BacktestRecord) -> list[int]:
    made = record.monitor.forecasts
    own = {int(life): made[made.life == life] for life in np.unique(made.life)}
    return sorted(own, key=lambda life: (own[life].held, own[life].tight))


def _failures(record: BacktestRecord) -> list[dict[str, Any]]:
    made, notice = record.monitor.forecasts, record.monitor.warnings.notice
    return [
        {
            "asset": record.assets[life],
            "failed": _day(record, life),
            "bound held": in_words("held", made[made.life == life].held),
            "bound as a share of the life left": in_words("tight", made[made.life == life].tight),
            "warning time": in_words("hours", notice[life]) or "missed",
        }
        for life in _worst_first(record)
    ]


def _by_stage(record: BacktestRecord) -> "Figure":
    from monitor.reports.figure import DATA, MODEL, WARNING, panels

    figure, (held, tight) = panels(1, 2)
    middle = 50 * (_STAGES[1:] + _STAGES[:-1])
    for (method, score), colour in zip(record.scores.items(), (MODEL, WARNING), strict=False):
        stages = [score.forecasts.between(*stage) for stage in pairwise(_STAGES)]
        held.plot(middle, [100 * made.held for made in stages], "o-", color=colour, label=method)
        tight.plot(middle, [100 * made.tight for made in stages], "o-", color=colour)
    held.axhline(100 * record.confidence, color=DATA, linestyle="--", label="claimed")
    held.set(xlabel="% of life", ylabel="lower bound held, %", xlim=(0, 100), ylim=(-3, 103))
    held.legend()
    tight.axhline(100, color=DATA, linestyle="--")
    tight.set(xlabel="% of life", ylabel="lower bound, % of the life left", xlim=(0, 100))
    tight.set_yscale("symlog", linthresh=100, linscale=2)
    tight.set_ylim(bottom=0)
    tight.set_yticks([tick for tick in _TICKS if tick <= tight.get_ylim()[1]])
    tight.yaxis.set_major_formatter("{x:,.0f}")
    return figure


def _single_lives(record: BacktestRecord) -> "Figure":
    from monitor.reports.figure import DATA, MODEL, WARNING, panels

    lives = _worst_first(record)
    places = np.linspace(0, len(lives) - 1, min(len(lives), _MOST_DRAWN)).round().astype(int)
    figure, axes = panels(math.ceil(len(places) / 2), min(len(places), 2))
    for panel in axes[len(places) :]:
        panel.set_visible(False)
    for panel, life in zip(axes, (lives[place] for place in places), strict=False):
        made = record.monitor.forecasts[record.monitor.forecasts.life == life]
        left = made.left
        panel.fill_between(left, (1 - ALPHA) * left, (1 + ALPHA) * left, color=DATA, alpha=0.12)
        panel.plot(left, left, "--", color=DATA, label=f"truth, ±{ALPHA:.0%}")
        panel.plot(left, made.lower, color=MODEL, linewidth=2, label="lower bound")
        panel.plot(left, made.median, ":", color=MODEL, label="median")
        if record.line:
            line = record.line.forecasts[record.line.forecasts.life == life]
            panel.plot(line.left, line.lower, color=WARNING, label="straight line's lower bound")
        panel.set(xlim=(left.max(), 0), ylim=(0, 2 * left.max()))
        panel.set(xlabel="hours before the failure", ylabel="hours forecast")
        panel.set_title(f"{record.assets[life]}, failed {_day(record, life)}", fontsize="medium")
    axes[0].legend(fontsize="small")
    return figure
