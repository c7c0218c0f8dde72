"""Sparkplug B, whose messages make sense only after the births that came before them."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple, Self

import msgspec

from monitor.config.settings import Limits
from monitor.config.source import SPARKPLUG_NAMESPACE
from monitor.ingest.payloads.items import Item, check_count
from monitor.ingest.payloads.sparkplug_metrics import (
    NEEDS_BIRTH,
    named_metrics,
    parse_payload,
    unit_of,
    value_of,
)
from monitor.ingest.rejections import Reason, UnreadableError
from monitor.store.ingest import BirthRecord

_LEVELS = dict.fromkeys(("NBIRTH", "NDATA", "NDEATH"), 4) | dict.fromkeys(
    ("DBIRTH", "DDATA", "DDEATH"), 5
)
_SESSION_METRIC = "bdSeq"
_WRAP = 256  # of message numbers


class Address(NamedTuple):
    group: str
    kind: str
    node: str
    device: str = ""

    @classmethod
    def parse(cls, topic: str) -> Self | None:
        """None for commands and hosts' states, which hold no readings."""
        levels = topic.split("/")
        known = len(levels) > 3 and _LEVELS.get(levels[2]) == len(levels) and all(levels)
        return cls(*levels[1:]) if known else None

    @property
    def topic(self) -> str:
        return "/".join((SPARKPLUG_NAMESPACE, *self)).removesuffix("/")

    @property
    def edge(self) -> str:
        return f"{self.group}/{self.node}"


class Birth(msgspec.Struct):
    """What a node or a device has said of itself. Times are in milliseconds, on its own clock."""

    types: dict[str, int] = {}
    aliases: dict[int, str] = {}
    session: int | None = None
    latest: int = 0
    died: int = 0
    units: dict[str, str] = {}


