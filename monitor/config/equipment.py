"""`[equipment.NAME]`, which serves every asset of a type, and `[assets.NAME]`, which serves one."""

from typing import Self

from pydantic import Field, model_validator

from monitor.config.base import Delay, Duration, Number, Probability, Section
from monitor.config.contour import ContourOverride, ContourSection, Numbers, SeverityScore
from monitor.config.schedule import CostRatio
from monitor.config.source import SourceSection
from monitor.words import DAY, MINUTE, suggestion


class RunningSection(Section):
    contour: str
    above: Number = 0.0
    equals: Numbers = ()
    settle: Delay = 10 * MINUTE

    @model_validator(mode="after")
    def _has_one_test(self) -> Self:
        if {"above", "equals"} <= self.model_fields_set:
            raise ValueError("give above or equals, not both")
        return self


class Norms(Section):
    """The keys of an equipment type that one asset may set for itself."""

    required_reliability: Probability = 0.95
    horizon: Duration | None = None
    lead_time: Delay = 0.0
    cost_ratio: CostRatio | None = None
    mean_life: Duration | None = None
    severity: SeverityScore | None = None


class EquipmentSection(SourceSection, Norms):
    contours: dict[str, ContourSection] = Field(min_length=1)
    formerly: str | None = None
    running: RunningSection | None = None
    counter: str | None = None
    conditions: tuple[str, ...] = ()
    terms: tuple[str, ...] = ()
    baseline_period: Duration = 7 * DAY

    @property
    def drivers(self) -> dict[str, str]:
        """The contours that others are read against, each with the key that names it."""
        named = dict.fromkeys(self.conditions, "conditions")
        if self.running:
            named[self.running.contour] = "running.contour"
        if self.counter:
            named[self.counter] = "counter"
        return named

    @model_validator(mode="after")
    def _names_its_own_contours(self) -> Self:
        if "" in self.contours:
            raise ValueError("a contour needs a name")
        for name, key in self.drivers.items():
            if name not in self.contours:
                hint = suggestion(name, self.contours) or f" Add it as `contours.{name} = {{}}`."
                raise ValueError(f"{key} names '{name}', which is not a contour.{hint}")
        if len(set(self.conditions)) < len(self.conditions):
            raise ValueError("conditions names a contour twice: remove the repeat")
        stated = self.terms or any(contour.coefficients for contour in self.contours.values())
        if stated and not self.conditions:
            raise ValueError('terms and coefficients need conditions, as conditions = ["load"]')
        return self


class AssetSection(Norms):
    equipment: str | None = None
    contours: dict[str, ContourOverride] = Field(default_factory=dict)
