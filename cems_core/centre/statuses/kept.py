"""What outlasts a status report: how the site judged each day, and up to when its data is simulated."""

from collections import Counter
from collections.abc import Iterable, Mapping

from sqlalchemy import Connection

from cems_core.centre.centre import Centre
from cems_core.centre.statuses.latest import latest_statuses
from cems_core.centre.store import senders as stored
from cems_core.model.periods import DAY, Period
from cems_core.model.status_report import Breach, JudgedDay
from cems_core.store import state

_OLDEST_SECONDS = 366 * DAY  # the least for which a centre keeps hours
_DAYS, _SIMULATED = "statuses/days/", "statuses/simulated/"


class KeptDay(JudgedDay):
    """A site's last word on a day, and what it had found before."""

    most: tuple[Breach, ...] = ()  # of each limit, the word that told of the most that were not exempt

    @property
    def withdrawn(self) -> tuple[Breach, ...]:
        """The earlier words of which the last one tells less, even as exempt."""
        counts = Counter[object]()
        for each in self.breaches:
            counts[each.limit] += each.count
        return tuple(each for each in self.most if each.count > counts[each.limit])


def keep_days(centre: Centre, connection: Connection, mn: str, days: Iterable[JudgedDay]) -> None:
    """A later word on a day replaces the earlier one. Only the centre's own days of the last year are taken."""
    now = centre.now()
    told = {
        _key(mn, each.start): each
        for each in days
        if now - _OLDEST_SECONDS <= each.start <= now
        if centre.calendar.span(Period.DAY, each.start).start == each.start
    }
    old = stored.states(connection, told)
    for key, day in told.items():
        before = KeptDay.model_validate(old[key]) if key in old else None
        if (new := _after(before, day)) != before:
            state.put(connection, key, new.model_dump(mode="json", exclude_defaults=True))


def days_told(centre: Centre, mns: Iterable[str], start: int) -> dict[str, KeptDay]:
    """By MN, the day that begins at `start`, of those whose site has told of it."""
    keys = {_key(mn, start): mn for mn in mns}
    with centre.database.read() as connection:
        found = stored.states(connection, keys)
    return {keys[key]: KeptDay.model_validate(each) for key, each in found.items()}


def days_before(centre: Centre, limits: Mapping[str, int]) -> list[str]:
    """The keys of the kept days that had ended by the time that is given for their MN."""
    with centre.database.read() as connection:
        days = (each.partition("/") for each in stored.state_keys(connection, _DAYS))
        return [_key(mn, int(start)) for start, _, mn in days if int(start) + DAY <= limits.get(mn, 0)]


def note_simulated(connection: Connection, mn: str, until: int) -> None:
    state.put(connection, _SIMULATED + mn, max(until, state.get(connection, _SIMULATED + mn, 0)))


def simulated_from(centre: Centre, start: int, mn: str | None = None) -> set[str]:
    """The MNs, or the one, whose data from `start` on may be simulated, though they may since have become real."""
    keys = {_SIMULATED + each: each for each in ([mn] if mn else centre.stations(None))}
    with centre.database.read() as connection:
        past = {keys[key] for key, until in stored.states(connection, keys).items() if start <= until}
    present = {each for each, status in latest_statuses(centre, mn).items() if status.report.simulated}
    return past | present


def _after(before: KeptDay | None, day: JudgedDay) -> KeptDay:
    found = (each for each in (*before.most, *before.breaches) if not each.exemption) if before else ()
    most = {each.limit: each for each in sorted(found, key=lambda each: each.count)}
    kept = KeptDay(**dict(day), most=tuple(most.values()))
    return kept.model_copy(
        update={"most": tuple(each for each in kept.most if each.count and each not in day.breaches)}
    )


def _key(mn: str, start: int) -> str:
    return f"{_DAYS}{start}/{mn}"
