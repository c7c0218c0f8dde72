"""Probes the broker for `monitor check`, and leaves the daemon's session alone."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from typing import Any

from monitor.config.mqtt import Mqtt, effective_mqtt
from monitor.config.settings import Config
from monitor.engine.readings import Channels
from monitor.health import Check
from monitor.ingest.interpreter import Interpreter
from monitor.ingest.message import Message
from monitor.ingest.mqtt.broker import embedded_broker, is_listening
from monitor.ingest.mqtt.client import TIMEOUT, BrokerError
from monitor.ingest.mqtt.connection import Connection
from monitor.ingest.rejections import Reason, excerpt
from monitor.ingest.status import describe_grants
from monitor.ingest.topics import subscriptions_for
from monitor.words import timestamp

LISTEN_COLUMNS = ("topic", "tag", "equipment", "asset", "contour", "time", "value", "outcome")


class SubscriptionRefusedError(BrokerError):
    """The broker's access rules do not allow a topic filter."""


def probe(config: Config) -> Check:
    """Try to connect and to subscribe."""
    settings = effective_mqtt(config.mqtt)
    if settings.embedded and not is_listening(settings.port):
        return Check(
            "mqtt", True, f"`monitor run` will start the embedded broker on {settings.url}"
        )
    try:
        with Connection(settings, config.limits.message_size) as connection:
            connection.subscribe(subscriptions_for(config))
            deadline = time.monotonic() + TIMEOUT
            while not connection.settled:
                if time.monotonic() > deadline:
                    raise BrokerError(f"{settings.url} does not answer the request to subscribe")
                connection.receive(0.1)
            ok, detail = describe_grants(settings.url, connection.granted)
    except BrokerError as error:
        return Check("mqtt", False, str(error))
    if settings.embedded:
        detail += ". Unless that is the daemon's own broker, the embedded one cannot have its port"
    return Check("mqtt", ok, detail)


def listen(config: Config, seconds: float) -> Iterator[Mapping[str, Any]]:
    """A row of `LISTEN_COLUMNS` for each reading, event and rejection. Raises BrokerError."""
    settings = effective_mqtt(config.mqtt)
    running = settings.embedded and is_listening(settings.port)
    with nullcontext() if running else embedded_broker(config):
        filters = subscriptions_for(config)
        yield from explain(config, overhear(settings, filters, seconds, config.limits.message_size))


def overhear(
    settings: Mqtt, filters: Iterable[str], seconds: float, message_size: int
) -> Iterator[Message]:
    """The messages of the next `seconds`. Raises BrokerError."""
    with Connection(settings, message_size) as connection:
        connection.subscribe(filters)
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            messages = connection.receive(min(left, 0.5))
            connection.acknowledge(message.receipt for message in messages if message.receipt)
            if None in connection.granted.values():
                raise SubscriptionRefusedError(describe_grants(settings.url, connection.granted)[1])
            yield from messages


def explain(config: Config, messages: Iterable[Message]) -> Iterator[Mapping[str, Any]]:
    rejected: list[dict[str, Any]] = []

    def reject(reason: Reason, detail: str, topic: str, tag: str, payload: bytes) -> None:
        if reason is not Reason.BAD_QUALITY:  # that shows as a reading
            sample = "" if tag else f". The message: {excerpt(payload)}"
            rejected.append({"tag": excerpt(tag), "outcome": f"{reason}: {detail}{sample}"})

    channels = Channels()
    interpreter = Interpreter(config, channels, reject)
    for message in messages:
        interpreter.read(message, time.time())
        readings, events = interpreter.take()
        rows: list[dict[str, Any]] = [
            channels.names[number]._asdict()
            | {"time": timestamp(at)}
            | ({"outcome": "marked bad"} if math.isnan(value) else {"value": value})
            for number, at, value in zip(
                readings.channel, readings.time, readings.value.tolist(), strict=True
            )
        ]
        rows += [
            {"asset": e.asset, "contour": e.contour, "time": timestamp(e.time), "outcome": e.kind}
            for e in events
        ]
        usual = dict.fromkeys(LISTEN_COLUMNS) | {"topic": excerpt(message.topic), "outcome": "read"}
        for row in [*rows, *rejected] or [{"outcome": "no readings in it"}]:
            yield usual | row
        rejected.clear()
