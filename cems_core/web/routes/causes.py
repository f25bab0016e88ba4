"""Giving the causes of exceedances, for the execution report."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.model.exceedances import counted
from cems_core.model.periods import Period
from cems_core.model.text import tr
from cems_core.paperwork.exceedance_causes import NO_CAUSE, episodes, explained, state_cause
from cems_core.paperwork.statistics import outlets
from cems_core.paperwork.worksheets import parse_long_period
from cems_core.records.events.results import ExceedanceCause
from cems_core.records.marks import withdraw
from cems_core.web.records import find_record, paged
from cems_core.web.replies import back, page
from cems_core.web.visit import Operator, Viewer, Visit

router = APIRouter(prefix="/worksheets/execution/causes")


@router.get("")
def causes(visit: Viewer) -> Response:
    name = _period(visit)
    _, span = parse_long_period(visit.calendar, name)
    records = map(visit.station.closed_record, outlets(visit.station))
    found = episodes(each for record in records for each in explained(record, record.exceedances(span)))
    found.sort(key=lambda each: bool(each.found[0].cause))
    return page(
        visit,
        "worksheets/causes.html",
        name=name,
        table=paged(found, visit.fields),
        counted=counted,
        NO_CAUSE=NO_CAUSE,
    )


@router.post("")
def add_cause(visit: Operator) -> Response:
    fields = visit.fields
    state_cause(visit.station, visit.stack.id, fields.text("channel"), fields.span(), fields.text("reason"))
    return back(visit, router.prefix, tr("已记录原因。", "The cause is recorded."), period=_period(visit))


@router.post("/{number}/withdraw")
def withdraw_cause(visit: Operator, number: int) -> Response:
    cause = find_record(visit.station.journal.in_force(ExceedanceCause, stack=visit.stack.id), number)
    withdraw(visit.record, cause.id, visit.fields.text("reason"))
    month = visit.calendar.name(Period.MONTH, cause.start)
    return back(visit, router.prefix, tr("已撤销。", "It is withdrawn."), period=month)


def _period(visit: Visit) -> str:
    return visit.fields.text("period", visit.calendar.name(Period.MONTH, visit.station.now()))
