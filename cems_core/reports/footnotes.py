"""What a periodic form says above and below its table."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from cems_core.model.documents import NOTHING, Table
from cems_core.model.exceedances import DailyMean
from cems_core.model.flue import FLOW
from cems_core.model.forms import Corrected, Mass, Volume
from cems_core.model.limits import LimitLevel, Quantity
from cems_core.model.rounding import printed
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import Text
from cems_core.reports import caveats
from cems_core.reports.figures import LARGE_VOLUME_UNIT
from cems_core.reports.sheet import Sheet
from cems_core.reports.tallies import is_blank
from cems_core.reports.wording import WORDS


def warnings(sheet: Sheet) -> Iterator[Text]:
    empty = all(is_blank(result) for channel in sheet.recorded for result in sheet.series(channel))
    yield from caveats.of_period(sheet.subject, empty=empty)
    yield from filter(None, [sheet.caveat])
    masses = (each.channel for _, each in sheet.form.named_columns() if isinstance(each, Mass))
    weighed = (each for each in masses if sheet.all_hours.has_amounts(each))
    yield from caveats.of_masses(
        sheet.subject, {sheet.names[each]: (sheet.all_hours, each) for each in weighed}
    )


def notes(sheet: Sheet, tables: Iterable[Table]) -> Iterator[str]:
    form, words = sheet.form, WORDS[sheet.form.period]
    if any(isinstance(column, Volume) for _, column in form.named_columns()):
        yield f"{form.gas}{words.noun}排放总量单位：{LARGE_VOLUME_UNIT}/{words.per}。"
    yield "".join(("浓度和流量均为标准状态干基值。", *form.notes, *_settings(sheet)))
    if days := [_daily_mean(sheet, each) for each in sheet.daily_means if each.span == sheet.subject.span]:
        yield f"日均值判定：{'；'.join(days)}。"
    rows = WORDS[form.row_period].noun
    amounts = "" if sheet.hourly else f"（排放量和流量统计未停运且总量完整的{rows}）"
    yield (
        f"平均值、最大值、最小值和样本数只统计{form.subject}运行且数据有效的{rows}{amounts}；总量为各{rows}之和。"
        + _which_mean(sheet)
    )
    yield caveats.legend(tables)
    if sheet.recorded and (
        absent := [name for each, name in sheet.names.items() if each not in sheet.recorded]
    ):
        consequence = "" if FLOW.id in sheet.recorded else "；无流量则无法计算排放量"
        yield f"无{'、'.join(absent)}数据{consequence}。"
    yield from caveats.service(sheet.subject)


def _which_mean(sheet: Sheet) -> str:
    """A mean of days or months is not the mean of hours by which tax and the permit go."""
    if sheet.hourly:
        return ""
    rows = WORDS[sheet.form.row_period].noun
    return f"本表的平均值是各{rows}均值的平均；环境保护税和执行报告用各小时值的平均，两者可能不同。"


def _daily_mean(sheet: Sheet, day: DailyMean) -> str:
    overall = printed(day.overall, day.channel.decimals_for(day.overall))
    left_out = f"，另有 {len(day.left_out)} 个豁免小时不计，计入则为 {overall}" if day.left_out else ""
    mean = f"{day.shown} {day.channel.unit.symbol}" if day.values else NOTHING
    return f"{sheet.names[day.channel.id]} {mean}（{day.hours} 个有效小时{left_out}），{day.verdict.label.zh}"


def _settings(sheet: Sheet) -> Iterator[str]:
    """Each pollutant's reference and limit, and any change to them in the period."""
    corrected = {each.channel for _, each in sheet.form.named_columns() if isinstance(each, Corrected)}
    epochs = [settings.channels for _, settings in sheet.subject.timeline.during(sheet.subject.span)]
    sharing: dict[str, list[str]] = {}
    for channel in sheet.recorded:
        terms = (_terms(each[channel], channel in corrected) for each in epochs if channel in each)
        if any(stages := [stage for stage, _ in groupby(terms)]):
            text = "，后改为".join(stage or "无限值" for stage in stages)
            sharing.setdefault(text, []).append(sheet.names[channel])
    return (f"{'、'.join(names)}：{text}。" for text, names in sharing.items())


def _terms(settings: ChannelSettings, corrected: bool) -> str:
    terms = [_reference(settings)] if corrected else []
    for limit in settings.limits:
        if limit.level != LimitLevel.WARNING and limit.quantity != Quantity.MASS:
            unit = limit.unit_on(settings.channel).symbol
            terms.append(f"{limit.label.zh} {limit.bound:.12g} {unit}")
    return "，".join(terms)


def _reference(settings: ChannelSettings) -> str:
    if settings.reference_o2 is not None:
        return f"基准含氧量 {settings.reference_o2:g}%"
    if settings.reference_excess_air is not None:
        return f"基准过量空气系数 {settings.reference_excess_air:g}"
    return "未设折算基准，折算值即实测值"
