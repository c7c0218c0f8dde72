"""The engine's output: rows of named figures, held by column."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from monitor.engine.evaluate.fields import FIELDS
from monitor.maths.arrays import Floats

_COUNTS = {field.name for field in FIELDS if field.kind is int}


@dataclass(frozen=True)
class Results:
    """Rows of one measurement. A figure that does not exist is NaN, and such a text is empty."""

    measurement: str
    time: Floats  # Unix seconds
    tags: Mapping[str, Sequence[str]]
    figures: Mapping[str, Floats]
    texts: Mapping[str, Sequence[str]]

    @classmethod
    def from_rows(
        cls, measurement: str, time: float, tags: Sequence[str], rows: Sequence[Mapping[str, Any]]
    ) -> Self:
        """Columns that hold a string become texts, and the others figures."""
        names = dict.fromkeys(name for row in rows for name in row if name not in tags)
        texts = [name for name in names if any(isinstance(row.get(name), str) for row in rows)]
        figures = (name for name in names if name not in texts)
        return cls(
            measurement,
            np.full(len(rows), time),
            {name: [row.get(name) or "" for row in rows] for name in tags},
            {name: np.array([row.get(name) for row in rows], dtype=float) for name in figures},
            {name: [str(row.get(name) or "") for row in rows] for name in texts},
        )

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice) -> Self:
        return type(self)(
            self.measurement,
            self.time[rows],
            {name: words[rows] for name, words in self.tags.items()},
            {name: figures[rows] for name, figures in self.figures.items()},
            {name: words[rows] for name, words in self.texts.items()},
        )

    def rows(self) -> Iterator[dict[str, Any]]:
        """Each row by name, with None for what does not exist."""
        columns: dict[str, Sequence[Any]] = {"time": self.time.tolist()}
        for name, words in (*self.tags.items(), *self.texts.items()):
            columns[name] = [word or None for word in words]
        for name, figures in self.figures.items():
            kind = int if name in _COUNTS else float
            columns[name] = [kind(x) if math.isfinite(x) else None for x in figures.tolist()]
        for row in zip(*columns.values(), strict=True):
            yield dict(zip(columns, row, strict=True))
