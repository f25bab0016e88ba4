"""The tax worksheet, laid out for print."""

from collections.abc import Iterator

from cems_core.config.tax import Breach, TaxTable
from cems_core.model.documents import (
    NOTHING,
    Block,
    Cell,
    Document,
    Emphasis,
    Field,
    Heading,
    HoursBehind,
    Number,
    Paragraph,
    Row,
    Table,
)
from cems_core.model.periods import Calendar, Period, Span
from cems_core.model.text import Text
from cems_core.paperwork.statistics import outlets
from cems_core.paperwork.tax.caveats import FORFEITED, NOT_A_FILING, caveats
from cems_core.paperwork.tax.forecast import Forecast
from cems_core.paperwork.tax.lines import TaxLine
from cems_core.paperwork.tax.listings import as_data, mass_decimals, mean_decimals, percent, remark
from cems_core.paperwork.tax.quarter import QuarterTax, quarter_tax, table_for
from cems_core.paperwork.tax.relief import Forfeit
from cems_core.paperwork.worksheets import Worksheet
from cems_core.reports.cells import labels
from cems_core.station.station import Station

_LINES = {  # each heading with its width
    "月份": 9,
    "污染物": 11,
    "排放量\nkg": 13,
    "污染当量值\nkg": 11,
    "污染当量数": 12,
    "单位税额\n元": 9,
    "有效\n小时": 6,
    "月均浓度": 10,
    "小时限值": 13,
    "征收\n比例": 7,
    "应纳税额\n元": 12,
    "说明": 34,
}
_SCOPES = {"plant": "全厂各排放口", "outlet": "该排放口", "pollutant": "该排放口该污染物"}
_BREACHES: dict[Breach, str] = {
    "day": "日均值超标",
    "rate": "速率超标",
    "untaxed": "非应税污染物超标",
    "exempt": "豁免时段内的超标",
}


def tax_document(station: Station, period: Period, quarter: Span) -> Document:
    tax = quarter_tax(station, quarter)
    warnings = caveats(station, tax)
    blocks = [Paragraph(NOT_A_FILING.zh), _totals(tax), *_forecasts(tax)]
    for stack in dict.fromkeys(each.stack for each in tax.lines):
        name = station.config.stack(stack).name
        blocks += [Heading(stack if name == stack else f"{stack} {name}"), _lines(tax, stack)]
    return Document(
        title="环境保护税（大气污染物）测算表",
        blocks=(*blocks, *_forfeits(tax)),
        warnings=tuple(warnings),
        notes=tuple(_notes(tax.table)),
        signatures=(Field("填表人"), Field("审核人"), Field("日期")),
        imprint="测算底稿，非纳税申报表",
        landscape=True,
        data=as_data(tax, warnings),
    )


def _is_due(station: Station, quarter: Span) -> bool:
    """A plant that has given no rate does not work out its tax here."""
    rated = table_for(station, quarter).has_rates
    return rated and any(station.extent(each) & quarter for each in outlets(station))


def _terms(station: Station, quarter: Span) -> object:
    """Only what the station file gives, so that a later release's new key changes nothing."""
    return table_for(station, quarter).model_dump(exclude_defaults=True), sorted(
        station.config.tax.given.items()
    )


TAX = Worksheet(
    id="tax",
    label=Text("环境保护税", "Environmental tax"),
    periods=(Period.QUARTER,),
    build=tax_document,
    is_due=_is_due,
    terms=_terms,
)


def _as_given(value: float | None) -> Number | str:
    """A figure of the station file, with the decimals that it has."""
    return NOTHING if value is None else Number(value, len(f"{value:.9f}".rstrip("0").partition(".")[2]))


def _totals(tax: QuarterTax) -> Table:
    sign = Emphasis.PLAIN if tax.complete else Emphasis.INCOMPLETE
    state = ["暂定：季度尚未结束"] * tax.provisional + ["不完整：税额偏低"] * (not tax.complete)
    amounts = tax.total_yuan, tax.full_yuan, tax.full_yuan - tax.total_yuan
    cells = (Cell(Number(float(each), 2, sign)) for each in amounts)
    return Table(
        head=(labels("季度", "应纳税额（元）", "减免前税额（元）", "减免税额（元）", "申报期限", "说明"),),
        body=((Cell(tax.name), *cells, Cell(tax.deadline.zh), Cell("；".join(state) or NOTHING)),),
    )


def _lines(tax: QuarterTax, stack: str) -> Table:
    own = [each for each in tax.lines if each.stack == stack]
    lacking = stack in {*(each.stack for each in tax.missing), *(name for name, _ in tax.undeclared)}
    total = Number(
        float(sum(each.tax_yuan for each in own)), 2, Emphasis.INCOMPLETE if lacking else Emphasis.PLAIN
    )
    return Table(
        head=(labels(*_LINES),),
        body=tuple(_line(each, tax) for each in own),
        foot=((Cell("小计", "label", columns=len(_LINES) - 2), Cell(total), Cell()),),
        widths=tuple(_LINES.values()),
    )


