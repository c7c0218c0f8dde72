"""Config mistakes in the user's terms. Values are never echoed, since any may be a secret."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, Self, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from monitor.errors import InputError
from monitor.words import suggestion

Key = tuple[str | int, ...]

_ADVICE = {
    "missing": "this key is required: add it",
    "float_type": "must be a number, without quotes",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
    "string_type": "must be text, in quotes",
    "tuple_type": "must be a list, in [square brackets]; a list of tables is headed [[name]]",
    "dict_type": "must be a table",
    "model_type": "must be a table",
}


class ConfigError(InputError):
    def __init__(self, lines: list[str]) -> None:
        super().__init__("\n".join(lines))
        self.lines = lines

    @classmethod
    def at(cls, key: Key, advice: str) -> Self:
        return cls([f"{_dotted(key)}: {advice}"])


def explain(
    error: ValidationError, model: type[BaseModel], given: Mapping[str, Any], within: Key = ()
) -> ConfigError:
    """The mistakes that `model` found in `given`, which is the table at `within`."""
    advice: dict[Key, dict[str, None]] = {}
    for mistake in error.errors(include_input=False):
        key = within + _as_written(mistake["loc"], model, given)
        advice.setdefault(key, {})[_advice(mistake, model)] = None
    # A key that may have several forms has a mistake for each.
    lines = (f"{_dotted(key)}: {', or '.join(each)}" for key, each in advice.items())
    return ConfigError([line.replace(", or must be ", ", or ") for line in lines])


def _as_written(place: Key, model: type[BaseModel], value: Any) -> Key:
    """`place` without what is not in the file: a union's branch, or a short form written out."""
    written: list[str | int] = []
    for depth, part in enumerate(place):
        if isinstance(part, int) and isinstance(value, list | tuple):
            value = value[part] if part < len(value) else None
        elif isinstance(value, Mapping) and (part in {*value, *_keys(model, place[:depth])}):
            value = value.get(part, {})
        else:
            continue
        written.append(part)
    return tuple(written)


def _advice(mistake: ErrorDetails, model: type[BaseModel]) -> str:
    if mistake["type"] == "extra_forbidden":
        *table, name = mistake["loc"]
        known = sorted(set(_keys(model, tuple(table))))
        hint = suggestion(str(name), known) or f" The keys here are: {', '.join(known)}."
        return f"unknown key.{hint}"
    if (mistake["type"], mistake["loc"]) == ("missing", ("equipment",)):
        return "at least one [equipment.NAME] section is required. `monitor discover` drafts them"
    message = mistake["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return _ADVICE.get(mistake["type"], message)


def _keys(kind: Any, table: Key) -> Iterator[str]:
    """The keys allowed in the table at `table` below a value of type `kind`."""
    if isinstance(kind, type) and get_origin(kind) is None and issubclass(kind, BaseModel):
        fields = {field.alias or name: field for name, field in kind.model_fields.items()}
        if not table:
            yield from fields
        elif table[0] in fields:
            yield from _keys(fields[str(table[0])].annotation, table[1:])
        else:  # the label that pydantic gives a branch of a union
            yield from _keys(kind, table[1:])
    else:
        inside = table[1:] if get_origin(kind) in (dict, tuple, list) else table
        for part in get_args(kind):
            yield from _keys(part, inside)


def _dotted(key: Key) -> str:
    def spelt(part: str | int) -> str:
        if isinstance(part, int):
            return f"[{part + 1}]"
        return f".{part if re.fullmatch(r'[A-Za-z0-9_-]+', part) else json.dumps(part)}"

    return "".join(map(spelt, key)).removeprefix(".") or "the file"
