"""A row for each stack that the user may see, worst first."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

from cems_core.centre.centre import Centre, RemoteStation
from cems_core.centre.morning import concerns, own_stations
from cems_core.centre.morning.keeping import stack_days
from cems_core.centre.morning.site_days import NOTHING_MORE, SiteDay, site_day
from cems_core.centre.morning.tallies import DayTally
from cems_core.centre.morning.watching import EXCEEDANCE, SILENT, is_silent
from cems_core.centre.statuses.kept import days_told
from cems_core.centre.statuses.latest import LatestStatus, latest_statuses
from cems_core.model.concerns import Concern, Gravity
from cems_core.model.periods import Period, Span
from cems_core.model.status_report import DueTask
from cems_core.model.troubles import Trouble
from cems_core.store import alarms


@dataclass(frozen=True, slots=True)
class StackRow:
    station: RemoteStation
    day: DayTally  # of yesterday, or of the day that was asked for
    today: DayTally | None = None  # None in the summary of a day, which says nothing of the present
    silent: bool = False
    concerns: list[Concern] = field(default_factory=list)  # the worst first
    status: LatestStatus | None = None  # of one of our own stations
    site: SiteDay = NOTHING_MORE  # of `day`

    @property
    def due(self) -> tuple[DueTask, ...] | None:
        return own_stations.due_at(self.status)

    @property
    def gravity(self) -> Gravity:
        return self.concerns[0].gravity if self.concerns else Gravity.NORMAL

    @property
    def badness(self) -> list[tuple[int, float]]:
        return [each.badness for each in self.concerns]


def yesterday(centre: Centre) -> Span:
    calendar = centre.calendar
    return calendar.span(Period.DAY, calendar.span(Period.DAY, centre.now()).start - 1)


def morning_rows(centre: Centre, stations: Collection[RemoteStation]) -> list[StackRow]:
    """Yesterday, today so far, and the present. Get the stations from `Centre.stations`, which is the gate."""
    day, now = yesterday(centre), centre.now()
    before = stack_days(centre, stations, day)
    since = stack_days(centre, stations, centre.calendar.span(Period.DAY, day.end))
    troubles, statuses, rows = _other_troubles(centre), latest_statuses(centre), []
    told = [days_told(centre, before, start) for start in (day.start, day.end)]
    for each in stations:
        past, today = before[each.mn].tally, since[each.mn].tally
        silent, status = is_silent(centre, each, now), statuses.get(each.mn)
        then = site_day(centre, each, status, past, told[0].get(each.mn), ended=True)
        so_far = site_day(centre, each, status, today, told[1].get(each.mn), ended=False)
        found = [
            *concerns.of_silence(each, now, silent),
            *concerns.of_day(past, then, concerns.YESTERDAY, centre.config.alarms.transmission_percent),
            *concerns.of_day(today, so_far, concerns.TODAY),
            *concerns.of_adding(each, past, centre.calendar),
            *concerns.of_judging(past, today),
            *concerns.of_sites(then, so_far),
            *(own_stations.concerns_of(centre, each, status, now) if status else ()),
            *concerns.of_troubles(troubles.get(each.mn, ())),
        ]
        rows.append(StackRow(each, past, today, silent, _worst_first(found), status, then))
    return _in_order(rows)


def day_rows(centre: Centre, stations: Collection[RemoteStation], day: Span) -> list[StackRow]:
    """One day alone."""
    days, target = stack_days(centre, stations, day), centre.config.alarms.transmission_percent
    statuses, told, rows = latest_statuses(centre), days_told(centre, days, day.start), []
    for each in stations:
        its = days[each.mn].tally
        site = site_day(centre, each, statuses.get(each.mn), its, told.get(each.mn), day.end <= centre.now())
        found = [
            *concerns.of_day(its, site, concerns.THAT_DAY, target),
            *concerns.of_adding(each, its, centre.calendar),
            *concerns.of_judging(its),
            *concerns.of_sites(site),
        ]
        rows.append(StackRow(each, its, concerns=_worst_first(found), site=site))
    return _in_order(rows)


def _worst_first(found: list[Concern]) -> list[Concern]:
    return sorted(found, key=lambda each: each.badness, reverse=True)


def _in_order(rows: list[StackRow]) -> list[StackRow]:
    rows.sort(key=lambda each: each.station.title)
    return sorted(rows, key=lambda each: each.badness, reverse=True)


def _other_troubles(centre: Centre) -> dict[str | None, list[Trouble]]:
    """The active alarms, by MN, but for those that a row tells from the data itself."""
    found = defaultdict(list)
    with centre.database.read() as connection:
        for each in alarms.find(connection, "active"):
            if each.trouble.kind not in (SILENT, EXCEEDANCE):
                found[each.trouble.stack].append(each.trouble)
    return found
