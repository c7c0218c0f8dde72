"""Loads and validates a config file."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from monitor.config.base import TomlFloat
from monitor.config.mistakes import ConfigError, Key, explain
from monitor.config.plant import build_plant
from monitor.config.settings import Config
from monitor.errors import InputError
from monitor.text import read_text

_REFERENCE = re.compile(r"\$\{(file:)?([^}]+)\}")
_DEEPEST = 32  # several times that of any key, and well within Python's stack
_TOO_DEEP = f"lists or tables are nested more than {_DEEPEST} deep: check the brackets and dots"
_SYNTAX_ADVICE = {
    r"^[^=]*=\s*(#|$)": "Give the key a value, or remove the line",
    r"^[^=]*=\s*-?\d+,\d": "Write a number with a decimal point and no commas, as 1200.5",
    r"^[^=]*=\s*-?[\d.]+\s*[^\d\s.#]": 'A level takes no unit, and a duration needs quotes: "30d"',
}


def load_config(path: Path) -> Config:
    """Load a config, or raise InputError with the file, key and fix of each mistake."""
    if not path.exists():
        raise InputError(
            f"{path}: no such config file. Name yours with -c, or draft one with `monitor discover`"
        )
    text = read_text(path)
    try:
        return parse_config(text, path.resolve().parent)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: not valid TOML: {error}. {_syntax_advice(text, error)}"
        ) from None
    except ConfigError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in error.lines)) from None


def _syntax_advice(text: str, error: tomllib.TOMLDecodeError) -> str:
    """Advice on a TOML syntax error. The line is never shown, since it may hold a secret."""
    if "=" not in text:
        return "This does not look like a config: -c takes a .toml file"
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    for mistake, advice in _SYNTAX_ADVICE.items():
        if re.search(mistake, line):
            return advice
    if "twice" in str(error) or "overwrite" in str(error):
        return "Each key and each [section] may be given only once"
    return "Text needs quotes, and a Windows path 'single' ones"


def parse_config(text: str, folder: Path = Path()) -> Config:
    """A config from TOML text, with paths relative to `folder`."""
    try:
        tables = tomllib.loads(text, parse_float=TomlFloat)
    except RecursionError:
        raise ConfigError.at((), _TOO_DEEP) from None
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:  # Python reads no whole number of thousands of digits
        raise ConfigError.at((), "a number has too many digits") from None
    return config_of(tables, folder)


def config_of(tables: dict[str, Any], folder: Path = Path()) -> Config:
    try:
        config = Config.model_validate(_expand(tables, (), folder), context={"folder": folder})
    except ValidationError as error:
        raise explain(error, Config, tables) from None
    build_plant(config)  # finds the mistakes that involve several sections
    return config


def _expand(value: Any, key: Key, folder: Path) -> Any:
    """Fill in `${NAME}` from the environment and `${file:PATH}` from a file."""
    if len(key) > _DEEPEST:
        raise ConfigError.at(key[:3], _TOO_DEEP)
    match value:
        case dict():
            return {name: _expand(item, (*key, name), folder) for name, item in value.items()}
        case list():
            return [_expand(item, (*key, place), folder) for place, item in enumerate(value)]
        case str():
            return _REFERENCE.sub(lambda found: _look_up(found, key, folder), value)
    return value


def _look_up(reference: re.Match[str], key: Key, folder: Path) -> str:
    in_file, name = reference.groups()
    if in_file:
        try:
            return read_text(folder / name).strip()
        except (OSError, InputError) as error:
            raise ConfigError.at(key, f"cannot read the secret: {error}") from None
    if name not in os.environ:
        raise ConfigError.at(key, f"the environment variable {name} is not set: set it")
    return os.environ[name]
