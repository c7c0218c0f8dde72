"""Whether an asset that needs work is worse than it was."""

import math
from collections.abc import Mapping
from typing import Any

from monitor.engine.maintenance.schedule import Work
from monitor.words import HOUR, duration

# The states that say how worn an asset is. A stop or a silent sensor only hides that.
WEAR = {"learning": 0, "stable": 0, "decaying": 1, "at_limit": 2}
_NEWS = {"decaying": "began to decay", "at_limit": "reached its limit"}
_FIRST_SEEN = {"decaying": "found decaying", "at_limit": "found at its limit"}
# A bound moves with every reading. Lead times and stops are planned far more coarsely than that.
_MARKEDLY = 2


def worse_state(state: str, before: Mapping[str, Any] | None) -> str:
    """In words, or nothing. `before` is its result at the period's start, if it has one."""
    if WEAR.get(state, 0) <= (WEAR[before["state"]] if before else 0):
        return ""
    return (_NEWS if before else _FIRST_SEEN)[state]


def markedly_nearer(work: Work, before: Mapping[str, Any] | None, now: float) -> str:
    """In words, if less than half is left of what the earlier bound would leave by now."""
    if not before or before["state"] != "decaying" or work.ttf_lower is None:
        return ""
    bound = math.inf if before.get("ttf_lower") is None else before["ttf_lower"] * HOUR
    left = work.ttf_lower * HOUR
    if not left * _MARKEDLY < bound - (now - before["time"]):
        return ""
    was = f" from {duration(bound)}" if bound < math.inf else ""
    return f"time left fell{was} to {duration(left) if left >= HOUR else 'under an hour'}"
