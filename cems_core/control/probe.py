"""Reading one device once, for whoever wires it. Nothing is written to the device, and no data is stored."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, TypeAdapter
from serial.tools.list_ports import comports

from cems_core.acquire.acquisition import Acquisition
from cems_core.acquire.links import open_link
from cems_core.acquire.polls import Poll, poll
from cems_core.acquire.signals import UNREAD
from cems_core.acquire.wires import Direction, port_may_be_held
from cems_core.config import StationConfig
from cems_core.config.links import show_link, speaks_rtu
from cems_core.drivers.guessing import Guess, guesses
from cems_core.drivers.hj212 import Hj212Driver
from cems_core.drivers.modbus import ModbusDriver
from cems_core.model.causes import Bilingual, cause_of
from cems_core.model.drivers import ByteDriver, DeviceError
from cems_core.model.emulation import ModbusTable
from cems_core.model.errors import RemediableError
from cems_core.model.heating import KINDS
from cems_core.model.remedies import LIST_PORTS, Advice, Option
from cems_core.model.text import Text, language, speaking, tr
from cems_core.model.wiring import Device, SerialAddress
from cems_core.records.lookup import look_up
from cems_core.runtime import commands
from cems_core.runtime.runtime import Action, Worker
from cems_core.station.station import Station

Register = tuple[ModbusTable, int]

BY_ID = Path("/dev/serial/by-id")
_LISTEN_SECONDS = 3.0
_CLAIM_SECONDS = 2.0


@dataclass(frozen=True)
class PointShown:
    point: str
    value: float | None
    flag: str | None
    problem: str | None
    feeds: list[str]


@dataclass(frozen=True)
class Probe:
    device: str
    link: str
    error: str | None = None  # why it did not answer
    hints: Annotated[list[str], Field(serialization_alias="cures")] = field(default_factory=list)
    points: list[PointShown] = field(default_factory=list)
    guesses: list[Guess] = field(default_factory=list)
    exchange: list[tuple[str, str]] = field(default_factory=list)  # sent or received, and hexadecimal bytes
    through_station: bool = False


@dataclass(frozen=True)
class Port:
    path: str
    stable_path: str | None
    description: str


PROBE = TypeAdapter(Probe)


def probe(config: StationConfig, name: str, register: Register | None = None) -> Probe:
    """Every point, or the meanings of one register. A line that takes one master is left to the station."""
    device = _device(config, name, register)
    serial = isinstance(device.link, SerialAddress)
    behind_converter = not serial and (speaks_rtu(device) or isinstance(device.driver, ByteDriver))
    if behind_converter and (answer := _through_station(config, name, register)):
        return answer
    found = _directly(config, device, register)
    held = serial and port_may_be_held(found.error or "")
    return (_through_station(config, name, register) if held else None) or found


def register_of(config: StationConfig, name: str, point: str) -> Register:
    driver = _device(config, name, ("holding", 0)).driver
    points = driver.points if isinstance(driver, ModbusDriver) else {}
    found = look_up(point, points, f"设备 {name} 没有点位", f"{name} has no point")
    return found.table, found.address


def serial_ports(by_id: Path = BY_ID) -> list[Port]:
    stable = {str(link.resolve()): str(link) for link in sorted(by_id.glob("*"))}
    described = {port.device: port.description for port in comports()}
    return [Port(path, stable.get(path), described.get(path, "")) for path in sorted({*described, *stable})]


class Prober(Worker):
    """Probes on the running station's own connections."""

    def actions(self) -> Mapping[str, Action]:
        return {"probe": self._probe}

    def _probe(self, station: Station, arguments: Mapping[str, Any]) -> Mapping[str, Any]:
        register = TypeAdapter[Register | None](Register | None).validate_python(arguments.get("register"))
        device = _device(station.config, arguments["device"], register)
        with speaking("zh" if arguments.get("language") == "zh" else "en"):
            if isinstance(device.driver, ByteDriver):
                found = of_poll(station.config, last_poll(self.runtime.acquisition, device))
            else:
                found = _read(station.config, device, self.runtime.acquisition.link(device.id), register)
        return dict(PROBE.dump_python(replace(found, through_station=True), mode="json"))


