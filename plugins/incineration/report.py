"""The monthly report of days over the daily limits, low furnace temperatures and allowances used."""

from collections.abc import Iterator, Sequence
from typing import Any

from cems_core.api import (
    Cell,
    Column,
    DailyMean,
    DayVerdict,
    Document,
    DocumentField,
    Emphasis,
    Listing,
    Number,
    Paragraph,
    Period,
    Report,
    Span,
    Spell,
    StackResults,
    Subheading,
    Table,
    Text,
)

from .doubts import doubts
from .limits import DAYS_TO_RESTRICT, FURNACE, LOW_WINDOWS_ALLOWED, POLLUTANTS
from .month import Day, MonthsUse, allowances_of, days_of

_NOTHING = "—"
_TIMES_LISTED = 24  # of one day's low means

_NOTES = (
    "日均值为有效小时均值的算术平均，满 20 个小时才判定。▲ 超过日均限值；( ) 不判定或豁免，原因见备注；— 没有可判定的数据。",
    "5 分钟均值按整点起的固定时段计，只计正常工况。未指明工况的启炉、停炉，以及工况超出规定的部分，按正常工况计。",
    "依据《生活垃圾焚烧发电厂自动监测数据应用管理规定》（生态环境部令第 10 号）。限值取自站点设置，"
    "其默认值为 GB 18485-2014 的常见引用值，未与原文核对。本表供自查，不代替主管部门的认定。",
)


def _hours(key: str, heading: str, value: str) -> Column[Any]:
    return Column(key, heading, value, decimals=2, width=3)


_ALLOWANCES = Listing[MonthsUse](
    Column("allowance", value="so_far.allowance.id"),
    Column("label", "额度", "so_far.allowance.label", width=7),
    Column(
        "period",
        "周期",
        "so_far.allowance.period",
        words=lambda use, naming: naming.times.name(use.so_far.allowance.period, use.so_far.span.start),
        width=3,
    ),
    _hours("hours", "总额 h", "so_far.allowance.hours"),
    _hours("month_hours", "本月使用 h", "hours"),
    _hours("used_hours", "累计使用 h", "so_far.used_hours"),
    _hours("left_hours", "剩余 h", "so_far.left_hours"),
    Column(
        "overdrawn",
        "结论",
        "so_far.is_overdrawn",
        words=lambda use, _: "已超出" if use.so_far.is_overdrawn else "未超出",
        width=3,
    ),
)

_SPELLS = Listing[Spell](
    Column("label", "工况", "state.label", width=5),
    Column("span", "时段", kind="span", width=12),
    _hours("hours", "时长 h", "hours"),
    _hours("exempt_hours", "豁免 h", "exempt_hours"),
    Column("lapses", "超出规定", lambda spell: [why.label for why in spell.lapses], width=6),
)


def build(stack: StackResults, month: Span) -> Document:
    days, uses = list(days_of(stack, month)), allowances_of(stack, month)
    spells = [each for each in stack.spells(month) if each.state.is_of_source]
    return Document(
        title="生活垃圾焚烧炉达标情况月报",
        warnings=tuple(doubts(stack, month, days)),
        blocks=(
            Subheading("一、结论"),
            Paragraph(_days_over(stack, days)),
            Paragraph(_cold_days(stack, month, days)),
            Subheading("二、逐日情况"),
            _daily_table(stack, month, days),
            *_low_means(stack, days),
            *_ALLOWANCES.blocks("四、工况额度", uses, stack.calendar),
            *_SPELLS.blocks("五、本月的非正常工况", spells, stack.calendar),
        ),
        notes=_NOTES,
        signatures=(DocumentField("填报人"), DocumentField("审核人"), DocumentField("日期")),
        data=_data(stack, month, days, uses),
    )


def _date(stack: StackResults, day: Day) -> str:
    return f"{stack.calendar.local(day.span.start).day} 日"


def _dates(stack: StackResults, days: Sequence[Day]) -> str:
    return f"：{'、'.join(_date(stack, each) for each in days)}。" if days else "。"


