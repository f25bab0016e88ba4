"""What the list of exceedances says of daily limits, windows and targets."""

from collections.abc import Iterator, Sequence

from cems_core.model.channels import Channel
from cems_core.model.documents import NOTHING, Cell, Row, Table
from cems_core.model.exceedances import DailyMean, Exceedance
from cems_core.model.limits import HOURS_TO_JUDGE_A_DAY, Limit, LimitLevel
from cems_core.model.periods import Period
from cems_core.reports.cells import figure, labels
from cems_core.reports.sheet import Subject
from cems_core.reports.tallies import ReportHours

_DAYS = f"日均值为当日有效小时值的算术平均，计入的小时不少于 {HOURS_TO_JUDGE_A_DAY} 个、且当日结束后才判定。"
_WINDOWS = "分钟时段自整点起划分，有效分钟不少于四分之三才判定；下限只在正常运行时判定，低于下限的也标 ▲。"
_TARGET = "目标值不是排放限值，高于目标值不算超标。"
_EXEMPT = "标有“豁免”的时段处于豁免工况，照常列出。豁免的日均值含豁免小时。"


def are_set(subject: Subject) -> bool:
    """Whether any of the report's channels had such a limit."""
    return bool(_limits(subject))


def summary(
    subject: Subject, hours: ReportHours, found: Sequence[Exceedance], days: Sequence[DailyMean]
) -> list[Table]:
    """A row for each such limit that was in force. `found` has the hours above a target too.

    Where nothing could be judged there is no count, since a zero would read as a pass.
    """

    def line(channel: Channel, limit: Limit) -> Row:
        own = [each for each in found if (each.channel.id, each.limit) == (channel.id, limit)]
        means = [each for each in days if (each.channel.id, each.limit) == (channel.id, limit)]
        is_daily, exempt = limit.period == Period.DAY, sum(each.exempt for each in own)
        judged = sum(each.judged for each in means)
        could_judge = judged > 0 if is_daily else any(each.running for each in hours.of(channel.id))
        return (
            Cell(channel.label.zh, "label"),
            Cell(limit.label.zh),
            Cell(f"{limit.bound:.12g} {channel.unit.symbol}"),
            Cell("天" if is_daily else "个时段" if limit.is_window else "小时"),
            *(figure(each if is_daily else None, 0) for each in (judged, len(means) - judged)),
            *(figure(each if own or could_judge else None, 0) for each in (len(own) - exempt, exempt)),
        )

    head = labels(
        "监测项目",
        "类别",
        "数值",
        "计数单位",
        "已判定",
        "有数据\n但未判定",
        "超出\n（不含豁免）",
        "超出\n但豁免",
    )
    body = tuple(line(*each) for each in _limits(subject))
    return [Table(caption="日均限值、分钟时段限值和目标值", head=(head,), body=body)] if body else []


def unjudged_days(subject: Subject, days: Sequence[DailyMean]) -> list[Table]:
    """Their means are shown all the same."""
    body = tuple(
        (
            Cell(subject.calendar.name(Period.DAY, each.start)),
            Cell(each.channel.label.zh),
            Cell(f"({each.shown})" if each.values else NOTHING),
            Cell(f"{each.limit.bound:.12g}"),
            Cell(each.channel.unit.symbol),
            figure(each.hours, 0),
            Cell(each.verdict.label.zh, "remark"),
        )
        for each in days
        if not each.judged
    )
    head = labels("日期", "监测项目", "日均值", "日均限值", "单位", "计入小时数", "结论")
    return (
        [Table(caption="未判定的日均值", head=(head,), body=body, widths=(14, 14, 12, 12, 10, 14, 32))]
        if body
        else []
    )


def notes(subject: Subject, found: Sequence[Exceedance]) -> Iterator[str]:
    """How each sort of limit that the report has is judged."""
    limits = [limit for _, limit in _limits(subject)]
    if any(each.period == Period.DAY for each in limits):
        yield _DAYS
    if any(each.is_window for each in limits):
        yield _WINDOWS
    if any(each.level == LimitLevel.TARGET for each in limits):
        yield _TARGET
    if any(each.exempt for each in found):
        yield _EXEMPT


def _limits(subject: Subject) -> list[tuple[Channel, Limit]]:
    epochs = [stack.channels for _, stack in subject.timeline.during(subject.span)]
    found = (
        (channel, limit)
        for channel in subject.standard.channels
        for channels in epochs
        if channel.id in channels
        for limit in channels[channel.id].limits
        if limit.level == LimitLevel.TARGET or limit.period in (Period.MINUTE, Period.DAY)
        if limit.level != LimitLevel.WARNING
    )
    return list({(channel.id, limit): (channel, limit) for channel, limit in found}.values())
