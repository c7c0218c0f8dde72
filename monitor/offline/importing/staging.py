"""Works out the imported assets' new state, outside the daemon."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from monitor.engine.alarms.table import AlarmTable
from monitor.engine.engine import Engine, Outcome, WindowBounds
from monitor.engine.readings import Event, Readings
from monitor.engine.state.joining import AssetPast, start_like, with_earlier, with_gaps_filled
from monitor.engine.state.registry import AssetRegistry
from monitor.engine.state.settling import settle
from monitor.engine.state.transfer import copy_assets
from monitor.engine.state.window import Window
from monitor.engine.update.samples import Samples
from monitor.maths.arrays import Flags, Floats
from monitor.offline.importing.plan import ImportPlan, ReadingSpan
from monitor.offline.importing.playback import Playback
from monitor.offline.importing.records import StagedRecords
from monitor.offline.importing.stored_assets import Name, StoredAssets
from monitor.offline.sorting import merged
from monitor.store.database import Store


class Staging:
    """Takes each asset the way that `plan` has for it. `moments` are when to evaluate a span."""

    def __init__(
        self,
        stored: StoredAssets,
        plan: ImportPlan,
        records: StagedRecords,
        moments: Callable[[ReadingSpan], Iterable[float]],
        window_readings: int,
    ) -> None:
        self._stored, self._plan, self._records, self._moments = stored, plan, records, moments
        self._bounds = WindowBounds(window_readings)
        self._newest: deque[Readings] = deque()

    def stage(self, store: Store, now: float) -> None:
        stored, plan, records = self._stored, self._plan, self._records
        # Alarms carry on from the live ones, unless the history begins before those.
        follows = plan.new.first > stored.last
        alarms = AlarmTable(a for a in stored.alarms if follows[stored.places[a.key[:2]]])
        main = self._playback(alarms, records.applied)
        since = np.where(plan.rebuilt, -np.inf, stored.settled)
        past, coming = self._split(records.events, since)
        self._bring_up_to_date(main, store, past)

        span = ReadingSpan(*np.where(plan.rebuilt, plan.new, plan.later))
        until = np.maximum(span.last, since)
        during, after = self._split(coming, np.nextafter(until, -np.inf))
        main.judge(self._readings(since, until), during, span, self._moments(span), plan.has_new)
        # What follows stays open to late readings and back-dated events, as it was.
        main.engine = Engine(main.engine.registry, stored.channels, alarms, self._bounds)
        main.play(self._readings(until, np.full(len(until), np.inf)), after)
        self._hand_back(main.engine.registry, now)
        records.close(main.engine.registry.blocks, alarms.remembered())

    def _bring_up_to_date(self, main: Playback, store: Store, past: list[Event]) -> None:
        """Give the assets that are not rebuilt their state, and all that is new up to its time."""
        stored, plan, registry = self._stored, self._plan, main.engine.registry
        kept = ~plan.rebuilt
        for block, assets in stored.registry.select(self._names(kept)):
            copy_assets(block, [block.assets[asset] for asset in assets], registry)
        self._records.keep_event_states(store, self._names(kept))
        for name in self._names(plan.joined):
            self._records.keep_lives(store, name)
        main.play((), (event for event in past if event not in stored.taken))
        self._join(registry, plan.earlier.only(kept), past, earlier=True)
        self._join(registry, plan.within.only(kept), past, earlier=False)

    def _join(
        self, registry: AssetRegistry, span: ReadingSpan, events: list[Event], *, earlier: bool
    ) -> None:
        if not (names := self._names(np.isfinite(span.first))):
            return
        outcomes: defaultdict[Name, list[Outcome]] = defaultdict(list)

        def applied(outcome: Outcome) -> None:
            outcomes[outcome.equipment, outcome.applied.event.asset].append(outcome)
            self._records.changes += outcome.changes

        apart = self._playback(AlarmTable(), applied)
        apart.engine.registry.expect(names)
        pairs = [(*registry.select([n])[0], *apart.engine.registry.select([n])[0]) for n in names]
        for block, asset, own_block, own in pairs:
            held = block.state.of(asset, block.setup.width)
            own_block.state.put(own, block.setup.width, start_like(held, block.setup, earlier))
        self._play_apart(apart, span, events)
        for name, (block, asset, own_block, own) in zip(names, pairs, strict=True):
            width, lives = block.setup.width, [o.life for o in outcomes[name] if o.life]
            other = AssetPast(own_block.state.of(own, width), lives)
            join = with_earlier if earlier else with_gaps_filled
            present = AssetPast(block.state.of(asset, width), self._records.lives(name))
            joined = join(block.setup, present, other)
            block.state.put(asset, width, joined.state)
            block.touch(asset)
            self._records.joined(name, joined.lives)
            if earlier:
                start = self._stored.first[self._stored.places[name]]
                gained = float(other.state.assets.operating_hours(start)[0])
                early = (each for each in outcomes[name] if each.applied.event.time < start)
                self._records.began_earlier(name, gained, early)

    def _play_apart(self, apart: Playback, span: ReadingSpan, events: list[Event]) -> None:
        """Replay the new readings in `span` by themselves, and settle them all."""
        before_first, before_last = np.nextafter(span, -np.inf)
        parts = self._plan.readings(before_first, span.last, only_new=True)
        during, after = self._split(events, before_last)
        apart.judge(parts, during, span, self._moments(span), self._plan.has_new)
        for name, end in zip(self._stored.names, span.last.tolist(), strict=True):
            why = "the imported history ends"
            self._records.changes += apart.engine.alarms.close_asset(*name, None, why, end)
        apart.play((), after)
        for block in apart.engine.registry.blocks:
            settle(block, np.full(len(block.levels), np.inf))

    def _playback(self, alarms: AlarmTable, applied: Callable[[Outcome], None]) -> Playback:
        registry = self._stored.registry
        learned = {name: setup.learned for name, setup in registry.setups.items() if setup.learned}
        engine = Engine(AssetRegistry(registry.plant, learned), self._stored.channels, alarms)
        return Playback(engine, self._stored, self._records.evaluated, applied)

    def _names(self, assets: Flags) -> list[Name]:
        return [self._stored.names[place] for place in np.flatnonzero(assets)]

    def _split(self, events: list[Event], until: Floats) -> tuple[list[Event], list[Event]]:
        """The events up to their asset's time in `until`, and the others."""
        early = {e for e in events if e.time <= until[self._stored.named(e.asset)].max()}
        return [e for e in events if e in early], [e for e in events if e not in early]

    def _readings(self, since: Floats, until: Floats) -> Iterator[Readings]:
        """The window's readings and the history's, as one. Of repeats, the window's are first."""
        stored, raw = self._stored, self._stored.window.samples
        asset = stored.asset_of[raw.row]
        own = raw[(raw.time > since[asset]) & (raw.time <= until[asset])]
        window = Readings(own.row, own.time, own.value)[np.argsort(own.time)]
        history = self._plan.readings(since, until, only_new=False)
        return merged([[window], self._remembering(history)])

    def _remembering(self, parts: Iterable[Readings]) -> Iterator[Readings]:
        """Keep the newest, which a broker's backlog may repeat. They may take half the window."""
        surplus = sum(map(len, self._newest)) - self._bounds.readings // 2
        for part in parts:
            self._newest.append(part)
            surplus += len(part)
            while surplus > 0:
                oldest = self._newest.popleft()
                if len(oldest) > surplus:
                    self._newest.appendleft(oldest[surplus:])
                surplus -= min(len(oldest), surplus)
            yield part

    def _hand_back(self, registry: AssetRegistry, now: float) -> None:
        """Give each block its raw window again, and mark the assets that have never been live."""
        stored, last = self._stored, self._plan.new.last
        newest = (Samples(part.channel, part.time, part.value) for part in self._newest)
        raw, _ = stored.window.joined([Window(own, np.full(len(own), now)) for own in newest])
        imported = np.where(self._plan.awaited, np.maximum(now, last), stored.imported)
        for block, assets in registry.everything():
            channel, row = stored.rows(block, assets), np.full(len(stored.channels), -1)
            row[channel] = np.arange(len(channel))
            block.sort_in()
            block.window, _ = raw.renumbered(row).joined([block.window.where(block.open)])
            places = stored.asset_of[channel[:: block.setup.width]]
            block.state.assets.imported[:] = imported[places]
