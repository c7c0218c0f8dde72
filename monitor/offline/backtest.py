"""The backtest: replays a recording, and scores each forecast against what then happened.

Events reach the engine only when their time has come. The outcomes are looked up afterwards.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from monitor.engine.alarms.model import FOREWARNINGS, Kind
from monitor.engine.engine import Evaluation
from monitor.engine.evaluate.results import Results
from monitor.maths.arrays import Columns, Flags, Floats, Ints
from monitor.maths.maintenance.policies import ServedLives, WorkPolicy, first_work
from monitor.maths.prognosis.forecast import FEWEST_READINGS
from monitor.maths.scoring import BacktestRecord, Forecasts, Score, Warnings
from monitor.offline.life_spans import LifeSpans
from monitor.offline.replay import USUAL_STEPS, Replay, schedule
from monitor.words import HOUR, YEAR, counted

_STEPS_A_LIFE = 40
_MOST_STEPS = 2_000
_LINE_DEADBAND = 1.5  # horizons at which the line's alarm clears, as the monitor's does
_USUAL_COST_RATIO = 10.0  # where none is given; the output says which was taken
_LEVELS = (Kind.TOLERANCE, Kind.LIMIT)


@dataclass(frozen=True)
class _AssetEvaluations(Columns):
    """Evaluations of assets. Durations are in hours, and infinite where none was given."""

    life: Ints
    time: Floats
    readings: Floats  # of the contour that has most
    lower: Floats
    median: Floats
    alarmed: Flags
    line_lower: Floats  # of the contour whose line ends first
    line_median: Floats
    has_normal: Flags
    anomalous: Flags
    past_tolerance: Flags  # that alarm stands, or the limit's
    due_in: Floats  # by the schedule


def _usual_moments(replay: Replay, spans: LifeSpans) -> list[float]:
    """The default times of evaluation: a replay's, or closer if a typical life gets too few."""
    recording = replay.recording
    whole = recording.last - recording.first
    closed = np.isfinite(spans.first) & np.isfinite(spans.end)
    typical = np.median(spans.end[closed] - spans.first[closed]) if closed.any() else np.inf
    step = max(float(typical) / _STEPS_A_LIFE, whole / _MOST_STEPS)
    return schedule(recording, step if 0 < step < whole / USUAL_STEPS else None)


def backtest(
    replay: Replay,
    every: float | None,
    tracked: Callable[[list[float]], Iterable[float]] = iter,
    *,
    cost_ratio: float | None = None,
    in_parts: Iterable[Replay] | None = None,
) -> list[BacktestRecord]:
    """The record of each equipment type. `tracked` passes on the moments of evaluation.

    `cost_ratio` overrules the config's. `in_parts` are replays that stand in for the whole.
    """
    spans = LifeSpans(replay.recording, replay.events)
    moments = schedule(replay.recording, every) if every else _usual_moments(replay, spans)
    plant, assets = replay.engine.registry.plant, [spans.assets[number] for number in spans.asset]
    ratios = np.array([cost_ratio or plant.of(*key).cost_ratio for key in assets], np.float64)
    ratios = np.nan_to_num(ratios, nan=_USUAL_COST_RATIO)
    # A life with no event to end it is known only as far as its readings go.
    end = np.where(np.isinf(spans.end), spans.last, spans.end)
    parts = []
    for run in [replay] if in_parts is None else in_parts:
        for evaluation in run.at(tracked(moments)):
            part = _asset_evaluations(evaluation, run, spans, ratios)
            parts.append(part[(part.time >= spans.first[part.life]) & (part.time < end[part.life])])
    if not parts:
        return []
    seen = _AssetEvaluations.concatenate(parts)
    seen = seen[np.argsort(seen.life, kind="stable")]

    horizon = np.array([plant.of(*key).horizon for key in assets]) / HOUR
    lead_time = np.array([plant.of(*key).lead_time for key in assets]) / HOUR
    served = ServedLives((end - spans.first) / HOUR, spans.failed, ratios)
    work = _first_work(seen, spans.first, lead_time)
    names = [asset for _, asset in assets]
    records = []
    for equipment in dict.fromkeys(kind for kind, _ in assets):
        own = np.array([kind == equipment for kind, _ in assets]) & np.isfinite(spans.first)
        outcomes = _Outcomes(spans.first, end, spans.failed & own, horizon)
        years = float((end - spans.first)[own].sum()) / YEAR
        made = seen[own[seen.life]]
        monitor = outcomes.score(made, made.lower, made.median, made.alarmed, years)
        line = None
        if any(contour.sides for contour in plant.equipment[equipment].contours):
            alarmed = _line_alarm(made, horizon[made.life])
            line = outcomes.score(made, made.line_lower, made.line_median, alarmed, years)
        anomaly = None
        if made.has_normal.any():
            anomaly = Score(monitor.forecasts[:0], outcomes.warnings(made, made.anomalous), years)
        policies = served[own].compare({policy: ages[own] for policy, ages in work.items()})
        scores = monitor, line, anomaly, policies
        records.append(BacktestRecord(equipment, plant.rules.confidence, names, end, *scores))
    return records


