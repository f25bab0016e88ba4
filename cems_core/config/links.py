"""A device's `link`, and the check that devices on one line can share it."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from cems_core.config.problems import Place
from cems_core.config.values import Invalid
from cems_core.drivers.hj212 import Hj212Driver
from cems_core.model.drivers import ByteDriver, Driver
from cems_core.model.errors import suggest
from cems_core.model.hosts import is_loopback
from cems_core.model.text import Text
from cems_core.model.wiring import Address, Device, SerialAddress, TcpAddress

_MODBUS_PORT = 502
_SIMULATED = "sim+"
_BAUDRATES = (300, 600, 1200, 2400, 4800, 9600, 14400, 19200, 28800, 38400, 57600, 115200, 230400)
_SETTINGS: dict[str, dict[str, Any]] = {
    "baudrate": {str(rate): rate for rate in _BAUDRATES},
    "parity": {"N": "N", "E": "E", "O": "O"},
    "bytesize": {"7": 7, "8": 8},
    "stopbits": {"1": 1, "2": 2},
    "echo": {"true": True, "false": False},
}


def parse_link(written: object, driver: Driver[Any] | None = None) -> Address:
    """The driver's `serial_defaults` fill in what the link leaves out."""
    text = str(written).strip()
    if text.lower().startswith("serial://"):
        return _serial(text[len("serial://") :], getattr(driver, "serial_defaults", {}))
    if text.lower().startswith("listen://"):
        return _listening(text[len("listen://") :], driver)
    if text.lower().startswith(_SIMULATED):
        return _simulated(parse_link(text[len(_SIMULATED) :], driver))
    in_bytes = isinstance(driver, ByteDriver)
    address = _tcp(text, None if in_bytes else _MODBUS_PORT)
    if in_bytes and address.framing == "rtu":
        raise Invalid(
            "该驱动不使用 Modbus。经串口服务器连接时请写成 tcp://主机:端口。",
            "This driver does not speak Modbus. Through a serial server, write tcp://host:port.",
        )
    return address


def show_link(address: Address) -> str:
    if isinstance(address, TcpAddress):
        host = f"[{address.host}]" if ":" in address.host else address.host
        scheme = "listen" if address.listens else "rtu+tcp" if address.framing == "rtu" else "tcp"
        return f"{_SIMULATED if address.simulated else ''}{scheme}://{host}:{address.port}"
    frame = f"{address.bytesize}{address.parity}{address.stopbits}"
    return f"{address.port} {address.baudrate} {frame}{' echo' if address.echo else ''}"


def resolved(address: Address) -> Address:
    """The same address for every name that a line goes by just now."""
    if isinstance(address, TcpAddress):
        return replace(address, host="127.0.0.1") if address.host == "localhost" else address
    if windows := re.fullmatch(r"(?:\\\\\.\\)?(COM\d+)", address.port, re.IGNORECASE):
        return replace(address, port=windows[1].upper())
    return replace(address, port=os.path.realpath(address.port))


def port_of(address: Address) -> str | tuple[str, int]:
    """The serial port, or the host and port, whatever its settings."""
    address = resolved(address)
    return address.port if isinstance(address, SerialAddress) else (address.host, address.port)


def check_lines(devices: Mapping[str, Device], place: Place) -> None:
    lines: dict[object, list[Device]] = {}
    for device in devices.values():
        here, neighbours = place / device.id, lines.setdefault(port_of(device.link), [])
        if clash := next(filter(None, (_clash(device, other) for other in neighbours)), None):
            (here / clash[0]).error(clash[1].zh, clash[1].en)
        neighbours.append(device)
        _check_alone(device, here)


def speaks_rtu(device: Device) -> bool:
    over_rtu = isinstance(device.link, SerialAddress) or device.link.framing == "rtu"
    return over_rtu and not isinstance(device.driver, ByteDriver)


def _simulated(address: Address) -> TcpAddress:
    if isinstance(address, TcpAddress) and is_loopback(address.host):
        return replace(address, simulated=True)
    raise Invalid(
        f"“{_SIMULATED}”表示本机的模拟器。接真实仪器时，请删去开头的“{_SIMULATED}”。",
        f"{_SIMULATED} means the simulator on this computer. For a real instrument, take {_SIMULATED} off.",
    )


def _tcp(text: str, usual_port: int | None) -> TcpAddress:
    try:
        url = urlsplit(text)
        port = usual_port if url.port is None and url.scheme == "tcp" else url.port
        extras = url.path.strip("/") or url.query or url.fragment or url.username
        host = url.hostname or ""
        plain = re.fullmatch(r"[\w.:%-]+", host, re.ASCII) and not extras
        if url.scheme in ("tcp", "rtu+tcp") and plain and port:
            return TcpAddress(host, port, "tcp" if url.scheme == "tcp" else "rtu")
    except ValueError:
        pass
    raise Invalid(
        "应写成 tcp://主机:端口；串口服务器透传的 Modbus RTU 写成 rtu+tcp://主机:端口；"
        "串口写成 serial:///dev/ttyUSB0?baudrate=9600 或 serial://COM3。",
        "Write it like tcp://host:port, or rtu+tcp://host:port for Modbus RTU through a serial server, "
        "or serial:///dev/ttyUSB0?baudrate=9600 or serial://COM3 for a serial port.",
    )


