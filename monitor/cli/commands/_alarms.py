"""The running daemon's alarms, by problem."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from monitor.cli.commands._operator import ALL
from monitor.cli.output import Format, Row, print_rows
from monitor.engine.alarms.groups import AlarmGroup, grouped
from monitor.engine.alarms.model import AlarmKey, AlarmState, Kind, Severity

if TYPE_CHECKING:
    from monitor.cli.commands._client import ApiClient


class ListedAlarm(NamedTuple):
    key: AlarmKey
    severity: Severity
    state: AlarmState
    message: str


def alarm_groups(
    client: "ApiClient", asset: str | None = None, state: AlarmState | None = None
) -> list[AlarmGroup[ListedAlarm]]:
    return grouped(map(_listed, client.get("alarms", asset=asset, state=state, limit=ALL)["items"]))


def print_groups(groups: Iterable[AlarmGroup[ListedAlarm]]) -> None:
    """Print a row for each problem, with its other alarms named under it."""
    rows = (row for group in groups for row in _rows(group))
    print_rows(rows, ("severity", "state", "kind", "message"), Format.TABLE)


def _listed(row: Row) -> ListedAlarm:
    key = AlarmKey(
        row["equipment"] or "", row["asset"] or "", row["contour"] or "", Kind(row["kind"])
    )
    return ListedAlarm(key, Severity(row["severity"]), AlarmState(row["state"]), row["message"])


def _rows(group: AlarmGroup[ListedAlarm]) -> Iterator[Row]:
    gravest = group.gravest
    yield {**gravest._asdict(), "kind": gravest.key.kind}
    others = [
        other.key.kind + f" ({other.state})" * (other.state != gravest.state)
        for other in group.others
    ]
    if others:
        yield {"message": f"also: {', '.join(others)}"}
