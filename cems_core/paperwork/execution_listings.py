"""The execution report's figures for the terminal and as JSON, and the decimals with which they are printed."""

from collections.abc import Callable, Iterable
from typing import Any

from cems_core.model.exceedances import DayVerdict
from cems_core.model.flags import Source
from cems_core.model.limits import Limit, Quantity
from cems_core.model.listing import Column, Listing, Naming
from cems_core.model.periods import Calendar, Period, Span
from cems_core.model.rounding import decimals_beside, mass_decimals, printed
from cems_core.model.text import Text
from cems_core.paperwork.exceedance_causes import NO_CAUSE, Explained
from cems_core.paperwork.execution import PollutantLine, StackExecution
from cems_core.paperwork.statistics import ChannelStatistics, HourlyValues
from cems_core.paperwork.targets import TargetShare
from cems_core.records.limit_listings import EXCEEDANCES


def execution_json(part: StackExecution, calendar: Calendar) -> dict[str, Any]:
    """One stack's figures and exceedances, by channel."""
    found = {line.found.channel.id: STATISTICS.json_of(line, calendar) for line in part.lines}
    for name, figures in found.items():
        own = (each for each in part.exceedances if each.exceedance.channel.id == name)
        figures["exceedances"] = [_exceedance_json(each, calendar) for each in own]
    return found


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
        "limits": _limits_json(values.limits, naming),
    }


def _limits_json(limits: Iterable[tuple[Span, Limit | None]], naming: Naming) -> list[dict[str, Any]]:
    return [
        {"from": naming.times.iso(part.start), "to": naming.times.iso(part.end), "limit": limit.bound}
        for part, limit in limits
        if limit
    ]


def _more_json(line: PollutantLine, naming: Naming) -> dict[str, Any]:
    return {
        **_values_json(line.found.concentration, naming),
        "rate": _values_json(line.found.rate, naming),
        "daily": DAYS.json_of(line, naming.calendar),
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


def concentration_decimals(found: ChannelStatistics, value: float, period: Period = Period.HOUR) -> int:
    """At least two, and enough to tell on which side of each limit it is."""
    usual = max(found.channel.decimals_for(value), 2)
    limits = (each for _, each in found.limits(Quantity.CONCENTRATION, period=period) if each)
    return max((decimals_beside(each.bound, value, usual) for each in limits), default=usual)


def _mass(key: str, heading: Text, value: Callable[[Any], float | None], usual: int) -> Column[Any]:
    def words(row: Any, _: Naming) -> str | None:
        return None if (found := value(row)) is None else printed(found, mass_decimals(found, usual))

    return Column(key, heading, value, kind="number", words=words, missing="—")


def _hours_over(values: Callable[[Any], HourlyValues]) -> Column[Any]:
    """With no limit, people are shown no count, which would read as a pass."""
    return Column(
        "exceeding_hours",
        Text("超标小时", "Hours over"),
        lambda row: len(values(row).over),
        words=lambda row, _: len(values(row).over) if values(row).is_limited else None,
        missing="—",
    )


def _whole(complete: bool) -> Text:
    return Text("是", "yes") if complete else Text("否", "no")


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
    _hours_over(lambda each: each.found.concentration),
    Column("exempt_hours", Text("另有豁免", "Exempt besides"), lambda each: len(each.found.concentration.exempt)),
    Column("within_target", Text("达到目标值 %", "Within target, %"), lambda each: each.target and each.target.within,
           words=lambda each, _: _percent(each.target), missing="—"),
    _mass("tonnes", Text("排放量 t", "Tonnes"), _tonnes, 4),
    Column("substituted_hours", value=lambda each: len(each.found.substitutes)),
    Column("provisional", value="found.provisional"),
    Column("complete", Text("总量完整", "Complete"), "found.is_complete",
           words=lambda each, _: _whole(each.found.is_complete)),
    _mass("year_tonnes", Text("年累计 t", "Year so far, t"), lambda each: each.year and each.year.tonnes, 4),
    Column("year_source", Text("年累计完整", "Year complete"), lambda each: each.year and each.year.source.value,
           words=lambda each, _: each.year and _whole(each.year.source != Source.INCOMPLETE)),
    Column("permitted_tonnes", Text("年许可量 t", "Permit, t"), lambda e: e.year and e.year.permitted, missing="—"),
    more_json=_more_json,
)  # fmt: skip

TONNES = STATISTICS.showing("channel", "tonnes", "complete", "year_tonnes", "year_source", "permitted_tonnes")
CONCENTRATIONS = STATISTICS.without(*(each.key for each in TONNES.shown[1:]))

RATES = Listing[ChannelStatistics](
    Column("channel", Text("污染物", "Pollutant"), "channel.id", kind="channel"),
    Column("valid_hours", Text("有效小时", "Valid hours"), "rate.count"),
    _mass("minimum", Text("最小值", "Least"), lambda each: each.rate.minimum, 3),
    _mass("maximum", Text("最大值", "Greatest"), lambda each: each.rate.maximum, 3),
    _mass("mean", Text("小时值的平均值", "Mean of hours"), lambda each: each.rate.mean, 3),
    _hours_over(lambda each: each.rate),
    Column("exempt_hours", Text("另有豁免", "Exempt besides"), lambda each: len(each.rate.exempt)),
)


def _daily_mean(key: str, heading: Text, pick: Callable[..., Any]) -> Column[PollutantLine]:
    def words(line: PollutantLine, _: Naming) -> str | None:
        value = pick(line.daily.judged, default=None)
        return printed(value, concentration_decimals(line.found, value or 0, Period.DAY)) or None

    return Column(
        key,
        heading,
        lambda line: pick(line.daily.judged, default=None),
        kind="number",
        words=words,
        missing="—",
    )


DAYS = Listing[PollutantLine](
    Column("channel", Text("污染物", "Pollutant"), "found.channel.id", kind="channel", json=False),
    Column(
        "limit",
        Text("日均限值", "Daily limit"),
        lambda line: " → ".join(f"{each.bound:.12g}" for _, each in line.daily.limits if each),
        json=False,
    ),
    Column(
        "judged_days", Text("已判定天数", "Days judged"), lambda line: len(line.daily.judged), kind="number"
    ),
    Column("unjudged_days", Text("有效小时不足的天数", "Days with too few hours"), "daily.unjudged"),
    _daily_mean("minimum", Text("最小值", "Least"), min),
    _daily_mean("maximum", Text("最大值", "Greatest"), max),
    Column(
        "exceeding_days",
        Text("超标天数", "Days over"),
        lambda line: line.daily.count(DayVerdict.EXCEEDED),
        kind="number",
        words=lambda line, _: line.daily.count(DayVerdict.EXCEEDED) if line.daily.judged else None,
        missing="—",
    ),
    Column(
        "exempt_days", Text("另有豁免", "Exempt besides"), lambda line: line.daily.count(DayVerdict.EXEMPT)
    ),
    more_json=lambda line, naming: {"limits": _limits_json(line.daily.limits, naming)},
)


def _of_exceedance(column: Column[Any]) -> Column[Explained]:
    return Column(column.key, column.heading, words=lambda each, naming: column.text(each.exceedance, naming))


CAUSES = Listing[Explained](
    *map(_of_exceedance, EXCEEDANCES.shown),
    Column("cause", Text("原因", "Cause"), kind="prose", missing=NO_CAUSE),
    empty=EXCEEDANCES.empty,
)
