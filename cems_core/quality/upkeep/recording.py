"""Checking upkeep records before they are stored."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from cems_core.model.errors import InputError, RemediableError
from cems_core.model.flags import Flag
from cems_core.model.remedies import SHOW_CHECKLIST, Option, Remedy
from cems_core.model.upkeep import Consumable, Cylinder, Inspection, ItemCondition, ItemResult, Repair
from cems_core.quality.upkeep.records import checklists, one_checklist, store
from cems_core.quality.upkeep.schedule import ItemStatus, Urgency, cylinders, deadline, place, schedule
from cems_core.records.effects import Effect
from cems_core.records.lookup import check_known
from cems_core.records.marks import add_mark, check_span
from cems_core.station.station import Station

DUE, ALL = "due", "all"


def record_inspection(
    station: Station,
    stack: str,
    *,
    plugins: Sequence[str] = (),
    normal: Sequence[str] = (),
    abnormal: Mapping[str, str] | None = None,
    notes: Mapping[str, str] | None = None,
    absent: Sequence[str] = (),
    skip: Sequence[str] = (),
    time: int | None = None,
    person: str = "",
    remark: str = "",
    dry_run: bool = False,
) -> Inspection:
    """A round of these plugins' checklists, or of all. An item that is not mentioned was not checked.

    `normal` may hold `DUE` or `ALL`, which the other arguments override. `notes` are on normal items.
    """
    time = station.now() if time is None else time
    items = schedule(station, stack, *plugins, time=time)
    keys = [each.key for each in items]
    named = _once(
        keys,
        [
            *(
                (name, ItemResult(ItemCondition.NORMAL))
                for name in normal
                if name not in (DUE, ALL, *(notes or ()))
            ),
            *((name, ItemResult(ItemCondition.NORMAL, note.strip())) for name, note in (notes or {}).items()),
            *((name, _abnormal(name, note)) for name, note in (abnormal or {}).items()),
            *((name, ItemResult(ItemCondition.ABSENT)) for name in absent),
            *((name, None) for name in skip),
        ],
    )
    swept = items if ALL in normal else this_round(station, items, time) if DUE in normal else []
    ticked = {each.key: ItemResult(ItemCondition.NORMAL) for each in swept if each.state != Urgency.ABSENT}
    findings = {key: finding for key in keys if (finding := named.get(key, ticked.get(key)))}
    if not findings:
        raise RemediableError(
            "没有记录任何项目。请按巡检清单填写；应检项目都正常时，可一次记为正常。",
            "No item was checked. Go through the checklist; if all that is due is normal, you can say so for all together.",
            Option("normal", "due"),
            SHOW_CHECKLIST(stack=stack),
        )
    covered = tuple(checklists(station, stack, *plugins))
    inspection = Inspection(time=time, person=person, remark=remark, plugins=covered, findings=findings)
    return store(station, stack, inspection, dry_run=dry_run)


def this_round(station: Station, items: Sequence[ItemStatus], time: int) -> list[ItemStatus]:
    """The items that fall due by the last day of the next round."""
    fitted = [each for each in items if each.state != Urgency.ABSENT]
    next_round = min((deadline(each.item.every, time, station.calendar) for each in fitted), default=time)
    return [each for each in fitted if each.due is None or each.due <= next_round]


def record_repair(
    station: Station, stack: str, repair: Repair, *, mark: Sequence[str] = (), dry_run: bool = False
) -> tuple[Repair, Effect | None]:
    """The channels in `mark` are also flagged M, as under repair, for as long as it took."""
    plugin, upkeep = one_checklist(station, stack, repair.plugin)
    check_span(station.record(stack), repair.span)
    _required(repair.summary, "检修情况总结", "a summary", Option("summary"))
    for part in (*repair.work, *repair.replaced):
        check_known(part, upkeep.parts, "维修记录表中没有部位", "The repair form has no part")
    for channel in repair.replaced_analyzer:
        check_known(
            channel, station.config.stack(stack).channels, f"{stack} 没有通道", f"{stack} has no channel"
        )
    repair = store(station, stack, replace(repair, plugin=plugin), dry_run=True)
    effect = None
    if mark:
        effect = add_mark(
            station.record(stack), mark, Flag.M, repair.span, repair.summary, repair=True, dry_run=dry_run
        )
    return store(station, stack, repair, dry_run=dry_run), effect


def record_consumable(station: Station, stack: str, consumable: Consumable) -> Consumable:
    _required(consumable.name, "易耗品名称", "the consumable's name")
    _positive(consumable.quantity)
    return store(station, stack, consumable)


def record_cylinder(station: Station, stack: str, cylinder: Cylinder) -> tuple[Cylinder, Cylinder | None]:
    """Gives the record, and the cylinder whose place it takes."""
    _required(cylinder.gas, "气体名称", "the gas")
    _positive(cylinder.quantity)
    if cylinder.uncertainty is not None and not 0 < cylinder.uncertainty < 100:
        raise RemediableError(
            "不确定度应是大于 0、小于 100 的百分数。请按证书填写。",
            "The uncertainty is a percentage above 0 and below 100. Copy it from the certificate.",
            Option("uncertainty"),
        )
    in_use = {place(each.gas, each.level): each for each in cylinders(station, stack, cylinder.time)}
    where = place(cylinder.gas, cylinder.level)
    if cylinder.expires:
        _required(cylinder.concentration, "气体浓度", "the concentration", Option("concentration"))
        _required(cylinder.supplier, "供应商", "the supplier", Option("supplier"))
    else:
        check_known(where, in_use, "没有在用的标准气体", "No cylinder is in use as")
    return store(station, stack, cylinder), in_use.get(where)


def _once(
    keys: Sequence[str], named: Iterable[tuple[str, ItemResult | None]]
) -> dict[str, ItemResult | None]:
    found: dict[str, ItemResult | None] = {}
    for name, finding in named:
        if found.setdefault(key := _key(name, keys), finding) != finding:
            raise InputError(
                f"{key} 有两种不同的结果。请只保留一种。", f"{key} has two findings. Give only one."
            )
    return found


def _key(name: str, keys: Sequence[str]) -> str:
    """An analyzer's item needs no plugin before it where only one has such an item."""
    matches = [key for key in keys if name in (key, key.partition(".")[2])]
    if len(matches) > 1:
        raise InputError(
            f"多套系统都有 {name}。请写成：{'、'.join(matches)}。",
            f"Several systems have {name}. Write one of: {', '.join(matches)}.",
        )
    if not matches:
        check_known(name, keys, "巡检表中没有项目", "The checklist has no item")
    return matches[0]


def _abnormal(name: str, note: str) -> ItemResult:
    _required(
        note, f"{name} 的异常及处理情况（{name}=说明）", f"what was wrong and what was done ({name}=TEXT)"
    )
    return ItemResult(ItemCondition.ABNORMAL, note.strip())


def _required(text: str, zh: str, en: str, *remedies: Remedy) -> None:
    if not text.strip():
        raise RemediableError(f"请填写{zh}。", f"Give {en}.", *remedies)


def _positive(quantity: float) -> None:
    if not 0 < quantity < math.inf:
        raise RemediableError("数量必须大于 0。", "The quantity must be above 0.", Option("quantity"))
