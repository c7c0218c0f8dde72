"""The latest assessment of each asset of a block, reused until the asset changes."""

import numpy as np

from monitor.engine.evaluate.assessment import Assessment, Memos, assess_state
from monitor.engine.state.block import Block
from monitor.engine.update.contour_state import StateTables
from monitor.maths.arrays import Ints


class AssessmentCache:
    def __init__(self, block: Block) -> None:
        self._block, self.memos = block, Memos()
        self._assessment = self._blank(0)
        self._revision: Ints = np.zeros(0, np.int64)  # that each assessment reflects

    def outdated(self, assets: Ints, sisters: int) -> tuple[Ints, Ints]:
        """Those of `assets` that must be assessed anew, and their revisions.

        `sisters` is the revision of their sisters' panel, which an assessment also rests on.
        """
        if (added := len(self._block.assets) - len(self._revision)) > 0:
            self._assessment = self._assessment.extended(self._blank(added))
            self._revision = np.append(self._revision, np.full(added, -1))
        revision = self._block.activity.revision[assets] + sisters
        outdated = self._revision[assets] < revision
        return assets[outdated], revision[outdated]

    def keep(self, assets: Ints, revision: Ints, assessment: Assessment) -> None:
        """Take in an assessment of `assets` at `revision`, unless a newer one is in."""
        newer, width = np.flatnonzero(revision > self._revision[assets]), self._block.setup.width
        self._assessment.put(assets[newer], width, assessment.of(newer, width))
        self._revision[assets[newer]] = revision[newer]

    def of(self, assets: Ints) -> Assessment:
        return self._assessment.of(assets, self._block.setup.width)

    def _blank(self, assets: int) -> Assessment:
        setup = self._block.setup
        levels = self._block.levels[: assets * setup.width]
        return assess_state(setup, levels, StateTables.empty(setup, assets))
