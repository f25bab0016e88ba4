"""Asks connected stations for the hours that are missing, a few times and no more."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice

from sqlalchemy import Connection

from cems_core.centre.centre import Centre, RemoteStation
from cems_core.centre.receiving.conversation import Manner
from cems_core.centre.results import LATE_SECONDS, Reported
from cems_core.centre.store import receiving
from cems_core.centre.store.stations import Admission
from cems_core.hj212.codec import encode
from cems_core.hj212.commands import HOURS, STATE_SYSTEM
from cems_core.hj212.message import Message
from cems_core.hj212.stamps import stamp
from cems_core.model.periods import DAY, HOUR, MINUTE, Period, Span
from cems_core.store import state

WAITS = (HOUR, 6 * HOUR)  # before the second request for an hour, and before the third, which is the last
MOST_HOURS = 24  # in one request
QUIET_SECONDS = 15  # a station that has just connected, or is sending hours, may be catching up by itself
LOOK_SECONDS, NEXT_GAP_SECONDS = 10 * MINUTE, MINUTE
_STATIONS_AT_ONCE = 50

Asked = dict[str, list[int]]  # by an hour's start: how often it was asked for, and when last


class Recaller:
    """What was asked is kept in the database, so neither a restart nor a second receiver asks anew."""

    def __init__(self, centre: Centre) -> None:
        self._centre = centre
        self._looks: dict[str, tuple[float, float]] = {}  # by MN: when it was last looked at, and is next

    def requests(
        self, manners: Mapping[str, Manner], stations: Mapping[str, RemoteStation]
    ) -> Iterator[tuple[str, bytes]]:
        """The frames to send now, each with its station's MN."""
        now = self._centre.clock.monotonic()
        known = (
            stations[mn] for mn in manners if mn in stations and stations[mn].standing == Admission.KNOWN
        )
        due = (each for each in known if self._is_due(each.mn, manners[each.mn], now))
        for station in islice(due, _STATIONS_AT_ONCE):
            hours = self._claim(station)
            self._looks[station.mn] = now, now + (NEXT_GAP_SECONDS if hours else LOOK_SECONDS)
            if hours:
                yield station.mn, self._request(station, manners[station.mn], hours)

    def _is_due(self, mn: str, manner: Manner, now: float) -> bool:
        last, due = self._looks.get(mn, (now, now))
        return now - manner.busy_at >= QUIET_SECONDS and (now >= due or manner.busy_at >= last)

    def _claim(self, station: RemoteStation) -> list[int]:
        """The newest run of missing hours that may be asked for now. It is noted as asked."""
        database, now, key = self._centre.database, self._centre.now(), f"receiver/asked/{station.mn}"
        with database.read() as connection:
            missing = self._missing(connection, station, now)
            if not (missing and _newest_run(missing, state.get(connection, key, {}), now)):
                return []
        with database.write() as connection:
            asked: Asked = state.get(connection, key, {})
            for hour in (hours := _newest_run(missing, asked, now)):
                asked[str(hour)] = [asked.get(str(hour), [0])[0] + 1, now]
            state.put(connection, key, {hour: asked[hour] for hour in map(str, missing) if hour in asked})
        return hours

    def _missing(self, connection: Connection, station: RemoteStation, now: int) -> list[int]:
        """Their starts, in order, since the station's first. An hour that lacks a part is missing too."""
        calendar, reported = self._centre.calendar, Reported(self._centre, station)
        end = calendar.span(Period.HOUR, now - LATE_SECONDS).start
        recent = Span(end - self._centre.config.receiver.ask_again_days * DAY, end)
        parts: dict[tuple[int, int], set[int]] = defaultdict(set)
        times = reported.times_of(Period.HOUR, recent)
        for time, part, count in receiving.parts_of_hours(connection, station.mn, times):
            parts[reported.start_of(Period.HOUR, time), count].add(part)
        whole = {hour for (hour, count), found in parts.items() if len(found) >= count}
        first = min([calendar.span(Period.HOUR, station.added).start, *(hour for hour, _ in parts)])
        return [hour for hour in range(max(first, recent.start), end, HOUR) if hour not in whole]

    def _request(self, station: RemoteStation, manner: Manner, hours: list[int]) -> bytes:
        """Both of its times count, and the station compares them with DataTime."""
        calendar, now, own = self._centre.calendar, self._centre.clock.now(), manner.message
        at_end = station.settings.time_label == "end"
        first, last = (hours[0] + HOUR, hours[-1] + HOUR) if at_end else (hours[0], hours[-1] + HOUR - 1)
        request = Message(
            qn=f"{stamp(calendar, now)}{int(now % 1 * 1000):03}",
            st=own.st if own.st not in ("", "91", STATE_SYSTEM) else "31",
            cn=HOURS,
            pw=own.pw,
            mn=own.mn,
            version=own.version,
            wants_answer=True,
            items=({"BeginTime": stamp(calendar, first)}, {"EndTime": stamp(calendar, last)}),
        )
        return encode(request, crc=manner.crc, key=manner.key)


def _newest_run(missing: list[int], asked: Asked, now: int) -> list[int]:
    run: list[int] = []
    for hour in reversed(missing):
        times, last = asked.get(str(hour), (0, 0))
        if times and (times > len(WAITS) or abs(now - last) < WAITS[times - 1]):
            continue
        if run and (run[0] - hour != HOUR or len(run) == MOST_HOURS):
            break
        run.insert(0, hour)
    return run
