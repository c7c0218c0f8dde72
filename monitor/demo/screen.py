"""The demo's terminal screen."""

from collections.abc import Sequence

from rich.console import Console, Group
from rich.table import Table
from rich.text import Text

from monitor.engine.alarms.model import Alarm, Kind, Severity
from monitor.engine.summary.urgency import most_urgent_first
from monitor.web.backend import Backend, Row
from monitor.web.pages.phrases import percent, time_left_in_short

_STYLES = {"decaying": "yellow", "at_limit": "bold red", "stale": "magenta", "stopped": "dim"}
_SEVERITY_STYLES = {Severity.CRITICAL: "bold red", Severity.WARNING: "yellow"}
_ALARMS_SHOWN = 4
_HEADINGS = ("asset", "state", "margin", "reliability", "time left", "why")
_WIDE = 110  # columns, from which the reasons have room


def screen(backend: Backend, address: str, console: Console) -> Group:
    """The fleet, as many of its alarms as the terminal has room for, and where to see more."""
    alarms = [alarm for alarm in backend.alarms() if alarm.present]
    assets = most_urgent_first(backend.assets(), alarms)
    table = _fleet(assets, len(_HEADINGS) if console.width >= _WIDE else -1)
    footer = Text(f"The status page is at {address}. Ctrl-C ends the demo.", "dim")
    worst = _worst_of_each(alarms, [row["asset"] for row in assets])
    lines = [_line(alarm) for alarm in worst[:_ALARMS_SHOWN]]
    while True:
        view = Group(table, "", *lines, "", footer)
        if len(lines) <= 1 or len(console.render_lines(view)) < console.height:
            return view
        lines.pop()


def _fleet(assets: Sequence[Row], columns: int) -> Table:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for heading in _HEADINGS[:columns]:
        table.add_column(heading, no_wrap=heading != "why")
    for row in assets:
        cells: tuple[str | Text, ...] = (
            row["asset"],
            Text(row["state"], _STYLES.get(row["state"], "")),
            percent(row["margin"]),
            percent(row["reliability"], 1),
            time_left_in_short(row),
            Text(row["reason"] or "", no_wrap=True, overflow="ellipsis"),
        )
        table.add_row(*cells[:columns])
    return table


def _worst_of_each(alarms: list[Alarm], assets: list[str]) -> list[Alarm]:
    """One alarm an asset, in the order of the table."""
    kinds = list(Kind)
    ranked = sorted(alarms, key=lambda alarm: (alarm.severity.rank, -kinds.index(alarm.key.kind)))
    worst = {alarm.key.asset: alarm for alarm in ranked}
    return [worst[asset] for asset in assets if asset in worst]


def _line(alarm: Alarm) -> Text:
    label = (f"{alarm.severity.upper()} ", _SEVERITY_STYLES.get(alarm.severity, ""))
    return Text.assemble(label, alarm.message)
