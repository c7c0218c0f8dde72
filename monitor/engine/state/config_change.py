"""What a change of config does to stored state, closed lives and models. It is decided here alone.

State is stored with its *basis*: the values of the aspects below, under which it was built. An
aspect that differs now starts its parts of the state again, from the raw readings still kept.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from hashlib import sha256
from operator import ne, or_
from typing import Any

from monitor.engine.plant import Contour, Equipment, Rules
from monitor.engine.setup import Setup
from monitor.engine.state.stored_form import Basis, StatePart
from monitor.errors import InputError
from monitor.maths.fleet.model import Learned
from monitor.units import conversion

# The contours that an aspect reads, and the rest of its value. Both are plain JSON.
_Value = tuple[list[str], Any]


@dataclass(frozen=True)
class Aspect:
    name: str  # as stored
    words: str
    keys: str  # of the config
    restarts: StatePart
    value: Callable[[Setup, Equipment, Contour], _Value]
    differs: Callable[[Any, Any], bool] = ne


def _scale(_: Setup, __: Equipment, contour: Contour) -> _Value:
    return [], [contour.scale, contour.offset]


def _unit(_: Setup, __: Equipment, contour: Contour) -> _Value:
    level = contour.sides[0].limit if contour.learns_nominal else contour.nominal
    return [], [contour.unit, level if contour.sides else None]


def _is_other_unit(old: _Value, new: _Value) -> bool:
    """If nominal, or else the limit, has stayed, only a wrong label was put right."""
    (was, old_nominal), (unit, nominal) = old[1], new[1]
    try:
        return old_nominal != nominal and conversion(was, unit) not in (None, (1.0, 0.0))
    except InputError:
        return True


def _levels(_: Setup, __: Equipment, contour: Contour) -> _Value:
    learned = [contour.side_from.value] if contour.learns_nominal else []
    return [], [*([side.tolerance, side.limit] for side in contour.sides), *learned]


def _running(_: Setup, equipment: Equipment, __: Contour) -> _Value:
    if (rule := equipment.running) is None:
        return [], None
    signal = equipment.contour(rule.contour)
    return [rule.contour], [rule.above, list(rule.states), signal.scale, signal.offset]


def _counter(_: Setup, equipment: Equipment, __: Contour) -> _Value:
    if equipment.counter is None:
        return [], None
    counter = equipment.contour(equipment.counter)
    return [equipment.counter], [counter.scale, counter.offset]


def _baseline(setup: Setup, equipment: Equipment, contour: Contour) -> _Value:
    if setup.terms is None or not contour.corrected:
        return [], None
    units = [[own.scale, own.offset] for own in map(equipment.contour, equipment.conditions)]
    return list(equipment.conditions), [units, setup.terms.form, _given(setup, contour)]


_OF_LEVELS = StatePart.CROSSINGS | StatePart.NOMINAL
_ALL_OF_CONTOUR = StatePart.VALUES | _OF_LEVELS | StatePart.BASELINE | StatePart.TREND
_OF_ASSET = StatePart.COUNTER | StatePart.RUN_STATE | StatePart.AXIS
ASPECTS = (
    Aspect("scale", "scale or offset", "scale offset signal range", _ALL_OF_CONTOUR, _scale),
    Aspect("unit", "unit", "unit", _ALL_OF_CONTOUR | StatePart.RAW, _unit, _is_other_unit),
    Aspect("decay", "decay", "decay", StatePart.TREND, lambda _, __, c: ([], c.multiplicative)),
    Aspect("levels", "levels", "nominal tolerance limit side iso_20816", _OF_LEVELS, _levels),
    Aspect(
        "baseline",
        "conditions or baseline",
        "conditions terms correct coefficients reference",
        StatePart.BASELINE | StatePart.TREND,
        _baseline,
    ),
    Aspect("counter", "counter", "counter", StatePart.COUNTER | StatePart.TREND, _counter),
    Aspect("running", "run signal", "running", StatePart.RUN_STATE, _running),
    Aspect(
        "axis",
        "running time",
        "running",
        StatePart.AXIS,
        lambda _, equipment, __: ([], bool(equipment.running and not equipment.counter)),
    ),
)
# Version 1 says that one of several things has changed, and not which.
_FINGERPRINT = Aspect(
    "", "scale, decay, counter or baseline", "", StatePart.BASELINE | StatePart.TREND, _scale
)
# Every other key of an equipment type or a contour. They apply from now on, and all state is kept.
KEYS_THAT_KEEP_ALL = (
    "topic payload tag tags assets timezone quality rebirth "  # which readings come
    "sentinels states detect_stuck stale_after "  # how new ones are judged
    "optional when_stopped baseline_period anomaly "
    "required_reliability horizon lead_time mean_life severity weight accuracy noise forecast "
    "cost_ratio contours formerly"
)


def basis_of(setup: Setup, equipment: Equipment) -> dict[str, Basis]:
    """By contour. `equipment` is the type as it applies to one asset."""
    return {
        contour.name: {a.name: list(a.value(setup, equipment, contour)) for a in ASPECTS}
        for contour in equipment.contours
    }


def changed(old: Basis, setup: Setup, equipment: Equipment, contour: str) -> list[Aspect]:
    """The aspects that differ from `old`. One that `old` does not know is taken as unchanged.

    Of a contour that has left the config, only those of the whole asset are compared.
    """
    present = contour in equipment.names
    if isinstance(old, str):
        return [_FINGERPRINT] if present and not _fits(old, setup, contour) else []
    own = equipment.contour(contour) if present else equipment.contours[0]
    known = (a for a in ASPECTS if a.name in old and (present or a.restarts & _OF_ASSET))
    return [a for a in known if a.differs(old[a.name], list(a.value(setup, equipment, own)))]


def restarted(aspects: list[Aspect]) -> StatePart:
    return reduce(or_, (aspect.restarts for aspect in aspects), StatePart.NONE)


def is_comparable(old: Basis, setup: Setup, equipment: Equipment, contour: str) -> bool:
    """Whether a closed life's trace may be learned from together with present ones."""
    differs = restarted(changed(old, setup, equipment, contour))
    return not differs & (StatePart.TREND | StatePart.AXIS)


