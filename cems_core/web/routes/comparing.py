"""Comparing the platform's export with the record, and sending again what differs."""

from collections.abc import Sequence
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.model.periods import ALWAYS, Span
from cems_core.model.text import tr
from cems_core.paperwork.comparing import listings
from cems_core.paperwork.comparing.comparison import compare
from cems_core.paperwork.comparing.document import comparison_document
from cems_core.reports.formats import FORMATS
from cems_core.review.documents.reporting import stamped_file
from cems_core.runtime.apart import apart
from cems_core.uplink import owed
from cems_core.web.fields import FieldError
from cems_core.web.replies import back, download, page, shown
from cems_core.web.table_files import read_options, start_on_uploads
from cems_core.web.tasks import Progress
from cems_core.web.visit import Operator, Visit

router = APIRouter(prefix="/platforms/compare")

_MOST_ROWS = 200
_CNS = {kind: cn for cn, kind in owed.KINDS.items()}


@router.get("")
def form(visit: Operator) -> Response:
    return page(visit, "platforms/compare.html")


@router.post("")
def run(visit: Operator) -> Response:
    """Nothing is kept, so a document is made from the file as the form sends it again."""
    station, stack, options = visit.station, visit.stack.id, read_options(visit.fields)
    span, format = visit.fields.span(ALWAYS), visit.fields.choice("format", FORMATS)

    def work(paths: Sequence[Path], _: Progress) -> Response:
        found = apart(station, compare)(station, stack, paths, options, span)
        if format:
            content = apart(station, stamped_file)(station, comparison_document(station, found), format)
            return download(content, f"{stack}-comparison.{format}")
        runs = " ".join(f"{kind}:{run.start}:{run.end}" for run, kind in found.resends)
        return shown(
            visit, "platforms/compared.html", found=found, listings=listings, runs=runs, most=_MOST_ROWS
        )

    return start_on_uploads(visit, work)


@router.post("/resend")
def resend(visit: Operator) -> Response:
    platform, runs = visit.fields.text("platform"), _runs(visit)
    for span, cn in runs:
        owed.resend(visit.station, platform, visit.stack.id, span, [cn])
    notice = tr(f"{len(runs)} 个时段已列入补传。", f"{len(runs)} span(s) will be sent again.")
    return back(visit, "/platforms", notice)


def _runs(visit: Visit) -> list[tuple[Span, int]]:
    """Those that the comparison showed, each with the CN of its kind of data. All are checked before any is owed."""
    refusal = FieldError(
        "runs", "补传的时段有误。请重新比对。", "The spans to send are wrong. Compare again."
    )
    try:
        parts = [each.split(":") for each in visit.fields.text("runs").split()]
        runs = [(Span(int(start), int(end)), _CNS[kind]) for kind, start, end in parts]
    except (ValueError, KeyError):
        raise refusal from None
    extent = visit.station.extent(visit.stack.id)
    if not all(span & extent for span, _ in runs):
        raise refusal
    return runs
