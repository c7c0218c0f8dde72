"""A buffer between paho and its socket.

paho makes four system calls for each message, and each of them gives Python's lock away to
whichever thread is evaluating. Through this buffer a few calls serve thousands of messages.
"""

import io
import select
import socket
import ssl
import time
from contextlib import suppress

_CHUNK = 256 * 1024
_LINGER = 2.0
_HEADER_ROOM = 128 * 1024  # for a message's topic and properties
_WOULD_BLOCK = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)
# A broker that uses Nagle's algorithm, as Mosquitto does by default, holds small packets back until
# TCP has confirmed the last. TCP delays that while we send nothing, unless told not to.
QUICK_ACK: int | None = getattr(socket, "TCP_QUICKACK", None)


class BufferedSocket:
    """Hands paho whole packets, and cuts an oversized one short before it fills memory."""

    def __init__(self, sock: socket.socket, message_size: int) -> None:
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket = sock
        self._largest = message_size + _HEADER_ROOM
        self._partial = bytearray()
        self._surplus = 0  # bytes of the packet at the head of `_partial` that are to be dropped
        self._whole = io.BytesIO()
        self._outgoing = bytearray()

    def fill(self, timeout: float) -> int:
        """Read what has come, and say how many packets paho can now take. Raises OSError."""
        if not (isinstance(self._socket, ssl.SSLSocket) and self._socket.pending()):
            if timeout and QUICK_ACK:
                self._socket.setsockopt(socket.IPPROTO_TCP, QUICK_ACK, 1)
            select.select([self._socket], [self._socket] if self._outgoing else [], [], timeout)
        try:
            chunk = self._socket.recv(_CHUNK)
        except _WOULD_BLOCK:
            return 0
        if not chunk:
            raise ConnectionAbortedError
        self._partial += chunk
        return self._split()

    def flush(self) -> None:
        """Send what the socket will take now. Raises OSError."""
        with suppress(*_WOULD_BLOCK):
            while self._outgoing:
                del self._outgoing[: self._socket.send(self._outgoing)]

    def _split(self) -> int:
        data, start, packets = self._partial, 0, 0
        while header := _header(data, start):
            body, length = header
            if length > self._largest:
                shorter = _encode_length(self._largest)
                data[start + 1 : body] = shorter
                body, self._surplus = start + 1 + len(shorter), length - self._largest
                length = self._largest
            end = body + length
            if self._surplus:
                dropped = max(0, min(self._surplus, len(data) - end))
                del data[end : end + dropped]
                self._surplus -= dropped
            if end > len(data) or self._surplus:
                break
            start, packets = end, packets + 1
        self._whole = io.BytesIO(data[:start])
        del data[:start]
        return packets

    # The rest is the socket as paho sees it.

    def recv(self, buffer_size: int) -> bytes:
        if data := self._whole.read(buffer_size):
            return data
        raise BlockingIOError

    def send(self, buffer: bytes | bytearray) -> int:
        self._outgoing += buffer
        return len(buffer)

    def close(self) -> None:
        # To close with data unread would reset the connection, and the last acknowledgements
        # could be lost. So wait a moment for the broker to hang up.
        deadline = time.monotonic() + _LINGER
        with suppress(OSError):
            while self.fileno() >= 0 and (left := deadline - time.monotonic()) > 0:
                self.flush()
                self.fill(left)
        self._socket.close()

    def fileno(self) -> int:
        return self._socket.fileno()

    def setblocking(self, flag: bool) -> None:
        self._socket.setblocking(flag)


def _header(data: bytearray, start: int) -> tuple[int, int] | None:
    """Where the body of the packet at `start` begins and how long it is, once that has come."""
    length = shift = 0
    for byte in data[start + 1 : start + 5]:
        length |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            return start + 1 + shift // 7, length
    if shift == 28:
        raise ConnectionAbortedError  # MQTT has no longer length, so this is something else
    return None


def _encode_length(length: int) -> bytes:
    rest, low = divmod(length, 0x80)
    return bytes([low | 0x80]) + _encode_length(rest) if rest else bytes([low])
