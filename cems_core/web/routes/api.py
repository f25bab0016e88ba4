"""The read-only JSON API. A token opens it, and a console session does not."""

from typing import Annotated
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Depends, Request
from fastapi.responses import JSONResponse, Response
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException

from cems_core.admin.access import tokens
from cems_core.alarms import acknowledging
from cems_core.alarms.listings import ALARMS
from cems_core.model.listing import Json
from cems_core.model.periods import ALWAYS, DAY, Period, Span
from cems_core.quality.listings import agenda_json
from cems_core.quality.status import agenda
from cems_core.records.judging import Judge
from cems_core.records.limit_listings import DAILY_MEANS, EXCEEDANCES, REMOVALS
from cems_core.records.state_summary import StateSummary
from cems_core.runtime.runtime import Runtime
from cems_core.web import feed
from cems_core.web.concealing import without_paths
from cems_core.web.fields import Fields

_ALARMS_A_PAGE = 100
_PERIODS_A_PAGE = 500
_DAYS_A_PAGE = 92

router = APIRouter(prefix="/api/v1")


def bearer(request: Request) -> Runtime:
    runtime: Runtime = request.app.state.runtime
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not tokens.is_valid(runtime.site, secret.strip()):
        raise HTTPException(401, headers={"WWW-Authenticate": "Bearer"})
    return runtime


Reader = Annotated[Runtime, Depends(bearer)]


@router.get("/stacks")
def stacks(runtime: Reader) -> Response:
    return _answer(runtime, {"stacks": feed.stacks(runtime.station)})


@router.get("/stacks/{stack}/live")
def live(runtime: Reader, stack: str) -> Response:
    return _marked(runtime, feed.live(runtime, stack))


@router.get("/stacks/{stack}/results")
def results(runtime: Reader, request: Request, stack: str) -> Response:
    station, query = runtime.station, _query(request, runtime)
    period, limit = query.text("period", Period.HOUR), query.whole("limit", _PERIODS_A_PAGE)
    rows, following = feed.results_page(station, stack, period, query.span(ALWAYS), limit)
    start = following and station.calendar.iso(following)
    return _marked(runtime, {"results": rows, "next": _next(request, "from", start)})


@router.get("/stacks/{stack}/exceedances")
def exceedances(runtime: Reader, request: Request, stack: str) -> Response:
    judge, following = _judged_page(runtime, request, stack)
    found = EXCEEDANCES.json(judge.exceedances(), runtime.station.calendar)
    caveat = runtime.station.record(stack).windows_caveat(judge.span, judge.channels)
    return _answer(runtime, {"exceedances": found, "caveat": caveat and str(caveat), "next": following})


@router.get("/stacks/{stack}/daily-means")
def daily_means(runtime: Reader, request: Request, stack: str) -> Response:
    judge, following = _judged_page(runtime, request, stack)
    found = DAILY_MEANS.json(judge.daily_means(), runtime.station.calendar)
    return _answer(runtime, {"daily_means": found, "next": following})


@router.get("/stacks/{stack}/removal")
def removal(runtime: Reader, request: Request, stack: str) -> Response:
    judge, following = _judged_page(runtime, request, stack)
    return _answer(
        runtime, {"removal": REMOVALS.json(judge.removals(), runtime.station.calendar), "next": following}
    )


@router.get("/stacks/{stack}/capture")
def capture(runtime: Reader, request: Request, stack: str) -> Response:
    station, calendar = runtime.station, runtime.station.calendar
    name = _query(request, runtime).text("quarter", calendar.name(Period.QUARTER, station.now()))
    quarter = calendar.parse_period(Period.QUARTER, name)
    rates = feed.capture_rates(station, stack, quarter)
    return _answer(runtime, {"quarter": calendar.name(Period.QUARTER, quarter.start), "capture": rates})


@router.get("/stacks/{stack}/states")
def states(runtime: Reader, request: Request, stack: str) -> Response:
    station, calendar = runtime.station, runtime.station.calendar
    name = _query(request, runtime).text("quarter", calendar.name(Period.QUARTER, station.now()))
    quarter = calendar.parse_period(Period.QUARTER, name)
    found = StateSummary.of(station.closed_record(stack), quarter)
    return _answer(
        runtime, {"quarter": calendar.name(Period.QUARTER, quarter.start), **found.as_json(calendar)}
    )


@router.get("/stacks/{stack}/qa")
def qa(runtime: Reader, stack: str) -> Response:
    return _answer(runtime, agenda_json(agenda(runtime.station, stack), runtime.station.calendar))


@router.get("/alarms")
def alarms(runtime: Reader, request: Request) -> Response:
    found = acknowledging.open_alarms(runtime.station, _query(request, runtime).optional("stack"))
    return _answer(runtime, {"alarms": ALARMS.json(found, runtime.station.calendar)})


@router.get("/alarms/history")
def alarm_history(runtime: Reader, request: Request) -> Response:
    station, query = runtime.station, _query(request, runtime)
    found = acknowledging.history(
        station, query.optional("stack"), query.whole("before", 0) or None, _ALARMS_A_PAGE
    )
    following = _next(request, "before", found[-1].id if len(found) == _ALARMS_A_PAGE else None)
    return _answer(runtime, {"alarms": ALARMS.json(found, station.calendar), "next": following})


def _answer(runtime: Runtime, content: Json) -> Response:
    """For any answer that may hold a message."""
    return _marked(runtime, without_paths(content, runtime.station.config))


def _marked(runtime: Runtime, content: Json) -> Response:
    """Every answer of a simulated station says that it is one."""
    return JSONResponse({**content, "simulated": True} if runtime.station.is_simulated else content)


def _judged_page(runtime: Runtime, request: Request, stack: str) -> tuple[Judge, str | None]:
    """The first part of the span that is asked for, and the address of the rest."""
    record, calendar = runtime.station.closed_record(stack), runtime.station.calendar
    span = _query(request, runtime).span(ALWAYS) & calendar.widen(Period.DAY, record.extent)
    end = min(span.end, span.start + _DAYS_A_PAGE * DAY)
    following = _next(request, "from", calendar.iso(end) if end < span.end else None)
    return record.judge(Span(span.start, end)), following


def _query(request: Request, runtime: Runtime) -> Fields:
    return Fields(FormData(request.query_params), runtime.station.calendar)


def _next(request: Request, name: str, value: object) -> str | None:
    if value is None:
        return None
    return f"{quote(request.url.path)}?{urlencode({**request.query_params, name: value})}"
