"""The Mercury Instruments UT-3000, from the maker's manual. It has not met hardware."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import ClassVar, Literal

from pydantic import Field

from cems_core.api import (
    ByteDriver,
    ByteEmulator,
    ByteLink,
    DeviceError,
    Flag,
    Framer,
    Instrument,
    Reading,
    RefusedError,
    Text,
    Unit,
    mode_command,
    parse_number,
)

STX, ETX = b"\x02", b"\x03"
COMMANDS = {"zero": "C;Z", "span": "C;S", "sample": "C;C"}  # never L;R, which erases the logger
CHECKS = {"zero_result": "C;Z;V", "span_result": "C;S;V"}
FAULTS = {"lamp_fault": "L", "pump_fault": "P", "cell_fault": "T"}
_EMULATED_CYCLE_SECONDS = 180


def frame(body: str) -> bytes:
    """With its CRC-16/ARC, taken from STX to the semicolon before the CRC."""
    head = STX + f";{body};".encode("ascii")
    crc = 0
    for byte in head:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return head + f"{crc};".encode("ascii") + ETX


def unframe(received: bytes) -> str | None:
    """The body of the frame with which `received` ends; None unless it is whole and its CRC is right."""
    found = re.search(rb"\x02;([ -~]+);\d+;\x03\Z", received)
    return found[1].decode("ascii") if found and frame(found[1].decode("ascii")) == found[0] else None


@dataclass
class _Watch:
    """The analyzer repeats its last result for ever, so one counts only if it was seen to appear."""

    previous: str | None = None  # the stamp at the last poll, if that poll succeeded
    fresh: str | None = None


class Ut3000(ByteDriver):
    id = "ut3000"
    label = Text("Mercury Instruments UT-3000（痕量汞）", "Mercury Instruments UT-3000, trace mercury")
    serial_defaults: ClassVar[Mapping[str, int | str]] = {"baudrate": 38400}

    unit: Literal["ng/m3", "ug/m3"] = Field(
        "ng/m3", title="仪器设定的单位", description="The instrument's unit"
    )
    check_results: bool = Field(
        False,
        title="读取上次零点和量程检查的结果",
        description="Read the results of its last zero and span checks",
    )

    def point_names(self) -> Collection[str]:
        return ["hg", *FAULTS, *(CHECKS if self.check_results else ())]

    def point_units(self) -> Mapping[str, Unit]:
        return {"hg": Unit(self.unit)}

    def cyclic_points(self) -> Collection[str]:
        return ("hg",)

    def read(self, link: ByteLink) -> Mapping[str, Reading]:
        previous, self._watch.previous = self._watch.previous, None
        phase, fault = _ask(link, "S", r"S;([HCSOZE]);([OLPT])")
        digits, stamp = _ask(link, "P;V", r"P;([^;]*);(\d{6};\d{4})")
        self._watch.previous = stamp
        if previous not in (None, stamp):
            self._watch.fresh = stamp
        flag = Flag.D if fault != "O" else Flag.C if phase in "CZ" else None
        readings = {name: Reading(float(fault == code)) for name, code in FAULTS.items()}
        if self.check_results:
            for name, request in CHECKS.items():
                readings[name] = Reading(parse_number(_ask(link, request, r"C;V;([^;]*)")[0]))
        return readings | {
            "hg": Reading(parse_number(digits) if stamp == self._watch.fresh else None, flag, stamp)
        }

    def command_names(self) -> Collection[str]:
        return COMMANDS.keys()

    def send(self, link: ByteLink, command: str, value: float) -> None:
        if mode := mode_command(command, value):
            _ask(link, COMMANDS[mode], COMMANDS[mode])

    def emulator(self, instrument: Instrument) -> ByteEmulator:
        return _Emulator(instrument)

    @cached_property
    def _watch(self) -> _Watch:
        return _Watch()


def _ask(link: ByteLink, request: str, expected: str) -> tuple[str, ...]:
    reply = link.ask(frame(request), ETX, limit=128)
    body = unframe(reply)
    if body == "X":
        raise RefusedError(Text(f"仪器不支持命令“{request}”", f"the device does not know {request}"))
    if body == "E":
        raise DeviceError(Text("仪器收到的请求校验错误", "the request arrived with a bad checksum"))
    if body is None or not (found := re.fullmatch(expected, body)):
        raise DeviceError(
            Text(
                f"命令“{request}”的应答有误（技术信息：“{reply!r}”）", f"a bad reply to {request}: {reply!r}"
            )
        )
    return found.groups()


class _Emulator:
    def __init__(self, instrument: Instrument) -> None:
        self._instrument = instrument
        self._framer = Framer(ETX)
        self._mode = "sample"
        self._result = (0, 0.0)  # when it was made, and its value

    def answer(self, received: bytes) -> bytes:
        return b"".join(frame(self._reply(unframe(each + ETX))) for each in self._framer.frames(received))

    def push(self) -> bytes:
        return b""

    def _reply(self, request: str | None) -> str:
        if request == "S":
            wanted = self._instrument.flag()
            phase = {"zero": "Z", "span": "C"}.get(self._mode, "C" if wanted == Flag.C else "S")
            return f"S;{phase};{'L' if wanted == Flag.D else 'O'}"
        if request == "P;V":
            return self._last_result()
        for name, known in (CHECKS | COMMANDS).items():
            if request == known and name in CHECKS:
                return f"C;V;{self._instrument.value(name) or 0:.1f}"
            if request == known:
                self._mode = name
                self._instrument.command(name, 1)
                return known
        return "E" if request is None else "X"

    def _last_result(self) -> str:
        made = int(self._instrument.now() // _EMULATED_CYCLE_SECONDS * _EMULATED_CYCLE_SECONDS)
        if made != self._result[0] and (value := self._instrument.value("hg")) is not None:
            self._result = made, value
        return f"P;{self._result[1]:.1f};{datetime.fromtimestamp(self._result[0], UTC):%d%m%y;%H%M}"
