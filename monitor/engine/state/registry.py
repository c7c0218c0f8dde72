"""The register of assets: which block holds each. Assets are added as their readings appear."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from monitor.engine.plant import Plant
from monitor.engine.readings import Channel, Channels
from monitor.engine.setup import Setup
from monitor.engine.state.block import Block
from monitor.engine.state.snapshot import restore
from monitor.engine.state.stored_form import StoredBlock
from monitor.maths.arrays import Ints, Rows
from monitor.maths.fleet.model import Learned

_UNPLACED, _UNWANTED = -1, -2


class AssetRegistry:
    def __init__(self, plant: Plant, learned: Mapping[str, Learned] | None = None) -> None:
        self.plant = plant
        self.blocks: list[Block] = []
        self.setups = {
            name: Setup(equipment, plant.rules, (learned or {}).get(name))
            for name, equipment in plant.equipment.items()
        }
        self._places: dict[tuple[str, str], tuple[int, int]] = {}
        self.unheard: set[tuple[str, str]] = set()  # listed, though they have sent no reading
        self._next_number = 0
        # For each channel number: its block's place in `blocks`, and its row there.
        self._routes: Ints = np.zeros((2, 0), np.int64)

    @property
    def contours(self) -> int:
        return sum(len(block.levels) for block in self.blocks)

    def adopt(self, learned: Learned) -> None:
        """Assess a type's assets by another fleet model. Its baselines must be those in use."""
        old = self.setups[learned.equipment]
        self.setups[learned.equipment] = new = replace(old, learned=learned)
        for block in self.blocks:
            if block.setup is old:
                block.setup = new
                block.touch(slice(None))

    def reserve(self, number: int) -> None:
        """Keep a stored block's number from any new block."""
        self._next_number = max(self._next_number, number + 1)

    def restore(self, saved: StoredBlock) -> Block | None:
        """Bring a block back, unless its equipment type has left the config."""
        self.reserve(saved.number)
        if saved.equipment not in self.setups:
            return None
        block = Block(saved.number, self.setups[saved.equipment], self.plant)
        restore(block, saved)
        self.blocks.append(block)
        self._index(len(self.blocks) - 1)
        heard = block.setup.in_any(np.isfinite(block.clocks.newest))
        silent = np.flatnonzero(~heard & np.isinf(block.state.assets.first_seen))
        self.unheard |= {(saved.equipment, block.assets[asset]) for asset in silent}
        block.pack()
        return block

    def expect(self, assets: Iterable[tuple[str, str]]) -> None:
        """List assets, by equipment type and name, before any reading of theirs has come."""
        self.unheard |= self._enrol_new(assets)

    def everything(self) -> list[tuple[Block, Ints]]:
        return [(block, np.arange(len(block.assets))) for block in self.blocks if block.assets]

    def select(self, assets: Iterable[tuple[str, str]]) -> list[tuple[Block, Ints]]:
        """The known ones among `assets`, given by equipment type and name."""
        chosen = defaultdict(list)
        for key in assets:
            if key in self._places:
                chosen[self._places[key][0]].append(self._places[key][1])
        return [(self.blocks[place], np.unique(members)) for place, members in chosen.items()]

    def named(self, asset: str) -> list[tuple[Block, int]]:
        """Assets of several types may share a name."""
        places = (self._places.get((equipment, asset)) for equipment in self.setups)
        return [(self.blocks[place[0]], place[1]) for place in places if place]

    def rename(self, asset: str, name: str) -> None:
        for block, member in self.named(asset):
            block.rename(member, name)
        self.unheard = {(kind, name if a == asset else a) for kind, a in self.unheard}
        self._reindex()

    def remove(self, asset: str, equipment: str | None = None) -> None:
        for block, member in self.named(asset):
            if equipment in (None, block.setup.equipment.name):
                self.unheard.discard((block.setup.equipment.name, asset))
                block.remove(member)
        self._reindex()

    def sort(self, channels: Channels, channel: Ints) -> Iterator[tuple[Block, Rows, Ints]]:
        """For each block: which of the readings on `channel` are its own, and their rows."""
        if (added := len(channels) - self._routes.shape[1]) > 0:
            self._routes = np.pad(self._routes, ((0, 0), (0, added)), constant_values=_UNPLACED)
        if len(new := channel[self._routes[0].take(channel) == _UNPLACED]):
            self._place({number: channels.names[number] for number in np.unique(new).tolist()})
        place, row = self._routes.take(channel, axis=1)
        if place.min() == place.max() >= 0:
            yield self.blocks[place[0]], slice(None), row
            return
        order = np.argsort(place.astype(np.min_scalar_type(-len(self.blocks) - 2)), kind="stable")
        for chosen in np.split(order, np.flatnonzero(np.diff(place[order])) + 1):
            if place[chosen[0]] >= 0:
                yield self.blocks[place[chosen[0]]], chosen, row[chosen]

    def _place(self, channels: dict[int, Channel]) -> None:
        self._routes[0, list(channels)] = _UNWANTED
        wanted = {
            number: channel
            for number, channel in channels.items()
            if channel.equipment in self.setups
            and channel.contour in self.plant.equipment[channel.equipment].names
        }
        self._enrol_new(channel[:2] for channel in wanted.values())
        self.unheard -= {channel[:2] for channel in wanted.values()}
        for number, (equipment, asset, contour) in wanted.items():
            place, member = self._places[equipment, asset]
            names = self.plant.equipment[equipment].names
            self._routes[:, number] = place, member * len(names) + names.index(contour)

    def _enrol_new(self, assets: Iterable[tuple[str, str]]) -> set[tuple[str, str]]:
        new = dict.fromkeys(key for key in assets if key not in self._places)
        for equipment in dict.fromkeys(kind for kind, _ in new):
            self._enrol(self.setups[equipment], [asset for kind, asset in new if kind == equipment])
        return set(new)

    def _enrol(self, setup: Setup, assets: list[str]) -> None:
        while assets:
            roomy = (n for n, b in enumerate(self.blocks) if b.setup is setup and b.room > 0)
            place = next(roomy, len(self.blocks))
            if place == len(self.blocks):
                self.blocks.append(Block(self._next_number, setup, self.plant))
                self._next_number += 1
            room = self.blocks[place].room
            self.blocks[place].enrol(assets[:room])
            self._index(place)
            assets = assets[room:]

    def _index(self, place: int) -> None:
        block = self.blocks[place]
        for member, asset in enumerate(block.assets):
            self._places[block.setup.equipment.name, asset] = place, member

    def _reindex(self) -> None:
        self._places.clear()
        self._routes[:] = _UNPLACED
        for place in range(len(self.blocks)):
            self._index(place)
