"""What a reader must know before trusting the worksheet's total."""

from collections.abc import Iterator

from cems_core.config.tax import TaxTable, unlawful_rate
from cems_core.engine.capture import REQUIRED_PERCENT, HourCounts
from cems_core.model.flags import Flag
from cems_core.model.text import Text, joined
from cems_core.paperwork.statistics import outlets
from cems_core.paperwork.tax.lines import TaxLine
from cems_core.paperwork.tax.quarter import QuarterTax
from cems_core.paperwork.tax.relief import ReliefReason
from cems_core.records.raw import RawRecord
from cems_core.station.left_behind import left_behind
from cems_core.station.station import Station

NOT_A_FILING = Text(
    "本表是测算底稿，不是纳税申报表；应纳税额以向税务机关申报的为准。",
    "This is a worksheet, not a filing.",
)
FORFEITED = Text(
    "本月已因超标丧失减征，剩余小时的浓度再低也无法恢复。",
    "An exceedance has forfeited this month's relief, and no mean of the remaining hours restores it.",
)


def caveats(station: Station, tax: QuarterTax) -> list[Text]:
    """The worksheet's warnings, beginning with those that make the total too low."""
    rates = dict.fromkeys(each.rate_yuan for each in tax.lines if each.taxed and each.rate_yuan)
    return [
        *_missing(tax),
        *_undeclared(tax),
        *_late_starts(station, tax),
        *_dropped_outlets(station, tax),
        *filter(None, map(unlawful_rate, rates)),
        *_provisional(tax),
        *_of_lines(tax),
        *_unclaimed_exemptions(station, tax),
        *_unproven_exemptions(tax),
        *_unknown_holidays(tax),
    ]


def _missing(tax: QuarterTax) -> Iterator[Text]:
    for stack in dict.fromkeys(each.stack for each in tax.missing):
        groups: dict[tuple[str, int], list[Text]] = {}
        for each in (each for each in tax.missing if each.stack == stack):
            groups.setdefault((each.month, each.hours), []).append(
                Text(each.channel.label.zh, each.channel.id)
            )
        parts = (
            Text(f"{month} {names.zh} {hours} 小时", f"{hours} h of {names.en} in {month}")
            for (month, hours), channels in groups.items()
            for names in [joined(channels, "、", ", ")]
        )
        what = joined(parts, "；", "; ")
        yield Text(
            f"税额偏低：{stack} 缺少排放量（{what.zh}）。请补齐浓度和流量数据，或标记停运；未投运的时段请设置投运日期，"
            "不监测的污染物请停用其通道。",
            f"The tax is too low: {stack} has no mass for {what.en}. Import its readings and flow, or mark the stop. Set "
            "in_service if it was not yet in service, and switch off a channel that it does not measure.",
        )


def _undeclared(tax: QuarterTax) -> Iterator[Text]:
    for stack, channel in tax.undeclared:
        table = f"[stacks.{stack}.channels.{channel.id}]"
        yield Text(
            f"{stack} 的{channel.label.zh}没有污染当量值，未计税。请在 {table} 中填写 tax_equivalent_kg，不征税则填 false。",
            f"{channel.id} of {stack} has no equivalent, and is left out. Give tax_equivalent_kg in {table}, "
            "or false if it is not taxed.",
        )


def _late_starts(station: Station, tax: QuarterTax) -> Iterator[Text]:
    """The date may be that of a takeover, before which the outlet emitted and owed tax all the same."""
    for stack in tax.late_starts:
        day = station.config.stack(stack).in_service
        yield Text(
            f"{stack} 的投运日期是 {day}，此前没有数据的时段未计税。若此前已有排放，请导入原数采仪的小时数据，否则税额偏低。",
            f"{stack} is in service from {day}, and earlier time with no data is not taxed here. If it emitted "
            "then, the tax is too low: import the old logger's hours.",
        )


def _dropped_outlets(station: Station, tax: QuarterTax) -> Iterator[Text]:
    for each in left_behind(station.records, station.config):
        table, _, stack = each.key.partition(".")
        if table == "stacks" and RawRecord(station.records, stack).recorded & tax.span:
            yield each.message


def _provisional(tax: QuarterTax) -> Iterator[Text]:
    if tax.table.substitutes_in_mass and any(each.hours.provisional for each in tax.lines):
        yield Text(
            "季度结束前修约值仍可能变化，受其影响的税额为暂定值。",
            "Substitutes can change until the quarter ends, so the figures that rest on them are provisional.",
        )


