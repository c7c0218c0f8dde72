"""Builds the daemon's parts for one config, and serves as the backend of the web side."""

import logging
import socket
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from functools import partial

from monitor.config.plant import build_plant
from monitor.config.settings import Config
from monitor.daemon.amendments import EventAmender
from monitor.daemon.clock import WallClock
from monitor.daemon.commit import Committer, Write
from monitor.daemon.evaluator import Evaluator
from monitor.daemon.events import EventApplier
from monitor.daemon.expected import ExpectedAssets
from monitor.daemon.feed import EngineFeed
from monitor.daemon.housekeeping import Housekeeping
from monitor.daemon.imports import ImportTaker
from monitor.daemon.incidents import Incidents
from monitor.daemon.operator_actions import OperatorActions
from monitor.daemon.reading_export import ReadingExport
from monitor.daemon.relearning import Relearner
from monitor.daemon.schedule import Job, Schedule
from monitor.daemon.scorecard import ForecastRecorder, ScorecardWriter
from monitor.daemon.self_check import SelfCheck
from monitor.daemon.service import Service, finish
from monitor.daemon.summaries import SummaryJob
from monitor.engine.alarms.model import Alarm, AlarmKey
from monitor.engine.engine import WindowBounds
from monitor.engine.evaluate.detail import Detail
from monitor.engine.history.review import Review
from monitor.engine.maintenance.latest import PlantOutlook
from monitor.engine.scorecard.card import Scorecard
from monitor.engine.state.registry import AssetRegistry
from monitor.engine.workers import here
from monitor.errors import MonitorError
from monitor.health import Check, Part
from monitor.ingest.inbox import Inbox
from monitor.ingest.mqtt.subscriber import Subscriber
from monitor.outputs.cluster import Cluster
from monitor.outputs.influx.writer import InfluxWriter
from monitor.outputs.notify.notifier import Notifier
from monitor.store.accounts import read_accounts
from monitor.store.checkpoints import load_engine, set_aside
from monitor.store.database import Store, StoreError
from monitor.store.models import ModelStatus, models_for
from monitor.store.preview import effects
from monitor.store.renames import apply_renames, find_renames, present_key
from monitor.store.series import SeriesLog
from monitor.web.backend import Row
from monitor.web.logins.advice import advice_on_logins
from monitor.web.reloads import Reloads
from monitor.words import HOUR, MINUTE

log = logging.getLogger(__name__)

_SELF_CHECK_EVERY = 2.0
_TIDY_EVERY = _RELEARN_EVERY = _SUMMARY_EVERY = MINUTE
_FIRST_EVALUATION, _FIRST_TIDY, _FIRST_REVIEW, _FIRST_SCORE = 1.0, 2.0, 5.0, 10.0
_FIRST_SUMMARY = 20.0  # by when the self-check has cleared the trouble of the last run
_FIRST_EVALUATION_WAIT = 10.0


