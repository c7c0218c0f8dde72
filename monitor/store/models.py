"""The models in use: a model file's parts that fit the config, or else the daemon's own."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, Self

from monitor.engine.plant import Plant
from monitor.engine.setup import Setup
from monitor.engine.state.config_change import usable_part
from monitor.errors import InputError
from monitor.maths.fleet.model import Learned
from monitor.store.adopted_models import LearningRecord
from monitor.store.model_file import load_model

ModelSource = Literal["file", "learned", "none"]


@dataclass(frozen=True)
class ModelStatus:
    """Which model an equipment type's forecasts use, and why."""

    equipment: str
    source: ModelSource
    reason: str
    adopted: float | None = None
    tried: float | None = None
    refusal: str = ""  # what the last attempt did not adopt, and why

    @classmethod
    def of_file(cls, equipment: str, path: Path, learned: Learned | None) -> Self:
        in_charge = "While the config names a file, the daemon learns no model of its own"
        if learned and (learned.fleet or learned.onset or learned.baselines):
            return cls(equipment, "file", f"the model in {path} is in use. {in_charge}")
        return cls(equipment, "none", f"{path} has no model that fits. {in_charge}")

    @classmethod
    def of_record(cls, equipment: str, record: LearningRecord | None) -> Self:
        if record is None:
            return cls(equipment, "none", "no fleet model has been learned yet")
        if (model := record.model) is None:
            reason = "no fleet model is in use, so each asset goes by its own readings"
            return cls(equipment, "none", reason, None, record.tried, record.refusal)
        reason = f"the daemon's own model is in use. It tells {model.summary}"
        return cls(equipment, "learned", reason, model.time, record.tried, record.refusal)


def models_for(
    plant: Plant, path: Path | None, notice: Callable[[str], None]
) -> dict[str, Learned]:
    """What does not fit is told to `notice`, and those assets go by their own evidence."""
    usable = {}
    found = load_model(path) if path else {}
    for name, learned in found.items():
        if plant.renames.get(name) not in found:
            name = plant.renames.get(name, name)
        if name not in plant.equipment:
            problems = ["the config has no such equipment type"]
        else:
            usable[name], problems = usable_part(learned, plant.equipment[name], plant.rules)
        for problem in problems:
            notice(f"{path}: the model of '{name}' is not used, as {problem}. Run `monitor learn`")
    return usable


def usable_records(
    plant: Plant, records: Iterable[LearningRecord], notice: Callable[[str], None]
) -> dict[str, LearningRecord]:
    """The records of the config's types, without the models that no longer hold."""
    usable = {record.equipment: record for record in records if record.equipment in plant.equipment}
    for name, record in usable.items():
        try:
            why = record.model and record.model.outdated(Setup(plant.equipment[name], plant.rules))
        except InputError:
            why = "it cannot be read"
        if why:
            refusal = f"the daemon's own model is dropped, as {why}. It will learn another"
            usable[name] = replace(record, inputs="", refusal=refusal, model=None)
            notice(f"{name}: {refusal}")
    return usable
