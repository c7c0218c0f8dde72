"""Turns a block into its stored form, and back under a config that may have changed meanwhile."""

from collections.abc import Iterator

import numpy as np

from monitor.engine.plant import Plant
from monitor.engine.setup import Setup
from monitor.engine.state import stored_form
from monitor.engine.state.block import Block
from monitor.engine.state.config_change import Aspect, basis_of, changed, restarted
from monitor.engine.state.stored_form import StatePart, StoredArray, StoredBlock, fill, to_arrays
from monitor.engine.state.window import Window
from monitor.engine.update.samples import Samples, newest
from monitor.engine.update.tables import rows_of
from monitor.maths.arrays import Ints


def snapshot(block: Block) -> StoredBlock:
    """Shares the block's arrays, so use it before the block changes."""
    block.sort_in()
    setup, name, overrides = block.setup, block.setup.equipment.name, block.plant.overrides
    state = block.read_state()
    arrays = to_arrays(state.contours, _contour_arrays(setup))
    arrays |= to_arrays(state.assets, stored_form.ASSET_ARRAYS)
    arrays |= to_arrays(block.window, stored_form.WINDOW_ARRAYS)
    own = {a: basis_of(setup, overrides[name, a]) for a in block.assets if (name, a) in overrides}
    usual = basis_of(setup, setup.equipment)
    return StoredBlock(block.number, name, block.assets, usual, own, stored_form.VERSION, arrays)


def changes(
    saved: StoredBlock, setup: Setup, plant: Plant
) -> Iterator[tuple[Ints, str, list[Aspect]]]:
    """Groups of assets, each with one of its stored contours, and what has changed."""
    groups: dict[str | None, list[int]] = {}
    for place, asset in enumerate(saved.assets):
        own = asset in saved.own_contours or (saved.equipment, asset) in plant.overrides
        groups.setdefault(asset if own else None, []).append(place)
    for places in groups.values():
        asset = saved.assets[places[0]]
        equipment = plant.of(saved.equipment, asset)
        for contour, basis in saved.own_contours.get(asset, saved.contours).items():
            yield np.array(places), contour, changed(basis, setup, equipment, contour)


def restore(block: Block, saved: StoredBlock) -> None:
    """Fill an empty block. Raises ValueError or IndexError if the arrays do not fit together."""
    arrays = stored_form.upgraded(saved.arrays, saved.version)
    if not saved.assets:
        return
    block.enrol(saved.assets)
    setup, state, stored = block.setup, block.state, list(saved.contours)
    new_row = np.full(len(saved.assets) * len(stored), -1)
    restarts = np.zeros(len(saved.assets), np.int64)
    for assets, contour, aspects in changes(saved, setup, block.plant):
        parts = restarted(aspects)
        restarts[assets] |= parts.value
        if contour not in setup.equipment.names:
            continue
        old = assets * len(stored) + stored.index(contour)
        new = assets * setup.width + setup.equipment.names.index(contour)
        new_row[old] = -1 if parts & StatePart.RAW else new
        if not setup.equipment.contour(contour).corrected:
            parts |= StatePart.BASELINE
        if stored_form.NOMINAL_ARRAYS[0].name not in arrays:
            parts |= StatePart.NOMINAL
        for array in _contour_arrays(setup):
            if not array.part & parts:
                fill(state.contours, new, array, arrays, saved.version, old)
    for array in stored_form.ASSET_ARRAYS:
        kept = np.flatnonzero((restarts & array.part.value) == 0)
        fill(state.assets, kept, array, arrays, saved.version, kept)
    if saved.version == 1 and not setup.equipment.running:  # it did not record the rule
        restarts |= (StatePart.RUN_STATE | StatePart.AXIS).value
    _resume(block, np.flatnonzero(restarts & StatePart.RUN_STATE.value))
    _move_axis(block, np.flatnonzero(restarts & StatePart.AXIS.value))
    window = _window(arrays, saved.version)
    dropped = window.samples.where(new_row[window.samples.row] < 0)  # which still show its age
    np.minimum.at(state.assets.first_seen, dropped.row // len(stored), dropped.time)
    block.window, _ = block.window.joined([window.renumbered(new_row)])
    block.clocks.newest[:] = newest(state.contours.settled, block.window.samples)
    now = snapshot(block)
    block.unsaved = (saved.version, stored, saved.contours, saved.own_contours) != (
        (now.version, list(now.contours), now.contours, now.own_contours)
    )


def _contour_arrays(setup: Setup) -> tuple[StoredArray, ...]:
    return (
        *stored_form.CONTOUR_ARRAYS,
        *(stored_form.CORRECTION_ARRAYS if setup.terms else ()),
        *(stored_form.NOMINAL_ARRAYS if setup.equipment.learns_nominal else ()),
    )


def _window(arrays: stored_form.Arrays, version: int) -> Window:
    size = len(arrays.get(stored_form.WINDOW_ARRAYS[0].name, ()))
    window = Window(Samples(np.zeros(size, np.int64), *np.zeros((2, size))), np.zeros(size))
    for array in stored_form.WINDOW_ARRAYS:
        fill(window, slice(None), array, arrays, version)
    return window


def _resume(block: Block, assets: Ints) -> None:
    """The rule that stopped them is gone, so they run until a present one says otherwise."""
    settled = block.setup.by_asset(block.state.contours.settled)[assets].max(axis=1)
    block.state.assets.clock[assets] = block.state.assets.clock[assets].resumed(settled)


def _move_axis(block: Block, assets: Ints) -> None:
    """Calendar and operating hours differ only for a machine that has stood still."""
    setup, meters, trend = block.setup, block.state.assets, block.state.contours.trend
    assets = assets[meters.clock.idle[assets] > 0]
    if len(assets) and not setup.equipment.counter:
        rows = rows_of(assets, setup.width)
        lag = meters.clock.idle_hours[assets] * bool(setup.equipment.running)
        trend[rows] = trend[rows].on_calendar(setup.by_contour(lag))
