"""The `reading` measurement: each contour's lowest and highest readings, with its levels."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from monitor.engine.engine import Engine
from monitor.engine.evaluate.results import Results
from monitor.engine.levels import LOWER, UPPER
from monitor.engine.readings import Readings
from monitor.engine.state.block import Block
from monitor.engine.update.samples import Samples
from monitor.engine.update.sensor_faults import Fault, screen
from monitor.maths.extremes import extremes

READING = "reading"


def thinned_readings(
    engine: Engine, pages: Iterable[Readings], period: float
) -> Iterator[tuple[Block, Results]]:
    """The rows of each block. Pages are thinned as they come, so that few readings are held."""
    found: dict[Block, list[Samples]] = defaultdict(list)
    for page in pages:
        for block, chosen, row in engine.registry.sort(engine.channels, page.channel):
            samples, fault = screen(
                block.levels, Samples(row, page.time[chosen], page.value[chosen])
            )
            found[block].append(_thinned(samples[fault == Fault.NONE], period))
    for block, parts in found.items():
        if len(samples := _thinned(Samples.concatenate(parts), period)):
            yield block, _rows(block, samples)


def _thinned(samples: Samples, period: float) -> Samples:
    """Of two readings with one time stamp the first counts, as it does in the engine."""
    samples = samples[np.lexsort((samples.time, samples.row))]
    first = (np.diff(samples.row, prepend=-1) != 0) | (np.diff(samples.time, prepend=np.nan) != 0)
    samples = samples[first]
    return samples[extremes(samples.row, samples.time, samples.value, period)]


def _rows(block: Block, samples: Samples) -> Results:
    equipment, levels = block.setup.equipment, block.evaluated.known()
    assets, contours = np.divmod(samples.row, block.setup.width)
    tags = {
        "equipment": [equipment.name] * len(samples),
        "asset": [block.assets[asset] for asset in assets.tolist()],
        "contour": [equipment.names[contour] for contour in contours.tolist()],
    }
    figures = {"value": samples.value, "nominal": levels.nominal[samples.row]}
    # Which side an open limit is on is not sure before nominal is.
    limit = np.where((levels.side_open & levels.stand_in)[:, None], np.nan, levels.limit)
    for name, level in (("tolerance", levels.tolerance), ("limit", limit)):
        for side, column in (("low", LOWER), ("high", UPPER)):
            figures[f"{name}_{side}"] = level[samples.row, column]
    return Results(READING, samples.time, tags, figures, {})
