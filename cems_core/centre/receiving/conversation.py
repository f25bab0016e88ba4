"""One logger's connection: reads its frames, checks them, and answers those that have been stored."""

import asyncio
import hmac
import logging
import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from cems_core.centre.receiving.arrivals import PERIODS, has_wrong_clock, heard
from cems_core.centre.receiving.complaints import FrameFault
from cems_core.centre.receiving.intake import Intake
from cems_core.centre.receiving.throttle import RateLimit
from cems_core.centre.store.stations import Admission
from cems_core.hj212.acknowledging import acknowledgement
from cems_core.hj212.codec import Decoder
from cems_core.hj212.commands import ANSWERS, HOURS, STATE_SYSTEM
from cems_core.hj212.crc import CrcKind
from cems_core.hj212.measurements import Measurements, measurements_in
from cems_core.hj212.message import Message
from cems_core.hj212.reading import read
from cems_core.model.platforms import fits_a_frame

GULP = 2048  # bytes that are read before the other connections have their turn
MOST_UNREAD = 65_536  # bytes of answers that a logger may leave unread
STRANGER_SECONDS = 900  # within which a new connection must give an MN and its password
PARTING_SECONDS = 5  # for storing and answering what has arrived, when a connection or the receiver ends
MOST_UNKNOWN = 20  # MNs that one connection may put on the waiting list
CPU_SHARE, CPU_AT_ONCE = 0.1, 0.5  # of a core, and in seconds
WRONG_PASSWORDS_PER_SECOND, WRONG_PASSWORDS_AT_ONCE = 2, 100

_MN = re.compile(rb"MN *= *([^,;\s]{1,64})")

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Manner:
    """How a station speaks, so that it can be asked in the same way."""

    message: Message
    crc: CrcKind
    key: bytes | None
    busy_at: float  # when it connected or last sent an hour, by the centre's monotonic clock