def last_poll(acquisition: Acquisition, device: Device) -> Poll:
    """For a device that may speak unasked: a second reader would take its words away from the station."""
    readings = {point: acquisition.reading(f"{device.id}.{point}") for point in device.driver.point_names()}
    if all(each is UNREAD for each in readings.values()):
        nothing = tr("本站最近一次采集没有结果", "the station's last poll gave nothing")
        health = acquisition.devices().get(device.id)
        why = health.last_error if health and not health.ok else None
        return Poll(device, error=tr(f"{nothing}：{why}", f"{nothing}: {why}") if why else nothing)
    return Poll(device, readings)


def _device(config: StationConfig, name: str, register: Register | None) -> Device:
    device = look_up(name, config.devices, "没有设备", "There is no device")
    if register and isinstance(device.driver, ByteDriver):
        raise RemediableError(
            f"{name} 不使用 Modbus，没有寄存器。请改为查看它应答的字节。",
            f"{name} does not speak Modbus, so it has no registers. See the bytes of its replies instead.",
            Option("bytes"),
        )
    return device


def _through_station(config: StationConfig, name: str, register: Register | None) -> Probe | None:
    if config.sqlite_file.is_file():
        arguments = {"device": name, "register": register, "language": language()}
        with Station.open(config) as station, suppress(commands.NotRunningError):
            return PROBE.validate_python(commands.ask(station, "probe", arguments, _CLAIM_SECONDS))
    return None


def _directly(config: StationConfig, device: Device, register: Register | None) -> Probe:
    exchange: list[tuple[str, bytes]] = []

    def trace(direction: Direction, data: bytes) -> None:
        continues = direction == "received" and exchange and exchange[-1][0] == direction
        exchange.append((direction, exchange.pop()[1] + data if continues else data))

    with open_link(device, trace) as link:
        found = _read(config, device, link, register) if register else of_poll(config, listened(device, link))
    return replace(found, exchange=[(direction, data.hex(" ").upper()) for direction, data in exchange])


def listened(device: Device, link: Any, longest: float = math.inf) -> Poll:
    """A device that speaks unasked is given a moment to do so; an HJ 212 sender, up to its interval."""
    seconds = _LISTEN_SECONDS
    if isinstance(device.driver, Hj212Driver):
        seconds = min(device.driver.longest_silence, longest)
    result, deadline = poll(device, link), time.monotonic() + seconds
    while isinstance(device.driver, ByteDriver) and _is_blank(result) and time.monotonic() < deadline:
        time.sleep(0.2)
        result = poll(device, link)
    if isinstance(device.driver, Hj212Driver) and _is_blank(result):
        return Poll(device, error=tr(f"{seconds:g} 秒内没有收到数据", f"no data came in {seconds:g} s"))
    return result


def _is_blank(result: Poll) -> bool:
    return not result.error and all(each.value is None for each in result.readings.values())


def _read(config: StationConfig, device: Device, link: Any, register: Register | None) -> Probe:
    if register is None:
        return of_poll(config, poll(device, link))
    try:
        return Probe(device.id, show_link(device.link), guesses=guesses(link, *register))
    except DeviceError as error:
        return of_poll(config, Poll(device, error=Bilingual.of(cause_of(error))))


