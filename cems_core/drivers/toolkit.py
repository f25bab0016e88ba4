"""Small tools for drivers and emulators of instruments that speak for themselves."""

import math
import re

from cems_core.model.causes import Bilingual
from cems_core.model.drivers import Reading
from cems_core.model.emulation import Instrument
from cems_core.model.units import Unit, unit_factor

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", re.ASCII | re.IGNORECASE)
_LONGEST_REQUEST = 256


def parse_number(text: str) -> float | None:
    """The number in a field of a device's reply, or None if the field is not a plain decimal number.

    Unlike `float`, it refuses `nan`, `inf`, `1_0` and the digits of other scripts.

    Args:
        text: The field, with no spaces around it. It may have a sign, and an exponent of one or two digits.
    """
    return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


def in_declared_unit(point: str, value: float, stated: Unit | None, declared: Unit) -> Reading:
    """A `Reading` converted from the unit that the device states to the one that the station file declares.

    If the unit is unknown or cannot be converted, as from a volume fraction to a mass concentration, the
    reading has no value and its `problem` says why.

    Args:
        point: The name of the point, for that message.
        value: The number that the device gave, in `stated`.
        stated: The unit that the device gave. None if the driver does not recognise it.
        declared: The unit to convert to.
    """
    factor = unit_factor(stated, declared) if stated else None
    if factor is not None:
        return Reading(float(f"{value * factor:.12g}") + 0.0)
    problem = Bilingual(
        f"仪器给出的“{point}”单位为 {stated or '未知单位'}，不能换算为 {declared}；请改正仪器设置或该点位的单位",
        f"the device gives {point} in {stated or 'an unknown unit'}, which cannot become {declared}; "
        "correct the device's setting or the point's unit",
    )
    return Reading(None, problem=problem)


def mode_command(command: str, value: float) -> str | None:
    """The mode to ask of a device whose commands take no value, or None if nothing is to be sent.

    Args:
        command: The command that `Driver.send` was given.
        value: Its value. Any but 0 gives `command` itself. 0 gives "sample" for "zero", "span" and names that
            end in "_zero" or "_span", and None for the others.
    """
    if value:
        return command
    return "sample" if command.rpartition("_")[2] in ("zero", "span") else None


def latest_command(instrument: Instrument, *names: str) -> tuple[str, float] | None:
    """The name and time of whichever of some commands reached an emulator last. None if none has arrived.

    The time is in seconds since 1970 UTC.

    Args:
        instrument: The emulator's simulated device.
        names: The commands to consider. Of two that arrived at the same time, the one named later counts.
    """
    arrived = [(name, last[1]) for name in reversed(names) if (last := instrument.commanded(name))]
    return max(arrived, key=lambda each: each[1], default=None)


class Framer:
    """Cuts a stream of bytes into frames, in whatever pieces the bytes arrive.

    Args:
        end: The bytes that end each frame.
        limit: The longest frame, in bytes and without `end`. A longer one is dropped whole.
    """

    def __init__(self, end: bytes, limit: int = _LONGEST_REQUEST) -> None:
        self._end, self._limit, self._rest = end, limit, b""

    def frames(self, received: bytes) -> list[bytes]:
        """The frames that the newly `received` bytes complete, without their ends.

        The start of an unfinished frame is kept for the next call.
        """
        *whole, rest = (self._rest + received).split(self._end)
        self._rest = rest[-self._limit - 1 :]
        return [frame for frame in whole if len(frame) <= self._limit]
