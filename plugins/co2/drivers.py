"""The Fuji ZPA. Its map is from a public driver and one real dump; it has not met hardware."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from cems_core.api import (
    AnalyzerDriver,
    AnalyzerEmulator,
    Flag,
    InputError,
    Instrument,
    ModbusCommand,
    ModbusEmulator,
    ModbusLink,
    ModbusTable,
    Options,
    Point,
    Reading,
    StatusPoint,
    Text,
    Unit,
    in_declared_unit,
    latest_command,
)

UNITS = (Unit.PERCENT, Unit.PPM, Unit.MG_M3, Unit.G_M3)  # by their codes
MOST_DECIMALS = 4  # a 16-bit value has no more digits to put after the point
STATUSES = (
    StatusPoint("instrument_error", Flag.D),
    StatusPoint("auto_calibrating", Flag.C),
    *(StatusPoint(f"in_{mode}_{n}", Flag.C) for mode in ("zero", "span") for n in range(1, 6)),
    StatusPoint("calibration_error", Flag.D),
)
_ADDRESSES = (59, 48, *range(49, 59), 60)
_VALUE = Point(table="input", address=0, type="int16")
_EMULATED_CALIBRATION_SECONDS = 120


class Gas(Options):
    channel: int = Field(ge=1, le=16, title="屏幕上的通道号", description="Channel, as on the display")
    unit: Literal["%", "ppm", "mg/m3", "g/m3"] = Field("%", title="单位", description="Unit")

    @property
    def address(self) -> int:
        """Of its value, which its decimal places and its unit follow."""
        return 3 * (self.channel - 1)


class Zpa(AnalyzerDriver):
    id = "fuji_zpa"
    label = Text("富士 ZPA（非分散红外）", "Fuji ZPA, by NDIR")

    serial_defaults: ClassVar[Mapping[str, int | str]] = {"baudrate": 38400}
    statuses = STATUSES
    built_in_points: ClassVar[Mapping[str, Point]] = {
        status.point: Point(table="input", address=address)
        for status, address in zip(STATUSES, _ADDRESSES, strict=True)
    }
    built_in_commands: ClassVar[Mapping[str, ModbusCommand]] = {
        "sample": ModbusCommand(address=2001),
        "auto_calibrate": ModbusCommand(address=2002),
        "auto_zero": ModbusCommand(address=2003),
        "blow_back": ModbusCommand(address=2004),
    }

    gases: dict[str, Gas] = Field(min_length=1, title="测量组分", description="Gases")

    def point_names(self) -> Collection[str]:
        return [*self.gases, *self.points]

    def gas_names(self) -> Collection[str]:
        return self.gases.keys()

    def point_units(self) -> Mapping[str, Unit]:
        return {name: Unit(gas.unit) for name, gas in self.gases.items()}

    def read_unflagged(self, link: ModbusLink) -> Mapping[str, Reading]:
        words = link.read("input", 0, max(gas.address for gas in self.gases.values()) + 3)
        gases = {name: _reading(name, gas, words[gas.address :]) for name, gas in self.gases.items()}
        return {**gases, **super().read_unflagged(link)}

    def send(self, link: ModbusLink, command: str, value: float) -> None:
        """Its own commands only ever take 1. The reply means accepted, not done."""
        if command not in self.built_in_commands:
            super().send(link, command, value)
        elif value:
            super().send(link, command, 1)

    def emulator(self, instrument: Instrument) -> ModbusEmulator:
        return _Emulator(self.points, self.commands, instrument, self.statuses, self.gases)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if both := sorted(self.gases.keys() & self.points.keys()):
            raise InputError(
                f"{both[0]} 同时出现在 gases 和 points 中。请改名或删去其一。",
                f"{both[0]} is in both gases and points. Rename or remove one.",
            )
        return self


def _reading(name: str, gas: Gas, words: Sequence[int]) -> Reading:
    digits, decimals, code = _VALUE.decode(words[:1]), words[1], words[2]
    if digits is None or decimals > MOST_DECIMALS:
        problem = Text(
            f"“{name}”的小数位数 {decimals} 不可信", f"{name} cannot have {decimals} decimal places"
        )
        return Reading(None, problem=problem)
    stated = UNITS[code] if code < len(UNITS) else None
    return in_declared_unit(name, digits / 10**decimals, stated, Unit(gas.unit))


@dataclass
class _Emulator(AnalyzerEmulator):
    gases: Mapping[str, Gas]

    def words(self) -> Mapping[tuple[ModbusTable, int], int]:
        cells: dict[tuple[ModbusTable, int], int] = {("input", address): 0 for address in range(194)}
        for name, gas in self.gases.items():
            value = self.instrument.value(name) or 0.0
            decimals = next((places for places in (3, 2, 1) if abs(value) * 10**places <= 9999), 0)
            words = [*_VALUE.encode(value * 10**decimals), decimals, UNITS.index(Unit(gas.unit))]
            cells |= {("input", address): word for address, word in enumerate(words, gas.address)}
        return {**cells, **super().words()}

    def holds(self, status: StatusPoint) -> bool:
        if status.point == "instrument_error" and None in map(self.instrument.value, self.gases):
            return True
        return (status.point == "auto_calibrating" and self._calibrating()) or super().holds(status)

    def _calibrating(self) -> bool:
        name, since = latest_command(self.instrument, "auto_calibrate", "auto_zero", "sample") or ("", 0)
        return name.startswith("auto_") and self.instrument.now() - since < _EMULATED_CALIBRATION_SECONDS