def _line(line: TaxLine, tax: QuarterTax) -> Row:
    relief, behind = line.relief, line.hours.behind
    sign = (
        Emphasis.SUBSTITUTED if line.hours.substitutes and tax.table.substitutes_in_mass else Emphasis.PLAIN
    )
    sign = Emphasis.INCOMPLETE if tax.lacks_mass(line) else sign
    mean = NOTHING if relief.mean is None else Number(relief.mean, mean_decimals(line))
    return (
        Cell(line.month),
        Cell(line.channel.label.zh),
        Cell(Number(line.mass_kg, mass_decimals(line), sign), hours=behind),
        Cell(_as_given(line.equivalent_kg)),
        Cell(Number(line.equivalents, 2, Emphasis.PLAIN if line.taxed else Emphasis.INFORMATION)),
        Cell(_as_given(line.rate_yuan if line.taxed else None)),
        Cell(Number(relief.values.count, 0), hours=behind),
        Cell(mean, hours=behind),
        Cell(f"{_as_given(relief.limit)} {line.channel.unit.symbol}"),
        Cell(NOTHING if not line.taxed else "免征" if line.exempt else percent(relief.share)),
        Cell(Number(float(line.tax_yuan), 2), hours=behind),
        Cell(remark(line).zh, "remark"),
    )


def _forecasts(tax: QuarterTax) -> Iterator[Block]:
    if not tax.forecasts:
        return
    within = "不高于" if tax.table.exact_step_qualifies else "低于"
    yield Heading(f"{tax.forecasts[0].line.month} 的减征预测")
    if tax.month_is_forfeited:
        yield Paragraph(FORFEITED.zh)
        return
    yield Paragraph("假定剩余小时全部运行且有效，并且不再出现超标。")
    yield Table(
        head=(
            labels(
                "排放口",
                "污染物",
                "单位",
                "目前均值",
                "征收比例",
                f"月均值须{within}",
                "剩余小时",
                "剩余小时均值须不高于",
                "前景",
            ),
        ),
        body=tuple(map(_forecast, tax.forecasts)),
    )


def _forecast(each: Forecast) -> Row:
    line, mean = each.line, each.line.relief.mean
    return (
        Cell(line.stack),
        Cell(line.channel.label.zh),
        Cell(line.channel.unit.symbol),
        Cell(NOTHING if mean is None else Number(mean, mean_decimals(line)), hours=line.hours.behind),
        Cell(percent(each.step.share)),
        Cell(_as_given(each.bound)),
        Cell(Number(each.remaining_hours, 0)),
        Cell(NOTHING if each.safe_mean is None else Number(each.safe_mean, each.decimals)),
        Cell(each.prospect.label.zh),
    )


def _forfeits(tax: QuarterTax) -> Iterator[Block]:
    """Only the first of each pollutant's month: one is enough, and the exceedance report has them all."""
    groups: dict[tuple[str, str, str], list[Forfeit]] = {}
    for each in tax.forfeits:
        month = tax.calendar.name(Period.MONTH, each.exceedance.start)
        groups.setdefault((month, each.stack, each.exceedance.channel.id), []).append(each)
    if groups:
        yield Heading("导致不予减免的超标")
        yield Table(
            head=(
                labels("排放口", "污染物", "当月首次超标", "类别", "数值", "限值", "单位", "当月超标项数"),
            ),
            body=tuple(_forfeit(own, tax.calendar) for own in groups.values()),
        )


def _forfeit(month: list[Forfeit], calendar: Calendar) -> Row:
    stack, over = month[0].stack, month[0].exceedance
    behind = HoursBehind(stack, over.channel.id, calendar.widen(Period.HOUR, over.span))
    whole = HoursBehind(stack, over.channel.id, calendar.span(Period.MONTH, over.start))
    return (
        Cell(stack),
        Cell(over.channel.label.zh),
        Cell(calendar.name(over.limit.period, over.start)),
        Cell(over.verdict().zh),
        Cell(Number(over.value, over.decimals, Emphasis.EXCEEDS), hours=behind),
        Cell(_as_given(over.limit.bound)),
        Cell(over.unit),
        Cell(Number(len(month), 0), hours=whole),
    )


def _notes(table: TaxTable) -> Iterator[str]:
    """The rules as this station has set them."""
    yield (
        f"污染当量数＝排放量÷污染当量值。每个排放口每月对当量数最大的 {table.pollutants_taxed} 项计税，括号内的不计税"
        "（《环境保护税法》第八至十条）。各行税额四舍五入到分，合计为各行之和。"
    )
    yield (
        f"月均浓度是当月有效小时{'折算' if table.relief_on == 'corrected' else '实测'}浓度的算术平均值，"
        "与月报表中日均值的平均不同。低于限值 30 % 的减按 75 % 征收，低于 50 % 的减按 50 % 征收（第十三条），"
        f"恰好达到的{'也' if table.exact_step_qualifies else '不'}予减征。"
    )
    breaches = "、".join(["小时浓度超标", *(_BREACHES[each] for each in table.also_forfeited_by)])
    yield (
        f"出现{breaches}时，{_SCOPES[table.exceedance_forfeits]}"
        f"{'当月' if table.forfeited_for == 'month' else '当季'}不予减免。"
    )
    yield (
        f"排放量{'含' if table.substitutes_in_mass else '不含'}无效小时的修约值。* 含修约值；† 不完整；▲ 超标。"
        "单位税额、当量值和计税规则取自生成本表时的站点设置；单位税额调整过的，请核对表中的是否适用于本季度。"
    )
    yield "排放量是否含修约值、是否按折算浓度判定、恰好达到是否减征，均未与法规原文核对，请向主管税务机关确认。"
    yield "申报期限以税务机关公告为准。"
