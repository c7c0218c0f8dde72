"""Learns baselines, and then the fleet model on corrected readings, for `monitor learn`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from monitor.engine.engine import Engine, WindowBounds
from monitor.engine.plant import Equipment, Plant
from monitor.engine.readings import Event
from monitor.engine.setup import Setup
from monitor.engine.state.config_change import axis_of, fingerprint, units_of
from monitor.engine.state.events import Life
from monitor.engine.state.registry import AssetRegistry
from monitor.engine.workers import Workers, here
from monitor.errors import InputError
from monitor.maths.baseline.fit import READINGS_PER_TERM, Baselines
from monitor.maths.baseline.moments import Moments
from monitor.maths.fleet.model import Learned
from monitor.maths.fleet.training import TooFewLivesError, train
from monitor.maths.scoring import Forecasts
from monitor.offline.learn_baselines import BaselineReport, healthy_moments, own_moments
from monitor.offline.learn_lives import (
    comparable,
    fleet_lives,
    levels_of,
    running_lives,
    whole_traces,
)
from monitor.offline.learn_log import logged_events
from monitor.offline.learn_onset import LifeLengths
from monitor.offline.learn_trust import weighed
from monitor.offline.recording import Recording
from monitor.offline.replay import Replay
from monitor.store.checkpoints import load_engine
from monitor.store.closed_lives import stored_lives
from monitor.store.database import Store
from monitor.store.history import asset_records
from monitor.words import counted


@dataclass(frozen=True)
class FleetReport:
    failures: int
    censored: int
    contours: tuple[str, ...]
    left_out: Forecasts


@dataclass(frozen=True)
class LearningResult:
    """What was learned of one equipment type, how well, and what could not be."""

    learned: Learned
    baselines: Sequence[BaselineReport] = ()
    fleet: FleetReport | None = None
    problems: list[str] = field(default_factory=list)


def learn_from_recording(
    recording: Recording,
    plant: Plant,
    events: Sequence[Event],
    healthy: float = math.inf,
    workers: Workers = here,
    unread: Mapping[str, Sequence[Event]] | None = None,
) -> list[LearningResult]:
    """Learn from a file. Baselines take at most the first `healthy` seconds of each life.

    `unread` has, by type, the events of assets with no readings.
    """
    unread = unread or {}
    moments = healthy_moments(recording, plant, events, healthy)
    results = {
        name: _shared_baselines(Setup(equipment, plant.rules), moments.get(name))
        for name, equipment in plant.equipment.items()
        if name in unread or any(kind == name for kind, _ in recording.last_of)
    }
    replay = Replay(recording, plant, events, {name: one.learned for name, one in results.items()})
    replay.advance(math.inf)
    logs = {
        name: [*unread.get(name, ()), *(e for e in events if (name, e.asset) in recording.last_of)]
        for name in results
    }
    return _with_fleets(results, replay.lives, logs, replay.engine, workers)


def learn_from_store(
    store: Store, plant: Plant, in_use: Mapping[str, Learned], workers: Workers = here
) -> list[LearningResult]:
    """Learn from stored lives. They are already corrected, so the baselines `in_use` stay."""
    engine, _ = load_engine(store, AssetRegistry(plant, in_use), WindowBounds())
    reports: dict[str, list[BaselineReport]] = {name: [] for name in plant.equipment}
    setups = {name: Setup(equipment, plant.rules) for name, equipment in plant.equipment.items()}
    for name, asset, moments in own_moments(engine):
        reports[name] += _reports(setups[name], asset, moments)
    results = {
        name: LearningResult(
            replace(in_use.get(name, Learned(name, setup.terms)), fleet=None), reports[name]
        )
        for name, setup in setups.items()
    }
    lives = [life for name in plant.equipment for life in stored_lives(store, name)]
    records = asset_records(store, math.inf)
    logs = {name: list(logged_events(own)) for name, own in records.items()}
    return _with_fleets(results, lives, logs, engine, workers)


def learn_fleet(
    in_use: Learned,
    lives: Sequence[Life],
    log: Iterable[Event],
    plant: Plant,
    workers: Workers = here,
) -> LearningResult:
    """Learn one type's onset law and fleet model, beside the baselines `in_use`.

    `lives` are closed and running. The `log` may repeat their events, and adds lives that have no
    readings. The result has left-out figures once there are failures enough for a fleet model.
    """
    equipment = plant.equipment[in_use.equipment]
    setup = Setup(equipment, plant.rules, in_use)
    lives, problems = comparable(lives, setup, plant)
    traces = whole_traces(lives, plant, equipment)
    past = fleet_lives(lives, traces, equipment)
    lengths = LifeLengths.of(equipment, lives, past, log)
    learned = replace(
        in_use,
        fleet=None,
        bases=(),
        assets=tuple(sorted({life.event.asset for life in lives})),
        onset=lengths.law if len(lengths) else None,
        axis=axis_of(equipment),
    )
    try:
        training = train(past, workers)
    except TooFewLivesError as error:
        return LearningResult(learned, problems=[*problems, str(error)])

    levels = levels_of(lives, plant, traces)
    fleet, onset, left_out = weighed(setup, levels, traces, lengths, training, workers)
    bases = tuple(fingerprint(setup, name) for name in fleet.contours)
    failed = training.snapshots.failed[training.snapshots.final]
    report = FleetReport(int(failed.sum()), int((~failed).sum()), fleet.contours, left_out)
    learned = replace(learned, fleet=fleet, bases=bases, onset=onset)
    return LearningResult(learned, fleet=report, problems=problems)


def models(results: Iterable[LearningResult]) -> dict[str, Learned]:
    """The models worth keeping. With none, the error says why."""
    results = list(results)
    each = (one.learned for one in results)
    worth = [learned for learned in each if learned.fleet or learned.onset or learned.baselines]
    if not worth:
        raise InputError("\n".join(["nothing could be learned", *_problems(results)]))
    return {learned.equipment: learned for learned in worth}


def check_no_loss(results: Sequence[LearningResult], old: Mapping[str, Learned]) -> None:
    """Refuse to put onset laws alone in the place of models that know more."""

    def knows_more(models: Iterable[Learned]) -> bool:
        return any(learned.fleet or learned.baselines for learned in models)

    if knows_more(old.values()) and not knows_more(one.learned for one in results):
        refusal = "the model in that file knows more than these lives teach. Name another with -o"
        raise InputError("\n".join([refusal, *_problems(results)]))


def _problems(results: Iterable[LearningResult]) -> list[str]:
    return [f"{one.learned.equipment}: {problem}" for one in results for problem in one.problems]


def _shared_baselines(setup: Setup, moments: Moments | None) -> LearningResult:
    equipment, terms = setup.equipment, setup.terms
    if terms is None or moments is None:
        return LearningResult(Learned(equipment.name, terms))
    baselines = Baselines.fit(moments)
    names = tuple(equipment.names[row] for row in np.flatnonzero(baselines.fitted))
    problems = [
        _unfitted(equipment, contour.name, int(count), len(terms))
        for contour, count in zip(equipment.contours, moments.count, strict=True)
        if contour.corrected and not contour.coefficients and contour.name not in names
    ]
    learned = Learned(
        equipment.name,
        terms,
        names,
        baselines[baselines.fitted] if names else None,
        units=units_of(equipment),
    )
    return LearningResult(learned, _reports(setup, "", moments), problems=problems)


def _unfitted(equipment: Equipment, contour: str, readings: int, terms: int) -> str:
    return (
        f"no baseline for {contour}: it has {counted(readings, 'healthy reading')} at which all of "
        f"{', '.join(equipment.conditions)} are known, and needs "
        f"{READINGS_PER_TERM * (terms + 1)}"
    )


def _reports(setup: Setup, asset: str, moments: Moments) -> list[BaselineReport]:
    if (terms := setup.terms) is None:
        return []
    return [
        BaselineReport.of(setup.equipment.names[row], asset, terms, moments[row : row + 1])
        for row in np.flatnonzero(Baselines.fit(moments).fitted)
    ]


def _with_fleets(
    results: Mapping[str, LearningResult],
    closed: Sequence[Life],
    logs: Mapping[str, Sequence[Event]],
    engine: Engine,
    workers: Workers,
) -> list[LearningResult]:
    lives = [*closed, *running_lives(engine.registry.everything())]
    plant, learned = engine.registry.plant, []
    for name, result in results.items():
        own = [life for life in lives if life.equipment == name]
        found = learn_fleet(result.learned, own, logs.get(name, ()), plant, workers)
        problems = [*result.problems, *found.problems]
        learned.append(replace(found, baselines=result.baselines, problems=problems))
    return learned
