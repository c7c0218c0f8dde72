"""The plant's config in the engine's terms: equipment, contours and rules. Times are seconds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from enum import StrEnum
from functools import cached_property

import numpy as np

from monitor.engine.stops import StopRule
from monitor.maths.arrays import Flags, Floats
from monitor.words import MINUTE

DEFAULT_TOLERANCE = 2 / 3  # of the way from nominal to the limit
_RUN_DOWN = 10 * MINUTE  # a large fan or pump coasts for some minutes


class Method(StrEnum):
    AUTO = "auto"
    LINEAR = "linear"
    NONE = "none"


class WhenStopped(StrEnum):
    """Whether a contour's limit alarm sounds while its machine is stopped or starting."""

    AUTO = "auto"
    ALARM = "alarm"
    SUPPRESS = "suppress"


class SideFrom(StrEnum):
    """What tells whether a lone limit is an upper or a lower one."""

    CONFIG = "config"
    UNIT = "unit"
    READINGS = "readings"


@dataclass(frozen=True)
class Side:
    """The levels on one side of nominal."""

    tolerance: float
    limit: float
    spread: float  # of the true limit, as a share of the reserve


@dataclass(frozen=True)
class Contour:
    """One measured parameter. Without a side it is an input only."""

    name: str
    formerly: str | None = None
    unit: str = ""
    nominal: float = math.nan  # if it `learns_nominal`, a stand-in until then
    sides: tuple[Side, ...] = ()
    learns_nominal: bool = False
    stated_tolerance: bool = False
    side_from: SideFrom = SideFrom.CONFIG
    accuracy: float = math.nan
    noise: float = math.nan
    multiplicative: bool = False
    method: Method = Method.AUTO
    severity: float = math.nan
    scale: float = 1.0
    offset: float = 0.0
    valid: tuple[float, float] = (-math.inf, math.inf)
    sentinels: tuple[float, ...] = ()
    stale_after: float = math.nan  # NaN: judged by its usual interval
    may_stick: bool = True
    optional: bool = False
    when_stopped: WhenStopped = WhenStopped.AUTO
    anomaly: bool = True
    anomaly_warns: bool = False
    corrected: bool = False
    coefficients: Mapping[str, float] = field(default_factory=dict)  # of a stated baseline
    reference: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Running:
    """The machine runs while `contour` is above a level or, if any are given, in `states`."""

    contour: str
    above: float = 0.0
    states: tuple[float, ...] = ()
    settle: float = 0.0

    @property
    def run_down(self) -> float:
        """How long after a stop the machine is taken to be at rest."""
        return max(self.settle, _RUN_DOWN)

    def holds(self, value: Floats) -> Flags:
        return np.isin(value, self.states) if self.states else value > self.above


@dataclass(frozen=True)
class Equipment:
    name: str
    contours: tuple[Contour, ...]
    required_reliability: float
    horizon: float
    critical_horizon: float
    lead_time: float = 0.0
    cost_ratio: float = math.nan  # of a failure to planned work
    mean_life: float = math.nan
    severity: float = math.nan
    running: Running | None = None
    counter: str | None = None
    conditions: tuple[str, ...] = ()
    terms: tuple[str, ...] = ()
    baseline_period: float = 0.0
    learns_nominal: bool = False  # some contour does, on some asset of the type
    formerly: str | None = None

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(contour.name for contour in self.contours)

    @property
    def renames(self) -> dict[str, str]:
        """The present name of each contour that had another."""
        return {contour.formerly: contour.name for contour in self.contours if contour.formerly}

    def contour(self, name: str) -> Contour:
        return self.contours[self.names.index(name)]

    @cached_property
    def drivers(self) -> frozenset[str]:
        """The contours that others are read against."""
        named = (*self.conditions, self.counter, self.running.contour if self.running else None)
        return frozenset(filter(None, named))

    @property
    def on_calendar(self) -> bool:
        """Whether wear runs on calendar time."""
        return self.running is None and self.counter is None

    @property
    def independent(self) -> bool:
        """Whether each contour's readings make sense without the others'."""
        return self.on_calendar and not self.conditions


@dataclass(frozen=True)
class Rules:
    """What holds for the whole plant."""

    confidence: float
    deadband: float  # in margin
    on_delay: float
    off_delay: float
    confirm: float  # the longest wait for a second reading to bear out a leap
    zone: tzinfo = UTC  # of the times in messages


@dataclass(frozen=True)
class Plant:
    rules: Rules
    equipment: Mapping[str, Equipment]
    overrides: Mapping[tuple[str, str], Equipment] = field(default_factory=dict)
    stops: tuple[StopRule, ...] = ()

    @property
    def renames(self) -> dict[str, str]:
        """The present name of each equipment type that had another."""
        return {own.formerly: name for name, own in self.equipment.items() if own.formerly}

    def of(self, equipment: str, asset: str) -> Equipment:
        """An equipment type as it applies to one asset."""
        return self.overrides.get((equipment, asset)) or self.equipment[equipment]
