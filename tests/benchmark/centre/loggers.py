"""Simulated loggers on loopback, a third of each edition, which remember what was acknowledged."""

import asyncio
import re
import time
from contextlib import suppress
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from cems_core.hj212 import sm4
from cems_core.hj212.commands import MINUTES, REALTIME
from cems_core.hj212.crc import checksum
from cems_core.hj212.stamps import stamp
from cems_core.model.factor_codes import FORMER_CODES
from cems_core.model.periods import MINUTE, Calendar

CALENDAR = Calendar(ZoneInfo("Asia/Shanghai"))
PASSWORD, KEY = "123456", "0123456789abcdef"
POLLUTANTS = ("a21026", "a21002", "a34013")
FACTORS = (*POLLUTANTS, "a00000", "a19001", "a01011", "a01012", "a01013", "a01014")
REALTIME_SECONDS = 30
BURST_SECONDS = 5  # real loggers all send a minute just after it ends
BACKLOG_WINDOW = 16  # old frames that are sent ahead of their acknowledgements, as by our own station

_CODES_OF_2005 = {new: old for old, new in FORMER_CODES.items()}
_QN = re.compile(rb"QN=([0-9]+)")


def mn_of(number: int) -> str:
    return f"{number:024}"


def value_of(number: int, instant: int) -> float:
    """Every factor's mean. It differs between stations and between minutes, so a mix-up shows."""
    return (number * 37 + instant // MINUTE) % 3000 / 100


def frame(number: int, cn: int, instant: int, qn: int) -> bytes:
    """Written by hand, which is quick. Under 2025 it is encrypted."""
    version, mean = number % 3, f"{value_of(number, instant):.2f}"
    items = [f"DataTime={stamp(CALENDAR, instant)}"]
    for code in FACTORS:
        names = ("Rtd",) if cn == REALTIME else ("Min", "Avg", "Max")
        names += (("ZsRtd",) if cn == REALTIME else ("ZsAvg", "Cou")) if code in POLLUTANTS else ()
        written = code if version else _CODES_OF_2005[code]
        items.append(",".join([*(f"{written}-{name}={mean}" for name in names), f"{written}-Flag=N"]))
    head = f"QN={qn:017};ST=31;CN={cn};PW={PASSWORD};MN={mn_of(number)};Flag={version * 4 + 1};CP=&&".encode()
    area = ";".join(items).encode()
    plain = head + area + b"&&"
    sent = head + sm4.encrypt(area, KEY.encode()) + b"&&" if version == 2 else plain
    return b"##%04d%b%b\r\n" % (len(plain), sent, checksum(plain).encode())


@dataclass
class Sent:
    number: int  # the station's
    cn: int
    instant: int
    live: bool
    at: float = field(default_factory=time.monotonic)
    acknowledged_at: float | None = None


class Logger:
    """It dials again when its connection breaks, and then sends again only what was not acknowledged."""

    def __init__(self, number: int, port: int) -> None:
        self.number, self._port = number, port
        self.sent: list[Sent] = []
        self.unacknowledged: dict[int, Sent] = {}
        self._writer: asyncio.StreamWriter | None = None
        self._answered = asyncio.Event()

    @property
    def connected(self) -> bool:
        return self._writer is not None

    async def stay_connected(self) -> None:
        while True:
            with suppress(OSError):
                await self._talk(*await asyncio.open_connection("127.0.0.1", self._port))
            await asyncio.sleep(1 + self.number % 100 / 50)

    async def send_realtime(self, share: float) -> None:
        """`share`, from 0 to 1, is its place among the stations."""
        await asyncio.sleep(share * REALTIME_SECONDS)
        while True:
            self.send(REALTIME, int(time.time()))
            await asyncio.sleep(REALTIME_SECONDS)

    async def send_minutes(self, share: float, minute: int) -> None:
        await asyncio.sleep(share * BURST_SECONDS)
        while True:
            self.send(MINUTES, minute)
            minute += MINUTE
            await asyncio.sleep(MINUTE)

    async def send_backlog(self, periods: list[tuple[int, int]]) -> None:
        for cn, instant in periods:
            while len(self.unacknowledged) >= BACKLOG_WINDOW:
                await self._answer()
            self.send(cn, instant, live=False)
        while any(not each.live for each in self.unacknowledged.values()):
            await self._answer()

    def send(self, cn: int, instant: int, live: bool = True) -> None:
        self.sent.append(sent := Sent(self.number, cn, instant, live))
        self.unacknowledged[qn := len(self.sent)] = sent
        if self._writer and not self._writer.is_closing():
            self._writer.write(frame(self.number, cn, instant, qn))

    async def _answer(self) -> None:
        self._answered.clear()
        await self._answered.wait()

    async def _talk(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._writer = writer
        try:
            writer.write(
                b"".join(frame(self.number, s.cn, s.instant, qn) for qn, s in self.unacknowledged.items())
            )
            while (line := await reader.readline()).endswith(b"\n"):
                if b"CN=9014" in line and (sent := self.unacknowledged.pop(int(_QN.search(line)[1]), None)):
                    sent.acknowledged_at = time.monotonic()
                    self._answered.set()
        finally:
            self._writer = None
            writer.close()
