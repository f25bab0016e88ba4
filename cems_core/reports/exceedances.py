"""The list of exceedances, and the year's tonnes against the permit."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from cems_core.model.channels import Channel
from cems_core.model.documents import NOTHING, Cell, Document, Emphasis, Field, Number, Paragraph, Row, Table
from cems_core.model.exceedances import DailyMean, Exceedance, JudgedPeriod, YearTotal
from cems_core.model.flags import EXCEEDED, TRANSITIONS, Flag, Note, Source
from cems_core.model.limits import LimitLevel, Quantity
from cems_core.model.periods import Calendar, Period, Span
from cems_core.model.removal import Removal
from cems_core.model.rounding import decimals_beside
from cems_core.model.text import Text
from cems_core.reports import caveats, layout, other_limits, removal
from cems_core.reports.cells import figure, labels
from cems_core.reports.remarks import flag_phrase
from cems_core.reports.sheet import Subject
from cems_core.reports.tallies import EMPHASES, ReportHours
from cems_core.reports.wording import row_name

_UNSET = "未设"
_JUDGED = (
    "按运行小时的均值判定：有折算浓度的用折算浓度，否则用实测浓度；以未舍入的数值比较，等于限值不算超标。"
    "无效或无数据的小时无法判定。超标倍数 =（监测值 − 限值）/ 限值。"
)


def exceedance_report(
    subject: Subject,
    all_hours: ReportHours,
    found: Sequence[Exceedance],
    years: Mapping[Span, Mapping[str, YearTotal]],
    days: Sequence[DailyMean] = (),
    above_target: Sequence[Exceedance] = (),
    caveat: Text | None = None,
    removals: Sequence[Removal] = (),
) -> Document:
    """`days` are the daily means, judged or not, and `caveat` joins the warnings."""
    listed = [each for each in subject.standard.channels if each.is_pollutant]
    channels = [each for each in listed if all_hours.of(each.id) and _matters(subject, each)]
    empty = not found and all(
        hour.flag == Flag.Md for each in subject.standard.channels for hour in all_hours.of(each.id)
    )
    blocks: list[Table | Paragraph] = []
    if not empty:
        hours = [each for each in found if each.limit.note]
        blocks += [_summary(subject, all_hours, channels, hours)] if channels else []
        blocks += other_limits.summary(subject, all_hours, [*found, *above_target], days)
        blocks += removal.summary(removals)
        blocks += (_list(subject, found), *other_limits.unjudged_days(subject, days))
    for span, year in years.items():
        if totals := {each: year[each.id] for each in listed if each.id in year and _matters(subject, each)}:
            blocks.append(_year(subject, span, totals))
    permit = [Field("排污许可证编号", subject.stack.permit)] if subject.stack.permit else []
    return Document(
        title=f"{subject.standard.label.zh}排放超标记录",
        fields=(*layout.fields(subject), *permit),
        warnings=(*caveats.of_period(subject, empty=empty), *filter(None, [caveat])),
        blocks=tuple(blocks),
        notes=(
            _JUDGED,
            *other_limits.notes(subject, found),
            *removal.notes(removals),
            caveats.legend(each for each in blocks if isinstance(each, Table)),
            *caveats.service(subject),
        ),
        signatures=layout.signatures(subject),
        imprint=layout.imprint(subject),
        form="exceedances",
    )


def _matters(subject: Subject, channel: Channel) -> bool:
    """A part of another pollutant is listed only if it has a limit of its own."""
    own = (stack.channels.get(channel.id) for _, stack in subject.timeline.during(subject.span))
    return not channel.component or any(
        limit.level == LimitLevel.PERMIT for each in own if each for limit in each.limits
    )


def _limits(subject: Subject, channel: Channel, quantity: Quantity) -> str:
    epochs = (stack.channels.get(channel.id) for _, stack in subject.timeline.during(subject.span))
    limits = (limit for limit, _ in groupby(each.limit_on(quantity) for each in epochs if each))
    return " → ".join(_UNSET if each is None else f"{each.bound:.12g}" for each in limits) or _UNSET


def _summary(
    subject: Subject, all_hours: ReportHours, channels: Sequence[Channel], found: Sequence[Exceedance]
) -> Table:
    any_exempt = any(each.exempt for each in found)

    def line(channel: Channel) -> Row:
        tally = all_hours.tally(channel.id, subject.span)
        own = [each for each in found if each.channel.id == channel.id]
        limit, rate = (_limits(subject, channel, each) for each in (Quantity.CONCENTRATION, Quantity.RATE))
        counts = (
            tally.running,
            tally.ended - tally.unserved - tally.running - tally.stopped,
            None if limit == _UNSET else tally.over[Note.OVER_LIMIT],
            None if rate == _UNSET else tally.over[Note.OVER_RATE],
            len({each.result.start for each in own if each.result.flag in TRANSITIONS}),
            len({each.result.start for each in own if each.part_hour}),
            *([len({each.start for each in own if each.exempt})] if any_exempt else []),
        )
        return (
            Cell(channel.label.zh, "label"),
            Cell(limit if limit == _UNSET else f"{limit} {channel.unit.symbol}"),
            Cell(rate if rate == _UNSET else f"{rate} kg/h"),
            *(figure(each, 0) for each in counts),
        )

    head = labels(
        "污染物", "浓度限值", "速率限值", "运行且有效\n小时数", "无法判定\n小时数", "浓度超标\n小时数",
        "速率超标\n小时数", "其中启停炉\n及闷炉", "其中非完整\n运行小时", *["其中\n豁免"] * any_exempt,
    )  # fmt: skip
    return Table(caption="汇总", head=(head,), body=tuple(map(line, channels)))


def _list(subject: Subject, found: Sequence[Exceedance]) -> Table | Paragraph:
    if not found:
        judged = "时段" if other_limits.are_set(subject) else "小时"
        return Paragraph(f"本{subject.noun}可判定的{judged}中，没有超过已设限值的记录。")
    return Table(
        caption="超标明细",
        head=(labels("序号", "时段", "监测项目", "类别", "监测值", "限值", "单位", "超标倍数", "备注"),),
        body=tuple(_entry(subject, number, each) for number, each in enumerate(found, start=1)),
        widths=(6, 24 if any(each.limit.is_window for each in found) else 20, 13, 10, 11, 8, 8, 10, 26),
    )


def _entry(subject: Subject, number: int, over: Exceedance) -> Row:
    excess = None if over.limit.is_floor or over.limit.bound <= 0 else over.value / over.limit.bound - 1
    return (
        figure(number, 0),
        Cell(judged_time(subject.calendar, over)),
        Cell(over.channel.label.zh),
        Cell(judged_item(over)),
        figure(over.value, over.decimals, over=True),
        Cell(f"{'≥' * over.limit.is_floor}{over.limit.bound:.12g}"),
        Cell(over.unit),
        figure(excess, decimals_beside(0, excess or 0, 2)),
        Cell("，".join(filter(None, _circumstances(over))), "remark"),
    )


def judged_time(calendar: Calendar, over: Exceedance) -> str:
    day = calendar.name(Period.DAY, over.start)
    if over.period == JudgedPeriod.HOUR:
        return f"{day} {row_name(calendar, Period.HOUR, over.span)}"
    return f"{calendar.show(over.start)}～{calendar.local(over.end):%H:%M}" if over.limit.is_window else day


def judged_item(over: Exceedance) -> str:
    if over.limit.is_removal:
        return "去除效率"
    if over.period == JudgedPeriod.HOUR:
        return "排放速率" if over.is_rate else "折算浓度" if over.corrected else "实测浓度"
    return f"{over.limit.minutes} 分钟均值" if over.limit.is_window else "日均值"


def _circumstances(over: Exceedance) -> Iterator[str]:
    if over.exempt:
        yield over.exemption.zh
    if over.period != JudgedPeriod.HOUR:
        yield from ["低于下限"] * over.limit.is_floor + ["折算值"] * over.corrected
        return
    yield from ["低于下限"] * over.limit.is_floor
    yield flag_phrase(over.result.flag)
    yield from (each.zh for each in (over.result.notes & ~EXCEEDED).labels)
    if over.result.source == Source.REPORTED:
        yield Source.REPORTED.label.zh


def _year(subject: Subject, span: Span, totals: Mapping[Channel, YearTotal]) -> Table:
    calendar = subject.calendar
    until = calendar.show(min(span.end, calendar.span(Period.HOUR, subject.now).start))
    return Table(
        caption=f"{calendar.local(span.start).year} 年累计排放量（截至 {until}）",
        head=(labels("污染物", "累计排放量 t", "年许可排放量 t", "占许可量 %", "结论"),),
        body=tuple(
            (
                Cell(channel.label.zh, "label"),
                Cell(Number(line.tonnes, line.decimals, EMPHASES.get(line.source, Emphasis.PLAIN))),
                Cell(_UNSET if line.permitted is None else f"{line.permitted:.12g}"),
                _share(line),
                Cell(permit_verdict(line)),
            )
            for channel, line in totals.items()
        ),
    )


def _share(line: YearTotal) -> Cell:
    percent = 100 * line.tonnes / line.permitted if line.permitted else None
    return figure(percent, decimals_beside(100, percent or 0, 1))


def permit_verdict(line: YearTotal) -> str:
    if line.permitted is None:
        return NOTHING
    if line.exceeded:
        return "▲ 超过许可量"
    return "已有数据未超过，但总量不完整" if line.source == Source.INCOMPLETE else "未超过"
