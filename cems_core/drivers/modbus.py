"""The site-mapped Modbus driver."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from pydantic import Field, model_validator

from cems_core.drivers.commands import ModbusCommand
from cems_core.drivers.modbus_emulator import MapEmulator
from cems_core.drivers.points import Point
from cems_core.model.causes import Bilingual
from cems_core.model.drivers import DeviceError, Driver, ModbusLink, Reading, RefusedError
from cems_core.model.emulation import Instrument, ModbusEmulator, ModbusTable
from cems_core.model.errors import no_such
from cems_core.model.text import Text


@dataclass
class _Block:
    """Points that one request reads."""

    table: ModbusTable
    start: int
    end: int
    points: dict[str, Point]


class ModbusDriver(Driver[ModbusLink]):
    """The driver for any Modbus device whose map the station file gives, and a base for other Modbus drivers.

    It reads neighbouring points in one request. If the device refuses a request, only the points in that
    request have no value.

    `id` and `label` are described under `Driver`.

    Attributes:
        points: The values to read, by name.
        commands: What can be written, by name.
        max_registers: The most registers or bits to read in one request. A value is never split between two.
        max_gap: The most unmapped addresses between two points that one request may read across.
    """

    id = "modbus"
    label = Text("Modbus（现场配置点表）", "Modbus, with a site map")

    points: dict[str, Point] = Field(default_factory=dict)
    commands: dict[str, ModbusCommand] = Field(default_factory=dict)
    max_registers: int = Field(default=125, ge=1, le=125)
    max_gap: int = Field(default=0, ge=0, le=123)

    def point_names(self) -> Collection[str]:
        return self.points.keys()

    def read(self, link: ModbusLink) -> Mapping[str, Reading]:
        readings: dict[str, Reading] = {}
        for block in self._blocks:
            try:
                words = link.read(block.table, block.start, block.end - block.start)
            except RefusedError as refusal:
                readings |= dict.fromkeys(block.points, Reading(None, problem=str(refusal)))
                continue
            for name, point in block.points.items():
                first = point.address - block.start
                readings[name] = point.reading(words[first : first + point.width])
        return readings | {
            name: _stamped(readings[name], readings[point.stamp])
            for name, point in self.points.items()
            if point.stamp is not None
        }

    def command_names(self) -> Collection[str]:
        return self.commands.keys()

    def send(self, link: ModbusLink, command: str, value: float) -> None:
        target = self.commands[command]
        held = target.write(link, value)
        if target.confirm is not None:
            point = self.points[target.confirm]
            shown = point.decode(link.read(point.table, point.address, point.width))
            if shown is None or not target.agrees(shown, held):
                raise DeviceError(
                    Bilingual(
                        f"“{command}”已设为 {held:g}，但点位“{target.confirm}”显示 {'无数据' if shown is None else shown}",
                        f"{command} was set to {held:g}, but {target.confirm} shows {shown}",
                    )
                )

    def emulator(self, instrument: Instrument) -> ModbusEmulator:
        """The device's side of the map, showing `instrument`, for the simulator."""
        return MapEmulator(self.points, self.commands, instrument)

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        references = [
            *((f"commands.{name}.confirm", each.confirm) for name, each in self.commands.items()),
            *((f"points.{name}.stamp", each.stamp) for name, each in self.points.items()),
        ]
        for key, point in references:
            if point is not None and point not in self.points:
                raise no_such(
                    point,
                    self.points,
                    f"{key} 所写的 {point} 不是本设备的点",
                    f"{key} names {point}, which is not a point of this device",
                )
        return self

    @cached_property
    def _blocks(self) -> list[_Block]:
        blocks: list[_Block] = []
        for name, point in sorted(self.points.items(), key=lambda item: (item[1].table, item[1].address)):
            if not blocks or not self._joins(blocks[-1], point):
                blocks.append(_Block(point.table, point.address, point.address, {}))
            blocks[-1].end = max(blocks[-1].end, point.address + point.width)
            blocks[-1].points[name] = point
        return blocks

    def _joins(self, block: _Block, point: Point) -> bool:
        return (
            point.table == block.table
            and point.address <= block.end + self.max_gap
            and point.address + point.width <= max(block.end, block.start + self.max_registers)
        )


def _stamped(result: Reading, stamp: Reading) -> Reading:
    if stamp.value is None:
        return Reading(None, problem=result.problem or stamp.problem)
    return Reading(result.value, result.flag, stamp=repr(stamp.value), problem=result.problem)
