"""The fleet models that the daemon learned by itself, and its last attempt at each."""

import json
import sqlite3
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

from monitor.engine.setup import Setup
from monitor.engine.state.config_change import basis_of, changed, renamed
from monitor.engine.state.stored_form import Basis, StatePart
from monitor.errors import InputError
from monitor.maths.fleet.model import Learned
from monitor.store.database import Store
from monitor.store.model_file import model_bytes, model_from_bytes

MODELS = "SELECT * FROM models"


@dataclass(frozen=True)
class AdoptedModel:
    time: float
    of_onset: str  # what each part was learned from, and how it did; empty if it is absent
    of_wear: str
    contours: Mapping[str, Basis]  # what each contour's trend rested on
    file: bytes

    @classmethod
    def of(cls, learned: Learned, setup: Setup, time: float, of_onset: str, of_wear: str) -> Self:
        # Names that a rename would outdate are left out. `contours` stands in for `bases`.
        file = model_bytes({"": replace(learned, terms=None, bases=(), assets=())})
        return cls(time, of_onset, of_wear, basis_of(setup, setup.equipment), file)

    @property
    def summary(self) -> str:
        return "; and ".join(filter(None, (self.of_onset, self.of_wear)))

    def learned(self, setup: Setup) -> Learned:
        """Raises InputError if the file is damaged."""
        return replace(self._read(), equipment=setup.equipment.name, terms=setup.terms)

    def outdated(self, setup: Setup) -> str:
        """Why it means nothing under this config. Empty if it still holds."""
        equipment, fleet = setup.equipment, self._read().fleet
        for name, basis in self.contours.items():
            read = fleet is not None and name in fleet.contours
            if read and name not in equipment.names:
                return f"{name} has left the config"
            for aspect in changed(basis, setup, equipment, name):
                if aspect.restarts & (StatePart.AXIS | StatePart.COUNTER):
                    return f"the {aspect.words} has changed"
                if read and aspect.restarts & StatePart.TREND:
                    return f"the {aspect.words} of {name} has changed"
        return ""

    def renamed(self, names: Mapping[str, str]) -> Self:
        """With the contours in `names` under their new names."""
        file = self.file
        with suppress(InputError):  # damage is told when the model is to be used
            file = model_bytes({"": self._read().renamed("", names)})
        return replace(self, contours=renamed(self.contours, names), file=file)

    def _read(self) -> Learned:
        return model_from_bytes(self.file)[""]


@dataclass(frozen=True)
class LearningRecord:
    """The last attempt to learn an equipment type's model, and the model that it left in use."""

    equipment: str
    tried: float
    inputs: str  # a digest of the events and the config that it went by
    hours: float  # that the fleet had run
    refusal: str
    model: AdoptedModel | None

    @classmethod
    def of(cls, row: sqlite3.Row) -> Self:
        equipment, tried, inputs, hours, refusal, time, of_onset, of_wear, contours, file = row
        model = AdoptedModel(time, of_onset, of_wear, json.loads(contours), file) if file else None
        return cls(equipment, tried, inputs, hours, refusal, model)

    def save(self, store: Store) -> None:
        row: list[object] = [self.equipment, self.tried, self.inputs, self.hours, self.refusal]
        if model := self.model:
            row += model.time, model.of_onset, model.of_wear, json.dumps(model.contours), model.file
        else:
            row += [None] * 5
        with store.transaction() as db:
            db.execute("INSERT OR REPLACE INTO models VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row)
