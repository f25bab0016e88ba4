"""Importing files, with a preview."""

from collections.abc import Sequence
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.model.roles import Role
from cems_core.model.text import tr
from cems_core.records.effects import Effect
from cems_core.records.events.data import Import
from cems_core.records.import_files import import_files
from cems_core.records.listings import FILE_COLUMNS, IMPORTS
from cems_core.runtime.apart import apart
from cems_core.web.previews import as_previewed
from cems_core.web.records import find_record, paged
from cems_core.web.replies import back, page, shown
from cems_core.web.routes.marks import withdraw_record
from cems_core.web.table_files import read_options, start_on_uploads
from cems_core.web.tasks import Progress
from cems_core.web.visit import Admin, Operator

router = APIRouter(prefix="/import")


@router.get("")
def form(visit: Operator) -> Response:
    table = paged(visit.station.journal.read(Import, stack=visit.stack.id)[::-1], visit.fields)
    extent = visit.station.extent(visit.stack.id)
    return page(visit, "importing/form.html", extent=extent, imports=IMPORTS, table=table)


@router.post("/{number}/withdraw")
def withdraw_import(visit: Admin, number: int) -> Response:
    find_record(visit.station.journal.in_force(Import, stack=visit.stack.id), number)
    return withdraw_record(visit, number, "/import", heavy=True)


@router.post("")
def run(visit: Operator) -> Response:
    stack, options = visit.stack.id, read_options(visit.fields)
    replace, as_reported, preview = (name in visit.fields for name in ("replace", "as_reported", "preview"))
    if replace or as_reported:
        visit.require(Role.ADMIN)

    def work(paths: Sequence[Path], progress: Progress) -> Response:
        report = as_previewed(visit, apart(visit.station, import_files))(
            visit.station.record(stack),
            paths,
            options,
            as_reported=as_reported,
            replace=replace,
            may_stop=visit.user.role >= Role.ADMIN,
            dry_run=preview,
            stop_at_gap="stop_at_gap" in visit.fields,
            platforms=[*visit.station.config.platforms.values()],
            progress=progress,
        )
        effect, days = Effect.of(report.stored.outcome), report.stored.days
        if (
            preview
            or not days
            or effect.signed
            or report.warnings
            or any(each.warnings for each in report.files)
        ):
            return shown(
                visit,
                "importing/report.html",
                report=report,
                listing=FILE_COLUMNS,
                effect=effect,
                preview=preview,
            )
        notice = tr(
            f"已导入 {days} 天的读数，{effect.hours} 个小时的结果有变化。",
            f"Imported readings of {days} day(s). {effect.hours} hour(s) changed.",
        )
        return back(visit, "/import", notice)

    return start_on_uploads(visit, work)
