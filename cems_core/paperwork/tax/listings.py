"""The tax's rows, for the terminal, JSON and the document."""

from cems_core.model.listing import Column, Json, Listing, Naming
from cems_core.model.rounding import decimals_beside, printed
from cems_core.model.text import Text, joined
from cems_core.paperwork.tax.arithmetic import STEPS
from cems_core.paperwork.tax.forecast import Forecast
from cems_core.paperwork.tax.lines import TaxLine
from cems_core.paperwork.tax.quarter import MissingMass, QuarterTax
from cems_core.paperwork.tax.relief import Forfeit, ReliefReason

_STACK, _MONTH, _POLLUTANT = Text("排放口", "Outlet"), Text("月份", "Month"), Text("污染物", "Pollutant")


def mass_decimals(line: TaxLine) -> int:
    """More for a pollutant of which a few grams make many equivalents."""
    return 3 if line.equivalent_kg >= 0.01 else 6


def mean_decimals(line: TaxLine) -> int:
    """Enough to show on which side of each step the mean is."""
    relief, usual = line.relief, line.channel.decimals + 1
    if relief.mean is None or relief.limit is None:
        return usual
    return max(decimals_beside(each.bound(relief.limit), relief.mean, usual) for each in STEPS)


def percent(share: float) -> str:
    return f"{100 * share:g} %"


def remark(line: TaxLine) -> Text:
    """Why the line pays what it does. It names the first exceedance that forfeited relief."""
    relief = line.relief
    if line.counted_as:
        said = Text(f"与 {line.counted_as} 是同一污染物，不重复计税", f"taxed once, as {line.counted_as}")
    elif not line.mass_kg:
        said = Text("没有排放", "nothing emitted")
    elif not line.taxed:
        said = Text("当量数排名靠后，不计税", "not among the largest")
    elif line.exempt:
        said = Text("达标排放，免征", "exempt within its limits")
    elif relief.forfeits:
        first, count = _named(relief.forfeits[0], line), len(relief.forfeits)
        zh, en = (f"等 {count} 项", f" and {count - 1} more") if count > 1 else ("", "")
        said = Text(f"不予减免：{first.zh}{zh}", f"forfeited by {first.en}{en}")
    elif relief.verdict == ReliefReason.EARNED:
        said = Text(f"减按 {percent(relief.share)} 征收", "relief")
    else:
        said = relief.verdict.label
    return joined([said, Text("暂定", "provisional")], "；", "; ") if line.provisional else said


def _named(forfeit: Forfeit, line: TaxLine) -> Text:
    over = forfeit.exceedance
    when = line.hours.calendar.name(over.limit.period, over.start)
    return Text(
        f"{forfeit.stack} {when} {over.channel.label.zh}{over.limit.breach.zh}",
        f"{forfeit.stack} {over.channel.id} {over.limit.breach.en} at {when}",
    )


def _first_forfeit(line: TaxLine, naming: Naming) -> Json:
    first = next(iter(line.relief.forfeits), None)
    return {"forfeited_by": first and FORFEITS.json_of(first, naming.calendar)}


LINES = Listing[TaxLine](
    Column("stack", _STACK),
    Column("month", _MONTH),
    Column("channel", _POLLUTANT, "channel.id", kind="channel"),
    Column("mass_kg", Text("排放量 kg", "kg"), words=lambda e, _: printed(e.mass_kg, mass_decimals(e))),
    Column("substituted_kg"),
    Column("equivalent_kg", Text("当量值 kg", "kg an equivalent")),
    Column("equivalents", Text("当量数", "Equivalents"), decimals=2),
    Column("taxed"),
    Column("rate_yuan", Text("单位税额 元", "Rate")),
    Column("valid_hours", value="relief.values.count"),
    Column(
        "mean",
        Text("月均值", "Mean"),
        "relief.mean",
        words=lambda e, _: printed(e.relief.mean, mean_decimals(e)),
    ),
    Column("limit", Text("小时限值", "Hourly limit"), "relief.limit"),
    Column(
        "share",
        Text("征收比例", "Pays"),
        "relief.share",
        words=lambda each, _: percent(each.relief.share) if each.taxed and not each.exempt else "",
    ),
    Column("relief", value=lambda each: each.relief.verdict.value),
    Column("exempt"),
    Column("tax_yuan", Text("应纳税额 元", "Tax, yuan"), lambda each: float(each.tax_yuan), decimals=2),
    Column("provisional"),
    Column("remark", Text("说明", "Remark"), remark, json=False),
    more_json=_first_forfeit,
)

FORFEITS = Listing[Forfeit](
    Column("stack", _STACK),
    Column("channel", _POLLUTANT, "exceedance.channel.id", kind="channel"),
    Column("period", value=lambda each: each.exceedance.period.value),
    Column("start", Text("开始时间", "Start"), "exceedance.start", kind="time"),
    Column("value", Text("数值", "Value"), "exceedance.value"),
    Column("limit", Text("限值", "Limit"), "exceedance.limit.bound"),
    Column("unit", Text("单位", "Unit"), "exceedance.unit"),
)

FORECASTS = Listing[Forecast](
    Column("stack", _STACK, "line.stack"),
    Column("month", value="line.month"),
    Column("channel", _POLLUTANT, "line.channel.id", kind="channel"),
    Column("share", Text("征收比例", "To pay"), "step.share", words=lambda each, _: percent(each.step.share)),
    Column("bound", Text("月均值须不高于", "Month's mean at most")),
    Column("remaining_hours", Text("剩余小时", "Hours left")),
    Column(
        "mean_to_keep",
        Text("剩余小时均值须不高于", "Their mean at most"),
        words=lambda each, _: printed(each.safe_mean, each.decimals),
    ),
    Column(
        "prospect", Text("前景", "Prospect"), lambda e: e.prospect.value, words=lambda e, _: e.prospect.label
    ),
)

MISSING = Listing[MissingMass](
    Column("stack"), Column("month"), Column("channel", value="channel.id"), Column("hours")
)


def as_data(tax: QuarterTax, warnings: list[Text]) -> Json:
    return {
        "quarter": tax.name,
        "total_yuan": float(tax.total_yuan),
        "provisional": tax.provisional,
        "complete": tax.complete,
        "file_by": tax.file_by.isoformat(),
        "lines": LINES.json(tax.lines, tax.calendar),
        "forfeits": FORFEITS.json(tax.forfeits, tax.calendar),
        "forecast": FORECASTS.json(tax.forecasts),
        "missing": MISSING.json(tax.missing),
        "warnings": [str(each) for each in warnings],
    }
