"""The conclusions and alarm messages of the history review."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from monitor.engine.alarms.model import Kind
from monitor.maths.failures.norm import Norm
from monitor.words import counted, in_hours, rounded

_FOUND = {
    Kind.WORSE_THAN_FLEET: "It fails more often than its fleet.",
    Kind.RISING_FLOW: "Failures are becoming more frequent.",
    Kind.NORM: "The norm is probably no longer met.",
}


def conclusion(row: Mapping[str, Any], found: Sequence[Kind]) -> str:
    if not row["operating_hours"]:
        return "The failure rate cannot be estimated: there are no operating hours yet."
    if not row["failures"]:
        bound = row.get("mtbf_lower_hours") or 0.0
        between = f", so the mean time between failures is at least {in_hours(bound)}"
        return f"No failures in {_running(row['operating_hours'])}{between * (bound >= 1)}."
    parts = [f"{_record(row)}: one every {in_hours(row['mtbf_hours'])}."]
    if "weibull_shape" in row:
        parts.append(_life(row))
    return " ".join([*parts, *(_FOUND[kind] for kind in found)])


def finding(row: Mapping[str, Any], kind: Kind, norm: Norm | None) -> str:
    name = row.get("asset") or f"The {row['equipment']} fleet"
    if kind is Kind.WORSE_THAN_FLEET:
        times = row["rate_ratio"]
        rest = (
            f"{rounded(times)} times their rate" if math.isfinite(times) else "they have had none"
        )
        return (
            f"{name} fails more often than the rest of its fleet: {_record(row)}; {rest}. "
            "Look for a cause of its own, such as its installation, duty or repairs."
        )
    if kind is Kind.NORM and norm:
        return (
            f"{name} probably no longer meets its norm of {norm.reliability:g} over "
            f"{_running(norm.hours)}: {_record(row)}. "
            "Review the maintenance plan, or the norm."
        )
    return (
        f"{name} is failing more and more often: of {_record(row)}, too many are recent to be "
        "chance. This is the sign of ageing; consider an overhaul."
    )


def _record(row: Mapping[str, Any]) -> str:
    failures = counted(int(row["failures"]), "failure")
    return f"{failures} in {_running(row['operating_hours'])}"


def _running(hours: float) -> str:
    return f"{rounded(hours)} operating hours" if hours >= 1 else f"{in_hours(hours)} of running"


def _life(row: Mapping[str, Any]) -> str:
    if not math.isfinite(row["weibull_shape"]):
        return "A life law cannot be estimated: there are too few distinct failures."
    if not math.isfinite(row["b10_hours"]):
        return "Too few have failed to say when a tenth will have."
    tenth = f"A tenth of lives end by {in_hours(row['b10_hours'])}"
    if row["weibull_shape_lower"] > 1:
        return f"{tenth}, and the risk grows with age."
    if row["weibull_shape_upper"] < 1:
        return f"{tenth}. Either the risk is highest soon after a repair, or the assets differ."
    return f"{tenth}, with no clear effect of age."
