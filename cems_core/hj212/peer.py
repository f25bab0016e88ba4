"""One station's connection to the test platform."""

import select
import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import suppress

_PATIENCE = 10  # seconds, for a handshake or for a station that has stopped reading


class Peer:
    """One thread reads, and any may send or close. A lock keeps them apart, as TLS requires."""

    def __init__(self, connection: socket.socket, tls: ssl.SSLContext | None) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(_PATIENCE)
        self._handle = connection.dup()  # shuts the connection down without touching the state of TLS
        self._socket = connection
        self._tls = tls
        self._lock = threading.Lock()
        self.is_open = True

    def arrivals(self) -> Iterator[bytes]:
        """What the station sends, until the connection ends."""
        try:
            if self._tls:
                self._socket = self._tls.wrap_socket(self._socket, server_side=True)
        except OSError:
            return
        while self.is_open and (data := self._receive()) is not None:
            yield data

    def _receive(self) -> bytes | None:
        try:
            if not select.select([self._socket], [], [], 1)[0]:
                return b""
            with self._lock:
                self._socket.settimeout(0)
                return self._socket.recv(65536) or None
        except (BlockingIOError, ssl.SSLWantReadError):
            return b""
        except OSError:
            return None

    def send(self, data: bytes) -> None:
        if not data:
            return
        try:
            with self._lock:
                self._socket.settimeout(_PATIENCE)
                self._socket.sendall(data)
        except OSError:
            self.close()

    def close(self) -> None:
        self.is_open = False
        with suppress(OSError):
            self._handle.shutdown(socket.SHUT_RDWR)

    def discard(self) -> None:
        """For the reading thread, when it has finished."""
        self.close()
        with self._lock:
            self._socket.close()
            self._handle.close()