class Sparkplug:
    """Follows every node that it hears."""

    def __init__(self, limits: Limits, births: Iterable[BirthRecord] = ()) -> None:
        self._limits = limits
        self._nodes: dict[str, dict[str, Birth]] = {}
        self._changed: set[tuple[str, str]] = set()
        self._sequence: dict[str, int] = {}
        self._followed: set[str] = set()  # nodes of which no birth can have been missed
        self._count = 0
        for node, device, birth in births:
            self._nodes.setdefault(node, {})[device] = msgspec.json.decode(birth, type=Birth)
            self._count += 1
        self._out_of_step: set[Address] = set()

    def read(self, address: Address, data: bytes, now: float) -> list[tuple[Address, list[Item]]]:
        """The items of each node or device that a message speaks for. Raises UnreadableError."""
        if address.kind == "NBIRTH":
            self._followed.discard(address.edge)  # unless it can be read
        payload, birth = parse_payload(data), self._birth(address)
        if address.kind.endswith("DEATH"):
            deaths = list(self._deaths(address, payload, now))
            self._follow_sequence(address, payload)
            return deaths
        born = address.kind.endswith("BIRTH")
        metrics = self._metrics(payload, {} if born else birth.aliases)
        if born:
            self._be_born(address, birth, metrics)
        self._follow_sequence(address, payload)
        items = self._items(address, birth, metrics)
        if born and birth.died:
            # A value that has not changed keeps its old time, and would leave the death standing.
            alive = max(payload.timestamp or int(now * 1000), birth.died + 1)
            old = {name for name, _, metric in metrics if metric.is_historical}
            items = [i if i[1] in old else (*i[:3], max(i[3] or 0, alive), i[4]) for i in items]
        if birth.died and not born:
            self._out_of_step.add(address)
        if birth.died and (born or payload.timestamp > birth.died):
            birth.died = 0
            self._changed.add((address.edge, address.device))
        if payload.timestamp <= (now + self._limits.future) * 1000:
            birth.latest = max(birth.latest, payload.timestamp)
        return [(address, items)]

    def interrupted(self) -> None:
        """Note that messages may have been lost, as while the broker was out of reach."""
        self._followed.clear()

    def take_births(self) -> list[BirthRecord]:
        """Those that have changed since the last call."""
        changed, self._changed = self._changed, set()
        return [(n, d, msgspec.json.encode(self._nodes[n][d])) for n, d in changed]

    def take_out_of_step(self) -> set[Address]:
        """Where we have missed something since the last call, which a new birth would tell us."""
        addresses, self._out_of_step = self._out_of_step, set()
        return addresses

    def _birth(self, address: Address) -> Birth:
        if address.device not in self._nodes.get(address.edge, ()):
            if self._count >= 2 * self._limits.assets:  # as each asset may have a node of its own
                raise UnreadableError(
                    Reason.TOO_MANY_ASSETS, "too many Sparkplug devices: raise limits.assets"
                )
            self._count += 1
            self._nodes.setdefault(address.edge, {})[address.device] = Birth()
        return self._nodes[address.edge][address.device]

    def _metrics(self, payload: Any, aliases: dict[int, str]) -> list[tuple[str | None, int, Any]]:
        most = self._limits.readings_per_message
        every = named_metrics(payload.metrics, aliases, self._limits, payload.timestamp)
        metrics = list(islice(every, most + 1))
        check_count(len(metrics), most)
        return metrics

    def _be_born(
        self, address: Address, birth: Birth, metrics: list[tuple[str | None, int, Any]]
    ) -> None:
        for device, other in self._dependants(address):
            other.aliases = {}
            self._changed.add((address.edge, device))
        birth.types, birth.units = {}, {}
        birth.session = _session(metric for _, _, metric in metrics)
        if not address.device:
            self._followed.add(address.edge)
        for name, _, metric in metrics:
            if name and metric.HasField("alias"):
                # An alias that is given twice stands for neither name.
                twice = birth.aliases.get(metric.alias, name) != name
                birth.aliases[metric.alias] = "" if twice else name

    def _items(
        self, address: Address, birth: Birth, metrics: list[tuple[str | None, int, Any]]
    ) -> list[Item]:
        items: list[Item] = []
        owner = address.device or address.node
        for name, stamp, metric in metrics:
            if not name:
                unknown = UnreadableError(
                    Reason.UNKNOWN_ALIAS, f"alias {metric.alias}: {NEEDS_BIRTH}"
                )
                items.append((owner, "", unknown, None, None))
            elif not metric.HasField("template_value"):
                if name not in birth.types and len(birth.types) < self._limits.readings_per_message:
                    birth.types[name] = metric.datatype
                    self._changed.add((address.edge, address.device))
                value = value_of(metric, metric.datatype or birth.types.get(name, 0))
                if metric.HasField("properties") and name in birth.types:
                    self._note_unit(address, birth, name, unit_of(metric))
                about = (birth.units[name], False, "") if name in birth.units else None
                items.append((owner, name, value, stamp or None, about))
        if any(getattr(item[2], "reason", None) is Reason.UNKNOWN_ALIAS for item in items):
            self._out_of_step.add(address)
        return items

    def _note_unit(self, address: Address, birth: Birth, name: str, unit: str) -> None:
        if unit and unit != birth.units.get(name):
            birth.units[name] = unit
            self._changed.add((address.edge, address.device))

    def _deaths(
        self, address: Address, payload: Any, now: float
    ) -> Iterator[tuple[Address, list[Item]]]:
        ours, theirs = self._birth(address).session, _session(payload.metrics)
        # The numbers have no order, since a node that reboots may start again at 0.
        if None not in (ours, theirs) and ours != theirs and address.edge in self._followed:
            return  # the will of an earlier connection, which the broker noticed late
        dying = self._dependants(address)
        # A will is written at connection, so its time says nothing of when the node died.
        latest = max(birth.latest for _, birth in dying)
        fits = latest < payload.timestamp <= (now + self._limits.future) * 1000
        died = payload.timestamp if fits else max(math.ceil(now * 1000), latest + 1)
        for device, birth in dying:
            if not birth.died:
                birth.died, birth.aliases = died, {}
                self._changed.add((address.edge, device))
                owner = device or address.node
                items: list[Item] = [(owner, name, None, died, None) for name in birth.types]
                yield address._replace(device=device), items

    def _dependants(self, address: Address) -> list[tuple[str, Birth]]:
        """A device alone, or a node with all its devices."""
        devices = self._nodes[address.edge]
        return [(d, devices[d]) for d in ([address.device] if address.device else devices)]

    def _follow_sequence(self, address: Address, payload: Any) -> None:
        if payload.HasField("seq") and address.kind != "NDEATH":
            last = self._sequence.get(address.edge, math.nan)
            if address.kind != "NBIRTH" and payload.seq != (last + 1) % _WRAP:
                self._out_of_step.add(address)
                if payload.seq < last:  # the count has started again, as it does at a birth
                    self._followed.discard(address.edge)
            self._sequence[address.edge] = payload.seq


def _session(metrics: Iterable[Any]) -> int | None:
    numbers = (m.long_value or m.int_value for m in metrics if m.name == _SESSION_METRIC.encode())
    return next(numbers, None)
