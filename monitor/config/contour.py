"""`[equipment.NAME.contours.NAME]`: one measured parameter."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from monitor.config.base import DurationOrNever, Number, Positive, Section
from monitor.engine.plant import Method, WhenStopped

DEFAULT_TOLERANCE = 2 / 3  # of the way from nominal to the limit


def _listed(value: Any) -> Any:
    return sorted(value, key=_if_number) if isinstance(value, list | tuple) else [value]


def _if_number(value: Any) -> float:
    return value if isinstance(value, int | float) else 0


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


Numbers = Annotated[tuple[Number, ...], BeforeValidator(_listed)]
Levels = Annotated[Numbers, Field(max_length=2)]
SeverityScore = Annotated[int, Field(ge=1, le=5)]


class ContourOverride(Section):
    """The keys that may differ from one asset to the next."""

    nominal: Number | None = None
    tolerance: Levels = ()
    limit: Levels = ()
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
    def sides(self) -> list[tuple[float, float]]:
        """The tolerance and the limit of each side, the lower side first."""
        if self.nominal is None:
            return []
        usual = [self.nominal + DEFAULT_TOLERANCE * (x - self.nominal) for x in self.limit]
        return list(zip(self.tolerance or usual, self.limit, strict=True))

    @model_validator(mode="after")
    def _levels_are_in_order(self) -> Self:
        if not self.limit:
            if self.tolerance:
                raise ValueError("tolerance needs a limit: add limit, the value at which it fails")
            return self
        if self.nominal is None:
            raise ValueError("limit needs a nominal: add nominal, the value of a healthy machine")
        if self.nominal in self.limit:
            raise ValueError("limit equals nominal, which leaves no margin: move the limit")
        if len(self.limit) == 2 and not self.limit[0] < self.nominal < self.limit[1]:
            raise ValueError("two limits must lie on either side of nominal: limit = [low, high]")
        if len(self.tolerance) not in (0, len(self.limit)):
            raise ValueError("give one tolerance for each limit, or leave tolerance out")
        for tolerance, limit in self.sides:
            if not 0 < (tolerance - self.nominal) / (limit - self.nominal) < 1:
                raise ValueError(
                    f"tolerance {tolerance:g} must lie between nominal {self.nominal:g} "
                    f"and limit {limit:g}: move the tolerance"
                )
        if self.decay == "multiplicative" and min(self.nominal, *self.limit) <= 0:
            raise ValueError("multiplicative decay needs nominal and limit above 0")
        return self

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
