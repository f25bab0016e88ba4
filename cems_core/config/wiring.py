"""What joins a stack to its devices: its channels' sources and ranges, its `state` and its `status`."""

from collections.abc import Collection, Iterable, Iterator
from typing import Annotated, Literal

from pydantic import Field

from cems_core.config.analyzer_settings import read_setting_points
from cems_core.config.devices import Devices
from cems_core.config.frame_inputs import check_frame_inputs
from cems_core.config.problems import Place
from cems_core.config.schema import read
from cems_core.config.values import ONE_OR_MORE, Names, check_either
from cems_core.drivers.modbus import ModbusDriver
from cems_core.model.flags import Flag
from cems_core.model.operating_states import state_named
from cems_core.model.options import Options
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.wiring import PointCondition, RangeSwitch, StackWiring, StateSignal, StatusRule

STATE_KEYS = ("F", "St", "Sd", "B")


class ConditionTable(Options):
    source: str
    above: float | None = None
    below: float | None = None
    equals: Annotated[tuple[float, ...], Field(min_length=1), ONE_OR_MORE] = ()
    delay_seconds: float = Field(default=0.0, ge=0)

    @property
    def condition(self) -> PointCondition:
        return PointCondition(**self.model_dump(include=set(ConditionTable.model_fields)))


class StatusTable(ConditionTable):
    flag: Literal["D", "M", "C", "T"]
    channels: Names = ()


def read_wiring(stack: StackSettings, place: Place, devices: Devices) -> StackWiring:
    for name in stack.channels:
        devices.check_source(place / "channels" / name / "source")
        _check_against_driver(stack.channels[name], place / "channels" / name, devices)
    status = place / "status"
    count = len(status.value) if isinstance(status.value, list) else 0
    sourced = tuple(name for name in stack.channels if (place / "channels" / name / "source").given)
    usual = tuple(name for name in sourced if not stack.channels[name].channel.is_of_plant) or sourced
    rules = (_read_status(sourced, usual, status / index, devices) for index in range(count))
    signals = list(_read_state(stack, place / "state", devices))
    wiring = StackWiring(
        state={each.flag: each.condition for each in signals if not each.state},
        named=tuple(each for each in signals if each.state),
        status=tuple(filter(None, rules)),
        ranges=dict(_read_ranges(stack, place, devices)),
        analyzer_settings=tuple(read_setting_points(stack, place, devices)),
    )
    check_frame_inputs(stack, wiring, place, devices)
    return wiring


def sourced_among(given: Iterable[str], sourced: Collection[str], place: Place) -> tuple[str, ...]:
    """The channels in `given` that have a source, each once. Any other is an error."""
    return tuple(
        name
        for name in dict.fromkeys(given)
        if place.among(
            name,
            sourced,
            f"{name} 不是本排放口带 source 的通道。",
            f"{name} is not a channel of this stack with a source.",
        )
    )


def _check_against_driver(channel: ChannelSettings, place: Place, devices: Devices) -> None:
    name, _, point = (channel.source or "").partition(".")
    if name not in devices.usable:
        return
    driver, source = devices.usable[name].driver, channel.source
    unit = driver.point_units().get(point)
    if unit is not None and unit != channel.unit and not (place / "unit").faulty:
        (place / "unit").error(
            f'{source} 的读数单位是 {unit}，但本通道按 {channel.unit} 处理。请写 unit = "{unit}"，'
            "full_scale 也用该单位。",
            f'{source} reads in {unit}, but this channel takes it for {channel.unit}. Write unit = "{unit}", '
            "and give full_scale in that unit.",
        )
    if point in driver.cyclic_points() and not (place / "cycle_seconds").given:
        (place / "cycle_seconds").error(
            f"{source} 每个周期才给出一个结果。请给出 cycle_seconds，以免旧结果被一直当作新结果。",
            f"{source} gives a result only now and then. Give cycle_seconds, so that an old one expires.",
        )


def _read_state(stack: StackSettings, place: Place, devices: Devices) -> Iterator[StateSignal]:
    for name in place.names:
        table = read(ConditionTable, place / name)
        _check_condition(table, place / name, devices)
        state = state_named(name, stack.states.values())
        if state and not state.is_of_source:
            (place / name).error(
                f"这是监测系统的状态，不是生产工况。请改用 status，给读数加上标记 {state.flag.name}。",
                f"This is a state of the monitoring system. Give the readings its flag, {state.flag.name}, "
                "with a status table instead.",
            )
        elif state and table:
            yield StateSignal(table.condition, state.flag, state.id)
        elif not state:
            known = [*STATE_KEYS, *(each.id for each in stack.states.values() if each.is_of_source)]
            if (place / name).among(name, known, "没有这种状态。", "Unknown state.") and table:
                yield StateSignal(table.condition, Flag[name])


def _read_ranges(stack: StackSettings, place: Place, devices: Devices) -> Iterator[tuple[str, RangeSwitch]]:
    for name, settings in stack.channels.items():
        if isinstance((here := place / "channels" / name / "high_range").value, dict):
            table = read(ConditionTable, here)
            _check_condition(table, here, devices)
            if table and table.delay_seconds:
                (here / "delay_seconds").error(
                    "量程切换立即生效。请删去此项。", "A change of range counts at once. Remove this key."
                )
            elif table:
                yield name, RangeSwitch(condition=table.condition, gain=_gain(settings, here, devices))


def _gain(settings: ChannelSettings, place: Place, devices: Devices) -> float:
    """A current loop spans whichever range is in force. A number in a register is the same in both."""
    name, _, point = (settings.source or "").partition(".")
    driver = device.driver if (device := devices.usable.get(name)) else None
    loop = driver.points[point].range if isinstance(driver, ModbusDriver) and point in driver.points else None
    if not (loop and settings.full_scale and settings.high_full_scale):
        return 1.0
    if loop != (0, settings.full_scale):
        wanted = f"range = [0, {settings.full_scale:g}]"
        place.error(
            f"双量程的 4–20 mA 点位应按低量程填写。请为 {settings.source} 设 {wanted}。",
            f"A 4–20 mA point with two ranges is written for the low one. Give {settings.source} {wanted}.",
        )
    return settings.high_full_scale / settings.full_scale


def _read_status(
    sourced: tuple[str, ...], usual: tuple[str, ...], place: Place, devices: Devices
) -> StatusRule | None:
    """A rule that names no channels covers the `usual` ones."""
    table = read(StatusTable, place)
    _check_condition(table, place, devices)
    if table is None:
        return None
    channels = sourced_among(table.channels, sourced, place / "channels") or usual
    return StatusRule(condition=table.condition, flag=Flag[table.flag], channels=channels)


def _check_condition(table: ConditionTable | None, place: Place, devices: Devices) -> None:
    devices.check_source(place / "source")
    check_either(place, "above", "equals")
    check_either(place, "below", "equals")
    if table and table.above is not None and table.below is not None and table.above >= table.below:
        (place / "below").error(
            "above 和 below 须同时满足，这个条件永远不成立。请让 above 小于 below。",
            "Both above and below must hold, so this never does. Make above less than below.",
        )
