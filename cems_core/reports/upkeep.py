"""The upkeep forms: T/CACE tables G.1 and G.4 to G.6, whose layout the other standards share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from cems_core.model.documents import Cell, Document, Field, Row, Table
from cems_core.model.periods import Calendar, Period
from cems_core.model.upkeep import (
    CONSUMABLE,
    CYLINDER,
    INSPECTION,
    REPAIR,
    Consumable,
    Cylinder,
    Inspection,
    ItemCondition,
    ItemResult,
    Record,
    Repair,
    Upkeep,
)
from cems_core.reports.cells import labels, named_values

_SIGNS = {ItemCondition.NORMAL: "√", ItemCondition.ABNORMAL: "×", ItemCondition.ABSENT: "未配备"}
_LEVELS = {"span": "量程", "zero": "零点", "low": "低浓度", "mid": "中浓度", "high": "高浓度"}
_ROWS = 12  # of a list, at least: the rest is filled in by hand
_HEADING_WIDTHS = (22, 31, 24, 31)
_ROOM = "\n\n\n"  # to write in


@dataclass(frozen=True, kw_only=True)
class FormHeader:
    """Whose form it is."""

    plant: str
    place: str
    maintainer: str
    maker: str
    model: str
    plugin: str
    standard: str
    upkeep: Upkeep
    calendar: Calendar
    now: int


def inspection_form(subject: FormHeader, inspection: Inspection | None) -> Document:
    upkeep, findings = subject.upkeep, inspection.findings if inspection else {}
    rows: list[Row] = []
    faults = []
    for section in upkeep.sections:
        for number, item in enumerate(section.items):
            finding = findings.get(section.key(subject.plugin, item))
            sign = _SIGNS[finding.condition] if finding else upkeep.unchecked if inspection else ""
            group = () if number else (Cell(section.label.zh, "label", rows=len(section.items)),)
            name, period = Cell(item.label.zh, "remark"), Cell(item.every.label.zh)
            rows.append(
                (*group, name, period, Cell(sign), Cell(_note(finding, ItemCondition.NORMAL), "remark"))
            )
            if fault := _note(finding, ItemCondition.ABNORMAL):
                faults.append(f"{item.label.zh}：{fault}")
    handled = ("\n".join(filter(None, (*faults, inspection.remark))) or "无") if inspection else _ROOM
    unchecked = f"标记为“{upkeep.unchecked}”" if upkeep.unchecked else "不作标记"
    system = upkeep.system.split()[-1]
    checklist = Table(
        head=(labels("项目", "运行维护内容", "周期", "维护情况", "备注"),),
        body=tuple(rows),
        foot=((Cell("异常情况处理记录", "label"), Cell(handled, "remark", columns=4)),),
        widths=(22, 42, 9, 10, 25),
    )
    particulars = {
        f"{system} 生产商": subject.maker,
        f"{system} 规格型号": subject.model,
        "安装地点": subject.place,
        "维护单位": subject.maintainer,
    }
    heading = named_values(list(particulars.items()), _HEADING_WIDTHS)
    return replace(
        _form(subject, INSPECTION, f"{upkeep.system} 日常巡检记录表", inspection, heading, checklist),
        fields=(
            Field("企业名称", subject.plant),
            Field("巡检日期", subject.calendar.show(inspection.time) if inspection else ""),
            Field("巡检人员", inspection.person if inspection else ""),
        ),
        notes=(f"正常打“√”；不正常打“×”，及时处理并记录；未检查的{unchecked}。每个周期内至少维护一次。",),
        signatures=tuple(map(Field, upkeep.signers)),
    )


def repair_form(subject: FormHeader, repair: Repair | None) -> Document:
    done = repair or Repair(time=0, end=0, plugin=subject.plugin, summary=_ROOM)
    start, end = (subject.calendar.show(each) if each else "" for each in (done.time, done.end))
    swapped = (
        done.replaced_analyzer and f"已更换分析仪（{'、'.join(done.replaced_analyzer)}），须重新调试和验收。"
    )
    closing = {
        "维修后系统运行情况": done.afterwards,
        "站房清理": done.cleaning,
        "停机检修情况总结": done.summary,
        "备注": "\n".join(filter(None, (swapped or "", done.remark))),
    }
    table = Table(
        body=(
            (Cell("站点名称", "label"), Cell(subject.place, columns=2)),
            (Cell("停机时间", "label"), Cell(start, columns=2)),
            *_parts(subject.upkeep, done),
            *((Cell(name, "label"), Cell(text, "remark", columns=2)) for name, text in closing.items()),
        ),
        widths=(26, 16, 56),
    )
    return replace(
        _form(subject, REPAIR, f"{subject.upkeep.system.split()[-1]} 维修记录表", repair, table),
        fields=(Field("企业名称", subject.plant), Field("维修日期", start.partition(" ")[0])),
        signatures=(Field("检修人", done.person), Field("离开时间", end)),
    )


def consumables_form(subject: FormHeader, changes: Sequence[Consumable]) -> Document:
    columns = {"易耗品名称": 18, "规格型号": 16, "单位": 6, "数量": 6, "更换原因说明（备注）": 24}
    rows = [
        (each, (each.name, each.model, each.unit, f"{each.quantity:.12g}", each.remark)) for each in changes
    ]
    return _changes(subject, CONSUMABLE, "易耗品", columns, rows)


def cylinders_form(subject: FormHeader, changes: Sequence[Cylinder]) -> Document:
    columns = {"标准物质名称": 16, "气体浓度": 16, "单位": 5, "数量": 5, "供应商": 15, "有效期": 13}
    return _changes(subject, CYLINDER, "标准气体", columns, [(each, _cylinder(each)) for each in changes])


def _cylinder(each: Cylinder) -> tuple[str, ...]:
    level = _LEVELS.get(each.level, each.level)
    lines = (f"{each.gas}（{level}）", each.number and f"瓶号 {each.number}", each.remark)
    name = "\n".join(filter(None, lines))
    if each.expires is None:
        return name, "停用", "", "", "", ""
    uncertainty = "" if each.uncertainty is None else f"\n不确定度 {each.uncertainty:g}%"
    return (
        name,
        each.concentration + uncertainty,
        "瓶",
        str(each.quantity),
        each.supplier,
        each.expires.isoformat(),
    )


def _changes(
    subject: FormHeader,
    kind: str,
    what: str,
    columns: dict[str, int],
    rows: Sequence[tuple[Record, Sequence[str]]],
) -> Document:
    filled = [
        (str(number), subject.calendar.name(Period.DAY, record.time), *texts, record.person)
        for number, (record, texts) in enumerate(rows, 1)
    ]
    blank = [("",) * (len(columns) + 3)] * (_ROWS - len(filled))
    table = Table(
        head=(labels("序号", "更换日期", *columns, "更换人"),),
        body=tuple(tuple(map(Cell, row)) for row in (*filled, *blank)),
        widths=(5, 13, *columns.values(), 10),
    )
    heading = named_values(
        [("安装地点", subject.place), ("维护管理单位", subject.maintainer)], _HEADING_WIDTHS
    )
    return replace(
        _form(subject, kind, f"{what}更换记录表", None, heading, table),
        fields=(Field("企业名称", subject.plant),),
        notes=(f"更换{what}时应及时记录，每半年汇总存档。",),
        signatures=tuple(map(Field, ("维护保养人", "时间", "审核人", "时间"))),
    )


def _parts(upkeep: Upkeep, repair: Repair) -> Iterator[Row]:
    for part in dict.fromkeys((*upkeep.parts, *repair.work, *repair.replaced)):
        name = Cell(upkeep.parts.get(part, part), "label", rows=2)
        yield name, Cell("检修情况描述", "label"), Cell(repair.work.get(part, ""), "remark")
        yield Cell("更换部件", "label"), Cell(repair.replaced.get(part, ""), "remark")


def _note(finding: ItemResult | None, condition: ItemCondition) -> str:
    return finding.note if finding and finding.condition == condition else ""


def _form(subject: FormHeader, kind: str, title: str, record: Record | None, *tables: Table) -> Document:
    clause = subject.upkeep.clauses.get(kind)
    imprint = (
        clause and f"{subject.standard} {clause}",
        f"记录编号 {record.id}" if record else None,
        f"生成于 {subject.calendar.show(subject.now)}",
    )
    return Document(
        title=title, blocks=tables, imprint=" · ".join(filter(None, imprint)), form=f"upkeep-{kind}"
    )
