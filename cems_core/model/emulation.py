"""A driver's counterpart in the simulator: the instrument's side of the wire."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from cems_core.model.drivers import ModbusTable
from cems_core.model.flags import Flag


class Instrument(Protocol):
    """The simulated device behind an emulator, in its driver's own names."""

    def now(self) -> float: ...

    def value(self, point: str) -> float | None:
        """What the driver should read for the point; None when there is no value."""

    def flag(self) -> Flag | None:
        """D, M or C, if the plant wants the device to say so."""

    def command(self, name: str, value: float) -> None:
        """Report that one of the driver's commands has arrived."""

    def commanded(self, name: str) -> tuple[float, float] | None:
        """The value with which the command last arrived, and when."""


class ByteEmulator(Protocol):
    def answer(self, received: bytes) -> bytes:
        """The reply to the bytes so far, which may be part of a request or several."""

    def push(self) -> bytes:
        """What the device sends unasked. Called about once a second."""


class ModbusEmulator(Protocol):
    def words(self) -> Mapping[tuple[ModbusTable, int], int]:
        """Every register and bit that the device has, as it is now."""

    def written(self, table: ModbusTable, address: int, words: Sequence[int]) -> bool:
        """Act on a write; false refuses it."""
