"""`monitor check`."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.options import DEFAULT_CONFIG, ConfigFile, OutputFormat, seconds_in
from monitor.cli.output import Format, Row, note, print_rows
from monitor.errors import EXIT_FAILED, MonitorError
from monitor.health import Check
from monitor.words import counted, duration

if TYPE_CHECKING:
    from monitor.config.settings import Config

app = typer.Typer()

_BRIEF = ("topic", "asset", "contour", "count", "time", "value", "remark")


@app.command()
def check(
    config_file: ConfigFile = DEFAULT_CONFIG,
    listen: Annotated[
        bool, typer.Option("--listen", help="Show how live messages are read, or why not.")
    ] = False,
    period: Annotated[str, typer.Option("--duration", help="How long to listen.")] = "10s",
    notify: Annotated[
        bool, typer.Option("--notify", help="Also send a test message on every route.")
    ] = False,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Validate the config and try the connections.

    Example: `monitor check -c config.toml --listen --duration 30s`
    """
    from monitor.config.advice import advice_on_limits
    from monitor.config.load import load_config
    from monitor.config.plant import build_plant

    config = load_config(config_file)
    if listen:
        _listen(config, seconds_in(period), form)
        return
    checks = _checks(config)
    if notify:
        from monitor.outputs.notify.test_message import send_tests

        checks += send_tests(config)
    rows = [
        {"part": c.name, "result": "ok" if c.ok else "FAILED", "detail": c.detail} for c in checks
    ]
    rows += ({"part": "history", "result": "changes", "detail": d} for d in _effects(config))
    advice = advice_on_limits(build_plant(config))
    rows += ({"part": "limits", "result": "ok", "detail": detail} for detail in advice)
    print_rows(rows, ("part", "result", "detail"), form)
    if not all(check.ok for check in checks):
        raise typer.Exit(EXIT_FAILED)


def _checks(config: "Config") -> list[Check]:
    from monitor.ingest.probe import probe as probe_broker

    contours = [c for section in config.equipment.values() for c in section.contours.values()]
    types = counted(len(config.equipment), "equipment type")
    limited = sum(bool(contour.limit) for contour in contours)
    summary = f"{types} with {counted(len(contours), 'contour')}, {limited} of them with a limit"
    checks = [Check("config", True, summary), _store(config), probe_broker(config)]
    checks += _logins(config)
    if config.influxdb:
        from monitor.outputs.influx.probe import probe as probe_database

        checks.append(probe_database(config))
    if config.prognosis.model:
        checks.append(_model(config))
    else:
        checks += _own_models(config)
    if config.cluster:
        from monitor.outputs.cluster import Cluster

        checks.append(Cluster(config.cluster.scheduler, lambda _: None).probe())
    return checks


def _store(config: "Config") -> Check:
    from monitor.store.database import FILE_NAME
    from monitor.store.migrations import check_format

    path = config.store.path / FILE_NAME
    try:
        check_format(path, thorough=True)
    except MonitorError as error:
        return Check("store", False, str(error))
    return Check("store", True, f"{path} is sound" if path.exists() else f"{path} will be made")


def _logins(config: "Config") -> list[Check]:
    from monitor.store.accounts import read_accounts
    from monitor.web.logins.advice import advice_on_logins

    try:
        accounts = read_accounts(config.store.path)
    except MonitorError:  # which the store's check has told of
        return []
    if advice := advice_on_logins(config.web, accounts):
        return [Check("logins", False, advice)]
    return [Check("logins", True, counted(len(accounts), "account"))] if accounts else []


def _effects(config: "Config") -> list[str]:
    """What a start with this config would drop or restart."""
    from monitor.config.plant import build_plant
    from monitor.engine.state.registry import AssetRegistry
    from monitor.store.database import FILE_NAME
    from monitor.store.migrations import check_format, read_only
    from monitor.store.models import models_for
    from monitor.store.preview import effects

    path, plant = config.store.path / FILE_NAME, build_plant(config)
    try:
        if not check_format(path):
            return []
        registry = AssetRegistry(plant, models_for(plant, config.prognosis.model, lambda _: None))
    except MonitorError:  # which the checks have told of
        return []
    with closing(read_only(path)) as store:
        return effects(lambda sql: store.execute(sql).fetchall(), registry, config.types_of)


def _model(config: "Config") -> Check:
    from monitor.config.plant import build_plant
    from monitor.store.models import models_for

    problems: list[str] = []
    try:
        models_for(build_plant(config), config.prognosis.model, problems.append)
    except (MonitorError, OSError) as error:
        problems.append(str(error))
    return Check("model", not problems, "; ".join(problems) or f"{config.prognosis.model} fits")


def _own_models(config: "Config") -> list[Check]:
    """What becomes of the models that the daemon has learned, at a start with this config."""
    from monitor.config.plant import build_plant
    from monitor.store.database import FILE_NAME
    from monitor.store.migrations import check_format, newest_version, read_only
    from monitor.store.preview import own_models

    path = config.store.path / FILE_NAME
    try:
        if check_format(path) < newest_version():
            return []
    except MonitorError:  # which the store's check has told of
        return []
    with closing(read_only(path)) as store:
        found = own_models(lambda sql: store.execute(sql).fetchall(), build_plant(config))
    return [
        Check("model", True, "; ".join(filter(None, (f"{s.equipment}: {s.reason}", s.refusal))))
        for s in found
    ]


def _listen(config: "Config", seconds: float, form: Format) -> None:
    from monitor.ingest.probe import LISTEN_COLUMNS, listen

    note(f"Listening for {duration(seconds)}...")
    rows = list(listen(config, seconds))
    if form is Format.TABLE:
        print_rows(_latest(rows), _BRIEF, form)
    else:
        print_rows(rows, LISTEN_COLUMNS, form)
    if not rows:
        note("Nothing came on the config's topics. `monitor discover` shows what is being sent.")


def _latest(rows: list[Row]) -> Iterator[Row]:
    """Each contour's last reading, and each kind of rejection once, with how often it came."""
    alike = defaultdict(list)
    for row in rows:
        contour, kind = row["contour"] or row["tag"] or "", row["outcome"].partition(":")[0]
        alike[row["topic"], row["asset"] or "", contour, kind].append(row)
    for (_, _, contour, kind), seen in sorted(alike.items()):
        remark = None if kind == "read" else seen[-1]["outcome"]
        yield {**seen[-1], "contour": contour, "count": len(seen), "remark": remark}
