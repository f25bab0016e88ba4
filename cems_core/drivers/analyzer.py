"""A Modbus analyzer whose driver brings its map, and whose status flags its readings."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from pydantic import model_validator

from cems_core.drivers.commands import ModbusCommand
from cems_core.drivers.modbus import ModbusDriver
from cems_core.drivers.modbus_emulator import MapEmulator
from cems_core.drivers.points import Point
from cems_core.model.drivers import ModbusLink, Reading
from cems_core.model.emulation import Instrument, ModbusEmulator
from cems_core.model.flags import Flag


@dataclass(frozen=True)
class StatusPoint:
    """A point that flags the gas readings while it is on or, if it is an all-clear, while it is off."""

    point: str
    flag: Flag
    all_clear: bool = False
    command: str | None = None  # that brings it about


class AnalyzerDriver(ModbusDriver):
    """The station file changes a built-in point or command key by key, and removes one with `false`."""

    built_in_points: ClassVar[Mapping[str, Point]] = {}
    built_in_commands: ClassVar[Mapping[str, ModbusCommand]] = {}
    statuses: ClassVar[tuple[StatusPoint, ...]] = ()  # the first that holds counts

    @abstractmethod
    def gas_names(self) -> Collection[str]:
        """The points that the status flags."""

    def read(self, link: ModbusLink) -> Mapping[str, Reading]:
        readings = dict(self.read_unflagged(link))
        statuses = [(each, readings[each.point]) for each in self.statuses if each.point in readings]
        gases = [name for name in self.gas_names() if name in readings]
        if unread := [shown for _, shown in statuses if shown.value is None]:
            return readings | dict.fromkeys(gases, Reading(None, problem=unread[0].problem))
        flag = next((each.flag for each, shown in statuses if bool(shown.value) != each.all_clear), None)
        return readings | {name: replace(readings[name], flag=flag or readings[name].flag) for name in gases}

    def read_unflagged(self, link: ModbusLink) -> Mapping[str, Reading]:
        return super().read(link)

    def emulator(self, instrument: Instrument) -> ModbusEmulator:
        return AnalyzerEmulator(self.points, self.commands, instrument, self.statuses)

    @model_validator(mode="before")
    @classmethod
    def _over_the_built_in_map(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return given | {
            "points": _merged(cls.built_in_points, given.get("points", {})),
            "commands": _merged(cls.built_in_commands, given.get("commands", {})),
        }


@dataclass
class AnalyzerEmulator(MapEmulator):
    """Its status follows the plant's wishes, and the commands that it has been sent."""

    statuses: tuple[StatusPoint, ...]

    def shown(self, point: str) -> float | None:
        for status in self.statuses:
            if status.point == point:
                return float(self.holds(status) != status.all_clear)
        return super().shown(point)

    def holds(self, status: StatusPoint) -> bool:
        wanted = self.instrument.flag()
        if status == next((each for each in self.statuses if each.flag == wanted), None):
            return True
        last = self.instrument.commanded(status.command) if status.command else None
        return bool(last and last[0]) or (not status.all_clear and bool(self.instrument.value(status.point)))


def _merged(built_in: Mapping[str, Point | ModbusCommand], given: object) -> object:
    if not isinstance(given, dict):
        return given
    merged: dict[str, object] = dict(built_in)
    for name, entry in given.items():
        if name in built_in and entry is False:
            del merged[name]
        elif name in built_in and isinstance(entry, dict):
            merged[name] = built_in[name].model_dump(exclude_unset=True) | entry
        else:
            merged[name] = entry
    return merged
