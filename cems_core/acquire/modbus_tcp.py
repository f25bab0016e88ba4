"""Modbus TCP, whose replies carry the number of their request."""

import time
from typing import Any

from pymodbus.framer import FramerSocket

from cems_core.acquire.bus import BusAccess
from cems_core.acquire.modbus import CODEC, Request
from cems_core.acquire.wires import Wire, no_answer
from cems_core.model.causes import Bilingual
from cems_core.model.drivers import DeviceError

_FRAMER = FramerSocket(CODEC)
_HEADER = 7  # bytes: number, protocol, length and unit
_LONGEST = 260


class TcpConnection:
    """The socket is dropped after any fault. Numbers run on, as a gateway may answer on the next socket."""

    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self._number = 0

    def exchange(self, request: Request, access: BusAccess[Any]) -> bytes:
        unit, timeout = access.device.unit_id, access.device.timeout_seconds
        self._number = self._number % 0xFFFF + 1
        try:
            if self._wire.backlog(timeout):
                self.close()
                self._wire.backlog(timeout)
            access.confirm()
            self._wire.send(_FRAMER.encode(request.body, unit, self._number), timeout)
            frame = self._frame(timeout)
            reply = frame[_HEADER:]
            ours = _FRAMER.encode(reply, unit or frame[_HEADER - 1], self._number)
            if frame != ours or request.size_of_reply(reply) != len(reply):
                raise DeviceError(
                    Bilingual(
                        f"{request.place.zh} 的应答与请求不符",
                        f"the reply for {request.place.en} does not fit the request",
                    )
                )
        except DeviceError:
            self.close()
            raise
        return reply

    def close(self) -> None:
        self._wire.close()

    def _frame(self, timeout: float) -> bytes:
        heard, deadline = b"", time.monotonic() + timeout
        while data := self._wire.receive(deadline):
            heard += data
            size = min(max(_HEADER - 1 + int.from_bytes(heard[4:6], "big"), _HEADER), _LONGEST)
            if len(heard) >= size:
                return heard[:size]
        raise no_answer(timeout, len(heard))
