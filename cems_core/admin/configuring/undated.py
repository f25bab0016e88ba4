"""Settings that change no stored hour, and yet change what is shown of the past."""

from collections.abc import Callable, Iterator

from cems_core.config import StationConfig
from cems_core.model.periods import Period
from cems_core.model.settings import StackSettings
from cems_core.model.text import Text, joined
from cems_core.station.station import Station

_OF_THE_STATION: tuple[tuple[Callable[[StationConfig], object], Text], ...] = (
    (
        lambda config: (config.tax.table, config.tax.given),
        Text(
            "环保税的设置不分时段：以往各季度的税额也将按新设置计算。",
            "The tax settings are not dated: the tax of past quarters is worked out by the new ones too.",
        ),
    ),
    (
        lambda config: config.target_percent,
        Text(
            "目标值的达标比例不分时段：以往各月是否达标也将按新比例判定。",
            "The share of hours within a target is not dated: past months are held to the new one too.",
        ),
    ),
    (
        lambda config: config.self_inspection,
        Text(
            "自查的阈值不分时段：以往各季度的自查提示也将按新阈值给出。",
            "The self-inspection's thresholds are not dated: past quarters get their hints by the new ones too.",
        ),
    ),
    (
        lambda config: config.working_days,
        Text(
            "以往按工作日计的期限也将按新的工作日安排计算。",
            "Past deadlines in working days are counted by the new calendar too.",
        ),
    ),
    (
        lambda config: config.name,
        Text(
            "今后生成的报表，包括以往时段的，都将使用新的站点名称。",
            "Reports that are made from now on, of past time too, have the station's new name.",
        ),
    ),
)


def undated_changes(station: Station, config: StationConfig) -> Iterator[Text]:
    """What `config` would change for past time, compared with the station's own."""
    old = station.config
    with_past = [name for name in old.stacks if station.record(name).extent]
    if not with_past:
        return
    yield from (text for value, text in _OF_THE_STATION if value(old) != value(config))
    for name, stack in config.stacks.items():
        if name in with_past:
            yield from _of_stack(station, old.stacks[name], stack)
        elif stack.role == "outlet" and name not in old.stacks and not stack.in_service:
            yield Text(
                f"{name} 未填投运日期，以往各季度的环保税和执行报告会把它列为缺少数据的排放口。",
                f"{name} has no in-service date, so the tax and execution reports of past quarters list it "
                "as an outlet that lacks data.",
            )
    for name in (each for each in with_past if each not in config.stacks):
        yield Text(
            f"{name} 以往的排放量将不再计入全厂合计、环保税和执行报告。",
            f"The past emissions of {name} leave the plant's totals, its tax and its execution reports.",
        )


def _of_stack(station: Station, old: StackSettings, new: StackSettings) -> Iterator[Text]:
    name = new.id
    if old.role != new.role:
        zh, en = ("计入", "enter") if new.role == "outlet" else ("不再计入", "leave")
        yield Text(
            f"监测点类别不分时段：{name} 以往的排放量将{zh}全厂合计、年许可排放量、环保税和执行报告。",
            f"The role is not dated: the past emissions of {name} {en} the plant's totals, the yearly permit, "
            "the tax and the execution reports.",
        )
    if (old.in_service, old.retired) != (new.in_service, new.retired):
        yield Text(
            f"{name} 以往各季度的捕集率、校准期限和环保税，都将按新的在运期间计算。",
            f"The capture rates, calibration deadlines and tax of {name}'s past quarters follow the new dates.",
        )
    if (old.name, old.permit) != (new.name, new.permit):
        yield Text(
            f"{name} 的新名称和许可证编号也会印在尚未结束的日、月、季、年的报表上。",
            f"The new name and permit number of {name} also head the reports of the periods that are under way.",
        )
    year = station.calendar.local(station.now()).year
    today = station.calendar.span(Period.DAY, station.now())
    judged_today = station.timeline(name).daily_limited(today)
    for each in (each for each in new.pollutants if each.id in old.channels):
        label, was = each.channel.label, old.channels[each.id]
        if was.annual_limit_t != each.annual_limit_t:
            change = joined(map(_tonnes, (was.annual_limit_t, each.annual_limit_t)), " → ", " → ")
            yield Text(
                f"{name} {label.zh}的年许可排放量（{change.zh}）适用于 {year} 年全年，已排放的也按它判定。",
                f"The yearly permit of {name} {label.en} ({change.en}) holds for all of {year}, "
                "and what is already emitted is judged by it.",
            )
        if each.daily_limit and each.id not in judged_today:
            yield Text(
                f"{name} {label.zh}的日均限值从今天起判定，今天已过的小时也计入。",
                f"The daily limit of {name} {label.en} judges all of today, its earlier hours too.",
            )
    if any(use.month != old.plugins.get(plugin, use).month for plugin, use in new.plugins.items()):
        yield Text(
            f"{name} 本月的月均值是否有效，将按新的有效日数判定。",
            f"Whether this month's means of {name} are valid goes by the new number of days.",
        )


def _tonnes(limit: float | None) -> Text:
    return Text(f"{limit:.10g} t", f"{limit:.10g} t") if limit else Text("未设置", "not set")
