"""Figures in an operator's words. None of them promises more than the figure does."""

import math
from datetime import datetime, tzinfo

from monitor.engine.maintenance.spares import Spares
from monitor.engine.readings import Event, EventKind
from monitor.web.backend import Row
from monitor.words import DAY, HOUR, MINUTE, YEAR, duration, minute_in, rounded

NOTHING = "\N{EN DASH}"

_LONGEST = 100 * YEAR
_HEALTHY = ("stable", "learning")
_NO_FORECAST = {
    "at_limit": "None left",
    "stable": "No decay seen",
    "learning": "Too early to tell",
    "stale": "Unknown",
    "stopped": "Not running",
}


def time_left(row: Row) -> tuple[str, str]:
    """The time left, as a headline and a remark. Only decay puts the bound in the headline."""
    state, lower, likely = row["state"], row.get("ttf_lower"), row.get("ttf")
    if state in _HEALTHY and row.get("margin", 0) is None and lower is None:
        return NOTHING, ""  # it has no limit to reach
    if state != "decaying":
        # "At least 20 seconds" of a machine that was just repaired would read as a warning.
        speaks = state in _HEALTHY and lower and lower * HOUR >= DAY
        return _NO_FORECAST[state], f"at least {hours(lower)}" if speaks else ""
    if lower is None:
        return "Unknown", ""
    remark = f"likely {hours(likely)}" if likely else ""
    return f"At least {hours(lower)}" if lower * HOUR >= 1 else "May fail any time", remark


def time_left_in_short(row: Row) -> str:
    headline, remark = time_left(row)
    return (f"{headline} ({remark})" if remark else headline).lower()


def lasting(row: Row, by_failures: float | None) -> tuple[str, str]:
    """The chance of lasting the horizon, and what it rests on.

    Without decay, the row's own figure mostly says how short the history is, so it is not given.
    """
    if row["state"] in ("decaying", "at_limit"):
        return percent(row["overall_reliability"], 1), "by its decay and the failure history"
    if by_failures is None or math.isnan(by_failures):
        return "No figure yet", "there is no decay, and no failure, to go by"
    return percent(by_failures, 1), "by the failure history alone"


def score(figure: float | None) -> str:
    """An anomaly score, rounded down so that 1.0 means it."""
    return NOTHING if figure is None else f"{math.floor(10 * figure) / 10:,.1f}"


def hours(figure: float | None) -> str:
    if figure is None or math.isnan(figure):
        return NOTHING
    return duration(min(figure * HOUR, _LONGEST)) + ("+" if figure * HOUR > _LONGEST else "")


def percent(share: float | None, places: int = 0) -> str:
    """A share in per cent, rounded down so that 100% means it."""
    if share is None or math.isnan(share):
        return NOTHING
    return f"{math.floor(round(share * 10 ** (places + 2), 6)) / 10**places:,.{places}f}%"


def interval(lower: float, upper: float) -> str:
    """The interval of a share, rounded outward; empty if there is none."""
    if math.isnan(lower):
        return ""
    return f"{percent(lower)} to {math.ceil(round(100 * upper, 6))}%"


def chance(share: float | None) -> str:
    if share is None:
        return NOTHING
    if not 0.01 <= share <= 0.99:
        return "under 1%" if share < 0.01 else "over 99%"
    return f"{share:.0%}"


def number(figure: float | None, digits: int = 4) -> str:
    if figure is None or not math.isfinite(figure):
        return NOTHING
    return rounded(figure, digits)


def label(name: str) -> str:
    """A name of ours, such as "at_limit", as the start of a sentence."""
    return sentence(name.replace("_", " "))


def event_name(event: Event) -> str:
    name = "Sensor change" if event.kind is EventKind.SENSOR else label(event.kind)
    return (
        name + f" of {event.contour}" * bool(event.contour) + f": {event.mode}" * bool(event.mode)
    )


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def ago(time: float, now: float) -> str:
    return "just now" if now - time < 2 * MINUTE else f"{duration(now - time)} ago"


def moment(time: float, zone: tzinfo) -> str:
    return minute_in(datetime.fromtimestamp(time, zone))


def failures_expected(spares: Spares) -> str:
    if spares.failures is None:
        return "Unknown"
    return f"{spares.failures:,.1f} ({spares.failures_lower:,} to {spares.failures_upper:,})"


def check_figure(name: str, figure: float) -> tuple[str, str]:
    """One figure of a health check: what it is, and how much."""
    what = name.removesuffix("_total").replace("_", " ")
    if name.endswith("seconds"):
        amount = duration(figure) if figure >= 2 else f"{figure:.2f} s"
        return what.removesuffix("seconds").strip() or "last run", amount
    if name.endswith("bytes"):
        return what.removesuffix("bytes").strip() or "size", f"{figure / 1e6:,.1f} MB"
    return what, number(figure)