def _days_over(stack: StackResults, days: Sequence[Day]) -> str:
    if not any(day.judged for day in days):
        return "本月没有可判定的日均值。"
    over = [day for day in days if day.over]
    words = f"日均值超标 {len(over)} 天{_dates(stack, over)}"
    if len(over) >= DAYS_TO_RESTRICT:
        words += f"已达到一个月内 {DAYS_TO_RESTRICT} 天，可被责令限制生产（第十条）。"
    if exempt := [day for day in days if any(e.verdict == DayVerdict.EXEMPT for e in day.means.values())]:
        words += f"因工况而豁免的有 {len(exempt)} 天{_dates(stack, exempt)}"
    if unjudged := [day for day in days if _unjudged(stack, day)]:
        words += f"另有 {len(unjudged)} 天未能判定全部污染物，见备注。"
    return words


def _unjudged(stack: StackResults, day: Day) -> list[str]:
    """The pollutants of a day that was not stopped, on which there is no verdict."""
    verdicts = DayVerdict.WITHIN, DayVerdict.EXCEEDED, DayVerdict.EXEMPT
    measured = [] if day.stopped else [name for name in stack.channels(day.span) if name in POLLUTANTS]
    return [name for name in measured if name not in day.means or day.means[name].verdict not in verdicts]


def _cold_days(stack: StackResults, month: Span, days: Sequence[Day]) -> str:
    if FURNACE not in stack.channels(month):
        return f"本排放口没有炉膛温度通道（{FURNACE}），炉温未判定。"
    if all(day.low_count is None for day in days):
        return "本月没有可判定的炉温数据，炉温未判定。"
    cold, total = [day for day in days if day.too_cold], sum(day.low_count or 0 for day in days)
    return (
        f"正常工况下炉温均值低于下限共 {total} 次；一日内超过 {LOW_WINDOWS_ALLOWED} 次的有 {len(cold)} 天（第十一条）"
        f"{_dates(stack, cold)}"
    )


def _daily_table(stack: StackResults, month: Span, days: Sequence[Day]) -> Table:
    known = stack.channels(month)
    shown = {name: known[name].channel for name in POLLUTANTS if name in known}
    labels = [f"{each.label.zh}\n{each.unit.symbol}" for each in shown.values()]
    head = [Cell(words, "label") for words in ("日期", *labels, "炉温低\n次", "备注")]
    body = (
        (
            Cell(_date(stack, day)),
            *(_mean(day.means.get(name)) for name in shown),
            _count(day),
            Cell("；".join(_remarks(stack, day)), "remark"),
        )
        for day in days
    )
    by_pollutant = [[day.means[name] for day in days if name in day.means] for name in shown]
    limits = (" / ".join(dict.fromkeys(f"{each.limit.bound:g}" for each in its)) for its in by_pollutant)
    counts = (_counted(its) for its in by_pollutant)
    cold = sum(day.too_cold for day in days) if any(day.low_count is not None for day in days) else None
    foot = (
        (
            Cell("限值", "label"),
            *(Cell(each or _NOTHING) for each in limits),
            Cell(f"{LOW_WINDOWS_ALLOWED}"),
            Cell(),
        ),
        (Cell("超标天数", "label"), *counts, Cell(_NOTHING if cold is None else Number(cold, 0)), Cell()),
    )
    widths = (10, *(10 for _ in shown), 8, 86 - 10 * len(shown))
    return Table(head=(tuple(head),), body=tuple(body), foot=foot, widths=widths)


def _counted(means: Sequence[DailyMean]) -> Cell:
    over = sum(each.verdict == DayVerdict.EXCEEDED for each in means)
    return Cell(Number(over, 0) if any(each.judged for each in means) else _NOTHING)


def _value(mean: DailyMean) -> float:
    """That which `cems exceedances` lists: of an exempt day, the mean of all its valid hours."""
    return mean.overall if mean.value is None or mean.verdict == DayVerdict.EXEMPT else mean.value


def _mean(mean: DailyMean | None) -> Cell:
    if mean is None:
        return Cell(_NOTHING)
    over = mean.exceedance
    emphases = {DayVerdict.EXCEEDED: Emphasis.EXCEEDS, DayVerdict.WITHIN: Emphasis.PLAIN}
    decimals = over.decimals if over else mean.channel.decimals_for(_value(mean))
    return Cell(Number(_value(mean), decimals, emphases.get(mean.verdict, Emphasis.INFORMATION)))


