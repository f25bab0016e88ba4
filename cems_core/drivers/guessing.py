"""What a doubtful register could mean, under every type and byte order."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import get_args

from cems_core.drivers.points import ADDRESSES, BIT_TABLES, DataType, Order, Point
from cems_core.model.drivers import ModbusLink, RefusedError
from cems_core.model.emulation import ModbusTable

_SMALLEST, _LARGEST = 1e-4, 1e7  # of what an instrument is likely to show
_WIDEST = 4  # registers


@dataclass(frozen=True)
class Guess:
    address: int
    type: str
    order: str
    words: str  # in hexadecimal
    value: float | None  # before any scale; None for a NaN, an infinity or a denormal
    plausible: bool


def guesses(link: ModbusLink, table: ModbusTable, address: int) -> list[Guess]:
    """At `address` and on either side, since manuals count from 0 or from 1. Refused ones are left out."""
    starts = [each for each in (address, address - 1, address + 1) if 0 <= each < ADDRESSES]
    return [guess for start in starts for guess in _at(table, start, _read(link, table, start))]


def is_plausible(value: float | None) -> bool:
    """Whether an instrument is likely to show a number of this size."""
    return value is not None and (value == 0 or _SMALLEST <= abs(value) <= _LARGEST)


def _read(link: ModbusLink, table: ModbusTable, start: int) -> Mapping[int, list[int]]:
    """By width, each in one request: some devices refuse half a value, and halves must be of one value."""
    found = {}
    for width in (1,) if table in BIT_TABLES else (1, 2, _WIDEST):
        if start + width <= ADDRESSES:
            try:
                found[width] = list(link.read(table, start, width))
            except RefusedError:
                continue
    return found


def _at(table: ModbusTable, start: int, by_width: Mapping[int, list[int]]) -> Iterator[Guess]:
    if table in BIT_TABLES:
        yield from (Guess(start, "bit", "", str(bit), float(bit), True) for (bit,) in by_width.values())
        return
    for kind in get_args(DataType):
        if (words := by_width.get(Point(address=0, type=kind).width)) is None:
            continue
        for order in ("ABCD", "BADC") if len(words) == 1 else get_args(Order):
            value = Point(address=0, type=kind, order=order).decode(words)
            yield Guess(
                start, kind, order, " ".join(f"{word:04X}" for word in words), value, is_plausible(value)
            )
