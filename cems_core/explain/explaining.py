"""Putting an explanation together."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from cems_core.explain import (
    clauses,
    emission,
    judgement,
    lone_minute,
    origin,
    period_limits,
    records,
)
from cems_core.explain.comparing import checked
from cems_core.explain.explanation import DISAGREEMENT, Explanation, Item, Step, StepGroup, StoredResult
from cems_core.explain.hour import HourWorking
from cems_core.explain.hour_rule import hour_flag
from cems_core.explain.manual import manual
from cems_core.explain.period_record import PeriodRecord
from cems_core.explain.substitute import Substitute
from cems_core.explain.total import TotalWorking
from cems_core.explain.wording import SHOWN_DIGITS, between
from cems_core.model.errors import InputError
from cems_core.model.flags import Source
from cems_core.model.flue import FLOW
from cems_core.model.periods import HOUR, MINUTE, Calendar, Period, Span
from cems_core.model.results import PeriodResult
from cems_core.model.text import Text, tr
from cems_core.model.units import Unit
from cems_core.records.lookup import look_up
from cems_core.station.station import Station

_TITLES = {
    "minutes": Text("分钟数据及其标记", "The minutes and their flags"),
    "flag": Text("标记的判定", "The flag"),
    "minute": Text("一个分钟值的换算", "One minute, worked out"),
    "mean": Text("均值", "The mean"),
    "flow": Text("流量", "The flow"),
    "corrected": Text("折算浓度", "The corrected value"),
    "mass": Text("排放量", "The mass"),
    "substitute": Text("排放量的修约", "The substitute"),
    "manual": Text("参比方法替代", "The reference result"),
    "reported": Text("原系统上报的数据", "As reported"),
    "parts": Text("各组成时段", "The parts"),
    "total": Text("合计", "The total"),
    "limits": Text("达标判定", "Against the limits"),
    "rounding": Text("数值取舍", "Rounding"),
    "marks": Text("人工标记", "Marks"),
    "settings": Text("当时生效的设置", "The settings then in force"),
    "origin": Text("原始数据的来源", "Where the raw data came from"),
}

_Parts = Iterator[tuple[str, Iterable[Item]]]


def parse_when(calendar: Calendar, text: str) -> tuple[Period, int]:
    """The period that `text` names, and an instant in it. A time past the hour names a minute."""
    for period in (Period.YEAR, Period.QUARTER, Period.MONTH, Period.DAY, Period.MINUTE):
        try:
            start = calendar.parse_period(period, text).start
        except InputError:
            continue
        on_the_hour = period == Period.MINUTE and start == calendar.span(Period.HOUR, start).start
        return Period.HOUR if on_the_hour else period, start
    raise InputError(
        f"无法识别时间“{text}”。请写成 2026-03-31T08:00、2026-03-31、2026-03、2026Q1 或 2026。",
        f"Cannot read the time {text!r}. Write it like 2026-03-31T08:00, 2026-03-31, 2026-03, 2026Q1 or 2026.",
    )


def explain(station: Station, stack: str, channel: str, period: Period, instant: float) -> Explanation:
    """The result for the period that holds `instant`.

    For a minute it is its hour, with that minute worked out; or the minute alone, if the hour is not made of it yet.
    """
    if period == Period.MINUTE:
        minute = station.calendar.span(period, instant).start
        record = PeriodRecord(station, stack, Period.HOUR, instant)
        hour = record.stored(channel)
        alone = not hour or (hour.source == Source.REPORTED and minute in record.raw)
        if alone and (row := lone_minute.ended_minutes(record, channel).get(minute)):
            return _of_a_minute(record, row)
        return explain_from(record, channel, minute)
    return explain_from(PeriodRecord(station, stack, period, instant), channel)


def explain_from(record: PeriodRecord, channel: str, minute: int | None = None) -> Explanation:
    """One record serves any number of channels."""
    stack = record.stack
    known = look_up(channel, record.known, f"排放口 {stack} 没有通道", f"Stack {stack} has no channel")
    declared, row, calendar = known.channel, record.stored(channel), record.calendar
    citations = record.citations(channel)
    sections = _sections(
        _parts(record, channel, row, minute) if row else _under_way(record, channel), citations
    )
    steps = [item for each in sections for item in each.items if isinstance(item, Step)]
    is_hour = record.period == Period.HOUR
    when = between(calendar, record.span) if is_hour else calendar.name(record.period, record.span.start)
    return Explanation(
        stack=stack,
        channel=channel,
        period=record.period,
        span=record.span,
        title=f"{stack} · {declared.label} · {when}",
        result=_result(row, declared.unit) if row else None,
        headline=(*judgement.headline(record, channel, row), *period_limits.headline(record, channel))
        if row
        else (),
        verdict=_verdict(record, row, steps) if row else _why_none(record, channel),
        sections=sections,
        notes=tuple(_notes(citations, steps)) if row else (),
    )


def _of_a_minute(record: PeriodRecord, row: PeriodResult) -> Explanation:
    channel, citations = row.channel, record.citations(row.channel)
    declared = record.known[channel].channel
    parts: list[tuple[str, Iterable[Item]]] = [
        ("minute", [*lone_minute.conversion(record, row), *lone_minute.emission(record, row)]),
        ("marks", records.marks_made(record, channel)),
        ("settings", records.settings(record, channel)),
    ]
    sections = _sections(parts, citations)
    steps = [item for each in sections for item in each.items if isinstance(item, Step)]
    return Explanation(
        stack=record.stack,
        channel=channel,
        period=Period.MINUTE,
        span=Span(row.start, row.start + MINUTE),
        title=f"{record.stack} · {declared.label} · {record.calendar.show(row.start)}",
        result=_result(row, declared.unit),
        headline=tuple(judgement.minute_headline(record, row)),
        verdict=_verdict(record, row, steps),
        sections=sections,
        notes=tuple(_notes(citations, steps)),
    )


def _under_way(record: PeriodRecord, channel: str) -> _Parts:
    if record.period == Period.HOUR and record.station.now() in record.span:
        yield "minutes", lone_minute.minutes_so_far(record, channel)


def _sections(
    found: Iterable[tuple[str, Iterable[Item]]], citations: clauses.Citations
) -> tuple[StepGroup, ...]:
    parts = ((name, tuple(_cited(item, citations) for item in items)) for name, items in found)
    return tuple(StepGroup(name, str(_TITLES[name]), items) for name, items in parts if items)


def _cited(item: Item, citations: clauses.Citations) -> Item:
    return replace(item, clause=citations.cite(item.clause)) if isinstance(item, Step) else item


def _result(row: PeriodResult, unit: Unit) -> StoredResult:
    return StoredResult(
        flag=row.flag,
        value=row.value,
        unit=unit.value,
        corrected=row.corrected,
        amount=row.amount,
        source=row.source,
    )


def _parts(record: PeriodRecord, channel: str, row: PeriodResult, minute: int | None) -> _Parts:
    is_hour = record.period == Period.HOUR
    if is_hour and row.source == Source.REPORTED:
        yield "reported", origin.as_reported(record, channel, row)
        yield "limits", [*judgement.limits(record, channel, row), *period_limits.items(record, channel, row)]
        yield "rounding", judgement.rounding(record, channel, row)
        return
    if is_hour and channel not in record.layout.channels:
        words = tr(
            "原系统未上报本小时，本站也没有它的读数。",
            "The older system reported nothing for it, and this station has no readings.",
        )
        yield "reported", [Step(words)]
        yield "substitute", Substitute(record, channel, row, row.basis).items() if row.basis else ()
        return
    yield from (
        _hour(HourWorking(record, channel), row, minute)
        if is_hour
        else _total(TotalWorking(record, channel, row))
    )
    yield "limits", [*judgement.limits(record, channel, row), *period_limits.items(record, channel, row)]
    yield "rounding", judgement.rounding(record, channel, row)
    yield "marks", records.marks_made(record, channel)
    yield "settings", records.settings(record, channel)
    if is_hour:
        yield "origin", origin.raw_data(record, channel)


def _total(total: TotalWorking) -> _Parts:
    yield "parts", [total.parts()]
    yield "flag", [total.flag()]
    yield "mean", total.means()
    yield "total", total.amount()


def _hour(hour: HourWorking, row: PeriodResult, minute: int | None) -> _Parts:
    is_flow, declared = hour.channel == FLOW.id, hour.settings.channel
    yield "minutes", hour.runs()
    if not hour.from_inputs_means:
        yield "flag", hour_flag(hour.workings, row.flag)
    if not hour.from_inputs_means or minute is not None:
        asked = (each for each in hour.record.minutes(hour.channel) if each.start == minute)
        its_own = [step for each in asked for step in lone_minute.emission(hour.record, each)]
        yield "minute", [*hour.worked_minute(minute), *its_own]
    if is_flow:
        yield "flow", [*emission.flow(hour), *emission.volume(hour), *hour.remarks()]
    else:
        value, steps = hour.mean()
        yield "mean", [*checked(steps, tr("均值", "Mean"), value, hour.row.value), *hour.remarks()]
    if declared.is_pollutant:
        yield "corrected", emission.corrected(hour) if declared.corrects else ()
        if hour.record.layout.has_flow and not hour.by_minutes and not hour.row.abnormal:
            yield "flow", emission.flow(HourWorking(hour.record, FLOW.id))
        yield "mass", emission.mass(hour, row)
    if row.source == Source.MANUAL:
        yield "manual", manual(hour, row)
    elif row.basis:
        yield "substitute", Substitute(hour.record, hour.channel, row, row.basis).items()


def _verdict(record: PeriodRecord, row: PeriodResult, steps: Iterable[Step]) -> str:
    if any(step.mismatch for step in steps):
        return str(DISAGREEMENT)
    if record.period != Period.HOUR:
        return tr("已由各组成时段复算，与结果一致。", "Worked out again from its parts below, and it agrees.")
    if row.source == Source.REPORTED:
        return tr("与导入的原系统数据一致。", "It agrees with the imported record.")
    return tr(
        "已由下列读数和输入逐步复算，与保存的结果一致。",
        "Worked out again from the readings and inputs below, and it agrees.",
    )


def _notes(citations: clauses.Citations, steps: Iterable[Step]) -> Iterator[str]:
    yield tr(
        f"算式中的数保留 {SHOWN_DIGITS} 位有效数字，用计算器复算时末位可能略有出入。时段含起点、不含终点。",
        f"Formulas show {SHOWN_DIGITS} significant digits, so a calculator may differ in the last. "
        "A span includes its start and not its end.",
    )
    yield from clauses.sources(citations.titles, (str(step.clause) for step in steps))


def _why_none(record: PeriodRecord, channel: str) -> str:
    extent, now = record.station.extent(record.stack), record.station.now()
    if now < record.span.start + HOUR:
        why = tr("该时段内还没有已结束的小时。", "No hour of this period has ended yet.")
    elif not extent:
        why = tr("本排放口还没有任何记录。", "The stack has no records yet.")
    elif not any(span & record.span for span in record.inputs.extent(Period.HOUR)):
        when = between(record.calendar, extent)
        why = tr(
            f"此时本站既未投运，也没有记录。已有结果的范围是 {when}。",
            f"The station was neither in service nor recording then. Its results span {when}.",
        )
    elif channel not in record.channels:
        why = tr(f"当时的设置中没有通道 {channel}。", f"The settings then in force had no channel {channel}.")
    else:
        why = tr(
            f"通道 {channel} 当时没有测点、固定值或数据，也无法由其他通道算出。",
            f"The channel {channel} then had no source, constant or data, and nothing to derive it from.",
        )
    return tr("没有结果。", "There is no result. ") + why
