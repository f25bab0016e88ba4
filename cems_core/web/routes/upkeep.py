"""Inspections, repairs, consumables and cylinders."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.config.glossary import glossary_of
from cems_core.model.errors import InputError
from cems_core.model.periods import Period
from cems_core.model.text import tr
from cems_core.model.upkeep import (
    INSPECTION,
    UPKEEP_KINDS,
    Consumable,
    Cylinder,
    ItemCondition,
    Record,
    Repair,
)
from cems_core.quality.cylinders import gas_choices
from cems_core.quality.listings import upkeep_records
from cems_core.quality.upkeep import recording
from cems_core.quality.upkeep.forms import upkeep_form
from cems_core.quality.upkeep.records import (
    all_records,
    checklists,
    past_checklists,
    records,
    signed_warnings,
)
from cems_core.quality.upkeep.schedule import cylinder_due, cylinders, schedule
from cems_core.records.marks import withdraw
from cems_core.web.documents import document_reply
from cems_core.web.fields import FieldError
from cems_core.web.previews import as_previewed
from cems_core.web.records import find_record, paged
from cems_core.web.replies import back, page, shown
from cems_core.web.visit import Operator, Viewer, Visit

router = APIRouter(prefix="/upkeep")

_LATEST = 20  # consumables
_OTHER = "*"  # the choice of a gas that is not listed


@router.get("")
def checklist(visit: Viewer) -> Response:
    items = schedule(visit.station, visit.stack.id)
    due = recording.this_round(visit.station, items, visit.station.now())
    return page(visit, "upkeep/inspection.html", due=due, others=[each for each in items if each not in due])


@router.post("/inspection")
def inspect(visit: Operator) -> Response:
    fields = visit.fields
    notes: dict[str, dict[str, str]] = {condition: {} for condition in ItemCondition}
    for each in schedule(visit.station, visit.stack.id):
        condition, note = fields.text(f"item.{each.key}", ""), fields.text(f"note.{each.key}", "")
        label = each.item.label
        if condition == ItemCondition.ABNORMAL and not note:
            raise FieldError(
                f"note.{each.key}",
                f"请填写“{label.zh}”的异常及处理情况。",
                f"Say what was wrong with “{label.en}”, and what was done.",
            )
        if condition in notes:
            notes[condition][each.key] = note
    if not any(notes.values()):
        raise InputError("还没有选择任何项目的结果。", "No item has a finding yet.")
    inspection = recording.record_inspection(
        visit.station,
        visit.stack.id,
        notes=notes[ItemCondition.NORMAL],
        abnormal=notes[ItemCondition.ABNORMAL],
        absent=list(notes[ItemCondition.ABSENT]),
        time=visit.time,
        person=fields.text("person", ""),
        remark=fields.text("remark", ""),
    )
    return _stored(visit, "/upkeep/records", inspection)


@router.get("/repair")
def repair_form(visit: Operator) -> Response:
    found = checklists(visit.station, visit.stack.id)
    wanted = visit.fields.text("plugin", "")
    plugin = wanted if wanted in found else next(iter(found), None)
    return page(visit, "upkeep/repair.html", checklists=found, plugin=plugin)


@router.post("/repair")
def repair(visit: Operator) -> Response:
    fields, span, preview = visit.fields, visit.fields.span(), "preview" in visit.fields

    def by_part(column: str) -> dict[str, str]:
        names = {part: f"{column}.{part}" for part in fields.all("part")}
        return {part: fields.text(name) for part, name in names.items() if name in fields}

    given = Repair(
        time=span.start,
        end=span.end,
        plugin=fields.text("plugin"),
        summary=fields.text("summary"),
        work=by_part("work"),
        replaced=by_part("replaced"),
        replaced_analyzer=tuple(fields.all("replaced_analyzer")),
        afterwards=fields.text("afterwards", ""),
        cleaning=fields.text("cleaning", ""),
        person=fields.text("person", ""),
        remark=fields.text("remark", ""),
    )
    stored, effect = as_previewed(visit, recording.record_repair)(
        visit.station, visit.stack.id, given, mark=fields.all("mark"), dry_run=preview
    )
    if preview:
        signed = signed_warnings(visit.station, visit.stack.id, stored)
        return shown(visit, "effect.html", effect=effect, signed=signed)
    return _stored(visit, "/upkeep/records", stored)


@router.get("/supplies")
def supplies(visit: Viewer) -> Response:
    station, stack = visit.station, visit.stack.id
    in_use = cylinders(station, stack)
    states = {each.id: cylinder_due(station, each).state for each in in_use}
    changed = records(station, stack, Consumable)[::-1][:_LATEST]
    gases = gas_choices(station, visit.stack)
    return page(
        visit, "upkeep/supplies.html", gases=gases, cylinders=in_use, states=states, consumables=changed
    )


@router.post("/consumable")
def consumable(visit: Operator) -> Response:
    fields = visit.fields
    given = Consumable(
        time=visit.time,
        name=fields.text("name"),
        quantity=fields.number("quantity"),
        unit=fields.text("unit", Consumable.unit),
        model=fields.text("model", ""),
        person=fields.text("person", ""),
        remark=fields.text("remark", ""),
    )
    return _stored(
        visit, "/upkeep/supplies", recording.record_consumable(visit.station, visit.stack.id, given)
    )


@router.post("/cylinder")
def cylinder(visit: Operator) -> Response:
    fields, calendar, expires = visit.fields, visit.calendar, None
    if "remove" not in fields:
        expires = calendar.local(calendar.parse_period(Period.DAY, fields.text("expires")).start).date()
    given = Cylinder(
        time=visit.time,
        gas=fields.text("other_gas" if fields.text("gas") == _OTHER else "gas"),
        level=fields.text("level", Cylinder.level),
        quantity=fields.whole("quantity", 1),
        expires=expires,
        concentration=fields.text("concentration", ""),
        supplier=fields.text("supplier", ""),
        number=fields.text("number", ""),
        uncertainty=fields.number("uncertainty") if "uncertainty" in fields else None,
        person=fields.text("person", ""),
        remark=fields.text("remark", ""),
    )
    stored, _ = recording.record_cylinder(visit.station, visit.stack.id, given)
    return _stored(visit, "/upkeep/supplies", stored)


@router.get("/records")
def listing(visit: Viewer) -> Response:
    station, stack = visit.station, visit.stack.id
    past = past_checklists(station, stack)
    return page(
        visit,
        "upkeep/records.html",
        listing=upkeep_records(glossary_of(visit.station.config)),
        table=paged(all_records(station, stack)[::-1], visit.fields),
        checklists=checklists(station, stack),
        past=past,
        labels={key: item.label for name, each in past.items() for key, _, item in each.items(name)},
    )


@router.post("/records/{number}/withdraw")
def take_back(visit: Operator, number: int) -> Response:
    """`withdraw` takes back any record, also one that an operator may not."""
    find_record(all_records(visit.station, visit.stack.id), number)
    withdraw(visit.record, number, visit.fields.text("reason"))
    notice = tr(
        "已撤销。如果它附带了维修标记，请在“标记与补录”中另行撤销。",
        "Withdrawn. If it came with a repair's mark, withdraw that under Marks.",
    )
    return back(visit, "/upkeep/records", notice)


@router.get("/form")
def form(visit: Viewer) -> Response:
    fields, stack = visit.fields, visit.stack.id
    kind = fields.choice("kind", UPKEEP_KINDS) or INSPECTION
    document = upkeep_form(
        visit.station,
        stack,
        kind,
        plugin=fields.optional("plugin"),
        number=fields.whole("number") if "number" in fields else None,
        blank="blank" in fields,
    )
    return document_reply(visit, document, f"{stack}-{kind}")


def _stored(visit: Visit, path: str, record: Record) -> Response:
    if not visit.cautions:
        visit.cautions.extend(map(str, signed_warnings(visit.station, visit.stack.id, record)))
    return back(visit, path, tr(f"已记录，编号 {record.id}。", f"Recorded as number {record.id}."))