def cautions(replay: Replay) -> list[str]:
    """Why the figures may be too good."""
    found = []
    for equipment, model in replay.learned.items():
        known = {(equipment, asset) for asset in model.assets}.intersection(
            replay.recording.last_of
        )
        if known and (model.fleet or model.baselines):
            found.append(
                f"{equipment}: the model was learned on {counted(len(known), 'asset')} in this "
                "history. If it saw these same lives, the figures flatter it: test on other "
                "assets or later readings, or with --folds."
            )
    return found


@dataclass(frozen=True)
class _Outcomes:
    start: Floats
    end: Floats
    failed: Flags
    horizon: Floats

    def score(
        self, seen: _AssetEvaluations, lower: Floats, median: Floats, alarmed: Flags, years: float
    ) -> Score:
        life, end = seen.life, self.end[seen.life]
        left, spent = (end - seen.time) / HOUR, 1 - (end - seen.time) / (end - self.start[life])
        judged = self.failed[life] & (seen.readings >= FEWEST_READINGS)
        forecasts = Forecasts(life, spent, left, lower, median)[judged]
        return Score(forecasts, self.warnings(seen, alarmed), years)

    def warnings(self, seen: _AssetEvaluations, alarmed: Flags) -> Warnings:
        left = (self.end[seen.life] - seen.time) / HOUR
        return Warnings.of(seen.life, left, alarmed, self.failed, self.horizon)


def _first_work(
    seen: _AssetEvaluations, start: Floats, lead_time: Floats
) -> dict[WorkPolicy, Floats]:
    """The age in hours at which each life would have had its work."""
    age = (seen.time - start[seen.life]) / HOUR
    due = {
        WorkPolicy.TOLERANCE: np.where(seen.past_tolerance, 0.0, np.inf),
        WorkPolicy.SCHEDULE: seen.due_in,
    }
    return {policy: first_work(seen.life, age, age + own, lead_time) for policy, own in due.items()}


def _asset_evaluations(
    evaluation: Evaluation, replay: Replay, spans: LifeSpans, cost_ratio: Floats
) -> _AssetEvaluations:
    assets, contours = evaluation.assets, evaluation.contours
    keys = _keys(assets)
    place = {key: row for row, key in enumerate(keys)}
    owner = np.array([place[key] for key in _keys(contours)], np.int64)

    def gathered(name: str, join: np.ufunc, start: float) -> Floats:
        column = np.full(len(keys), start)
        join.at(column, owner, contours.figures[name])
        return column

    kinds = [{alarm.kind for alarm in replay.engine.alarms.watched(*key)} for key in keys]
    life = spans.at(np.array([spans.numbers[key] for key in keys]), assets.time)
    return _AssetEvaluations(
        life=life,
        time=assets.time,
        readings=gathered("readings", np.fmax, 0.0),
        lower=np.fmin(assets.figures["ttf_lower"], np.inf),
        median=np.fmin(assets.figures["ttf"], np.inf),
        alarmed=np.array([not own.isdisjoint(FOREWARNINGS) for own in kinds]),
        line_lower=gathered("linear_lower", np.fmin, np.inf),
        line_median=gathered("linear_ttf", np.fmin, np.inf),
        has_normal=~np.isnan(assets.figures["anomaly_score"]),
        anomalous=np.array([Kind.ANOMALY in own for own in kinds]),
        past_tolerance=np.array([not own.isdisjoint(_LEVELS) for own in kinds]),
        due_in=evaluation.outlook().due_in(cost_ratio[life]),
    )


def _keys(results: Results) -> list[tuple[str, str]]:
    return list(zip(results.tags["equipment"], results.tags["asset"], strict=True))


def _line_alarm(seen: _AssetEvaluations, horizon: Floats) -> Flags:
    """The straight line's alarm: on if it fails within the horizon, and off if well beyond."""
    on = (seen.line_median < horizon) & (seen.readings >= FEWEST_READINGS)
    off = seen.line_median > _LINE_DEADBAND * horizon
    decided = on | off | (np.diff(seen.life, prepend=-1) != 0)
    alarmed: Flags = on[np.maximum.accumulate(np.where(decided, np.arange(len(on)), 0))]
    return alarmed
