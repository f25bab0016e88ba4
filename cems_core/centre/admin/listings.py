"""The listings of stations, of users' plants, and of differing repeats."""

from collections.abc import Iterator
from dataclasses import dataclass

from cems_core.centre.admin.plants import UserPlants
from cems_core.centre.centre import RemoteStation
from cems_core.centre.results import Reported
from cems_core.model.listing import Column, ColumnKind, Listing
from cems_core.model.periods import Period, Span
from cems_core.model.results import PeriodResult
from cems_core.model.text import Text, tr

_EDITIONS = (2005, 2017, 2025)
_COMPARED: tuple[tuple[str, Text, ColumnKind], ...] = (
    ("value", Text("实测值", "Value"), "number"),
    ("corrected", Text("折算值", "Corrected"), "number"),
    ("amount", Text("排放量", "Amount"), "number"),
    ("flag", Text("标记", "Flag"), "flag"),
)

STATIONS = Listing[RemoteStation](
    Column("mn", Text("MN", "MN"), kind="code"),
    Column("plant", Text("企业", "Plant")),
    Column("name", Text("名称", "Name"), "settings.name"),
    Column("standing", Text("状态", "Standing"), kind="name"),
    Column("last_heard", Text("最近通信", "Last heard"), kind="time", missing=Text("从未", "never")),
    Column("address", Text("来源地址", "From"), kind="code"),
    Column(
        "edition",
        Text("协议版本", "Edition"),
        lambda each: None if each.edition is None else _EDITIONS[min(each.edition, 2)],
    ),
    Column("listed"),
    *(
        Column(key, value=f"settings.{key}")
        for key in ("time_label", "minute_interval", "limits", "daily_limits", "units")
    ),
    empty=Text("没有站点。", "There are no stations."),
)

USERS_PLANTS = Listing[UserPlants](
    Column("name", Text("工号", "Name"), "user.name", kind="name"),
    Column("role", Text("角色", "Role"), "user.role", kind="name"),
    Column(
        "plants",
        Text("可见企业", "Plants"),
        words=lambda each, _: tr("、", ", ").join(each.plants) if each.plants else tr("全部", "all"),
    ),
)


@dataclass(frozen=True)
class Repeat:
    first: PeriodResult
    again: PeriodResult
    received: int


def repeats(reported: Reported, period: Period, span: Span) -> Iterator[Repeat]:
    for each in reported.periods(period, span):
        yield from (Repeat(each.results[again.channel], again, received) for received, again in each.repeats)


REPEATS = Listing[Repeat](
    Column("start", Text("时段", "Period"), "first.start", kind="time"),
    Column("channel", Text("通道", "Channel"), "first.channel", kind="channel"),
    Column("received", Text("再次上报于", "Sent again"), kind="time"),
    *(
        Column(f"{which}_{key}", Text(zh + label.zh, f"{label.en} {en}"), f"{which}.{key}", kind=kind)
        for key, label, kind in _COMPARED
        for which, zh, en in (("first", "首次", "first"), ("again", "再次", "again"))
    ),
    empty=Text("没有与首次上报不同的数据。", "Nothing was reported again with other figures."),
)