def renamed(bases: Mapping[str, Basis], names: Mapping[str, str]) -> dict[str, Basis]:
    """With the contours in `names` under their new names."""

    def one(basis: Basis) -> Basis:
        if isinstance(basis, str):
            return basis
        return {key: [[names.get(n, n) for n in read], rest] for key, (read, rest) in basis.items()}

    return {names.get(contour, contour): one(basis) for contour, basis in bases.items()}


def fingerprint(setup: Setup, name: str, names: Mapping[str, str] | None = None) -> str:
    """What gives a contour's trend its meaning, as models and version 1 record it."""
    equipment, names = setup.equipment, names or {}
    contour, counter = equipment.contour(name), equipment.counter
    terms = setup.terms.renamed(names).names if setup.terms and contour.corrected else ()
    parts = (
        contour.scale,
        contour.offset,
        contour.multiplicative,
        names.get(counter or "", counter),
    )
    return sha256(repr((*parts, terms, _given(setup, contour))).encode()).hexdigest()[:16]


def usable_part(learned: Learned, equipment: Equipment, rules: Rules) -> tuple[Learned, list[str]]:
    """What of a model still fits the config, and why the rest does not."""
    learned, problems = learned.renamed(equipment.name, equipment.renames), []
    terms = Setup(equipment, rules).terms
    if _shape(learned) != _shape(replace(learned, terms=terms)):
        problems.append("it was learned with other conditions or terms")
    elif rescaled := [n for n, u in learned.units.items() if units_of(equipment).get(n, u) != u]:
        problems.append(f"it was learned with another scale or offset of {', '.join(rescaled)}")
    if problems:
        learned = Learned(
            equipment.name, assets=learned.assets, onset=learned.onset, axis=learned.axis
        )
    if learned.onset and learned.axis != axis_of(equipment):
        problems.append(f"its lives were measured in {learned.axis}")
        learned = replace(learned, onset=None, fleet=None)
    learned = replace(learned, terms=terms)
    if learned.fleet and (absent := sorted(set(learned.fleet.contours) - set(equipment.names))):
        problems.append(f"it was made for other contours ({', '.join(absent)})")
        learned = replace(learned, fleet=None)
    if learned.fleet:
        setup, pairs = (
            Setup(equipment, rules, learned),
            zip(learned.bases, learned.fleet.contours, strict=False),
        )
        if not all(_fits(old, setup, name) for old, name in pairs):
            problems.append("a contour's scale, decay or coefficients, or the counter, has changed")
            learned = replace(learned, fleet=None)
    return learned, problems


def axis_of(equipment: Equipment) -> str:
    """What wear runs on, in words. A model records it."""
    if equipment.counter:
        return f"counts at a scale of {equipment.contour(equipment.counter).scale:g}"
    return "operating hours" if equipment.running else "calendar hours"


def units_of(equipment: Equipment) -> dict[str, tuple[float, float]]:
    """The scale and offset of each contour that baselines rest on."""
    used = (c for c in equipment.contours if c.corrected or c.name in equipment.conditions)
    return {contour.name: (contour.scale, contour.offset) for contour in used}


def _shape(learned: Learned) -> Any:
    return learned.terms and (learned.terms.conditions, learned.terms.form)


def _fits(old: str, setup: Setup, contour: str) -> bool:
    former = {new: name for name, new in setup.equipment.renames.items()}
    return old in (fingerprint(setup, contour), fingerprint(setup, contour, former))


def _given(setup: Setup, contour: Contour) -> list[float]:
    given = setup.given_baseline(contour)
    return [*given.coefficient[0].tolist(), *given.centre[0].tolist()] if given else []
