"""One stack: how it stands, its curves and hours, and their export."""

from functools import partial
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import JSONResponse, Response

from cems_core.centre.exporting import export_of
from cems_core.centre.morning import curves, listings
from cems_core.centre.morning.own_stations import due_words
from cems_core.centre.morning.rows import morning_rows, yesterday
from cems_core.centre.results import Reported, ReportedPeriod
from cems_core.centre.web.routes.stations import site_limits
from cems_core.centre.web.visit import CentreVisit, Viewer
from cems_core.model.periods import DAY, HOUR, Period, Span
from cems_core.records.series import Series
from cems_core.tables.export import WRITERS
from cems_core.web import charts
from cems_core.web.fields import FieldError
from cems_core.web.records import paged
from cems_core.web.replies import large_download, page

router = APIRouter(prefix="/stack")

_PAGE_ROWS = 48
_MOST_DAYS = {Period.HOUR: 366, Period.MINUTE: 7}


@router.get("")
def stack(visit: Viewer) -> Response:
    reported, (period, span) = Reported(visit.centre, visit.station), _asked(visit)
    found = reported.periods(period, span)
    newest = reported.realtime()
    series = _series(visit, reported, found)
    return page(
        visit,
        "centre/stack.html",
        row=morning_rows(visit.centre, [reported.station])[0],
        **site_limits(visit),
        period=period,
        span=span,
        channels=curves.channels_in(reported),
        series=series,
        reports={each.start: each for each in found},
        newest=newest,
        figure=series and partial(curves.figure, series),
        table=paged(series.points[::-1] if series else [], visit.fields, _PAGE_ROWS),
        listings=listings,
        due_words=due_words,
        plotly_version=charts.plotly_version(),
    )


@router.get("/live")
def live(visit: Viewer) -> Response:
    reported = Reported(visit.centre, visit.station)
    row, newest = morning_rows(visit.centre, [reported.station])[0], reported.realtime()
    return page(visit, "centre/stack_now.html", row=row, newest=newest, channels=curves.channels_in(reported))


@router.get("/chart")
def chart(visit: Viewer) -> Response:
    reported = Reported(visit.centre, visit.station)
    if not (series := _series(visit, reported, reported.periods(*_asked(visit)))):
        raise FieldError("from", "这段时间没有数据。请换一个时段。", "This span has no data. Try another.")
    return JSONResponse(charts.chart_data(series, visit.calendar))


@router.get("/export")
def export(visit: Viewer) -> Response:
    station, (period, span) = visit.station, _asked(visit)
    suffix = visit.fields.choice("format", WRITERS) or "csv"

    def write(path: Path) -> None:
        with path.open("wb") as file:
            WRITERS[suffix](export_of(Reported(visit.centre, station), period, span), file)

    first, last = (visit.calendar.name(Period.DAY, at) for at in (span.start, span.end - 1))
    return large_download(write, f"{station.mn}-{period}-{first}-{last}.{suffix}")


@router.get("/plotly.js")
def plotly_script(visit: Viewer) -> Response:
    return charts.plotly_reply(visit.request)


def _asked(visit: CentreVisit) -> tuple[Period, Span]:
    """By default, the hours of yesterday and today."""
    period, day = visit.fields.choice("period", _MOST_DAYS) or Period.HOUR, yesterday(visit.centre)
    span = visit.calendar.widen(period, visit.fields.span(Span(day.start, visit.centre.now())))
    if span.seconds > (days := _MOST_DAYS[period]) * DAY + HOUR:
        raise FieldError(
            "to",
            f"这个周期一次最多查 {days} 天。请缩短时段。",
            f"Ask for at most {days} days of this period.",
        )
    return period, span


def _series(visit: CentreVisit, reported: Reported, found: list[ReportedPeriod]) -> Series | None:
    """Of the channel that is asked for; by default, of the one that was last over its limit."""
    channels = curves.channels_in(reported)
    name = visit.fields.text("channel", "")
    if name not in channels and name in visit.centre.config.factors.channels:
        channels[name] = reported.channel(name)
    over = (each.channel for one in reversed(found) for each in one.results.values() if each.notes)
    name = visit.fields.choice("channel", channels) or next(over, None) or next(iter(channels), "")
    return curves.series(reported, channels[name], *_asked(visit), found) if name else None
