"""The answer as it is printed, and how it stands against the permit."""

from collections.abc import Iterator
from dataclasses import dataclass

from cems_core.explain import clauses
from cems_core.explain.comparing import differing
from cems_core.explain.explanation import Item, Step, StepTable, TableRow
from cems_core.explain.period_record import PeriodRecord
from cems_core.explain.substitute import is_provisional
from cems_core.explain.wording import flagged, listed, number, quantity
from cems_core.model.documents import NOTHING
from cems_core.model.flags import Note, Source
from cems_core.model.periods import Period
from cems_core.model.results import PeriodResult
from cems_core.model.rounding import SIGNIFICANT_DIGITS, exceeds, printed
from cems_core.model.text import tr

MASS_DECIMALS = 3


@dataclass(frozen=True)
class _Figure:
    name: str
    value: float | None
    unit: str
    decimals: int
    remark: str = ""

    @property
    def printed(self) -> str:
        return NOTHING if self.value is None else f"{printed(self.value, self.decimals)} {self.unit}"


def headline(record: PeriodRecord, channel: str, row: PeriodResult) -> Iterator[tuple[str, str]]:
    yield tr("标记", "Flag"), listed([flagged(row.flag), *row.notes.labels])
    for each in _figures(record, channel, row):
        yield each.name, each.printed + (tr(f"（{each.remark}）", f" ({each.remark})") if each.remark else "")


def minute_headline(record: PeriodRecord, row: PeriodResult) -> Iterator[tuple[str, str]]:
    settings, unit = record.known[row.channel], record.unit(row.channel)
    yield tr("标记", "Flag"), listed([flagged(row.flag), *row.notes.labels])
    values = {tr("分钟值", "Value"): row.value}
    if record.settings(row.channel).is_corrected:
        values[tr("折算浓度", "Corrected")] = row.corrected
    for name, value in values.items():
        yield name, _Figure(name, value, unit, settings.channel.decimals_for(value or 0)).printed


def _figures(record: PeriodRecord, channel: str, row: PeriodResult) -> Iterator[_Figure]:
    declared, unit = record.settings(channel).channel, record.unit(channel)
    remark = tr("仅供参考", "for information only") if row.abnormal and row.value is not None else ""
    if record.period == Period.HOUR and row.abnormal and row.source == Source.MANUAL:
        remark = str(row.source.label)
    yield _Figure(tr("均值", "Mean"), row.value, unit, declared.decimals_for(row.value or 0), remark)
    if declared.is_pollutant and declared.corrects:
        decimals, remark = declared.decimals_for(row.corrected or 0), "" if row.corrected is None else remark
        yield _Figure(tr("折算浓度", "Corrected"), row.corrected, unit, decimals, remark)
    if declared.is_pollutant:
        mass = None if row.amount is None else row.amount * declared.mass_unit.per_kg
        yield _Figure(tr("排放量", "Mass"), mass, declared.mass_unit, MASS_DECIMALS, _source(record, row))
    elif row.amount is not None:
        yield _Figure(tr("烟气排放量", "Volume"), row.amount, "m³", 0, _source(record, row))


def _source(record: PeriodRecord, row: PeriodResult) -> str:
    if not row.source:
        return ""
    parts = [str(row.source.label)]
    if record.period != Period.HOUR and row.source not in (Source.MEASURED, Source.INCOMPLETE):
        parts = [tr(f"含{row.source.label}的小时", f"has hours that are {row.source.label}")]
    if record.station.now() < record.span.end or (
        row.source == Source.SUBSTITUTED and is_provisional(record)
    ):
        parts.append(tr("暂定", "provisional"))
    return listed(parts)


def rounding(record: PeriodRecord, channel: str, row: PeriodResult) -> list[Item]:
    lines = tuple(
        TableRow((each.name, number(each.value, SIGNIFICANT_DIGITS), each.printed))
        for each in _figures(record, channel, row)
        if each.value is not None
    )
    if not lines:
        return []
    words = tr(
        "计算过程不取舍，仅在输出时按“四舍六入五成双”取舍一次。",
        "Nothing is rounded on the way. A number is rounded once, for printing, with a half going to the even digit.",
    )
    head = ("", tr("保存值", "Stored"), tr("输出值", "Printed"))
    return [StepTable(head, lines), Step(words, clause=str(clauses.ROUNDING))]


def limits(record: PeriodRecord, channel: str, row: PeriodResult) -> Iterator[Step]:
    """An hour against its limits, or a year against the permitted total."""
    settings = record.settings(channel)
    if record.period == Period.YEAR and settings.annual_limit_t is not None and row.amount is not None:
        yield _year(row.amount / 1000, settings.annual_limit_t, row.source != Source.INCOMPLETE)
    if record.period != Period.HOUR or not settings.channel.is_pollutant:
        return
    if settings.hourly_limit is None and settings.rate_limit_kg_h is None:
        others = any(
            each.period in (Period.MINUTE, Period.DAY) or each.is_removal for each in settings.limits
        )
        yield Step(
            tr("未设小时限值。", "No hourly limit is set.")
            if others
            else tr("未设排放限值。", "No limit is set.")
        )
        return
    if not row.running:
        yield Step(
            tr(
                "只有运行的小时才判定是否超标，本小时不判定。",
                "Only running hours are judged against a limit.",
            )
        )
        return
    value = row.value if row.corrected is None else row.corrected
    if settings.hourly_limit is not None and value is not None:
        what = (
            tr("实测浓度", "The measured value")
            if row.corrected is None
            else tr("折算浓度", "The corrected value")
        )
        yield _against(what, value, settings.hourly_limit, record.unit(channel), Note.OVER_LIMIT in row.notes)
    if settings.rate_limit_kg_h is None:
        return
    if row.amount is not None and row.source in (Source.MEASURED, Source.REPORTED):
        what = tr("排放速率", "The mass rate")
        yield _against(what, row.amount, settings.rate_limit_kg_h, "kg/h", Note.OVER_RATE in row.notes)
    else:
        words = tr(
            "只有实测的排放量才与速率限值比较，本小时不比较。",
            "Only a measured mass is judged against the rate limit.",
        )
        yield Step(words, clause=str(clauses.OURS))


def _year(tonnes: float, permitted: float, is_whole: bool) -> Step:
    """A total that lacks some hours can be over the permit, but cannot be within it."""
    what = tr("年排放量", "The year's mass")
    if is_whole or exceeds(tonnes, permitted):
        return _against(what, tonnes, permitted, "t")
    comparison = f"{number(tonnes, SIGNIFICANT_DIGITS)} ≤ {quantity(permitted, 't')}"
    words = tr(
        f"{what} {comparison}：已有数据未超过，但总量不完整，尚不能判定。",
        f"{what} {comparison}: not over so far, but the total is incomplete, so there is no verdict yet.",
    )
    return Step(words, clause=str(clauses.PERMIT))


def _against(what: str, value: float, limit: float, unit: str, noted: bool | None = None) -> Step:
    over = exceeds(value, limit)
    verdicts = {True: tr("超标", "an exceedance"), False: tr("未超标", "within the limit")}
    comparison = f"{number(value, SIGNIFICANT_DIGITS)} {'>' if over else '≤'} {quantity(limit, unit)}"
    words = tr(
        f"{what} {comparison}：{verdicts[over]}。按取舍前的值判定，等于限值不算超标。",
        f"{what} {comparison}: {verdicts[over]}. It is judged unrounded, and a value on the limit passes.",
    )
    mismatch = "" if noted in (None, over) else differing(what, verdicts[over], verdicts[not over])
    return Step(words, clause=str(clauses.PERMIT), mismatch=mismatch)
