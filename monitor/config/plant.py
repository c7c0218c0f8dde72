"""Turns the config into the plant that the engine works on."""

import math
from collections.abc import Mapping
from dataclasses import replace
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from monitor.config.contour import ContourSection
from monitor.config.equipment import AssetSection, EquipmentSection, Norms
from monitor.config.mistakes import ConfigError, Key, explain
from monitor.config.settings import Config
from monitor.engine.levels import REACH
from monitor.engine.plant import Contour, Equipment, Plant, Rules, Running, Side
from monitor.errors import InputError
from monitor.maths.baseline.fit import Baselines
from monitor.maths.baseline.terms import Terms
from monitor.maths.margin.reliability import share_norm, solve_spread
from monitor.words import suggestion

_CRITICAL_SHARE = 0.1  # of the horizon, unless critical_horizon is given
_LOOP_ZERO, _LOOP_SPAN = 4.0, 16.0  # mA
_LOOP_FAULTS = (3.6 + 1e-9, 21.0 - 1e-9)  # NAMUR NE 43, whose ends are themselves faults
_NO_DATA = -9999.0
_ERROR_CODES = (_NO_DATA, -99999.0, -999.0, -999.9, 9999.0, 99999.0, -32768.0, 32767.0, 65535.0)


def build_plant(config: Config) -> Plant:
    _check_former_names(config.equipment, ("equipment",))
    for name, section in config.equipment.items():
        _check_former_names(section.contours, ("equipment", name, "contours"))
    alarms = config.alarms
    rules = Rules(
        confidence=config.prognosis.confidence,
        deadband=alarms.deadband,
        on_delay=alarms.on_delay,
        off_delay=alarms.off_delay,
        confirm=alarms.confirm,
        zone=ZoneInfo(alarms.timezone),
    )
    types = {
        name: _equipment(name, section, config, ("equipment", name))
        for name, section in config.equipment.items()
    }
    overrides = {
        (name, asset): _equipment(
            name, _overridden(config.equipment[name], own, asset), config, ("assets", asset)
        )
        for asset, own in config.assets.items()
        for name in _types_for(asset, config)
    }
    for (name, _), described in overrides.items():
        if described.learns_nominal:
            types[name] = replace(types[name], learns_nominal=True)
    stops = tuple(stop.as_rule(rules.zone) for stop in config.schedule.stops)
    return Plant(rules, types, overrides, stops)


def _check_former_names(
    sections: Mapping[str, EquipmentSection | ContourSection], key: Key
) -> None:
    taken = set(sections)
    for name, section in sections.items():
        if section.formerly in taken:
            raise ConfigError.at(
                (*key, name, "formerly"),
                f"{section.formerly!r} is still in use, and its history can go only one way",
            )
        taken |= {section.formerly} if section.formerly else set()


def _types_for(asset: str, config: Config) -> list[str]:
    """The equipment types that an `[assets]` table applies to."""
    own = config.assets[asset]
    if own.equipment and own.equipment not in config.equipment:
        hint = suggestion(own.equipment, config.equipment)
        raise ConfigError.at(("assets", asset, "equipment"), f"no such equipment type.{hint}")
    types = config.types_of(asset)
    known = {contour for name in types for contour in config.equipment[name].contours}
    for contour in own.contours.keys() - known:
        hint = suggestion(contour, known) or " Add it under [equipment] first."
        raise ConfigError.at(("assets", asset, "contours", contour), f"no such contour.{hint}")
    fitting = [n for n in types if own.contours.keys() <= config.equipment[n].contours.keys()]
    if not fitting:
        raise ConfigError.at(("assets", asset), 'no equipment type fits: add equipment = "NAME"')
    return fitting


def _overridden(section: EquipmentSection, own: AssetSection, asset: str) -> EquipmentSection:
    contours = dict(section.contours)
    for name, changes in own.contours.items():
        outdated = {"tolerance", "limit"} if changes.iso_20816 else set()
        keys = contours[name].model_dump(exclude_unset=True, exclude=outdated)
        keys |= changes.model_dump(exclude_unset=True)
        try:
            contours[name] = ContourSection.model_validate(keys)
        except ValidationError as error:
            place = ("assets", asset, "contours", name)
            raise explain(error, ContourSection, keys, place) from None
    norms = own.model_dump(include=set(Norms.model_fields), exclude_unset=True)
    return section.model_copy(update=norms | {"contours": contours})


