"""The rule for a reading that cannot be true, and its likely cause. No standard gives these bounds: they are ours.

They are wide on purpose. A reading that is only unlikely stays valid, and `plausibility` warns of it.
"""

import math
import struct
from dataclasses import dataclass, replace
from typing import Any

from cems_core.model import flue, plausibility
from cems_core.model.editions import IMPOSSIBLE_READINGS
from cems_core.model.rounding import settled
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.text import Text
from cems_core.model.units import Unit, unit_factor

TINY = 1e-20  # no instrument resolves less, but a float with its words swapped often is less
HUGE = 2**31 - 1  # from here on, a number is the largest that some type holds
CODES = (*plausibility.MARKERS, -99999, -32768, 32767, 999999)

# In the reporting unit, with room for a zero that has drifted and for a draught down the stack.
PHYSICAL = plausibility.POSSIBLE | {
    flue.O2.id: (-2.5, 25.0),
    flue.VELOCITY.id: (-10.0, 100.0),
    flue.HUMIDITY.id: (-4.0, 100.0),
    flue.LOAD.id: (-10.0, 150.0),
    flue.FLOW.id: (-1e6, 2e7),
}
_CELSIUS = (-273.15, 3000.0)  # of a process channel
_DRAUGHT = -999.0
_LIKELY_KPA = 5.0
_DENSEST_KG_M3 = 10  # for what has no molar mass
_FAR_BELOW_ZERO = 1000.0  # for a channel of which nothing else is known


@dataclass(frozen=True)
class Bounds:
    """What one channel's raw readings can be."""

    low: float
    high: float
    codes: tuple[float, ...] = ()  # for "no value": those between the bounds, but outside the likely range
    has_huge_codes: bool = False
    tiny: float = TINY

    def exclude(self, reading: Any, in_range: Any = True) -> Any:
        """Whether the reading cannot be true. It takes and gives a plain value, or a Polars expression.

        `in_range` is false where the instrument says that it is over range. A high code then means just that.
        """
        found = (reading < self.low) | (reading > self.high) | ((abs(reading) < self.tiny) & (reading != 0))
        if self.has_huge_codes:
            found |= reading >= HUGE
        for code in self.codes:
            found |= (reading == code) & in_range if code > 0 else reading == code
        return found

    def admit_all(self, least: Any, most: Any) -> bool:
        """Whether every number from `least` to `most` can be true, so that none needs a look of its own."""
        if least is None or not self.low <= least <= most <= self.high or most >= HUGE:
            return False
        is_near_zero = least < self.tiny and most > -self.tiny
        return not (is_near_zero or any(least <= code <= most for code in self.codes))


# Roots of Pa: short of the codes -99 and 9999, and far beyond any stack's flow.
PITOT_ROOT = Bounds(-9.9, 99.9, tiny=TINY**0.5)
ANY_NUMBER = Bounds(-HUGE, HUGE - 1)  # for a mass or a corrected value, which have no range


def bounds_in_force(stack: StackSettings, channel: str) -> Bounds | None:
    """None under an edition that lacks the rule."""
    settings = stack.channels.get(channel)
    return bounds_of(settings) if settings and stack.follows(IMPOSSIBLE_READINGS) else None


def bounds_of(settings: ChannelSettings, scale: float = 1.0) -> Bounds:
    """For numbers that `scale` turns into the channel's reading unit, as a file's may need."""
    low, high = (each / scale for each in _possible(settings))
    least, most = (each / scale for each in _likely(settings))
    codes = tuple(float(code) for code in CODES if low <= code <= high and not least <= code <= most)
    return Bounds(low, high, codes, has_huge_codes=most < HUGE <= high)


def for_results(settings: ChannelSettings) -> ChannelSettings:
    """The settings by which to judge an hour that another system reported, calibrated and converted already."""
    full_scale = settings.high_full_scale or settings.full_scale
    return replace(
        settings,
        unit=settings.channel.unit,
        expressed_as=None,
        slope=1.0,
        intercept=0.0,
        full_scale=full_scale
        and (full_scale * abs(settings.slope) + abs(settings.intercept)) * settings.factor,
        high_full_scale=None,
    )


def _as_readings(settings: ChannelSettings, *values: float) -> tuple[float, float]:
    """The least and the most of the raw readings that would be reported as these values."""
    readings = [(each / settings.factor - settings.intercept) / settings.slope for each in values]
    return settled(min(readings)), settled(max(readings))


