"""A line on loan to a test of unsaved settings, which only reads, ends in time, and gives way to the polls."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from cems_core.acquire.bus import BackOff, Bus, BusAccess
from cems_core.acquire.links import bus_for, link_for, speech_of
from cems_core.config.links import resolved, show_link
from cems_core.model.clock import Clock
from cems_core.model.drivers import ByteDriver, DeviceError, Reading
from cems_core.model.emulation import ModbusTable
from cems_core.model.errors import InputError
from cems_core.model.text import tr
from cems_core.model.wiring import Device

_GUEST = "(test)"  # no device's name, so that a test's silences never count against a polled device
_SHARED_TIMEOUT = 2.0  # seconds
_REST = 2  # after a request, a shared line is left to the polls for this many times as long


@dataclass(frozen=True)
class PolledLine:
    """A line that the running station polls."""

    bus: Bus[Any]
    devices: Sequence[Device]
    answering: Sequence[Device]  # those not known to be silent


@dataclass
class Loan:
    """A `ModbusLink` and a `ByteLink` in one, which keeps what it read and refuses Modbus writes."""

    access: BusAccess[Any]
    shared: bool
    words: dict[tuple[ModbusTable, int], int] = field(default_factory=dict)
    exchange: list[tuple[str, bytes]] = field(default_factory=list)

    def read(self, table: ModbusTable, address: int, count: int) -> Sequence[int]:
        with self._turn() as link:
            words: Sequence[int] = link.read(table, address, count)
        self.words |= {(table, at): word for at, word in enumerate(words, address)}
        return words

    def write_coil(self, address: int, on: bool) -> None:
        raise _no_writing()

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        raise _no_writing()

    def ask(self, request: bytes, end: bytes, limit: int = 1024) -> bytes:
        self.exchange.append(("sent", request))
        with self._turn() as link:
            reply: bytes = link.ask(request, end, limit)
        self.exchange.append(("received", reply))
        return reply

    def tell(self, request: bytes) -> None:
        self._refuse_if_shared()
        self.exchange.append(("sent", request))
        with self._turn() as link:
            link.tell(request)

    def pushed(self) -> bytes:
        self._refuse_if_shared()
        with self._turn() as link:
            data: bytes = link.pushed()
        if data:
            self.exchange.append(("received", data))
        return data

    def received(self) -> Mapping[str, Reading]:
        """HJ 212 frames are offered to every reader of the line, so a test takes nothing from the station."""
        with self._turn() as link:
            readings: Mapping[str, Reading] = link.received()
        return readings

    def _refuse_if_shared(self) -> None:
        if self.shared:
            raise DeviceError(
                tr(
                    "本站正在接收这条线路上的数据，测试会把数据取走，因此没有进行。请保存后查看实时数据",
                    "the station listens to this line, and a test would take its data. Save, and see the live values",
                )
            )

    @contextmanager
    def _turn(self) -> Iterator[Any]:
        self.access.confirm()
        began = time.monotonic()
        try:
            yield link_for(self.access)
        finally:
            if self.shared:
                time.sleep(_REST * (time.monotonic() - began))


@contextmanager
def borrowed(device: Device, line: PolledLine | None) -> Iterator[Loan]:
    """The station's own connection if it has the same settings, and otherwise one for the test alone."""
    if line and _fits(device, line.devices[0]):
        longest = max([_SHARED_TIMEOUT, *(each.timeout_seconds for each in line.answering)])
        timeout = min(device.timeout_seconds, longest) if line.answering else device.timeout_seconds
        if line.answering or speech_of(device) != "bytes":
            yield _loan(replace(device, timeout_seconds=timeout), line.bus, shared=bool(line.answering))
            return
    if line and line.answering:
        name, link = line.answering[0].id, show_link(line.answering[0].link)
        raise InputError(
            f"设备 {name} 正以 {link} 在这条线路上采集，换用其他通信参数或协议测试会打断它。请改用相同的参数，或换一个端口。",
            f"The device {name} is being polled on this line as {link}, and a test with other line settings or "
            "another protocol would interrupt it. Use the same settings, or another port.",
        )
    with _vacated(line), closing(bus_for(device.link, speech_of(device))) as bus:
        yield _loan(device, bus, shared=False)


def _loan(device: Device, bus: Bus[Any], shared: bool) -> Loan:
    return Loan(BusAccess(replace(device, id=_GUEST), bus, BackOff(Clock())), shared)


def _fits(device: Device, polled: Device) -> bool:
    in_bytes = isinstance(device.driver, ByteDriver) or isinstance(polled.driver, ByteDriver)
    same_protocol = not in_bytes or device.driver.id == polled.driver.id
    return same_protocol and resolved(device.link) == resolved(polled.link)


@contextmanager
def _vacated(line: PolledLine | None) -> Iterator[None]:
    """Nothing answers the station on it, so its polls can wait while the test has the port."""
    if line is None:
        yield
        return
    with line.bus.hold(0) as connection:
        connection.close()
        yield


def _no_writing() -> DeviceError:
    return DeviceError(
        tr(
            "该驱动读数时需要向设备写入，而测试只读不写。请保存后查看实时数据",
            "this driver writes to the device in order to read it, and a test only reads. Save, and see the live values",
        )
    )
