"""What a driver is, and the links that the core hands it."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import ClassVar, Generic, Protocol, TypeVar

from cems_core.model.emulation import ByteEmulator, Instrument, ModbusTable
from cems_core.model.flags import Flag
from cems_core.model.options import Options
from cems_core.model.text import Text, tr
from cems_core.model.units import Unit


class DeviceError(Exception):
    """Raised by a link or a driver when the device did not answer, or its answer cannot be trusted.

    If it leaves `Driver.read`, no point has a reading from that poll, and its message is shown as the
    device's fault. Give it a `Text`, so that each reader gets their own language; a plain English string is
    quoted to Chinese readers as technical detail.
    """


class RefusedError(DeviceError):
    """A `DeviceError` for one request that the device refuses or cannot take. Others may still succeed."""


@dataclass(frozen=True)
class Reading:
    """What a device said about one point in one poll. A driver never fills in, caches or repairs a value.

    Attributes:
        value: The number, in the point's own unit; the core converts it. None when the device has no value to
            give. NaN and infinity count as None.
        flag: D, M, C or T if the device reports that state. With any other flag the reading is discarded.
        stamp: For an analyzer that works in cycles, any text that differs from one result to the next, such
            as the result's time. It tells a new result from a repeated one.
        problem: Why there is no value, if a person has to put that right. It is shown as the device's fault.
    """

    value: float | None
    flag: Flag | None = None
    stamp: str | None = None
    problem: Text | str | None = None


class ModbusLink(Protocol):
    """The connection to one Modbus unit, over TCP or a serial line, that the core hands to a driver.

    Addresses are as on the wire, from 0. Every method raises `DeviceError` on a fault, and `RefusedError` if
    the unit refuses the request.
    """

    def read(self, table: ModbusTable, address: int, count: int) -> Sequence[int]:
        """Read exactly `count` registers (each 0 to 65535) or bits (0 or 1) of `table`, from `address` on."""

    def write_coil(self, address: int, on: bool) -> None:
        """Turn the coil at `address` on if `on` is true, and otherwise off."""

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        """Write the 16-bit `words` to the holding registers from `address` on.

        One word is sent by Modbus function 6, and several by function 16.
        """


class ByteLink(Protocol):
    """The serial line or socket that the core hands to a `ByteDriver`.

    Every method raises `DeviceError` on a fault.
    """

    def ask(self, request: bytes, end: bytes, limit: int = 1024) -> bytes:
        """Send a request and return its reply. Bytes that arrived before the request are dropped.

        A reply that misses the device's time-out is a fault. The core watches for it, and drops it.

        Args:
            request: The bytes to send, with any terminator that the protocol needs.
            end: The bytes that end the reply. They are returned as a part of it.
            limit: The longest reply, in bytes and with `end`. A longer one is a fault.
        """

    def tell(self, request: bytes) -> None:
        """Send the bytes of a `request` that has no reply."""

    def pushed(self) -> bytes:
        """What the device has sent unasked since the last call, without waiting.

        Only the latest 4096 bytes are kept, and they may begin or end in the middle of a frame.
        """


LinkT = TypeVar("LinkT")


class Driver(Options, Generic[LinkT]):
    """The base of all drivers. A driver reads one kind of device, and sends it commands.

    Subclass `ModbusDriver` or `AnalyzerDriver` for a register map, and `ByteDriver` for any other protocol. A
    direct subclass is handed a `ModbusLink`. The core opens, shares, times out and closes the link, so the
    methods simply block until they are done.

    A driver is an `Options`: the fields that a subclass declares are its keys under `[devices.NAME]` in the
    station file.

    Attributes:
        id: Set on the class. The value of `driver` that chooses it in the station file.
        label: Set on the class. Its name for people.
    """

    id: ClassVar[str]
    label: ClassVar[Text]

    @abstractmethod
    def point_names(self) -> Collection[str]:
        """The names of its points. The station file refers to one as `source = "device.point"`."""

    @abstractmethod
    def read(self, link: LinkT) -> Mapping[str, Reading]:
        """Poll the device once over `link`, and return a reading for each of `point_names`.

        Raise `DeviceError` if the device cannot be read at all.
        """

    def point_units(self) -> Mapping[str, Unit]:
        """The unit of each point whose unit it knows. A channel that declares another unit is refused."""
        return {}

    def cyclic_points(self) -> Collection[str]:
        """The points that repeat their last result, with its stamp, until there is a new one.

        A channel that reads one must give `cycle_seconds` in the station file.
        """
        return ()

    def command_names(self) -> Collection[str]:
        """The names of the commands that `send` takes. The station file refers to one as "device.command"."""
        return ()

    def send(self, link: LinkT, command: str, value: float) -> None:
        """Send a command once, with no retry. Raise `DeviceError` if that fails.

        Args:
            link: The connection to the device.
            command: One of `command_names`.
            value: 1 for on and 0 for off, or the number to set, such as a heater's setpoint in °C.
        """
        raise DeviceError(Text(f"设备没有命令“{command}”", f"{self.id} has no command {command!r}"))

    def read_clock(self, link: LinkT) -> datetime | None:
        """The time that the device's own clock shows, read over `link`. None if the driver cannot reach it.

        A platform may ask for it. Any time zone is ignored. Raise `DeviceError` if reading fails.
        """
        return None

    def set_clock(self, link: LinkT, time: datetime) -> None:
        """Set the device's own clock, as a platform may ask. Raise `DeviceError` if that fails.

        Args:
            link: The connection to the device.
            time: What the clock is to show, in the station's time zone.
        """
        raise RefusedError(tr("驱动不能设置该设备的时间", "the driver cannot set the device's clock"))


class ByteDriver(Driver[ByteLink]):
    """The base of a driver whose protocol is not Modbus. It is handed a `ByteLink`.

    `id` and `label` are described under `Driver`.

    Attributes:
        serial_defaults: Set on the class. The line settings to use where a serial link in the station file
            leaves them out, by name: baudrate, parity, bytesize or stopbits.
    """

    serial_defaults: ClassVar[Mapping[str, int | str]] = {}

    def emulator(self, instrument: Instrument) -> ByteEmulator | None:
        """The device's side of the protocol, showing `instrument`, for the simulator. None if it has none."""
        return None
