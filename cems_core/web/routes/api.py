"""The read-only JSON API. A token opens it, and a console session does not."""

from typing import Annotated
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Depends, Request
from fastapi.responses import JSONResponse, Response
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException

from cems_core.model.periods import ALWAYS, Period
from cems_core.station.access import tokens
from cems_core.station.alarms import desk
from cems_core.station.qa.status import agenda
from cems_core.station.qa.status_json import status_json
from cems_core.station.results import feed
from cems_core.station.running.service import Service
from cems_core.web.fields import Fields

_ALARMS_A_PAGE = 100
_PERIODS_A_PAGE = 500

router = APIRouter(prefix="/api/v1")


def bearer(request: Request) -> Service:
    service: Service = request.app.state.service
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not tokens.is_valid(service.station, secret.strip()):
        raise HTTPException(401, headers={"WWW-Authenticate": "Bearer"})
    return service


Reader = Annotated[Service, Depends(bearer)]


@router.get("/stacks")
def stacks(service: Reader) -> Response:
    return JSONResponse({"stacks": feed.stacks(service.station)})


@router.get("/stacks/{stack}/live")
def live(service: Reader, stack: str) -> Response:
    return JSONResponse(feed.live(service, stack))


@router.get("/stacks/{stack}/results")
def results(service: Reader, request: Request, stack: str) -> Response:
    station, query = service.station, _query(request, service)
    period, limit = query.text("period", Period.HOUR), query.whole("limit", _PERIODS_A_PAGE)
    rows, following = feed.results_page(station, stack, period, query.span(ALWAYS), limit)
    start = following and station.calendar.iso(following)
    return JSONResponse({"results": rows, "next": _next(request, "from", start)})


@router.get("/stacks/{stack}/capture")
def capture(service: Reader, request: Request, stack: str) -> Response:
    station, calendar = service.station, service.station.calendar
    name = _query(request, service).text("quarter", calendar.name(Period.QUARTER, station.now()))
    quarter = calendar.parse_period(Period.QUARTER, name)
    rates = feed.capture_rates(station, stack, quarter)
    return JSONResponse({"quarter": calendar.name(Period.QUARTER, quarter.start), "capture": rates})


@router.get("/stacks/{stack}/qa")
def qa(service: Reader, stack: str) -> Response:
    return JSONResponse(status_json(service.station, agenda(service.station, stack)))


@router.get("/alarms")
def alarms(service: Reader, request: Request) -> Response:
    found = desk.open_alarms(service.station, _query(request, service).optional("stack"))
    return JSONResponse({"alarms": [desk.as_json(each, service.station.calendar) for each in found]})


@router.get("/alarms/history")
def alarm_history(service: Reader, request: Request) -> Response:
    station, query = service.station, _query(request, service)
    found = desk.history(station, query.optional("stack"), query.whole("before", 0) or None, _ALARMS_A_PAGE)
    following = _next(request, "before", found[-1].id if len(found) == _ALARMS_A_PAGE else None)
    return JSONResponse(
        {"alarms": [desk.as_json(each, station.calendar) for each in found], "next": following}
    )


def _query(request: Request, service: Service) -> Fields:
    return Fields(FormData(request.query_params), service.station.calendar)


def _next(request: Request, name: str, value: object) -> str | None:
    if value is None:
        return None
    return f"{quote(request.url.path)}?{urlencode({**request.query_params, name: value})}"