def _count(day: Day) -> Cell:
    if day.low_count is None:
        return Cell(_NOTHING)
    return Cell(Number(day.low_count, 0, Emphasis.EXCEEDS if day.too_cold else Emphasis.PLAIN))


def _remarks(stack: StackResults, day: Day) -> Iterator[str]:
    if day.stopped:
        yield "停运"
        return
    channels = stack.channels(day.span)
    about: dict[str, list[str]] = {}
    for name in (measured := [name for name in POLLUTANTS if name in channels]):
        if words := _remark(day.means.get(name), channels[name].daily_limit is not None):
            about.setdefault(words, []).append(channels[name].channel.label.zh)
    for words, names in about.items():
        yield words if len(names) == len(measured) else f"{'、'.join(names)}：{words}"
    if FURNACE in channels and day.furnace_lacking and day.furnace_minutes:
        yield f"炉温缺 {day.furnace_lacking} 分钟"
    if day.furnace_spared:
        yield f"非正常工况 {day.furnace_spared} 分钟不判定炉温"
    if day.cold_hours:
        yield f"炉温小时均值低于下限 {day.cold_hours} h，无分钟值"


def _remark(mean: DailyMean | None, has_limit: bool) -> str:
    if mean is None:
        return "无有效小时" if has_limit else "未设日均限值"
    states = "、".join(each.label.zh for each in mean.exempted_by)
    if mean.verdict == DayVerdict.EXEMPT:
        return f"豁免（{states}）"
    if mean.verdict == DayVerdict.UNFINISHED:
        return mean.verdict.label.zh
    left_out = [f"不含{states} {len(mean.left_out)} h"] if mean.left_out else []
    few = [f"仅 {mean.hours} 个小时，不判定"] if mean.verdict == DayVerdict.NOT_JUDGED else []
    return "，".join([*left_out, *few])


def _low_means(stack: StackResults, days: Sequence[Day]) -> Sequence[Any]:
    title = "三、炉温均值低于下限的时段"
    if all(day.low_count is None for day in days):
        return Subheading(title), Paragraph("未判定。")

    def times(day: Day) -> str:
        listed = [f"{stack.calendar.local(each.start):%H:%M}{'（豁免）' * each.exempt}" for each in day.low]
        return "、".join(listed[:_TIMES_LISTED]) + (f" 等 {len(listed)} 个" if listed[_TIMES_LISTED:] else "")

    listing = Listing[Day](
        Column("day", "日期", lambda day: _date(stack, day), width=2),
        Column("low_count", "计入次数", decimals=0, width=2),
        Column("exempt", "豁免次数", lambda day: sum(each.exempt for each in day.low), decimals=0, width=2),
        Column("least", "最低 °C", lambda day: min(each.value for each in day.low), decimals=2, width=2),
        Column("limit", "下限 °C", lambda day: day.low[0].limit.bound, decimals=0, width=2),
        Column("times", "起始时间", times, width=11),
    )
    return listing.blocks(title, [day for day in days if day.low])


def _data(stack: StackResults, month: Span, days: Sequence[Day], uses: Sequence[MonthsUse]) -> dict[str, Any]:
    def date(day: Day) -> str:
        return stack.calendar.name(Period.DAY, day.span.start)

    def means(day: Day) -> dict[str, Any]:
        return {
            name: {"value": _value(e), "limit": e.limit.bound, "hours": e.hours, "verdict": e.verdict.value}
            for name, e in day.means.items()
        }

    judged = any(day.low_count is not None for day in days)
    return {
        "month": stack.calendar.name(Period.MONTH, month.start),
        "days_over": [date(day) for day in days if day.over] if any(day.judged for day in days) else None,
        "cold_days": [date(day) for day in days if day.too_cold] if judged else None,
        "days": [{"date": date(day), "means": means(day), "low_windows": day.low_count} for day in days],
        "allowances": _ALLOWANCES.json(uses, stack.calendar),
    }


REPORT = Report(
    id="incineration-compliance",
    label=Text("焚烧炉达标情况", "Incinerator's compliance"),
    build=build,
    standard="incineration",
)
