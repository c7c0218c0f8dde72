"""The engine: readings and events in, results and alarm changes out. It is not thread-safe.

The same readings give the same results at a given moment, however they were batched.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from monitor.engine.alarms.events import close_alarms
from monitor.engine.alarms.model import AlarmChange
from monitor.engine.alarms.observe import Observer
from monitor.engine.alarms.series import alarm_series
from monitor.engine.alarms.table import AlarmTable
from monitor.engine.evaluate.assessment import Assessment, AssessmentTask, Memos, assess
from monitor.engine.evaluate.cache import AssessmentCache
from monitor.engine.evaluate.detail import Detail, detail
from monitor.engine.evaluate.results import Results
from monitor.engine.evaluate.rows import result_rows
from monitor.engine.evaluate.sisters import SisterPanel
from monitor.engine.evaluate.status import Listener, Status
from monitor.engine.maintenance.outlook import Outlook
from monitor.engine.readings import Channels, Event, Readings
from monitor.engine.state.amendment import Amendment, amended
from monitor.engine.state.block import Block
from monitor.engine.state.clock_steps import absorb_live
from monitor.engine.state.events import AppliedEvent, Life, apply_event
from monitor.engine.state.registry import AssetRegistry
from monitor.engine.state.settling import forget_surplus, settle_surplus
from monitor.engine.state.window import Window
from monitor.engine.update.samples import RECENT, Samples
from monitor.engine.workers import Workers, here
from monitor.maths.arrays import Floats, Ints

MOST_OPEN = 5000  # readings of one contour; up to twice as many wait to be settled together
_BATCH, _BATCH_EACH = 90_000, 100  # readings of a block, and of each contour, settled at once
_MICROSECONDS = 1e6
_NO_LOCK = nullcontext()

Selection = Iterable[tuple[Block, Ints]]


@dataclass(frozen=True)
class WindowBounds:
    readings: int = 0  # the least, which is all that readings in order of time need
    age: float = math.inf


@dataclass(frozen=True)
class Evaluation:
    contours: Results
    assets: Results
    changes: list[AlarmChange]
    outlook: Callable[[], Outlook]  # a row for each of `assets`; worked out only when asked for

    def rows(self) -> Iterator[dict[str, Any]]:
        """Each asset's contours, and then the asset itself."""
        contours = defaultdict(list)
        for row in self.contours.rows():
            contours[row["asset"]].append(row)
        for asset in self.assets.rows():
            yield from contours[asset["asset"]]
            yield asset

    def series(self) -> list[Results]:
        return [self.contours, self.assets, alarm_series(self.changes)]


@dataclass(frozen=True)
class Outcome:
    """What an event did to one asset."""

    equipment: str
    applied: AppliedEvent
    changes: list[AlarmChange]

    @property
    def hours(self) -> float:
        return self.applied.hours

    @property
    def life(self) -> Life | None:
        return self.applied.life


