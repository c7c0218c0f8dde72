"""A survey of a broker or a file: every signal, with the values seen."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from monitor.config.settings import Limits
from monitor.config.source import SPARKPLUG_NAMESPACE, Payload
from monitor.files.readings import Chunk
from monitor.ingest.discovery.history import SampledHistory
from monitor.ingest.discovery.recognise import recognise
from monitor.ingest.discovery.splitting import Split, Splitter
from monitor.ingest.message import Message
from monitor.ingest.payloads.formats import FORMATS, decoder_for
from monitor.ingest.payloads.items import Decoder, Item
from monitor.ingest.payloads.sparkplug import Address, Sparkplug
from monitor.ingest.rejections import Reason, UnreadableError, excerpt
from monitor.ingest.times import is_local
from monitor.ingest.values import ProcessData, quantity_in, to_number
from monitor.maths.arrays import Floats
from monitor.words import printable

FILE = "file"  # in place of a payload format
LIMITS = Limits()

_MOST_SIGNALS = 200_000
_MOST_HISTORIES = 4000  # of up to 64 kB each
_MOST_WORDS = 8
_OUR_OWN = "monitor/"
_HOUSEKEEPING = {
    "sparkplug": re.compile(r"bdSeq|(Node Control|Device Control|Node Info|Properties)/.*"),
    "io-link": re.compile(r"/?timer\[\d+\]/.*"),
}
_MOST_KEPT = 100_000_000  # bytes of messages; and as much again, so that late topics have a few
_FEWEST_KEPT = 4
_SAMPLE = 500_000  # bytes
_OVERHEAD = 100  # bytes that it takes to keep a message
_AS_IT_IS = Split()
_CONTROL = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")


class Decoding(NamedTuple):
    format: str
    one_value: bool


class Signal(NamedTuple):
    format: str
    topic: str  # in a file, the equipment type
    device: str
    tag: str
    split: Split = _AS_IT_IS


@dataclass
class Seen:
    readings: int = 0
    bad: int = 0
    low: float = math.inf
    high: float = -math.inf
    words: set[str] = field(default_factory=set)
    local_time: bool = False
    unclear_quality: str = ""  # the advice that settles it
    units: set[str] = field(default_factory=set)
    bits: int = 0  # of process data

    def add(self, other: "Seen") -> None:
        self.readings += other.readings
        self.bad += other.bad
        self.low, self.high = min(self.low, other.low), max(self.high, other.high)
        self.words.update(sorted(other.words)[: max(0, _MOST_WORDS - len(self.words))])
        self.local_time |= other.local_time
        self.unclear_quality = self.unclear_quality or other.unclear_quality
        self.units.update(sorted(other.units)[: max(0, _MOST_WORDS - len(self.units))])
        self.bits = max(self.bits, other.bits)


class Survey:
    def __init__(self) -> None:
        self.signals: dict[Signal, Seen] = {}
        self.histories: dict[Signal, SampledHistory] = {}
        self._messages = 0  # their order stands for their time, which a capture lacks
        self.left_out = Counter[Reason]()
        self.examples: dict[Reason, str] = {}
        self.unused_keys: list[str] = []
        self._sparkplug = Sparkplug(LIMITS)
        self._decoders: dict[tuple[Decoding, Split], Decoder] = {}
        # Each topic's first messages, to be read again if they turn out to be of several machines.
        self._kept: dict[tuple[str, Decoding], list[bytes]] = defaultdict(list)
        self._room = _MOST_KEPT

    def add_message(self, message: Message, now: float) -> None:
        if not message.payload or message.topic.startswith(_OUR_OWN):
            return
        try:
            form, topic, items = self._decode(message, now)
        except UnreadableError as error:
            self._leave_out(error, message.topic)
        else:
            self._add_items(Signal(form, topic, "", ""), items)

    def part_machines(self) -> None:
        """Survey anew each topic that several machines share, or else leave it out."""
        kept, self._kept = self._kept, defaultdict(list)
        splits: dict[tuple[str, Decoding], Split | None] = dict.fromkeys(kept)
        for (topic, decoding), payloads in kept.items():
            form, decoder = FORMATS[decoding.format], partial(self._decoder, decoding)
            try:
                splits[topic, decoding] = Splitter(form, decoder, _sample(payloads), LIMITS).find()
            except UnreadableError as error:
                self._leave_out(error, topic)
        merged = {(how.format, topic) for (topic, how), s in splits.items() if s != _AS_IT_IS}
        self.signals = {key: seen for key, seen in self.signals.items() if key[:2] not in merged}
        for (topic, decoding), split in splits.items():
            if split is not None and (decoding.format, topic) in merged:
                place = Signal(decoding.format, topic, "", "", split)
                for payload in kept[topic, decoding]:
                    with suppress(UnreadableError):
                        self._add_items(place, self._decoder(decoding, split)(payload))

    def add_chunks(self, chunks: Iterable[Chunk]) -> None:
        for chunk in chunks:
            count = len(chunk.sources)
            low, high = np.full(count, np.inf), np.full(count, -np.inf)
            good = np.isfinite(chunk.value)
            np.minimum.at(low, chunk.source[good], chunk.value[good])
            np.maximum.at(high, chunk.source[good], chunk.value[good])
            readings = np.bincount(chunk.source, minlength=count)
            bad = np.bincount(chunk.source[~good], minlength=count)
            order = np.flatnonzero(good)[np.argsort(chunk.source[good], kind="stable")]
            places = np.split(order, np.cumsum(readings - bad))
            for n in np.flatnonzero(readings).tolist():
                equipment, asset, name = chunk.sources[n]
                seen = Seen(int(readings[n]), int(bad[n]), float(low[n]), float(high[n]))
                seen.units = {chunk.units[n]} - {""}
                try:
                    self._add(signal := Signal(FILE, equipment or "", asset or "", name), seen)
                    self._add_history(signal, chunk.time[places[n]], chunk.value[places[n]])
                except UnreadableError as error:
                    self._leave_out(error, name)

    def _decode(self, message: Message, now: float) -> tuple[str, str, list[Item]]:
        if len(message.payload) > LIMITS.message_size:
            raise UnreadableError(Reason.TOO_LARGE, "the message is over limits.message_size")
        if not message.topic or {"+", "#"} & set(message.topic):
            raise UnreadableError(Reason.MALFORMED, f"no topic for {excerpt(message.payload)}")
        if not message.topic.startswith(f"{SPARKPLUG_NAMESPACE}/"):
            decoding = Decoding(recognise(message.payload, LIMITS), one_value=False)
            items = self._decoder(decoding)(message.payload)
            if decoding.format == "json" and any(tag == "value" for _, tag, *_ in items):
                decoding = decoding._replace(one_value=True)
                items = self._decoder(decoding)(message.payload)
            self._keep(message, decoding)
            return decoding.format, message.topic, items
        address = Address.parse(message.topic)
        if address is None or address.kind.endswith("DEATH"):
            return "sparkplug", "", []
        ((_, items),) = self._sparkplug.read(address, message.payload, now)
        return "sparkplug", address._replace(kind="+").topic, items

    def _decoder(self, decoding: Decoding, split: Split = _AS_IT_IS) -> Decoder:
        if (decoding, split) not in self._decoders:
            payload = Payload.model_validate({"format": decoding.format} | split.paths)
            self._decoders[decoding, split] = decoder_for(
                payload, LIMITS, one_value=decoding.one_value
            )
        return self._decoders[decoding, split]

    def _keep(self, message: Message, decoding: Decoding) -> None:
        key = message.topic, decoding
        has_few = len(self._kept.get(key, ())) < _FEWEST_KEPT
        if self._room > (-_MOST_KEPT if has_few else 0):
            self._room -= len(message.payload) + len(message.topic) + _OVERHEAD
            self._kept[key].append(message.payload)

    def _add_items(self, place: Signal, items: list[Item]) -> None:
        housekeeping = _HOUSEKEEPING.get(place.format)
        self._messages += 1
        for device, tag, value, stamp, about in items:
            if isinstance(value, UnreadableError) and value.reason is Reason.UNUSED_KEY:
                self.unused_keys += tag.split(", ")
            elif not (housekeeping and housekeeping.fullmatch(tag)):
                try:
                    seen = _seen(value)
                    seen.local_time = is_local(stamp)
                    if about and about[0] and not about[1]:
                        seen.units = seen.units or {about[0]}
                    self._add(signal := place._replace(device=device, tag=tag), seen)
                    if seen.low == seen.high:
                        self._add_history(
                            signal, np.array([self._messages], float), np.array([seen.low])
                        )
                except UnreadableError as error:
                    self._leave_out(error, place.topic)

    def _add(self, signal: Signal, seen: Seen) -> None:
        if signal not in self.signals:
            if len(self.signals) >= _MOST_SIGNALS:
                raise UnreadableError(Reason.TOO_MANY_ASSETS, "too many signals: narrow --topic")
            if max(map(len, signal[:4])) > LIMITS.name_length:
                raise UnreadableError(Reason.NAME_TOO_LONG, "a name is over limits.name_length")
            # In a config, braces would be filled in: "${NAME}" even from the environment.
            names = signal.topic + signal.device + signal.tag * (signal.format != FILE)
            if {"{", "}"} & set(names) or _CONTROL.search("".join(signal[:4])):
                raise UnreadableError(Reason.MALFORMED, "a name has braces or control characters")
        self.signals.setdefault(signal, Seen()).add(seen)

    def _add_history(self, signal: Signal, time: Floats, value: Floats) -> None:
        if len(time) and (signal in self.histories or len(self.histories) < _MOST_HISTORIES):
            self.histories.setdefault(signal, SampledHistory()).add(time, value)

    def _leave_out(self, error: UnreadableError, place: str) -> None:
        self.left_out[error.reason] += 1
        self.examples.setdefault(
            error.reason, f"{excerpt(place)}: {printable(error.detail)}".removeprefix(": ")
        )


def _sample(payloads: list[bytes]) -> list[bytes]:
    """The first of a topic's messages, since each key is tried on them all."""
    sizes = accumulate(len(payload) + _OVERHEAD for payload in payloads)
    return payloads[: _FEWEST_KEPT + sum(size < _SAMPLE for size in sizes)]


def _seen(value: object) -> Seen:
    if isinstance(value, UnreadableError):
        if value.reason is Reason.AMBIGUOUS:
            return Seen(1, unclear_quality=value.detail)
        raise value
    seen = Seen(1, bits=value.bits if isinstance(value, ProcessData) else 0)
    try:
        number = to_number(value, {})
    except UnreadableError:
        if quantity := quantity_in(value):
            number, seen.units = quantity[0], {quantity[1]}
        elif isinstance(value, str):
            return Seen(1, words={excerpt(value[:40])})
        elif seen.bits:
            return seen
        else:
            raise
    if math.isfinite(number):
        seen.low = seen.high = number
    else:
        seen.bad = 1
    return seen
