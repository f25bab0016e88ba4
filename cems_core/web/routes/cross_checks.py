"""Entering and withdrawing a calculated total. Its page is that of the worksheet `cross-check`."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.model.periods import Period
from cems_core.model.text import tr
from cems_core.paperwork.cross_checks import enter_total
from cems_core.records.events.cross_checks import OtherTotal
from cems_core.records.marks import withdraw
from cems_core.web.fields import FieldError
from cems_core.web.records import find_record
from cems_core.web.replies import done, url
from cems_core.web.visit import Operator, Visit

_PAGE = "/worksheets/cross-check"

router = APIRouter(prefix=_PAGE)


@router.post("")
def enter(visit: Operator) -> Response:
    fields = visit.fields
    year = visit.calendar.parse_period(Period.YEAR, fields.text("period"))
    if not (stacks := fields.all("covers")):
        raise FieldError("covers", "请至少勾选一个排放口。", "Tick at least one outlet.")
    total = enter_total(
        visit.station,
        year,
        fields.number("tonnes"),
        fields.text("source"),
        channel=fields.optional("channel"),
        stacks=stacks,
        within=fields.span(year),
    )
    return _back(visit, total, tr("已录入。", "Entered."))


@router.post("/{number}/withdraw")
def withdraw_total(visit: Operator, number: int) -> Response:
    total = find_record(visit.station.journal.read(OtherTotal), number)
    withdraw(visit.station.record(total.stack), number, visit.fields.text("reason"))
    return _back(visit, total, tr("已撤销。", "Withdrawn."))


def _back(visit: Visit, total: OtherTotal, notice: str) -> Response:
    return done(visit.request, url(_PAGE, period=visit.calendar.name(Period.YEAR, total.start)), notice)
