"""The workers that find which stations are silent, and which stacks are over a limit."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from cems_core.centre.centre import Centre, RemoteStation
from cems_core.centre.morning import concerns
from cems_core.centre.morning.keeping import StackDay, stack_days
from cems_core.centre.morning.site_days import SiteDay, site_day
from cems_core.centre.results import LATE_SECONDS
from cems_core.centre.runtime import CentreWatch
from cems_core.centre.statuses.kept import days_told
from cems_core.centre.statuses.latest import latest_statuses
from cems_core.model.exceedances import Exceedance, JudgedPeriod
from cems_core.model.flags import Flag
from cems_core.model.limits import Quantity
from cems_core.model.periods import MINUTE, Period
from cems_core.model.status_report import Breach
from cems_core.model.text import Text, joined, verbatim
from cems_core.model.troubles import Trouble
from cems_core.store import alarms

SILENT, MANY_SILENT, EXCEEDANCE = "silent", "many_silent", "exceedance"

_MANY = 5  # stations, which are then named together
_PLANTS_NAMED = 8
_ABSENCE_SECONDS = 3 * MINUTE  # between two looks, after which the centre may itself have been deaf
_NEWS_SECONDS = 90 * MINUTE  # for which an hour that has just come holds its alarm, however old the hour is
_LOOKED, _LISTENED = "morning/looked", "morning/listened"


def quiet_seconds(centre: Centre, station: RemoteStation) -> int:
    """For how long a station may say nothing. One that seldom sends its minutes may miss one frame."""
    return max(centre.config.alarms.silent_minutes, 2 * station.settings.minute_interval + 1) * MINUTE


def is_silent(centre: Centre, station: RemoteStation, now: int) -> bool:
    return station.last_heard is None or now - station.last_heard > quiet_seconds(centre, station)


class SilenceWatch(CentreWatch):
    """Only the time for which the centre has been listening counts, so its own absence raises no alarm."""

    def start(self) -> None:
        self._listening = self._looked = self.centre.now()
        with self.centre.database.read() as connection:
            active = alarms.find(connection, "active")
        together = {
            each.raised_at: int(each.trouble.subject) for each in active if each.trouble.kind == MANY_SILENT
        }
        self._silent = {  # by MN, when each was found to be
            each.trouble.stack: together.get(each.raised_at, each.raised_at)
            for each in active
            if each.trouble.kind == SILENT
        }

    def _look(self, now: int) -> Iterator[Trouble]:
        stations = self.centre.stations().values()
        self.centre.state.put(_LISTENED, now)  # which fails for as long as the receiver can store nothing
        if abs(now - self._looked) > _ABSENCE_SECONDS:
            self._listening = now
        self._looked = now
        self._silent = {
            each.mn: since
            for each in stations
            if (since := self._silent.get(each.mn)) and (each.last_heard or 0) < since
            if is_silent(self.centre, each, now)
        }
        self._silent |= dict.fromkeys(
            self._fallen([e for e in stations if e.mn not in self._silent], now), now
        )
        silent = [each for each in stations if each.mn in self._silent]
        for since, count in Counter(self._silent.values()).items():
            if count >= _MANY:
                yield self._many([each for each in silent if self._silent[each.mn] == since], since)
        yield from map(self._one, silent)

    def _fallen(self, stations: Iterable[RemoteStation], now: int) -> list[str]:
        """Stations that drop together were last heard at different times. The first wait a little for the rest."""
        shares = {
            each.mn: (now - max(each.last_heard or each.added, self._listening))
            / quiet_seconds(self.centre, each)
            for each in stations
        }
        others_follow = any(2 / 3 < each <= 1 for each in shares.values())
        if others_follow and max(shares.values()) <= 4 / 3:
            return []
        return [mn for mn, share in shares.items() if share > 1]

    def _one(self, station: RemoteStation) -> Trouble:
        if station.last_heard is None:
            message = Text(
                f"{station.title}：从未上线。请核对数采仪上的中心地址、MN 和密码。",
                f"{station.title} has never been heard. Check the address, the MN and the password in its logger.",
            )
        else:
            when = self.centre.calendar.show(station.last_heard)
            message = Text(
                f"{station.title}：{when} 起失联。请检查现场的电源、网络和数采仪。",
                f"{station.title} has been silent since {when}. Check its power, its network and its logger.",
            )
        return Trouble(kind=SILENT, subject="", stack=station.mn, message=message)

    def _many(self, stations: Sequence[RemoteStation], since: int) -> Trouble:
        """It has no stack, so a user who is limited to some plants never sees it."""
        plants = Counter(each.plant for each in stations if each.plant)
        named = [verbatim(f"{plant} {count}") for plant, count in plants.most_common(_PLANTS_NAMED)]
        where = joined(named + [verbatim("…")] * (len(plants) > _PLANTS_NAMED), "、", ", ")
        where = Text(f"（{where.zh}）", f" ({where.en})") if plants else where
        message = Text(
            f"{len(stations)} 个站点同时失联{where.zh}。请先检查中心的网络和运营商线路。",
            f"{len(stations)} stations fell silent together{where.en}. Check the centre's network and the carrier first.",
        )
        return Trouble(kind=MANY_SILENT, subject=str(since), message=message)


class LimitWatch(CentreWatch):
    """It also keeps the tallies of yesterday and today, and the status reports, ready for the page from its start."""

    def start(self) -> None:
        self._started = self.centre.now()
        self._saved = self._unwatched_from = self.centre.state.get(_LOOKED, self._started)
        with suppress(Exception):  # its next tick meets the same fault, and logs it
            self.tick()

    def _look(self, now: int) -> Iterator[Trouble]:
        centre, stations = self.centre, self.centre.stations().values()
        today = centre.calendar.span(Period.DAY, now)
        spans = centre.calendar.span(Period.DAY, today.start - 1), today
        days = [stack_days(centre, stations, day) for day in spans]
        told = [days_told(centre, days[0], day.start) for day in spans]
        latest_statuses(centre)
        news_from = now - _NEWS_SECONDS
        if news_from < self._started:  # other receivers may have stored hours while this process was off
            news_from = min(news_from, self._unwatched_from)
        for station in stations:
            its = [each[station.mn] for each in days]
            sites = [
                site_day(centre, station, None, day.tally, words.get(station.mn), ended=False)
                for day, words in zip(its, told, strict=True)
            ]
            for span, site in zip(spans, sites, strict=True):
                yield from (self._told(station, span.start, each) for each in site.exceeded)
            found = (each for day in its for each in day.tally.exceedances)
            for group in concerns.by_limit(found):
                if standing := _standing(group, its, news_from):
                    yield self._trouble(station, standing[-1], sites[standing[-1].start in today])
        if abs(now - self._saved) >= 10 * MINUTE:
            centre.state.put(_LOOKED, now)
            self._saved = now

    def _told(self, station: RemoteStation, day: int, breach: Breach) -> Trouble:
        """Of a limit that only the site has found broken. Each new run takes the place of the day's earlier one."""
        start, end = max(breach.spans, default=(day, day))
        words, calendar = concerns.breached(breach), self.centre.calendar
        # The centre may be about to find it itself, and then raises its own.
        may_follow = breach.quantity == Quantity.CONCENTRATION and breach.period != JudgedPeriod.WINDOW
        date, when = calendar.name(Period.DAY, day), calendar.show(end)
        until = Text("", "") if breach.spans_left_out else Text(f"（截至 {when}）", f", as of {when}")
        return Trouble(
            kind=EXCEEDANCE,
            stack=station.mn,
            subject=breach.channel,
            part=f"{calendar.show(start)} {breach.period} {breach.quantity} {breach.bound:g}",
            hold_seconds=LATE_SECONDS + MINUTE if may_follow else 0,
            message=Text(
                f"{station.title}：{date} {words.zh}{until.zh}。",
                f"{station.title}, {date}: {words.en}{until.en}.",
            ),
        )

    def _trouble(self, station: RemoteStation, latest: Exceedance, site: SiteDay) -> Trouble:
        words, when = (
            concerns.exceeded([latest], site, counting=False),
            self.centre.calendar.name(latest.limit.period, latest.start),
        )
        return Trouble(
            kind=EXCEEDANCE,
            stack=station.mn,
            subject=latest.channel.id,
            part=when if latest.period == JudgedPeriod.DAY else "",
            message=Text(f"{station.title}：{when} {words.zh}。", f"{station.title}, {when}: {words.en}."),
        )


def _standing(group: Sequence[Exceedance], days: Sequence[StackDay], news_from: int) -> list[Exceedance]:
    """Those that hold an alarm: a day, an hour that has just come, and one that no valid or stopped hour follows."""
    if group[0].period == JudgedPeriod.DAY:
        return list(group)
    hours, channel = {at: each for day in days for at, each in day.hours.items()}, group[0].channel.id
    told = (at for at, each in hours.items() if each.flag(channel) not in (None, Flag.C, Flag.M, Flag.D))
    last = max(told)
    return [each for each in group if each.start == last or hours[each.start].received >= news_from]
