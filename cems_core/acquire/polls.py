"""One poll of one device, with nothing that its driver returns taken on trust."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from cems_core.acquire.sent_periods import LatePeriods
from cems_core.model.causes import Bilingual, cause_of, crash_of, framed
from cems_core.model.drivers import DeviceError, Reading
from cems_core.model.flags import Flag
from cems_core.model.text import Text, joined
from cems_core.model.wiring import Device

_INSTRUMENT_FLAGS = (Flag.D, Flag.M, Flag.C, Flag.T)


class DatedReadings(dict[str, Reading]):
    """The live readings of a device that also gives those of its last minutes, by their start."""

    minutes: Mapping[int, Mapping[str, Reading]] = {}
    late: LatePeriods | None = None


@dataclass(frozen=True)
class Poll:
    """What a device said. A point that is not here could not be read."""

    device: Device
    readings: Mapping[str, Reading] = field(default_factory=dict)
    error: str | None = None
    missed: bool = False  # never begun, because the one before was still under way
    minutes: Mapping[int, Mapping[str, Reading]] = field(default_factory=dict)  # see `DatedReadings`
    late: LatePeriods | None = None  # likewise


def poll(device: Device, link: object) -> Poll:
    """Run the driver. It may hang, but whatever it raises or returns ends here."""
    try:
        given = device.driver.read(link)
        if not isinstance(given, Mapping):
            raise TypeError(f"read() returned {type(given).__name__}, not a mapping of readings")
        readings = {name: _checked(name, given.get(name)) for name in device.driver.point_names()}
    except DeviceError as error:
        return Poll(device, error=Bilingual.of(cause_of(error)))
    except BaseException as error:  # a plugin's sys.exit() must not end the polling
        return Poll(device, error=framed("驱动出错", "the driver failed", crash_of(error)))
    problems = dict.fromkeys(problems_of(readings).values())
    said = Bilingual.of(joined(problems, "；", "; ")) if problems else None
    if isinstance(given, DatedReadings):
        return Poll(device, readings, said, minutes=given.minutes, late=given.late)
    return Poll(device, readings, said)


def problems_of(readings: Mapping[str, Reading]) -> dict[str, Text]:
    """By the name of the point."""
    given = {name: each.problem for name, each in readings.items() if each.problem}
    return {
        name: cause_of(each if isinstance(each, str | Text) else str(each)) for name, each in given.items()
    }


def _checked(name: str, given: object) -> Reading:
    if not (
        isinstance(given, Reading)
        and isinstance(given.value, int | float | None)
        and isinstance(given.stamp, str | None)
        and (given.flag is None or (isinstance(given.flag, Flag) and given.flag in _INSTRUMENT_FLAGS))
    ):
        problem = Bilingual(
            f"驱动没有给出点位“{name}”的有效读数", f"the driver gave no proper reading for {name}"
        )
        return Reading(None, problem=problem)
    if given.value is None or not math.isfinite(given.value):
        return replace(given, value=None)
    return given if type(given.value) is float else replace(given, value=float(given.value))
