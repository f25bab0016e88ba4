"""What outlasts a status report: how the site judged each day, and up to when its data is simulated."""

from collections.abc import Iterable

from sqlalchemy import Connection

from cems_core.centre.centre import Centre
from cems_core.centre.statuses.latest import latest_statuses
from cems_core.centre.store import senders as stored
from cems_core.model.periods import DAY, Period
from cems_core.model.status_report import JudgedDay
from cems_core.store import state

_OLDEST_SECONDS = 31 * DAY
_SIMULATED = "statuses/simulated/"


def keep_days(centre: Centre, connection: Connection, mn: str, days: Iterable[JudgedDay]) -> None:
    """A later word on a day replaces the earlier one. Only the centre's own recent days are kept."""
    now = centre.now()
    new = {
        _key(mn, each.start): each.model_dump(mode="json", exclude_defaults=True)
        for each in days
        if now - _OLDEST_SECONDS <= each.start <= now
        if centre.calendar.span(Period.DAY, each.start).start == each.start
    }
    old = stored.states(connection, new)
    for key in (each for each in new if new[each] != old.get(each)):
        state.put(connection, key, new[key])


def days_told(centre: Centre, mns: Iterable[str], start: int) -> dict[str, JudgedDay]:
    """By MN, the day that begins at `start`, of those whose site has told of it."""
    keys = {_key(mn, start): mn for mn in mns}
    with centre.database.read() as connection:
        found = stored.states(connection, keys)
    return {keys[key]: JudgedDay.model_validate(each) for key, each in found.items()}


def note_simulated(connection: Connection, mn: str, until: int) -> None:
    state.put(connection, _SIMULATED + mn, max(until, state.get(connection, _SIMULATED + mn, 0)))


def simulated_from(centre: Centre, start: int, mn: str | None = None) -> set[str]:
    """The MNs, or the one, whose data from `start` on may be simulated, though they may since have become real."""
    with centre.database.read() as connection:
        past = {each for each, until in state.under(connection, _SIMULATED).items() if start <= until}
    present = {each for each, status in latest_statuses(centre, mn).items() if status.report.simulated}
    return {each for each in past | present if mn in (None, each)}


def _key(mn: str, start: int) -> str:
    return f"statuses/days/{start}/{mn}"
