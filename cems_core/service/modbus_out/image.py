"""The contents of every register at one moment, taken from the overview that the console shows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cems_core.alarms.outlook import Prospect
from cems_core.config.modbus_out import BLOCK, ModbusOut
from cems_core.drivers.points import Point
from cems_core.model.flags import Flag
from cems_core.model.periods import Calendar, Period
from cems_core.model.troubles import Severity, Trouble
from cems_core.runtime.present import Value
from cems_core.service.modbus_out.layout import (
    CHANNEL,
    STACK,
    STATION,
    TEST_NUMBER,
    UNKNOWN,
    Bit,
    Item,
    Quality,
    ServingStatus,
)
from cems_core.service.overview import Overview
from cems_core.service.stack_overview import StackOverview

Numbers = Mapping[str, float | None]  # of one block, by key; a float that is absent or None has no value

_LARGEST_FLOAT = 3e38
_NO_STATION: Numbers = {"alarms": UNKNOWN, "warnings": UNKNOWN, "time": 0}
_NO_STACK: Numbers = {"state": 0, "maintenance": UNKNOWN, "alarms": UNKNOWN, "warnings": UNKNOWN}
_NO_CHANNEL: Numbers = {"quality": Quality.NONE, "flag": Flag.Md, "alarm_bits": 1 << Bit.NO_VALUE}


@dataclass(frozen=True)
class Image:
    status: ServingStatus
    numbers: Mapping[int, float | None]  # by address, for people
    registers: Mapping[int, int]  # by address; those of no block are absent


def blank_image(settings: ModbusOut, heartbeat: int, status: ServingStatus) -> Image:
    """One with no value in it, for when nothing is known to be good."""
    return _image(settings, heartbeat, status, _NO_STATION, {})


def image_of(
    settings: ModbusOut, heartbeat: int, status: ServingStatus, seen: Overview, calendar: Calendar
) -> Image:
    """A stack with no devices has only stored hours, which are never served as present values."""
    troubles = [each.trouble for each in seen.alarms if not each.cleared_at]
    hour = calendar.span(Period.HOUR, seen.now).start
    quality = Quality.GOOD if status == ServingStatus.GOOD else Quality.SIMULATED
    blocks: dict[tuple[str, str | None], Numbers] = {}
    for stack in seen.stacks:
        name = stack.settings.id
        own = [each for each in troubles if each.stack == name]
        blocks[name, None] = {
            "state": stack.state or 0,
            "maintenance": bool(stack.maintenance),
            **_counts(own),
        }
        for value in stack.values if stack.live else ():
            blocks[name, value.settings.id] = _channel(stack, value, own, hour, quality)
    return _image(settings, heartbeat, status, {"time": seen.now, **_counts(troubles)}, blocks)


def _counts(troubles: Sequence[Trouble]) -> Numbers:
    alarms = sum(each.severity == Severity.ALARM for each in troubles)
    return {"alarms": alarms, "warnings": len(troubles) - alarms}


def _channel(
    stack: StackOverview, value: Value, troubles: Sequence[Trouble], hour: int, quality: Quality
) -> Numbers:
    name, result = value.settings.id, value.result
    valid = value.valid and _fits(result.value)
    so_far = found if (found := stack.hours.get(name)) and found.start == hour else None
    pollutant = next((each for each in stack.pollutants if each.value.settings.id == name), None)
    outlook = pollutant.outlook if pollutant and so_far and not so_far.invalid else None
    bits = {
        Bit.NO_VALUE: not valid,
        Bit.OVER_LIMIT: valid and (value.over or value.beyond),
        Bit.OVER_WARNING: valid and value.warned,
        Bit.HEADING_OVER: outlook and outlook.prospect == Prospect.HEADING_OVER,
        Bit.HOUR_OVER: outlook and outlook.prospect == Prospect.LOST,
        Bit.HOUR_INVALID: so_far and so_far.invalid,
        Bit.ALARM: any(each.subject == name for each in troubles),
    }
    numbers: dict[str, float | None] = {
        "quality": quality if valid else Quality.NONE,
        "flag": result.flag,
        "alarm_bits": sum(1 << bit for bit, is_set in bits.items() if is_set),
        "hour_minutes": so_far.counted if so_far else 0,
    }
    if valid:
        numbers |= {"value": result.value, "corrected": result.corrected}
    if so_far and not so_far.invalid:
        numbers |= {"hour": so_far.mean, "hour_corrected": so_far.corrected}
    return numbers


def _fits(number: float | None) -> bool:
    return number is not None and abs(number) < _LARGEST_FLOAT


def _image(
    settings: ModbusOut,
    heartbeat: int,
    status: ServingStatus,
    station: Numbers,
    known: Mapping[tuple[str, str | None], Numbers],
) -> Image:
    head = {"heartbeat": heartbeat, "status": status, "test": TEST_NUMBER, **station}
    blocks: list[tuple[int, Sequence[Item], Numbers]] = [(0, STATION, head)]
    for start, stack, channel in settings.blocks():
        unknown = _NO_CHANNEL if channel else _NO_STACK
        blocks.append((start, CHANNEL if channel else STACK, known.get((stack, channel), unknown)))
    points = {
        "uint16": Point(address=0),
        "uint32": Point(address=0, type="uint32", order=settings.order),
        "float32": Point(address=0, type="float32", order=settings.order),
    }
    no_value = math.nan if settings.no_value is None else settings.no_value
    numbers: dict[int, float | None] = {}
    registers: dict[int, int] = {}
    for start, items, given in blocks:
        registers |= dict.fromkeys(range(start, start + BLOCK), 0)
        for item in items:
            number = given.get(item.key) if item.type == "float32" else int(given.get(item.key) or 0)
            numbers[start + item.offset] = number = number if _fits(number) else None
            words = points[item.type].encode_raw(no_value if number is None else number)
            registers |= dict(enumerate(words, start + item.offset))
    return Image(status, numbers, registers)
