"""The quarter's hours at a glance."""

from collections import Counter
from functools import partial

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.model.periods import Period
from cems_core.records import series as history
from cems_core.records.capture import capture
from cems_core.web.channel_choice import chosen_channels
from cems_core.web.replies import page
from cems_core.web.visit import Viewer

router = APIRouter()


@router.get("/calendar")
def hours(visit: Viewer) -> Response:
    station, record, calendar = visit.station, visit.closed_record, visit.calendar
    name = partial(calendar.name, Period.QUARTER)
    quarter = calendar.parse_period(Period.QUARTER, visit.fields.text("quarter", name(station.now())))
    choice = chosen_channels(visit, record)
    series = history.series(record, choice.main, Period.HOUR, quarter)
    months = history.by_day(series, calendar)
    if station.now() in quarter:  # this month first, and none that is still to come
        this_month = calendar.name(Period.MONTH, station.now())
        months = {month: months[month] for month in reversed(months) if month <= this_month}
    return page(
        visit,
        "history/calendar.html",
        choice=choice,
        series=series,
        months=months,
        tally=Counter(each.result.flag for each in series.points),
        capture=capture(record, quarter).get(choice.main),
        quarter=name(quarter.start),
        latest=name(record.extent.end - 1) if record.extent else None,
        before=name(quarter.start - 1),
        after=name(quarter.end) if quarter.end <= station.now() else None,
        when=partial(history.when, calendar, Period.HOUR),
    )
