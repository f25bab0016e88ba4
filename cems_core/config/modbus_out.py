"""The table `[modbus_out]`: where the station serves its values to the plant's DCS, and at which addresses."""

from collections.abc import Iterator, Mapping
from ipaddress import ip_address
from typing import Annotated

from pydantic import AfterValidator, Field

from cems_core.config.general import Web
from cems_core.config.links import parse_link, port_of
from cems_core.config.problems import Place
from cems_core.config.schema import salvage
from cems_core.config.values import Invalid
from cems_core.drivers.points import Order
from cems_core.model.options import Options
from cems_core.model.settings import StackSettings
from cems_core.model.wiring import Address, Device, SerialAddress, TcpAddress

BLOCK = 20  # registers, for the station at address 0 and for each stack and channel
LAST_BLOCK = 9960  # so that every register has a five-digit number, up to 49999


def _own_address(written: str) -> str:
    try:
        return str(ip_address(written))
    except ValueError:
        raise Invalid(
            "应为本机某个网卡的 IP 地址，如 192.168.1.10；0.0.0.0 表示所有网卡。",
            "Write an IP address of this computer, like 192.168.1.10, or 0.0.0.0 for all of them.",
        ) from None


def _serial_line(written: str) -> str:
    if not written.strip().lower().startswith("serial://"):
        raise Invalid(
            "这里只填串口，如 serial://COM4?baudrate=9600。要使用 TCP，请填写端口。",
            "Write a serial line, like serial://COM4?baudrate=9600. For TCP, give port.",
        )
    if isinstance(line := parse_link(written), SerialAddress) and line.bytesize != 8:
        raise Invalid("Modbus RTU 需要 bytesize=8。", "Modbus RTU needs bytesize=8.")
    return written


def _block_start(address: int) -> int:
    if address not in range(BLOCK, LAST_BLOCK + 1, BLOCK):
        raise Invalid(
            f"起始地址应为 {BLOCK} 的倍数，在 {BLOCK} 至 {LAST_BLOCK} 之间。",
            f"A block starts at a multiple of {BLOCK}, from {BLOCK} to {LAST_BLOCK}.",
        )
    return address


_BlockStart = Annotated[int, AfterValidator(_block_start)]


class ServedStack(Options):
    address: _BlockStart | None = None
    channels: dict[str, _BlockStart] = Field(default_factory=dict)


class ModbusOut(Options):
    """Every address is written in the file, so that no other change of the station can move one."""

    port: int | None = Field(default=None, ge=1, le=65535)
    host: Annotated[str, AfterValidator(_own_address)] = "127.0.0.1"
    link: Annotated[str, AfterValidator(_serial_line)] | None = None
    unit_id: int = Field(default=1, ge=1, le=247)
    order: Order = "ABCD"
    no_value: float | None = Field(default=None, ge=-3e38, le=3e38)  # None is NaN
    serve_simulated: bool = False
    stacks: dict[str, ServedStack] = Field(default_factory=dict)

    @property
    def places(self) -> list[Address]:
        """Where it is served. With none, it is off."""
        over_tcp = [TcpAddress(self.host, self.port)] if self.port else []
        return [*over_tcp, *([parse_link(self.link)] if self.link else [])]

    def blocks(self) -> Iterator[tuple[int, str, str | None]]:
        """Each block's address, with its stack, and its channel unless it is the stack's own."""
        for stack, served in self.stacks.items():
            if served.address:
                yield served.address, stack, None
            yield from ((address, stack, channel) for channel, address in served.channels.items())


def read_modbus_out(
    place: Place, stacks: Mapping[str, StackSettings], devices: Mapping[str, Device], web: Web
) -> ModbusOut:
    table = salvage(ModbusOut, place)
    if place.given and not place.findings.errors:
        _warn_of_idle(table, place)
    if web.enabled and table.port == web.port:
        (place / "port").error(
            "控制台已使用这个端口。请另选一个。", "The console has this port. Choose another."
        )
    lines = [port_of(each) for each in table.places if isinstance(each, SerialAddress)]
    for device in devices.values():
        if port_of(device.link) in lines:
            (place / "link").error(
                f"本站通过这个串口采集设备 {device.id}。请给 DCS 另用一个串口。",
                f"The station polls the device {device.id} on this line. Give the DCS a port of its own.",
            )
    _check_blocks(table, place / "stacks", stacks)
    return table


def _warn_of_idle(table: ModbusOut, place: Place) -> None:
    if not table.places:
        place.warn(
            "没有填写端口或串口，Modbus 输出不会启动。", "With neither port nor link, nothing is served."
        )
    elif not any(table.blocks()):
        place.warn(
            "还没有给任何通道分配地址，DCS 只能读到心跳。请填写各排放口和通道的起始地址。",
            "No channel has an address yet, so a DCS can read only the heartbeat. Give them addresses.",
        )


def _check_blocks(table: ModbusOut, place: Place, stacks: Mapping[str, StackSettings]) -> None:
    owners: dict[int, Place] = {}
    for address, stack, channel in table.blocks():
        here = place / stack / "channels" / channel if channel else place / stack / "address"
        if (owner := owners.setdefault(address, here)) is not here:
            here.error(
                f"地址 {address} 已分配给 {owner}。请另选一个。",
                f"{owner} has the address {address} already. Choose another.",
            )
        if stack not in stacks or (channel and channel not in stacks[stack].channels):
            name = f"{stack}.{channel}" if channel else stack
            here.warn(
                f"本站没有 {name}，这个地址只输出“无数据”。请核对名称；若已拆除，可保留此行以免地址被占用。",
                f"The station has no {name}, so this address says that there is no data. Check the name. "
                "If it was removed, keep the line, which reserves its address.",
            )
