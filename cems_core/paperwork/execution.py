"""The figures of the permit's execution report (HJ 944), for a month, a quarter or a year."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from cems_core.model.exceedances import YearTotal
from cems_core.model.limits import LimitLevel, Quantity
from cems_core.model.listing import Column, Listing, Naming
from cems_core.model.periods import Calendar, Period, Span
from cems_core.model.rounding import decimals_beside, printed
from cems_core.model.text import Text
from cems_core.paperwork.causes import NO_CAUSE, Explained, explained
from cems_core.paperwork.statistics import ChannelStatistics, HourlyValues, statistics
from cems_core.paperwork.targets import TargetShare, monthly_shares, target_share
from cems_core.records.capture import year_totals
from cems_core.records.limit_listings import EXCEEDANCES
from cems_core.station.station import Station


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

    @property
    def is_reported(self) -> bool:
        """A part of another pollutant is reported only if the permit limits it."""
        found = self.found
        limited = any(limit for each in Quantity for _, limit in found.limits(each, LimitLevel.PERMIT))
        return limited or bool(found.exceedances) or not found.channel.component


@dataclass(frozen=True)
class StackExecution:
    """One stack's part of the report. Its `exceedances` include those of channels that are no pollutants."""

    stack: str
    lines: list[PollutantLine]
    exceedances: list[Explained]
    warnings: list[Text]

    def as_json(self, calendar: Calendar) -> dict[str, Any]:
        """By channel."""
        return {
            line.found.channel.id: STATISTICS.json_of(line, calendar)
            | {"exceedances": [_exceedance_json(each, calendar) for each in self._of(line)]}
            for line in self.lines
        }

    def _of(self, line: PollutantLine) -> Iterable[Explained]:
        return (each for each in self.exceedances if each.exceedance.channel.id == line.found.channel.id)


