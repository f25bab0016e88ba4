"""The permit's execution report as a document, after the tables of HJ 944."""

from collections.abc import Iterable, Iterator, Sequence

from cems_core.model.documents import (
    NOTHING,
    Block,
    Cell,
    Document,
    Emphasis,
    Field,
    HoursBehind,
    Number,
    Paragraph,
    Row,
    Table,
)
from cems_core.model.exceedances import DayVerdict, JudgedPeriod
from cems_core.model.limits import HOURS_TO_JUDGE_A_DAY, Limit, LimitLevel, Quantity
from cems_core.model.periods import Calendar, Period, Span
from cems_core.model.rounding import decimals_beside, mass_decimals
from cems_core.model.text import Text
from cems_core.paperwork.exceedance_causes import Explained
from cems_core.paperwork.execution import PollutantLine, StackExecution, execution, year_to_end
from cems_core.paperwork.execution_listings import concentration_decimals, percent_within
from cems_core.paperwork.execution_tonnes import Absent, tonnes_tables
from cems_core.paperwork.statistics import ChannelStatistics, HourlyValues, outlets, service_of
from cems_core.paperwork.targets import TargetShare
from cems_core.paperwork.worksheets import LONG_PERIODS, Worksheet
from cems_core.records.events.results import ExceedanceCause
from cems_core.reports.caveats import legend
from cems_core.reports.cells import label, labels
from cems_core.reports.exceedances import judged_item, judged_time
from cems_core.reports.wording import WORDS
from cems_core.station.station import Station

_NOTES = (
    "最小值、最大值和平均值均按有效小时值统计，不含停运和无效的小时，含豁免的小时。月报表的平均值是各日均值的平均，两者可能不同。",
    "浓度为标准状态干基的折算值；未设折算基准的污染物用实测值。排放速率不含修约和手工监测的小时，排放量则包含这些小时。",
    "每个小时按当时的限值判定，等于限值不算超标。超标率 = 超标小时数 ÷ 有效小时数；豁免的小时另列，不计入超标小时数。",
    "本表供填报排污许可证执行报告时使用，只含本站自动监测的排放口，不含手工监测的排放口和无组织排放。",
)
_DAILY_NOTE = (
    f"日均值是当日有效小时值的算术平均，计入的小时不少于 {HOURS_TO_JUDGE_A_DAY} 个、且当日结束后才判定；"
    "其最小值和最大值只统计已判定的日均值。"
)
_TARGET_NOTE = (
    "目标值不是排放限值，其达标比例按月考核，豁免的小时也计入。“还可高于目标值”假定本月其余小时全部运行且有效；"
    "若有停运或无效的小时，则会减少。"
)


def execution_report(
    station: Station, period: Period, span: Span, stacks: Sequence[str] | None = None
) -> Document:
    """The report's tables for these stacks, or by default for every outlet."""
    calendar, names = station.calendar, outlets(station) if stacks is None else stacks
    parts = [execution(station, each, span) for each in names]
    lines = [line for part in parts for line in part.lines if line.is_reported]
    beyond = [each for part in parts for each in part.exceedances]
    blocks: list[Block] = []
    if lines:
        tonnes = tonnes_tables(lines, period, _absent(station, parts, span))
        blocks += (_concentrations(lines), *_days(lines), _rates(lines), *tonnes, *_targets(lines))
    if lines or beyond:
        blocks.append(_exceedances(calendar, beyond))
    permits = dict.fromkeys(filter(None, (station.timeline(each).at(span.end - 1).permit for each in names)))
    return Document(
        title=f"排污许可证执行报告数据表（{WORDS[period].noun}报）",
        fields=(Field("排污许可证编号", "、".join(permits)),) if permits else (),
        warnings=tuple(each for part in parts for each in part.warnings),
        blocks=tuple(blocks),
        notes=(
            *_NOTES,
            *([_DAILY_NOTE] if any(each.daily.is_limited for each in lines) else []),
            *([_TARGET_NOTE] if any(each.months for each in lines) else []),
            *_uncorrected(lines),
            legend(each for each in blocks if isinstance(each, Table)).partition("；")[2],
        ),
        signatures=(Field("填表人"), Field("审核人"), Field("日期")),
        landscape=True,
    )