class Engine:
    def __init__(
        self,
        registry: AssetRegistry,
        channels: Channels,
        alarms: AlarmTable | None = None,
        bounds: WindowBounds | None = None,
    ) -> None:
        self.registry, self.channels, self.alarms = registry, channels, alarms or AlarmTable()
        self.listener = Listener()
        # By type and asset: reliability over the horizon against what no contour watches.
        self.history: dict[str, Mapping[str, float]] = {}
        self._bounds = bounds or WindowBounds()
        self._caches: dict[int, AssessmentCache] = {}
        self._panels: dict[str, SisterPanel] = defaultdict(SisterPanel)
        self._absorbed = 0  # since settled readings were last forgotten
        self._latest_arrival = -math.inf

    def absorb(self, readings: Readings, arrived: Floats | float | None = None) -> None:
        """Take readings in any order. Without `arrived`, each arrived at its own time."""
        if not len(readings):
            return
        # One moment spelt in two ways must be one number.
        time = np.round(readings.time * _MICROSECONDS) / _MICROSECONDS
        arrivals = time if arrived is None else np.broadcast_to(arrived, len(time))
        self._latest_arrival = float(arrivals[-1])
        for block, chosen, row in self.registry.sort(self.channels, readings.channel):
            samples = Samples(row, time[chosen], readings.value[chosen])
            absorb = Block.absorb if arrived is None else absorb_live
            absorb(block, Window(samples, arrivals[chosen]))
            # Few enough to stay in the processor's cache, and enough to outweigh the fixed costs.
            if block.pending > max(_BATCH, _BATCH_EACH * len(block.levels), len(block.window)):
                self._settle(block)
        self._absorbed += len(readings)
        if self._absorbed > self._bounds.readings > 0:
            self._forget()

    def settle(self) -> None:
        """Fold in the readings that need not stay open, as evaluating every asset does."""
        for block in self.registry.blocks:
            if block.pending:
                self._settle(block)

    def knows(self, event: Event) -> bool:
        return bool(self._subjects(event))

    def record(self, event: Event, now: float) -> list[Outcome]:
        """Apply an event to each asset of that name."""
        outcomes = []
        for block, asset in self._subjects(event):
            applied = apply_event(block, asset, event)
            changes = close_alarms(self.alarms, block.setup.equipment.name, applied, now)
            block.activity.due[asset] = -math.inf
            outcomes.append(Outcome(block.setup.equipment.name, applied, changes))
        return outcomes

    def amend(
        self,
        old: Event | None,
        new: Event | None,
        past: Callable[[Block, int], Sequence[AppliedEvent]],
        now: float,
    ) -> tuple[list[Amendment], list[AlarmChange]]:
        """Make it as if `old` had never been applied, and `new` had been in its turn.

        `past` gives the events that were applied to an asset, in that order.
        """
        had, gets = (self._subjects(event) if event else [] for event in (old, new))
        # All is worked out first, so that a failure changes nothing.
        amendments = {
            place: amended(
                *place, past(*place), old if place in had else None, new if place in gets else None
            )
            for place in dict.fromkeys(had + gets)
        }
        changes = []
        for (block, asset), amendment in amendments.items():
            if restarting := amendment.install(block, asset):
                changes += close_alarms(self.alarms, block.setup.equipment.name, restarting, now)
            block.activity.due[asset] = -math.inf
        return list(amendments.values()), changes

    def evaluate(
        self,
        now: float | Callable[[Block, Ints], Floats | float],
        only: Selection | None = None,
        workers: Workers = here,
        lock: AbstractContextManager[object] = _NO_LOCK,
    ) -> Iterator[Evaluation]:
        """Evaluate every asset, or `only` some, a block at a time.

        `now` may be a function, asked for the moment of each block's assets when they are ready.
        `lock` is held whenever the engine is touched, and let go for the costly part, so that
        another thread can feed the engine meanwhile. It is also held while the caller has an
        evaluation, so that alarm changes are stored with their state. Remove no asset meanwhile.
        """
        started: deque[tuple[Block, Ints, Ints, Ints]] = deque()

        def tasks() -> Iterator[AssessmentTask | None]:
            panels: dict[str, SisterPanel] = {}
            for block, assets in self.registry.everything() if only is None else only:
                with lock:
                    if only is None:
                        self._settle(block)
                    block.sort_in()
                    block.pack()
                    block.activity.due[assets] = np.inf
                    if (kind := block.setup.equipment.name) not in panels:
                        panels[kind] = self._panel(block)
                    outdated, revision = self._cache(block).outdated(assets, panels[kind].revision)
                    started.append((block, assets, outdated, revision))
                    task = self._task(block, outdated, panels[kind]) if len(outdated) else None
                yield task

        for assessment in workers(_assess_if_any, tasks()):
            block, assets, outdated, revision = started.popleft()
            with lock:
                if assessment:
                    self._cache(block).keep(outdated, revision, assessment)
                moments = np.full(len(assets), now(block, assets) if callable(now) else now)
                yield self._conclude(block, assets, moments)
        if only is None:
            with lock:
                self._forget()

    def dropped(self) -> Counter[str]:
        """The readings that count for nothing, by reason."""
        return sum((block.dropped for block in self.registry.blocks), Counter[str]())

    def take_errors(self) -> list[tuple[str, Exception]]:
        """Each asset some of whose readings could not be taken in, with the cause."""
        found = [pair for block in self.registry.blocks for pair in block.errors.items()]
        for block in self.registry.blocks:
            block.errors = {}
        return found

    def detail(self, block: Block, asset: int, now: float) -> Detail:
        history = self.history.get(block.setup.equipment.name, {})
        task = self._task(block, np.array([asset]), self._panel(block))
        return detail(block, asset, task, now, history, self.listener)

    def memos(self, block: Block) -> Memos:
        return self._cache(block).memos

    def due(self, now: float) -> list[tuple[Block, Ints]]:
        """The assets that should not wait for the schedule, the most pressing block first."""
        blocks = [block for block in self.registry.blocks if (block.activity.due <= now).any()]
        blocks.sort(key=lambda block: block.activity.due.min())
        return [(block, np.flatnonzero(block.activity.due <= now)) for block in blocks]

    def clock_was_set(self, now: float) -> None:
        """Forget the times of arrival and the waits that the old clock gave."""
        self.listener.since = self._latest_arrival = now
        for block in self.registry.blocks:
            np.minimum(block.activity.arrived, now, out=block.activity.arrived)
            block.window = Window(block.window.samples, np.full(len(block.window), now))

    @np.errstate(all="ignore")  # NaN stands for unknown, and is meant to spread
    def _conclude(self, block: Block, assets: Ints, now: Floats) -> Evaluation:
        status = Status.of(block, assets, self._cache(block).of(assets), now, self.listener)
        block.activity.known_since[assets] = np.minimum(block.activity.known_since[assets], now)
        # Before any alarm is touched, so that a failure loses no change.
        rows = result_rows(status, self.history.get(block.setup.equipment.name, {}))
        observer = Observer(status)
        changes, conditions = observer.update(self.alarms), observer.conditions
        running = status.assessment.assets.meters.clock.running
        block.note_levels(assets, status.levels)
        block.activity.note_evaluation(
            assets, conditions.look_again(), conditions.levels_passed(), running
        )
        return Evaluation(*rows, changes, partial(Outlook.of, status))

    def _cache(self, block: Block) -> AssessmentCache:
        if block.number not in self._caches:
            self._caches[block.number] = AssessmentCache(block)
        return self._caches[block.number]

    def _panel(self, block: Block) -> SisterPanel:
        panel = self._panels[block.setup.equipment.name]
        panel.refresh(self.registry, block.setup)
        return panel

    def _task(self, block: Block, assets: Ints, panel: SisterPanel) -> AssessmentTask:
        sisters = panel.for_assets([block.assets[asset] for asset in assets.tolist()])
        return AssessmentTask(block.extract(assets), sisters, self.memos(block))

    def _subjects(self, event: Event) -> list[tuple[Block, int]]:
        unheard, named = self.registry.unheard, self.registry.named(event.asset)
        named = [(b, a) for b, a in named if (b.setup.equipment.name, event.asset) not in unheard]
        return [(b, asset) for b, asset in named if event.contour in ("", *b.setup.equipment.names)]

    def _settle(self, block: Block) -> None:
        share = self._bounds.readings // (2 * max(self.registry.contours, 1))
        aged = self._latest_arrival - self._bounds.age
        settle_surplus(block, min(max(share, RECENT), MOST_OPEN), aged)
        block.forget(aged if self._bounds.readings else math.inf)

    def _forget(self) -> None:
        self._absorbed = 0
        forget_surplus(self.registry.blocks, self._bounds.readings)


def _assess_if_any(task: AssessmentTask | None) -> Assessment | None:
    return assess(task) if task else None
