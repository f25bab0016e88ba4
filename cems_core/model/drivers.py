"""What a driver is, and the links that the core hands it."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Generic, Literal, Protocol, TypeVar

from cems_core.model.flags import Flag
from cems_core.model.options import Options
from cems_core.model.text import Text
from cems_core.model.units import Unit

if TYPE_CHECKING:
    from cems_core.model.emulation import ByteEmulator, Instrument

ModbusTable = Literal["input", "holding", "coil", "discrete"]


class DeviceError(Exception):
    """The device did not answer, or its answer cannot be trusted."""


class RefusedError(DeviceError):
    """The device answered that it will not serve this request. Others may still succeed."""


@dataclass(frozen=True)
class Reading:
    """What a device said about one point. A driver never fills, caches or repairs."""

    value: float | None  # None when the device has no value to give
    flag: Flag | None = None  # D, M, C or T, if the device says so
    stamp: str | None = None  # of a cyclic analyzer: differs from one result to the next
    problem: str | None = None  # why there is no value, if that is for a person to mend


class ModbusLink(Protocol):
    """One Modbus unit, whatever carries it. Every method raises `DeviceError` on a fault."""

    def read(self, table: ModbusTable, address: int, count: int) -> Sequence[int]:
        """Exactly `count` registers or bits."""

    def write_coil(self, address: int, on: bool) -> None: ...

    def write_registers(self, address: int, words: Sequence[int]) -> None: ...


class ByteLink(Protocol):
    """A serial line or a socket. Every method raises `DeviceError` on a fault."""

    def ask(self, request: bytes, end: bytes, limit: int = 1024) -> bytes:
        """Send a request, and return the reply up to and with `end`. What came before the request is dropped.

        A reply that is late, or longer than `limit`, is a fault, and is never taken for a later one.
        """

    def tell(self, request: bytes) -> None:
        """Send something that has no reply."""

    def pushed(self) -> bytes:
        """What the device has sent unasked since the last call, without waiting. It is bounded: old bytes go."""


LinkT = TypeVar("LinkT")


class Driver(Options, Generic[LinkT]):
    """Speaks to one kind of device. Its fields are its own keys under `[devices.NAME]`.

    It is small and synchronous. The core opens, shares, times out and closes the link.
    """

    id: ClassVar[str]
    label: ClassVar[Text]

    @abstractmethod
    def point_names(self) -> Collection[str]:
        """What a `source` may name after the dot."""

    @abstractmethod
    def read(self, link: LinkT) -> Mapping[str, Reading]:
        """Read every point once."""

    def point_units(self) -> Mapping[str, Unit]:
        """The units that it knows its points to be in. A channel that says otherwise is refused."""
        return {}

    def cyclic_points(self) -> Collection[str]:
        """Points that repeat their last result, with its stamp. Their channels must give `cycle_seconds`."""
        return ()

    def command_names(self) -> Collection[str]:
        return ()

    def send(self, link: LinkT, command: str, value: float) -> None:
        """Send one of `command_names`, once."""
        raise DeviceError(f"{self.id} has no command {command!r}")


class ByteDriver(Driver[ByteLink]):
    """A driver for a protocol of its own, over a serial line or a socket."""

    serial_defaults: ClassVar[Mapping[str, int | str]] = {}  # such as its baudrate, if the link has none

    def emulator(self, instrument: "Instrument") -> "ByteEmulator | None":
        """Its counterpart in the simulator, if it has one."""
        return None
