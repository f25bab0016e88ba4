"""Manual marks, and reference-method results."""

from collections.abc import Sequence
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.model.errors import InputError
from cems_core.model.flags import STATES, Flag
from cems_core.model.flue import FLOW
from cems_core.model.operating_states import OperatingState, as_state
from cems_core.model.periods import DAY, Span
from cems_core.model.records import LONGEST_REFERENCE, Reference
from cems_core.model.roles import Role
from cems_core.model.settings import StackSettings
from cems_core.model.text import Text, tr
from cems_core.records import marks
from cems_core.records.effects import Effect
from cems_core.records.events.results import Mark
from cems_core.records.listings import MARKS, REFERENCES
from cems_core.records.references import add_references
from cems_core.runtime.apart import apart
from cems_core.tables.references import read_references, template
from cems_core.web import tasks
from cems_core.web.fields import FieldError
from cems_core.web.previews import as_previewed
from cems_core.web.records import find_record, paged
from cems_core.web.replies import back, download, page, shown
from cems_core.web.table_files import read_options, start_on_uploads
from cems_core.web.visit import Operator, Viewer, Visit

router = APIRouter(prefix="/marks")

_LONG = 7 * DAY  # a longer mark is heavy work
_MARKS_PAGE, _REFERENCES_PAGE = "/marks", "/marks/references"


@router.get("")
def mark_list(visit: Viewer) -> Response:
    found = visit.record.marks()
    return _records_page(
        visit,
        "marks/marks.html",
        found,
        listing=MARKS,
        flags=marks.CHANNEL_FLAGS,
        states=sorted(STATES),
        choice_label=_choice_label,
    )


def _choice_label(choice: Flag | OperatingState, stack: StackSettings) -> str:
    """With its effect, since a flag and a state can have the same label."""
    if isinstance(choice, OperatingState):
        if not choice.is_of_source:
            return f"{choice.label} ({choice.flag.name})"
        return f"{as_state(choice.label)}" + tr("（可豁免）", " (can exempt)") * bool(choice.exempts)
    name = f"{choice.name} {choice.label}"
    if choice in marks.CHANNEL_FLAGS:
        return name + tr("（仪器，数据无效）", " (instrument: data invalid)")
    exempting = [each for each in stack.states.values() if each.exempts and each.flag == choice != Flag.N]
    is_bare = bool(exempting) and not any(choice in each.implied_by for each in exempting)
    return name + tr("（未指明工况，不豁免）", " (no named state: exempts nothing)") * is_bare


@router.post("")
def add_mark(visit: Operator) -> Response:
    fields, record = visit.fields, visit.record
    chosen = fields.all("channel")
    flag = marks.parse_mark(record, fields.text("flag"))
    if (flag if isinstance(flag, Flag) else flag.flag) in STATES:
        visit.require(Role.ADMIN)
    elif not chosen:
        raise FieldError("channel", "请至少选择一个通道。", "Choose at least one channel.")
    channels = None if "all" in chosen or not chosen else chosen
    span, reason = fields.span(), fields.text("reason")
    upload = next(iter(fields.uploads("attachment")), None)
    attachment = (upload.name, upload.file.read(marks.LARGEST_ATTACHMENT + 1)) if upload else None

    def work(_: tasks.Progress) -> Response:
        add = apart(visit.station, marks.add_mark) if span.seconds > _LONG else marks.add_mark
        effect = as_previewed(visit, add)(
            record,
            channels,
            flag,
            span,
            reason,
            repair="repair" in fields,
            attachment=attachment,
            dry_run="preview" in fields,
        )
        return _outcome(visit, effect, _MARKS_PAGE, Text("已标记", "Marked"))

    return tasks.start(visit, work)


@router.get("/{number}/attachment")
def attachment(visit: Viewer, number: int) -> Response:
    if not (attached := _mark(visit, number).attachment):
        raise InputError("这条标记没有附件。", "That mark has no attachment.")
    return download(marks.attachment_bytes(visit.record, attached), attached.name)


