"""Small tools for drivers and emulators of instruments that speak for themselves."""

import math
import re

from cems_core.model.drivers import Reading
from cems_core.model.emulation import Instrument
from cems_core.model.text import tr
from cems_core.model.units import Unit, unit_factor

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", re.ASCII | re.IGNORECASE)
_LONGEST_REQUEST = 256


def parse_number(text: str) -> float | None:
    """A plain decimal number. `float` would also take `nan`, `1_0` and digits of other scripts."""
    return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


def in_declared_unit(point: str, value: float, stated: Unit | None, declared: Unit) -> Reading:
    """A value whose unit the device has stated, in the unit that the station file declares, or no value."""
    factor = unit_factor(stated, declared) if stated else None
    if factor is not None:
        return Reading(float(f"{value * factor:.12g}") + 0.0)
    problem = tr(
        f"仪器给出的 {point} 单位为 {stated or '未知单位'}，不能换算为 {declared}；请改正仪器设置或 unit",
        f"the device gives {point} in {stated or 'an unknown unit'}, which cannot become {declared}; "
        "correct the device's setting or the point's unit",
    )
    return Reading(None, problem=problem)


def mode_command(command: str, value: float) -> str | None:
    """What to send a device whose commands take no value. 0 starts nothing, and ends a zero or a span."""
    if value:
        return command
    return "sample" if command.rpartition("_")[2] in ("zero", "span") else None


def latest_command(instrument: Instrument, *names: str) -> tuple[str, float] | None:
    """Which of an emulator's commands arrived last, and when. Of two at one instant, the later name."""
    arrived = [(name, last[1]) for name in reversed(names) if (last := instrument.commanded(name))]
    return max(arrived, key=lambda each: each[1], default=None)


class Framer:
    """Cuts a stream into frames at `end`, however it arrives. An endless frame is dropped whole."""

    def __init__(self, end: bytes, limit: int = _LONGEST_REQUEST) -> None:
        self._end, self._limit, self._rest = end, limit, b""

    def frames(self, received: bytes) -> list[bytes]:
        """The frames that these bytes complete, without their ends."""
        *whole, rest = (self._rest + received).split(self._end)
        self._rest = rest[-self._limit - 1 :]
        return [frame for frame in whole if len(frame) <= self._limit]
