"""Where a value sits in a Modbus device, and how its registers become a number."""

import math
import struct
import sys
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from cems_core.drivers import loops
from cems_core.model.causes import Bilingual
from cems_core.model.drivers import Reading
from cems_core.model.emulation import ModbusTable
from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.options import Options
from cems_core.model.text import Text

DataType = Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]

ADDRESSES = 65536
BIT_TABLES = ("coil", "discrete")
TABLE_LABELS = {
    "coil": Text("线圈", "coil"),
    "discrete": Text("离散输入", "discrete"),
    "holding": Text("保持寄存器", "holding"),
    "input": Text("输入寄存器", "input"),
}

_FORMATS: dict[DataType, struct.Struct] = {
    "int16": struct.Struct(">h"),
    "uint16": struct.Struct(">H"),
    "int32": struct.Struct(">i"),
    "uint32": struct.Struct(">I"),
    "int64": struct.Struct(">q"),
    "uint64": struct.Struct(">Q"),
    "float32": struct.Struct(">f"),
    "float64": struct.Struct(">d"),
}
_SMALLEST_NORMAL = {"float32": 2.0**-126, "float64": sys.float_info.min}


class Point(Options):
    """Where one value is in a Modbus device, and how its registers become a number: `scale × raw + offset`.

    Attributes:
        table: "holding" or "input" for registers, or "coil" or "discrete" for a bit, which reads as 0 or 1. A
            bit takes no `type`, `order`, `scale`, `offset`, `range`, `bit` or `no_value`.
        address: The address of the bit or the first register, as on the wire, from 0. A manual's 40001 is
            holding register 0.
        type: How the registers hold the raw number. A 16-bit type takes one register, a 32-bit type two, and
            a 64-bit type four.
        order: The order of the bytes. "ABCD" is big-endian, "CDAB" has the low word first, "BADC" swaps the
            bytes of each word, and "DCBA" does both.
        scale: The value of one raw count. It cannot be 0.
        offset: The value that a raw 0 stands for.
        range: For a 4–20 mA input, the values at 4 mA and at 20 mA. `scale` and `offset` must then give mA.
        bit: The one bit of an integer to read, as 0 or 1. Bit 0 is the lowest.
        no_value: The raw numbers, before scaling, by which the device says that it has no data.
        stamp: For an analyzer that works in cycles, the name of another point that changes with each result.
    """

    table: ModbusTable = "holding"
    address: int = Field(ge=0, lt=ADDRESSES)
    type: DataType = "uint16"
    order: Order = "ABCD"
    scale: float = 1.0
    offset: float = 0.0
    range: tuple[float, ...] | None = None
    bit: int | None = None
    no_value: tuple[int | float, ...] = ()
    stamp: str | None = None

    @property
    def width(self) -> int:
        """How many registers (or bits, in a table of bits) it takes."""
        return _FORMATS[self.type].size // 2

    def reading(self, words: Sequence[int]) -> Reading:
        """The reading that the point's `width` registers, `words`, stand for.

        A 4–20 mA input is T above 20 mA. At 3.6 mA or less, and at 21 mA or more, it is D and has no value.
        """
        number = self.number(words)
        if number is None or self.range is None:
            return Reading(number)
        if loops.is_fault(number):
            level = f"≤ {loops.FAULT_LOW:g}" if number < loops.LOW else f"≥ {loops.FAULT_HIGH:g}"
            problem = Bilingual(
                f"地址 {self.address} 的电流 {level} mA：请检查变送器、接线，以及系数是否把读数换算为 mA",
                f"the loop at address {self.address} is at {level} mA: check the transmitter, the wires, "
                "and that scale gives mA",
            )
            return Reading(None, Flag.D, problem=problem)
        return Reading(loops.value_of(number, self._ends), Flag.T if number > loops.HIGH else None)

    def decode(self, words: Sequence[int]) -> float | None:
        """The value that the point's registers, `words`, stand for, without a flag. None if there is none."""
        return self.reading(words).value

    def number(self, words: Sequence[int]) -> float | None:
        """`scale × raw + offset` for the registers `words`, which is in mA for a 4–20 mA input.

        It is None for one of `no_value`, a NaN, an infinity or a denormal.
        """
        data = self._rearranged(struct.pack(f">{self.width}H", *words))
        (raw,) = _FORMATS[self.type].unpack(data)
        if any(data == self._marker_bytes(marker) for marker in self.no_value):
            return None
        if self.bit is not None:
            return float(raw >> self.bit & 1)
        if self._is_float and (not math.isfinite(raw) or 0 < abs(raw) < _SMALLEST_NORMAL[self.type]):
            return None
        value = self._scaled(_shortest_float32(raw, data) if self.type == "float32" else raw)
        return value + 0.0 if math.isfinite(value) else None

    def encode(self, value: float) -> list[int]:
        """The registers in which a device would give `value`, limited to what the type can hold.

        A `bit` point sets only its own bit: join the points of one register with `|`. For a 4–20 mA input,
        NaN gives the 0 mA of a broken loop.
        """
        if self.table in BIT_TABLES:
            return [int(bool(value))]
        if self.bit is not None:
            return self._words((bool(value) << self.bit).to_bytes(2 * self.width, "big"))
        if self.range is not None:
            value = 0.0 if math.isnan(value) else loops.current_for(value, self._ends)
        return self.encode_raw((value - self.offset) / self.scale)

    def encode_raw(self, raw: float) -> list[int]:
        """The registers that hold the unscaled number `raw`, such as one of `no_value`."""
        if (data := self._marker_bytes(raw) if raw in self.no_value else None) is not None:
            return self._words(data)
        if self._is_float:
            return self._words(self._marker_bytes(raw) or _FORMATS[self.type].pack(raw * math.inf))
        low = -(1 << self._bits - 1) if self.type.startswith("int") else 0
        return self._words(_FORMATS[self.type].pack(round(min(max(raw, low), low + (1 << self._bits) - 1))))

    @property
    def _ends(self) -> loops.Range:
        low, high = self.range or ()
        return low, high

    @property
    def _is_float(self) -> bool:
        return self.type in _SMALLEST_NORMAL

    @property
    def _bits(self) -> int:
        return 16 * self.width

    def _scaled(self, raw: float) -> float:
        """In decimal, so that 201 × 0.1 is 20.1 and not just above it."""
        if self.scale == 1 and self.offset == 0:
            return float(raw)
        return float(Decimal(repr(raw)) * Decimal(repr(self.scale)) + Decimal(repr(self.offset)))

    def _words(self, data: bytes) -> list[int]:
        return list(struct.unpack(f">{self.width}H", self._rearranged(data)))

    def _rearranged(self, data: bytes) -> bytes:
        """From the device's order to big-endian, or back: each order is its own inverse."""
        if self.order == "ABCD":
            return data
        if self.order == "DCBA":
            return data[::-1]
        swapped = bytes(data[index ^ 1] for index in range(len(data)))
        return swapped if self.order == "BADC" else swapped[::-1]

    def _marker_bytes(self, marker: float) -> bytes | None:
        """None if the type cannot hold it. Manuals give −32768 and 0x8000 for the same marker."""
        if self._is_float:
            try:
                return _FORMATS[self.type].pack(float(marker))
            except OverflowError:
                return None
        if not -(1 << self._bits - 1) <= marker < 1 << self._bits or marker != int(marker):
            return None
        return (int(marker) % (1 << self._bits)).to_bytes(2 * self.width, "big")

    @field_validator("no_value", mode="before")
    @classmethod
    def _one_marker_or_many(cls, given: Any) -> Any:
        return (given,) if isinstance(given, int | float) else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.table in BIT_TABLES:
            self._check_contact()
        if self.bit is not None:
            self._check_bit(self.bit)
        if self.range is not None and (
            self.bit is not None or not len(self.range) == len(set(self.range)) == 2
        ):
            raise InputError(
                "range 应为 4 mA 和 20 mA 对应的两个不同数值，如 [0, 200]，且不能与 bit 同用。",
                "range is the two different values at 4 and at 20 mA, like [0, 200], and does not go with bit.",
            )
        if self.scale == 0:
            raise InputError(
                "scale 不能为 0；不需要换算时请删去。", "scale cannot be 0; leave it out for no scaling."
            )
        if self.address + self.width > ADDRESSES:
            raise InputError(
                f"{self.type} 占 {self.width} 个寄存器，address 最大为 {ADDRESSES - self.width}。",
                f"A {self.type} takes {self.width} registers, so its address is at most "
                f"{ADDRESSES - self.width}.",
            )
        for marker in self.no_value:
            if self._marker_bytes(marker) is None:
                raise InputError(
                    f"{self.type} 不能表示 no_value {marker}；请填写换算前的原始值。",
                    f"A {self.type} cannot hold the no_value {marker}; give the raw value, before scaling.",
                )
        return self

    def _check_contact(self) -> None:
        keys = ("type", "order", "scale", "offset", "range", "bit", "no_value")
        if given := [key for key in keys if getattr(self, key) != Point.model_fields[key].default]:
            raise InputError(
                f"{self.table} 表中的点只有一位，请删去 {'、'.join(given)}。",
                f"A point in the {self.table} table is a single bit; remove {', '.join(given)}.",
            )

    def _check_bit(self, bit: int) -> None:
        if self._is_float or self.scale != 1 or self.offset != 0:
            raise InputError(
                "bit 只用于整数类型，且不能与 scale、offset 同用。",
                "bit needs an integer type, with no scale or offset.",
            )
        if not 0 <= bit < self._bits:
            raise InputError(
                f"{self.type} 的 bit 应为 0（最低位）到 {self._bits - 1}。",
                f"The bit of a {self.type} runs from 0 (the lowest) to {self._bits - 1}.",
            )


def _shortest_float32(raw: float, data: bytes) -> float:
    """The shortest decimal that is the same float32: 20.1, not 20.100000381."""
    for digits in (6, 7, 8):
        short = float(f"{raw:.{digits}g}")
        try:
            if _FORMATS["float32"].pack(short) == data:
                return short
        except OverflowError:
            continue
    return float(f"{raw:.9g}")


def place_of(table: ModbusTable, address: int, count: int = 1) -> Text:
    """Some registers or bits, as a message names them."""
    addresses = f"{address}–{address + count - 1}" if count > 1 else address
    return Text(f"{TABLE_LABELS[table].zh} {addresses}", f"{table} {addresses}")
