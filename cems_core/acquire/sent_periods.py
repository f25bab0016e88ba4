"""What the times of an HJ 212 sender's frames show: its interval, and a backlog. No I/O and no clock."""

import threading
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import gcd

from cems_core.model.drivers import Reading
from cems_core.model.periods import DAY, HOUR, MINUTE, Span, minute_of, union

REPORTED_DAYS = 3  # for which the times of a backlog are remembered

_MOST_SPANS = 500
_MOST_FRAMES = 31 * DAY // MINUTE

Readings = Mapping[str, Reading]  # by point


@dataclass(frozen=True)
class LateMeans:
    """What one minute frame of a backlog gave."""

    time: int  # its DataTime, which names the start or the end
    seconds: int
    readings: Readings


class Cadence:
    """A minute frame does not say how many minutes it covers. Only the times of those around it tell."""

    def __init__(self) -> None:
        self._times: deque[int] = deque(maxlen=3)  # the latest, in order
        self.minutes = 1  # the interval, once it has shown itself

    def hear(self, time: int) -> None:
        time = minute_of(time)
        if self._times and 0 <= self._times[-1] - time <= DAY:  # a further part, or a backlog
            return
        self._times.append(time)
        gaps = [later - time for time, later in pairwise(self._times)]
        if gaps[-1:] == [MINUTE] or (len(gaps) == 2 and gaps[0] == gaps[1] and 0 < gaps[0] <= HOUR):
            self.minutes = gaps[-1] // MINUTE

    def may_end_longer(self, time: int) -> bool:
        """Whether this may be the end of a longer interval. Those divide the hour, and begin on it."""
        return minute_of(time) - MINUTE not in self._times and gcd(time // MINUTE, 60) > 1


class LatePeriods:
    """The periods that the sender has delivered too late, and for which nothing had come in time.

    It holds the means of their minute frames until they are `saved`. Any thread may use it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._taken: set[int] = set()  # recent minutes
        self._spans: list[Span] = []
        self._noted_at = 0.0
        self._recent: deque[int] = deque(maxlen=500)  # the times of minute frames, late or not
        self._sends_minutes = False  # once it has, frames further apart have others missing between them
        self._unsaved: dict[int, Readings] = {}  # by a frame's time
        self._senders: set[str] = set()

    def taken(self, time: int) -> None:
        if (minute := minute_of(time)) not in self._taken:
            self._taken = {each for each in self._taken if abs(minute - each) <= 3 * HOUR} | {minute}

    def note(self, span: Span, now: float) -> bool:
        """Whether the period of a frame that has just come is late. If so it is remembered."""
        if span.end > now or not self._taken.isdisjoint(range(span.start, span.end, MINUTE)):
            return False
        spans = union([*self.spans(now), span])
        if len(spans) > _MOST_SPANS:
            spans[:2] = [Span(spans[0].start, spans[1].end)]
        self._spans, self._noted_at = list(spans), now
        return True

    def spans(self, now: float) -> tuple[Span, ...]:
        return tuple(self._spans) if now - self._noted_at <= REPORTED_DAYS * DAY else ()

    def heard_from(self, mn: str) -> None:
        if len(self._senders) < 2:
            self._senders.add(mn)

    def hold(self, time: int, late: Readings) -> None:
        """Hear a minute frame. `late` is empty for one that came in time."""
        with self._lock:
            if (time := minute_of(time)) not in self._recent:
                self._sends_minutes |= time - MINUTE in self._recent or time + MINUTE in self._recent
                self._recent.append(time)
            if late:
                self._unsaved[time] = {**late, **self._unsaved.get(time, {})}
            if len(self._unsaved) > _MOST_FRAMES:
                del self._unsaved[next(iter(self._unsaved))]

    def unsaved(self) -> list[LateMeans]:
        """Those of which it is known how many minutes they cover. Two MNs' means are never mixed."""
        with self._lock:
            held, times = dict(self._unsaved), sorted({*self._unsaved, *self._recent})
        if len(self._senders) > 1:
            return []
        lengths = {time: _seconds_covered(times, index) for index, time in enumerate(times) if time in held}
        return [
            LateMeans(time, seconds, held[time])
            for time, seconds in lengths.items()
            if seconds == MINUTE or (seconds and not self._sends_minutes)
        ]

    def saved(self, means: Iterable[LateMeans]) -> None:
        with self._lock:
            for each in means:
                if self._unsaved.get(each.time) is each.readings:  # unless a further part has come since
                    del self._unsaved[each.time]


def _seconds_covered(times: Sequence[int], index: int) -> int | None:
    """A minute, if the frame before or after is a minute away. Else the step of three evenly spaced frames."""
    near = times[max(index - 2, 0) : index + 3]
    if times[index] - MINUTE in near or times[index] + MINUTE in near:
        return MINUTE
    gaps = [later - time for time, later in pairwise(near)]
    even = any(gap == following == min(gaps) for gap, following in pairwise(gaps))
    return min(gaps) if even and MINUTE < min(gaps) < HOUR and not HOUR % min(gaps) else None
