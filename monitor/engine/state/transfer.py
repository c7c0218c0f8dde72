"""Copies the state of some assets from one engine into another."""

from collections.abc import Collection

import numpy as np

from monitor.engine.state.block import Block
from monitor.engine.state.device_clocks import DeviceClocks
from monitor.engine.state.registry import AssetRegistry
from monitor.engine.update.samples import newest
from monitor.engine.update.tables import rows_of


def copy_assets(source: Block, names: Collection[str], registry: AssetRegistry) -> None:
    """Put these assets of `source`, with their raw readings, in place of any of the same names."""
    width, places = source.setup.width, {name: place for place, name in enumerate(source.assets)}
    keys = [(source.setup.equipment.name, name) for name in names]
    registry.expect(keys)
    registry.unheard.difference_update(keys)
    source.sort_in()
    for block, assets in registry.select(keys):
        block.sort_in()
        originals = np.array([places[block.assets[asset]] for asset in assets.tolist()])
        rows, new_row = rows_of(assets, width), np.full(len(source.levels), -1)
        new_row[rows_of(originals, width)] = rows
        block.state.put(assets, width, source.state.of(originals, width))
        others = block.window.where(~np.isin(block.window.samples.row, rows))
        block.window, _ = others.joined([source.window.renumbered(new_row)])
        block.clocks[rows] = DeviceClocks.unknown(len(rows))
        block.clocks.newest[rows] = newest(block.state.contours.settled, block.window.samples)[rows]
        block.touch(assets)
