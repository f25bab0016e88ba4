"""What each device's points show at an instant, whatever protocol serves them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from cems_core.drivers.modbus import ModbusDriver
from cems_core.drivers.points import BIT_TABLES
from cems_core.model.flags import Flag
from cems_core.model.periods import MINUTE
from cems_core.model.wiring import PointCondition, StateSignal, StatusRule
from cems_core.sim.noise import Series
from cems_core.sim.plant import Plant

_STAMP_COUNTS = 10_000  # fits every type of register

Override = Callable[[str, float], float | None]  # what a point shows at an instant, if it has a say


@dataclass(frozen=True)
class _Demand:
    """A condition in the station file, and when the plant wants it to hold."""

    condition: PointCondition
    flag: Flag
    wanted: Callable[[int], bool]


class Panel:
    """Points change once a second. A point that is a channel's source shows that channel and nothing else."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self.overrides: list[Override] = []  # the first that has a say counts
        self.commands: list[tuple[str, float, float]] = []  # device.command, value and instant, in order
        self._channels: dict[str, tuple[str, str]] = {}
        self._demands: dict[str, list[_Demand]] = defaultdict(list)
        self._minutes: dict[str, tuple[object, dict[str, Series]]] = {}
        for stack, settings in plant.config.stacks.items():
            for channel in settings.channels.values():
                if channel.source:
                    self._channels.setdefault(channel.source, (stack, channel.id))
            wiring = plant.config.wiring[stack]
            for signal in wiring.signals:
                self._demand(signal.condition, signal.flag, partial(self._in_state, stack, signal))
            for rule in wiring.status:
                self._demand(rule.condition, rule.flag, partial(self._signalled, stack, rule))
        self._stamps = dict(self._stamp_points())

    def value(self, source: str, at: float, without: Override | None = None) -> float | None:
        """What `device.point` shows; None is no value. A point that nothing uses shows 0."""
        for override in self.overrides:
            if override is not without and (shown := override(source, at)) is not None:
                return shown
        second = math.floor(at)
        if source in self._channels:
            stack, channel = self._channels[source]
            reading = float(self._minute(stack, second)[channel][second % MINUTE])
            return None if math.isnan(reading) else reading
        if source in self._stamps:
            cycle, counts = self._stamps[source]
            return second // cycle % counts
        demands = self._demands.get(source, [])
        ranked = [each.condition for each in sorted(demands, key=lambda each: -each.flag)]
        return satisfying(ranked, {each.condition for each in demands if each.wanted(second)})

    def commanded(self, target: str) -> tuple[float, float] | None:
        """The value with which `device.command` last arrived, and when."""
        return next(((value, at) for name, value, at in reversed(self.commands) if name == target), None)

    def _stamp_points(self) -> Iterator[tuple[str, tuple[float, int]]]:
        """Each point that counts a channel's cycles, with the cycle and the count at which it wraps."""
        config = self._plant.config
        for source, (stack, channel) in self._channels.items():
            device, _, name = source.partition(".")
            driver = config.devices[device].driver
            points = driver.points if isinstance(driver, ModbusDriver) else {}
            if name in points and (stamp := points[name].stamp):
                toggles = points[stamp].bit is not None or points[stamp].table in BIT_TABLES
                cycle = config.stacks[stack].channels[channel].cycle_seconds or 1
                yield f"{device}.{stamp}", (cycle, 2 if toggles else _STAMP_COUNTS)

    def _demand(self, condition: PointCondition, flag: Flag, wanted: Callable[[int], bool]) -> None:
        self._demands[condition.source].append(_Demand(condition, flag, wanted))

    def _in_state(self, stack: str, signal: StateSignal, second: int) -> bool:
        return self._plant.state_signals(stack).get(self._plant.state(stack, second)[0]) == signal

    def _signalled(self, stack: str, rule: StatusRule, second: int) -> bool:
        return bool(self._plant.signalled(stack, rule, second)[0])

    def _minute(self, stack: str, second: int) -> dict[str, Series]:
        """A whole minute costs no more to calculate than one second of it."""
        start = second - second % MINUTE
        key = (start, self._plant.events)
        if stack not in self._minutes or self._minutes[stack][0] != key:
            self._minutes[stack] = key, self._plant.readings(stack, np.arange(start, start + MINUTE))
        return self._minutes[stack][1]


def satisfying(ranked: Sequence[PointCondition], wanted: set[PointCondition]) -> float:
    """A value for which the wanted conditions hold and the others do not. The earlier wins a conflict."""
    return min(
        _candidates(ranked), key=lambda value: [each.holds_for(value) != (each in wanted) for each in ranked]
    )


def _candidates(conditions: Sequence[PointCondition]) -> list[float]:
    """Values on every side of every threshold, plain ones first."""
    codes = [code for each in conditions for code in each.equals]
    bounds = [bound for each in conditions for bound in (each.above, each.below) if bound is not None]
    edges = sorted({0.0, *codes, *bounds})
    between = [(low + high) / 2 for low, high in pairwise(edges)]
    return [0, 1, *codes, *map(round, between), *between, math.ceil(edges[-1] * 1.5) + 1, edges[0] - 1]