def _possible(settings: ChannelSettings) -> tuple[float, float]:
    channel = settings.channel
    if channel.id in PHYSICAL:
        return _as_readings(settings, *PHYSICAL[channel.id])
    if channel.is_process:
        return _as_readings(settings, *_CELSIUS) if channel.unit == Unit.CELSIUS else (-HUGE, HUGE - 1)
    pure = 100 * (channel.factor_from(Unit.PERCENT) or 0)
    pure = pure or _DENSEST_KG_M3 * (channel.factor_from(Unit.KG_M3) or math.inf)
    below = min(10 * channel.typical if channel.typical else _FAR_BELOW_ZERO, pure / 20)
    low, high = _as_readings(settings, -below, pure)
    full_scale = settings.high_full_scale or settings.full_scale
    return -full_scale if full_scale else low, high


def _likely(settings: ChannelSettings) -> tuple[float, float]:
    """Within it, a number that looks like a code is taken at its word."""
    channel = settings.channel
    if channel.id == flue.PRESSURE.id:
        return _as_readings(settings, -_LIKELY_KPA, _LIKELY_KPA)
    if channel.id in PHYSICAL:
        return _as_readings(settings, 0, PHYSICAL[channel.id][1])
    if channel.is_process:
        return _likely_of_process(settings)
    if full_scale := settings.high_full_scale or settings.full_scale:
        return 0, 10 * full_scale
    if channel.typical:  # only the hourly limit widens it: to count others would change stored results
        return 0, _as_readings(settings, 500 * max(channel.typical, (settings.hourly_limit or 0) / 10))[1]
    return 0, HUGE - 1


def _likely_of_process(settings: ChannelSettings) -> tuple[float, float]:
    """Its unit tells nothing of its size, so its own range and limits must. Only a draught is often negative."""
    known = [each for each in (settings.channel.typical, settings.lowest, settings.highest) if each]
    least, most = _as_readings(settings, 0, *(2 * each for each in known))
    if unit_factor(settings.unit, Unit.PA):
        least = min(least, _DRAUGHT)
    return least, settings.high_full_scale or settings.full_scale or most


def likely_cause(settings: ChannelSettings, reading: float, scale: float = 1.0) -> Text:
    """How an impossible reading may have come about, and what to do. `scale` is as for `bounds_of`."""
    if reading not in CODES and _is_swapped(settings, reading, scale):
        return Text(
            "它可能是字序颠倒的浮点数，请核对该测点的字节序（order）。",
            "It may be a float with its words swapped: check the point's byte order.",
        )
    if reading in CODES or abs(reading) >= HUGE:
        return Text(
            "它可能是“无数据”的代码：设备请写入该测点的 no_value，文件请清空这些单元格。",
            "It may be a code for no data: list it in the point's no_value, or empty those cells of a file.",
        )
    if plausibility.is_absolute_pressure(settings, reading * scale * settings.factor):
        return Text(
            "它可能是绝对压力，而这里需要静压。", "It may be absolute pressure; static pressure is needed."
        )
    if unit := _likely_unit(settings, reading):
        return Text(
            f"单位可能是 {unit}；若是，请修改该通道的 unit，或写在文件的表头中。",
            f"The unit may be {unit}; if so, set the channel's unit, or say it in a file's header.",
        )
    own = settings.unit.symbol
    return Text(
        f"请核对单位（该通道为 {own}）、倍率和仪器。",
        f"Check the unit (the channel's is {own}), the scaling and the instrument.",
    )


def _is_swapped(settings: ChannelSettings, reading: float, scale: float) -> bool:
    if abs(reading) < TINY:
        return True
    if not 1e7 < abs(reading) < 1e38:
        return False
    packed = struct.pack(">f", reading)
    (swapped,) = struct.unpack(">f", packed[2:] + packed[:2])
    return abs(swapped) > 1e-4 and not bounds_of(settings, scale).exclude(swapped) and abs(swapped) < 1e7


def _likely_unit(settings: ChannelSettings, reading: float) -> Unit | None:
    """The one that brings the reading nearest to the channel's usual size, if that is within 100 times."""
    channel = settings.channel
    if not channel.typical or not reading or (reading < 0 and channel.id != flue.PRESSURE.id):
        return None
    low, high = PHYSICAL.get(channel.id, (0, math.inf))
    distances = {
        unit: abs(math.log10(abs(reading * factor / channel.typical)))
        for unit in Unit
        if (factor := channel.factor_from(unit)) and low <= reading * factor <= high
    }
    return min((unit for unit in distances if distances[unit] <= 2), key=distances.__getitem__, default=None)
