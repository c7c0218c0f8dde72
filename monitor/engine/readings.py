"""The engine's inputs: readings, the channels they come on, and events."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from monitor.maths.arrays import Columns, Floats, Ints


class Channel(NamedTuple):
    """One contour of one asset."""

    equipment: str
    asset: str
    contour: str


class Channels:
    """Numbers every channel, so that readings travel as plain arrays. Numbers are never reused."""

    def __init__(self, known: Iterable[Channel] = ()) -> None:
        self.names = list(known)
        self._numbers = {channel: number for number, channel in enumerate(self.names)}

    def __len__(self) -> int:
        return len(self.names)

    def __contains__(self, channel: Channel) -> bool:
        return channel in self._numbers

    def number(self, channel: Channel) -> int:
        """The number of `channel`, which is added if it is new."""
        if channel not in self._numbers:
            self.names.append(channel)
            self._numbers[channel] = len(self.names) - 1
        return self._numbers[channel]

    def rename(self, asset: str, name: str) -> None:
        for number, channel in enumerate(self.names):
            if channel.asset == asset:
                self._numbers.pop(channel, None)
                self.names[number] = channel._replace(asset=name)
                self._numbers[self.names[number]] = number


@dataclass(frozen=True)
class Readings(Columns):
    """Readings in order of arrival, as the sensors sent them, before scale and offset."""

    channel: Ints
    time: Floats  # Unix seconds
    value: Floats  # NaN when the source says that the reading is bad


class EventKind(StrEnum):
    FAILURE = "failure"
    MAINTENANCE = "maintenance"
    SENSOR = "sensor"  # replaced or recalibrated, which is no repair
    NEW_NORMAL = "new_normal"  # its present behaviour is accepted as normal

    @property
    def renews(self) -> bool:
        """Whether it starts a new life for the contours that it names."""
        return self in (EventKind.FAILURE, EventKind.MAINTENANCE)

    def ends_life(self, contour: str) -> bool:
        """Whether such an event on `contour`, or with none on the asset, ends the asset's life.

        Maintenance of one contour renews that contour alone, but its failure is the asset's.
        """
        return self is EventKind.FAILURE or (self is EventKind.MAINTENANCE and not contour)


@dataclass(frozen=True)
class Event:
    time: float
    asset: str
    kind: EventKind
    contour: str = ""  # empty for the whole asset
    mode: str = ""
    note: str = ""
    who: str = ""
    id: int = field(default=0, compare=False, kw_only=True)  # its number, once it is stored

    @property
    def key(self) -> tuple[str, float, EventKind, str]:
        """What makes two reports one event."""
        return self.asset, self.time, self.kind, self.contour
