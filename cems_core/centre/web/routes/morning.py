"""The morning page, and the daily summary to print."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse, Response

from cems_core.centre.centre import RemoteStation
from cems_core.centre.morning import concerns, listings
from cems_core.centre.morning.own_stations import due_words
from cems_core.centre.morning.rows import day_rows, morning_rows, yesterday
from cems_core.centre.web.visit import CentreVisit, Viewer
from cems_core.model.periods import Period
from cems_core.reports.formats import FORMATS, render
from cems_core.web.fields import FieldError
from cems_core.web.records import paged
from cems_core.web.replies import download, page

router = APIRouter()

_PAGE_ROWS = 100


@router.get("/")
def morning(visit: Viewer) -> Response:
    return _shown(visit, "centre/morning.html")


@router.get("/live")
def live(visit: Viewer) -> Response:
    return _shown(visit, "centre/morning_rows.html")


@router.get("/summary")
def summary(visit: Viewer) -> Response:
    centre, calendar = visit.centre, visit.calendar
    day = calendar.span(Period.DAY, visit.fields.time("date", yesterday(centre).start))
    if day.start > centre.now():
        raise FieldError(
            "date",
            "这一天还没有到。请选择今天或以前的日期。",
            "That day has not begun. Choose an earlier one.",
        )
    rows = day_rows(centre, _chosen(visit, centre.stations()), day)
    document = listings.summary_document(centre, rows, day, visit.fields.optional("plant"))
    format = visit.fields.choice("format", FORMATS) or "html"
    content = render(document, format)
    name = f"summary-{calendar.name(Period.DAY, day.start)}.{format}"
    return HTMLResponse(content) if format == "html" else download(content, name)


def _shown(visit: CentreVisit, template: str) -> Response:
    stations = visit.centre.stations()
    rows = morning_rows(visit.centre, _chosen(visit, stations))
    return page(
        visit,
        template,
        plants=_plants(stations),
        plant=visit.fields.optional("plant"),
        date=visit.calendar.name(Period.DAY, yesterday(visit.centre).start),
        table=paged(rows, visit.fields, _PAGE_ROWS),
        totals=listings.Totals.of(rows),
        listings=listings,
        due_words=due_words,
        concerns=concerns,
    )


def _plants(stations: dict[str, RemoteStation]) -> list[str]:
    return sorted({each.plant for each in stations.values() if each.plant})


def _chosen(visit: CentreVisit, stations: dict[str, RemoteStation]) -> list[RemoteStation]:
    plant = visit.fields.choice("plant", _plants(stations))
    return [each for each in stations.values() if plant in (None, each.plant)]
