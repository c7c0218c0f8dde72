"""Moving a block's older readings out of the raw window and into its state."""

from collections.abc import Sequence

import numpy as np

from monitor.engine.state.block import Block
from monitor.engine.update.correction import LOOKAHEAD
from monitor.engine.update.pipeline import update
from monitor.engine.update.samples import Runs, newest
from monitor.engine.update.tables import rows_of
from monitor.maths.arrays import Floats, Ints


def settle_surplus(block: Block, kept: int, arrived_before: float) -> None:
    """Settle what has aged, and all but `kept` readings of a contour that has twice that."""
    block.sort_in()
    samples, opened, rows = block.window.samples, block.open, len(block.levels)
    aged = samples.where(opened & (block.window.arrived < arrived_before))
    cut = newest(np.full(rows, -np.inf), aged)
    # A row's open readings are its last ones.
    count = Runs(samples.row[opened], rows).size
    # Settling costs the same for few readings as for many, so do all contours together.
    if (count > 2 * kept).any():
        over = count > kept
        cut[over] = np.maximum(
            cut[over], samples.time[Runs(samples.row, rows).end[over] - kept - 1]
        )
    settle(block, _common(block, cut))
    block.pack()


def settle(block: Block, cut: Floats) -> None:
    """Fold each row's open readings, up to its time in `cut`, into the state.

    Readings that make this fail are passed over, and their asset is noted in the block's `errors`.
    """
    width, settled = block.setup.width, block.settled

    def fold(assets: Ints) -> None:
        part = block.extract(assets)
        due = part.samples.time <= cut[rows_of(assets, width)].take(part.samples.row)
        state = update(part.setup, part.levels, part.state, part.samples, due)
        block.state.put(assets, width, state)

    if len(assets := np.flatnonzero(block.setup.in_any(cut > settled))):
        failed = block.each(assets, fold)
        rows, settled = rows_of(failed, width), block.settled
        settled[rows] = np.maximum(settled[rows], cut[rows])
        block.touch(failed)


def forget_surplus(blocks: Sequence[Block], most: int) -> None:
    """Keep the `most` readings that arrived last, if that is not 0: a redelivery is of those."""
    if 0 < most < sum(len(block.window) for block in blocks):
        arrivals = np.concatenate([block.window.arrived for block in blocks])
        oldest = float(np.sort(arrivals)[-most])  # `partition` is slow among so many ties
        for block in blocks:
            block.forget(oldest)


def _common(block: Block, cut: Floats) -> Floats:
    """Contours that are read against each other settle together, once conditions are in."""
    equipment, width = block.setup.equipment, block.setup.width
    if equipment.independent:
        return cut
    common = cut.reshape(-1, width).max(axis=1)
    if equipment.conditions:
        latest = newest(block.settled, block.window.samples).reshape(-1, width)
        conditions = latest[:, [equipment.names.index(name) for name in equipment.conditions]]
        safe = np.maximum(conditions.min(axis=1), latest.max(axis=1) - LOOKAHEAD)
        common = np.minimum(common, safe)
    return np.repeat(common, width)