def _absent(station: Station, parts: Sequence[StackExecution], span: Span) -> Absent:
    """An outlet that measures a pollutant, but has no mass of it to show, leaves the plant's sum too low."""
    found: dict[str, list[Span]] = {}
    for part in parts:
        weighed = {each.found.channel.id for each in part.lines if each.year}
        for name in (
            station.timeline(part.stack).pollutants(year_to_end(station.calendar, span)).keys() - weighed
        ):
            found.setdefault(name, []).append(service_of(station, part.stack))
    return found


def _terms(station: Station, span: Span) -> object:
    stated = (c for each in outlets(station) for c in station.journal.in_force(ExceedanceCause, stack=each))
    return float(station.config.target_percent), sorted(each.id for each in stated if each.span & span)


EXECUTION = Worksheet(
    id="execution",
    label=Text("执行报告", "Execution report"),
    periods=LONG_PERIODS,
    build=execution_report,
    terms=_terms,
)


def _figure(found: ChannelStatistics, value: float | None, decimals: int = 0, over: bool = False) -> Cell:
    if value is None:
        return Cell(NOTHING)
    return Cell(Number(value, decimals, Emphasis.EXCEEDS if over else Emphasis.PLAIN), hours=found.behind)


def _names(found: ChannelStatistics) -> Row:
    return label(found.stack), label(found.channel.label.zh)


def _bounds(calendar: Calendar, limits: Iterable[tuple[Span, Limit | None]]) -> Cell:
    """A line for each value, and from the second on when it began."""
    lines = (
        (f"{limit.bound:.12g}" if limit else "未设")
        + (f"（{calendar.show(part.start)} 起）" if number else "")
        for number, (part, limit) in enumerate(limits)
    )
    return Cell("\n".join(lines))


def _spread(found: ChannelStatistics, values: HourlyValues, is_rate: bool) -> Row:
    def figure(value: float | None, over: bool = False) -> Cell:
        decimals = max([mass_decimals(value or 0, 3), *(e.decimals for e in values.over if e.value == value)])
        return _figure(found, value, decimals if is_rate else concentration_decimals(found, value or 0), over)

    share, limited = values.share_over, values.is_limited
    return (
        _bounds(found.calendar, values.limits),
        _figure(found, values.count),
        figure(values.minimum),
        figure(values.maximum, any(each.value == values.maximum for each in values.over)),
        figure(values.mean),
        _figure(found, len(values.over) if limited else None, over=bool(values.over)),
        _figure(found, share and 100 * share, decimals_beside(0, 100 * (share or 0), 2)),
        _figure(found, len(values.exempt) if limited else None),
    )


_SPREAD = (
    "有效\n小时数",
    "最小值",
    "最大值",
    "平均值\n（按小时）",
    "超标\n小时数",
    "超标率 %",
    "豁免\n小时数",
)


def _concentrations(lines: Sequence[PollutantLine]) -> Table:
    def row(found: ChannelStatistics) -> Row:
        others = (_figure(found, each) for each in (found.invalid_hours, found.stopped_hours))
        return (
            *_names(found),
            Cell(found.channel.unit.symbol),
            *_spread(found, found.concentration, False),
            *others,
        )

    return Table(
        caption="排放浓度（小时值）",
        head=(
            labels(
                "排放口", "污染物", "单位", "许可排放浓度\n小时限值", *_SPREAD, "无效\n小时数", "停运\n小时数"
            ),
        ),
        body=tuple(row(each.found) for each in lines),
        widths=(10, 14, 8, 26, *[10] * 9),
    )


