"""One connection to the broker, driven by the thread that reads from it."""

import socket
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any, Self, cast

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from monitor.config.mqtt import Mqtt
from monitor.ingest.message import Message
from monitor.ingest.mqtt.buffered_socket import BufferedSocket
from monitor.ingest.mqtt.client import (
    TIMEOUT,
    BrokerError,
    connect,
    failure,
    new_client,
    no_answer,
    refusal,
)

_PING = b"\xc0\x00"


class _BufferedClient(Client):
    """paho has no public way to be given a socket, so its version is pinned to those tested."""

    wrap: Callable[[socket.socket], BufferedSocket]

    def _create_socket(self) -> BufferedSocket:
        return self.wrap(cast(socket.socket, super()._create_socket()))


class Connection:
    """One connection to the broker.

    Once any method has raised BrokerError it is of no more use: close it and make another.

    So an acknowledgement can never reach a later connection, where its number means another
    message.
    """

    def __init__(self, settings: Mqtt, message_size: int, session: str = "") -> None:
        """Connect. The broker keeps the session, and queues for it, if it has a name."""
        self._settings = settings
        self._received: list[Message] = []
        self._asked: dict[int | None, str] = {}
        self._accepted = False
        self._ended: BrokerError | None = None
        self._pinged = time.monotonic()
        self.resumed = False  # whether the broker still had the session
        self.granted: dict[str, int | None] = {}  # each filter's QoS, or None if it was refused

        client = self._client = cast(
            _BufferedClient, new_client(settings, session, _BufferedClient)
        )
        client.wrap = partial(BufferedSocket, message_size=message_size)
        client.manual_ack_set(True)
        client.on_connect = self._on_connect
        client.on_disconnect = self._on_disconnect
        client.on_subscribe = self._on_subscribe
        client.on_unsubscribe = self._on_unsubscribe
        client.on_message = self._on_message
        connect(client, settings, persistent=bool(session))
        self._socket = cast(BufferedSocket, client.socket())
        deadline = time.monotonic() + TIMEOUT
        try:
            while not self._accepted:
                if time.monotonic() > deadline:
                    raise no_answer(settings)
                self._exchange(0.1)
        except BaseException:
            self._socket.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._socket.close()

    @property
    def settled(self) -> bool:
        """Whether the broker has answered every request to subscribe and unsubscribe."""
        return not self._asked

    def subscribe(self, filters: Iterable[str]) -> None:
        # One request each, as some brokers refuse a whole request for one filter in it.
        for topic in filters:
            self.granted.pop(topic, None)
            self._asked[self._client.subscribe(topic, qos=1)[1]] = topic

    def unsubscribe(self, filters: Iterable[str]) -> None:
        for topic in filters:
            self._asked[self._client.unsubscribe(topic)[1]] = topic

    def publish(self, topic: str, payload: bytes) -> None:
        self._client.publish(topic, payload)

    def receive(self, timeout: float) -> list[Message]:
        """The messages that have come, after waiting up to `timeout` for anything at all."""
        self._exchange(0 if self._received else timeout)
        messages, self._received = self._received, []
        return messages

    def acknowledge(self, receipts: Iterable[int]) -> None:
        for receipt in receipts:
            self._client.ack(receipt, qos=1)
        self._flush()

    def hold(self) -> None:
        """Stay connected without reading. paho would give up, as it sees no answers meanwhile."""
        if time.monotonic() - self._pinged > self._client.keepalive / 3:
            self._pinged = time.monotonic()
            self._socket.send(_PING)
        self._flush()

    def _exchange(self, timeout: float) -> None:
        self._flush()
        try:
            packets = self._socket.fill(timeout)
        except OSError as error:
            raise self._broken(error) from error
        try:
            for _ in range(packets):
                self._client.loop_read()
        except Exception as error:  # paho has no one error for a packet that it cannot parse
            raise self._broken(error) from error
        self._client.loop_write()
        self._client.loop_misc()
        if self._ended or self._client.socket() is not self._socket:
            raise self._ended or self._broken(None)

    def _flush(self) -> None:
        # What the broker said before it hung up is still to be read, and tells more.
        with suppress(OSError):
            self._socket.flush()

    def _broken(self, error: Exception | None) -> BrokerError:
        if self._accepted:
            return BrokerError(f"lost the connection to {self._settings.url}")
        if self._settings.tls and isinstance(error, OSError) and error.errno:
            return failure(self._settings, error)
        return no_answer(self._settings)

    def _on_connect(
        self, _: Client, __: Any, flags: ConnectFlags, reason: ReasonCode, ___: Any
    ) -> None:
        if reason.is_failure:
            self._ended = refusal(self._settings, reason)
        self._accepted, self.resumed = not reason.is_failure, flags.session_present

    def _on_disconnect(self, _: Client, __: Any, ___: Any, reason: ReasonCode, ____: Any) -> None:
        self._ended = self._ended or BrokerError(f"{self._broken(None)} ({str(reason).lower()})")

    def _on_subscribe(
        self, _: Client, __: Any, request: int, reasons: list[ReasonCode], ___: Any
    ) -> None:
        self.granted[self._asked.pop(request)] = None if reasons[0].is_failure else reasons[0].value

    def _on_unsubscribe(self, _: Client, __: Any, request: int, ___: Any, ____: Any) -> None:
        self._asked.pop(request, None)

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = "\N{REPLACEMENT CHARACTER}"
        receipt = message.mid if message.qos else 0
        self._received.append(Message(topic, bytes(message.payload), message.retain, receipt))