def _equipment(name: str, section: EquipmentSection, config: Config, key: Key) -> Equipment:
    weights = {name: own.weight for name, own in section.contours.items() if own.limit}
    shares = share_norm(section.required_reliability, list(weights.values()))
    norms = dict(zip(weights, shares, strict=True))
    horizon = section.horizon or config.prognosis.horizon
    running = section.running
    return Equipment(
        name=name,
        contours=tuple(
            _contour(contour, section, norms.get(contour, 1.0), (*key, "contours", contour))
            for contour in section.contours
        ),
        required_reliability=section.required_reliability,
        horizon=horizon,
        critical_horizon=min(
            config.prognosis.critical_horizon or _CRITICAL_SHARE * horizon, horizon
        ),
        lead_time=section.lead_time,
        cost_ratio=section.cost_ratio or config.schedule.cost_ratio or math.nan,
        mean_life=section.mean_life or math.nan,
        severity=section.severity or math.nan,
        running=Running(running.contour, running.above, running.equals, running.settle)
        if running
        else None,
        counter=section.counter,
        conditions=section.conditions,
        terms=_terms(section, key),
        baseline_period=section.baseline_period,
        learns_nominal=any(own.learns_nominal for own in section.contours.values()),
        formerly=section.formerly,
    )


def _terms(section: EquipmentSection, key: Key) -> tuple[str, ...]:
    """The terms of the baselines: those listed, else those with a stated coefficient."""
    if not section.conditions:
        return ()
    stated = {name: own for name, own in section.contours.items() if own.coefficients}
    named = section.terms or tuple({t: None for own in stated.values() for t in own.coefficients})
    at = (*key, "terms")
    try:
        terms = Terms.parse(section.conditions, named)
        for name, own in stated.items():
            at = (*key, "contours", name, "coefficients")
            Baselines.stated(terms, own.coefficients, own.reference)
    except InputError as error:
        raise ConfigError.at(at, str(error)) from None
    return named


def _contour(name: str, equipment: EquipmentSection, norm: float, key: Key) -> Contour:
    own = equipment.contours[name]
    nominal = own.first_nominal
    low, high = valid = own.range or (-math.inf, math.inf)
    scale, offset = own.scale, own.offset
    if own.signal:
        scale = (high - low) / _LOOP_SPAN
        offset = low - _LOOP_ZERO * scale
        valid = (_LOOP_FAULTS[0] * scale + offset, _LOOP_FAULTS[1] * scale + offset)
    accuracy = own.accuracy or math.nan
    if isinstance(accuracy, str):
        accuracy = float(accuracy.rstrip("% ")) / 100 * (high - low)
    return Contour(
        name=name,
        formerly=own.formerly,
        unit=own.unit,
        nominal=nominal,
        sides=tuple(_side(nominal, tolerance, limit, norm, key) for tolerance, limit in own.sides),
        learns_nominal=own.learns_nominal,
        stated_tolerance=bool(own.tolerance),
        side_from=own.side_from,
        accuracy=accuracy,
        noise=own.noise or math.nan,
        multiplicative=own.decay == "multiplicative",
        method=own.forecast,
        severity=own.severity or equipment.severity or math.nan,
        scale=scale,
        offset=offset,
        valid=valid,
        sentinels=_sentinels(own, scale, offset),
        stale_after=own.stale_after or (math.inf if equipment.reports_on_change else math.nan),
        may_stick=own.detect_stuck and bool(own.limit),
        optional=own.optional,
        when_stopped=own.when_stopped,
        anomaly=bool(own.anomaly),
        anomaly_warns=own.anomaly == "warning",
        corrected=bool(equipment.conditions) and own.correct and name not in equipment.drivers,
        coefficients=own.coefficients,
        reference=own.reference,
    )


def _side(nominal: float, tolerance: float, limit: float, norm: float, key: Key) -> Side:
    try:
        return Side(tolerance, limit, solve_spread((limit - tolerance) / (limit - nominal), norm))
    except InputError:
        nearest = nominal + (1 - norm) * (limit - nominal)
        raise ConfigError.at(
            (*key, "tolerance"),
            f"{tolerance:g} is too near nominal for a reliability of {norm:.4g} there: "
            f"move the tolerance beyond {nearest:.6g}, or raise required_reliability",
        ) from None


def _sentinels(own: ContourSection, scale: float, offset: float) -> tuple[float, ...]:
    if own.sentinels is not None:
        return own.sentinels
    if not own.limit:
        return (_NO_DATA,)
    nominal = own.first_nominal
    far = REACH * max(abs(limit - nominal) for limit in own.limit)
    distant = (code for code in _ERROR_CODES if abs(code * scale + offset - nominal) > far)
    return tuple({_NO_DATA, *distant})