def of_poll(config: StationConfig, result: Poll, with_commands: bool = True) -> Probe:
    """`with_commands` words the remedies for a terminal."""

    def worded(advice: Text | str) -> str:
        return str(advice.words if isinstance(advice, Advice) and not with_commands else advice)

    device = result.device
    if result.error and not result.readings:
        return Probe(device.id, show_link(device.link), result.error, list(map(worded, _hints(device))))
    points = [
        PointShown(
            name,
            each.value,
            each.flag.name if each.flag else None,
            str(cause_of(each.problem or ""))
            or (worded(_no_value(device, name)) if each.value is None else None),
            list(_fed(config, f"{device.id}.{name}")),
        )
        for name, each in result.readings.items()
    ]
    return Probe(device.id, show_link(device.link), points=points)


def _no_value(device: Device, point: str) -> Text | str:
    if point in device.driver.cyclic_points():
        return tr(
            "还没有新的结果；请在本站运行两个分析周期之后再读",
            "no new result yet; probe it once the station has run for two of its cycles",
        )
    if isinstance(device.driver, ByteDriver):
        return tr("设备没有给出数值", "the device gave no value")
    zh, en = (
        "读到的是无数据标记或无效的浮点数，请试其他类型和字节序。",
        "a no-data marker, a NaN or a denormal. Try other ways to read it.",
    )
    return Advice(zh, en, Option("point", point))


def _fed(config: StationConfig, source: str) -> Iterator[str]:
    for name, stack in config.stacks.items():
        wiring = config.wiring[name]
        for each in stack.channels.values():
            if each.source == source:
                yield f"{name}.{each.id} ({(each.pitot_unit or each.unit).symbol})"
        uses = [
            *(
                (each.condition, tr("工况 ", "state ") + (each.state or each.flag.name))
                for each in wiring.signals
            ),
            *((rule.condition, tr("标记 ", "flag ") + rule.flag.name) for rule in wiring.status),
            *((each.condition, tr("量程 ", "range of ") + key) for key, each in wiring.ranges.items()),
        ]
        yield from (f"{name} {use}" for condition, use in uses if condition.source == source)
        yield from (f"{name} {KINDS[zone.kind]}" for zone in wiring.heating if zone.source == source)
        for point in wiring.analyzer_settings:
            if point.source == source:
                yield f"{name}.{point.channel} {point.setting.label}"


def _hints(device: Device) -> Iterator[Text | str]:
    if isinstance(device.link, SerialAddress):
        yield Advice("核对串口名。", "Check the port's name.", LIST_PORTS)
        yield tr(
            "按仪器的菜单核对波特率、校验和停止位。", "Match the baud rate, parity and stop bits to its menu."
        )
        yield tr(
            "RS-485 试对调 A、B；RS-232 试对调 2、3 脚。",
            "Swap A and B on RS-485, or pins 2 and 3 on RS-232.",
        )
    elif device.link.listens:
        yield tr(
            "在对方的软件中添加一个平台，填本站的地址和这个端口。对方在另一台计算机上时，连接中要写明本站的地址，并在防火墙上放行。",
            "Add a platform to the sender, with this station's address and this port. If it is on another "
            "computer, name that address in the link, and let it through the firewall.",
        )
    else:
        yield tr("核对电源、网线、IP 地址和端口。", "Check its power, cable, IP address and port.")
        yield tr(
            "有的设备只接受一个连接，请关闭其他客户端。",
            "Some devices take one connection: close other clients.",
        )
    if not isinstance(device.driver, ByteDriver):
        yield tr(f"核对站号（现为 {device.unit_id}）。", f"Check unit_id, which is {device.unit_id}.")
        if not isinstance(device.link, SerialAddress):
            yield tr(
                "Modbus TCP 用 tcp://，透传的串口服务器用 rtu+tcp://。",
                "Modbus TCP is tcp://, and a transparent serial server is rtu+tcp://.",
            )
    if isinstance(device.driver, Hj212Driver):
        yield tr(
            "核对对方已开启上传。发送间隔较长时，请保存后查看实时数据。",
            "Check that the sender's uploads are on. If it sends seldom, run the station and see the live values.",
        )
    else:
        yield tr("应答慢的设备请加大应答超时。", "For a slow device, raise timeout_seconds.")
