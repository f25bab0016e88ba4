"""The tables `[stacks.X.sequences.NAME]`."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import time
from typing import Annotated, Any

from pydantic import Field

from cems_core.config.devices import Devices
from cems_core.config.problems import Place
from cems_core.config.schedules import ScheduleTable, check_clocks
from cems_core.config.schema import read
from cems_core.config.values import Name, Names, Positive, Tables, check_either, check_name
from cems_core.config.wiring import sourced_among
from cems_core.model.errors import suggest
from cems_core.model.flue import O2
from cems_core.model.options import Options
from cems_core.model.periods import HOUR, MINUTE
from cems_core.model.sequences import (
    FLUE_SEQUENCES,
    ZERO,
    Command,
    Gas,
    Schedule,
    SequenceKind,
    WiredSequence,
)
from cems_core.model.settings import StackSettings
from cems_core.model.standard import Rules
from cems_core.model.wiring import device_of

Seconds = Annotated[float, Field(gt=0, le=HOUR)]


class CommandTable(Options):
    command: str
    value: float = 1


class GasTable(Options):
    valve: str | None = None
    on: Any = None
    off: Any = None
    setpoint: str | None = None
    nominal: dict[str, Annotated[float, Field(ge=0)]] = Field(default_factory=dict)
    purge_seconds: Seconds = 60


class SequenceTable(ScheduleTable):
    kind: str | None = None
    channels: Names
    path: Name | None = None
    gases: Tables = Field(default_factory=dict)
    sampling: Any = None
    read_from: dict[str, str] = Field(default_factory=dict)
    stable_seconds: float = Field(default=30, ge=10, le=HOUR)
    stable_percent: Annotated[Positive, Field(le=10)] = 0.5
    timeout_seconds: Seconds = 300
    recovery_seconds: Seconds = 120


def read_sequences(
    stack: StackSettings, place: Place, devices: Devices, rules: Collection[Rules]
) -> dict[str, WiredSequence]:
    """`place` is the stack's."""
    before = len(place.findings.errors)
    reader = _Reader(stack, devices, sequence_kinds(rules))
    found = (reader.sequence(name, place / "sequences" / name) for name in (place / "sequences").names)
    sequences = {each.id: each for each in found if each}
    if len(place.findings.errors) == before:
        check_clocks(stack, rules, list(sequences.values()), place)
    return sequences


def sequence_kinds(rules: Iterable[Rules]) -> dict[str, SequenceKind]:
    """One analyzer may serve several plugins, so a kind can read the channels of all that declare it."""
    kinds: dict[str, SequenceKind] = {}
    for kind in (*(kind for each in rules for kind in each.sequences), *FLUE_SEQUENCES):
        first = kinds.get(kind.id)
        kinds[kind.id] = replace(first, channels=first.channels + kind.channels) if first else kind
    return kinds


def _each(place: Place) -> list[Place]:
    """What may be written alone or in a list."""
    if isinstance(place.value, list):
        return [place / index for index in range(len(place.value))]
    return [place] if place.given else []


