"""Modbus RTU, on a serial port or through a serial server.

A reply names its unit, function and size, but not its address, so a late one can pass for the answer to
another request. Each unit's unanswered requests are therefore remembered. A request that could be confused
with one of them is preceded by a *marker*: a read whose reply has another form. A unit answers in order, so
once the marker is answered, nothing older is still to come.
"""

import time
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from pymodbus.framer import FramerRTU

from cems_core.acquire.bus import BusAccess
from cems_core.acquire.modbus import CODEC, Request, is_refusal
from cems_core.acquire.wires import Wire, no_answer
from cems_core.drivers.points import BIT_TABLES

REMEMBERED_SECONDS = 60.0  # past its time-out, for which a request may still be answered

_FRAMER = FramerRTU(CODEC)
_LONGEST = 256
_WRAPPING = 3  # bytes: the unit and the checksum
_FRAME_GAP = 3.5  # bytes' time; Modbus over Serial Line 2.5.1.1
_SHORTEST_GAP = 0.00175  # seconds, by the same clause


@dataclass(eq=False)
class _Unanswered:
    """A request that has not been answered yet."""

    unit_id: int
    request: Request
    until: float


@dataclass
class _Heard:
    """What came from a unit after one request."""

    own: bytes | None = None  # the reply to that request
    older: list[bytes] = field(default_factory=list)  # replies that may be to earlier ones
    size: int = 0  # of all that came on the line, in bytes


class _Unit:
    def __init__(self) -> None:
        self.owed: list[_Unanswered] = []  # oldest first
        self.served: dict[bytes, Request] = {}  # reads that it has answered, by the form of the reply

    def could_confuse(self, request: Request) -> bool:
        self.owed = [each for each in self.owed if each.until > time.monotonic()]
        return any(each.request.reply_head == request.reply_head for each in self.owed)

    def marker_for(self, request: Request) -> Request:
        """A read that the unit is known to serve. Failing that, two sizes in turn: it may ignore half a value."""
        known = [each for head, each in self.served.items() if head != request.reply_head]
        asked = {each.request: place for place, each in enumerate(self.owed)}
        return min(known or _resized(request), key=lambda each: asked.get(each, -1))

    def settle(self, heard: bytes) -> tuple[_Unanswered, bytes] | None:
        """If a reply starts here, credit it to the oldest request that it fits, and write off older ones."""
        for index, owed in enumerate(self.owed):
            size = owed.request.size_of_reply(heard[1:])
            if size and heard.startswith(_FRAMER.encode(reply := heard[1 : 1 + size], heard[0], 0)):
                del self.owed[: index + 1]
                return owed, reply
        return None


class RtuConnection:
    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self._units: defaultdict[int, _Unit] = defaultdict(_Unit)
        self._free_of_echo = 0  # the opening of the wire in which a read came back without one

    def exchange(self, request: Request, access: BusAccess[Any]) -> bytes:
        unit = self._units[access.device.unit_id]
        self._await_silence(access)
        if unit.could_confuse(request) or (request.is_mirrored and self._echo_unknown()):
            self._resynchronise(unit, request, access)
        heard = self._ask(request, access)
        if heard.own:
            if not request.is_write and not is_refusal(heard.own):
                unit.served[request.reply_head] = request
            return heard.own
        refusals = [each for each in heard.older if is_refusal(each) and request.size_of_reply(each)]
        if refusals and not request.is_write:
            return refusals[-1]  # perhaps an older request's, but it gives no value and lets the poll go on
        self.close()
        raise no_answer(access.device.timeout_seconds, heard.size)

    def close(self) -> None:
        self._wire.close()

    def _echo_unknown(self) -> bool:
        return not self._wire.echo and self._free_of_echo != self._wire.openings

    def _await_silence(self, access: BusAccess[Any]) -> None:
        gap = max(_FRAME_GAP * self._wire.byte_seconds, _SHORTEST_GAP, access.device.gap_seconds)
        self._settle(self._wire.backlog(access.device.timeout_seconds, gap))

    def _resynchronise(self, unit: _Unit, request: Request, access: BusAccess[Any]) -> None:
        """After an outage, a reply counts for the oldest lost marker. So the marker is repeated while it is answered."""
        marker = unit.marker_for(request)
        heard = self._ask(marker, access)
        while heard.older and unit.could_confuse(request):
            self._await_silence(access)
            heard = self._ask(marker, access, any_reply=True)
        if not heard.own and not heard.older:
            self.close()
        if unit.could_confuse(request) and not request.is_write:  # a write may be what shuts a valve
            raise no_answer(access.device.timeout_seconds, heard.size)
        self._await_silence(access)

    def _ask(self, request: Request, access: BusAccess[Any], any_reply: bool = False) -> _Heard:
        """Send it once, and listen until its own reply, or with `any_reply` until the unit's first."""
        unit_id, timeout = access.device.unit_id, access.device.timeout_seconds
        frame = _FRAMER.encode(request.body, unit_id, 0)
        travel = (len(frame) + request.reply_size + _WRAPPING) * self._wire.byte_seconds
        access.confirm()
        deadline = time.monotonic() + timeout + travel
        owed = _Unanswered(unit_id, request, deadline + REMEMBERED_SECONDS)
        self._units[unit_id].owed.append(owed)
        self._wire.send(frame, timeout)
        return self._listen(owed, frame, deadline, any_reply)

    def _listen(self, owed: _Unanswered, frame: bytes, deadline: float, any_reply: bool) -> _Heard:
        """The first copy of `frame` may be an echo."""
        free_of_echo = not self._wire.echo and not self._echo_unknown()
        echo = b"" if owed.request.is_mirrored and free_of_echo else frame
        heard, pending = _Heard(), b""
        while not (heard.own or (any_reply and heard.older)) and (data := self._wire.receive(deadline)):
            pending += data
            heard.size += len(data)
            if echo and echo in pending:
                heard.size -= len(echo)
                pending, echo = pending.replace(echo, b"", 1), b""
                self._free_of_echo = 0
            if not echo.startswith(pending):
                replies, pending = self._settle(pending)
                heard.own = replies.pop(owed, None)
                heard.older += [reply for each, reply in replies.items() if each.unit_id == owed.unit_id]
        if echo and heard.own and not owed.request.is_write:
            self._free_of_echo = self._wire.openings
        return heard

    def _settle(self, heard: bytes) -> tuple[dict[_Unanswered, bytes], bytes]:
        """The replies among these bytes, and the bytes in which another may have begun."""
        replies, start, used = {}, 0, 0
        while start < len(heard):
            unit = self._units.get(heard[start])
            if unit and (found := unit.settle(heard[start : start + _LONGEST])):
                replies[found[0]] = found[1]
                start = used = start + len(found[1]) + _WRAPPING
            else:
                start += 1
        return replies, heard[used:][-_LONGEST:]


def _resized(request: Request) -> list[Request]:
    """Reads at the same address whose replies have other sizes."""
    if request.is_write:
        return [Request.reading(request.table, request.address, 1)]
    steps = (8, 16) if request.table in BIT_TABLES else (1, 2)
    counts = (request.count - step if request.count > step else request.count + step for step in steps)
    return [Request.reading(request.table, request.address, count) for count in counts]
