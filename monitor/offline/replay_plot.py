"""The plot of `monitor replay --plot`: the most urgent contours, at their last readings."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from monitor.engine.evaluate.assessment import AssessmentTask, assess
from monitor.engine.evaluate.status import Listener, Status
from monitor.engine.readings import Channel, Readings
from monitor.engine.state.block import Block
from monitor.files.notices import Notice
from monitor.offline.replay import Replay
from monitor.reports import figure
from monitor.reports.contours import Panel, draw_contours

MOST_PANELS = 12
_MOST_DOTS = 4000


def plot_replay(replay: Replay, path: Path, notice: Notice) -> None:
    ranked: list[tuple[tuple[float, ...], Block, int, int]] = []
    for block, assets in replay.engine.registry.everything():
        ends = replay.ends(block, assets)
        with np.errstate(all="ignore"):
            status = Status.of(
                block, assets, assess(AssessmentTask(block.extract(assets), None)), ends, Listener()
            )
            lower, state = np.nan_to_num(status.prognosis.left.lower, nan=np.inf), status.state
        for at in np.flatnonzero(~np.isnan(status.sensors.heard)).tolist():
            asset, place = divmod(at, block.setup.width)
            urgency = (not status.levels.limited[at], -state[at], lower[at])
            ranked.append((urgency, block, asset, place))
    ranked.sort(key=lambda entry: entry[0])
    if len(ranked) > MOST_PANELS:
        notice(f"{path}: drawing the {MOST_PANELS} most urgent of {len(ranked)} contours")

    panels = panels_of(replay, [entry[1:] for entry in ranked[:MOST_PANELS]])
    figure.save(draw_contours(panels), path)


def panels_of(replay: Replay, contours: Iterable[tuple[Block, int, int]]) -> list[Panel]:
    """What to draw of some contours, each given by its block, its asset and its place."""
    chosen = {}
    for block, asset, place in contours:
        seen = replay.engine.detail(block, asset, replay.ends(block, np.array([asset]))[0])
        contour = seen.contours[place]
        row = next(
            row for row in seen.contour_rows.rows() if row["contour"] == contour.contour.name
        )
        channel = Channel(row["equipment"], row["asset"], row["contour"])
        chosen[replay.recording.channels.number(channel)] = contour, row
    parts = [part[np.isin(part.channel, list(chosen))] for part in replay.recording]
    panels = []
    for number, (contour, row) in chosen.items():
        own = Readings.concatenate([part[part.channel == number] for part in parts])
        own = own[~np.isin(own.value, contour.contour.sentinels)][:: len(own) // _MOST_DOTS + 1]
        value = own.value * contour.contour.scale + contour.contour.offset
        panels.append(Panel(contour, row, own.time, value))
    return panels
