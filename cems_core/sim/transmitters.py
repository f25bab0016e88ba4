"""Points that show something other than their channel's reading: a pitot's pressure, ranges and slopes."""

import math
from collections.abc import Callable
from functools import partial

from cems_core import formulas
from cems_core.model.analyzer_settings import SettingPoint
from cems_core.model.flue import HUMIDITY
from cems_core.model.settings import ChannelSettings
from cems_core.model.units import Unit, unit_factor
from cems_core.model.wiring import RangeSwitch
from cems_core.sim.panel import satisfying
from cems_core.sim.plant import Plant


class Transmitters:
    """One of the panel's overrides. An analyzer is in its high range while the low one is too small."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._points: dict[str, Callable[[int], float]] = {}
        for stack, settings in plant.config.stacks.items():
            for each in settings.channels.values():
                if each.source and each.pitot_coefficient:
                    self._points[each.source] = partial(self._pressure, stack, each)
                if each.source and (switch := plant.config.wiring[stack].ranges.get(each.id)):
                    self._points.setdefault(switch.condition.source, partial(self._range, stack, switch))
                    if switch.gain != 1:
                        self._points[each.source] = partial(self._signal, stack, each, switch)
            for point in plant.config.wiring[stack].analyzer_settings:
                self._points.setdefault(point.source, partial(self._setting, stack, point))

    def __call__(self, source: str, at: float) -> float | None:
        shown = self._points[source](math.floor(at)) if source in self._points else math.nan
        return None if math.isnan(shown) else shown

    def _setting(self, stack: str, point: SettingPoint, at: int) -> float:
        switch = self._plant.config.wiring[stack].ranges.get(point.channel)
        return point.expected[-1 if switch and self._is_high(stack, switch, at) else 0]

    def _reading(self, stack: str, settings: ChannelSettings, at: int) -> float:
        return float(self._plant.readings(stack, at)[settings.id][0])

    def _pressure(self, stack: str, settings: ChannelSettings, at: int) -> float:
        truth = self._plant.truth(stack, at)
        standard = settings.gas_density or formulas.wet_standard_density(
            settings.gas_molar_mass or 0, float(truth[HUMIDITY.id][0])
        )
        speed = self._reading(stack, settings, at) / (settings.pitot_coefficient or 1)
        pascals = standard * float(truth.standard_share[0]) * speed * abs(speed) / 2
        return pascals * (unit_factor(Unit.PA, settings.pitot_unit or Unit.PA) or 1)

    def _is_high(self, stack: str, switch: RangeSwitch, at: int) -> bool:
        """Channels that share a range point change range together."""
        channels, readings = self._plant.config.stacks[stack].channels, self._plant.readings(stack, at)
        return any(
            readings[name][0] > (channels[name].full_scale or 0)
            for name, each in self._plant.config.wiring[stack].ranges.items()
            if each.condition == switch.condition
        )

    def _signal(self, stack: str, settings: ChannelSettings, switch: RangeSwitch, at: int) -> float:
        return self._reading(stack, settings, at) / (switch.gain if self._is_high(stack, switch, at) else 1)

    def _range(self, stack: str, switch: RangeSwitch, at: int) -> float:
        high = self._is_high(stack, switch, at)
        return satisfying([switch.condition], {switch.condition} if high else set())