class Runtime:
    """The daemon's parts under one config. It is the web side's `Backend`."""

    def __init__(self, config: Config, store: Store, clock: WallClock, reloads: Reloads) -> None:
        self.config, self.store, self.reloads = config, store, reloads
        self.warnings: list[str] = []
        if advice := advice_on_logins(config.web, read_accounts(config.store.path)):
            self._warn(advice)
        plant, rules = build_plant(config), config.store
        registry = AssetRegistry(plant, models_for(plant, config.prognosis.model, self._warn))
        self.series = SeriesLog(store, rules.series_age, rules.series_size)
        self.effects = effects(store.query, registry, config.types_of)
        for effect in self.effects:
            log.warning("%s", effect)
        renames, _ = find_renames(store.query, plant)
        # A config that cannot be put to work must leave the store as it was.
        with store.transaction() if renames else nullcontext():
            if renames:
                apply_renames(store, self.series, renames)
            self._build(registry, clock)
        alarms, now = self.service.engine.alarms, self.service.now()
        changes = alarms.rename(partial(present_key, plant), now)
        changes += alarms.close(self._is_orphan, "it is no longer in the config", now)
        self.service.committer.commit(changes=changes, writes=self._first_writes)
        self._expected = ExpectedAssets(config, self.service, self.evaluator, self._causes)
        reloads.serve(self)

    def _warn(self, warning: str) -> None:
        log.warning("%s", warning)
        self.warnings.append(warning)

    def _build(self, registry: AssetRegistry, clock: WallClock) -> None:
        config, store, rules, incidents = self.config, self.store, self.config.store, Incidents()
        self._first_writes: list[Write] = []

        def unreadable(table: str, number: int, error: Exception) -> None:
            lost = "the state of some assets" if table == "blocks" else "a batch of readings"
            incidents.add(f"{lost}, which cannot be read. A backup may have it", error)
            self._first_writes.append(
                partial(set_aside, table=table, number=number, cause=repr(error), now=clock())
            )

        bounds = WindowBounds(rules.window_readings, rules.window_age)
        engine, batch = load_engine(store, registry, bounds, unreadable)
        engine.listener.since = clock()

        self.inbox = Inbox(config.limits.queued_readings)
        subscriber = Subscriber(config, store, engine.channels, self.inbox, clock.slow_by)
        self.rejections, self._causes = subscriber.rejections, subscriber.causes
        self._cluster = Cluster(config.cluster.scheduler) if config.cluster else None
        notifier = Notifier(config, store, clock)
        database = InfluxWriter(config, store) if config.influxdb else None
        committer = Committer(store, engine.alarms, self.series, notifier, database, incidents)

        self.service = service = Service(engine, batch, store, self.inbox, committer, clock)
        recorder = ForecastRecorder(service, config.prognosis.every)
        self.evaluator = Evaluator(service, self._cluster or here, recorder)
        self._scorecard = ScorecardWriter(service, rules.journal_age)
        self._summaries = SummaryJob(config, service, self.evaluator, notifier)
        self.events = EventApplier(service, self.evaluator)
        self.housekeeping = Housekeeping(service, self.series, rules)
        self._relearner = Relearner(
            service, self.evaluator, self.housekeeping, config.prognosis.model, self._warn
        )
        self.imports = ImportTaker(service, self.evaluator, self.series)
        self.feed = EngineFeed(
            service, self.evaluator, self.events, self.imports, config.limits.stall
        )
        instance = f"{socket.gethostname()}:{config.web.port}"
        self._self_check = SelfCheck(service, instance, self.checks)
        controls = OperatorActions(
            config,
            service,
            self.evaluator,
            self.events,
            self.housekeeping,
            subscriber.forget_routes,
        )
        self.act, self.mark, self.record = controls.act, controls.mark, controls.record
        self.amend = EventAmender(config, service, self.evaluator, self.events).amend
        self.rename, self.retire = controls.rename, controls.retire

        self.jobs = self._jobs()
        if config.influxdb and (period := config.influxdb.readings):
            self.jobs.append(Job("readings", period, ReadingExport(service, period).steps, period))
        # In the order in which they are stopped.
        self.parts: dict[str, Part] = {
            "ingest": subscriber,
            "engine": self.feed,
            "schedule": Schedule(self.jobs, config.limits.stall),
            "notifications": notifier,
            **({"influxdb": database} if database else {}),
        }

    def close(self) -> None:
        """Save the state, once the parts have stopped, so that the next start is quick."""
        with suppress(StoreError):  # the next start works it out again from the batches
            finish(self.service.checkpoint())
            finish(self.housekeeping.save_exposures())
        if self._cluster:
            self._cluster.close()

    def now(self) -> float:
        return self.service.clock()

    def checks(self) -> list[Check]:
        checks = [check for part in self.parts.values() for check in part.checks()]
        return [*checks, self._cluster.check()] if self._cluster else checks

    def assets(self) -> Sequence[Row]:
        return list(self.evaluator.latest.values())

    def outlook(self) -> PlantOutlook:
        # Part of a schedule would pass for the whole, and empty a calendar that follows it.
        if not self.evaluator.has_seen_all.wait(_FIRST_EVALUATION_WAIT):
            raise MonitorError("the first evaluation is still under way: try again in a minute")
        return self.evaluator.outlooks.of_plant(self.service.engine.registry)

    def details(self, asset: str) -> list[Detail]:
        service, engine = self.service, self.service.engine
        with service.lock:
            service.take_readings()
            return [
                engine.detail(block, member, service.now())
                for block, member in engine.registry.named(asset)
            ]

    def reviews(self) -> Mapping[str, Review]:
        return self.housekeeping.reviews

    def scorecards(self) -> list[Scorecard]:
        return self._scorecard.scorecards()

    def models(self) -> list[ModelStatus]:
        return self._relearner.statuses()

    def alarms(self) -> list[Alarm]:
        with self.service.lock:
            return self.service.engine.alarms.standing()

    def _jobs(self) -> list[Job]:
        every, review_every = self.config.prognosis.every, self.config.prognosis.history_every
        review = self.housekeeping.review_history
        # At least hourly, so that a dashboard need only look a few hours back.
        score_every, score = min(review_every, HOUR), self._scorecard.write_series
        return [
            Job("evaluation", every, self._evaluate, min(every, _FIRST_EVALUATION), vital=True),
            Job("history review", review_every, review, min(review_every, _FIRST_REVIEW)),
            Job("scorecard", score_every, score, min(score_every, _FIRST_SCORE)),
            Job("relearning", _RELEARN_EVERY, self._relearner.relearn, _RELEARN_EVERY),
            Job("summary", _SUMMARY_EVERY, self._summaries.steps, _FIRST_SUMMARY),
            Job("upkeep", _TIDY_EVERY, self.housekeeping.tidy, _FIRST_TIDY),
            Job("self-check", _SELF_CHECK_EVERY, self._self_check.raise_alarms, _SELF_CHECK_EVERY),
        ]

    def _evaluate(self) -> Iterator[None]:
        self._expected.update()
        yield from self.evaluator.everything()
        self._self_check.write_series()

    def _is_orphan(self, key: AlarmKey) -> bool:
        equipment = self.config.equipment.get(key.equipment)
        if equipment is None:
            return bool(key.equipment)
        return bool(key.contour) and key.contour not in equipment.contours
