"""Which devices a station has, and what their contacts and status points mean."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal
from zoneinfo import ZoneInfo

from cems_core.model.analyzer_settings import SettingPoint
from cems_core.model.drivers import Driver
from cems_core.model.flags import Flag
from cems_core.model.heating import Zone, ZoneKind
from cems_core.model.periods import Calendar


@dataclass(frozen=True)
class TcpAddress:
    host: str
    port: int
    framing: Literal["tcp", "rtu"] = "tcp"
    simulated: bool = False  # it is the simulator's: whatever else listens there is none of the plant's
    listens: bool = False  # the device connects to the station, at this address of the station's


@dataclass(frozen=True)
class SerialAddress:
    port: str
    baudrate: int = 9600
    parity: Literal["N", "E", "O"] = "N"
    bytesize: int = 8
    stopbits: int = 1
    echo: bool = False  # the adapter hears what it sends


Address = TcpAddress | SerialAddress


@dataclass(frozen=True, kw_only=True)
class Device:
    id: str
    driver: Driver[Any]
    link: Address
    unit_id: int = 1
    poll_seconds: float = 2.0
    timeout_seconds: float = 1.0  # for each request
    gap_seconds: float = 0.0  # of silence that it needs before each request
    calendar: Calendar = field(default_factory=lambda: Calendar(ZoneInfo("Asia/Shanghai")))  # the station's

    @property
    def is_placeholder(self) -> bool:
        """Whether it is still on the simulator's link, which a station with real data never polls."""
        return isinstance(self.link, TcpAddress) and self.link.simulated


@dataclass(frozen=True, kw_only=True)
class PointCondition:
    """A test of one point. With no threshold it is a contact, which holds when it is not zero."""

    source: str  # device.point
    above: float | None = None
    below: float | None = None
    equals: tuple[float, ...] = ()  # any of these
    delay_seconds: float = 0.0  # for which it must have held

    def holds_for(self, value: float) -> bool:
        """Whether the value passes every test that is given, the delay aside."""
        if self.above is None and self.below is None and not self.equals:
            return value != 0
        return (
            (self.above is None or value > self.above)
            and (self.below is None or value < self.below)
            and (not self.equals or value in self.equals)
        )


@dataclass(frozen=True, kw_only=True)
class StatusRule:
    """While the condition holds, these channels' samples take the flag."""

    condition: PointCondition
    flag: Flag  # D, M, C or T
    channels: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class RangeSwitch:
    """While the condition holds, a channel's analyzer is in its high range."""

    condition: PointCondition
    gain: float = 1.0  # by which a 4–20 mA signal then stands for more


@dataclass(frozen=True)
class StateSignal:
    """While the condition holds, the source has the flag, and is in the operating state if one is named."""

    condition: PointCondition
    flag: Flag
    state: str | None = None  # its id


@dataclass(frozen=True, kw_only=True)
class StackWiring:
    state: Mapping[Flag, PointCondition] = field(default_factory=dict)  # F, St, Sd, B
    status: tuple[StatusRule, ...] = ()
    heating: tuple[Zone, ...] = ()
    ranges: Mapping[str, RangeSwitch] = field(default_factory=dict)  # by channel
    named: tuple[StateSignal, ...] = ()  # of operating states, in the order of the file
    analyzer_settings: tuple[SettingPoint, ...] = ()
    unsupervised: tuple[tuple[str, ZoneKind], ...] = ()  # the parts that a plugin asks for and no zone serves

    @property
    def signals(self) -> list[StateSignal]:
        """Every signal of the source's state. The first that holds counts: the highest flag, and a name before none."""
        bare = (StateSignal(condition, flag) for flag, condition in self.state.items())
        return sorted((*self.named, *bare), key=lambda each: -each.flag)


def device_of(source: str) -> str:
    return source.partition(".")[0]
