"""Charts and tables of results, and their export."""

from functools import partial
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import JSONResponse, Response

from cems_core.model.periods import Period, Span
from cems_core.records import series as history
from cems_core.records.exporting import left_out, prepare_export
from cems_core.records.stack_record import StackRecord
from cems_core.runtime.apart import apart
from cems_core.tables.export import WRITERS
from cems_core.web import charts, tasks
from cems_core.web.channel_choice import chosen_channels
from cems_core.web.records import paged
from cems_core.web.replies import page
from cems_core.web.visit import Viewer, Visit

router = APIRouter()

_PAGE_ROWS = 48


@router.get("/history")
def results(visit: Viewer) -> Response:
    record = visit.closed_record
    choice = chosen_channels(visit, record)
    series = _series(visit, choice.main)
    table = paged(series.points[::-1], visit.fields, _PAGE_ROWS)
    listed = Span(table.rows[-1].result.start, table.rows[0].end) if table.rows else series.span
    by_minute = series.period == Period.MINUTE
    return page(
        visit,
        "history/history.html",
        choice=choice,
        series=series,
        beside=[history.series(record, each, series.period, listed) for each in choice.beside],
        hours=history.series(record, choice.main, Period.HOUR, series.span) if by_minute else None,
        wanted=_period(visit),
        table=table,
        ranges=history.quick_ranges(visit.calendar, visit.station.now()),
        when=partial(history.when, visit.calendar, series.period),
        plotly_version=charts.plotly_version(),
    )


@router.get("/history/chart")
def chart(visit: Viewer) -> Response:
    return JSONResponse(charts.chart_data(_series(visit, visit.fields.text("channel")), visit.calendar))


@router.get("/history/export")
def export(visit: Viewer) -> Response:
    suffix, span = visit.fields.choice("format", WRITERS) or "csv", _span(visit)
    period = _period(visit) or history.period_for(span)

    def write(path: Path, progress: tasks.Progress) -> None:
        apart(visit.station, _write)(visit.closed_record, period, span, suffix, path, progress=progress)

    calendar = visit.calendar
    caveat = left_out(visit.closed_record, period, calendar.widen(period, span))
    end = calendar.span(period, visit.station.now()).start if caveat else span.end
    first, last = (calendar.name(Period.DAY, at) for at in (span.start, max(end - 1, span.start)))
    return tasks.download(
        visit, write, f"{visit.stack.id}-{period}-{first}-{last}.{suffix}", str(caveat or "")
    )


@router.get("/history/plotly.js")
def plotly_script(visit: Viewer) -> Response:
    return charts.plotly_reply(visit.request)


def _write(
    record: StackRecord, period: Period, span: Span, suffix: str, path: Path, progress: tasks.Progress
) -> None:
    span = record.calendar.widen(period, span)
    results = prepare_export(record, period, span, progress)
    with path.open("wb") as file:
        WRITERS[suffix](results, file)


def _span(visit: Visit) -> Span:
    given = "from" in visit.fields and "to" in visit.fields
    return visit.fields.span(None if given else history.latest_week(visit.closed_record))


def _period(visit: Visit) -> Period | None:
    return visit.fields.choice("period", history.LONGEST)


def _series(visit: Visit, channel: str) -> history.Series:
    span = _span(visit)
    return history.series(visit.closed_record, channel, history.period_for(span, _period(visit)), span)
