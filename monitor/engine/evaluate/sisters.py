"""What the assets of one type have in common, such as the weather.

A few of them speak for all, so that the cost does not grow with the fleet. They are chosen by name
and only their finished periods count, so that results do not depend on batching.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Self

import numpy as np

from monitor.engine.evaluate.memo import Fingerprints, fingerprints
from monitor.engine.evaluate.normal import NormalInputs, normal_of
from monitor.engine.setup import Setup
from monitor.engine.state.block import Block
from monitor.engine.state.registry import AssetRegistry
from monitor.maths.arrays import Floats, Ints
from monitor.maths.baseline.periods import SLOTS

PANEL = 9  # sisters: the median of so many is steady, though a few have faults of their own
_FEWEST = 2  # a lone sister may well have the same fault


@dataclass(frozen=True)
class Sisters:
    """The median residual of panels of assets, for each contour that is no driver.

    A panel has a view without each of its members, and last a view of them all.
    """

    residual: Floats  # [views, contours, SLOTS]
    start: Floats  # [views]: Unix time of the first slot
    length: Floats  # [views]: of a period, in seconds
    view: Ints  # of each asset that asks

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, setup: Setup, inputs: NormalInputs, members: int) -> Self:
        """Each run of `members` assets is a panel."""
        assets, periods = len(inputs) // setup.width, inputs.periods.closed()
        normal = normal_of(setup, replace(inputs, periods=periods)).normal
        residual = normal.history.by_slot(normal.residual)
        own, panels = periods[setup.measured(assets)], assets // members
        own = replace(own, count=np.float32(1) * ~np.isnan(residual), total=np.nan_to_num(residual))
        whole = own.in_common(len(own) // panels)
        common = _medians(whole.mean.reshape(panels, members, -1))
        common = common.reshape(panels * (members + 1), -1, SLOTS)
        # The period under way is taken to be like the one before it.
        common[..., -1] = np.where(np.isnan(common[..., -1]), common[..., -2], common[..., -1])
        start, length = (
            np.repeat(column[:: len(own) // panels], members + 1)
            for column in (whole.oldest, whole.length)
        )
        return cls(common, start, length, np.zeros(0, np.int64))

    def seen_by(self, members: int, place: Ints, panel: Ints | int = 0) -> Self:
        """For assets that each have a `place` in a `panel`, or -1 if they are no member of it."""
        return replace(self, view=panel * (members + 1) + place % (members + 1))

    def of_some(self, assets: Ints) -> Self:
        return replace(self, view=self.view[assets])

    def fingerprints(self) -> Fingerprints:
        return fingerprints(len(self.start), self.residual, self.start, self.length)[self.view]

    def at(self, time: Floats) -> Floats:
        """The residual at `time`, which has a row for each contour of each asset that asks."""
        asset, contour = np.divmod(np.arange(len(time))[:, None], self.residual.shape[1])
        view = self.view[asset]
        slot = np.floor((time - self.start[view]) / self.length[view]).astype(np.int64)
        series = view * self.residual.shape[1] + contour
        found = self.residual.take(series * SLOTS + slot.clip(0, SLOTS - 1))
        return np.where((slot >= 0) & (slot <= SLOTS), found, np.nan)


def panel_of(registry: AssetRegistry, setup: Setup) -> list[tuple[Block, Ints]]:
    """The assets that speak for their type; none if they are too few."""
    kind = setup.equipment.name
    blocks = (block for block in registry.blocks if block.setup.equipment.name == kind)
    heard = (a for block in blocks for a in block.assets if (kind, a) not in registry.unheard)
    names = heapq.nsmallest(PANEL, heard)
    enough = len(names) > _FEWEST and len(setup.measured(1))
    return registry.select((kind, name) for name in names) if enough else []


def sisters_if_sound(setup: Setup, inputs: NormalInputs, members: int) -> Sisters | None:
    """An asset that breaks the fit fails its own evaluation, and says so. The rest must not."""
    try:
        return Sisters.of(setup, inputs, members)
    except (ArithmeticError, IndexError, ValueError):
        return None


class SisterPanel:
    """One type's `Sisters`, worked out anew only when a finished period has changed."""

    def __init__(self) -> None:
        self.revision = 0
        self._sisters: Sisters | None = None
        self._revisions: dict[str, int] = {}  # of the members, in the order of their views
        self._finished = b""

    def for_assets(self, assets: Sequence[str]) -> Sisters | None:
        places = {name: place for place, name in enumerate(self._revisions)}
        asking = np.array([places.get(asset, -1) for asset in assets], np.int64)
        return self._sisters and self._sisters.seen_by(len(places), asking)

    def refresh(self, registry: AssetRegistry, setup: Setup) -> None:
        chosen, revisions = panel_of(registry, setup), dict[str, int]()
        for block, assets in chosen:
            block.sort_in()
            revisions |= {block.assets[a]: int(block.activity.revision[a]) for a in assets}
        if list(revisions.items()) == list(self._revisions.items()):
            return
        self._revisions, inputs = revisions, _inputs(chosen)
        finished = repr(list(revisions)).encode() + _finished(inputs) if inputs else b""
        if finished != self._finished:
            self._sisters = sisters_if_sound(setup, inputs, len(revisions)) if inputs else None
            self._finished, self.revision = finished, self.revision + 1


def _inputs(chosen: Sequence[tuple[Block, Ints]]) -> NormalInputs | None:
    extracts = (block.extract(assets) for block, assets in chosen)
    try:
        parts = [NormalInputs.of(each.levels, each.finished().contours) for each in extracts]
    except (ArithmeticError, IndexError, ValueError):  # as in `sisters_if_sound`
        return None
    return NormalInputs.concatenate(parts) if parts else None


def _finished(inputs: NormalInputs) -> bytes:
    """What tells one set of finished periods from another."""
    periods = inputs.periods
    arrays = (periods.oldest, periods.count[:, :-1], inputs.renewed, inputs.hold)
    return b"".join(array.tobytes() for array in arrays)


def _medians(values: Floats) -> Floats:
    """Over the members of [panels, members, any], ignoring NaN: without each, and then of all."""
    ordered, count = _sorted(values), (~np.isnan(values)).sum(axis=1, keepdims=True)
    ranks = (count // 2 + np.arange(-1, 2)[:, None]).clip(0, values.shape[1] - 1)
    below, middle, above = np.split(np.take_along_axis(ordered, ranks, axis=1), 3, axis=1)
    odd = count % 2 == 1
    of_all = np.where(count < _FEWEST, np.nan, np.where(odd, middle, (below + middle) / 2))
    lower = np.where(values <= below, middle, below)
    upper = np.where(odd, np.where(values <= middle, above, middle), lower)
    others = np.where(count > _FEWEST, (lower + upper) / 2, np.nan)
    others = np.where(np.isnan(values), of_all, others)
    return np.concatenate([others, of_all], axis=1)


def _sorted(values: Floats) -> Floats:
    """Along the members, NaN last. For so few, exchanging them whole is quicker than sorting."""
    members = list(values.swapaxes(0, 1))
    for one, other in combinations(range(len(members)), 2):
        pair = members[one], members[other]
        members[one], members[other] = np.fmin(*pair), np.maximum(*pair)
    return np.stack(members, axis=1)