class Conversation:
    def __init__(
        self, intake: Intake, address: str, identified: Callable[["Conversation", str], None]
    ) -> None:
        """`identified` is called for each admitted station that speaks here."""
        self.address = address
        self.manners: dict[str, Manner] = {}  # by MN
        self._intake, self._identified = intake, identified
        self._limits = limits = intake.centre.config.receiver
        self._writer: asyncio.StreamWriter | None = None
        self._decoder = Decoder(strict=False)
        self._crcs: list[CrcKind] = ["hj212", "modbus"]  # the one that last fitted comes first
        self._earlier: tuple[object, Measurements | None] = (None, None)  # the last part of a split message
        self._frames = RateLimit(limits.frames_per_second, 2 * limits.frames_per_second)
        self._cpu = RateLimit(CPU_SHARE, CPU_AT_ONCE)
        self._guesses = RateLimit(WRONG_PASSWORDS_PER_SECOND, WRONG_PASSWORDS_AT_ONCE)
        self._deadline = time.monotonic() + min(limits.idle_seconds, STRANGER_SECONDS)
        self._unsettled, self._settled = 0, asyncio.Event()  # its frames in the queue
        self._unknown: set[str] = set()
        self._has_been_logged = False

    async def hold(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """Until the logger hangs up or has been idle for too long."""
        self._writer = writer
        while data := await self._receive(reader):
            began = time.thread_time()
            frames = list(self._decoder.cut(data))
            await _pause(self._cpu.spend(time.thread_time() - began))
            for raw in frames:
                await self._take(raw)
                await _pause(self._frames.spend())
            await asyncio.sleep(0)
        if self._unsettled:  # it may have closed only its own half, and still be listening
            self._settled.clear()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._settled.wait(), PARTING_SECONDS)

    def send(self, frame: bytes) -> None:
        """Never waits. A logger that does not read is cut off."""
        if not frame or not self._writer or self._writer.is_closing():
            return
        self._writer.write(frame)
        if self._writer.transport.get_write_buffer_size() > MOST_UNREAD:
            log.warning("%s does not read its answers, and is cut off.", self.address)
            self._writer.transport.abort()

    async def _receive(self, reader: asyncio.StreamReader) -> bytes:
        with suppress(OSError):  # which a time-out is too
            async with asyncio.timeout(self._deadline - time.monotonic()):
                return await reader.read(GULP)
        return b""

    async def _take(self, raw: bytes) -> None:
        intake = self._intake
        mn = named[1].decode("ascii", "replace") if (named := _MN.search(raw)) else ""
        if not fits_a_frame(mn) or intake.standing(mn) == Admission.REFUSED:
            return
        began = time.thread_time()
        opened = self._open(raw, mn)
        await _pause(self._cpu.spend(time.thread_time() - began))
        if isinstance(opened, Manner):
            await self._queue(opened)
        elif opened:
            await intake.complain(mn, opened, self.address)
            await _pause(self._guesses.spend())

    def _open(self, raw: bytes, mn: str) -> Manner | FrameFault | None:
        """None for a damaged frame, of which not even the MN can be believed."""
        key = self._intake.key(mn)
        for crc in self._crcs:
            if "crc" not in (parsed := read(raw, crc=crc, key=key)).faults:
                break
        if not (message := parsed.message) or message.mn != mn or parsed.faults.keys() - {"key"}:
            self._log_once(mn, *parsed.faults.values())
            return None
        if not hmac.compare_digest(message.pw.encode(), self._intake.password(mn).encode()):
            self._log_once(mn, FrameFault.PASSWORD.label)
            return None if message.cn in ANSWERS else FrameFault.PASSWORD
        if parsed.faults:
            self._log_once(mn, FrameFault.KEY.label)
            return FrameFault.KEY
        if crc != self._crcs[0]:
            self._crcs.reverse()
        return Manner(message, crc, key if parsed.encryption else None, self._intake.centre.clock.monotonic())

    async def _queue(self, manner: Manner) -> None:
        intake, message, mn = self._intake, manner.message, manner.message.mn
        if intake.standing(mn) is None and not self._limits.accept_unknown:
            if mn not in self._unknown and len(self._unknown) >= MOST_UNKNOWN:
                return
            self._unknown.add(mn)
        found = self._measurements(message)
        if not (arrival := heard(message, found, self.address, intake.centre.now())):
            await intake.complain(mn, FrameFault.UNDATED, self.address)
            return
        if has_wrong_clock(arrival):
            await intake.complain(mn, FrameFault.CLOCK, self.address)
        is_known = intake.standing(mn) == Admission.KNOWN
        lane = mn if is_known or self._limits.accept_unknown else f"#{self.address}"
        await intake.queue.put(lane, arrival, partial(self._settle, manner, found is not None))
        self._unsettled += 1
        if found and found.cn in PERIODS:
            await _pause(intake.pause_for_period(mn))
        self._deadline = time.monotonic() + self._limits.idle_seconds

    def _measurements(self, message: Message) -> Measurements | None:
        """A part without a DataTime takes that of the part just before it, and of no other."""
        number, parts = message.part or (1, 1)
        follows = self._earlier[0] == (message.mn, number - 1, parts)
        found = measurements_in(message, self._intake.centre.calendar, self._earlier[1] if follows else None)
        if message.part:
            self._earlier = (message.mn, number, parts), found
        return found

    def _settle(self, manner: Manner, has_data: bool, committed: bool) -> None:
        self._unsettled -= 1
        if not self._unsettled:
            self._settled.set()
        if not committed:
            return
        message = manner.message
        self.send(acknowledgement(message, manner.crc))
        if not (before := self.manners.get(message.mn)):
            self.manners[message.mn] = manner
            self._identified(self, message.mn)
        elif has_data and message.st != STATE_SYSTEM:
            busy_at = manner.busy_at if message.cn == HOURS else before.busy_at
            self.manners[message.mn] = Manner(message, manner.crc, manner.key, busy_at)

    def _log_once(self, mn: str, *faults: object) -> None:
        """The first fault of a connection, for the installer."""
        if faults and not self._has_been_logged:
            self._has_been_logged = True
            log.info("%s (%s): %s", mn, self.address, " ".join(map(str, faults)))


async def _pause(seconds: float) -> None:
    if seconds:
        await asyncio.sleep(seconds)
