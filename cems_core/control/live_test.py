"""Reading a device with settings that are not saved yet, beside the running station."""

import contextvars
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field, replace

from cems_core.acquire.acquisition import Acquisition
from cems_core.acquire.borrowing import Loan, borrowed
from cems_core.acquire.polls import Poll
from cems_core.config import StationConfig
from cems_core.control.probe import Probe, last_poll, listened, of_poll, register_of
from cems_core.drivers.guessing import guesses, is_plausible
from cems_core.drivers.modbus import ModbusDriver
from cems_core.drivers.points import BIT_TABLES, Point
from cems_core.model.drivers import ByteDriver, DeviceError
from cems_core.model.errors import InputError
from cems_core.model.text import tr
from cems_core.model.wiring import Device
from cems_core.records.lookup import look_up

LONGEST_SECONDS = 20.0

_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Raw:
    words: str  # in hexadecimal
    number: float | None  # before any scale


@dataclass(frozen=True)
class LiveTest:
    probe: Probe
    points: Mapping[str, Point] = field(default_factory=dict)  # of a driver with a register map
    raw: Mapping[str, Raw] = field(default_factory=dict)

    @property
    def doubtful(self) -> list[str]:
        """The points whose size suggests a wrong type or order."""
        values = ((each.point, each.value) for each in self.probe.points if each.point in self.points)
        return [point for point, value in values if value is not None and not is_plausible(value)]


def live_test(
    acquisition: Acquisition,
    config: StationConfig,
    name: str,
    doubtful: str | None = None,
    seconds: float = LONGEST_SECONDS,
) -> LiveTest:
    """Every point of a device of the unsaved `config`, and every meaning of the `doubtful` one's register."""
    device = look_up(name, config.devices, "没有设备", "There is no device")
    if not device.driver.point_names():
        raise InputError(
            "这台设备还没有点位，无从读取。请先添加一个点位。",
            "This device has no point to read. Add one first.",
        )
    if not _ONE_AT_A_TIME.acquire(blocking=False):
        raise InputError(
            "另一项设备测试正在进行，请稍后再试。", "Another device is being tested. Try again shortly."
        )
    try:
        return _test(acquisition, config, device, doubtful, seconds)
    finally:
        _ONE_AT_A_TIME.release()


def _test(
    acquisition: Acquisition, config: StationConfig, device: Device, doubtful: str | None, seconds: float
) -> LiveTest:
    line = acquisition.line_at(device.link)
    if line and (polled := next((each for each in line.answering if _is_polled_so(device, each)), None)):
        found = of_poll(config, replace(last_poll(acquisition, polled), device=device), with_commands=False)
        return LiveTest(replace(found, through_station=True))
    with borrowed(device, line) as loan:
        outcome = Future[LiveTest]()

        def run() -> None:
            try:
                outcome.set_result(_read(config, device, loan, doubtful))
            except BaseException as error:
                outcome.set_exception(error)

        # A plugin's driver may hang, so it gets a thread that can be abandoned.
        threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True).start()
        try:
            return outcome.result(seconds)
        except TimeoutError:
            error = tr(
                f"{seconds:g} 秒内没有读完，测试已停止",
                f"it was not read in {seconds:g} s, so the test stopped",
            )
            return LiveTest(of_poll(config, Poll(device, error=error), with_commands=False))
        finally:
            loan.access.revoked = True


def _is_polled_so(device: Device, polled: Device) -> bool:
    """Whether the station's last poll of a device with a protocol of its own is the test's answer."""
    ours, theirs = ((each.link, each.driver.id, each.driver.model_dump()) for each in (device, polled))
    return isinstance(device.driver, ByteDriver) and ours == theirs


def _read(config: StationConfig, device: Device, loan: Loan, doubtful: str | None) -> LiveTest:
    register = register_of(config, device.id, doubtful) if doubtful else None
    found = of_poll(config, listened(device, loan, LONGEST_SECONDS - 2), with_commands=False)
    points = device.driver.points if isinstance(device.driver, ModbusDriver) else {}
    raw = {name: each for name, point in points.items() if (each := _raw(point, loan))}
    if register and not found.error:
        try:
            found = replace(found, guesses=guesses(loan, *register))
        except DeviceError as error:
            found = of_poll(config, Poll(device, error=str(error)), with_commands=False)
    exchange = [(direction, data.hex(" ").upper()) for direction, data in loan.exchange]
    return LiveTest(replace(found, exchange=exchange), points, raw)


def _raw(point: Point, loan: Loan) -> Raw | None:
    with suppress(KeyError):
        words = [loan.words[point.table, point.address + step] for step in range(point.width)]
        if point.table in BIT_TABLES:
            return Raw("", words[0])
        number = Point(address=0, type=point.type, order=point.order).number(words)
        return Raw(" ".join(f"{word:04X}" for word in words), number)
    return None
