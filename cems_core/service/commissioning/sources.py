"""The checklist's steps about where the data comes from: channels are wired, devices answer, minutes are stored."""

from collections.abc import Mapping

import polars as pl

from cems_core.acquire.health import DeviceHealth
from cems_core.model.flue import FLOW, HUMIDITY, O2, PRESSURE, TEMPERATURE, VELOCITY
from cems_core.model.periods import MINUTE, Period, Span
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.text import Text, verbatim
from cems_core.model.wiring import device_of
from cems_core.service.commissioning.steps import Step, naming
from cems_core.station.station import Station

Health = Mapping[str, DeviceHealth | None]

_RECENT = 5 * MINUTE


def needed_channels(stack: StackSettings) -> list[ChannelSettings]:
    """What is reported or judged, and the flue parameters that it takes."""
    flue = {FLOW.id, TEMPERATURE.id, PRESSURE.id, HUMIDITY.id}
    if any(each.is_corrected for each in stack.pollutants):
        flue.add(O2.id)
    return [
        each
        for each in stack.channels.values()
        if each.id in flue or each.limits or (each.channel.is_pollutant and not each.channel.component)
    ]


def _is_wired(each: ChannelSettings | None, stack: StackSettings) -> bool:
    if each is None or each.wired:
        return each is not None
    if average := each.average:
        return all(_is_wired(stack.channels.get(name), stack) for name in average.members)
    inputs = (
        [VELOCITY.id] if each.id == FLOW.id else [t.channel for t in each.channel.terms if not t.optional]
    )
    return bool(inputs) and all(_is_wired(stack.channels.get(name), stack) for name in inputs)


def channels_step(stack: StackSettings) -> Step:
    missing = [each.channel.label for each in needed_channels(stack) if not _is_wired(each, stack)]
    detail = naming(
        "还没有数据来源：{}。请为其选择点位，或停用不需要的通道。",
        "No source yet: {}. Choose a point for each, or switch off those that are not needed.",
        missing,
    )
    fine = Text("需要的通道都有数据来源。", "Every needed channel has a source.")
    return Step(
        stack.id,
        "channels",
        Text("接好各通道", "Wire each channel"),
        not missing,
        detail if missing else fine,
    )


def with_values(station: Station, stack: str) -> set[str]:
    end = station.calendar.span(Period.MINUTE, station.now()).start
    minutes = station.record(stack).minutes(Span(end - _RECENT, end))
    return set(minutes.filter(pl.col("value").is_not_null())["channel"])


def devices_step(station: Station, stack: StackSettings, fed: set[str], health: Health | None) -> Step:
    polled = {each.id: device_of(each.source) for each in stack.channels.values() if each.source}
    if health is None:
        answering = {device for channel, device in polled.items() if channel in fed}
    else:
        answering = {name for name, each in health.items() if each and each.ok}
    names = list(dict.fromkeys(polled.values()))
    silent = [verbatim(name) for name in names if name not in answering]
    if not names:
        detail = Text("这个排放口还没有接设备。", "No device is wired to this stack yet.")
    elif unset := [each for each in silent if station.config.devices[each.en].is_placeholder]:
        detail = naming(
            "设备 {} 的连接地址还是模板的占位值。请逐台填写实际的地址并测试。",
            "The link is still the template's placeholder: {}. Give each its real one, and test it.",
            unset,
        )
    elif silent:
        detail = naming(
            "设备 {} 没有正常应答。请确认本站正在运行，并核对连接和点位地址。",
            "Not answering properly: {}. See that the station runs, and check the links and addresses.",
            silent,
        )
    else:
        detail = naming("设备 {} 都有应答。", "All answer: {}.", map(verbatim, names))
    return Step(stack.id, "devices", Text("设备通讯", "Devices answer"), bool(names) and not silent, detail)


def readings_step(stack: StackSettings, fed: set[str]) -> Step:
    missing, minutes = (
        [each.channel.label for each in needed_channels(stack) if each.id not in fed],
        _RECENT // MINUTE,
    )
    detail = naming(
        f"最近 {minutes} 分钟没有数据：{{}}。", f"No value in the last {minutes} minutes: {{}}.", missing
    )
    fine = Text(
        "需要的通道都有分钟数据。请与仪器屏幕上的示值对照。",
        "Every needed channel has minutes. Compare them with the analyzers' displays.",
    )
    label = Text("存下分钟数据", "Minutes are stored")
    return Step(stack.id, "readings", label, not missing, detail if missing else fine)
