"""The values of the factors at which `life --given` asks for reliability."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from monitor.analysis.inputs.life_table import LifeRows, level_factors
from monitor.errors import InputError
from monitor.files import names
from monitor.files.notices import quoted
from monitor.maths.arrays import Floats
from monitor.maths.failures.estimate import LARGEST
from monitor.words import listed, printable, suggestion

MOST_GIVEN = 100
_BETWEEN_PAIRS = re.compile(r",(?=[^,=]*=)")  # any other comma is part of a value
_UNIT = re.compile(r"\s*[(\[].*[)\]]$")


@dataclass
class Given:
    """One `--given`: a value for every factor, and what the user should know of those values."""

    label: str
    setting: dict[str, float] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)  # for the factors that it leaves out
    outside: list[str] = field(default_factory=list)  # the values beyond those on record


def read_given(texts: Sequence[str], rows: LifeRows) -> list[Given]:
    """Read each `starts=500,site=coast`. A factor left out takes its median, or commonest word."""
    if len(texts) > MOST_GIVEN:
        raise InputError(f"--given may be repeated {MOST_GIVEN} times, not {len(texts):,}")
    if texts and not rows.factors:
        raise InputError("--given needs a table of lives, with each factor as a column")
    worded = {name for pair in rows.levels.items() for name in level_factors(*pair)}
    numeric = [name for name in rows.factors if name not in worded]
    found = []
    for text in texts:
        values = _pairs(text, [*numeric, *rows.levels])
        given = Given(printable(", ".join(f"{name}={value}" for name, value in values.items())))
        for column in numeric:
            _set_number(given, column, values.get(column), rows.factors[column])
        for column in rows.levels:
            _set_word(given, column, values.get(column), rows)
        found.append(given)
    return found


def _pairs(text: str, columns: Sequence[str]) -> dict[str, str]:
    values = {}
    for pair in _BETWEEN_PAIRS.split(text):
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals):
            raise InputError(f"--given: {quoted(pair)} is not FACTOR=VALUE, as in starts=500")
        column = _choose(name, columns, "a factor")
        if column in values:
            raise InputError(f"--given: {quoted(text)} has two values of {quoted(column)}")
        values[column] = value
    return values


def _choose(name: str, known: Sequence[str], what: str) -> str:
    """The one of `known` that is meant. Case, spacing and a unit in brackets need not match."""
    alike = [each for each in known if names.key(name) in map(names.key, _spellings(each))]
    if name not in known and len(alike) != 1:
        raise InputError(
            printable(
                f"--given: {quoted(name)} is not {what}. There are: {listed(map(quoted, known))}."
                f"{suggestion(name, known)}"
            )
        )
    return name if name in known else alike[0]


def _spellings(name: str) -> tuple[str, str]:
    return name, _UNIT.sub("", name)


def _set_number(given: Given, column: str, text: str | None, seen: Floats) -> None:
    if text is None:
        value = float(np.median(seen)) if len(seen) else np.nan
        given.assumed.append(f"{quoted(column)} is taken at its median ({value:g})")
    else:
        try:
            value = float(text)
        except ValueError:
            value = np.nan
        if not abs(value) < LARGEST:
            raise InputError(
                f"--given: {quoted(column)} takes a number, such as 1500 or 2.5, not {quoted(text)}"
            )
        if len(seen) and not seen.min() <= value <= seen.max():
            given.outside.append(f"{quoted(column)} runs from {seen.min():g} to {seen.max():g}")
    given.setting[column] = value


def _set_word(given: Given, column: str, text: str | None, rows: LifeRows) -> None:
    levels = rows.levels[column]
    factors = level_factors(column, levels)
    if text is None:
        counts = [rows.factors[name].sum() for name in factors]
        word = levels[int(np.argmax([len(rows.time) - sum(counts), *counts]))]
        given.assumed.append(f"{quoted(column)} is taken at its commonest ({quoted(word)})")
    else:
        word = _choose(text, levels, f"a value of {quoted(column)}")
    given.setting |= {name: float(level == word) for name, level in factors.items()}
