"""Upkeep records as lines of the log."""

from collections.abc import Iterable, Mapping
from typing import Any

from cems_core.model.periods import Calendar, Span
from cems_core.model.text import Text, tr
from cems_core.model.upkeep import CONSUMABLE, CYLINDER, INSPECTION, REPAIR, Condition

Data = Mapping[str, Any]
Parts = Iterable[str | None]


def _inspection(data: Data, calendar: Calendar) -> Parts:
    findings = data["findings"]
    normal = sum(each["condition"] == Condition.NORMAL for each in findings.values())
    yield from (
        calendar.show(data["time"]),
        ", ".join(data["plugins"]),
        tr(f"{normal} 项正常", f"{normal} normal"),
    )
    for key, each in findings.items():
        if each["condition"] == Condition.ABNORMAL:
            yield tr(f"{key} 不正常：{each['note']}", f"{key} abnormal: {each['note']}")
        elif each["condition"] == Condition.ABSENT:
            yield tr(f"{key} 未配备", f"{key} not fitted")
    yield from (data["remark"], data["person"])


def _repair(data: Data, calendar: Calendar) -> Parts:
    yield from (str(calendar.between(Span(data["time"], data["end"]))), data["plugin"], data["summary"])
    if channels := ", ".join(data["replaced_analyzer"]):
        yield tr(f"更换了分析仪：{channels}", f"analyzer replaced: {channels}")
    yield from (data["remark"], data["person"])


def _consumable(data: Data, calendar: Calendar) -> Parts:
    amount = f"{data['quantity']:.12g} {data['unit']}"
    return calendar.show(data["time"]), data["name"], data["model"], amount, data["remark"], data["person"]


def _cylinder(data: Data, calendar: Calendar) -> Parts:
    yield from (calendar.show(data["time"]), f"{data['gas']} {data['level']}", data["concentration"])
    expires = data["expires"]
    yield tr(f"有效期至 {expires}", f"good until {expires}") if expires else tr("停用", "taken out of use")
    yield from (data["number"], data["supplier"], data["remark"], data["person"])


UPKEEP_WORDING = {
    INSPECTION: (Text("巡检", "Inspection"), _inspection),
    REPAIR: (Text("维修", "Repair"), _repair),
    CONSUMABLE: (Text("更换易耗品", "Consumable"), _consumable),
    CYLINDER: (Text("更换标准气体", "Cylinder"), _cylinder),
}
