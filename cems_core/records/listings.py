"""The listings of a stack's record: the log, marks, reference results, capture rates and what a change did."""

from typing import Any

from cems_core.engine.capture import GOOD_PERCENT, REQUIRED_PERCENT
from cems_core.model.documents import NOTHING
from cems_core.model.listing import Column, Listing, Naming
from cems_core.model.rounding import printed
from cems_core.model.text import Text, tr
from cems_core.records.audit import LogLine
from cems_core.records.capture import Capture
from cems_core.records.effects import ChannelEffect
from cems_core.records.events.base import Event, Withdrawable
from cems_core.records.events.data import Import
from cems_core.records.events.results import Mark
from cems_core.tables.remarks import ColumnUse

LOG = Listing[LogLine](
    Column("at", Text("时间", "Time"), "entry.at", kind="time", width=7),
    Column("who", Text("用户", "User"), "entry.who", kind="name", width=4),
    Column("kind", value="entry.kind"),
    Column("stack", Text("排放口", "Stack"), "entry.stack", width=4),
    Column("data", value="entry.data"),
    Column("id", Text("日志号", "No."), "entry.id", kind="number", width=3),
    Column("hash", value="entry.hash"),
    Column("label", Text("类别", "Kind"), width=6),
    Column("description", Text("内容", "What"), kind="prose", width=26),
    shown=("id", "at", "who", "stack", "label", "description"),
    empty=Text("没有符合条件的日志。", "No entry matches."),
)


def who_and_when(event: Event, naming: Naming) -> str:
    return f"{event.who}\n{naming.times.show(event.at)}"


def _withdrawal(event: Withdrawable, naming: Naming) -> str:
    if not (gone := event.withdrawn):
        return NOTHING
    when = naming.times.show(gone.at)
    return tr(
        f"{gone.who} 于 {when} 撤销：{gone.reason}", f"withdrawn by {gone.who} at {when}: {gone.reason}"
    )


WITHDRAWN = Column[Any](
    "withdrawn", Text("撤销", "Withdrawn"), lambda each: bool(each.withdrawn), words=_withdrawal, width=9
)

MARKS = Listing[Mark](
    Column("id", Text("编号", "No.")),
    Column("channel", Text("通道", "Channel"), lambda mark: mark.channel or "all", kind="channel"),
    Column("flag", Text("标记", "Flag"), kind="flag", words=lambda mark, _: mark.title, width=4),
    Column("span", Text("时段", "Span"), kind="span", json=False, width=8),
    Column("from", value="start", kind="time"),
    Column("to", value="end", kind="time"),
    Column("reason", Text("原因", "Reason"), kind="prose"),
    Column("repair"),
    Column("state"),
    Column("who", Text("操作人", "By"), kind="name", words=who_and_when),
    Column("attachment", Text("附件", "Attachment"), lambda mark: mark.attachment and mark.attachment.name),
    WITHDRAWN,
    shown=("id", "flag", "channel", "span", "reason", "who", "attachment", "withdrawn"),
    empty=Text("没有人工标记。", "There are no marks."),
)

IMPORTS = Listing[Import](
    Column("id", Text("编号", "No.")),
    Column("file", Text("文件", "File"), kind="prose"),
    Column("span", Text("时段", "Span"), kind="span", json=False, width=8),
    Column("replaced", Text("替换的读数", "Readings replaced"), kind="number"),
    Column("who", Text("操作人", "By"), kind="name", words=who_and_when),
    WITHDRAWN,
    empty=Text("还没有导入过文件。", "No file has been imported."),
)


def _values(result: Any, _: Naming) -> str:
    return " ".join(f"{name}={value:.10g}" for name, value in result.values.items())


# Its rows are `Reference`s, or the events that hold them.
REFERENCES = Listing[Any](
    Column("id", Text("编号", "No.")),
    Column("span", Text("时段", "Span"), kind="span", json=False, width=8),
    Column("values", Text("结果", "Result"), words=_values),
    Column("reason", Text("说明", "Note"), kind="prose", width=11),
    Column("who", Text("操作人", "By")),
)


def _rate(capture: Capture, _: Naming) -> str:
    return NOTHING if capture.rate is None else f"{printed(100 * capture.rate, 2)} %"


def _spare(key: str, percent: int) -> Column[Capture]:
    def hours(capture: Capture) -> int | str:
        left = capture.spare(percent)
        return left if left >= 0 else tr(f"已超 {-left}", f"{-left} too many")

    heading = Text(f"距 {percent}% 还可无效 h", f"Spare to {percent} %, h")
    return Column(key, heading, hours, kind="number", json=False)


CAPTURE = Listing[Capture](
    Column("channel", Text("污染物", "Pollutant"), kind="channel", json=False),
    Column("rate", Text("捕集率", "Rate"), kind="number", words=_rate),
    Column("valid", Text("有效 h", "Valid, h"), kind="number"),
    Column("invalid", Text("无效 h", "Invalid, h"), kind="number"),
    Column("stopped", Text("停运 h", "Stopped, h"), kind="number"),
    _spare("spare_to_good", GOOD_PERCENT),
    _spare("spare_to_required", REQUIRED_PERCENT),
)


def _moves(effect: ChannelEffect) -> list[str]:
    return [
        f"{before.name if before else NOTHING}→{after.name if after else NOTHING} ×{hours}"
        for (before, after), hours in effect.flags.items()
    ]


def _mass(effect: ChannelEffect, _: Naming) -> str | None:
    if (kg := effect.mass_kg) is None:
        return None
    kg = round(kg, 9) + 0.0  # what is less comes from adding in another order
    return f"{kg:+,.6g} kg" if abs(kg) < 1e5 else f"{kg:+,.0f} kg"


def _exceedances(effect: ChannelEffect, _: Naming) -> str:
    return f"{effect.exceedances:+}" if effect.exceedances else ""


EFFECTS = Listing[ChannelEffect](
    Column("stack", Text("排放口", "Stack")),
    Column("channel", Text("通道", "Channel")),
    Column("hours", Text("小时数", "Hours"), kind="number"),
    Column("flags", Text("标记变化", "Flags"), _moves),
    Column("mass_kg", Text("排放量变化", "Change in mass"), kind="number", words=_mass),
    Column("exceedances", Text("超标小时", "Hours over"), kind="number", words=_exceedances),
)

FILE_COLUMNS = Listing[ColumnUse](
    Column("letter", Text("列", "Column")),
    Column("header", Text("表头", "Header")),
    Column("meaning", Text("读作", "Read as")),
)
