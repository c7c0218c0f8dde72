"""Sorting the assets that were seen into equipment types."""

import glob
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from monitor.config.templates import PLACEHOLDER
from monitor.errors import InputError
from monitor.ingest.discovery.naming import NameFamily, families
from monitor.ingest.discovery.survey import FILE, Seen, Signal, Survey
from monitor.ingest.topics import without_overlap

_SHORTEST_NAME = 3
_MOST_KINDS = 500
_ALIKE = 0.5  # the share of contours in common that makes two assets one type


@dataclass
class DraftType:
    """A draft of an equipment type."""

    family: NameFamily
    stem: str  # the letters that its assets' names begin with
    name: str = ""
    assets: list[str] = field(default_factory=list)
    patterns: list[str] = field(default_factory=list)  # for `assets`; none if any name will do
    contours: dict[str, Seen] = field(default_factory=dict)
    signals: dict[str, dict[str, Signal]] = field(default_factory=dict)  # by asset and contour


def find_kinds(survey: Survey) -> list[DraftType]:
    kinds = [kind for family in families(sorted(survey.signals)) for kind in _kinds(family, survey)]
    # One with nothing but text, such as a status topic, has no margin to watch.
    kinds = [kind for kind in kinds if not all(map(is_text, kind.contours.values()))]
    _check_count(kinds)
    taken: set[str] = set()
    for kind in kinds:
        stated = kind.family.topic if kind.family.format == FILE else ""
        stem = kind.stem.lower() if len(kind.stem) >= _SHORTEST_NAME else "machine"
        kind.name = next(name for name in _numbered(stated or stem) if name not in taken)
        taken.add(kind.name)
        kind.patterns = _patterns(kind, kinds)
    return kinds


def is_text(seen: Seen) -> bool:
    return bool(seen.words) and seen.low > seen.high


def _kinds(family: NameFamily, survey: Survey) -> list[DraftType]:
    assets: dict[str, dict[str, Seen]] = defaultdict(lambda: defaultdict(Seen))
    signals: dict[str, dict[str, Signal]] = defaultdict(dict)
    for signal, (asset, contour) in family.names.items():
        signals[asset][contour] = signal
        assets[asset][contour].add(survey.signals[signal])
    stated = family.format == FILE and bool(family.topic)
    kinds: list[DraftType] = []
    for asset, contours in sorted(assets.items(), key=lambda pair: -len(pair[1])):
        stem = _stem(asset)
        kind = next((k for k in kinds if stated or _fits(k, stem, set(contours))), None)
        if kind is None:
            kinds.append(kind := DraftType(family, stem))
            _check_count(kinds)
        kind.stem = kind.stem if kind.stem == stem else ""
        kind.assets.append(asset)
        kind.signals[asset] = signals[asset]
        for contour, seen in contours.items():
            kind.contours.setdefault(contour, Seen()).add(seen)
    return kinds


def _stem(asset: str) -> str:
    """The word in a name such as "pump-7". One that is not a word and a number has none."""
    found = re.fullmatch(r"([^\W\d_]+)[-_ ]?\d+[A-Za-z]?", asset)
    return found[1] if found else ""


def _fits(kind: DraftType, stem: str, contours: set[str]) -> bool:
    if stem and kind.stem and stem != kind.stem:
        return False
    shared = len(contours & kind.contours.keys())
    # A short listen may miss most of an asset's contours, so a shared stem is enough.
    return shared > 0 if stem and kind.stem else shared > _ALIKE * len(kind.contours)


def _patterns(kind: DraftType, kinds: list[DraftType]) -> list[str]:
    if not kind.family.names_asset:
        return [] if kind.family.format == FILE else kind.assets
    rivals = [other for other in kinds if other is not kind and _may_be_confused(kind, other)]
    others = {asset for rival in rivals for asset in rival.assets}
    if not others:
        return []
    if kind.stem and not any(asset.startswith(kind.stem) for asset in others):
        return [f"{kind.stem}*"]
    return sorted(map(glob.escape, kind.assets))


def _may_be_confused(one: DraftType, other: DraftType) -> bool:
    if one.contours.keys().isdisjoint(other.contours):
        return False
    filters = (PLACEHOLDER.sub("+", kind.family.topic) for kind in (one, other))
    return one.family.format == FILE or len(without_overlap(filters)) == 1


def _check_count(kinds: list[DraftType]) -> None:
    if len(kinds) > _MOST_KINDS:
        raise InputError(f"over {_MOST_KINDS} kinds of equipment: draft a part of them at a time")


def _numbered(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name}_{number}" for number in count(2))
