"""`monitor analyze rates`: whether a unit's failure rate differs from its fleet's."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.analysis.inputs.flags import Confidence, HistorySource, Period, history_flags
from monitor.analysis.inputs.pairing import unit_and_fleet, without_unit
from monitor.analysis.inputs.service_age import line_up, machines_in, unit_first
from monitor.analysis.output.printing import Output
from monitor.analysis.sections.rates_assets import screen_assets, screen_assets_by_age
from monitor.analysis.sections.rates_unit import compare_unit, compare_unit_by_age
from monitor.errors import InputError
from monitor.files.options import FileOptions
from monitor.words import interval_in

app = typer.Typer()


@app.command()
@history_flags
def rates(
    *,
    source: HistorySource,
    fleet: Annotated[
        Path | None, typer.Option(help="The fleet's file. Default: the other assets of a log.")
    ] = None,
    fleet_includes_unit: Annotated[
        bool, typer.Option("--fleet-includes-unit", help="Take the unit out of the fleet's table.")
    ] = False,
    gap: Annotated[
        float, typer.Option(min=0.01, max=0.49, help="The smallest gap in shape that matters.")
    ] = 0.15,
    smooth: Annotated[
        bool, typer.Option("--smooth", help="Sum overlapping pairs of periods.")
    ] = False,
    by_age: Annotated[
        bool,
        typer.Option("--by-age", help="Line the machines up by time in service, not by date."),
    ] = False,
    period: Period = None,
    confidence: Confidence = 0.95,
    output: Output,
    options: FileOptions,
) -> None:
    """Whether a unit differs from its fleet, and either from a constant rate.

    Given a log or `-c`, and no `--asset`, it tests the level of every asset.

    Example: `monitor analyze rates turbine-3.csv --fleet turbines.csv`

    By service age: `monitor analyze rates log.csv --asset pump-7 --by-age --period 1y`
    """
    history, length = source.open(options), interval_in(period, "--period")
    others = source.open(options, fleet) if fleet else None
    if others is not None and (history.table is None) != (others.table is None):
        raise InputError("the unit and the fleet must both be tables of periods, or both be logs")
    includes_unit = fleet_includes_unit and history.table is not None
    if by_age and source.since:
        raise InputError(
            "--since makes every asset new on one day, so it does not go with --by-age: give each "
            "asset a maintenance row on the day it was commissioned"
        )
    if by_age and includes_unit:
        raise InputError(
            "--fleet-includes-unit does not go with --by-age: give the fleet's table an 'asset' "
            "column, and name the unit with --asset"
        )
    no_unit = source.asset is None and fleet is None
    if by_age:
        machines, now = machines_in(history), history.now
        if no_unit and sum(map(len, machines.values())) != 1:
            answers = [
                screen_assets_by_age(name, line_up([*own.items()], length, now), confidence)
                for name, own in source.fleets(machines).items()
            ]
        else:
            theirs = None if others is None else machines_in(others)
            pair = unit_first(machines, theirs, source.asset, source.equipment)
            ages = line_up(pair, length, now, paired=True)
            answers = [compare_unit_by_age(ages, gap, smooth, confidence)]
    elif no_unit and history.table is None and sum(map(len, history.records.values())) != 1:
        answers = [screen_assets(*each) for each in source.fleets(dict(history.records)).items()]
    else:
        unit, rest = unit_and_fleet(history, others, source.asset, source.equipment, length)
        if includes_unit and rest is not None:
            rest = without_unit(rest, unit)
        answers = [compare_unit(source.asset or "", unit, rest, gap, smooth, confidence)]
    output.deliver("Unit against fleet", answers)