@router.post("/{number}/withdraw")
def withdraw_mark(visit: Operator, number: int) -> Response:
    if (mark := _mark(visit, number)).flag in STATES:
        visit.require(Role.ADMIN)
    return withdraw_record(visit, number, _MARKS_PAGE, heavy=mark.span.seconds > _LONG)


@router.get("/references")
def reference_list(visit: Viewer) -> Response:
    declared = (each.channel for each in visit.stack.channels.values())
    main = [each.id for each in declared if each.is_pollutant or each.id == FLOW.id]
    return _records_page(
        visit, "marks/references.html", visit.record.inputs.references, listing=REFERENCES, main=main
    )


@router.post("/references")
def add_reference(visit: Operator) -> Response:
    fields, stack = visit.fields, visit.stack
    start = fields.time("from")
    values = {name: fields.number(f"value.{name}") for name in stack.channels if f"value.{name}" in fields}
    result = Reference(fields.span(Span(start, start + LONGEST_REFERENCE)), values, fields.text("reason", ""))
    return tasks.start(visit, lambda _: _enter(visit, [result]))


@router.post("/references/table")
def add_table(visit: Operator) -> Response:
    options, reason = read_options(visit.fields), visit.fields.text("reason", "")

    def work(paths: Sequence[Path], _: tasks.Progress) -> Response:
        table = apart(visit.station, read_references)(
            paths[0],
            visit.channels,
            visit.calendar,
            options.sheet,
            reason=reason,
            date_order=options.date_order,
            decimal=options.decimal,
        )
        return _enter(visit, table.references, table.warnings)

    return start_on_uploads(visit, work)


@router.get("/references/template")
def empty_table(visit: Viewer) -> Response:
    return download(template(visit.stack.channels), f"{visit.stack.id}-references.csv")


@router.post("/references/{number}/withdraw")
def withdraw_reference(visit: Operator, number: int) -> Response:
    find_record(visit.record.inputs.references, number)
    return withdraw_record(visit, number, _REFERENCES_PAGE)


def _records_page(visit: Visit, name: str, found: Sequence[Mark | Reference], **context: object) -> Response:
    """Newest first; or with the field `number`, that record alone."""
    fields = visit.fields
    return page(
        visit,
        name,
        table=paged([each for each in reversed(found) if fields.whole("number", each.id) == each.id], fields),
        start=fields.time("from", 0),
        end=fields.time("to", 0),
        **context,
    )


def _mark(visit: Visit, number: int) -> Mark:
    return find_record(visit.record.marks(), number)


def withdraw_record(visit: Visit, number: int, path: str, *, heavy: bool = False) -> Response:
    record, reason, preview = visit.record, visit.fields.text("reason"), "preview" in visit.fields
    withdraw = apart(visit.station, marks.withdraw) if heavy else marks.withdraw

    def work(_: tasks.Progress) -> Response:
        effect = as_previewed(visit, withdraw)(record, number, reason, dry_run=preview)
        return _outcome(visit, effect, path, Text("已撤销", "Withdrawn"))

    return tasks.start(visit, work)


def _enter(visit: Visit, results: Sequence[Reference], warnings: Sequence[Text] = ()) -> Response:
    preview = "preview" in visit.fields
    effect = as_previewed(visit, add_references)(visit.record, results, dry_run=preview)
    if not preview and effect.hours and not warnings:
        return _outcome(visit, effect, _REFERENCES_PAGE, Text("已录入", "Entered"))
    context = {
        "effect": effect,
        "rows": results,
        "warnings": warnings,
        "listing": REFERENCES,
        "preview": preview,
    }
    return shown(visit, "marks/entered.html", **context)


def _outcome(visit: Visit, effect: Effect, path: str, did: Text) -> Response:
    if "preview" in visit.fields:
        return shown(visit, "effect.html", effect=effect)
    notice = tr(f"{did.zh}，{effect.hours} 个小时有变化。", f"{did.en}. {effect.hours} hour(s) changed.")
    if effect.verdicts and not effect.hours:
        notice = tr(f"{did.zh}。", f"{did.en}.")
    return back(visit, path, notice if effect.events else tr("没有任何改变。", "Nothing changed."))