@dataclass(frozen=True)
class _Reader:
    stack: StackSettings
    devices: Devices
    kinds: dict[str, SequenceKind]

    def sequence(self, name: str, place: Place) -> WiredSequence | None:
        before = len(place.findings.errors)
        check_name(place)
        check_either(place, "at", "cron")
        check_either(place, "every_hours", "cron")
        if (table := read(SequenceTable, place)) is None:
            return None
        wanted = table.kind or name
        if not (place / "kind").among(
            wanted,
            self.kinds,
            f"{wanted} 不是本排放口的流程类型。",
            f"{wanted} is not a kind of sequence on this stack.",
        ):
            return None
        kind, channels = self.kinds[wanted], self._channels(table, place)
        gases = tuple(self._gases(kind, channels, place))
        sampling = self._commands(place / "sampling")
        if len(place.findings.errors) > before:
            return None
        sources = {each: str(self.stack.channels[each].source) for each in channels}
        scheduled = table.at is not None or table.every_hours or table.cron
        schedule = Schedule(at=table.at or time(0), every_hours=table.every_hours, cron=table.cron)
        sequence = WiredSequence(
            stack=self.stack.id,
            id=name,
            kind=kind,
            gases=tuple(
                replace(gas, cycle_seconds=self._cycle(gas.nominal))
                for gas in _with_zeros(gases, kind, channels)
            ),
            channels=channels,
            points=sources | table.read_from,
            sources=frozenset(sources.values()),
            path=table.path or self.stack.id,
            sampling=sampling,
            schedule=schedule if scheduled else None,
            cycle_seconds=self._cycle(channels),
            **table.model_dump(
                include={"stable_seconds", "stable_percent", "timeout_seconds", "recovery_seconds"}
            ),
        )
        self._check_readings(sequence, place)
        self._warn(sequence, place)
        return sequence

    def _cycle(self, channels: Iterable[str]) -> float:
        known = self.stack.channels
        return max((known[name].cycle_seconds or 0 for name in channels if name in known), default=0)

    def _channels(self, table: SequenceTable, place: Place) -> tuple[str, ...]:
        sourced = [name for name, each in self.stack.channels.items() if each.source]
        channels = sourced_among(table.channels, sourced, place / "channels")
        for name in table.read_from:
            (place / "read_from" / name).among(
                name, channels, f"{name} 不在 channels 中。", f"{name} is not in channels."
            )
            self.devices.check_source(place / "read_from" / name)
        return channels

    def _gases(self, kind: SequenceKind, channels: tuple[str, ...], sequence: Place) -> Iterator[Gas]:
        place = sequence / "gases"
        for name in place.names:
            (place / name).among(
                name, kind.gases, f"{kind.id} 不使用气体 {name}。", f"{name} is not a gas of {kind.id}."
            )
        readable = [name for name in channels if name in kind.channels]
        for name in kind.gases:
            if not _each(place / name):
                place.error(
                    f"缺少气体 {name}。请添加 [{place}.{name}]。",
                    f"Add [{place}.{name}]: {kind.id} needs it.",
                )
            for here in _each(place / name):
                if table := read(GasTable, here):
                    yield self._gas(name, table, here, (sequence / "sampling").value)
                    self._check_nominal(table, here, readable, needed=bool(kind.test) and name != ZERO)

    def _gas(self, name: str, table: GasTable, place: Place, sampling: object) -> Gas:
        on, off = self._commands(place / "on"), self._commands(place / "off")
        if table.valve is not None:
            self.devices.check_command(table.valve, place / "valve")
            on, off = (*on, (table.valve, 1)), ((table.valve, 0), *off)
        if not (table.valve or table.on):
            place.error("请给出 valve 或 on，用来通入这种气体。", "Give valve or on, to let this gas in.")
        elif not (table.valve or table.off or sampling):
            place.error(
                "无法恢复采样。请给出 off，或为流程给出 sampling。",
                "Nothing would go back to sampling. Give off, or give the sequence a sampling command.",
            )
        elif set(on) & set(off):
            (place / "off").error(
                '它和 on 相同。关阀请写成 { command = "设备.命令", value = 0 }。',
                'It is the same as on. To close a valve, write { command = "device.command", value = 0 }.',
            )
        if table.setpoint is not None:
            self.devices.check_command(table.setpoint, place / "setpoint")
            if len(table.nominal) != 1:
                (place / "setpoint").error(
                    "设定值取自 nominal，请在其中只写一个通道。",
                    "It is sent the nominal value, so give exactly one.",
                )
            on = (*((table.setpoint, value) for value in table.nominal.values()), *on)
        return Gas(name=name, on=on, off=off, nominal=table.nominal, purge_seconds=table.purge_seconds)

    def _check_nominal(self, table: GasTable, place: Place, readable: list[str], needed: bool) -> None:
        if needed and not table.nominal:
            place.error(
                "缺少标称值。请添加 nominal = { 通道 = 数值 }，单位同该通道。",
                "Add nominal = { channel = value }, in the channel's own unit.",
            )
        for name, value in table.nominal.items():
            here = place / "nominal" / name
            if here.among(
                name,
                readable,
                f"{name} 不是 channels 中这种流程能检查的通道。",
                f"{name} is not in channels and checked by this kind.",
            ):
                scale = self.stack.channels[name].full_scale_for(value)
                if needed and value == 0:
                    here.error("应大于 0。", "It must be above 0.")
                elif scale and value > scale:
                    here.error(
                        f"超过满量程 {scale:g}。请核对数值和单位。",
                        f"It is above the full scale of {scale:g}. Check the value and its unit.",
                    )

    def _check_readings(self, sequence: WiredSequence, place: Place) -> None:
        kind = sequence.kind
        if kind.test and not sequence.measured:
            hint = suggest("", kind.channels)
            (place / "channels").error(
                f"没有可检查的通道。{hint.zh}", f"It would check no channel. {hint.en}"
            )
        for name in sequence.measured:
            if self.stack.channels[name].pitot_coefficient and sequence.points[name] in sequence.sources:
                (place / "channels").error(
                    f"{name} 读的是皮托管差压，不是流速。请用 read_from 指定一个流速点位，或手工记录零点。",
                    f"{name} reads a pitot's pressure, not a velocity. Name a point that gives one in "
                    "read_from, or record its zero by hand.",
                )
            if not self.stack.channels[name].full_scale:
                place.error(f"请为通道 {name} 设置 full_scale。", f"Give the channel {name} a full_scale.")
            if sorted(gas.name for gas in sequence.gases if name in gas.nominal) != sorted(kind.gases):
                gases = ", ".join(kind.gases)
                (place / "gases").error(
                    f"{name} 在 {gases} 中应各有一个标称值。",
                    f"{name} needs exactly one nominal value in each of {gases}.",
                )

    def _warn(self, sequence: WiredSequence, place: Place) -> None:
        gases = {n: c for n, c in self.stack.channels.items() if c.channel.is_pollutant or n == O2.id}
        devices = {name: device_of(each.source) for name, each in gases.items() if each.source}
        used = {devices[name] for name in sequence.channels if name in devices}
        if left := ", ".join(
            n for n, device in devices.items() if device in used and n not in sequence.channels
        ):
            (place / "channels").warn(
                f"{left} 来自同一台设备，却不会被标记。若在同一气路上，请加入 channels，否则标气会被当作排放。",
                f"{left} from the same device will not be flagged. Add what is on the same gas path, "
                "or the test gas will count as emissions.",
            )
        if (minutes := round(sequence.least_seconds / MINUTE)) > 30:
            place.warn(
                f"至少需要 {minutes} 分钟，每次运行都会损失有效小时。",
                f"It takes at least {minutes} min, so every run costs a valid hour or more.",
            )

    def _commands(self, place: Place) -> tuple[Command, ...]:
        commands = []
        for here in _each(place):
            table = (
                CommandTable(command=here.value) if isinstance(here.value, str) else read(CommandTable, here)
            )
            if table:
                self.devices.check_command(table.command, here)
                commands.append((table.command, table.value))
        return tuple(commands)


def _with_zeros(gases: tuple[Gas, ...], kind: SequenceKind, channels: tuple[str, ...]) -> tuple[Gas, ...]:
    """The first zero gas is 0 for every checked channel that no zero gas names."""
    checked = [name for gas in gases for name in gas.nominal] or [n for n in channels if n in kind.channels]
    named = {name for gas in gases if gas.name == ZERO for name in gas.nominal}
    if gases[0].name == ZERO:
        zeros = {name: 0.0 for name in checked if name not in named}
        gases = (replace(gases[0], nominal={**zeros, **gases[0].nominal}), *gases[1:])
    return gases
