"""How a result was worked out."""

from functools import partial

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.explain import Explanation, as_document, explain, parse_when
from cems_core.explain.explanation import StepTable
from cems_core.explain.wording import quantity
from cems_core.model.periods import Period
from cems_core.records import series as history
from cems_core.station.simulated import plant_name
from cems_core.web.documents import document_reply
from cems_core.web.replies import page
from cems_core.web.visit import Viewer, Visit

router = APIRouter()

_WIDER = (Period.YEAR, Period.QUARTER, Period.MONTH, Period.DAY, Period.HOUR, Period.MINUTE)


@router.get("/explain")
def working(visit: Viewer) -> Response:
    explanation, minute = _explained(visit)
    return page(
        visit,
        "history/explain.html",
        explanation=explanation,
        minute=minute,
        trail=_WIDER[: _WIDER.index(explanation.period) + 1],
        channels=visit.channels,
        when=partial(history.when, visit.calendar),
        is_table=lambda item: isinstance(item, StepTable),
        quantity=quantity,
        Period=Period,
    )


@router.get("/explain/document")
def document(visit: Viewer) -> Response:
    explanation, _ = _explained(visit)
    start = visit.calendar.name(explanation.period, explanation.span.start).replace(":", "").replace(" ", "-")
    name = f"{explanation.stack}-{explanation.channel}-{start}"
    return document_reply(visit, as_document(explanation, plant_name(visit.station)), name)


def _explained(visit: Visit) -> tuple[Explanation, int | None]:
    """With the minute that was asked for, if any. `period=minute` tells an hour's first minute from the hour."""
    period, instant = parse_when(visit.calendar, visit.fields.text("when"))
    if period == Period.HOUR and visit.fields.text("period", "") == Period.MINUTE:
        period = Period.MINUTE
    explanation = explain(visit.station, visit.stack.id, visit.fields.text("channel"), period, instant)
    return explanation, instant if period == Period.MINUTE else None
