"""The state of up to a thousand contours of one equipment type.

A block is the unit of evaluation and of checkpoints. A reading waits in `_pending`, is sorted into
the window, and stays open there until `settling` folds it into the state.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from monitor.engine.isolation import isolated
from monitor.engine.levels import Levels
from monitor.engine.plant import Plant
from monitor.engine.setup import Setup
from monitor.engine.state.activity import Activity
from monitor.engine.state.device_clocks import DeviceClocks
from monitor.engine.state.packing import PackedState
from monitor.engine.state.window import Window
from monitor.engine.update.contour_state import StateTables
from monitor.engine.update.pipeline import Extract, update_late
from monitor.engine.update.samples import Runs, Samples
from monitor.engine.update.tables import rows_of
from monitor.maths.arrays import Flags, Floats, Ints, Rows

CONTOURS = 1000


class Block:
    def __init__(self, number: int, setup: Setup, plant: Plant) -> None:
        self.number, self.setup, self.plant = number, setup, plant
        self.assets: list[str] = []
        self._state: StateTables | PackedState = StateTables.empty(setup, 0)
        self.window = Window.empty()
        self.levels = Levels.of([setup.equipment])[:0]
        self.evaluated = self.levels  # with each nominal as it was last learned
        self.activity = Activity.new(0, setup.width)
        self.clocks = DeviceClocks.unknown(0)
        self.dropped = Counter(repeated=0, before_repair=0)  # readings
        self.unsaved = False
        self._revision = 0
        self._pending: list[Window] = []
        self.pending = 0  # readings
        self.errors: dict[str, Exception] = {}  # by asset, until someone takes them

    @property
    def room(self) -> int:
        return max(CONTOURS // self.setup.width, 1) - len(self.assets)

    @property
    def state(self) -> StateTables:
        """The settled state, to be changed in place. It stays unpacked until `pack` is called."""
        self._state = self.read_state()
        return self._state

    @state.setter
    def state(self, state: StateTables) -> None:
        self._state = state

    def read_state(self) -> StateTables:
        """The settled state, only to be read. A packed block stays packed."""
        return self._state.unpacked() if isinstance(self._state, PackedState) else self._state

    def pack(self) -> None:
        """Hold the state in less memory. Only a site with full blocks needs that."""
        if isinstance(self._state, StateTables) and self.room <= 0:
            self._state = PackedState.of(self._state, self.setup.width)

    @property
    def settled(self) -> Floats:
        """Each row's time up to which its readings are in the state."""
        state = self._state.rest if isinstance(self._state, PackedState) else self._state
        return state.contours.settled

    @property
    def open(self) -> Flags:
        """Which of the window's readings are not in the state yet."""
        samples = self.window.samples
        return samples.time > self.settled.take(samples.row)

    def enrol(self, assets: Sequence[str]) -> None:
        self.state = self.state.extended(StateTables.empty(self.setup, len(assets)))
        new = Activity.new(len(assets), self.setup.width)
        self.activity = Activity.concatenate([self.activity, new])
        clocks = DeviceClocks.unknown(len(assets) * self.setup.width)
        self.clocks = DeviceClocks.concatenate([self.clocks, clocks])
        self._name([*self.assets, *assets], slice(len(self.assets), None))

    def rename(self, asset: int, name: str) -> None:
        names = [name if place == asset else old for place, old in enumerate(self.assets)]
        self._name(names, slice(asset, asset + 1))

    def remove(self, asset: int) -> None:
        self.sort_in()
        others = np.delete(np.arange(len(self.assets)), asset)
        self.window = self.window.renumbered(self._renumbering(others))
        self.state, self.activity = self.state.of(others, self.setup.width), self.activity[others]
        self.clocks = self.clocks[rows_of(others, self.setup.width)]
        self._name([self.assets[place] for place in others], slice(asset, None))

    def touch(self, assets: Rows) -> None:
        """Note that `assets` have changed, and must be assessed and saved anew."""
        self._revision += 1
        self.activity.revision[assets] = self._revision
        self.unsaved = True

    def each(self, assets: Ints, work: Callable[[Ints], None]) -> Ints:
        """Do `work` on all of `assets` that it can be done on. Returns the others."""
        failed: list[int] = []

        def note(some: Ints, error: Exception) -> None:
            failed.extend(some.tolist())
            self.errors |= {self.assets[asset]: error for asset in some.tolist()}

        list(isolated(assets, lambda some: map(work, [some]), note))
        return np.array(failed, np.int64)

    def absorb(self, readings: Window) -> None:
        """Take readings in any order."""
        self._pending.append(readings)
        self.pending += len(readings)
        self.unsaved = True
        self.activity.note_readings(self.setup, self.evaluated, readings.samples)

    def note_levels(self, assets: Ints, levels: Levels) -> None:
        """Take the levels that `assets` were evaluated by, to know a reading that passes them."""
        if self.setup.equipment.learns_nominal:
            self.evaluated[rows_of(assets, self.setup.width)] = levels

    def sort_in(self) -> None:
        """Move waiting readings into the window, and those too late for it into the state."""
        if not self._pending:
            return
        self.window, new = self.window.joined(self._pending)
        samples = self.window.samples
        if len(late := np.flatnonzero(new & ~self.open)):
            # The window forgets, but a retained message can repeat a contour's last word for ever.
            heard = self.read_state().contours.sensor.heard.time[samples.row[late]]
            new[late] = ~(heard == samples.time[late, None]).any(axis=1)
        self.dropped["repeated"] += self.pending - int(new.sum())
        self._pending, self.pending = [], 0
        if len(overdue := samples[late[new[late]]]):
            ended = overdue.time <= self.state.contours.life_start[overdue.row]
            self.dropped["before_repair"] += int(ended.sum())
            self.each(np.unique(overdue.row // self.setup.width), partial(self._add_late, overdue))
        runs = Runs(samples.row, len(self.levels))
        arrived = runs.greatest(np.where(new, self.window.arrived, -np.inf))
        arrived = arrived.reshape(self.activity.arrived.shape)
        np.maximum(self.activity.arrived, arrived, out=self.activity.arrived)
        self.touch(np.flatnonzero(np.isfinite(arrived).any(axis=1)))

    def forget(self, arrived_before: float) -> None:
        """Drop settled readings, which are kept only to know a repeat."""
        self.window = self.window.where(self.open | (self.window.arrived >= arrived_before))

    def extract(self, assets: Ints) -> Extract:
        """A copy of all it takes to assess `assets`, which are in rising order."""
        self.sort_in()
        opened = self.window.samples.where(self.open)
        if len(assets) < len(self.assets):
            row = self._renumbering(assets)[opened.row]
            opened = replace(opened, row=row).where(row >= 0)
        levels = self.levels[rows_of(assets, self.setup.width)]
        return Extract(self.setup, levels, self.read_state().of(assets, self.setup.width), opened)

    def _add_late(self, overdue: Samples, assets: Ints) -> None:
        own = overdue.where(np.isin(overdue.row // self.setup.width, assets))
        contours = update_late(self.setup, self.levels, self.state.contours, own)
        self.state = StateTables(contours, self.state.assets)

    def _renumbering(self, assets: Ints) -> Ints:
        rows = np.full(len(self.levels), -1)
        rows[rows_of(assets, self.setup.width)] = np.arange(len(assets) * self.setup.width)
        return rows

    def _name(self, assets: list[str], changed: slice) -> None:
        """An asset's levels go by its name."""
        self.assets = assets
        described = [self.plant.of(self.setup.equipment.name, asset) for asset in assets]
        self.levels = Levels.of(described) if described else self.levels[:0]
        self.evaluated = self.levels.copy() if self.setup.equipment.learns_nominal else self.levels
        self.touch(changed)