def _days(lines: Sequence[PollutantLine]) -> Iterator[Table]:
    def row(line: PollutantLine) -> Row:
        found, daily, over = line.found, line.daily, line.daily.count(DayVerdict.EXCEEDED)
        exceeding = {each.value for each in daily.days if each.verdict == DayVerdict.EXCEEDED}
        ends = min(daily.judged, default=None), max(daily.judged, default=None)
        return (
            *_names(found),
            Cell(found.channel.unit.symbol),
            _bounds(found.calendar, daily.limits),
            _figure(found, len(daily.judged)),
            _figure(found, daily.unjudged),
            *(
                _figure(found, e, concentration_decimals(found, e or 0, Period.DAY), e in exceeding)
                for e in ends
            ),
            _figure(found, over if daily.judged else None, over=bool(over)),
            _figure(found, daily.count(DayVerdict.EXEMPT)),
        )

    if body := tuple(row(each) for each in lines if each.daily.is_limited):
        head = labels(
            "排放口", "污染物", "单位", "许可排放浓度\n日均限值", "已判定\n天数", "有效小时不足\n的天数",
            "最小值", "最大值", "超标\n天数", "豁免\n天数",
        )  # fmt: skip
        yield Table(caption="排放浓度（日均值）", head=(head,), body=body, widths=(10, 14, 8, 26, *[15] * 6))


def _rates(lines: Sequence[PollutantLine]) -> Table:
    return Table(
        caption="排放速率（kg/h）",
        head=(labels("排放口", "污染物", "许可排放\n速率限值", *_SPREAD),),
        body=tuple((*_names(each.found), *_spread(each.found, each.found.rate, True)) for each in lines),
        widths=(10, 14, 34, *[90 / 7] * 7),
    )


def _targets(lines: Sequence[PollutantLine]) -> Iterator[Table]:
    def row(found: ChannelStatistics, share: TargetShare) -> Row:
        percent, decimals = percent_within(share) or (None, 0)
        return (
            *_names(found),
            Cell(found.calendar.name(Period.MONTH, share.span.start)),
            _bounds(found.calendar, found.limits(Quantity.CONCENTRATION, LimitLevel.TARGET)),
            _figure(found, share.hours),
            _figure(found, share.above),
            _figure(found, percent, decimals),
            Cell(f"{share.required_percent:.12g}"),
            _figure(found, share.spare),
            Cell(share.verdict.label.zh),
        )

    if body := tuple(row(line.found.during(each.span), each) for line in lines for each in line.months):
        head = labels(
            "排放口", "污染物", "月份", "目标值", "有效\n小时数", "高于目标值\n小时数", "达到目标值\n的比例 %",
            "要求的\n比例 %", "还可高于目标值\n小时数", "结论",
        )  # fmt: skip
        widths = (10, 14, 10, 24, 10, 12, 12, 10, 18, 28)
        yield Table(caption="目标值（如超低排放）达标比例", head=(head,), body=body, widths=widths)


def _exceedances(calendar: Calendar, beyond: Sequence[Explained]) -> Block:
    def row(each: Explained) -> Row:
        over = each.exceedance
        span = over.span if over.period == JudgedPeriod.DAY else calendar.span(Period.HOUR, over.start)
        emphasis = Emphasis.PLAIN if over.exempt else Emphasis.EXCEEDS
        return (
            Cell(each.stack),
            Cell(over.channel.label.zh),
            Cell(judged_time(calendar, over)),
            Cell(judged_item(over)),
            Cell(
                Number(over.value, over.decimals, emphasis),
                hours=HoursBehind(each.stack, over.channel.id, span),
            ),
            Cell(f"{'≥' * over.limit.is_floor}{over.limit.bound:.12g}"),
            Cell(over.unit),
            Cell(each.remark.zh, "remark"),
        )

    if not beyond:
        return Paragraph("本期可判定的时段中，没有超过已设限值的记录。")
    return Table(
        caption="超标时段及原因",
        head=(labels("排放口", "监测项目", "时段", "类别", "监测值", "限值", "单位", "超标原因"),),
        body=tuple(map(row, beyond)),
        widths=(10, 14, 24, 12, 12, 10, 10, 56),
    )


def _uncorrected(lines: Sequence[PollutantLine]) -> Iterator[str]:
    found = (each.found for each in lines)
    counts = [
        f"{e.stack} {e.channel.label.zh} {e.uncorrected_hours} 个" for e in found if e.uncorrected_hours
    ]
    if counts:
        yield f"因没有可用的含氧量而无法折算的有效小时，按实测值统计和判定：{'；'.join(counts)}。"