def execution(station: Station, stack: str, span: Span) -> StackExecution:
    """`span` is a month, a quarter or a year."""
    record, required = station.closed_record(stack), station.config.target_percent
    judge = record.judge(span)
    totals = year_totals(record, year_to_end(station.calendar, span))
    lines = [
        PollutantLine(each, totals.get(name), target_share(each, required), monthly_shares(each, required))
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


def _exceedance_json(each: Explained, calendar: Calendar) -> dict[str, Any]:
    cause = {"cause": each.cause and str(each.cause), "cause_entries": [c.id for c in each.stated]}
    return EXCEEDANCES.json_of(each.exceedance, calendar) | cause


def _values_json(values: HourlyValues, naming: Naming) -> dict[str, Any]:
    return {
        "valid_hours": values.count,
        "minimum": values.minimum,
        "maximum": values.maximum,
        "mean": values.mean,
        "exceeding_hours": len(values.over),
        "exempt_hours": len(values.exempt),
        "exceeding_share": values.share_over,
        "limits": [
            {"from": naming.times.iso(part.start), "to": naming.times.iso(part.end), "limit": limit.bound}
            for part, limit in values.limits
            if limit
        ],
    }


def _more_json(line: PollutantLine, naming: Naming) -> dict[str, Any]:
    return {
        **_values_json(line.found.concentration, naming),
        "rate": _values_json(line.found.rate, naming),
        "target_months": TARGET_MONTHS.json(line.months, naming.calendar),
    }


def percent_within(share: TargetShare) -> tuple[float, int] | None:
    """With enough decimals that a share just short of the required one does not read as it."""
    if share.within is None:
        return None
    return 100 * share.within, decimals_beside(share.required_percent, 100 * share.within, 2)


def _percent(share: TargetShare | None) -> str | None:
    return printed(*found) if share and (found := percent_within(share)) else None


def _concentration(key: str, heading: Text) -> Column[PollutantLine]:
    def words(line: PollutantLine, _: Naming) -> str | None:
        value = getattr(line.found.concentration, key)
        return None if value is None else printed(value, concentration_decimals(line.found, value))

    return Column(key, heading, f"found.concentration.{key}", kind="number", words=words, missing="—")


def concentration_decimals(found: ChannelStatistics, value: float) -> int:
    """At least two, and enough to tell on which side of each limit it is."""
    usual = max(found.channel.decimals_for(value), 2)
    limits = (each for _, each in found.concentration.limits if each)
    return max((decimals_beside(each.bound, value, usual) for each in limits), default=usual)


def _tonnes(line: PollutantLine) -> float | None:
    return None if not line.year or line.found.mass_kg is None else line.found.mass_kg / 1000


TARGET_MONTHS = Listing[TargetShare](
    Column("month", Text("月份", "Month"), "span.start", kind="time",
           words=lambda each, naming: naming.times.name(Period.MONTH, each.span.start), json=False),
    Column("start", value="span.start", kind="time"),
    Column("valid_hours", Text("有效小时", "Valid hours"), "hours", kind="number"),
    Column("hours_above", Text("高于目标值", "Above it"), "above", kind="number"),
    Column("within_target", Text("达到目标值 %", "Within, %"), "within", words=lambda each, _: _percent(each)),
    Column("required_percent", Text("要求 %", "Required, %"), kind="number"),
    Column("remaining_hours", value="remaining"),
    Column("spare_hours", Text("还可高于目标值的小时", "Hours it can still bear"), "spare", missing="—"),
    Column("verdict", Text("结论", "Verdict"), "verdict.value", words=lambda each, _: each.verdict.label),
)  # fmt: skip

STATISTICS = Listing[PollutantLine](
    Column("channel", Text("污染物", "Pollutant"), "found.channel.id", kind="channel"),
    Column("unit", Text("单位", "Unit"), "found.channel.unit.value", words=lambda e, _: e.found.channel.unit.symbol),
    Column("valid_hours", Text("有效小时", "Valid hours"), "found.concentration.count", kind="number"),
    Column("invalid_hours", value="found.invalid_hours"),
    Column("stopped_hours", value="found.stopped_hours"),
    Column("uncorrected_hours", value="found.uncorrected_hours"),
    _concentration("minimum", Text("最小值", "Least")),
    _concentration("maximum", Text("最大值", "Greatest")),
    _concentration("mean", Text("小时值的平均值", "Mean of hours")),
    Column("exceeding_hours", Text("超标小时", "Hours over"), lambda each: len(each.found.concentration.over)),
    Column("exempt_hours", Text("另有豁免", "Exempt besides"), lambda each: len(each.found.concentration.exempt)),
    Column("within_target", Text("达到目标值 %", "Within target, %"), lambda each: each.target and each.target.within,
           words=lambda each, _: _percent(each.target), missing="—"),
    Column("tonnes", Text("排放量 t", "Tonnes"), _tonnes, decimals=4, missing="—"),
    Column("substituted_hours", value=lambda each: len(each.found.substitutes)),
    Column("provisional", value="found.provisional"),
    Column("complete", Text("总量完整", "Complete"), "found.is_complete",
           words=lambda each, _: Text("是", "yes") if each.found.is_complete else Text("否", "no")),
    Column("year_tonnes", Text("年累计 t", "Year so far, t"), lambda each: each.year and each.year.tonnes,
           decimals=4, missing="—"),
    Column("year_source", value=lambda each: each.year and each.year.source.value),
    Column("permitted_tonnes", Text("年许可量 t", "Permit, t"), lambda e: e.year and e.year.permitted, missing="—"),
    more_json=_more_json,
)  # fmt: skip

RATES = Listing[ChannelStatistics](
    Column("channel", Text("污染物", "Pollutant"), "channel.id", kind="channel"),
    Column("valid_hours", Text("有效小时", "Valid hours"), "rate.count"),
    Column("minimum", Text("最小值", "Least"), "rate.minimum", decimals=3, missing="—"),
    Column("maximum", Text("最大值", "Greatest"), "rate.maximum", decimals=3, missing="—"),
    Column("mean", Text("小时值的平均值", "Mean of hours"), "rate.mean", decimals=3, missing="—"),
    Column("exceeding_hours", Text("超标小时", "Hours over"), lambda each: len(each.rate.over)),
    Column("exempt_hours", Text("另有豁免", "Exempt besides"), lambda each: len(each.rate.exempt)),
)


def _of_exceedance(column: Column[Any]) -> Column[Explained]:
    return Column(column.key, column.heading, words=lambda each, naming: column.text(each.exceedance, naming))


CAUSES = Listing[Explained](
    *map(_of_exceedance, EXCEEDANCES.shown),
    Column("cause", Text("原因", "Cause"), kind="prose", missing=NO_CAUSE),
    empty=EXCEEDANCES.empty,
)
