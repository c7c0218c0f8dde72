"""`[equipment.NAME.contours.NAME]`: one measured parameter."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from monitor.config.base import DurationOrNever, Number, Positive, Section
from monitor.config.vibration_zones import ZONE_UNIT, VibrationZones
from monitor.engine.plant import DEFAULT_TOLERANCE, Method, SideFrom, WhenStopped

# Wear heats and shakes, so a lone limit in one of these units is taken as an upper one.
_RISING_UNITS = frozenset({"°C", "°F", "degC", "degF", "C", "F", "K", "mm/s", "in/s", "ips"})


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _sorted(numbers: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(sorted(numbers))


def _accuracy(value: Any) -> Any:
    if isinstance(value, str):
        fits = bool(re.fullmatch(r"\d+(\.\d+)? ?%", value))
    else:
        fits = (
            isinstance(value, int | float) and not isinstance(value, bool) and 0 < value < math.inf
        )
    if not fits:
        raise ValueError('give a number above 0 in the contour\'s unit, or a class such as "0.5%"')
    return value


Numbers = Annotated[tuple[Number, ...], BeforeValidator(_listed), AfterValidator(_sorted)]
Levels = Annotated[Numbers, Field(max_length=2)]
SeverityScore = Annotated[int, Field(ge=1, le=5)]


class ContourOverride(Section):
    """The keys that may differ from one asset to the next."""

    nominal: Number | None = None
    tolerance: Levels = ()
    limit: Levels = ()
    side: Literal["upper", "lower"] | None = None
    iso_20816: VibrationZones | None = None
    weight: Positive = 1.0
    severity: SeverityScore | None = None
    accuracy: Annotated[float | str, BeforeValidator(_accuracy)] | None = None
    noise: Positive | None = None
    forecast: Method = Method.AUTO
    scale: Number = 1.0
    offset: Number = 0.0
    signal: Literal["4-20mA"] | None = None
    range: tuple[Number, Number] | None = None
    stale_after: DurationOrNever | None = None
    detect_stuck: bool = True
    anomaly: bool | Literal["warning"] = True
    optional: bool = False
    when_stopped: WhenStopped = WhenStopped.AUTO


class ContourSection(ContourOverride):
    formerly: str | None = None
    unit: str = ""
    decay: Literal["additive", "multiplicative"] = "additive"
    sentinels: Numbers | None = None
    states: dict[str, Number] = Field(default_factory=dict)
    correct: bool = True
    coefficients: dict[str, Number] = Field(default_factory=dict)
    reference: dict[str, Number] = Field(default_factory=dict)

    @property
    def learns_nominal(self) -> bool:
        return bool(self.limit) and self.nominal is None

    @property
    def side_from(self) -> SideFrom:
        if len(self.limit) != 1 or self.nominal is not None or self.tolerance or self.side:
            return SideFrom.CONFIG
        return SideFrom.UNIT if self.unit in _RISING_UNITS else SideFrom.READINGS

    @property
    def first_nominal(self) -> float:
        """The stated nominal, or a stand-in on the healthy side until it is learned."""
        if self.nominal is not None or not self.limit:
            return math.nan if self.nominal is None else self.nominal
        if len(self.limit) == 2:
            return sum(self.tolerance if len(self.tolerance) == 2 else self.limit) / 2
        (limit,), logged = self.limit, self.decay == "multiplicative"
        if self.tolerance:
            near, reach = self.tolerance[0], 1 / (1 - DEFAULT_TOLERANCE)
            return limit * (near / limit) ** reach if logged else limit + reach * (near - limit)
        reserve = limit / 2 if logged else abs(limit) or 1.0
        return limit + reserve if self.side == "lower" else limit - reserve

    @property
    def sides(self) -> list[tuple[float, float]]:
        """The tolerance and the limit of each side, the lower side first."""
        nominal = self.first_nominal
        usual = [nominal + DEFAULT_TOLERANCE * (limit - nominal) for limit in self.limit]
        return list(zip(self.tolerance or usual, self.limit, strict=True))

    @model_validator(mode="before")
    @classmethod
    def _with_zone_levels(cls, keys: Any) -> Any:
        """The zones of ISO 20816-3 give the levels that are not stated."""
        if not isinstance(keys, dict) or not isinstance(unit := keys.get("unit", ZONE_UNIT), str):
            return keys
        try:
            zones = VibrationZones.model_validate(keys.get("iso_20816"))
        except ValidationError:  # none are named, or the key's own check will tell the mistake
            return keys
        tolerance, limit = zones.levels(unit)
        return {"unit": unit, "side": "upper", "tolerance": tolerance, "limit": limit} | keys

    @model_validator(mode="after")
    def _levels_are_in_order(self) -> Self:
        if not self.limit:
            if self.tolerance or self.side:
                key = "tolerance" if self.tolerance else "side"
                raise ValueError(f"{key} needs a limit: add limit, the value at which it fails")
            return self
        if len(self.limit) == 2 and not self.limit[0] < self.first_nominal < self.limit[1]:
            raise ValueError("two limits must lie on either side of nominal: limit = [low, high]")
        if len(self.tolerance) not in (0, len(self.limit)):
            raise ValueError("give one tolerance for each limit, or leave tolerance out")
        stated = [*self.limit, *(self.tolerance if self.nominal is None else [self.nominal])]
        if self.decay == "multiplicative" and min(stated) <= 0:
            raise ValueError("multiplicative decay needs nominal, tolerance and limit above 0")
        if self.nominal is None:
            levels = [self.limit[0], *self.tolerance, *self.limit[1:]]
            if len(set(levels)) < len(levels) or (
                len(self.limit) == 2 and levels != sorted(levels)
            ):
                raise ValueError("the levels leave no margin: each tolerance lies inside its limit")
        else:
            self._check_about(self.nominal)
        if self.side and len(self.limit) == 2:
            raise ValueError("side is for a lone limit, and here are two: leave side out")
        if self.side and (self.side == "upper") != (self.limit[0] > self.first_nominal):
            raise ValueError(
                f"{self.limit[0]:g} is to be the {self.side} limit, so nominal and tolerance must "
                f"lie {'below' if self.side == 'upper' else 'above'} it"
            )
        return self

    def _check_about(self, nominal: float) -> None:
        if nominal in self.limit:
            raise ValueError("limit equals nominal, which leaves no margin: move the limit")
        for tolerance, limit in self.sides:
            if not 0 < (tolerance - nominal) / (limit - nominal) < 1:
                raise ValueError(
                    f"tolerance {tolerance:g} must lie between nominal {nominal:g} "
                    f"and limit {limit:g}: move the tolerance"
                )

    @model_validator(mode="after")
    def _sensor_is_described(self) -> Self:
        if self.scale == 0:
            raise ValueError("a scale of 0 would erase every reading: leave scale out")
        if self.signal and self.model_fields_set & {"scale", "offset"}:
            raise ValueError("signal sets scale and offset from range: leave them out")
        if self.range is None:
            if self.signal or isinstance(self.accuracy, str):
                key = "signal" if self.signal else "an accuracy class"
                raise ValueError(f"{key} needs the sensor's span: add range = [low, high]")
        elif self.range[0] >= self.range[1]:
            raise ValueError("range must rise: range = [low, high]")
        elif not all(self.range[0] <= limit <= self.range[1] for limit in self.limit):
            raise ValueError("the limit lies outside range, so it could never alarm: widen range")
        return self
