"""A config to start from. It loads as it is, and states no limit: those are the engineer's."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping

from pydantic import ValidationError

from monitor.config.source import SourceSection
from monitor.config.templates import PLACEHOLDER
from monitor.errors import MonitorError
from monitor.ingest.discovery.guesses import Guesses, guess
from monitor.ingest.discovery.kinds import DraftType, find_kinds, is_text
from monitor.ingest.discovery.roles import TagRole, role_of
from monitor.ingest.discovery.survey import FILE, Seen, Survey
from monitor.units import is_unit
from monitor.words import counted, printable

_WIDTH = 100
_NAMES_SHOWN = 12
_PORT = re.compile(r".*\bport\[(\d+)\]/iolinkdevice/pdin")
_ON_BITS = (
    "Process data is read as one unsigned number, of up to 32 bits. Most devices pack a signed "
    "value and some flags into it: take each one's bits from the device's IODD, as shown."
)
_ON_SEASONS = (
    "A forecast skips weather that the first week did not have. Once there are limits, run "
    "`monitor learn` on a whole year."
)

Value = str | list[str] | dict[str, str]


def write_draft(survey: Survey, origin: str, mqtt: Mapping[str, str]) -> str:
    """`origin` says what was surveyed, and `mqtt` holds the keys of that table."""
    kinds, notes = [], []
    survey.part_machines()
    for kind in find_kinds(survey):
        try:
            SourceSection.model_validate(_source_keys(kind))
        except ValidationError:
            notes.append(f"Left out, as no template fits their names: {_assets(kind)}")
        else:
            kinds.append(kind)
    notes += [
        f"Left out {count:,} ({reason}), such as {survey.examples[reason]}"
        for reason, count in survey.left_out.most_common()
    ]
    paths = " ".join(path for kind in kinds for path in kind.family.split)
    used = {*paths.split(), *PLACEHOLDER.findall(paths)}
    if unused := [key for key in dict.fromkeys(survey.unused_keys) if key not in used]:
        notes.append(f"Keys that are not used: {_some(unused)}")
    if not kinds:
        raise MonitorError("\n".join([f"found no readings in {printable(origin)}", *notes]))
    lines = [
        *_comment(f"Drafted by `monitor discover` from {origin}."),
        *_comment(
            "It runs as it is: each contour is watched for a departure from its normal behaviour. "
            "For a margin and a time to failure, give a contour its limit, from the maker's data "
            "or your standards: the values seen here say nothing of where a machine fails. Check "
            "each line marked GUESS, delete what you do not need, then run `monitor check`."
        ),
        *(line for note in notes for line in _comment(note)),
    ]
    if mqtt:
        lines += ["", "[mqtt]", *(f"{key} = {_toml(value)}" for key, value in mqtt.items())]
    for kind in kinds:
        lines += _equipment(kind, guess(kind, survey.histories))
    return "\n".join([*lines, ""])


def _source_keys(kind: DraftType) -> dict[str, Value]:
    family = kind.family
    named = "" if family.format in (FILE, "json") else family.format
    paths = family.split.paths
    keys: dict[str, Value] = {
        "topic": "" if family.format == FILE else family.topic,
        "payload": ({"format": named} if named else {}) | paths if paths else named,
        "tag": family.tag,
        "assets": kind.patterns,
    }
    return {key: value for key, value in keys.items() if value}


def _equipment(kind: DraftType, guesses: Guesses) -> Iterator[str]:
    table = f"equipment.{_key(kind.name)}"
    seen_as = f"Seen: {_assets(kind)}" if kind.family.names_asset else "Nothing names the asset."
    yield from ("", *_comment(seen_as), f"[{table}]")
    yield from (f"{key} = {_toml(value)}" for key, value in _source_keys(kind).items())
    if kind.family.format == FILE:
        yield '# topic = "plant/{asset}/{contour}"  # for live readings'
    if any(seen.local_time for seen in kind.contours.values()):
        yield '# timezone = "Europe/Berlin"  # its times have no offset: UTC, until you set this'
    if advice := max(seen.unclear_quality for seen in kind.contours.values()):
        yield from _comment(f"Some values cannot be read yet, as {advice}.")
    if number := next((name for name in kind.contours if name.isdigit()), None):
        yield f'# tags.{number} = {{ asset = "P7", contour = "temp" }}  # gives a number a name'
    ports = _ports(kind)
    if ports:
        yield from _comment(_ON_BITS)
    for tag, name in ports.items():
        length = min(kind.contours[tag].bits or 16, 16)
        bits = f"bits = {{ offset = 0, length = {length}, signed = true }}"
        yield f"tags.{_key(tag)} = {_toml(name)}"
        yield f"# tags.{_key(tag)} = [{{ contour = {_toml(name)}, {bits} }}]"
    yield from _drivers(guesses, ports)
    for name, seen in sorted(kind.contours.items()):
        yield from _contour(f"{table}.contours.{_key(ports.get(name, name))}", seen)
        if reason := guesses.unwatched.get(name):
            yield f"anomaly = false  # GUESS: {reason}"
            yield from ["correct = false"] if guesses.conditions else []
        having = sum(name in own for own in kind.signals.values())
        # A short listen may just have missed it.
        if kind.family.format == FILE and having < len(kind.assets) and not is_text(seen):
            yield f"optional = true  # GUESS: {having:,} of {len(kind.assets):,} assets have it"


def _drivers(guesses: Guesses, ports: Mapping[str, str]) -> Iterator[str]:
    if run := guesses.running:
        name = ports.get(run.contour, run.contour)
        yield from _comment(f"GUESS: {name} tells when it runs: {run.reason}.")
        yield f"running = {{ contour = {_toml(name)}, above = {run.above:g} }}"
    names = [ports.get(each.contour, each.contour) for each in guesses.conditions]
    for name, condition in zip(names, guesses.conditions, strict=True):
        yield from _comment(f"GUESS: {name} is a condition: {condition.reason}.")
    if names:
        yield f"conditions = {_toml(names)}"
        if TagRole.WEATHER in map(role_of, names):
            yield from _comment(_ON_SEASONS)
    else:
        yield "# conditions = []  # none was found: name the load or weather that the others follow"


def _ports(kind: DraftType) -> dict[str, str]:
    """A short name for the process data of each port of an IO-Link master."""
    tags = sorted(kind.contours) if kind.family.format == "io-link" else []
    names = {f"port{found[1]}": tag for tag in tags if (found := _PORT.fullmatch(tag))}
    return {tag: name for name, tag in names.items() if name not in kind.contours}


def _contour(table: str, seen: Seen) -> Iterator[str]:
    heading = f"[{table}]  # {_summary(seen)}"
    yield from ("", f"# {heading}" if is_text(seen) else heading)
    if seen.words:
        states = ", ".join(f"{_key(word)} = {n}" for n, word in enumerate(sorted(seen.words)))
        yield f"# states = {{ {states} }}"
    if not is_text(seen):
        unit = min(filter(is_unit, seen.units), default="")
        yield from (f"unit = {_toml(unit)}" if unit else '# unit = ""', "# limit =")


def _assets(kind: DraftType) -> str:
    return _some(kind.assets)


def _some(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    shown = ", ".join(sorted(names)[:_NAMES_SHOWN])
    return f"{shown} and {more:,} more" if more > 0 else shown


def _summary(seen: Seen) -> str:
    parts = [counted(seen.readings, "reading")]
    if seen.low <= seen.high:
        parts.append(
            f"{seen.low:g} to {seen.high:g}" if seen.low < seen.high else f"always {seen.low:g}"
        )
    if len(seen.units) > 1:
        parts.append(printable(f"in {' and '.join(sorted(seen.units))}"))
    if seen.bits:
        parts.append(f"{seen.bits} bits")
    if seen.bad:
        parts.append(f"{seen.bad:,} bad")
    return ", ".join([*parts, "text"] if seen.words else parts)


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), _WIDTH - 2)]


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: Value) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml(text)}' for key, text in value.items())} }}"
    return json.dumps(value, ensure_ascii=False)
