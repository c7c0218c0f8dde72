"""What a valid config leaves out or leaves open, in a few sentences however large it is."""

from collections import defaultdict

from monitor.engine.plant import Contour, Equipment, Plant, SideFrom
from monitor.words import listed, printable

_VELOCITIES = ("mm/s", "in/s", "ips")
_ADDS = "A limit would add margin, reliability, time to failure and their alarms"
_SIDE = 'State side = "upper" or "lower"'
_UNWATCHED = f"no limit and no anomaly alarm, so only the sensor is watched. {_ADDS}"
_WATCHED = f"no limit, so only a departure from normal is told. {_ADDS}"
_VIBRATION = f"{_WATCHED}; for a vibration, iso_20816 = {{ group, support }} gives one"
_NO_FORECAST = (
    "no contour has a limit, so there is no time to failure until a fleet model is learned"
)
_ASSUMED = {
    SideFrom.UNIT: f"the limit is taken as an upper one, by its unit. {_SIDE} to be sure",
    SideFrom.READINGS: (
        "the first readings will tell the limit's side, so a machine that starts past its limit "
        f"would raise no alarm. {_SIDE}"
    ),
}


def advice_on_limits(plant: Plant) -> list[str]:
    """One sentence for each kind of gap, with the contours or equipment types that have it."""
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for equipment in plant.equipment.values():
        if not any(contour.sides for contour in equipment.contours):
            names[_NO_FORECAST][equipment.name] = None
        for contour in equipment.contours:
            if not contour.sides and contour.name not in equipment.drivers:
                names[_missing(contour)][_name(equipment, contour)] = None
    for equipment in (*plant.equipment.values(), *plant.overrides.values()):
        for contour in equipment.contours:
            if contour.side_from in _ASSUMED:
                names[_ASSUMED[contour.side_from]][_name(equipment, contour)] = None
    return [printable(f"{listed(own)}: {gap}") for gap, own in names.items()]


def _missing(contour: Contour) -> str:
    if not contour.anomaly:
        return _UNWATCHED
    return _VIBRATION if contour.unit.startswith(_VELOCITIES) else _WATCHED


def _name(equipment: Equipment, contour: Contour) -> str:
    return f"{equipment.name}.{contour.name}"
