"""The listings of exceedances, daily means and removal efficiencies."""

from cems_core.model.exceedances import DailyMean, Exceedance
from cems_core.model.listing import Column, Listing, Naming
from cems_core.model.periods import Period
from cems_core.model.removal import Removal
from cems_core.model.rounding import printed
from cems_core.model.text import Text, tr


def _period(each: Exceedance, _: Naming) -> object:
    if each.limit.is_removal:
        return tr("小时去除效率", "hour's removal")
    minutes = each.limit.minutes
    return tr(f"{minutes} 分钟", f"{minutes} min") if each.limit.is_window else each.period.label


def _start(each: Exceedance, naming: Naming) -> str:
    return naming.times.name(Period.DAY if each.limit.period == Period.DAY else Period.MINUTE, each.start)


def _value(each: Exceedance, _: Naming) -> str:
    return printed(each.value, each.decimals) + tr("（超量程）", " (over range)") * each.capped


def _limit(each: Exceedance, _: Naming) -> str:
    return f"{'≥' if each.limit.is_floor else '≤'} {each.limit.bound:.12g}"


EXCEEDANCES = Listing[Exceedance](
    Column("channel", Text("通道", "Channel"), "channel.id", kind="channel"),
    Column("period", Text("周期", "Period"), "period.value", words=_period),
    Column("start", Text("起始时间", "Start"), kind="time", words=_start),
    Column("end", kind="time"),
    Column("value", Text("监测值", "Value"), kind="number", words=_value),
    Column("limit", Text("限值", "Limit"), "limit.bound", kind="number", words=_limit),
    Column(
        "unit",
        Text("单位", "Unit"),
        lambda e: e.limit.unit_on(e.channel).value,
        words=lambda e, _: e.unit,
    ),
    Column("quantity", value=lambda each: each.limit.quantity.value),
    Column("side", value=lambda each: "below" if each.limit.is_floor else "above"),
    Column("corrected"),
    Column("exempt", Text("豁免", "Exempt"), words=lambda each, _: each.exemption),
    Column("states", value=lambda each: [state.id for state in each.exempted_by]),
    empty=Text("可判定的时段中没有超标。", "Nothing that could be judged broke a limit."),
)

DAILY_MEANS = Listing[DailyMean](
    Column("channel", Text("通道", "Channel"), "channel.id", kind="channel"),
    Column(
        "start",
        Text("日期", "Day"),
        kind="time",
        words=lambda e, naming: naming.times.name(Period.DAY, e.start),
    ),
    Column("value", Text("日均值", "Mean"), kind="number", words=lambda each, _: each.shown),
    Column("limit", Text("限值", "Limit"), "limit.bound", kind="number"),
    Column(
        "unit", Text("单位", "Unit"), "channel.unit.value", words=lambda each, _: each.channel.unit.symbol
    ),
    Column("hours", Text("计入小时", "Hours"), kind="number"),
    Column("exempt_hours", Text("豁免小时", "Left out"), lambda each: len(each.left_out), kind="number"),
    Column("judged"),
    Column("verdict", Text("结论", "Verdict"), "verdict.value", words=lambda each, _: each.verdict.label),
    empty=Text(
        "没有日均值：未设 daily_limit，或没有有效小时。",
        "There is none: no daily_limit is set, or no hour is valid.",
    ),
)

REMOVALS = Listing[Removal](
    Column("channel", Text("通道", "Channel"), "channel.id", kind="channel"),
    Column("start", Text("起始时间", "Start"), kind="time"),
    Column("inlet", value="inlet_stack"),
    Column(
        "inlet_kg_h",
        Text("进口 kg/h", "Inlet, kg/h"),
        kind="number",
        words=lambda e, _: printed(e.inlet_kg_h, 3),
    ),
    Column(
        "outlet_kg_h",
        Text("出口 kg/h", "Outlet, kg/h"),
        kind="number",
        words=lambda e, _: printed(e.outlet_kg_h, 3),
    ),
    Column("efficiency", Text("去除效率 %", "Removed, %"), kind="number", words=lambda each, _: each.shown),
    Column("limit", Text("下限 %", "Limit, %"), lambda each: each.limit and each.limit.bound, kind="number"),
    Column("from_kg_h"),
    Column("verdict", Text("结论", "Verdict"), "verdict.value", words=lambda each, _: each.verdict.label),
    empty=Text(
        "没有去除效率：未设 inlet，或没有运行的小时。", "There is none: no inlet is set, or no hour ran."
    ),
)
