"""The line on which HJ 212 frames arrive. Each poll takes in what has come, and acknowledges it."""

import socket
import time
from contextlib import suppress
from typing import Any, Protocol

from cems_core.acquire.bus import BusAccess
from cems_core.acquire.inbox import Inbox
from cems_core.acquire.polls import DatedReadings
from cems_core.acquire.wires import Trace, Wire
from cems_core.drivers.hj212 import Hj212Driver
from cems_core.hj212.acknowledging import acknowledgement
from cems_core.hj212.codec import Decoder
from cems_core.model.causes import Bilingual, cause_of
from cems_core.model.drivers import DeviceError
from cems_core.model.hosts import listen_on
from cems_core.model.wiring import TcpAddress

MOST_CALLERS = 16

_CHUNK = 16_384
_BUSY_SECONDS = 0.3  # that one poll may spend on a backlog
_NEXT_SECONDS = 0.01  # for which a sender that was just answered is given to go on
_FORGOTTEN_SECONDS = 30  # after which a device that is no longer polled is no longer answered for


class _Peer(Protocol):
    decoder: Decoder

    def take(self) -> bytes: ...

    def send(self, data: bytes) -> None: ...


class Dialled:
    """A serial port, or a connection that the station makes."""

    def __init__(self, wire: Wire) -> None:
        self._wire, self._timeout = wire, 1.0
        self.decoder = Decoder(strict=False)

    def peers(self, timeout: float) -> list[_Peer]:
        self._timeout = timeout
        if not self._wire.is_open:
            self.decoder.finish()
            self._wire.open(timeout)
        return [self]

    def take(self) -> bytes:
        return self._wire.waiting()

    def send(self, data: bytes) -> None:
        self._wire.send(data, self._timeout)

    def close(self) -> None:
        self._wire.close()


class _Caller:
    """A sender that has connected to the station. Any failure just ends its connection."""

    def __init__(self, line: socket.socket, trace: Trace | None) -> None:
        line.setblocking(False)
        self.line, self.heard, self._trace = line, time.monotonic(), trace or (lambda _direction, _data: None)
        self.decoder = Decoder(strict=False)

    def take(self) -> bytes:
        try:
            data = self.line.recv(_CHUNK)
        except BlockingIOError:
            return b""
        except OSError:
            data = b""
        if data:
            self.heard = time.monotonic()
            self._trace("received", data)
        else:
            self.line.close()
        return data

    def send(self, data: bytes) -> None:
        self._trace("sent", data)
        with suppress(OSError):  # one that reads no answers may still send good data
            self.line.send(data)


class Listening:
    """A port to which senders connect, as to a platform. When it is full, the longest silent makes room."""

    def __init__(self, address: TcpAddress, trace: Trace | None) -> None:
        self._address, self._trace = address, trace
        self._server: socket.socket | None = None
        self._callers: list[_Caller] = []

    def peers(self, timeout: float) -> list[_Peer]:
        server = self._server = self._server or self._open()
        self._callers = [each for each in self._callers if each.line.fileno() >= 0]
        with suppress(OSError):
            for _ in range(MOST_CALLERS):
                self._callers.append(_Caller(server.accept()[0], self._trace))
        self._callers.sort(key=lambda each: each.heard)
        while len(self._callers) > MOST_CALLERS:
            self._callers.pop(0).line.close()
        return list(self._callers)

    def close(self) -> None:
        for each in filter(None, (self._server, *(caller.line for caller in self._callers))):
            each.close()
        self._server, self._callers = None, []

    def _open(self) -> socket.socket:
        host, port = self._address.host, self._address.port
        try:
            server = listen_on(host, port)
        except OSError as error:
            raise DeviceError(
                Bilingual(
                    f"无法监听 {host}:{port}：{cause_of(error).zh}。请填本机的地址和未被占用的端口",
                    f"cannot listen on {host}:{port}: {error}. Give this computer's address and a free port",
                )
            ) from error
        server.setblocking(False)
        return server


class FrameConnection:
    """Every device on the line is offered every frame, so that several MNs can share it."""

    def __init__(self, line: Dialled | Listening) -> None:
        self._line = line
        self._inboxes: dict[str, tuple[float, Inbox]] = {}  # by device, with when it was last polled

    def received(self, access: BusAccess[Any]) -> DatedReadings:
        inbox, deadline = self._inbox(access), time.monotonic() + _BUSY_SECONDS
        try:
            peers = self._line.peers(access.device.timeout_seconds)
            while sum(map(self._serve, peers)) and time.monotonic() < deadline:
                time.sleep(_NEXT_SECONDS)
        except DeviceError as error:
            inbox.refuse(cause_of(error))
        return inbox.readings()

    def close(self) -> None:
        self._line.close()

    def _inbox(self, access: BusAccess[Any]) -> Inbox:
        device, now = access.device, time.monotonic()
        assert isinstance(device.driver, Hj212Driver)
        _, inbox = self._inboxes.get(device.id, (now, None))
        if not inbox or (inbox.driver, inbox.calendar) != (device.driver, device.calendar):
            inbox = Inbox(device.driver, device.calendar, access.clock)
        kept = {name: each for name, each in self._inboxes.items() if now - each[0] < _FORGOTTEN_SECONDS}
        self._inboxes = kept | {device.id: (now, inbox)}
        return inbox

    def _serve(self, peer: _Peer) -> bool:
        """Whether anything had arrived."""
        data, answers = peer.take(), b""
        inboxes = [inbox for _, inbox in self._inboxes.values()]
        mns = [inbox.driver.mn for inbox in inboxes]
        for frame in peer.decoder.feed(data):
            offers = [(inbox.offer(frame.raw, mns), inbox.driver.crc) for inbox in inboxes]
            answers += next((acknowledgement(message, crc) for message, crc in offers if message), b"")
        if answers:
            peer.send(answers)
        return bool(data)


class FramePort:
    """The link that the HJ 212 driver is handed."""

    def __init__(self, access: BusAccess[FrameConnection]) -> None:
        self._access = access

    def received(self) -> DatedReadings:
        with self._access.turn() as connection:
            return connection.received(self._access)
