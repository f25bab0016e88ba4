"""A device's table while it is being wired: where it starts from, and how it gets into the station file."""

import tomllib
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from cems_core.config import StationConfig
from cems_core.config.document import tables_of
from cems_core.config.editing import rewritten
from cems_core.drivers.modbus import ModbusDriver
from cems_core.model.drivers import Driver
from cems_core.model.text import Text
from cems_core.registry import discover

Table = dict[str, Any]


@dataclass(frozen=True)
class DeviceDraft:
    name: str
    table: Table  # as the file has it or will have it
    points: Mapping[str, Table] | None  # a driver's built-in ones too; None for a driver with no register map
    saved: bool = False
    built_in: Collection[str] = ()  # the points that the driver has unless they are switched off


@dataclass(frozen=True)
class MappedDevice:
    """A device of a plugin's site map."""

    id: str
    standard: Text
    draft: DeviceDraft
    channels: Sequence[str] = ()  # that the map reads from it


def blank_draft() -> DeviceDraft:
    return DeviceDraft("", {}, {})


def saved_draft(config: StationConfig, text: str, name: str) -> DeviceDraft:
    table = tables_of(text).get("devices", {}).get(name, {})
    return DeviceDraft(name, table, _points(config.devices[name].driver), saved=True)


def mapped_devices(config: StationConfig) -> Iterator[MappedDevice]:
    """Their commands are left out: a placeholder address must never be written to."""
    drivers = discover().drivers
    for standard in config.standards.values():
        with suppress(OSError, ValueError, KeyError):  # `cems plugins test` reports a faulty map
            written = standard.site_map.read_text(encoding="utf-8") if standard.site_map else ""
            for name, whole in tomllib.loads(written).get("devices", {}).items():
                table = {key: value for key, value in whole.items() if key not in ("commands", "link")}
                kind = drivers[table.get("driver", ModbusDriver.id)]
                driver = kind.model_validate({key: table[key] for key in table if key in kind.model_fields})
                if driver.point_names():
                    draft = DeviceDraft(
                        name, table, _points(driver), built_in=getattr(kind, "built_in_points", ())
                    )
                    yield MappedDevice(
                        f"{standard.id}.{name}", standard.label, draft, _read_from(name, written)
                    )


def _read_from(device: str, site_map: str) -> list[str]:
    stacks = tomllib.loads(site_map).get("stacks", {}).values()
    channels = (each for stack in stacks for each in stack.get("channels", {}).items())
    return [name for name, table in channels if table.get("source", "").startswith(f"{device}.")]


def with_device(text: str, start: DeviceDraft, name: str, keys: Table, points: Mapping[str, Table]) -> str:
    """The file with the device as it was edited. Only keys that differ from `start` are touched."""
    before, written = start.points or {}, dict(start.table.get("points", {}))
    for point, typed in points.items():
        if changed := {key: each for key, each in typed.items() if each != before.get(point, {}).get(key)}:
            written[point] = (written.get(point) or {}) | changed
    for point in () if start.saved else before.keys() - points.keys():
        if point in start.built_in:
            written[point] = False
        else:
            del written[point]
    table = start.table | keys | {"points": written or None}
    return rewritten(text, ("devices", name), {key: each for key, each in table.items() if each is not None})


def _points(driver: Driver[Any]) -> dict[str, Table] | None:
    if not isinstance(driver, ModbusDriver):
        return None
    return {name: point.model_dump() for name, point in driver.points.items()}
