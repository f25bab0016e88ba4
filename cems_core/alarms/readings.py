"""Live readings that never change, or that cannot be true."""

from collections.abc import Iterator, Sequence

import polars as pl

from cems_core.alarms.wording import about
from cems_core.engine.impossible import impossible_minutes
from cems_core.engine.inputs import Overlay
from cems_core.model import plausibility
from cems_core.model.flags import Flag, Note
from cems_core.model.flue import HUMIDITY, LOAD, O2
from cems_core.model.frames import START, STATE, flag_of, starts_in
from cems_core.model.impossible import likely_cause
from cems_core.model.periods import MINUTE, Span
from cems_core.model.rounding import settled
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import Text
from cems_core.model.troubles import Severity, Trouble
from cems_core.station.station import Station

FLAT, IMPOSSIBLE = KINDS = "flat", "impossible"

_LATELY = 15 * MINUTE  # for which one impossible reading keeps its alarm up
_IN_A_ROW = 3  # unlikely minutes
_CYCLES = 6  # equal results of a cyclic analyzer


def doubtful(station: Station, stack: str) -> Iterator[Trouble]:
    options = station.config.alarms
    wired = [each for each in station.config.stack(stack).channels.values() if each.source]
    flat_after = {
        each.id: max(options.flat_minutes, int(_CYCLES * (each.cycle_seconds or 0) / MINUTE))
        for each in wired
    }
    span = Span(station.now() - 2 * max(flat_after.values(), default=1) * MINUTE, station.now())
    record = station.record(stack)
    raw = record.raw_minutes(span)
    marks = [each for each in record.inputs.overlays if Note.MARKED in each.note and each.span & span]
    impossible = {each.subject: each for each in _impossible(station, stack)}
    yield from impossible.values()
    for settings in (each for each in wired if each.id not in impossible):
        count = flat_after[settings.id]
        recent = raw.filter(pl.col(START) >= span.end - 2 * count * MINUTE)
        if settings.id not in raw or not (readings := _trusted(recent, settings.id, marks)):
            continue
        shown = f"{readings[-1]:g} {settings.unit.symbol}"
        if hint := _why_unlikely(settings, readings[-_IN_A_ROW:]):
            kind, severity = IMPOSSIBLE, Severity.ALARM
            zh, en = (
                f"读数 {shown} 可疑，但仍计入结果。{hint.zh}",
                f"the reading {shown} is unlikely, but counts. {hint.en}",
            )
        elif f"{stack}.{settings.id}" not in options.steady and _is_flat(settings, readings, count):
            kind, severity = FLAT, Severity.WARNING
            zh = f"读数至少 {count} 分钟一直是 {shown}。请检查仪器是否卡住。"
            en = f"the reading has been {shown} for at least {count} min. The instrument may be stuck."
        else:
            continue
        message = about(stack, settings.channel.label, zh, en)
        yield Trouble(kind=kind, stack=stack, subject=settings.id, message=message, severity=severity)


def _impossible(station: Station, stack: str) -> Iterator[Trouble]:
    record = station.record(stack)
    raw = record.raw_minutes(Span(station.now() - _LATELY, station.now()))
    for settings in station.config.stack(stack).channels.values():
        found = impossible_minutes(raw, settings, record.inputs.overlays).filter(~pl.col("marked"))
        for reading in found["reading"].tail(1):
            shown, cause = f"{reading:g} {settings.unit.symbol}", likely_cause(settings, reading)
            zh = f"读数 {shown} 不可能为真，按故障（D）处理。{cause.zh}"
            en = f"the reading {shown} cannot be true, and counts as a fault (D). {cause.en}"
            message = about(stack, settings.channel.label, zh, en)
            yield Trouble(kind=IMPOSSIBLE, stack=stack, subject=settings.id, message=message)


def _trusted(raw: pl.DataFrame, channel: str, marks: Sequence[Overlay]) -> list[float]:
    """The readings of the minutes in which the source ran and nothing was known to be wrong."""
    keep = pl.col(channel).is_not_null()
    if flag_of(channel) in raw:
        keep &= pl.col(flag_of(channel)).fill_null(int(Flag.N)) <= int(Flag.T)
    if STATE in raw:
        keep &= pl.col(STATE).ne_missing(int(Flag.F))
    for mark in marks:
        if mark.channel in (None, channel) and mark.flag > Flag.T:
            keep &= ~starts_in(mark.span)
    return raw.filter(keep)[channel].to_list()


def _is_flat(settings: ChannelSettings, readings: Sequence[float], needed: int) -> bool:
    """A clean stack can read zero for days, and a plant can hold its load, and an analyzer its lamp."""
    if settings.id == LOAD.id or settings.channel.diagnostic or len(readings) < needed or readings[-1] == 0:
        return False
    return settled(min(readings[-needed:])) == settled(max(readings[-needed:]))


def _why_unlikely(settings: ChannelSettings, readings: Sequence[float]) -> Text | None:
    if len(readings) < _IN_A_ROW:
        return None
    low, high = plausibility.bounds(settings)
    values = [(each * settings.slope + settings.intercept) * settings.factor for each in readings]
    outside = not any(low <= each <= high for each in values)
    if all(map(plausibility.is_marker, readings)) and (outside or settings.id not in plausibility.POSSIBLE):
        return Text(
            "它可能是“无数据”的代码，请填入该点位的“表示无数据的原始值”。",
            "It may be a code for no data: list it in the point's no_value.",
        )
    if settings.id in (O2.id, HUMIDITY.id) and plausibility.may_be_fractions(
        settings, min(values), max(values)
    ):
        return Text(
            "它可能是小数而不是百分数；若是，请把该点位的系数设为 100。",
            "It may be a fraction rather than per cent; if so, set scale = 100.",
        )
    if not outside:
        return None
    if plausibility.is_absolute_pressure(settings, values[-1]):
        return Text(
            "它可能是绝对压力，而这里需要静压。", "It may be absolute pressure; static pressure is needed."
        )
    sloped = [each * settings.slope for each in readings]
    if (unit := plausibility.likely_unit(settings, min(sloped), max(sloped))) and unit != settings.unit:
        return Text(
            f"单位可能是 {unit}；若是，请修改该通道的读数单位。",
            f"The unit may be {unit}; if so, set the channel's unit.",
        )
    return Text(
        "请试读设备，核对单位和字节序，并检查仪器。",
        "Probe the device to check the unit and the byte order, and check the instrument.",
    )
