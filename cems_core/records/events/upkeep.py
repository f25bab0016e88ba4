"""Events that hold the records of upkeep, whose own fields are in `model.upkeep`."""

from collections.abc import Mapping
from typing import Any, Self

from cems_core.model import upkeep
from cems_core.model.periods import Calendar, Span
from cems_core.model.text import Text, tr
from cems_core.model.upkeep import ItemCondition
from cems_core.records.events.base import Phrases, Withdrawable
from cems_core.records.events.naming import named


class UpkeepEvent(Withdrawable):
    """Work that a crew did. Its data are the record's fields, and its span."""

    record: upkeep.Record

    @classmethod
    def from_data(cls, data: Mapping[str, Any], **entry: Any) -> Self:
        return cls.model_validate({"record": {**data, "id": entry.get("id", 0)}, **entry})

    @property
    def data(self) -> dict[str, Any]:
        fields = {name: value for name, value in super().data["record"].items() if name != "id"}
        return fields | {"from": self.span.start, "to": self.span.end}

    @property
    def span(self) -> Span:
        return self.record.span


class InspectionDone(UpkeepEvent):
    """A round of the checklists."""

    kind = upkeep.INSPECTION
    label = Text("巡检", "Inspection")

    record: upkeep.Inspection

    def describe(self, calendar: Calendar) -> Phrases:
        done = self.record
        normal = sum(each.condition == ItemCondition.NORMAL for each in done.findings.values())
        yield from (
            calendar.show(done.time),
            named("plugin", done.plugins),
            tr(f"{normal} 项正常", f"{normal} normal"),
        )
        for key, each in done.findings.items():
            if each.condition == ItemCondition.ABNORMAL:
                yield named("item", key, tr(f" 不正常：{each.note}", f" abnormal: {each.note}"))
            elif each.condition == ItemCondition.ABSENT:
                yield named("item", key, tr(" 未配备", " not fitted"))
        yield from (done.remark, done.person)


class RepairDone(UpkeepEvent):
    """A system was repaired."""

    kind = upkeep.REPAIR
    label = Text("维修", "Repair")

    record: upkeep.Repair

    def describe(self, calendar: Calendar) -> Phrases:
        done = self.record
        yield from (str(calendar.between(done.span)), named("plugin", done.plugin), done.summary)
        if done.replaced_analyzer:
            yield named("channel", done.replaced_analyzer, before=tr("更换了分析仪：", "analyzer replaced: "))
        yield from (done.remark, done.person)


class ConsumableChanged(UpkeepEvent):
    """A filter or another consumable was changed."""

    kind = upkeep.CONSUMABLE
    label = Text("更换易耗品", "Consumable")

    record: upkeep.Consumable

    def describe(self, calendar: Calendar) -> Phrases:
        done = self.record
        amount = f"{done.quantity:.12g} {done.unit}"
        return calendar.show(done.time), done.name, done.model, amount, done.remark, done.person


class CylinderChanged(UpkeepEvent):
    """A cylinder of standard gas was put into use, or taken out of it."""

    kind = upkeep.CYLINDER
    label = Text("更换标准气体", "Cylinder")

    record: upkeep.Cylinder

    @property
    def data(self) -> dict[str, Any]:
        """With no uncertainty, it is written as it always was."""
        return {key: value for key, value in super().data.items() if (key, value) != ("uncertainty", None)}

    def describe(self, calendar: Calendar) -> Phrases:
        done, expires = self.record, self.record.expires
        yield from (
            calendar.show(done.time),
            named("gas", done.level, before=f"{done.gas} "),
            done.concentration,
        )
        yield None if done.uncertainty is None else f"±{done.uncertainty:g} %"
        yield (
            tr(f"有效期至 {expires}", f"good until {expires}") if expires else tr("停用", "taken out of use")
        )
        yield from (done.number, done.supplier, done.remark, done.person)


UPKEEP_EVENTS: Mapping[type[upkeep.Record], type[UpkeepEvent]] = {
    upkeep.Inspection: InspectionDone,
    upkeep.Repair: RepairDone,
    upkeep.Consumable: ConsumableChanged,
    upkeep.Cylinder: CylinderChanged,
}


def event_of(record: upkeep.Record, stack: str = "") -> UpkeepEvent:
    return UPKEEP_EVENTS[type(record)](record=record, stack=stack)
