"""A private copy of what the store has of the assets that are being imported."""

import math

import numpy as np

from monitor.engine.engine import WindowBounds
from monitor.engine.readings import Channel, Channels, Readings
from monitor.engine.state.block import Block
from monitor.engine.state.registry import AssetRegistry
from monitor.engine.state.settling import settle
from monitor.engine.state.window import Window
from monitor.engine.update.coverage import Coverage
from monitor.engine.update.samples import keys
from monitor.engine.update.tables import rows_of
from monitor.maths.arrays import Flags, Floats, Ints
from monitor.store.alarms import stored_alarms
from monitor.store.checkpoints import load_engine
from monitor.store.database import Store
from monitor.store.events import waiting_events
from monitor.store.imports import digest_of, earlier_records, taken_events

Name = tuple[str, str]  # equipment, asset

_ROOM = 1.5  # usual intervals: a shorter gap has lost no reading


class StoredAssets:
    """Arrays go by an asset's place in `names`, or by a contour's number in `channels`."""

    def __init__(
        self, store: Store, registry: AssetRegistry, names: list[Name], bounds: WindowBounds
    ) -> None:
        """`registry` is empty, and gets the copy."""
        self.registry, self.names = registry, names
        self.places = {name: place for place, name in enumerate(names)}
        assets = {asset for _, asset in names}
        with store.unchanging():
            engine, self.batch = load_engine(store, registry, bounds, only=self.places)
            self.digest = digest_of(store, assets, len(engine.channels))
            # The operating hours at each event that has been taken.
            self.taken = {event: hours for _, event, hours in taken_events(store, assets)}
            self.waiting = [e for e in waiting_events(store, math.inf) if e.asset in assets]
            self.alarms = [alarm for alarm in stored_alarms(store) if alarm.key[:2] in self.places]
            retired = earlier_records(store)
        registry.expect(names)
        self.channels = Channels(
            Channel(*name, contour)
            for name in names
            for contour in registry.plant.equipment[name[0]].names
        )
        self.asset_of: Ints = np.array([self.places[each[:2]] for each in self.channels.names])
        # Readings up to this time can no longer be taken in their turn.
        self.settled: Floats = np.full(len(names), -np.inf)
        for event in self.taken:
            for place in self.named(event.asset):
                self.settled[place] = max(self.settled[place], event.time)
        self.coverage, self.window = Coverage.empty(len(self.channels)), Window.empty()
        self.imported, self._interval = np.zeros(len(names)), np.zeros(len(self.channels))
        windows = [self._copy(block, members) for block, members in registry.select(names)]
        self.window, _ = self.window.joined(windows)
        raw = self.window.samples
        self._keys, self.open = (
            keys(raw.row, raw.time),
            raw.time > self.settled[self.asset_of[raw.row]],
        )
        # The readings of each contour that are in its state, and no longer in the window.
        self.forgotten = self.coverage.count - np.bincount(
            raw.row[~self.open], minlength=len(self.channels)
        )
        self._with_open = self.coverage.add(raw.where(self.open))
        self.first = -self.greatest(-self._with_open.first)
        self.last = self.greatest(self._with_open.last)
        # What came before an asset was last retired has been counted, though its state is gone.
        self.retired: Floats = np.full(len(names), -np.inf)
        for name in retired.keys() & self.places.keys():
            place = self.places[name]
            self.retired[place] = min(retired[name], np.nextafter(self.first[place], -np.inf))

    def named(self, asset: str) -> list[int]:
        """Assets of several types may share a name."""
        names = ((equipment, asset) for equipment in self.registry.setups)
        return [self.places[name] for name in names if name in self.places]

    def greatest(self, by_channel: Floats) -> Floats:
        """For each asset."""
        starts = np.searchsorted(self.asset_of, np.arange(len(self.names)))
        return np.maximum.reduceat(by_channel, starts)

    def in_any(self, channels: Flags) -> Flags:
        """Whether each asset has one of these channels."""
        return np.bincount(self.asset_of[channels], minlength=len(self.names)) > 0

    def in_window(self, part: Readings) -> Flags:
        if not len(self.window):
            return np.zeros(len(part), np.bool_)
        wanted = keys(part.channel, part.time)
        found: Flags = self._keys.take(np.searchsorted(self._keys, wanted), mode="clip") == wanted
        return found

    def is_new(self, part: Readings) -> Flags:
        """Readings are known one by one while the window has them, and after that by their time."""
        lacking = self.coverage.lacks(part.channel, part.time, _ROOM * self._interval)
        new: Flags = (lacking | (self.forgotten <= 0).take(part.channel)) & ~self.in_window(part)
        return new

    def lacks(self, moment: Floats) -> Flags:
        """Whether each contour had no readings around its `moment`."""
        rows = np.arange(len(self.channels))
        return self._with_open.lacks(rows, moment, _ROOM * self._interval)

    def rows(self, block: Block, assets: Ints) -> Ints:
        """For each of a block's rows, its channel; -1 unless it is of `assets`."""
        kind, width = block.setup.equipment.name, block.setup.width
        places = [self.places[kind, block.assets[asset]] for asset in assets.tolist()]
        channel = np.full(len(block.levels), -1)
        starts = np.searchsorted(self.asset_of, places)
        channel[rows_of(assets, width)] = (starts[:, None] + np.arange(width)).ravel()
        return channel

    def _copy(self, block: Block, assets: Ints) -> Window:
        """Settle each asset's contours up to one moment, and take its window out of the block."""
        channel, setup = self.rows(block, assets), block.setup
        rows = rows_of(assets, setup.width)
        places = self.asset_of[channel[rows[:: setup.width]]]
        block.sort_in()
        own = setup.by_asset(block.state.contours.settled)[assets].max(axis=1)
        self.settled[places] = np.maximum(self.settled[places], own)
        cut = np.full(len(channel), -np.inf)
        cut[rows] = setup.by_contour(self.settled[places])
        settle(block, cut)
        self.coverage[channel[rows]] = block.state.contours.coverage[rows]
        interval = block.extract(assets).finished().contours.sensor.interval
        self._interval[channel[rows]] = np.nan_to_num(interval)
        self.imported[places] = block.state.assets.imported[assets]
        window, block.window = block.window.renumbered(channel), Window.empty()
        return window