def _of_lines(tax: QuarterTax) -> Iterator[Text]:
    """Each doubt once, with the lines that it concerns."""
    found: dict[Text, dict[tuple[str, str], list[Text]]] = {}
    for line in tax.lines:
        for doubt in _doubts(line, tax.table):
            names = found.setdefault(doubt, {}).setdefault((line.stack, line.month), [])
            names.append(Text(line.channel.label.zh, line.channel.id))
    for doubt, months in found.items():
        parts = (
            Text(f"{stack} {month} {names.zh}", f"{stack} {month} {names.en}")
            for (stack, month), channels in months.items()
            for names in [joined(channels, "、", ", ")]
        )
        where = joined(parts, "；", "; ")
        yield Text(f"{where.zh}：{doubt.zh}", f"{where.en}: {doubt.en}")


def _doubts(line: TaxLine, table: TaxTable) -> Iterator[Text]:
    relief, hours = line.relief, line.hours
    if not line.taxed:
        return
    if any(each.flag == Flag.Md for each in hours.substitutes):
        yield Text(
            "有无数据的小时，按修约规则处理。若当时停运，请标记。",
            "Some hours have no data, and were given substitutes. If the source was stopped, mark that.",
        )
    if relief.verdict == ReliefReason.LIMIT_IN_PART:
        yield Text(
            "部分小时没有限值，未予减征。若限值当时已经适用，请追溯重算该月。",
            "Some hours had no limit, so there is no relief. If the limit held then, recompute the month.",
        )
    elif relief.verdict == ReliefReason.NO_LIMIT and hours.has_ceiling and not line.exempt:
        yield Text(
            "只设有日均或分钟时段限值。本表按小时限值判定减征，因此未予减征；能否按其他限值减征，请向主管税务机关确认。",
            "It has only a daily or a window limit. Relief is judged here by the hourly limit, so none is given. "
            "Ask the tax office whether another limit serves.",
        )
    elif len(relief.limits) > 1:
        yield Text("限值在月内有变更，按较低者判定减征。", "The limit changed. The lowest decides relief.")
    is_thin = not HourCounts(relief.values.count, hours.invalid_hours).reaches(REQUIRED_PERCENT)
    if is_thin and hours.substitutes and table.substitutes_in_mass:
        yield Text(
            f"有效小时不足 {REQUIRED_PERCENT} %，税额有相当部分来自修约值而非实测值。请在季度审核中查明无效的原因。",
            f"Under {REQUIRED_PERCENT} % of the hours are valid, so much of the tax rests on substitutes, not on "
            "measurements. The quarter's review says why.",
        )
    if line.tax_yuan == line.full_yuan:
        return
    if table.relief_on == "corrected" and hours.uncorrected_hours:
        yield Text(
            "部分小时缺少含氧量，以实测浓度计入均值，减征条件请另行核对。",
            "Hours without oxygen count in the mean as measured. Check that the relief stands.",
        )
    if is_thin:
        yield Text(
            f"有效小时不足当月非停运小时的 {REQUIRED_PERCENT} %，减免可能不被认可。",
            f"Under {REQUIRED_PERCENT} % of the hours that were not stopped are valid, so relief may be refused.",
        )


def _unclaimed_exemptions(station: Station, tax: QuarterTax) -> Iterator[Text]:
    config = station.config
    for stack in (each for each in outlets(station) if each not in tax.table.exempt_stacks):
        for rule in filter(
            None, (config.standards[name].tax_exemption for name in config.stack(stack).plugins)
        ):
            yield Text(
                f"{rule.zh}本表未予免征；{stack} 若符合条件，请在环境保护税的设置中把它列入“免税的排放口”。",
                f"{rule.en} That is not applied here. If it holds for {stack}, list it in exempt_stacks under [tax].",
            )


def _unproven_exemptions(tax: QuarterTax) -> Iterator[Text]:
    for stack in tax.table.exempt_stacks:
        own = [each for each in tax.lines if each.stack == stack]
        judged = {each.month for each in own if each.hours.was_judged}
        if months := sorted({each.month for each in own if each.relief.mean is not None} - judged):
            yield Text(
                f"{stack} 在 {'、'.join(months)} 有未设浓度限值的时段，或只有日均限值而没有一天能够判定，"
                "无法表明达标，未予免征。若限值当时已经适用，请设置后追溯重算。",
                f"In {', '.join(months)}, {stack} had hours with no limit on a concentration, or only a daily limit "
                "that judged no day. So nothing shows that it kept its limits, and it is not exempt. If a limit "
                "held then, set it and recompute that time.",
            )


def _unknown_holidays(tax: QuarterTax) -> Iterator[Text]:
    if warning := tax.due.warning:
        day = tax.due.day
        yield Text(
            f"申报期限遇休息日顺延，估计为 {day}。{warning.zh}",
            f"A filing date on a day off moves to the next working day, so expect {day}. {warning.en}",
        )
