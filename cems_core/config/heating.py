"""The tables `[stacks.X.heating.NAME]`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from cems_core.config.devices import Devices
from cems_core.config.problems import Place
from cems_core.config.schema import read
from cems_core.config.values import Names
from cems_core.config.waivers import with_waivers
from cems_core.model.flue import HUMIDITY, TEMPERATURE
from cems_core.model.heating import KINDS, Setpoint, Zone, ZoneKind
from cems_core.model.options import Options
from cems_core.model.settings import StackSettings
from cems_core.model.standard import Rules
from cems_core.model.text import Text

Celsius = Annotated[float, Field(ge=-50, le=1500)]
Demands = Mapping[str, tuple[Setpoint, ...]]  # by plugin
Parts = tuple[tuple[str, ZoneKind], ...]  # each with its plugin

_WAIVE = Text(
    "它若只供部分监测项目使用，请先在这个部位的 plugins 中只选这些项目。"
    '共用的部位确实达不到某个标准的温度时，可写明原因予以豁免：waive = { 插件名 = "原因" }。',
    " If it serves only some plugins, first name those in its plugins."
    ' A shared zone that cannot meet one standard can waive it: waive = { PLUGIN = "the reason" }.',
)


class ZoneTable(Options):
    enabled: bool = True
    kind: ZoneKind | None = None
    source: str | None = None
    plugins: Names = ()
    command: str | None = None
    setpoint: Celsius | None = None
    lowest: Celsius | None = None
    highest: Celsius | None = None
    delay_seconds: float = Field(default=300, ge=0, le=3600)
    hysteresis: float = Field(default=2, ge=0, le=50)
    on_breach: Literal["alarm", "flag"] = "alarm"
    channels: Names = ()
    waive: dict[str, str] = Field(default_factory=dict)  # the reason, by plugin


def read_heating(
    stack: StackSettings, place: Place, devices: Devices, rules: Mapping[str, Rules]
) -> tuple[tuple[Zone, ...], Parts]:
    """The zones, and the parts that none of them supervises."""
    demands = {plugin: each.heating for plugin, each in rules.items()}
    zones, covered, errors_before = [], set[tuple[str, str]](), len(place.findings.errors)
    for name in place.names:
        here = place / name
        if (table := read(ZoneTable, here)) is None or (kind := _kind(name, table, here)) is None:
            continue
        plugins = _among(table.plugins, list(demands), here / "plugins") or tuple(demands)
        covered |= {(plugin, kind) for plugin in plugins}
        if table.enabled:
            zone = _zone(name, kind, table, {each: demands[each] for each in plugins}, stack, here)
            zone = with_waivers(zone, table.waive, here / "waive")
            _check_points(zone, here, devices)
            _check_limits(zone, here)
            _check_surroundings(zone, stack, here)
            zones.append(zone)
    is_sound = len(place.findings.errors) == errors_before
    return tuple(zones), _unmapped(stack, demands, covered, place) if is_sound else ()


def _kind(name: str, table: ZoneTable, place: Place) -> ZoneKind | None:
    kind = table.kind or next((each for each in KINDS if each == name), None)
    if kind is None and not (place / "kind").faulty:
        known = ", ".join(KINDS)
        place.error(f"请用 kind 说明它是哪一种：{known}。", f"Say what it is with kind: one of {known}.")
    return kind


def _among(given: tuple[str, ...], known: list[str], place: Place) -> tuple[str, ...]:
    return tuple(
        name
        for name in given
        if place.among(
            name, known, f"本排放口不能在此使用 {name}。", f"This stack has no {name} to use here."
        )
    )


def _zone(
    name: str, kind: ZoneKind, table: ZoneTable, served: Demands, stack: StackSettings, place: Place
) -> Zone:
    sourced = [each for each in stack.channels.values() if each.source]
    channels = _among(table.channels, [each.id for each in sourced], place / "channels")
    channels = channels or tuple(each.id for each in sourced if each.plugin in served)
    if table.on_breach == "flag" and not channels:
        (place / "on_breach").error(
            "没有可标记的通道。请用 channels 列出。", "There is no channel to flag. Name them in channels."
        )
    return Zone(
        id=name,
        kind=kind,
        source=table.source or "",
        demands=tuple(_demands(kind, table, served)),
        plugins=tuple(served),
        flags=channels if table.on_breach == "flag" else (),
        **table.model_dump(include={"command", "setpoint", "delay_seconds", "hysteresis"}),
    )


def _demands(kind: ZoneKind, table: ZoneTable, served: Demands) -> Iterator[Setpoint]:
    for plugin, setpoints in served.items():
        yield from (
            replace(each, clause=f"{plugin} {each.clause}") for each in setpoints if each.zone == kind
        )
    if table.lowest is not None:
        yield Setpoint(kind, "lowest", lowest=table.lowest)
    if table.highest is not None:
        yield Setpoint(kind, "highest", highest=table.highest)


def _check_points(zone: Zone, place: Place, devices: Devices) -> None:
    if not (place / "source").given:
        (place / "source").error(
            '请给出显示其温度的点位，如 source = "plc.line"。',
            'Name the point that shows its temperature, like source = "plc.line".',
        )
    devices.check_source(place / "source")
    if zone.command is not None:
        devices.check_command(zone.command, place / "command")


def _check_limits(zone: Zone, place: Place) -> None:
    band = zone.settable()
    shared = _WAIVE if len(zone.plugins) > 1 else Text("", "")
    if (place / "waive").faulty:
        return
    if not zone.demands:
        place.error(
            "所用插件的标准对它没有温度要求。请按设备说明书给出 lowest 或 highest。",
            "Its plugins' standards set no temperature for it. Give lowest or highest, from its manual.",
        )
    elif band.low.celsius > band.high.celsius:
        place.error(
            f"没有温度能同时满足 {band}。请改正 lowest、highest，或为各自的管路分设部位。{shared.zh}",
            f"No temperature is {band}. Correct lowest or highest, or give the plugins separate zones.{shared.en}",
        )
    elif zone.setpoint is not None and not band.holds(zone.setpoint):
        (place / "setpoint").error(
            f"{zone.setpoint:g} °C 不合要求。设定值须 {band}。{shared.zh}",
            f"{zone.setpoint:g} °C is not allowed. The setpoint must be {band}.{shared.en}",
        )
    elif zone.command and math.isinf(band.high.celsius):
        (place / "highest").error(
            "可远程设定的加热器须有上限，以免输错数字烧坏设备。请给出 highest（设备的额定温度）。",
            "A heater that can be set needs a ceiling, lest a slip burn it out. Give highest, its rating.",
        )


def _check_surroundings(zone: Zone, stack: StackSettings, place: Place) -> None:
    needs = {
        TEMPERATURE.id: any(each.above_flue is not None for each in zone.demands),
        HUMIDITY.id: any(each.above_dew_point is not None for each in zone.demands),
    }
    for name in (name for name, needed in needs.items() if needed):
        if name not in stack.channels or not stack.channels[name].wired:
            place.warn(
                f"没有 {name}，无法核对它是否高于烟温或露点。请为 {name} 给出 source 或 constant。",
                f"Without {name}, its margin over the flue gas or the dew point goes unchecked. "
                f"Give {name} a source or a constant.",
            )


def _unmapped(stack: StackSettings, demands: Demands, covered: set[tuple[str, str]], place: Place) -> Parts:
    """With a warning, if there are any."""
    live = {each.plugin for each in stack.channels.values() if each.source}
    unmapped = dict.fromkeys(
        (plugin, each.zone)
        for plugin, setpoints in demands.items()
        for each in setpoints
        if plugin in live and each.required and (plugin, each.zone) not in covered
    )
    if listed := ", ".join(f"{kind} ({plugin})" for plugin, kind in unmapped):
        place.warn(
            f"这些部位的温度无人监视：{listed}。请为每处添加 [{place}.名称] 并给出 source；没有的设 enabled = false。",
            f"Nothing supervises the temperature of: {listed}. Add [{place}.NAME] for each, with a source, "
            "or with enabled = false if there is none.",
        )
    return tuple(unmapped)
