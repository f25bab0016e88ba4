"""The `ByteLink` that drivers with a protocol of their own are handed.

Nothing is known of a reply but how it ends, so late ones are told by counting. After a time-out nothing is
asked until the late reply has come, or `HOLD_SECONDS` have passed. From then on a reply is believed only if
no second one follows it.
"""

import time
from dataclasses import dataclass
from typing import Any

from cems_core.acquire.bus import BusAccess
from cems_core.acquire.wires import SerialWire, Wire, no_answer
from cems_core.model.causes import Bilingual
from cems_core.model.drivers import DeviceError

HOLD_SECONDS = 10.0
REMEMBERED_SECONDS = 60.0
MOST_PUSHED = 4096  # bytes

_SLACK = 0.1  # seconds by which a steady device's reply may stray


@dataclass(frozen=True)
class _LateReply:
    """A reply that missed its time-out, and may still come."""

    device: str
    end: bytes
    since: float
    holds_all: bool  # a device that is known to be dead must not keep its neighbours off the line


class ByteConnection:
    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self._owed: list[_LateReply] = []
        self._unasked = b""
        self._slowest: dict[str, float] = {}  # seconds to reply, of each device whose last request succeeded
        self._may_echo = isinstance(wire, SerialWire) and not wire.echo
        self._free_of_echo = 0  # the opening of the wire in which a reply came without one

    def ask(self, request: bytes, end: bytes, limit: int, access: BusAccess[Any]) -> bytes:
        name = access.device.id
        self._await_late_replies(access)
        self._unasked, dead = b"", any(each.device == name for each in self._owed)
        slowest, began = self._slowest.pop(name, None), time.monotonic()
        access.confirm()
        try:
            heard = self._send(request, access)
            reply, rest = self._reply(heard, end, limit, access)
            took = time.monotonic() - began
            if self._owed:
                self._expect_no_other(reply, rest, end, slowest, access)
        except DeviceError:
            self._owed.append(_LateReply(name, end, time.monotonic(), holds_all=not dead))
            self._absorb(b"")
            raise
        self._owed = [each for each in self._owed if each.device != name]
        self._refuse_echo(request, reply)
        self._slowest[name] = max(took, slowest or 0)
        self._absorb(rest)
        return reply

    def tell(self, request: bytes, access: BusAccess[Any]) -> None:
        self._listen(access)
        access.confirm()
        self._absorb(self._send(request, access))

    def pushed(self, access: BusAccess[Any]) -> bytes:
        self._listen(access)
        if self._owed:
            return b""
        data, self._unasked = self._unasked, b""
        return data

    def close(self) -> None:
        self._wire.close()

    def _listen(self, access: BusAccess[Any]) -> None:
        self._owed = [each for each in self._owed if time.monotonic() < each.since + REMEMBERED_SECONDS]
        openings, data = self._wire.openings, self._wire.backlog(access.device.timeout_seconds)
        if openings != self._wire.openings:
            self._unasked = b""
        self._absorb(data)

    def _absorb(self, data: bytes) -> None:
        self._unasked += data
        while self._owed and self._owed[0].end in self._unasked:
            self._unasked = self._unasked.partition(self._owed.pop(0).end)[2]
        self._unasked = self._unasked[-MOST_PUSHED:]

    def _await_late_replies(self, access: BusAccess[Any]) -> None:
        self._listen(access)
        deadline = time.monotonic() + access.device.timeout_seconds
        while self._is_held(access) and (data := self._wire.receive(deadline)):
            self._absorb(data)
        if self._is_held(access) and not access.is_urgent:
            raise DeviceError(
                Bilingual(
                    "上一请求无应答，正在等待迟到的应答",
                    "no answer to the last request; waiting in case it is late",
                )
            )
        if any(each.device == access.device.id for each in self._owed):
            self.close()
            self._listen(access)

    def _is_held(self, access: BusAccess[Any]) -> bool:
        return any(
            time.monotonic() < each.since + HOLD_SECONDS
            and (each.holds_all or each.device == access.device.id or access.device.id not in self._slowest)
            for each in self._owed
        )

    def _send(self, request: bytes, access: BusAccess[Any]) -> bytes:
        """Returns whatever else was heard while the adapter's echo was awaited."""
        timeout = access.device.timeout_seconds
        self._wire.send(request, timeout)
        heard, deadline = b"", time.monotonic() + timeout + len(request) * self._wire.byte_seconds
        while self._wire.echo and request not in heard:
            if not (data := self._wire.receive(deadline)):
                raise DeviceError(
                    Bilingual(
                        "没有回显；请核对连接地址中是否该有“echo=true”", "no echo came; is echo=true right?"
                    )
                )
            heard = heard[-MOST_PUSHED:] + data
        return heard.replace(request, b"", 1)

    def _reply(self, heard: bytes, end: bytes, limit: int, access: BusAccess[Any]) -> tuple[bytes, bytes]:
        timeout = access.device.timeout_seconds
        deadline = time.monotonic() + timeout
        while end not in heard[:limit]:
            if len(heard) >= limit:
                self._unasked = heard
                raise DeviceError(
                    Bilingual(f"应答超过 {limit} 字节", f"the reply is longer than {limit} bytes")
                )
            if not (data := self._wire.receive(deadline)):
                self._unasked = heard
                raise no_answer(timeout, len(heard))
            heard += data
        size = heard.index(end) + len(end)
        return heard[:size], heard[size:]

    def _expect_no_other(
        self, reply: bytes, rest: bytes, end: bytes, slowest: float | None, access: BusAccess[Any]
    ) -> None:
        """A steady device's own reply would begin in about its usual time; any other's, in its time-out."""
        now, wait = time.monotonic(), access.device.timeout_seconds
        usual = wait if slowest is None else min(wait, 2 * slowest + _SLACK)
        while end not in rest and len(rest) < MOST_PUSHED:
            if not (data := self._wire.receive(now + (wait if rest.strip() else usual))):
                return
            rest += data
        self._unasked = reply + rest
        raise DeviceError(Bilingual("收到了迟到的应答，已丢弃", "a late reply came, and was dropped"))

    def _refuse_echo(self, request: bytes, reply: bytes) -> None:
        """Some devices do confirm by repeating, but that proves nothing until the line has shown no echo."""
        if not request.startswith(reply) and not reply.startswith(request):
            self._free_of_echo = self._wire.openings
        elif self._may_echo and request.startswith(reply) and self._free_of_echo != self._wire.openings:
            raise DeviceError(
                Bilingual(
                    "应答与请求相同；若转换器有回显，请在连接地址中加上“echo=true”",
                    "the reply is the request itself; if the adapter echoes, add echo=true to the link",
                )
            )


class BytePort:
    def __init__(self, access: BusAccess[ByteConnection]) -> None:
        self._access = access

    def ask(self, request: bytes, end: bytes, limit: int = 1024) -> bytes:
        with self._access.turn() as connection:
            return connection.ask(request, end, limit, self._access)

    def tell(self, request: bytes) -> None:
        with self._access.turn() as connection:
            connection.tell(request, self._access)

    def pushed(self) -> bytes:
        with self._access.turn() as connection:
            return connection.pushed(self._access)
