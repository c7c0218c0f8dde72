"""The model file: a zip of NumPy arrays with a JSON index. Reading one runs no code."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

import numpy as np

from monitor.errors import InputError, MonitorError
from monitor.maths.baseline.fit import Baselines
from monitor.maths.baseline.terms import Terms
from monitor.maths.fleet.model import FleetModel, Learned
from monitor.maths.fleet.trust import Trust
from monitor.maths.lifetime import Lifetime
from monitor.maths.prognosis.onset import OnsetLaw
from monitor.maths.trace import Trace

FORMAT = "margin-monitor model"
VERSION = 2  # adds `units`, `onset`, `axis` and the fleet model's `trust`
LARGEST = 256 * 2**20  # bytes, unpacked
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, MemoryError),
    *(ValueError, LookupError, TypeError, AttributeError),
)

# A record's keys in the file are its fields' names, except for these.
_STORED_AS = {"final_log_left": "final_outlook"}
_VERSION_1 = {"trust": Trust.FLEET}  # what it did without saying so

_Record = TypeVar("_Record")


def model_bytes(models: Mapping[str, Learned]) -> bytes:
    """The content of a model file."""
    arrays: dict[str, Any] = {}
    equipment = [
        {
            "name": name,
            "conditions": learned.terms and learned.terms.conditions,
            "terms": learned.terms and learned.terms.names,
            "baseline_contours": learned.baseline_contours,
            "bases": learned.bases,
            "assets": learned.assets,
            "units": learned.units,
            "baselines": _pack(learned.baselines, f"{number}.baselines", arrays),
            "onset": _pack(learned.onset, f"{number}.onset", arrays),
            "axis": learned.axis,
            "fleet": _pack(learned.fleet, f"{number}.fleet", arrays),
        }
        for number, (name, learned) in enumerate(models.items())
    ]
    index = json.dumps({"format": FORMAT, "version": VERSION, "equipment": equipment}, indent=1)
    content = io.BytesIO()
    np.savez_compressed(content, **arrays)
    with zipfile.ZipFile(content, "a") as archive:
        archive.writestr("index.json", index)
    return content.getvalue()


def save_model(path: Path, models: Mapping[str, Learned]) -> None:
    """Replace the file at `path` in one step, so that a reader never finds half a model."""
    draft = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        with draft.open("wb") as file:
            file.write(model_bytes(models))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        if draft.exists():
            draft.unlink()
        raise MonitorError(f"{path}: the model cannot be written: {error.strerror}") from error


def load_model(path: Path) -> dict[str, Learned]:
    """What was learned, by type of equipment."""
    return _load(path, path)


def model_from_bytes(content: bytes) -> dict[str, Learned]:
    return _load(io.BytesIO(content), "a stored model")


def _load(source: Path | io.BytesIO, path: Path | str) -> dict[str, Learned]:
    try:
        with zipfile.ZipFile(source) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST:
                raise InputError(f"{path}: a model may hold at most {LARGEST // 2**20} MB")
            index = json.loads(archive.read("index.json"))
            if index["format"] != FORMAT:
                raise ValueError(index["format"])
            if index["version"] > VERSION:
                raise InputError(
                    f"{path}: the model has format {index['version']}, and this release reads up "
                    f"to {VERSION}. Upgrade, or make it again with `monitor learn`"
                )
            return {entry["name"]: _learned(entry, archive) for entry in index["equipment"]}
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: the model cannot be read: {error.strerror}") from error
    except _DAMAGE as error:
        raise InputError(
            f"{path}: this is not a model file, or it is damaged. Make one with `monitor learn`"
        ) from error


def _pack(value: Any, name: str, arrays: dict[str, Any]) -> Any:
    """`value` as JSON, with each array moved to `arrays` and its name left in its place."""
    if is_dataclass(value):
        keys = {_STORED_AS.get(field.name, field.name): field.name for field in fields(value)}
        return {
            key: _pack(getattr(value, own), f"{name}.{key}", arrays) for key, own in keys.items()
        }
    if isinstance(value, np.ndarray):
        arrays[name] = value
        return f"{name}.npy"
    return value


def _unpack(kind: type[_Record], packed: Mapping[str, Any], archive: zipfile.ZipFile) -> _Record:
    values: dict[str, Any] = {}
    for name, hint in get_type_hints(kind).items():
        stored = {**_VERSION_1, **packed}[_STORED_AS.get(name, name)]
        if isinstance(hint, type) and is_dataclass(hint):
            values[name] = _unpack(hint, stored, archive)
        elif hint in (float, Trust):
            values[name] = hint(stored)
        elif hint == tuple[str, ...]:
            values[name] = tuple(map(str, stored))
        else:
            with archive.open(stored) as member:
                values[name] = np.lib.format.read_array(member, allow_pickle=False)
    return kind(**values)


def _learned(entry: Mapping[str, Any], archive: zipfile.ZipFile) -> Learned:
    learned = Learned(
        equipment=entry["name"],
        terms=entry["terms"] and Terms.parse(entry["conditions"], entry["terms"]),
        baseline_contours=tuple(entry["baseline_contours"]),
        baselines=entry["baselines"] and _unpack(Baselines, entry["baselines"], archive),
        fleet=entry["fleet"] and _unpack(FleetModel, entry["fleet"], archive),
        bases=tuple(entry["bases"]),
        assets=tuple(entry["assets"]),
        units={name: (float(a), float(b)) for name, (a, b) in entry.get("units", {}).items()},
        onset=_unpack(OnsetLaw, entry["onset"], archive) if entry.get("onset") else None,
        axis=str(entry.get("axis", "")),
    )
    _try_out(learned)
    return learned


def _try_out(learned: Learned) -> None:
    """Use each part once, so that arrays which do not fit together fail now and not in service."""
    if learned.terms and learned.baselines:
        row = np.arange(len(learned.baseline_contours))
        factors = np.ones((len(row), len(learned.terms.conditions)))
        learned.baselines.correct(learned.terms, row, factors, np.ones(len(row)))
    if (law := learned.onset) and not (
        law.lengths[law.failed].size == law.failures and (law.lengths > 0).all()
    ):
        raise ValueError("the lives of the onset law are not lengths")
    if learned.fleet:
        series = [np.arange(10.0)] * len(learned.fleet.contours)
        learned.fleet.predict(Trace.of(series, series), Lifetime.unknown(1))
