"""A stack's usual settings, the whole station file, and applying settings to the past."""

from datetime import date

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.admin.configuring.revising import shown_file
from cems_core.admin.configuring.usual_settings import (
    LIMITS,
    PERIODS,
    RATED,
    READING,
    REMOVAL,
    Setting,
    UsualSettings,
    usual_settings,
)
from cems_core.config.editing import edited
from cems_core.config.labels import value_label
from cems_core.model.periods import Period
from cems_core.model.text import tr
from cems_core.records.applied_settings import APPLIED_SETTINGS, applied_settings
from cems_core.records.events.data import Import
from cems_core.records.marks import given_reason
from cems_core.records.recompute import recompute
from cems_core.runtime.apart import apart
from cems_core.web import tasks
from cems_core.web.fields import FieldError, Fields
from cems_core.web.previews import as_previewed
from cems_core.web.replies import back, page, shown, url
from cems_core.web.revisions import review
from cems_core.web.visit import Admin, Visit

router = APIRouter()


@router.get("/settings")
def usual(visit: Admin) -> Response:
    file = shown_file(visit.station)
    return page(
        visit,
        "system/settings.html",
        file=file,
        usual=_usual(visit, file.text),
        columns=READING | LIMITS,
        period_columns=PERIODS,
        removal_columns=REMOVAL,
        rated_columns=RATED,
        value_label=value_label,
    )


@router.post("/settings")
def change_usual(visit: Admin) -> Response:
    text, fields = shown_file(visit.station).text, visit.fields
    known = _usual(visit, text).by_key()
    values = {
        key: _typed(fields, each)
        for key, (_, each) in known.items()
        if fields.all(each.name)
        and fields.text(each.name, "") != ("" if each.written is None else str(each.written))
    }
    labels = {each.name: f"{group.label} · {each.label}" for group, each in known.values()}
    return review(visit, edited(text, values), url("/settings", stack=visit.stack.id), labels)


@router.get("/settings/file")
def editor(visit: Admin) -> Response:
    return page(visit, "system/file.html", file=shown_file(visit.station))


@router.post("/settings/file")
def change_file(visit: Admin) -> Response:
    return review(visit, visit.fields.exact("text"), "/settings/file", {})


@router.get("/settings/past")
def past(visit: Admin) -> Response:
    today = visit.calendar.span(Period.DAY, visit.station.now())
    timeline, wanted = visit.station.timeline(visit.stack.id), visit.stack
    epochs = [(span, each.dated_like(wanted) == wanted) for span, each in timeline]
    files = visit.station.journal.in_force(Import, stack=visit.stack.id)
    has_old_imports = any(each.sha256 and each.stated is None for each in files)
    return page(
        visit, "system/past.html", today=today, epochs=epochs[::-1][:20], has_old_imports=has_old_imports
    )


@router.post("/settings/past")
def apply_to_past(visit: Admin) -> Response:
    stack, span, reason = visit.stack.id, visit.fields.span(), given_reason(visit.fields.text("reason"))
    keep, preview = "keep_settings" in visit.fields, "preview" in visit.fields
    reread = "reread_imports" in visit.fields

    def work(_: tasks.Progress) -> Response:
        effect = as_previewed(visit, apart(visit.station, recompute))(
            visit.station.record(stack),
            span,
            reason,
            keep_settings=keep,
            reread_imports=reread,
            dry_run=preview,
        )
        if preview:
            applied = applied_settings(effect.events, visit.station.timeline(stack), visit.station.config)
            return shown(
                visit, "system/recomputing.html", effect=effect, applied=applied, listing=APPLIED_SETTINGS
            )
        notice = tr(
            f"已重新计算，{effect.hours} 个小时有变化。", f"Recomputed. Hours changed: {effect.hours}."
        )
        return back(visit, "/settings/past", notice)

    return tasks.start(visit, work)


def _usual(visit: Visit, text: str) -> UsualSettings:
    seen = visit.station.record(visit.stack.id).inputs.layout_of(visit.stack).seen
    return usual_settings(visit.station.config, visit.stack, text, seen)


def _typed(fields: Fields, setting: Setting) -> object:
    """None for an empty field, which takes the key out of the file."""
    if not (text := fields.text(setting.name, "")):
        return None
    if setting.choices:
        return next((each for each in setting.choices if str(each) == text), text)
    if setting.kind in (int, float):
        number = fields.number(setting.name)
        return int(number) if number.is_integer() and abs(number) < 2**53 else number
    try:
        return date.fromisoformat(text) if setting.kind is date else text
    except ValueError:
        raise FieldError(
            setting.name, "请填写日期，如 2026-01-31。", "Give a date, like 2026-01-31."
        ) from None
