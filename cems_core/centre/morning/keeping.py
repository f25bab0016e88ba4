"""Keeps the stacks' tallies in memory, so that a page need not read every hour again.

Reported hours are only ever added. So before a tally is given out its day's frames are counted, and it is made
again if their number, the station's settings or the hours that are due have changed.
"""

import threading
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from cems_core.centre.centre import Centre, RemoteStation
from cems_core.centre.config import StationSettings
from cems_core.centre.morning.tallies import DayTally, TalliedHour, tally
from cems_core.centre.results import LATE_SECONDS, Reported
from cems_core.centre.store import reports
from cems_core.centre.store.reports import StoredFrame
from cems_core.model.periods import DAY, HOUR, Period, Span, minute_of

_STATIONS_AT_ONCE = 200
_CACHE = "morning tallies"


@dataclass(slots=True)
class StackDay:
    """One stack's hours of one day, and their tally."""

    settings: StationSettings
    hours: dict[int, TalliedHour] = field(default_factory=dict)
    tally: DayTally = DayTally()
    frames: int = 0  # stored with a time that can name an hour of the day
    newest: int = 0  # the latest time of those frames
    frames_by_hour: dict[int, int] = field(default_factory=dict)
    due_to: int | None = None  # for which the tally holds; None if it is yet to be made

    def holds(self, day: Span, due_to: int) -> bool:
        """Whether the tally is still true. An hour that falls due changes nothing if it has come already."""
        if self.due_to is None or due_to == self.due_to:
            return self.due_to is not None
        return self.due_to < due_to < day.end and all(
            at in self.hours for at in range(self.due_to, due_to, HOUR)
        )


@dataclass
class _Day:
    stacks: dict[str, StackDay] = field(default_factory=dict)
    lock: threading.Lock = field(default_factory=threading.Lock)


def stack_days(centre: Centre, stations: Collection[RemoteStation], day: Span) -> dict[str, StackDay]:
    """By MN, as of now. Only yesterday and today are kept."""
    now = centre.now()
    due_to = min(max(centre.calendar.span(Period.HOUR, now - LATE_SECONDS).start, day.start), day.end)
    kept, times = _kept(centre, day, now), Span(day.start, day.end + HOUR)
    with kept.lock:
        with centre.database.read() as connection:
            counts = reports.counts(connection, Period.HOUR, times)
        for each in stations:
            if each.mn not in kept.stacks or kept.stacks[each.mn].settings != each.settings:
                kept.stacks[each.mn] = StackDay(each.settings)
        stale = [each for each in stations if kept.stacks[each.mn].frames != counts.get(each.mn, 0)]
        kept.stacks |= _extended(centre, stale, day, kept.stacks, counts)
        stale = [each for each in stale if kept.stacks[each.mn].frames != counts.get(each.mn, 0)]
        for each, frames in _frames(centre, stale, times):
            kept.stacks[each.mn] = _reread(Reported(centre, each), day, kept.stacks[each.mn], frames)
        for each in stations:
            if not (its := kept.stacks[each.mn]).holds(day, due_to):
                its.tally = tally(Reported(centre, each), day, its.hours, due_to)
            its.due_to = due_to
        return {each.mn: kept.stacks[each.mn] for each in stations}


def _kept(centre: Centre, day: Span, now: int) -> _Day:
    days: dict[Span, _Day] = centre.database.cache.setdefault(_CACHE, {})
    for old in [each for each in list(days) if each.end < now - DAY - HOUR]:
        days.pop(old, None)
    return days.setdefault(day, _Day()) if day.start <= now <= day.end + DAY + HOUR else _Day()


def _frames(
    centre: Centre, stations: Sequence[RemoteStation], times: Span
) -> Iterator[tuple[RemoteStation, list[StoredFrame]]]:
    for at in range(0, len(stations), _STATIONS_AT_ONCE):
        batch, found = stations[at : at + _STATIONS_AT_ONCE], defaultdict(list)
        with centre.database.read() as connection:
            for frame in reports.read(connection, Period.HOUR, [each.mn for each in batch], times):
                found[frame.mn].append(frame)
        yield from ((each, found[each.mn]) for each in batch)


def _extended(
    centre: Centre,
    stale: Iterable[RemoteStation],
    day: Span,
    old: Mapping[str, StackDay],
    counts: Mapping[str, int],
) -> dict[str, StackDay]:
    """The days that have only gained later hours, as is usual. Their earlier frames are not read again."""
    by_newest, made = defaultdict(list), {}
    for each in stale:
        if newest := old[each.mn].newest:
            by_newest[minute_of(newest)].append(each)
    for since, stations in by_newest.items():
        for each, frames in _frames(centre, stations, Span(since, day.end + HOUR)):
            its = old[each.mn]
            later = [frame for frame in frames if frame.time > its.newest]
            if later and its.frames + len(later) == counts.get(each.mn):
                new = _reread(Reported(centre, each), day, StackDay(its.settings), later)
                if not new.hours.keys() & its.hours.keys():
                    new.hours, new.frames = its.hours | new.hours, its.frames + new.frames
                    new.frames_by_hour |= its.frames_by_hour
                    made[each.mn] = new
    return made


def _reread(reported: Reported, day: Span, old: StackDay, frames: list[StoredFrame]) -> StackDay:
    """Only the hours that have gained a frame are parsed."""
    by_hour = defaultdict(list)
    for frame in frames:
        if (start := reported.start_of(Period.HOUR, frame.time)) in day:
            by_hour[start].append(frame)
    hours = {
        start: old.hours[start]
        if old.frames_by_hour.get(start) == len(its)
        else TalliedHour.of(reported.periods_in(Period.HOUR, its)[0], reported)
        for start, its in by_hour.items()
    }
    counted = {start: len(its) for start, its in by_hour.items()}
    newest = max((each.time for each in frames), default=0)
    return StackDay(old.settings, hours, frames=len(frames), newest=newest, frames_by_hour=counted)
