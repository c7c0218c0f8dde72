"""Fits the state of some assets. This is the costly half of an evaluation, and a pure function."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from monitor.engine.evaluate.behaviour import Behaviour, ComparisonInputs, behaviour, deviations
from monitor.engine.evaluate.bound import bounds
from monitor.engine.evaluate.costly_fits import FitMemos
from monitor.engine.evaluate.fit import ContourFit, fit
from monitor.engine.evaluate.memo import Memo
from monitor.engine.evaluate.run_signal import contradicted, has_left_rest
from monitor.engine.evaluate.sisters import Sisters
from monitor.engine.levels import Levels
from monitor.engine.setup import Setup
from monitor.engine.update.contour_state import StateTables
from monitor.engine.update.correction import CorrectionOutcome
from monitor.engine.update.level_crossings import Excursion
from monitor.engine.update.nominal import LearnedNominal
from monitor.engine.update.pipeline import Extract
from monitor.engine.update.samples import Recent
from monitor.engine.update.tables import AssetTables
from monitor.engine.update.usage import AssetMeters, UsageMark
from monitor.maths.arrays import Columns, Flags, Floats, Ints
from monitor.maths.fleet.model import FleetForecast, Learned
from monitor.maths.lifetime import Lifetime
from monitor.maths.prognosis.bound import Risks
from monitor.maths.trace import Trace


@dataclass(frozen=True)
class ContourAssessment(Columns):
    life_start: Floats
    readings: Floats
    heard: Recent  # every reading; its value here is its Fault
    good: Recent
    interval: Floats
    routine_pause: Floats
    stuck: Flags
    contradicted: Flags  # a run signal that says stopped, of a machine that seems to run
    left_rest: Flags
    doubted: Floats  # the latest reading, for when it is implausible
    excursion: Excursion
    outcome: Ints
    corrected: Floats  # the latest reading at reference conditions
    fit: ContourFit
    risks: Risks
    behaviour: Behaviour
    deviations: Floats  # [rows, any]: of the latest readings, over the prediction interval
    nominal: LearnedNominal | None


@dataclass(frozen=True)
class AssetAssessment(Columns):
    meters: AssetMeters
    usage: Floats  # at the newest reading in any trend; `fleet.life` counts from here
    fleet: FleetForecast  # without a model, just the contours in series
    bound: Lifetime  # behind the lower bound and the chance of failure
    earlier: UsageMark


class Assessment(AssetTables[ContourAssessment, AssetAssessment]):
    """The fits of some assets. They hold at any later moment, until there is a new reading."""


@dataclass(frozen=True)
class Memos:
    """What earlier assessments of one block have worked out."""

    fits: FitMemos = field(default_factory=FitMemos)
    behaviour: Memo[Behaviour] = field(default_factory=Memo)


class AssessmentTask(NamedTuple):
    extract: Extract
    sisters: Sisters | None
    memos: Memos | None = None


def assess(task: AssessmentTask) -> Assessment:
    extract, sisters, memos = task
    return assess_state(extract.setup, extract.levels, extract.finished(), sisters, memos)


@np.errstate(all="ignore")  # NaN stands for unknown, and is meant to spread
def assess_state(
    setup: Setup,
    levels: Levels,
    tables: StateTables,
    sisters: Sisters | None = None,
    memos: Memos | None = None,
) -> Assessment:
    state, width, levels = tables.contours, setup.width, tables.contours.levels(levels)
    trace, correction, rows = state.trend.trace, state.correction, len(levels)
    memos = memos or Memos()
    fits = fit(state.trend, levels, setup.rules.confidence, memos.fits)
    inputs = ComparisonInputs.of(levels, state, fits)
    compared = behaviour(setup, inputs, state.sensor, sisters, memos.behaviour)
    learned = setup.learned or Learned(setup.equipment.name)
    risks, asset_bound = bounds(setup, levels, trace, fits, learned.onset)
    outcome = correction.outcome if correction else np.full(rows, CorrectionOutcome.CORRECTED)
    has_baseline = correction.baselines.fitted if correction else np.zeros(rows, np.bool_)
    latest = levels.off_trend_scale(state.trend.held.value[:, -1])
    contours = ContourAssessment(
        life_start=state.life_start,
        readings=state.readings,
        heard=state.sensor.heard,
        good=state.sensor.good,
        interval=state.sensor.interval,
        routine_pause=state.sensor.routine_pause,
        stuck=state.repeats.stuck,
        contradicted=contradicted(setup, levels, tables),
        left_rest=has_left_rest(setup, levels, tables),
        doubted=state.plausibility.value,
        excursion=state.excursion,
        outcome=outcome,
        corrected=np.where(has_baseline & (outcome == CorrectionOutcome.CORRECTED), latest, np.nan),
        fit=fits,
        risks=risks,
        behaviour=compared,
        deviations=deviations(correction, compared),
        nominal=state.nominal,
    )
    usage = trace.last.reshape(-1, width).max(axis=1)
    own = fits.forecast.life.after(np.repeat(usage, width) - fits.usage).earliest(width)
    fleet = _with_fleet(setup, trace, fits, own)
    if learned.fleet:
        asset_bound = learned.fleet.bound(fleet, asset_bound)
    earlier = UsageMark.earlier(trace, width)
    return Assessment(contours, AssetAssessment(tables.assets, usage, fleet, asset_bound, earlier))


def _with_fleet(setup: Setup, trace: Trace, fits: ContourFit, own: Lifetime) -> FleetForecast:
    model = setup.learned.fleet if setup.learned else None
    if model is None:
        unused, calm = np.zeros((2, len(own)), np.bool_)
        return FleetForecast(own, unused, np.zeros(len(own), np.int64), calm)
    places = [setup.equipment.names.index(name) for name in model.contours]
    traces = trace[np.arange(len(trace)).reshape(-1, setup.width)[:, places].ravel()]
    restart = np.fmax.reduce(fits.recovered_usage.reshape(-1, setup.width), axis=1)
    if not np.isnan(restart).all():
        traces = traces.keep(~(traces.usage < np.repeat(restart, len(places))[:, None]))
    return model.predict(traces, own)
