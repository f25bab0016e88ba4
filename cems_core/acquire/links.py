"""Which connection an address needs, and which link its drivers get. A new kind of link is added here."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any, Literal, NamedTuple

from cems_core.acquire.bus import BackOff, Bus, BusAccess
from cems_core.acquire.byte_link import ByteConnection, BytePort
from cems_core.acquire.frame_link import Dialled, FrameConnection, FramePort, Listening
from cems_core.acquire.modbus import ModbusUnit
from cems_core.acquire.modbus_rtu import RtuConnection
from cems_core.acquire.modbus_tcp import TcpConnection
from cems_core.acquire.wires import SerialWire, SocketWire, Trace
from cems_core.config.links import resolved
from cems_core.drivers.hj212 import Hj212Driver
from cems_core.model.clock import Clock
from cems_core.model.drivers import ByteDriver
from cems_core.model.wiring import Address, Device, SerialAddress, TcpAddress

Speech = Literal["modbus", "bytes", "frames"]  # the last are HJ 212's


class LinkKey(NamedTuple):
    address: Address
    speaks: Speech


def speech_of(device: Device) -> Speech:
    if isinstance(device.driver, Hj212Driver):
        return "frames"
    return "bytes" if isinstance(device.driver, ByteDriver) else "modbus"


def lines_of(devices: Mapping[str, Device]) -> dict[str, LinkKey]:
    """Each device's line. A port that goes by several names is opened by the one most likely to last."""
    chosen: dict[Address, Address] = {}
    lines = {}
    for name, device in sorted(devices.items(), key=lambda item: "/by-" not in str(item[1].link)):
        address = chosen.setdefault(resolved(device.link), device.link)
        lines[name] = LinkKey(address, speech_of(device))
    return lines


def bus_for(address: Address, speaks: Speech = "modbus", trace: Trace | None = None) -> Bus[Any]:
    """Nothing is opened until the first request."""
    if isinstance(address, TcpAddress) and address.listens:
        return Bus(FrameConnection(Listening(address, trace)))
    wire = SerialWire(address, trace) if isinstance(address, SerialAddress) else SocketWire(address, trace)
    if speaks == "frames":
        return Bus(FrameConnection(Dialled(wire)))
    if speaks == "bytes":
        return Bus(ByteConnection(wire))
    if isinstance(address, SerialAddress) or address.framing == "rtu":
        return Bus(RtuConnection(wire))
    return Bus(TcpConnection(wire))


def link_for(access: BusAccess[Any]) -> Any:
    """The kind of link that the device's driver takes."""
    return {"modbus": ModbusUnit, "bytes": BytePort, "frames": FramePort}[speech_of(access.device)](access)


@contextmanager
def open_link(device: Device, trace: Trace | None = None) -> Iterator[Any]:
    """The link for a device's driver, outside the running station. `trace` sees every byte."""
    with closing(bus_for(device.link, speech_of(device), trace)) as bus:
        yield link_for(BusAccess(device, bus, BackOff(Clock())))