def _listening(text: str, driver: Driver[Any] | None) -> TcpAddress:
    """With no host, only this computer can connect."""
    if driver and not isinstance(driver, Hj212Driver):
        raise Invalid(
            "只有 HJ 212 输入由对方连接本站。请写成 tcp://主机:端口。",
            "Only an HJ 212 input connects to the station. Write tcp://host:port.",
        )
    try:
        place = text if ":" in text else f":{text}"
        return replace(_tcp(f"tcp://{'127.0.0.1' * place.startswith(':')}{place}", None), listens=True)
    except Invalid:
        raise Invalid(
            "应写成 listen://端口（只接受本机的连接）或 listen://本站地址:端口。",
            "Write it like listen://9212, for this computer alone, or listen://this-station's-address:9212.",
        ) from None


def _serial(text: str, defaults: Mapping[str, object]) -> SerialAddress:
    path, _, query = text.partition("?")
    port = re.sub(r"(?i)^/(?=COM\d+$)", "", unquote(path))
    if not re.fullmatch(r"(?i)/[^\x00&]+|(\\\\\.\\)?COM\d+", port):
        raise Invalid(
            "串口应写成 serial:///dev/ttyUSB0?baudrate=9600（三条斜线）或 serial://COM3。",
            "Write a port like serial:///dev/ttyUSB0?baudrate=9600, with three slashes, or serial://COM3.",
        )
    pairs = parse_qsl(query, keep_blank_values=True)
    if len(dict(pairs)) < len(pairs):
        raise Invalid("有串口参数写了两次，请只留一个。", "A line setting is given twice. Keep one.")
    settings = {**defaults, **dict(pairs)}
    return SerialAddress(port, **{name: _setting(name, str(value)) for name, value in settings.items()})


def _setting(name: str, written: str) -> Any:
    if name not in _SETTINGS:
        hint = suggest(name, _SETTINGS)
        raise Invalid(f"没有串口参数 {name}。{hint.zh}", f"There is no line setting {name}. {hint.en}")
    for word, value in _SETTINGS[name].items():
        if word.lower() == written.lower():
            return value
    choices = ", ".join(_SETTINGS[name])
    raise Invalid(f"{name} 应为以下之一：{choices}。", f"{name} must be one of {choices}.")


def _check_alone(device: Device, place: Place) -> None:
    if speaks_rtu(device) and device.unit_id == 0:
        (place / "unit_id").error(
            "RTU 的站号 0 是广播，没有设备应答。请填设备自己的站号。",
            "Over RTU, unit 0 is a broadcast, which nothing answers. Give the device's own number.",
        )
    if not isinstance(device.link, SerialAddress):
        exposed = device.link.listens and not is_loopback(device.link.host)
        if (
            exposed
            and isinstance(driver := device.driver, Hj212Driver)
            and not (driver.mn and driver.password)
        ):
            (place / "link").warn(
                "能连上这个端口的任何设备都可以送入数据。请填写对方的 mn 和 password。",
                "Whatever can reach this port can supply data. Give the sender's mn and password.",
            )
        return
    if speaks_rtu(device) and device.link.bytesize != 8:
        (place / "link").error("Modbus RTU 需要 bytesize=8。", "Modbus RTU needs bytesize=8.")
    if re.fullmatch(r"/dev/tty(USB|ACM)\d+", device.link.port):
        (place / "link").warn(
            "USB 转换器重新插入后可能改名。建议使用它在 /dev/serial/by-id 下的名字。",
            "A USB adapter may come back under another name. Use its name in /dev/serial/by-id.",
        )


def _clash(device: Device, other: Device) -> tuple[str, Text] | None:
    """The key at fault and why, if the two cannot be on one line."""
    in_bytes = isinstance(device.driver, ByteDriver) or isinstance(other.driver, ByteDriver)
    if in_bytes and device.driver.id != other.driver.id:
        return "link", Text(
            f"设备 {other.id} 在同一线路上使用另一种协议。请各用一个端口。",
            f"The device {other.id} speaks another protocol on this line. Give each its own port.",
        )
    if resolved(device.link) != resolved(other.link):
        ours, theirs = show_link(device.link), show_link(other.link)
        return "link", Text(
            f"同一线路的设置必须一致：这里是 {ours}，而设备 {other.id} 是 {theirs}。",
            f"One line has one setting: this is {ours}, but the device {other.id} has {theirs}.",
        )
    if in_bytes and device.driver == other.driver:
        return "link", Text(
            f"无法与同一线路上的设备 {other.id} 区分。请各用一个端口，或在驱动的设置中给出不同的地址。",
            f"Nothing tells it from {other.id} on the same line. Give each its own port, or its own "
            "address in the driver's keys.",
        )
    if speaks_rtu(device) and device.unit_id == other.unit_id:
        return "unit_id", Text(
            f"同一总线上的设备 {other.id} 已使用站号 {other.unit_id}。请改站号；若是同一台仪器，请合并点位。",
            f"The device {other.id} is already unit {other.unit_id} on this bus. Change the number or, "
            "if they are one instrument, put the points together.",
        )
    return None
