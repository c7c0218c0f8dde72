"""`monitor schedule`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.options import DEFAULT_CONFIG, ConfigFile, OutputFormat, check_writable
from monitor.cli.output import Format, Row, note, print_rows
from monitor.errors import InputError
from monitor.words import day_in, duration, listed, minute_in, printable

if TYPE_CHECKING:
    from datetime import datetime, tzinfo

    from monitor.engine.maintenance.schedule import Work
    from monitor.engine.maintenance.spares import Spares

app = typer.Typer()


@app.command()
def schedule(
    config_file: ConfigFile = DEFAULT_CONFIG,
    within: Annotated[str | None, typer.Option(help="Only work planned this soon, as 30d.")] = None,
    spares: Annotated[
        bool,
        typer.Option(
            "--spares", help="Print the failures to expect of each type, by default in 90d."
        ),
    ] = False,
    calendar: Annotated[
        Path | None, typer.Option(help="Also write the work to an iCalendar (.ics) file.")
    ] = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Show what to maintain when, most urgent first.

    It asks the running daemon, which takes a changed config after `monitor reload`. With none
    running, it reads the store.

    Example: `monitor schedule -c config.toml --within 30d --calendar work.ics`
    """
    import time
    from zoneinfo import ZoneInfo

    from monitor.cli.commands._plan import plan_of
    from monitor.engine.maintenance.plan import SPARES_PERIOD
    from monitor.engine.maintenance.schedule import period_in
    from monitor.reports import schedule as report

    period = period_in(within, "--within")
    if calendar:
        if calendar.suffix.lower() != ".ics":
            raise InputError(f"{calendar}: a calendar's name must end in .ics")
        check_writable(calendar, "calendar")
    config, plan = plan_of(config_file)
    zone, every = ZoneInfo(config.alarms.timezone), plan.schedule()
    works = plan.schedule(period) if period else every
    if calendar:
        calendar.write_bytes(report.calendar(works, time.time(), zone))
    if not every:
        note("No assets yet: each appears with its first reading, or with `monitor import`.")
    if spares and form is Format.TABLE:
        _print_spares(plan.spares(period), period or SPARES_PERIOD)
    elif spares:
        print_rows(map(vars, plan.spares(period)), report.SPARES_COLUMNS, form)
    elif form is Format.TABLE:
        _print_work([work for work in works if work.due], zone, period)
        _note_rest([work for work in every if not work.due])
    else:
        print_rows(report.flat_rows(works, zone), report.COLUMNS, form)


def _print_work(works: "list[Work]", zone: "tzinfo", period: float | None) -> None:
    from monitor.web.pages.phrases import chance

    def day(time: "datetime | None") -> str:
        return day_in(time.astimezone(zone)) if time else ""

    def in_words(work: "Work") -> Row:
        return {
            "asset": work.asset,
            "due": work.due and minute_in(work.due.astimezone(zone)),
            "stop": day(work.stop),
            "arrange by": day(work.arrange_by) if work.arrange_by != work.planned else None,
            "risk by then": chance(work.chance),
            "risk by the next stops": ", ".join(chance(stop.chance) for stop in work.next_stops),
            "reason": work.reason,
        }

    if not (rows := list(map(in_words, works))):
        note(f"Nothing is due within {duration(period)}." if period else "Nothing is due.")
        return
    print_rows(rows, [name for name in rows[0] if any(row[name] for row in rows)], Format.TABLE)
    stops = "; ".join(day(stop.time) for stop in works[0].next_stops)
    span = f"This is the work within {duration(period)}. " if period else ""
    note(f"{span}Times are in {zone}." + f" The next stops: {stops}." * bool(stops))


def _note_rest(works: "list[Work]") -> None:
    """An asset that is left off the list must not pass for healthy."""
    if unknown := [work.asset for work in works if work.unknown]:
        names = printable(listed(unknown))
        note(f"No date can be given for {names}. --format csv has the reasons.")
    if states := Counter(work.state for work in works if not work.unknown):
        note(f"Not due: {', '.join(f'{count:,} {state}' for state, count in states.items())}.")


def _print_spares(types: "list[Spares]", period: float) -> None:
    from monitor.web.pages.phrases import failures_expected

    rows = [vars(each) | {"failures": failures_expected(each)} for each in types]
    print_rows(rows, ("equipment", "assets", "due", "failures", "reason"), Format.TABLE)
    note(f"These are the failures within {duration(period)}, if none of the due work were done.")
