"""Each worksheet as a page and as files, and the hours behind its figures."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.model.documents import Document, Heading, HoursBehind, Number, Paragraph, Table
from cems_core.model.errors import InputError
from cems_core.model.periods import Period, Span
from cems_core.model.text import Text
from cems_core.paperwork.hours_behind import HOURS, counted_hours
from cems_core.paperwork.worksheets import Worksheet, parse_long_period
from cems_core.reports.plot import plot_of
from cems_core.review.documents.worksheets import WORKSHEETS
from cems_core.web.documents import document_reply
from cems_core.web.records import paged
from cems_core.web.replies import page
from cems_core.web.visit import Viewer, Visit

router = APIRouter()

_PAGE_ROWS = 168
_KINDS = {
    Period.MONTH: Text("月", "Month"),
    Period.QUARTER: Text("季", "Quarter"),
    Period.YEAR: Text("年", "Year"),
}


@router.get("/hours")
def hours(visit: Viewer) -> Response:
    channel = visit.fields.text("channel", next(iter(visit.channels), ""))
    span = visit.fields.span(visit.calendar.span(Period.MONTH, visit.station.now()))
    found = counted_hours(visit.station, HoursBehind(visit.stack.id, channel, span))
    shown = [each for each in found if each.beyond] if "over" in visit.fields else found
    return page(
        visit,
        "worksheets/hours.html",
        channel=visit.channels[channel].channel,
        span=span,
        hours=found,
        HOURS=HOURS,
        table=paged(shown, visit.fields, _PAGE_ROWS),
    )


def _page(visit: Visit, sheet: Worksheet) -> Response:
    period, span = _period(visit, sheet)
    made: Document | None = None
    problem = None
    try:
        made = sheet.document(visit.station, period, span)
    except InputError as error:
        problem = error
    return page(
        visit,
        "worksheets/page.html",
        sheet=sheet,
        period=period,
        span=span,
        kinds={each: label for each, label in _KINDS.items() if each in sheet.periods},
        document=made,
        problem=problem and problem.text,
        is_a=isinstance,
        Table=Table,
        Heading=Heading,
        Paragraph=Paragraph,
        Number=Number,
        plot_of=plot_of,
    )


def _period(visit: Visit, sheet: Worksheet) -> tuple[Period, Span]:
    """That of the field `period`; by default, the one with the last hour that has ended."""
    if "period" not in visit.fields:
        return sheet.periods[0], visit.calendar.span(sheet.periods[0], visit.station.this_hour().start - 1)
    period, span = parse_long_period(visit.calendar, visit.fields.text("period"))
    if period in sheet.periods:
        return period, span
    return sheet.periods[0], visit.calendar.span(sheet.periods[0], span.start)


def _add_routes(sheet: Worksheet) -> None:
    @router.get(f"/worksheets/{sheet.id}")
    def worksheet(visit: Viewer) -> Response:
        return _page(visit, sheet)

    @router.get(f"/worksheets/{sheet.id}/document")
    def document(visit: Viewer) -> Response:
        period, span = _period(visit, sheet)
        made = sheet.document(visit.station, period, span)
        return document_reply(visit, made, f"{sheet.id}-{visit.calendar.name(period, span.start)}")


for _sheet in WORKSHEETS:
    _add_routes(_sheet)
