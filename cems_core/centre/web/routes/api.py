"""The centre's read-only JSON API. A token opens it, for every plant; a user's session does not."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request
from fastapi.responses import JSONResponse, Response
from starlette.datastructures import FormData

from cems_core.centre.admin.listings import STATIONS
from cems_core.centre.centre import Centre
from cems_core.centre.results import Reported
from cems_core.centre.statuses.kept import simulated_from
from cems_core.model.periods import ALWAYS, Period, Span
from cems_core.tables.export import long_rows
from cems_core.web.fields import Fields
from cems_core.web.routes.api import bearer

_PERIODS_A_PAGE = 500

router = APIRouter(prefix="/api/v1")


def reader(request: Request) -> Centre:
    bearer(request)
    centre: Centre = request.app.state.runtime.centre
    return centre


Reader = Annotated[Centre, Depends(reader)]


@router.get("/stations")
def stations(centre: Reader) -> Response:
    return JSONResponse({"stations": STATIONS.json(centre.stations().values(), centre.calendar)})


@router.get("/results")
def results(centre: Reader, request: Request) -> Response:
    query = Fields(FormData([*request.query_params.multi_items()]), centre.calendar)
    period = query.choice("period", (Period.MINUTE, Period.HOUR, Period.DAY)) or Period.HOUR
    reported, span = Reported(centre, centre.station(query.text("mn"))), query.span(ALWAYS)
    following = next(iter(reported.starts(period, span)[_PERIODS_A_PAGE:]), None)
    found = reported.results(period, Span(span.start, following or span.end))
    rows = long_rows(found, centre.calendar, reported.channels.values()).to_dicts() if len(found) else []
    later = following and request.url.include_query_params(**{"from": centre.calendar.iso(following)})
    answer = {"results": rows, "next": f"{later.path}?{later.query}" if later else None}
    simulated = simulated_from(centre, found["start"][0] if len(found) else span.start, reported.station.mn)
    return JSONResponse({**answer, "simulated": True} if simulated else answer)
