"""Thermo iSeries C-Link, from the maker's manual. It has not met hardware."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Annotated

from pydantic import BeforeValidator, Field, field_validator

from cems_core.drivers.toolkit import Framer, in_declared_unit, mode_command, parse_number
from cems_core.model.causes import Bilingual, cause_of, framed, quoted
from cems_core.model.drivers import ByteDriver, ByteLink, DeviceError, Reading, RefusedError
from cems_core.model.emulation import ByteEmulator, Instrument
from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.options import Options
from cems_core.model.text import Text
from cems_core.model.units import Unit, in_any_spelling, parse_unit

_END = b"\r"
_STRAY = b"\x80\xff* \r\n"
_SUMMED = re.compile(rb"(.*)sum ([0-9a-fA-F]{4})", re.DOTALL)
_DATE, _TIME = "%m-%d-%y", "%H:%M:%S"
_MODES = {"sample": None, "zero": Flag.C, "span": Flag.C}


class Query(Options):
    """A command that the instrument answers with a number and its unit."""

    ask: str
    unit: Annotated[Unit, BeforeValidator(in_any_spelling)]

    @field_validator("ask")
    @classmethod
    def _only_asks(cls, ask: str) -> str:
        ask = " ".join(ask.lower().split())
        if not re.fullmatch(r"[a-z][ -~]{0,60}", ask) or ask.split()[0] == "set":
            raise InputError(
                "ask 应为手册中的一条查询命令（ASCII），不能是 set 命令：它在每次采集时都会发送。",
                "ask is a query from the manual, in ASCII, and never a set command: every poll sends it.",
            )
        return ask


class CLinkDriver(ByteDriver):
    id = "clink"
    label = Text("Thermo iSeries（C-Link）", "Thermo iSeries, by C-Link")

    points: dict[str, Query] = Field(min_length=1)
    instrument_id: int = Field(default=0, ge=0, le=127)  # 0 sends none, as over TCP
    gas_mode: bool = True  # whether to ask for it, and flag by it

    def point_names(self) -> Collection[str]:
        return self.points.keys()

    def point_units(self) -> Mapping[str, Unit]:
        return {name: query.unit for name, query in self.points.items()}

    def read(self, link: ByteLink) -> Mapping[str, Reading]:
        flag = self._flag(link) if self.gas_mode else None
        readings = {name: self._value(link, name, query) for name, query in self.points.items()}
        return {
            name: replace(each, flag=flag) if _is_gas(self.points[name].unit) else each
            for name, each in readings.items()
        }

    def command_names(self) -> Collection[str]:
        return _MODES.keys()

    def send(self, link: ByteLink, command: str, value: float) -> None:
        if mode := mode_command(command, value):
            self._set(link, mode)

    def read_clock(self, link: ByteLink) -> datetime:
        date, time = self._ask(link, "date"), self._ask(link, "time")
        if time.startswith("00:00"):  # the date may be from before midnight
            date = self._ask(link, "date")
        try:
            return datetime.strptime(f"{date} {time}", f"{_DATE} {_TIME}").replace(tzinfo=UTC)
        except ValueError:
            raise DeviceError(
                Bilingual(f"无法识别的时间：{date} {time}", f"not a time: {date} {time}")
            ) from None

    def set_clock(self, link: ByteLink, time: datetime) -> None:
        self._set(link, f"time {time:{_TIME}}")
        self._set(link, f"date {time:{_DATE}}")

    def emulator(self, instrument: Instrument) -> ByteEmulator:
        return _Emulator(self, instrument)

    @property
    def prefix(self) -> bytes:
        return bytes([self.instrument_id + 128]) if self.instrument_id else b""

    def _set(self, link: ByteLink, what: str) -> None:
        if (reply := self._ask(link, f"set {what}")) != "ok":
            raise RefusedError(framed(f"仪器拒绝了命令“set {what}”", f"set {what}", repr(reply)))

    def _flag(self, link: ByteLink) -> Flag | None:
        mode = self._ask(link, "gas mode")
        if mode not in _MODES:
            raise DeviceError(
                Bilingual(f"仪器的进气状态无法识别（{quoted(mode).zh}）", f"an unknown gas mode: {mode!r}")
            )
        return _MODES[mode]

    def _value(self, link: ByteLink, name: str, query: Query) -> Reading:
        try:
            reply = self._ask(link, query.ask)
        except RefusedError as refusal:
            return Reading(None, problem=Bilingual.of(cause_of(refusal)))
        digits, _, unit = reply.partition(" ")
        if (value := parse_number(digits)) is None:
            problem = Bilingual(
                f"命令“{query.ask}”的应答不是数值（{quoted(reply).zh}）",
                f"{query.ask} gave no number: {reply!r}",
            )
            return Reading(None, problem=problem)
        return in_declared_unit(name, value, parse_unit(unit), query.unit)

    def _ask(self, link: ByteLink, command: str) -> str:
        """What follows the repeated command. A stray byte inside it may have been a digit, so it stays."""
        reply = link.ask(self.prefix + command.encode("ascii") + _END, _END, limit=256)
        bare = _verified(reply.strip(_STRAY)).strip(_STRAY).lower()
        text = re.sub(" +", " ", bare.decode("ascii", "replace"))
        if text.endswith("bad cmd"):
            raise RefusedError(
                Bilingual(f"仪器不支持命令“{command}”", f"the device does not know {command!r}")
            )
        if not text.startswith(f"{command} "):
            raise DeviceError(
                Bilingual(
                    f"收到的不是命令“{command}”的应答（{quoted(repr(reply)).zh}）",
                    f"{reply!r} does not answer {command!r}",
                )
            )
        return text.removeprefix(f"{command} ")


def _verified(reply: bytes) -> bytes:
    """Without its `sum` line, which totals the bytes before it. The manual leaves open whether the last newline counts."""
    if not (summed := _SUMMED.fullmatch(reply)):
        return reply
    message = summed[1]
    if sum(byte for byte in message if byte < 0x80) - int(summed[2], 16) not in (0, ord("\n")):
        raise DeviceError(
            Bilingual(
                f"应答的校验和不符（{quoted(repr(reply)).zh}）；请检查线路，若每次都如此，请在仪器上设置“format 00”",
                f"the sum of {reply!r} is wrong; check the line or, if it always is, set the device to format 00",
            )
        )
    return message


def _is_gas(unit: Unit) -> bool:
    return unit.is_mass or unit.is_fraction


class _Emulator:
    def __init__(self, driver: CLinkDriver, instrument: Instrument) -> None:
        self._driver, self._instrument = driver, instrument
        self._framer = Framer(_END)
        self._mode = "sample"
        self._ahead = timedelta()  # its clock, of UTC

    def answer(self, received: bytes) -> bytes:
        prefix = self._driver.prefix
        frames = (
            each.removeprefix(prefix) for each in self._framer.frames(received) if each.startswith(prefix)
        )
        commands = [frame.decode("ascii") for frame in frames if frame.isascii()]
        return b"".join(f"{each} {self._reply(each.lower())}".encode("ascii") + _END for each in commands)

    def push(self) -> bytes:
        return b""

    def _reply(self, command: str) -> str:
        wanted = self._instrument.flag()
        if command == "gas mode":
            return "span" if wanted == Flag.C and self._mode == "sample" else self._mode
        if command.startswith("set ") and (mode := command.removeprefix("set ")) in _MODES:
            self._mode = mode
            self._instrument.command(mode, 1)
            return "ok"
        if asked := re.fullmatch(r"(date|time)|set (date|time) (\S+)", command):
            return self._clock(asked[1] or asked[2], asked[3])
        for name, query in self._driver.points.items():
            if (
                query.ask == command
                and wanted != Flag.D
                and (value := self._instrument.value(name)) is not None
            ):
                return f"{value:.3E} {query.unit.replace('°', 'deg ')}"
        return "bad cmd"

    def _clock(self, part: str, new: str | None) -> str:
        now = datetime.fromtimestamp(int(self._instrument.now()), UTC)
        shown = {"date": f"{now + self._ahead:{_DATE}}", "time": f"{now + self._ahead:{_TIME}}"}
        if new is None:
            return shown[part]
        try:
            wanted = datetime.strptime(" ".join((shown | {part: new}).values()), f"{_DATE} {_TIME}").replace(
                tzinfo=UTC
            )
        except ValueError:
            return "bad cmd"
        self._ahead = wanted - now
        return "ok"
