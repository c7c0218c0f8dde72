"""Reads the config for a reload: whether it can be taken up, and how it differs."""

from collections.abc import Iterator
from pathlib import Path

from monitor.config.load import load_config
from monitor.config.mqtt import effective_mqtt
from monitor.config.plant import build_plant
from monitor.config.settings import Config
from monitor.errors import InputError
from monitor.store.models import models_for


def reloadable_config(file: Path, old: Config) -> Config:
    """The config in `file`. Raises InputError if it cannot follow `old` in a running daemon."""
    new = load_config(file)
    models_for(build_plant(new), new.prognosis.model, lambda _: None)
    # Half of a config is not taken up: its other keys may be meant for the other store or broker.
    if keys := [key for key, value in _fixed(new).items() if value != _fixed(old)[key]]:
        raise InputError(f"{file}: {', '.join(keys)}: a change here takes a restart")
    return new


def changed_keys(old: Config, new: Config) -> list[str]:
    """The keys whose values differ. A table that has come or gone is named as a whole."""
    return list(_differences(old.model_dump(by_alias=True), new.model_dump(by_alias=True), ""))


def _fixed(config: Config) -> dict[str, object]:
    """What the process holds on to from start to end."""
    mqtt = effective_mqtt(config.mqtt)
    return {
        "store.path": config.store.path,
        "web.listen": config.web.listen,
        "mqtt (the embedded broker)": mqtt.embedded and mqtt.port,
    }


def _differences(old: object, new: object, key: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _differences(old.get(name), new.get(name), f"{key}.{name}" if key else name)
    elif old != new:
        yield key
