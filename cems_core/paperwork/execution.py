"""The figures of the permit's execution report (HJ 944), for a month, a quarter or a year."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cems_core.model.exceedances import DailyMean, DayVerdict, YearTotal
from cems_core.model.flags import Flag
from cems_core.model.limits import Limit, LimitLevel, Quantity
from cems_core.model.periods import Calendar, Period, Span
from cems_core.model.text import Text
from cems_core.paperwork.exceedance_causes import Explained, explained
from cems_core.paperwork.statistics import ChannelStatistics, statistics
from cems_core.paperwork.targets import TargetShare, monthly_shares, target_share
from cems_core.records.capture import year_totals
from cems_core.station.station import Station


@dataclass(frozen=True)
class DailyValues:
    """One pollutant's daily means against its daily limit.

    Attributes:
        limits: Each daily limit, with the time for which it held. None where there was none.
        days: The means of the days that had a limit and a valid hour.
        unjudged: How many days ended under a limit with no verdict. Those that were wholly stopped do not count.
    """

    limits: list[tuple[Span, Limit | None]]
    days: list[DailyMean]
    unjudged: int

    @classmethod
    def of(cls, found: ChannelStatistics, means: Iterable[DailyMean]) -> "DailyValues":
        limits = found.limits(Quantity.CONCENTRATION, period=Period.DAY)
        days = [each for each in means if each.channel.id == found.channel.id]
        ran = {
            found.calendar.span(Period.DAY, hour.start)
            for part, limit in limits
            if limit
            for hour in found.hours
            if hour.flag != Flag.F and hour.start in part
        }
        settled = {each.span for each in days if each.verdict != DayVerdict.NOT_JUDGED}
        return cls(limits, days, sum(day.end <= found.now for day in ran - settled))

    @property
    def is_limited(self) -> bool:
        return any(limit for _, limit in self.limits)

    @property
    def judged(self) -> list[float]:
        """The means of the days that could be held against the limit."""
        return [each.value for each in self.days if each.judged and each.value is not None]

    def count(self, verdict: DayVerdict) -> int:
        return sum(each.verdict == verdict for each in self.days)


@dataclass(frozen=True)
class PollutantLine:
    """One pollutant of one stack.

    Attributes:
        year: Its tonnes from 1 January to the period's end. A process duct has none.
        target: Its share within the target over the whole period, if it has a target.
        months: The same for each month.
    """

    found: ChannelStatistics
    year: YearTotal | None
    target: TargetShare | None
    months: list[TargetShare]
    daily: DailyValues

    @property
    def is_reported(self) -> bool:
        """A part of another pollutant is reported only if the permit limits it."""
        found = self.found
        limited = any(limit for each in Quantity for _, limit in found.limits(each, LimitLevel.PERMIT))
        return limited or self.daily.is_limited or bool(found.exceedances) or not found.channel.component


@dataclass(frozen=True)
class StackExecution:
    """One stack's part of the report. Its `exceedances` include those of channels that are no pollutants."""

    stack: str
    lines: list[PollutantLine]
    exceedances: list[Explained]
    warnings: list[Text]


def execution(station: Station, stack: str, span: Span) -> StackExecution:
    """One stack's figures for a month, a quarter or a year."""
    record, required = station.closed_record(stack), station.config.target_percent
    judge = record.judge(span)
    totals = year_totals(record, year_to_end(station.calendar, span))
    days = judge.daily_means()
    lines = [
        PollutantLine(
            each,
            totals.get(name),
            target_share(each, required),
            monthly_shares(each, required),
            DailyValues.of(each, days),
        )
        for name, each in statistics(record, span, judge).items()
    ]
    beyond = explained(record, judge.exceedances())
    warnings = [*_warnings(stack, lines, beyond), *filter(None, [record.windows_caveat(span)])]
    return StackExecution(stack, lines, beyond, warnings)


def year_to_end(calendar: Calendar, span: Span) -> Span:
    return Span(calendar.span(Period.YEAR, span.start).start, span.end)


def _warnings(stack: str, lines: list[PollutantLine], beyond: list[Explained]) -> Iterator[Text]:
    if not lines:
        yield Text(f"{stack} 本期没有污染物数据。", f"{stack} has no pollutant's data in this period.")
    if any(each.year and each.found.provisional for each in lines):
        yield Text(
            f"{stack} 的排放量含暂定的修约值，季度结束后才确定。",
            f"The tonnes of {stack} are provisional: their substitutes can change until the quarter ends.",
        )
    if count := sum(not each.cause for each in beyond):
        yield Text(
            f"{stack} 有 {count} 条超标记录未记录原因。",
            f"{stack} has exceedances with no recorded cause ({count}).",
        )
